"""``mcframework sweep``."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import mcframework as mc

from ..model.report.text import figure
from . import _files, _options, _reading, _weights
from ._answer import attempt_all
from ._dask import executor_at
from ._exit import BAD_INPUT, INTERRUPTED, exit_status
from ._terminal import json_text, say, show, status_line, table

if TYPE_CHECKING:
    from ..applications._sweep import SweepResult


@click.command(short_help="Run many size vectors, many graphs, or both.")
@click.argument("paths", metavar="GRAPH...", nargs=-1, required=True, type=_options.FILE)
@click.option(
    "--sizes",
    required=True,
    multiple=True,
    metavar="A,B,...",
    help="Set sizes, each a count, a percentage, 'rest', a range LEAST..MOST or a series "
    "first:last:step. May be repeated.",
)
@_weights.options()
@_options.solver_options("For each row. Without it, as for run.")
@click.option(
    "--scheduler", metavar="ADDRESS", help="Compute on this Dask scheduler's workers, a thread a row."
)
@_options.output_options(
    "Stream the rows to a .csv or .jsonl file, and resume from those already in it.",
    "a heat map",
    verbose=False,
)
@_reading.reading_options
def sweep(
    paths: tuple[str, ...],
    sizes: tuple[str, ...],
    weighting: dict[str, Any],
    settings: dict[str, Any],
    scheduler: str | None,
    as_json: bool,
    output: str | None,
    plot: str | None,
    reading: dict[str, Any],
) -> None:
    """Bound and partition every GRAPH at every size vector.

    To resume a sweep that was killed, repeat its command. A graph that cannot be read costs only its own
    rows, and makes the exit status 2.

    \b
    Example:
      mcframework sweep graph.mtx --sizes 180:220:20,180:220:20,rest --output rows.csv
    """
    from ..applications._sweep import expand_sizes

    weighted, file = _weights.is_wanted(weighting), _weights.file_of(weighting)
    total = len(set(paths)) * len(set(expand_sizes(sizes, weighted=weighted)))
    if file == "-":
        raise click.UsageError("a sweep reads the vertex weights for each graph, so they must be in a file")
    _files.check_paths([*paths, file], output=output, plot=plot)
    with executor_at(scheduler) as executor, status_line(f"0 of {total} rows") as change:
        rows = mc.sweep(
            paths,
            sizes,
            output=output,
            executor=executor,
            reading=reading,
            vertex_weights=Path(file) if file else weighting.get("source", weighting.get("wanted")),
            progress=counter(total, change),
            **settings,
        )
    named = settings.get("plugins")
    steps = [
        lambda: show(json_text({"rows": [row.to_dict() for row in rows]}) if as_json else _table(rows, named))
    ]
    if plot is not None:
        steps.append(lambda: _plot(plot, rows))
    attempt_all(steps)

    has_errors = _report_errors(rows)
    status = exit_status(rows, named)
    raise click.exceptions.Exit(BAD_INPUT if has_errors and status != INTERRUPTED else status)


def counter(total: int, change: Callable[[str], None]) -> Callable[[SweepResult], None]:
    finished = 0

    def count(row: SweepResult) -> None:
        nonlocal finished
        finished += 1
        change(f"{finished} of {total} rows; last: {row.graph} at {row.request}")

    return count


def _table(rows: Sequence[SweepResult], named: Sequence[str] | None) -> str:
    """With several plugins named, each gets its own bound and cut, as in the paper's tables."""
    compared = list(dict.fromkeys(named)) if named and len(named) > 1 else []
    headings = ["Graph", "Sizes", *(f"{name} {side}" for side in ("bound", "cut") for name in compared)]
    headings += ["Lower", "Upper", "Gap", "Seconds", "Status"]
    lines = []
    for row in rows:
        if row.error is not None:
            lines.append([row.graph, row.request, *"-" * (len(headings) - 3), row.status.value])
            continue
        reports = {report.plugin: report for report in row.bounds}
        shown = [reports.get(name) or mc.PluginReport(plugin=name) for name in compared]
        lines.append(
            [
                row.graph,
                row.request if ".." in row.request or not row.sizes else ",".join(map(str, row.sizes)),
                *(figure(report.value, down=True, digits=6) for report in shown),
                *(figure(report.upper, digits=6) for report in shown),
                figure(row.lower, down=True),
                figure(row.upper),
                figure(row.rel_gap, digits=3),
                f"{row.seconds:.2f}",
                "optimal" if row.optimal else "no partition" if row.exists is False else row.status.value,
            ]
        )
    return table(lines, headings, right=range(2, len(headings) - 1))


def _plot(path: str, rows: Sequence[SweepResult]) -> None:
    from . import _heat_map, _plots

    _plots.save(path, lambda figure: _heat_map.draw_heat_map(figure, rows))


def _report_errors(rows: Sequence[SweepResult]) -> bool:
    """Say once why rows have no answer. Sizes that do not fit are an error only if none fits the graph."""
    fitted = {row.graph for row in rows if row.status != mc.Status.SKIPPED}
    skipped = [row for row in rows if row.status == mc.Status.SKIPPED]
    examples = {row.graph: row.error for row in reversed(skipped)}
    for graph, count in Counter(row.graph for row in skipped).items():
        if graph in fitted:
            say(f"Note: {graph}: {count} of the size vectors did not fit; the first: {examples[graph]}")
        else:
            say(f"Error: {graph}: {examples[graph]}")
    failures = dict.fromkeys((row.graph, str(row.error)) for row in rows if row.status == mc.Status.FAILED)
    for graph, error in failures:
        say(f"Error: {error}" if graph in error else f"Error: {graph}: {error}")
    return bool(failures or examples.keys() - fitted)
