"""Which of the vertices' attributes are their weights."""

import math
import re
from collections.abc import Hashable, Mapping, Sequence, Set
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..errors import InputError
from ..wording import listed, quoted

# For each name, a value for every vertex, with None where it has none.
Attributes = Mapping[str, Any]

MAX_WEIGHT = 1e140  # The total of a thousand million such weights can still be squared.

ABSENT = (
    "the graph has no vertex weights of its own; name an attribute or a file with --vertex-weights-from, "
    "or from Python give them as vertex_weights="
)

MOST_WEIGHTS = 64

_IGNORED = "ignored the vertex weights, "
_DECLARED = re.compile(r"weight( \d+)?", re.IGNORECASE)


def declared(columns: Sequence[Any]) -> Attributes:
    """Return the attributes for a format whose vertices have these weights, each without a name."""
    if len(columns) == 1:
        return {"weight": columns[0]}
    return {f"weight {number}": column for number, column in enumerate(columns, 1)}


def by_name(rows: Sequence[Mapping[Any, Any]], chosen: str | int | None) -> Attributes:
    """Return the attributes from a dictionary for each vertex. Those that are not needed stay empty."""
    keys = dict.fromkeys(key for row in rows for key in row)
    needed = {key for key in keys if _DECLARED.fullmatch(str(key)) or str(key).lower() == str(chosen).lower()}
    return {str(key): [row.get(key) for row in rows] if key in needed else () for key in keys}


def choose(
    attributes: Attributes, chosen: str | int | None, names: Sequence[Hashable], notes: list[str]
) -> np.ndarray | None:
    """Return the weights that are chosen by name or by number from 1, or else all declared ones.

    Faulty weights are an error only if they were chosen: a graph is of use without them.
    """
    own = [key for key in attributes if _DECLARED.fullmatch(key)]
    if chosen is not None:
        return checked(attributes[_key(attributes, own, str(chosen))], names)
    if own:
        try:
            columns = [checked(attributes[key], names) for key in own]
            return columns[0] if len(own) == 1 else checked(np.column_stack(columns), names)
        except InputError as error:
            notes.append(f"{_IGNORED}since {error}")
    return None


def is_about_weights(note: str) -> bool:
    return note.startswith(_IGNORED)


def why_unusable(notes: Sequence[str]) -> str | None:
    """Return why a graph with these notes has no vertex weights, if its source did have some."""
    causes = [note.removeprefix(_IGNORED) for note in notes if note.startswith(_IGNORED)]
    return f"cannot use the vertex weights, {causes[0]}" if causes else None


def total_weight(weights: np.ndarray) -> float:
    """Return the sum: an exact int if all weights are whole, and otherwise correctly rounded."""
    if (weights != np.rint(weights)).any():
        return math.fsum(weights.tolist())
    return int(total) if (total := weights.sum()) < 2**53 else sum(map(int, weights.tolist()))


def checked(values: Any, names: Sequence[Hashable]) -> np.ndarray:
    """Return a finite, non-negative number or row of them for each vertex, in order or by their names."""
    if (given := by_vertex(values, names)) is not None:
        values = [given.get(name) for name in names]
    columns = _columns(values)
    if columns is None or len(columns) == 1:
        return _checked_column(columns[0] if columns else values, names)
    if len(values) != len(names):
        raise InputError(
            f"there must be one vertex weight, or a row of them, for each of {len(names):,} vertices"
        )
    if not 0 < len(columns) <= MOST_WEIGHTS:
        raise InputError(f"a vertex can have 1 to {MOST_WEIGHTS} weights, not {len(columns)}")
    return np.column_stack([_checked_column(column, names) for column in columns])


def _columns(values: Any) -> list[Any] | None:
    """Return the columns of a table or of a list of rows, and None for anything else."""
    if getattr(values, "ndim", None) == 2:
        is_frame = hasattr(values, "iloc")
        return [column for _, column in values.items()] if is_frame else list(np.asarray(values).T)
    if not isinstance(values, list | tuple) or not values or not _is_row(values[0]):
        return None
    if not all(_is_row(row) and len(row) == len(values[0]) for row in values):
        raise InputError(f"the first vertex has {len(values[0])} weights, but not every other has as many")
    return list(zip(*values, strict=True))


def _is_row(value: Any) -> bool:
    return isinstance(value, list | tuple) or getattr(value, "ndim", 0) == 1


def _checked_column(values: Any, names: Sequence[Hashable]) -> np.ndarray:
    if (given := by_vertex(values, names)) is not None:
        values = [given.get(name) for name in names]
    ordered = hasattr(values, "__len__") and not isinstance(values, Set)
    if not ordered or getattr(values, "ndim", 1) != 1 or len(values) != len(names):
        raise InputError(f"there must be one vertex weight for each of the {len(names):,} vertices")
    values = values if isinstance(values, np.ndarray) else list(values)
    numeric = isinstance(values, np.ndarray) and values.dtype.kind in "biuf"
    weights = np.array(values if numeric else list(map(real, values)), np.float64)
    for index in np.flatnonzero(out_of_range(weights))[:1]:
        vertex, weight = f"vertex {quoted(names[index])}", weights[index]
        if values[index] is None:
            raise InputError(f"the weight of {vertex} is missing")
        fault = "negative" if weight < 0 else "infinite or too large" if weight > 0 else "not a number"
        raise InputError(f"the weight {quoted(values[index])} of {vertex} is {fault}")
    for index in np.flatnonzero(weights >= 2**53).tolist():
        if isinstance(values[index], Integral) and int(values[index]) != int(weights[index]):
            raise InputError(
                f"the weight of vertex {quoted(names[index])} has more digits than a double holds"
            )
    return weights


def out_of_range(weights: np.ndarray) -> np.ndarray:
    """Return which weights, of vertices or of edges, are negative, too large or NaN."""
    return ~((weights >= 0) & (weights <= MAX_WEIGHT))


def real(value: Any) -> float:
    """Return a value as a number, or NaN if it is none."""
    try:
        return np.nan if np.iscomplexobj(value) else float(value)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def by_vertex(values: Any, names: Sequence[Hashable]) -> Mapping[Any, Any] | None:
    """Return a dictionary or a pandas series as a mapping from the vertices' names; None for a sequence.

    A series is a sequence if its index only counts its rows, or has names where the graph has none.
    """
    if isinstance(values, Mapping):
        return values
    if getattr(values, "ndim", None) != 1 or not hasattr(values, "iloc"):
        return None
    index = list(values.index)
    unnamed = names == range(len(names)) and not any(isinstance(key, Real) for key in index)
    if unnamed or (index == list(range(len(index))) and set(index) != set(names)):
        return None
    if len(set(index)) < len(index):
        raise InputError("the index of the series names a vertex twice")
    return dict(values.items())


def _key(attributes: Attributes, own: list[str], chosen: str) -> str:
    numbered = {str(number): key for number, key in enumerate(own, 1)}
    for keys in ({key: key for key in attributes}, numbered):
        if chosen in keys:
            return keys[chosen]
    for key in attributes:
        if key.lower() == chosen.lower():
            return key
    raise InputError(
        f"the vertices have no weight or attribute {quoted(chosen)}; they have: {listed(attributes)}"
    )
