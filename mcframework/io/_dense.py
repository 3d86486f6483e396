"""An adjacency matrix written out in full, with or without its size and the vertices' names."""

from collections.abc import Hashable, Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from ._columns import named_ends
from ._listing import Listing, matrix_listing
from ._output import from_spreadsheet_text
from ._source import Source, number, quoted, whole
from ._table import SAMPLE_ROWS, Row, Table, is_number, usual_width

_WIDEST_EDGE_LIST = 4


class _Shape(NamedTuple):
    rows: list[Row]  # A sample, from the first row of values.
    n: int
    names: list[str] | None
    labelled: bool  # Whether each row starts with its name.
    stated: bool  # Whether a size line or matching names bear out n.


def looks_dense(table: Table, sample: list[Row]) -> bool:
    """Whether the table is a matrix, possibly a rectangular one, rather than an edge list."""
    if any(named_ends(row.cells) for row in sample[:3] if len(row.cells) < 50):
        return False
    shape = _shape(sample)
    if shape is None or (shape.labelled and shape.stated):
        return shape is not None
    rows = [row.cells[shape.labelled :] for row in shape.rows]
    if not all(len(row) == shape.n for row in rows[:-1]) or not all(map(is_number, rows[0] + rows[-1])):
        return False
    square = len(rows) == min(shape.n, SAMPLE_ROWS - len(sample) + len(rows))
    if shape.n > _WIDEST_EDGE_LIST:
        return square or not shape.names
    values = np.array(
        [[number(cell.replace(",", ".")) for cell in row] for row in rows if len(row) == shape.n], float
    )
    binary = bool(np.isin(values, (0, 1)).all())
    if not square or len(values) < shape.n:
        return binary and shape.n > 2 and len(rows) > 1
    if shape.n <= 2:
        return binary and shape.stated
    symmetric = np.array_equal(values, values.T) and (shape.n > 3 or (values % 1).any() or values.min() <= 0)
    return binary or symmetric or not values.diagonal().any()


def read(source: Source) -> Listing:
    """Read the matrix. A zero or an empty cell is no edge."""
    table = Table.of(source)
    shape = _shape(table.sample())
    if shape is None:
        raise source.error("there is no matrix in this file")
    if shape.n <= _WIDEST_EDGE_LIST and not shape.stated:
        source.note("read as an adjacency matrix; if each row is an edge, use --format edgelist")
    labels, columns, cells, lines = [], [], [], []
    for index, row in enumerate(row for row in table.rows(shape.rows[0].line) if not row.remark):
        values = row.cells[shape.labelled :]
        if len(values) > shape.n or (
            len(values) < shape.n and table.delimiter not in row.line.text[-1] + "\t"
        ):
            raise source.error(
                f"expected a matrix row of {shape.n} values, but found {len(values)}", row.line.number
            )
        stored = [
            column for column, cell in enumerate(values) if cell not in ("0", "", "0.0") and column != index
        ]
        labels.append(row.cells[0])
        columns.append(np.array(stored, np.int32))
        cells += [values[column] for column in stored]
        lines += [row.line.number] * len(stored)
    if len(labels) != shape.n:
        cause = f"the matrix is rectangular ({len(labels)} × {shape.n}) or truncated, but a graph needs a square one"
        raise source.error(f"{cause}; if each row is an edge, name its --columns", row.line.number)
    if shape.names and shape.labelled and labels != shape.names:
        raise source.error("the rows and the columns do not name the same vertices in the same order")
    plain = table.numbers(cells, lines) if source.weights else [cell.replace(",", ".") for cell in cells]
    entries = np.array([number(cell) for cell in plain], np.float64)
    for index in np.flatnonzero(np.isnan(entries))[:1]:
        raise source.error(f"the entry {quoted(cells[index])} is not a number", lines[index])
    rows, kept = np.repeat(np.arange(shape.n), list(map(len, columns))), entries != 0
    names = _names(source, shape.names or (labels if shape.labelled else None), shape.n)
    return matrix_listing(source, names, rows[kept], np.concatenate(columns)[kept], entries[kept])


def _shape(sample: list[Row]) -> _Shape | None:
    for index in range(min(len(sample) - 2, 20)):
        names = sample[index].cells
        names = names[1:] if names[1:2] == sample[index + 1].cells[:1] and names[0] != names[1] else names
        labels = [row.cells[0] for row in sample[index + 1 :]]
        wide = len(sample[index + 1].cells) > 2 or not is_number(labels[0])
        if len(names) > 1 and labels == names[: len(labels)] and len(set(names)) == len(names) and wide:
            values = [
                cell for row in sample[index + 1 : index + 3] for cell in row.cells[1:] if cell not in "-"
            ]
            ragged = any(len(row.cells) > len(names) + 1 for row in sample[index + 1 :])
            evident = not is_number(sample[index].cells[0]) or len(sample[index + 1].cells) == len(names) + 1
            if all(map(is_number, values)) and not ragged and evident:
                return _Shape(sample[index + 1 :], len(names), names, labelled=True, stated=True)
    width = usual_width(sample)
    above = list(takewhile(lambda row: len(row.cells) != width or not is_number(row.cells[-1]), sample))
    rows = sample[len(above) :]
    if not rows:
        return None
    labelled = width > 1 and not is_number(rows[0].cells[0])
    n = width - labelled
    last = above[-1].cells if above else []
    if 1 <= len(last) <= 2 and all(whole(cell) == n for cell in last):
        return _Shape(rows, n, None, labelled, stated=True)
    if any(all(map(is_number, row.cells)) for row in above):
        return None
    counting = [list(map(str, range(base, base + n))) for base in (0, 1)]
    if rows[0].cells in counting and n > 2 and len(rows) > min(n, SAMPLE_ROWS - len(above) - 1):
        last, rows = rows[0].cells, rows[1:]
    return _Shape(rows, n, last[-n:] if n <= len(last) <= width else None, labelled, stated=False)


def _names(source: Source, names: list[str] | None, n: int) -> Sequence[Hashable]:
    if names is None:
        return range(1, n + 1)
    if len(set(names)) < n:
        raise source.error("two rows of the matrix have the same name")
    if all(str(whole(name)) == name for name in names):
        return tuple(map(whole, names))
    return tuple(map(from_spreadsheet_text, names))
