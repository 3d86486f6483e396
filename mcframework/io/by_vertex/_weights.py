"""Vertex weights, of which a table may have several columns."""

import re
from typing import Any

import attrs
import numpy as np

from ...model.errors import FormatError, InputError
from ...model.graph import Graph, for_its_vertices
from ...model.graph.columns import WEIGHT, heading
from ...model.graph.vertex_weights import checked
from ...model.wording import quoted
from ..tables._table import Row, Table, is_number
from ..text._source import whole
from ..text._unpack import Readable
from ._cells import Cells, Finder, by_name, cells_of, finder, header, in_order, open_beside, rows_of

_NUMBERED = re.compile(rf"(?:{WEIGHT.pattern})\d*|\w*weight\w*")
_NO_AMOUNT = re.compile(
    r"|[xyz]|(lat|lon|lng|coord|unnamed|year|date|rank)\w*|(geo|object|row|node|vertex)?id|\w*(index|code|zip|fips|number)|no|nr"
)


def read_vertex_weights(
    source: Readable, graph: Graph, *, encoding: str | None = None, decimal: str | None = None
) -> np.ndarray:
    """Return each vertex's weight or row of weights, from numbers in order or a table that names vertices."""
    graph, table = (
        for_its_vertices(graph),
        Table.of(attrs.evolve(open_beside(source, encoding), decimal=decimal)),
    )
    columns = _several(table, graph) or [cells_of(table, graph, WEIGHT, "weight")]
    try:
        weights = [
            checked(values, graph.names) for values in [_values(table, each, graph.n) for each in columns]
        ]
        return weights[0] if len(weights) == 1 else checked(np.column_stack(weights), graph.names)
    except FormatError:
        raise
    except InputError as error:
        raise table.source.error(str(error)) from None


def _values(table: Table, cells: Cells, n: int) -> list[Any]:
    values = table.numbers([word for word, _ in cells.values()], [line or 0 for _, line in cells.values()])
    weights: list[Any] = [None] * n
    for (vertex, (word, line)), value in zip(cells.items(), values.tolist(), strict=True):
        if not is_number(word):
            raise table.source.error(f"expected a weight, but found {quoted(word)}", line)
        weights[vertex] = int(word) if word.isdecimal() else value
    return weights


def _several(table: Table, graph: Graph) -> list[Cells]:
    """Return the columns that are headed as weights, or else those of numbers, if there are two or more."""
    source, rows = table.source, rows_of(table, find := finder(graph))
    start, vertices, _ = header(rows, _NUMBERED, find)
    body, headings = rows[start:], list(map(heading, rows[start - 1].cells)) if start else []
    if len(body) < 2 or (width := max(len(row.cells) for row in body)) < 2:
        return []
    columns = [[_cell(row, index) for row in body] for index in range(width)]
    headed = [index for index, name in enumerate(headings[:width]) if _NUMBERED.fullmatch(name)]
    numeric = [index for index, cells in enumerate(columns) if any(map(is_number, cells))]
    if vertices is None:
        naming = (index for index in range(width) if index not in (numeric if index else headed))
        vertices = next((index for index in naming if _may_name(columns[index], find)), None)
        if (
            vertices == 0
            and 0 in numeric
            and len(body) == graph.n
            and not headed
            and numeric == [*range(width)]
        ):
            for row in (row for row in body if find(row.cells[0]) is None):
                advice = "if this column holds weights too, head the columns 'weight 1' and 'weight 2'"
                raise source.error(f"the graph has no vertex {quoted(row.cells[0])}; {advice}", row.line)
    if len(chosen := [index for index in headed or numeric if index != vertices]) < 2:
        return []
    if start and width > len(headings) > 1:
        return []
    for index in (
        each
        for each in chosen
        if not headed and each < len(headings) and _NO_AMOUNT.fullmatch(headings[each])
    ):
        cause = (
            f"column {index + 1} may hold no weights; head those that do 'weight', or 'weight 1' and so on"
        )
        raise source.error(cause, rows[start - 1].line)
    pairs = len(chosen) == 2 and not any("." in cell for index in chosen for cell in columns[index])
    if not start and table.delimiter == "," and (pairs or any(len(row.cells) < width for row in body)):
        raise source.error(
            "the commas may lie within numbers, or separate several weights; put such numbers in quotes, "
            "or head the columns 'weight 1' and 'weight 2'"
        )
    if vertices is not None:
        return [by_name(source, body, (vertices, index), find, "weight") for index in chosen]
    lines: list[int | None] = [row.line for row in body]
    return [
        in_order(source, graph, list(zip(columns[index], lines, strict=True)), "weight") for index in chosen
    ]


def _may_name(cells: list[str], find: Finder) -> bool:
    """Whether most cells are distinct vertices, or distinct whole numbers like the ids of another graph."""
    named = max(len(set(map(read, cells)) - {None}) for read in (find, whole))
    return 2 * named > len(cells)


def _cell(row: Row, index: int) -> str:
    return "".join(row.cells[index : index + 1])
