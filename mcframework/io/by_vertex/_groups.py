"""Groups of vertices that lie together, and pairs that lie apart."""

import re
from collections import defaultdict

from ...model.graph import Graph, for_its_vertices
from ...model.graph.columns import heading, paired_headings
from ...model.vertices import Position
from ..tables._table import MOST_TITLE_ROWS, Row, Table
from ..text._source import Source
from ..text._unpack import Readable
from ._cells import SET, VERTEX, Finder, finder, header, open_beside, rows_of, unknown_vertex

_MEMBER = re.compile(rf"({VERTEX.pattern}|vertices|nodes|members?)[\dab]*")


def read_groups(source: Readable, graph: Graph, *, encoding: str | None = None) -> list[list[int]]:
    """Return vertex indices, from a group a line or from a table that is headed "vertex" and "group"."""
    file, graph = open_beside(source, encoding), for_its_vertices(graph)
    rows = rows_of(Table.of(file), find := finder(graph))
    start, vertices, names = header(rows, SET, find)
    if vertices is None or names is None:
        return [members for members, _ in _lines(file, graph, rows, find)]
    groups, headings = defaultdict[str, list[int]](list), list(map(heading, rows[start - 1].cells))
    columns = [index for index, name in enumerate(headings) if _MEMBER.fullmatch(name)]
    for cells, line in rows[start:]:
        if name := "".join(cells[names : names + 1]):
            members = [cells[index] for index in columns if index < len(cells)]
            groups[name] += _vertices(file, Row(members, line), find)
    return list(groups.values())


def read_pairs(source: Readable, graph: Graph, *, encoding: str | None = None) -> list[list[int]]:
    """Return vertex indices, from two vertices a line."""
    file, graph = open_beside(source, encoding), for_its_vertices(graph)
    found = _lines(file, graph, rows_of(Table.of(file), find := finder(graph)), find)
    for members, row in found:
        if len(members) != 2:
            raise file.error(f"expected two vertices, but found {row}", row.line)
    return [members for members, _ in found]


def _lines(source: Source, graph: Graph, rows: list[Row], find: Finder) -> list[tuple[list[int], Row]]:
    """Among ids, any text at the top is a title or a header. Among names it might be misspelt ones."""
    start = 0
    for index, (cells, line) in enumerate(rows[:MOST_TITLE_ROWS], 1):
        if any(find(cell) is not None for cell in cells):
            break
        names = [heading(cell) for cell in cells if cell]
        if any(map(SET.fullmatch, names)) and len(names) > 1:
            raise source.error("a column of groups' names needs one beside it that is headed 'vertex'", line)
        is_title = isinstance(graph.names[0], int) and any(re.search(r"[^\W\d]", cell) for cell in cells)
        if is_title or paired_headings(cells) or all(map(_MEMBER.fullmatch, names)):
            start = index
    return [(_vertices(source, row, find), row) for row in rows[start:]]


def _vertices(source: Source, row: Row, find: Finder) -> list[int]:
    vertices: list[int] = []
    for cell in filter(None, row.cells):
        if (vertex := find(cell)) is None:
            raise unknown_vertex(source, cell, row.line)
        vertices.append(Position(vertex))
    return vertices
