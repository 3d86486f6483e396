"""Files with an ordering of the vertices: the vertices in their order, or the position of each."""

import json
import re
from collections.abc import Sequence

import numpy as np

from ...model.graph import Graph, for_its_vertices
from ...model.wording import quoted
from .. import _formats
from ..tables._table import Table
from ..text._source import Source, whole
from ..text._unpack import Readable
from ._cells import cells_of, finder, open_beside
from ._labels import JSON_START, field_of, json_list

_POSITION = re.compile(r"position|place|rank")


def read_permutation(source: Readable, graph: Graph, *, encoding: str | None = None) -> np.ndarray:
    """Return the vertex indices in the order that a file gives them.

    A plain list has the vertices in their order: their names, or else their numbers from 0 or from 1. In a
    file named .iperm (METIS) it has each vertex's position. So have rows "vertex position" (Scotch), and a
    mesh's field. A result's JSON is read too.
    """
    graph, file = for_its_vertices(graph), open_beside(source, encoding)
    if (marked := _formats.by_signature(file)) and marked[1].field_writer:
        return _indices(file, graph, list(map(str, field_of(file, marked[1], graph, "position")))).argsort()
    if JSON_START.match(file.head):
        return _indices(file, graph, list(map(str, json_list(file, "permutation"))))
    words, inverse = list(filter(str.strip, file.text.decode().splitlines())), file.suffix == ".iperm"
    if not inverse and (order := _named(graph, words)) is not None:
        return _complete(file, order, graph.names, "vertex")
    if len(words) != graph.n or not all(map(str.isdecimal, words)):
        table = Table.of(file)
        cells = cells_of(table, graph, _POSITION, "position")
        if missing := [vertex for vertex in range(graph.n) if vertex not in cells]:
            raise file.error(f"vertex {quoted(graph.names[missing[0]])} has no position")
        words, last = [cells[vertex][0] for vertex in range(graph.n)], list(table.rows())[-1].cells
        inverse |= len(last) > 1 and last != words
        if not inverse and (order := _named(graph, words)) is not None:
            return _complete(file, order, graph.names, "vertex")
    return _indices(file, graph, words).argsort() if inverse else _indices(file, graph, words)


def _named(graph: Graph, words: Sequence[str]) -> np.ndarray | None:
    """Return the vertex that each word names, if all do. One that cannot be printed is written as JSON."""
    find, vertices = finder(graph), []
    for word in words if len(words) == graph.n else ():
        if (vertex := find(word)) is None and re.fullmatch(r'"([^"\\]|\\["\\bfnrt]|\\u[0-9a-f]{4})*"', word):
            vertex = find(json.loads(word, strict=False))
        if vertex is None:
            return None
        vertices.append(vertex)
    return np.array(vertices, np.int64) if vertices else None


def _indices(file: Source, graph: Graph, words: Sequence[str]) -> np.ndarray:
    """Return numbers that count from 0, given all those from 0 or all those from 1."""
    if len(words) != graph.n:
        raise file.error(f"there are {len(words):,} entries, but the graph has {graph.n:,} vertices")
    numbers = [whole(word) for word in words]
    for word, number in zip(words, numbers, strict=True):
        if number is None or not 0 <= number <= graph.n:
            raise file.error(f"expected a vertex or a number up to {graph.n:,}, but found {quoted(word)}")
    first = int(0 not in numbers)
    return _complete(file, np.array(numbers, np.int64) - first, range(first, first + graph.n), "number")


def _complete(file: Source, indices: np.ndarray, names: Sequence[object], noun: str) -> np.ndarray:
    if not (counts := np.bincount(indices, minlength=len(names))[: len(names)]).all():
        missing = quoted(names[int(counts.argmin())])
        raise file.error(f"an ordering has each {noun} once, but {missing} is missing")
    return indices
