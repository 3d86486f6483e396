"""``mcframework partition``."""

from typing import Any

import click

import mcframework as mc

from . import _files, _options, _problem, _reading, _weights
from ._answer import Answer
from ._terminal import progress_line


@click.command(short_help="Split a graph into K balanced parts, with a lower bound on the cut.")
@_options.graph_argument
@_problem.parts_options
@_problem.rules_options
@_problem.incumbent_options
@_weights.options()
@_options.fast_option
@_options.solver_options(f"{_options.TIME_LIMIT_HELP}; with --plugins, no limit.")
@_options.output_options(_options.PARTITION_HELP, "the bounds by plugin and over time")
@_options.certificate_option
@_reading.reading_options
def partition(
    path: str,
    posing: dict[str, Any],
    weighting: dict[str, Any],
    settings: dict[str, Any],
    as_json: bool,
    output: str | None,
    plot: str | None,
    reading: dict[str, Any],
) -> None:
    """Split GRAPH into K parts of about equal weight, as gpmetis does, and bound the least cut.

    Nothing is removed, and no part is empty. --output writes labels from 0 to K - 1, as gpmetis does.

    \b
    Example:
      mcframework partition mesh.graph --parts 16 --output mesh.graph.part.16
    """
    from ..applications._partition import in_parts

    _problem.by_parts(posing)
    _files.check_paths(_problem.inputs(path, posing, weighting), output=output, plot=plot)
    graph, weights = _weights.read_graph(path, reading, weighting)
    problem, start = _problem.started(_problem.pose(graph, weights, posing), posing)
    with progress_line(settings.get("time_limit")) as progress:
        result = in_parts(mc.run(problem, incumbent=start, progress=progress, **settings), problem)
    Answer(path, graph, result).deliver(settings.get("plugins"), as_json=as_json, output=output, plot=plot)
