"""``write_graph``: Matrix Market, METIS, DIMACS and edge lists."""

import logging
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from ...model.errors import InputError
from ...model.graph import Graph
from .. import _formats
from ..formats._matrix_market import VERTEX_WEIGHTS
from ..text._cells import cell_text
from ._atomic import Writable
from ._text import check_names, inner_suffix, write_text

_log = logging.getLogger("mcframework.io")

_ROWS_PER_PIECE = 2**16
_NO_PROMISE = ("json", "excel", "parquet", "matpower")  # Like a mesh's, their endings need not mean a graph.


def write_graph(graph: Graph, path: Writable, *, format: str | None = None) -> None:
    """Write a graph to a file, or to standard output if ``path`` is None or "-".

    ``format`` is "mtx", "metis", "dimacs", "edgelist", "csv" or "tsv". By default the name decides, and
    otherwise it is "mtx". Only the last three keep vertex names. A name in .gz, .bz2 or .xz is compressed.
    """
    graph = Graph.of(graph)
    named = _formats.by_word(format) if format else _formats.by_suffix(inner_suffix(path))
    name, own = named[0] if named else "mtx", graph.vertex_weights
    if name not in _WRITERS and not format and (name in _NO_PROMISE or (named and named[1].field_writer)):
        _log.warning(
            "%s is written as Matrix Market, not in the %s format that its name suggests", path, name
        )
        name = "mtx"
    if name not in _WRITERS:
        raise InputError(f"cannot write the {name} format; choose a --format from {', '.join(_WRITERS)}")
    if name == "metis" and not (
        graph.integral and graph.adjacency.data.all() and (own is None or not (own % 1).any())
    ):
        raise InputError(
            "METIS files hold integer weights only, and no edge of weight 0; choose another --format"
        )
    if name != "metis" and own is not None and own.ndim > 1:
        raise InputError(f"each vertex has {own.shape[1]} weights, and only the metis format holds several")
    if name in ("edgelist", "csv", "tsv"):
        if own is not None:
            raise InputError(
                "a list of edges cannot hold the vertex weights; choose mtx, metis or dimacs, or leave them "
                "out with Graph(graph.adjacency, names=graph.names)"
            )
        check_names(graph)
    write_text(path, _WRITERS[name](graph))


def _vertex_weights(graph: Graph) -> list[str]:
    own = [] if graph.vertex_weights is None else graph.vertex_weights.reshape(graph.n, -1).tolist()
    return [" ".join(str(int(weight) if weight.is_integer() else weight) for weight in row) for row in own]


def _matrix_market(graph: Graph) -> Iterator[str]:
    field = "pattern" if not graph.weighted else "integer" if graph.integral else "real"
    yield f"%%MatrixMarket matrix coordinate {field} symmetric\n"
    own = _vertex_weights(graph)
    yield from (f"{VERTEX_WEIGHTS} {' '.join(own[start : start + 10])}\n" for start in range(0, len(own), 10))
    yield f"{graph.n} {graph.n} {graph.edges}\n"
    yield from _edge_lines(graph, np.arange(1, graph.n + 1), " ", lower=True)


def _dimacs(graph: Graph) -> Iterator[str]:
    yield f"p edge {graph.n} {graph.edges}\n"
    yield from (f"n {vertex} {weight}\n" for vertex, weight in enumerate(_vertex_weights(graph), 1))
    yield from _edge_lines(graph, np.arange(1, graph.n + 1), " ", prefix="e ")


def _metis(graph: Graph) -> Iterator[str]:
    matrix, loads = graph.adjacency, _vertex_weights(graph)
    code = 10 * bool(loads) + graph.weighted
    count = len(loads[0].split()) if loads else 0
    yield f"{graph.n} {graph.edges}{f' {code}' * bool(code)}{f' {count}' * (count > 1)}\n"
    for vertex, (start, stop) in enumerate(pairwise(matrix.indptr.tolist())):
        words = matrix.indices[start:stop] + 1
        if graph.weighted:
            words = np.column_stack([words, matrix.data[start:stop].astype(np.int64)]).ravel()
        yield " ".join([*loads[vertex : vertex + 1], *map(str, words.tolist())]) + "\n"


def _edge_list(graph: Graph, delimiter: str) -> Iterator[str]:
    """An isolated vertex is written as a loop, which keeps it in the graph."""
    names = np.array([cell_text(name, delimiter) for name in graph.names], object)
    yield (
        "# " * (delimiter == " ") + delimiter.join(["source", "target", *["weight"] * graph.weighted]) + "\n"
    )
    yield from _edge_lines(graph, names, delimiter)
    for name in names[np.diff(graph.adjacency.indptr) == 0]:
        yield delimiter.join([name, name, *["0"] * graph.weighted]) + "\n"


def _edge_lines(
    graph: Graph, names: np.ndarray, delimiter: str, prefix: str = "", lower: bool = False
) -> Iterator[str]:
    matrix = graph.adjacency
    template = prefix + delimiter.join(["%s"] * (2 + graph.weighted)) + "\n"
    for start in range(0, matrix.nnz, _ROWS_PER_PIECE):
        places = np.arange(start, min(start + _ROWS_PER_PIECE, matrix.nnz), dtype=matrix.indptr.dtype)
        rows, columns = np.searchsorted(matrix.indptr, places, side="right") - 1, matrix.indices[places]
        kept = rows > columns if lower else rows < columns
        cells = np.empty((np.count_nonzero(kept), 2 + graph.weighted), object)
        cells[:, 0], cells[:, 1] = names[rows[kept]], names[columns[kept]]
        if graph.weighted:
            cells[:, 2] = matrix.data[places[kept]].astype(np.int64 if graph.integral else np.float64)
        yield template * len(cells) % tuple(cells.ravel().tolist())


_WRITERS: dict[str, Callable[[Graph], Iterator[str]]] = {
    "mtx": _matrix_market,
    "metis": _metis,
    "dimacs": _dimacs,
    "edgelist": partial(_edge_list, delimiter=" "),
    "csv": partial(_edge_list, delimiter=","),
    "tsv": partial(_edge_list, delimiter="\t"),
}
