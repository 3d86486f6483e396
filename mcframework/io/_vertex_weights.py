"""Reading vertex weights from a file of their own."""

from typing import Any

import numpy as np

from .._errors import InputError
from .._graph import Graph
from .._graph.vertex_weights import checked
from .._wording import quoted
from ._vertices import vertex_and_value, vertex_finder
from .tables._table import Row, Table, is_number
from .text._source import Source
from .text._unpack import Readable, load

_NOT_FINITE = ("nan", "inf", "infinity")


def read_vertex_weights(source: Readable, graph: Graph) -> np.ndarray:
    """Return each vertex's weight, from a number a line or from rows "vertex weight". A header is skipped."""
    file = Source(*load(source))
    rows, find = [row for row in Table.of(file).rows() if not row.remark], vertex_finder(graph)
    if rows and not _is_weight(rows[0].cells[-1]) and find(rows[0].cells[0]) is None:
        rows = rows[1:]
    weights: list[Any] = [None] * graph.n
    if all(len(row.cells) == 1 for row in rows):
        if len(rows) != graph.n:
            raise file.error(f"there are {len(rows):,} weights, but the graph has {graph.n:,} vertices")
        weights, rows = [_weight(file, row.cells[0], row) for row in rows], []
    for row in rows:
        if (cells := vertex_and_value(row, None, find)) is None:
            raise file.error(
                f"expected a vertex and its weight, but found {quoted(row.line.text)}", row.line.number
            )
        if (vertex := find(cells[0])) is None:
            raise file.error(
                f"the graph has no vertex {quoted(cells[0])}; use the ids in its file", row.line.number
            )
        if weights[vertex] is not None:
            raise file.error(f"vertex {quoted(cells[0])} has two weights", row.line.number)
        weights[vertex] = _weight(file, cells[1], row) if cells[1] else None
    try:
        return checked(weights, graph.names)
    except InputError as error:
        raise file.error(str(error)) from None


def _is_weight(word: str) -> bool:
    return is_number(word) or word.lower().lstrip("+-") in _NOT_FINITE


def _weight(file: Source, word: str, row: Row) -> float:
    try:
        return int(word) if word.isdecimal() else float(word)
    except ValueError:
        raise file.error(f"expected a weight, but found {quoted(word)}", row.line.number) from None
