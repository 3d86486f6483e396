"""Files with a value for each vertex: partitions, fixings and weights, in the user's own ids and names."""

import json
import re
import unicodedata
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from ..model.errors import InputError
from ..model.graph import Graph, for_its_vertices
from ..model.graph.columns import WEIGHT, heading
from ..model.graph.vertex_weights import checked
from ..model.vertices import Position
from ..model.wording import quoted
from . import _formats
from ._limits import MOST_EMPTY_SETS
from .tables._table import MOST_TITLE_ROWS, SPACE, TOTALS, Row, Table, is_number
from .text._cells import from_spreadsheet_text
from .text._source import Source, whole
from .text._unpack import Readable, load

_Finder = Callable[[str], int | None]
_Cells = dict[int, tuple[str, int | None]]  # For each vertex, its value as written and the line.

JSON_START = re.compile(r'\s*(\{\s*"|\[\s*-?\d+\s*[,\]])')
_FREE = -1
_PLURALS = {"set": "labels", "weight": "weights", "position": "entries"}
_PLAIN_LABELS = re.compile(rb"(?:\d{1,3}\n)*+")  # The usual file, which needs no further care.
_VERTEX = re.compile(r"vertex|node|name|(vertex|node)?id")
_SET = re.compile(r"set|part|partition|block|side|cluster|group|label")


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


def read_vertex_weights(
    source: Readable, graph: Graph, *, encoding: str | None = None, decimal: str | None = None
) -> np.ndarray:
    """Return each vertex's weight, from a number a line or from a table of vertices and weights."""
    graph, table = (
        for_its_vertices(graph),
        Table.of(file := attrs.evolve(open_beside(source, encoding), decimal=decimal)),
    )
    cells = cells_of(table, graph, WEIGHT, "weight")
    values = table.numbers([word for word, _ in cells.values()], [line or 0 for _, line in cells.values()])
    weights: list[Any] = [None] * graph.n
    for (vertex, (word, line)), value in zip(cells.items(), values.tolist(), strict=True):
        if not is_number(word):
            raise file.error(f"expected a weight, but found {quoted(word)}", line)
        weights[vertex] = int(word) if word.isdecimal() else value
    try:
        return checked(weights, graph.names)
    except InputError as error:
        raise file.error(str(error)) from None


def open_beside(source: Readable, encoding: str | None) -> Source:
    """``encoding`` is the graph's. It does not apply to what we write beside that, which is Unicode."""
    file = Source(*load(source))
    return attrs.evolve(file, encoding=encoding) if "\ufffd" in file.decoded(file.data, "replace") else file


def _labels(source: Source, graph: Graph, lowest: int) -> np.ndarray:
    """Return a label for each vertex, with -1 where the file gives none."""
    if _PLAIN_LABELS.fullmatch(source.data) and source.data.count(b"\n") == graph.n:
        return np.array(source.data.split(), np.int64)
    if (marked := _formats.by_signature(source)) and marked[1].field_writer:
        values = field_of(source, marked[1], graph, "partition").tolist()
        cells = _in_order(source, graph, [(str(value), None) for value in values])
    elif JSON_START.match(source.head):
        cells = _in_order(source, graph, [(str(label), None) for label in json_list(source, "labels")])
    else:
        cells = cells_of(Table.of(source), graph, _SET, "set")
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


def _in_order(source: Source, graph: Graph, cells: list[tuple[str, Any]], what: str = "set") -> _Cells:
    if len(cells) != graph.n:
        cause = f"there are {len(cells):,} {_PLURALS[what]}, but the graph has {graph.n:,} vertices"
        raise source.error(f"{cause}; to name some of them, start each row with its vertex")
    return dict(enumerate(cells))


