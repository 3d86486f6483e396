"""Partitions and fixings."""

import json
import re
from typing import Any

import attrs
import numpy as np

from ...model.graph import Graph, for_its_vertices
from ...model.vertices import Position
from ...model.wording import quoted
from .. import _formats
from .._limits import MOST_EMPTY_SETS
from ..tables._table import Table
from ..text._source import Source, whole
from ..text._unpack import Readable
from ._cells import SET, cells_of, in_order, open_beside

JSON_START = re.compile(r'\s*(\{\s*"|\[\s*-?\d+\s*[,\]])')
_FREE = -1
_PLAIN_LABELS = re.compile(rb"(?:\d{1,3}\n)*+")  # The usual file, which needs no further care.


def read_partition(source: Readable, graph: Graph, *, encoding: str | None = None) -> np.ndarray:
    """Return each vertex's set, from a label a line (METIS), rows "vertex set", a result's JSON or a mesh."""
    graph, file = for_its_vertices(graph), open_beside(source, encoding)
    labels = _labels(file, graph, lowest=0)
    if len(missing := np.flatnonzero(labels == _FREE)):
        first = quoted(graph.names[missing[0]])
        raise file.error(f"{len(missing):,} of the {graph.n:,} vertices have no set, the first being {first}")
    return labels


def read_fixings(source: Readable, graph: Graph, *, encoding: str | None = None) -> dict[int, int]:
    """Return {vertex index: set}, from rows "vertex set" or a label a line with -1 for a free vertex."""
    labels = _labels(open_beside(source, encoding), for_its_vertices(graph), lowest=_FREE)
    return {Position(vertex): int(labels[vertex]) for vertex in np.flatnonzero(labels != _FREE)}


def _labels(source: Source, graph: Graph, lowest: int) -> np.ndarray:
    """Return a label for each vertex, with -1 where the file gives none."""
    if _PLAIN_LABELS.fullmatch(source.data) and source.data.count(b"\n") == graph.n:
        return np.array(source.data.split(), np.int64)
    if (marked := _formats.by_signature(source)) and marked[1].field_writer:
        values = field_of(source, marked[1], graph, "partition").tolist()
        cells = in_order(source, graph, [(str(value), None) for value in values])
    elif JSON_START.match(source.head):
        cells = in_order(source, graph, [(str(label), None) for label in json_list(source, "labels")])
    else:
        cells = cells_of(Table.of(source), graph, SET, "set")
    labels = np.full(graph.n, _FREE, np.int64)
    for vertex, (word, line) in cells.items():
        label = whole(re.sub(",00?$", "", word))
        if label is None or not lowest <= label < graph.n + MOST_EMPTY_SETS:
            raise source.error(f"expected a set's number, counting from 0, but found {quoted(word)}", line)
        labels[vertex] = label
    return labels


def field_of(source: Source, format: _formats.Format, graph: Graph, name: str) -> np.ndarray:
    """Return the field that we have put on a mesh's nodes or elements."""
    values = format.read(attrs.evolve(source, mesh="nodal")).mesh.field(name, graph)
    if values is None:
        raise source.error(f"the mesh has no field {name!r} with a value for each of {graph.n:,} vertices")
    return values


def json_list(source: Source, key: str) -> list[Any]:
    try:
        document = json.loads(source.text)
    except (ValueError, RecursionError) as error:
        raise source.error(f"is not valid JSON: {error}") from error
    labels = document.get(key) if isinstance(document, dict) else document
    if not isinstance(labels, list):
        raise source.error(f"the JSON holds no list of {key!r}")
    return labels
