"""Which two columns of a table hold the ends of its edges: by their headings, and by their values."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import combinations, pairwise

from .._errors import InputError

# A column's cells as text, with "" for an empty one.
Column = Sequence[str]
Pair = tuple[int, int]

EVIDENCE_ROWS = 50_000  # The most rows that are looked at.
WEIGHT = re.compile(r"(edge)?(weights?|wt|wgt)(float|double|int|long)?|gewicht|poids|peso")

_PLAIN_ENDS = (("source", "target"), ("from", "to"), ("src", "dst"))
_TAIL = "source|src|from|start|origin|orig|tail|sender|parent|quelle|von|init|first"
_HEAD = "target|tgt|trg|dst|destination|dest|to|end|head|sink|receiver|recipient|child|ziel|nach|term|second"
_END_SUFFIX = r"(node|vertex)?(id|name|label)?"
# Two headings that differ in one mark alone, as from_bus and to_bus, fbus and tbus, or node1 and node2 do.
_PAIRED = re.compile(
    rf"(.*?)(?:{_TAIL})(.*)\|\1(?:{_HEAD})\2|(.*?)[01aui]((?:id|name)?)\|\3[12bvj]\4|[fuia](.{{3,}})\|[tvjb]\5"
)
_ROW_NUMBER = re.compile(r"(edge|row)?(id|index|no|nr|number)?|unnamed0")
_FRACTION = re.compile(r"[+-]?\d*[.,]\d*[1-9]\d*|[+-]?[\d.]+e-\d+|\{.*", re.IGNORECASE)
_NUMBER = re.compile(r"[+-]?[\d.,]+(e[+-]?\d+)?", re.IGNORECASE)
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth")
_MOST_COLUMNS = 60  # Pairs are sought among these first columns.
_FEWEST_ROWS = 4  # Fewer rows show any pattern by chance.


class UnclearColumns(InputError):
    """The evidence does not tell which columns hold the vertices."""


def heading(cell: str) -> str:
    """Return a column's name without case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", cell.casefold())


def named_ends(cells: Sequence[str]) -> Pair | None:
    """Return the columns headed source and target, or with words of that meaning."""
    names = [heading(cell) for cell in cells]
    for tail, head in _PLAIN_ENDS:
        if tail in names and head in names:
            return names.index(tail), names.index(head)
    tails, heads = (
        [column for column, name in enumerate(names) if re.fullmatch(f"({words}){_END_SUFFIX}", name)]
        for words in (_TAIL, _HEAD)
    )
    return (tails[0], heads[0]) if tails and heads else None


def shared_stem(first: str, second: str) -> str | None:
    """Return "bus" for headings such as from_bus and to_bus, "" for u and v, and None for others."""
    match = _PAIRED.fullmatch(f"{heading(first)[:100]}|{heading(second)[:100]}")
    return "".join(filter(None, match.groups())) if match else None


def headed_ends(header: Sequence[str], columns: Sequence[Column]) -> Pair | None:
    """Return the pair of columns that the headings point to. Among several pairs, the values decide."""
    named = named_ends(header)
    if named and (heading(header[named[0]]), heading(header[named[1]])) in _PLAIN_ENDS:
        return named
    pairs = [named] if named else []
    for pair in combinations(range(min(len(header), _MOST_COLUMNS)), 2):
        for tail, head in (pair, pair[::-1]):
            paired = shared_stem(header[tail], header[head]) is not None
            if paired and _holds_ids(columns[tail]) and _holds_ids(columns[head]):
                pairs.append((tail, head))
    pairs = [pair for pair in pairs if _overlap(columns[pair[0]], columns[pair[1]])] or pairs
    second = heading(header[max(pairs[0])]) if pairs else ""
    if "2" in second and second.replace("2", "3") in map(heading, header):
        raise UnclearColumns("the headings number three or more vertices, as for the elements of a mesh")
    for other in pairs[1:]:
        if _structure(columns, other) != _structure(columns, pairs[0]):  # Ids and names give one graph.
            raise UnclearColumns(f"the vertices may be in {_named(pairs[0])} or in {_named(other)}")
    return pairs[0] if pairs else None


