"""Finding the vertices and their values in a table."""

import re
import unicodedata
from collections.abc import Callable

import attrs

from ...model.errors import FormatError
from ...model.graph import Graph
from ...model.graph.columns import heading
from ...model.wording import quoted
from ..tables._table import MOST_TITLE_ROWS, SPACE, TOTALS, Row, Table, is_number
from ..text._cells import from_spreadsheet_text
from ..text._source import Source, whole
from ..text._unpack import Readable, load

Finder = Callable[[str], int | None]
Cells = dict[int, tuple[str, int | None]]  # For each vertex, its value as written and the line.

VERTEX = re.compile(r"vertex|node|name|(vertex|node)?id")
SET = re.compile(r"set|part|partition|block|side|cluster|group|label")
_PLURALS = {"set": "labels", "weight": "weights", "position": "entries"}


def open_beside(source: Readable, encoding: str | None) -> Source:
    """``encoding`` is the graph's. It does not apply to what we write beside that, which is Unicode."""
    file = Source(*load(source))
    return attrs.evolve(file, encoding=encoding) if "\ufffd" in file.decoded(file.data, "replace") else file


def in_order(source: Source, graph: Graph, cells: list[tuple[str, int | None]], what: str = "set") -> Cells:
    if len(cells) != graph.n:
        cause = f"there are {len(cells):,} {_PLURALS[what]}, but the graph has {graph.n:,} vertices"
        raise source.error(f"{cause}; to name some of them, start each row with its vertex")
    return dict(enumerate(cells))


def rows_of(table: Table, find: Finder) -> list[Row]:
    """Return the rows above any row of totals."""
    source, rows = table.source, list(table.rows())
    if rows and TOTALS.fullmatch(rows[-1].cells[0]) and find(rows[-1].cells[0]) is None:
        rows.pop()
    for line in (line for line in source.lines() if line.text[0] in "%#" and table.delimiter == SPACE):
        if find(line.text.split()[0]) is not None:
            raise source.error("this is a comment, unless its vertex is put in quotes", line.number)
    return rows


def cells_of(table: Table, graph: Graph, known: re.Pattern[str], what: str) -> Cells:
    """Return the values of a column of them, of one row, or of rows that each name a vertex."""
    source, rows = table.source, rows_of(table, find := finder(graph))
    if not rows:
        raise source.error("the file is empty")
    start, vertices, values = header(rows, known, find)
    body = rows[start:]
    widths = {len(row.cells) for row in body[1:]}
    if body and body[0].cells == [str(len(body) - 1)] and (len(body) > graph.n or widths == {2}):
        body = body[1:]  # Scotch's mapping files start with the number of rows.
    in_one_row = len(body) == 1 and len(body[0].cells) == graph.n > 2
    if vertices is None and (
        in_one_row or (table.delimiter == SPACE and widths <= {1} and len(body[0].cells) == 1)
    ):
        return in_order(source, graph, [(cell, row.line) for row in body for cell in row.cells], what)
    columns = (
        (vertices, values) if vertices is not None and values is not None else _columns(body, vertices, find)
    )
    return by_name(source, body, columns, find, what)


def by_name(
    source: Source, body: list[Row], columns: tuple[int, int] | None, find: Finder, what: str
) -> Cells:
    """Return the values in the second of the columns. Without any, a row is a vertex and then its value."""
    cells: Cells = {}
    for row in body:
        padded = [*row.cells, *[""] * (max(columns or (1,)) + 1 - len(row.cells))]
        name, word = (padded[c] for c in columns) if columns else (" ".join(padded[:-1]), padded[-1])
        if (vertex := find(name)) is None and not columns and len(padded) > 2:
            advice = f"head the columns 'vertex' and '{what}'"
            raise source.error(f"expected a vertex and its {what}, but found {row}; {advice}", row.line)
        if vertex is None:
            raise unknown_vertex(source, name, row.line)
        if word and (other := cells.setdefault(vertex, (word, row.line))[0]) != word:
            raise source.error(f"vertex {quoted(name)} has two {what}s, {other} and {word}", row.line)
    if body and not cells:
        raise source.error(f"the {what} of every vertex is missing")
    return cells


def unknown_vertex(source: Source, name: str, line: int) -> FormatError:
    return source.error(f"the graph has no vertex {quoted(name)}; use the ids in its file", line)


def header(rows: list[Row], known: re.Pattern[str], find: Finder) -> tuple[int, int | None, int | None]:
    """Return the first row below any title and header, and the columns headed as vertices and as values."""
    found: tuple[int, int | None, int | None] = 0, None, None
    for index, (cells, _) in enumerate(rows[:MOST_TITLE_ROWS], 1):
        names = list(map(heading, cells))
        vertices, values = (
            next((c for c, name in enumerate(names) if k.fullmatch(name)), None) for k in (VERTEX, known)
        )
        if vertices is not None and values is not None and not any(map(is_number, cells)):
            return index, vertices, values
        is_text = not is_number(" ".join(cells).split()[-1]) and all(find(cell) is None for cell in cells)
        if is_text and found[0] == index - 1 < len(rows) - 1:
            found = index, found[1] if vertices is None else vertices, None
    return found


def _columns(rows: list[Row], vertices: int | None, find: Finder) -> tuple[int, int] | None:
    """Return the column of vertices, and the only other one of numbers. Unheaded ids must come first."""
    width = max((len(row.cells) for row in rows), default=0)
    table = [["".join(row.cells[c : c + 1]) for row in rows] for c in range(width)]
    numeric = {c for c, cells in enumerate(table) if any(map(is_number, cells))}
    naming = (c for c in range(width) if len(set(map(find, table[c])) - {None}) == len(rows))
    vertices = next((c for c in naming if c == 0 or c not in numeric), None) if vertices is None else vertices
    return (
        (vertices, min(others)) if vertices is not None and len(others := numeric - {vertices}) == 1 else None
    )


def finder(graph: Graph) -> Finder:
    """Return a function from a cell to the index of the vertex that it names."""
    names = graph.names
    if isinstance(names, range):
        return lambda cell: (
            names.index(value) if (value := whole(cell)) is not None and value in names else None
        )
    exact = {str(name): index for index, name in enumerate(names)}
    loose: dict[str, int | None] = {}
    for name, index in exact.items():
        key = loosely(name)
        loose[key] = None if key in loose else index

    def find(cell: str) -> int | None:
        name = from_spreadsheet_text(cell)
        return exact[name] if name in exact else exact.get(cell, loose.get(loosely(name)))

    return find


def loosely(name: str) -> str:
    """Return a name without what saving and retyping change: spacing, composed accents, 7 as 007 or 7.0."""
    value = whole(name)
    return " ".join(unicodedata.normalize("NFC", name).split()) if value is None else str(value)
