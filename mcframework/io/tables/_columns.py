"""Which columns of an edge list hold the vertices, and which the weights."""

import re
from itertools import pairwise

from ..text._source import Source, counted, quoted, whole
from ._table import Row, heading, is_number

_END_SUFFIX = r"(node|vertex)?(id|name|label)?"
_SOURCE = re.compile(rf"(source|src|from|start|origin|tail|sender|parent|quelle|von){_END_SUFFIX}")
_TARGET = re.compile(
    rf"(target|tgt|trg|dst|dest|destination|to|end|head|sink|receiver|recipient|child|ziel|nach){_END_SUFFIX}"
)
WEIGHT = re.compile(r"(edge)?(weights?|wt|wgt)(float|double|int|long)?|gewicht|poids|peso")
_ROW_NUMBER = re.compile(r"|(edge|row)?(id|index|no|nr|number)?|unnamed0")
_PAIRED = re.compile(r"(.*?)([01aui]|from|source)\|\1([12bvj]|to|target)")
_ARROWS = ("-", "--", "->", "<->", "=>", "→", "–")
_WIDEST_UNLABELLED = 4


def named_ends(cells: list[str]) -> tuple[int, int] | None:
    """Return the columns headed source and target, or with words of that meaning."""
    names = [heading(cell) for cell in cells]
    if "source" in names and "target" in names:
        return names.index("source"), names.index("target")
    tail, head = (_find(names, pattern) for pattern in (_SOURCE, _TARGET))
    return None if tail is None or head is None else (tail, head)


def shared_stem(first: str, second: str) -> str | None:
    """Return "node" for a pair of headings such as node1 and node2, "" for u and v, and None for others."""
    match = _PAIRED.fullmatch(f"{heading(first)[:100]}|{heading(second)[:100]}")
    return match[1] if match else None


def choose_columns(
    source: Source, header: list[str] | None, body: list[Row], declared_weights: bool
) -> tuple[tuple[int, int], int | None]:
    """Return the columns of the two vertices, and that of the weights if any are used."""
    width = max(len(header or ()), *(len(row.cells) for row in body))
    names = [heading(cell) for cell in header or ()]
    filled = [
        c
        for c in range(width)
        if any(c < len(row.cells) and row.cells[c] not in ("", *_ARROWS) for row in body)
    ]
    chosen = [_chosen_column(source, column, names, width) for column in source.columns or ()]
    weight = chosen[2] if len(chosen) == 3 else _find(names, WEIGHT)
    candidates = [column for column in filled if column != weight]
    tail, head = chosen[:2] or named_ends(header or []) or _unnamed_ends(source, names, candidates, body)
    others = [column for column in candidates if column not in (tail, head)]
    declared = declared_weights or weight is not None
    if weight in (tail, head):
        weight = None
    elif weight is None and others and header is None:
        weight = others.pop(0)
        if body[0].cells[-1].startswith("{"):  # NetworkX writes each edge's attributes as a dictionary.
            declared = bool(re.search(rb"""['"]weight['"]\s*:""", source.text))
            weight = weight if declared else None
    elif weight is None and others and source.weights:
        others.remove(weight := _numeric_column(source, others, body))
    what = "the edge weights" if declared else "the unlabelled values after each edge"
    if weight is not None and not source.uses_weights(what, declared=declared):
        weight = None
    if others:
        labels = (quoted(header[c]) if header and c < len(header) else str(c + 1) for c in others[:10])
        source.note(f"ignored {counted(len(others), 'column')}: {', '.join(labels)}; see --columns")
    return (tail, head), weight


def _chosen_column(source: Source, column: str, names: list[str], width: int) -> int:
    position = whole(column)
    if position is not None and 1 <= position <= width:
        return position - 1
    if heading(column) in names:
        return names.index(heading(column))
    known = ", ".join(names[:20]) if names else f"1 to {width}"
    raise source.error(f"--columns names {quoted(column)}, but the columns are {known}")


def _unnamed_ends(source: Source, names: list[str], filled: list[int], body: list[Row]) -> list[int]:
    """Return the columns of the vertices where no heading names them."""
    line = body[0].line
    if len(filled) < 2:
        raise source.error(
            f"expected an edge between two vertices, but found {quoted(line.text)}", line.number
        )
    if not names and len(filled) > _WIDEST_UNLABELLED:
        cause = f"{len(filled)} columns without a header are not a known graph format"
        raise source.error(f"{cause}; name the --format, or the --columns of an edge list", line.number)
    if names[:2] in (["id", "label"], ["id", "name"]):
        raise source.error("this looks like a table of vertices; if it lists edges, name their --columns")
    for tail, head in pairwise(column for column in filled if column < len(names)):
        if shared_stem(names[tail], names[head]) is not None:
            return [tail, head]
    if len(filled) > 2:
        first, second, third = ({row.cells[c] for row in body if c < len(row.cells)} for c in filled[:3])
        if names and _ROW_NUMBER.fullmatch(names[0]) and len(first) == len(body):
            filled = filled[1:]
        elif first & third and not first & second and not all(map(is_number, third)):
            cause = "the vertices may be in the first and third columns; say which with --columns"
            raise source.error(cause, line.number)
    if names:
        source.note(
            f"read the vertices from columns {filled[0] + 1} and {filled[1] + 1}, below a header; "
            "--columns and --no-header change that"
        )
    return filled[:2]


def _numeric_column(source: Source, others: list[int], body: list[Row]) -> int:
    numeric = [c for c in others if all(c < len(row.cells) and is_number(row.cells[c]) for row in body)]
    if len(numeric) != 1:
        raise source.error("no column is headed 'weight'; name the one to use with --columns")
    return numeric[0]


def _find(names: list[str], pattern: re.Pattern[str]) -> int | None:
    return next((index for index, name in enumerate(names) if pattern.fullmatch(name)), None)