def likely_ends(header: Sequence[str], columns: Sequence[Column], candidates: Sequence[int]) -> Pair:
    """Return the first two candidates after any row numbers, unless the values speak for other columns."""
    if len(candidates) > 2 and candidates[0] < len(header):
        name, (first, second, third) = heading(header[candidates[0]]), (columns[c] for c in candidates[:3])
        keyed = (_is_counting(first) and name.endswith(("id", "no", "nr"))) or not _overlap(first, second)
        if len(set(first)) == len(first) and (
            _ROW_NUMBER.fullmatch(name) or (keyed and _holds_ids(third) and _fit(second, third))
        ):
            candidates = candidates[1:]
    ends = candidates[0], candidates[1]
    others = [column for column in candidates[:_MOST_COLUMNS] if _holds_ids(columns[column])]
    for pair in combinations(others, 2):
        if pair != ends and _rivals(columns, ends, pair):
            raise UnclearColumns(f"the vertices may be in {_named(pair)}, and not in {_named(ends)}")
    if len(candidates) > 2 and _lists_elements([columns[column] for column in candidates[:_MOST_COLUMNS]]):
        raise UnclearColumns("the rows may be edges with values, or the elements of a mesh")
    return ends


def _rivals(columns: Sequence[Column], ends: Pair, pair: Pair) -> bool:
    """Whether ``pair`` is at least as likely to hold the vertices as the first two columns, ``ends``."""
    (first, second), (tails, heads) = ([columns[column] for column in two] for two in (ends, pair))
    own, rival = _overlap(first, second), _fit(tails, heads)
    if not all(map(_NUMBER.fullmatch, filter(None, heads))):
        return own == 0 < rival and (pair[0] in ends or rival >= 0.5)
    # Small weights overlap with ids by chance, so columns of numbers need more: they must be neighbours.
    if pair[1] - pair[0] > 1 or len(first) < _FEWEST_ROWS:
        return False
    if pair[0] != ends[1] or not _is_counting(first):
        unique = pair[0] == ends[1] and len(set(first)) == len(first)
        return rival >= max(0.2 if unique else 0.5, 4 * own) and len({*tails, *heads}) >= _FEWEST_ROWS
    # The first column counts the rows. It holds vertices only in a path, a cycle or a tree.
    if 10 * len(set(heads)) <= len(set(tails)) or len(set(heads)) == 1:
        return False
    if (surplus := _loops(first, second) - _loops(tails, heads)) > 0:
        return True
    rival = _overlap(tails, heads)
    return rival > own if surplus or first[1:] == second[:-1] else 2 * rival >= own


def _lists_elements(columns: Sequence[Column]) -> bool:
    """Whether the rows are sets of ids, nearly each of which has two in common with another."""
    rows = [frozenset(filter(None, cells)) for cells in zip(*columns, strict=True)]
    if any(len(row) < max(sum(map(bool, cells)), 3) for row, *cells in zip(rows, *columns, strict=True)):
        return False
    third, distinct = set(columns[2]), set(rows)
    if len(distinct) < _FEWEST_ROWS or 2 * len(third & {*columns[0], *columns[1]}) < max(len(third), 3):
        return False
    sides = Counter(side for row in distinct for side in combinations(sorted(row), 2))
    joined = sum(any(sides[side] > 1 for side in combinations(sorted(row), 2)) for row in distinct)
    return joined >= 0.9 * len(distinct) and all(map(_holds_ids, columns))


def _holds_ids(column: Column) -> bool:
    return any(column) and not any(map(_FRACTION.fullmatch, column))


def _is_counting(column: Column) -> bool:
    """Whether the cells are rising integers, as row numbers still are when some rows are gone."""
    numbers = [int(cell) for cell in column if re.fullmatch(r"\d{1,18}", cell)]
    return len(numbers) == len(column) and all(first < second for first, second in pairwise(numbers))


def _overlap(first: Column, second: Column) -> float:
    """Return the share of the two columns' values that are in both."""
    return len(set(first) & set(second) - {""}) / len({*first, *second})


def _loops(first: Column, second: Column) -> int:
    return sum(tail == head != "" for tail, head in zip(first, second, strict=True))


def _fit(first: Column, second: Column) -> float:
    """Return the overlap, or 0 if more than a few rows would be loops."""
    return _overlap(first, second) * (20 * _loops(first, second) <= len(first))


def _structure(columns: Sequence[Column], pair: Pair) -> list[int]:
    """Return the edges of two columns, with the vertices numbered in the order first seen."""
    numbers: dict[str, int] = {}
    return [numbers.setdefault(cell, len(numbers)) for column in sorted(pair) for cell in columns[column]]


def _named(pair: Pair) -> str:
    if max(pair) < len(_ORDINALS):
        return f"the {_ORDINALS[pair[0]]} and {_ORDINALS[pair[1]]} columns"
    return f"columns {pair[0] + 1} and {pair[1] + 1}"
