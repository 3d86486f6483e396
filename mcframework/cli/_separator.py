"""``mcframework separator``."""

from typing import Any

import click

import mcframework as mc

from . import _files, _options, _reading, _weights
from ._answer import Answer
from ._terminal import progress_line


@click.command(short_help="Find a smallest vertex separator, and a bound on its size.")
@_options.graph_argument
@click.option(
    "--max-side",
    metavar="N",
    help="The most vertices in a part: a count or a percentage. By default 4/3 of an equal share.",
)
@click.option(
    "--parts", type=click.IntRange(min=2), default=2, metavar="P", help="How many parts (default 2)."
)
@_weights.options()
@_options.fast_option
@_options.solver_options(f"{_options.TIME_LIMIT_HELP}.")
@_options.output_options(_options.PARTITION_HELP, "the sparsity pattern before and after")
@click.option(
    "--permutation",
    type=_options.FILE,
    metavar="FILE",
    help="Write the vertices part by part, the separator last, one a line.",
)
@_options.certificate_option
@_reading.reading_options
def separator(
    path: str,
    max_side: str | None,
    parts: int,
    weighting: dict[str, Any],
    settings: dict[str, Any],
    as_json: bool,
    output: str | None,
    plot: str | None,
    permutation: str | None,
    reading: dict[str, Any],
) -> None:
    """Find the fewest vertices of GRAPH whose removal leaves non-empty parts with no edge between them.

    The separator has the last label. The lower bound counts vertices too, or with vertex weights their
    weight. To order a matrix for Cholesky's factorisation, use 'mcframework order'.

    \b
    Example:
      mcframework separator matrix.mtx --max-side 60% --permutation order.txt
    """
    _files.check_paths([path, _weights.file_of(weighting)], output=output, plot=plot, permutation=permutation)
    graph, weights = _weights.read_graph(path, {"directions": "max", **reading}, weighting)
    with progress_line(settings.get("time_limit")) as progress:
        result = mc.separator(
            graph, max_side, parts=parts, vertex_weights=weights, progress=progress, **settings
        )
    Answer(path, graph, result).deliver(
        settings.get("plugins"), as_json=as_json, output=output, plot=plot, permutation=permutation
    )
