"""``mcframework run``."""

from typing import Any

import click

import mcframework as mc

from . import _files, _options, _problem, _reading, _weights
from ._answer import Answer
from ._terminal import progress_line


@click.command(short_help="Find a partition, and a lower bound on the cut.")
@_options.graph_argument
@_problem.sizes_option(required=True)
@_problem.rules_options
@_problem.incumbent_options
@_weights.options()
@click.option("--cutoff", type=float, metavar="CUT", help="Stop once the lower bound reaches this.")
@_options.fast_option
@_options.solver_options(f"{_options.TIME_LIMIT_HELP}; with --plugins, no limit.")
@_options.output_options(_options.PARTITION_HELP, "the bounds by plugin and over time")
@_options.certificate_option
@_reading.reading_options
def run(
    path: str,
    posing: dict[str, Any],
    cutoff: float | None,
    weighting: dict[str, Any],
    settings: dict[str, Any],
    as_json: bool,
    output: str | None,
    plot: str | None,
    reading: dict[str, Any],
) -> None:
    """Find a partition of GRAPH (a file, or - for standard input), and a lower bound on its cut.

    Without --plugins, those that suit the problem are picked, and the run ends once the gap closes or
    more time no longer pays. With --plugins, each one named runs to its own tolerance.

    \b
    Example:
      mcframework run mesh.mtx --sizes 49%,49%,rest --output mesh.part
    """
    _problem.by_parts(posing)
    _files.check_paths(_problem.inputs(path, posing, weighting), output=output, plot=plot)
    problem = _problem.pose(*_weights.read_graph(path, reading, weighting), posing)
    problem, start = _problem.started(problem, posing)
    with progress_line(settings.get("time_limit")) as progress:
        result = mc.run(problem, cutoff=cutoff, incumbent=start, progress=progress, **settings)
    Answer(path, problem.graph, result).deliver(
        settings.get("plugins"), as_json=as_json, output=output, plot=plot
    )
