"""``mcframework order``."""

from __future__ import annotations

import re
from typing import Any

import click

import mcframework as mc

from . import _files, _options, _reading
from ._answer import Answer
from ._terminal import progress_line, say

_BESIDE_THE_PATTERN = re.compile("weights|loop|both directions")  # Notes that every matrix would get.
_SUSPECT = 2  # An ordering whose inverse takes this many times fewer flops was probably meant the other way.


@click.command(short_help="Order a matrix for sparse Cholesky, and bound its largest front.")
@click.argument("path", metavar="MATRIX", type=_options.FILE)
@click.option(
    "--incumbent",
    type=_options.FILE,
    metavar="FILE",
    help="An ordering to rate and improve: its rows in order, or in a .iperm file the position of each.",
)
@_options.fast_option
@_options.solver_options(f"{_options.TIME_LIMIT_HELP}.")
@_options.output_options(
    "Write the ordering, or the whole result for .json.", "the sparsity pattern before and after"
)
@click.option(
    "--permutation",
    type=_options.FILE,
    metavar="FILE",
    help="Write the ordering: a row a line, or for .iperm the position of each.",
)
@_options.certificate_option
@_reading.reading_options
def order(
    path: str,
    incumbent: str | None,
    settings: dict[str, Any],
    as_json: bool,
    output: str | None,
    plot: str | None,
    permutation: str | None,
    reading: dict[str, Any],
) -> None:
    """Order the rows and columns of a square MATRIX so that its Cholesky factorisation takes few flops.

    Only the pattern of A + Aᵀ counts. For the factor's column counts c, the nonzeros are Σc, the flops are
    Σc², and the front is the largest c. The lower bound is on the front.

    \b
    Example:
      mcframework order matrix.mtx --permutation order.txt --plot order.png
    """
    _files.check_paths([path, incumbent], output=output, plot=plot, permutation=permutation)
    graph = _files.read_graph(path, {"weights": False, **reading}, notes=False)
    say(
        *(
            f"Note: {_files.display_name(path)}: {note}"
            for note in graph.notes
            if not _BESIDE_THE_PATTERN.search(note)
        )
    )
    known = None if incumbent is None else _read_incumbent(incumbent, graph)
    with progress_line(settings.get("time_limit")) as progress:
        result = mc.order(graph, incumbent=known, progress=progress, **settings)
    Answer(path, graph, result).deliver(
        settings.get("plugins"), as_json=as_json, output=output, plot=plot, permutation=permutation
    )


def _read_incumbent(path: str, graph: mc.Graph) -> Any:
    known, problem = (
        mc.io.read_permutation(path, graph, encoding=_files.encoding()),
        mc.OrderingProblem(graph),
    )
    if _SUSPECT * (flops := problem.objective(known.argsort())) < problem.objective(known):
        say(
            f"Note: {_files.display_name(path)}: its inverse takes only {flops} flops. A file named "
            ".iperm is read as the position of each row, and any other list as the rows in their order"
        )
    return known
