"""Groups of vertices that lie together, and pairs that lie apart."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from itertools import takewhile

from ...model.graph import Graph, for_its_vertices
from ...model.graph.columns import heading, paired_headings
from ...model.vertices import Position
from ...model.wording import quoted
from ..tables._table import MOST_TITLE_ROWS, Row, Table, is_number
from ..text._source import Source
from ..text._unpack import Readable
from ._cells import SET, VERTEX, Finder, finder, header, loosely, open_beside, rows_of, unknown_vertex

_MEMBER = re.compile(rf"({VERTEX.pattern}|vertices|nodes|members?)[\dab]*")
_GROUP = re.compile(rf"({SET.pattern}|community|zone|team)(id|name|no|number)?")
_NO_GROUP = ("", "-1")
_DOUBTFUL = ("na", "n/a", "nan", "none", "null", "-")
_FORMS = "head the columns 'vertex' and 'group', or give the vertices of one group or pair a line"


def read_groups(source: Readable, graph: Graph, *, encoding: str | None = None) -> list[list[int]]:
    """Return vertex indices, from a group a line or from a table that is headed "vertex" and "group"."""
    file, graph = open_beside(source, encoding), for_its_vertices(graph)
    rows = rows_of(Table.of(file), find := finder(graph))
    start, vertices, names = header(rows, _GROUP, find)
    if vertices is None or names is None:
        return [_vertices(file, row, find) for row in _body(file, rows, find)]
    members = {
        index: name
        for index, name in enumerate(map(heading, rows[start - 1].cells))
        if _MEMBER.fullmatch(name)
    }
    columns = [index for index, name in members.items() if name not in ("id", "name")] or list(members)[:1]
    groups, spellings = defaultdict[str, list[int]](list), dict[str, str]()
    for row in rows[start:]:
        if (name := loosely("".join(row.cells[names : names + 1]))) not in _NO_GROUP:
            like = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
            if like in _DOUBTFUL:
                raise file.error(f"{quoted(name)} may mean no group; leave it out, or rename it", row.line)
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
    file, graph, pairs = open_beside(source, encoding), for_its_vertices(graph), []
    for row in _body(file, rows_of(Table.of(file), find := finder(graph)), find):
        pairs.append(_vertices(file, row, find))
        if len(pairs[-1]) != 2:
            raise file.error(f"expected two vertices, but found {row}", row.line)
    return pairs


def _body(source: Source, rows: list[Row], find: Finder) -> list[Row]:
    """Return the rows of vertices, below any header that says that they are such.

    Above ids, text and an empty line are a title. Above names, that text might be misspelt ones.
    """
    top = list(takewhile(lambda row: all(find(cell) is None for cell in row.cells), rows[:MOST_TITLE_ROWS]))
    for index, (cells, _) in reversed(list(enumerate(top, 1))):
        if all(_MEMBER.fullmatch(heading(cell)) for cell in cells):
            return rows[index:]
        if len(headed := paired_headings(cells)) == 1:
            wider = any(len(row.cells) > len(cells) for row in rows[index:])
            return rows[index:] if wider else [_only(row, headed[0]) for row in rows[index:]]
    if not top or len(top) == len(rows) or all(map(is_number, top[-1].cells)):
        return rows
    (cells, line), body = top[-1], rows[len(top) :]
    if body[0].line > line + 1 and all(is_number(cell) for cell in body[0].cells if cell):
        return body
    raise source.error(f"the graph has no vertex {quoted(cells[0])}; if this is a header, {_FORMS}", line)


def _only(row: Row, columns: Iterable[int]) -> Row:
    return Row([row.cells[index] for index in columns if index < len(row.cells)], row.line)


def _vertices(source: Source, row: Row, find: Finder) -> list[int]:
    vertices: list[int] = []
    for cell in filter(None, row.cells):
        if (vertex := find(cell)) is None:
            raise unknown_vertex(source, cell, row.line)
        vertices.append(Position(vertex))
    return vertices
