"""``mcframework compare``."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable
from typing import Any

import click

import mcframework as mc

from . import _files, _options, _reading
from ._answer import attempt_all
from ._dask import executor_at
from ._exit import BAD_INPUT, INTERRUPTED, exit_status
from ._sweep import counter
from ._terminal import json_text, say, show, status_line, table

_WRITERS = {"tex": "to_latex", "md": "to_markdown", "csv": "to_csv"}


@click.command(short_help="Compare plugins' bounds on instances, as in the paper's tables.")
@click.argument("instances", required=False, type=_options.FILE)
@click.option(
    "--paper",
    type=click.IntRange(1, 10),
    metavar="N",
    help="Take instances like those of the paper's Table N, and its methods beside any --plugins.",
)
@_options.solver_options("For each plugin on each instance. By default there is none.")
@click.option("--scheduler", metavar="ADDRESS", help="Compute on this Dask scheduler's workers.")
@_options.output_options("Write the table, as .tex, .md or .csv.", "the bounds by plugin", verbose=False)
@_reading.reading_options
def compare(
    instances: str | None,
    paper: int | None,
    settings: dict[str, Any],
    scheduler: str | None,
    as_json: bool,
    output: str | None,
    plot: str | None,
    reading: dict[str, Any],
) -> None:
    """Run each of --plugins alone on each row of INSTANCES, a table with the columns graph and sizes.

    With --output FILE, finished rows wait in FILE.jsonl until all are done. To resume, repeat the command.

    \b
    Example:
      mcframework compare instances.csv --plugins qp,sdp,mine --output table.tex
      mcframework compare --paper 3 --plugins mine
    """
    from ..applications._compare._instances import instances_of
    from ..applications._compare._paper import METHODS

    if (instances is None) == (paper is None):
        raise click.UsageError("give a table of instances or --paper, and not both")
    if output is not None and _files.extension(output) not in _WRITERS:
        raise mc.InputError(f"--output {output}: the name must end in .tex, .md or .csv")
    left_out = settings.pop("exclude", ())
    named = dict.fromkeys([*(METHODS[paper] if paper else ()), *settings.pop("plugins", ())])
    if not (plugins := [name for name in named if name not in left_out]):
        raise click.UsageError("give the --plugins to compare")
    given = mc.paper_instances(paper) if paper else instances
    (graphs, _, cells), journal = instances_of(given), output and f"{output}.jsonl"
    paths = [each for each in graphs.values() if isinstance(each, str)]
    _files.check_paths([instances, *paths], output=output, plot=plot)
    with executor_at(scheduler) as executor, status_line(f"0 of {len(cells)} rows") as change:
        arguments = {"rows": journal, "executor": executor, "reading": reading, **settings}
        found = mc.compare(given, plugins, progress=counter(len(cells), change), **arguments)
    status = exit_status(found.rows, plugins)
    errors = dict.fromkeys(
        f"{row.graph}: {row.error}" for row in found.rows if row.error and status != INTERRUPTED
    )
    steps: list[Callable[[], object]] = [lambda: _show(found, as_json)]
    if output is not None and journal is not None and status != INTERRUPTED:
        steps.insert(0, lambda: _write(output, found, None if errors else journal))
    if plot is not None and status != INTERRUPTED:
        steps.append(lambda: _plot(plot, found))
    attempt_all(steps)
    say(*(f"Error: {error}" for error in errors))
    raise click.exceptions.Exit(BAD_INPUT if errors else status)


def _show(found: mc.Comparison, as_json: bool) -> None:
    if as_json:
        show(json_text({"plugins": list(found.plugins), "rows": [row.to_dict() for row in found.rows]}))
    else:
        show(table(found.cells(), headings := found.headings(), right=range(1, len(headings))))


def _write(path: str, found: mc.Comparison, journal: str | None) -> None:
    """A finished journal goes, or a plugin that is changed later would show its old figures."""
    with mc.io.atomic_output(path) as file:
        file.write(getattr(found, _WRITERS[_files.extension(path)])())
    if journal is not None:
        with contextlib.suppress(FileNotFoundError):
            os.remove(journal)


def _plot(path: str, found: mc.Comparison) -> None:
    from . import _comparison_plot, _plots

    _plots.save(path, lambda figure: _comparison_plot.draw_comparison(figure, found))
