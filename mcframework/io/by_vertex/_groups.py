"""Groups of vertices that lie together, and pairs that lie apart."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable

from ...model.graph import Graph, for_its_vertices
from ...model.graph.columns import heading, paired_headings
from ...model.vertices import Position
from ...model.wording import quoted
from ..tables._table import MOST_TITLE_ROWS, Row, Table
from ..text._source import Source
from ..text._unpack import Readable
from ._cells import SET, VERTEX, Finder, finder, header, loosely, open_beside, rows_of, unknown_vertex

_MEMBER = re.compile(rf"({VERTEX.pattern}|vertices|nodes|members?)[\dab]*")


def read_groups(source: Readable, graph: Graph, *, encoding: str | None = None) -> list[list[int]]:
    """Return vertex indices, from a group a line or from a table that is headed "vertex" and "group"."""
    file, graph = open_beside(source, encoding), for_its_vertices(graph)
    rows = rows_of(Table.of(file), find := finder(graph))
    start, vertices, names = header(rows, SET, find)
    if vertices is None or names is None:
        return [members for members, _ in _lines(file, graph, rows, find)]
    groups, spellings = defaultdict[str, list[int]](list), dict[str, str]()
    columns = [index for index, name in enumerate(rows[start - 1].cells) if _MEMBER.fullmatch(heading(name))]
    for row in rows[start:]:
        if name := loosely("".join(row.cells[names : names + 1])):
            like = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
            if (other := spellings.setdefault(like, name)) != name:
                raise file.error(
                    f"the groups {quoted(other)} and {quoted(name)} may be one or two; rename one", row.line
                )
            groups[name] += _vertices(file, _only(row, columns), find)
    if rows[start:] and not any(groups.values()):
        raise file.error("no row has both a vertex and its group")
    return list(groups.values())


def read_pairs(source: Readable, graph: Graph, *, encoding: str | None = None) -> list[list[int]]:
    """Return vertex indices, from two vertices a line."""
    file, graph = open_beside(source, encoding), for_its_vertices(graph)
    rows = rows_of(Table.of(file), find := finder(graph))
    for index, (cells, _) in enumerate(rows[:MOST_TITLE_ROWS], 1):
        if len(headed := paired_headings(cells)) == 1 and all(find(cell) is None for cell in cells):
            if max(len(row.cells) for row in rows) == len(cells):
                rows = [_only(row, headed[0]) for row in rows[index:]]
            break
    found = _lines(file, graph, rows, find)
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


def _only(row: Row, columns: Iterable[int]) -> Row:
    return Row([row.cells[index] for index in columns if index < len(row.cells)], row.line)


def _vertices(source: Source, row: Row, find: Finder) -> list[int]:
    vertices: list[int] = []
    for cell in filter(None, row.cells):
        if (vertex := find(cell)) is None:
            raise unknown_vertex(source, cell, row.line)
        vertices.append(Position(vertex))
    return vertices