def cells_of(table: Table, graph: Graph, known: re.Pattern[str], what: str) -> _Cells:
    """Return the values of a column of them, of one row, or of rows that each name a vertex."""
    source, rows, find = table.source, list(table.rows()), finder(graph)
    if rows and TOTALS.fullmatch(rows[-1].cells[0]) and find(rows[-1].cells[0]) is None:
        rows.pop()
    if not rows:
        raise source.error("the file is empty")
    for line in (line for line in source.lines() if line.text[0] in "%#" and table.delimiter == SPACE):
        if find(line.text.split()[0]) is not None:
            raise source.error("this is a comment, unless its vertex is put in quotes", line.number)
    start, vertices, values = _header(rows, known, find)
    body = rows[start:]
    widths = {len(row.cells) for row in body[1:]}
    if body and body[0].cells == [str(len(body) - 1)] and (len(body) > graph.n or widths == {2}):
        body = body[1:]  # Scotch's mapping files start with the number of rows.
    in_one_row = len(body) == 1 and len(body[0].cells) == graph.n > 2
    if vertices is None and (
        in_one_row or (table.delimiter == SPACE and widths <= {1} and len(body[0].cells) == 1)
    ):
        return _in_order(source, graph, [(cell, row.line) for row in body for cell in row.cells], what)
    columns = (
        (vertices, values) if vertices is not None and values is not None else _columns(body, vertices, find)
    )
    cells: _Cells = {}
    for row in body:
        padded = [*row.cells, *[""] * (max(columns or (1,)) + 1 - len(row.cells))]
        name, word = (padded[c] for c in columns) if columns else (" ".join(padded[:-1]), padded[-1])
        if (vertex := find(name)) is None and not columns and len(padded) > 2:
            advice = f"head the columns 'vertex' and '{what}'"
            raise source.error(f"expected a vertex and its {what}, but found {row}; {advice}", row.line)
        if vertex is None:
            raise source.error(f"the graph has no vertex {quoted(name)}; use the ids in its file", row.line)
        if word and (other := cells.setdefault(vertex, (word, row.line))[0]) != word:
            raise source.error(f"vertex {quoted(name)} has two {what}s, {other} and {word}", row.line)
    if body and not cells:
        raise source.error(f"the {what} of every vertex is missing")
    return cells


def _header(rows: list[Row], known: re.Pattern[str], find: _Finder) -> tuple[int, int | None, int | None]:
    """Return the first row below any title and header, and the columns headed as vertices and as values."""
    found: tuple[int, int | None, int | None] = 0, None, None
    for index, (cells, _) in enumerate(rows[:MOST_TITLE_ROWS], 1):
        names = list(map(heading, cells))
        vertices, values = (
            next((c for c, name in enumerate(names) if k.fullmatch(name)), None) for k in (_VERTEX, known)
        )
        if vertices is not None and values is not None and not any(map(is_number, cells)):
            return index, vertices, values
        is_text = not is_number(" ".join(cells).split()[-1]) and all(find(cell) is None for cell in cells)
        if is_text and found[0] == index - 1 < len(rows) - 1:
            found = index, found[1] if vertices is None else vertices, None
    return found


def _columns(rows: list[Row], vertices: int | None, find: _Finder) -> tuple[int, int] | None:
    """Return the column of vertices, and the only other one of numbers. Unheaded ids must come first."""
    width = max((len(row.cells) for row in rows), default=0)
    table = [["".join(row.cells[c : c + 1]) for row in rows] for c in range(width)]
    numeric = {c for c, cells in enumerate(table) if any(map(is_number, cells))}
    naming = (c for c in range(width) if len(set(map(find, table[c])) - {None}) == len(rows))
    vertices = next((c for c in naming if c == 0 or c not in numeric), None) if vertices is None else vertices
    return (
        (vertices, min(others)) if vertices is not None and len(others := numeric - {vertices}) == 1 else None
    )


def finder(graph: Graph) -> _Finder:
    """Return a function from a cell to the index of the vertex that it names."""
    names = graph.names
    if isinstance(names, range):
        return lambda cell: (
            names.index(value) if (value := whole(cell)) is not None and value in names else None
        )
    exact = {str(name): index for index, name in enumerate(names)}
    loose: dict[str, int | None] = {}
    for name, index in exact.items():
        key = _loosely(name)
        loose[key] = None if key in loose else index

    def find(cell: str) -> int | None:
        name = from_spreadsheet_text(cell)
        return exact[name] if name in exact else exact.get(cell, loose.get(_loosely(name)))

    return find


def _loosely(name: str) -> str:
    """Return a name without what saving and retyping change: spacing, composed accents, 7 as 007 or 7.0."""
    value = whole(name)
    return " ".join(unicodedata.normalize("NFC", name).split()) if value is None else str(value)
