"""``mcframework solve``, and its log."""

from __future__ import annotations

import math
from typing import Any

import click

import mcframework as mc

from ..model.gap import relative_gap
from ..model.report.text import figure
from . import _files, _options, _problem, _reading, _weights
from ._answer import Answer
from ._dask import executor_at
from ._terminal import plugins_kept_off_stdout, say

_LINE = "{:1} {:>9} {:>9} {:>13} {:>13} {:>8} {:>9}"
_LINES_PER_HEADING = 30


class SearchLog:
    """A line for each better partition, marked ``*``, and others at intervals that grow from 1 s to 30 s."""

    def __init__(self) -> None:
        self._lines = 0
        self._upper: float | None = None
        self._due = -math.inf

    def __call__(self, update: mc.Update) -> None:
        if update.upper != self._upper or update.seconds >= self._due:
            self._write(update, update.open_nodes)

    def finish(self, result: mc.Result) -> None:
        self._write(result, 0 if result.optimal else None)

    def _write(self, state: mc.Update | mc.Result, open_nodes: int | None) -> None:
        if self._lines % _LINES_PER_HEADING == 0:
            say(_LINE.format("", "Nodes", "Open", "Lower", "Upper", "Gap", "Seconds"))
        mark = "*" if state.upper != self._upper else ""
        gap = "-" if state.upper is None else f"{relative_gap(state.lower, state.upper):.2%}"
        bounds = figure(state.lower, down=True, digits=7), figure(state.upper, digits=7)
        say(_LINE.format(mark, state.nodes or 0, figure(open_nodes), *bounds, gap, f"{state.seconds:.1f}"))
        self._lines += 1
        self._upper = state.upper
        self._due = state.seconds + min(max(state.seconds / 10, 1), 30)


@click.command(short_help="Prove the optimum by branch and bound.")
@_options.graph_argument
@_problem.sizes_option(required=False)
@_problem.parts_options
@_problem.rules_options
@_problem.incumbent_options
@_weights.options()
@click.option("--node-limit", type=click.IntRange(min=1), metavar="N", help="Stop after this many nodes.")
@_options.solver_options("By default there is no limit.")
@click.option("--scheduler", metavar="ADDRESS", help="Also work on this Dask scheduler's workers.")
@click.option(
    "--checkpoint",
    metavar="FILE",
    help="Save the search to this file as it goes, and resume from it if it exists.",
)
@click.option("--quiet", "-q", is_flag=True, help="Print no log.")
@_options.output_options(_options.PARTITION_HELP, "the bounds by plugin and over time")
@_options.certificate_option
@_reading.reading_options
def solve(
    path: str,
    posing: dict[str, Any],
    node_limit: int | None,
    weighting: dict[str, Any],
    settings: dict[str, Any],
    scheduler: str | None,
    checkpoint: str | None,
    quiet: bool,
    as_json: bool,
    output: str | None,
    plot: str | None,
    reading: dict[str, Any],
) -> None:
    """Search GRAPH by branch and bound until the least cut is proved.

    It takes --sizes as run does, or the options of partition. At a limit or after Ctrl-C, the answer is the
    best partition so far with a valid bound. The log goes to standard error; * marks a better partition.

    \b
    Example:
      mcframework solve small.mtx --sizes 14,14,rest --time-limit 600
    """
    from ..applications._partition import in_parts

    by_parts = _problem.by_parts(posing, or_sizes=True)
    _files.check_paths(
        _problem.inputs(path, posing, weighting), output=output, plot=plot, checkpoint=checkpoint
    )
    problem = _problem.pose(*_weights.read_graph(path, reading, weighting), posing)
    problem, start = _problem.started(problem, posing)
    log = None if quiet else SearchLog()
    with executor_at(scheduler) as executor, plugins_kept_off_stdout():
        settings |= {"executor": executor, "checkpoint": checkpoint}
        result = mc.solve(problem, incumbent=start, node_limit=node_limit, progress=log, **settings)
    if log is not None:
        log.finish(result)
    Answer(path, problem.graph, in_parts(result, problem) if by_parts else result).deliver(
        settings.get("plugins"), as_json=as_json, output=output, plot=plot
    )
