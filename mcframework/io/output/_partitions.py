"""Partitions and permutations, in the user's own vertex ids and names."""

import json
import logging
import os
import pkgutil
from collections.abc import Callable, Iterable
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from ...model.errors import InputError
from ...model.graph import Graph, for_its_vertices
from ...model.vertices import in_vertex_order
from .. import _formats
from ..text._cells import cell_text
from ._atomic import Writable
from ._text import check_names, inner_suffix, write_text

_log = logging.getLogger("mcframework.io")

_DELIMITERS = {".csv": ",", ".tsv": "\t"}


def write_partition(path: Writable, labels: ArrayLike, graph: Graph) -> None:
    """Write a label a line if the vertices' ids are consecutive, and otherwise each vertex and its label.

    A name in .csv or .tsv gets the columns vertex and set. One in .vtu, .vtk or .msh gets the graph's mesh,
    if it has one, with the field "partition".
    """
    graph = for_its_vertices(graph)
    sets, first = _integers(in_vertex_order(labels, graph.names), graph, "labels"), graph.names[0]
    consecutive = isinstance(first, int | np.integer) and list(graph.names) == list(
        range(first, first + graph.n)
    )
    if write := field_writer(path, graph):
        write("partition", np.array(sets))
    elif _delimiter(path) or not consecutive:
        check_names(graph)
        _write_columns(path, _delimiter(path) or " ", "set", zip(graph.names, sets, strict=True))
    else:
        write_text(path, (f"{label}\n" for label in sets))


def write_permutation(path: Writable, permutation: ArrayLike, graph: Graph) -> None:
    """Write the vertices in their new order, one a line; to .csv or .tsv, each with its position from 0.

    A name in .iperm gets each vertex's position from 0, one a line, as from METIS's ``ndmetis``.
    """
    graph = for_its_vertices(graph)
    order = _integers(permutation, graph, "permutation")
    if sorted(order) != list(range(graph.n)):
        raise InputError("the permutation must list every vertex index once")
    if write := field_writer(path, graph):
        write("position", np.argsort(order))
        return
    if inner_suffix(path) == ".iperm":
        write_text(path, (f"{position}\n" for position in np.argsort(order).tolist()))
        return
    if delimiter := _delimiter(path):
        rows = ((graph.names[vertex], position) for position, vertex in enumerate(order))
        _write_columns(path, delimiter, "position", rows)
        return
    names = (str(graph.names[vertex]) for vertex in order)
    write_text(path, (f"{name if name.isprintable() else json.dumps(name)}\n" for name in names))


def field_writer(path: Writable, graph: Graph) -> Callable[[str, np.ndarray], None] | None:
    """Return what writes the graph's mesh with a field, if the name asks for that and it can be done."""
    name, suffix = os.fspath(path or ""), inner_suffix(path)
    if not suffix or not (named := _formats.by_suffix(suffix)) or not named[1].field_writer:
        return None
    if graph.mesh is None or not name.lower().endswith(suffix):
        cause = "the graph is no mesh" if name.lower().endswith(suffix) else "no mesh is compressed"
        _log.warning("%s is written as plain text, a line for each vertex, since %s", name, cause)
        return None
    return pkgutil.resolve_name(named[1].field_writer)(name, graph.mesh)


def _delimiter(path: Writable) -> str | None:
    return _DELIMITERS.get(inner_suffix(path))


def _integers(values: ArrayLike, graph: Graph, what: str) -> list[int]:
    array = np.asarray(values)
    if array.shape != (graph.n,) or array.dtype.kind not in "iu" or array.min() < 0:
        raise InputError(f"the {what} must be {graph.n} integers from 0, one for each vertex")
    return array.tolist()


def _write_columns(path: Writable, delimiter: str, second: str, rows: Iterable[tuple[object, int]]) -> None:
    lines = (f"{cell_text(name, delimiter)}{delimiter}{value}\n" for name, value in rows)
    write_text(path, chain([f"vertex{delimiter}{second}\n"] * (delimiter != " "), lines))
