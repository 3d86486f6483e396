"""Routings kept in two bytes for each number, so that many of them fit beside the graph.

Loads and strengths are upper limits by definition, so a routing stays one when they are rounded up. Doubles
that are not negative have the order of their bit patterns. So cutting a pattern short and adding 1 to what is
left rounds up, here by at most 2⁻¹¹ of the number, or to 2⁻³¹ of the array's largest.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from mcframework.numerics import kernel, run_threads

from ._instance import Floats, Integers, Singles
from ._routing import Records, Routing

Codes = NDArray[np.uint16]

_DROPPED_BITS = 41
_LARGEST_CODE = 2**16 - 1
_MINUS_ZERO, _INFINITY = np.array([-0.0, np.inf]).view(np.int64).tolist()
_GROUP = 8  # Arrays that one pass adds up.
_ENTRIES_PER_THREAD = 30_000


class Packed(NamedTuple):
    """A code 0 stands for 0. Any other, plus ``base``, is the leading bits of a double."""

    codes: Codes
    base: int

    @classmethod
    def of(cls, values: Floats) -> Self:
        codes = np.empty(len(values), np.uint16)
        if (base := _pack(values.view(np.int64), codes)) < 0:
            raise FloatingPointError("a load or a strength is negative or not finite")
        return cls(codes, base)


class Column(NamedTuple):
    """A routing whose arrays are packed. ``strength`` is about the sum of each measure's strengths."""

    total: float
    loads: Packed
    strengths: Packed
    strength: Floats
    operations: int
    records: Records

    @classmethod
    def of(cls, routing: Routing) -> Self:
        loads, strengths = Packed.of(routing.loads), Packed.of(routing.strengths.ravel())
        strength = routing.strengths.sum(axis=1)
        return cls(routing.total, loads, strengths, strength, routing.operations, routing.records)


def combine(columns: Sequence[Column], weights: Floats, threads: int) -> Routing:
    """Return the paths of all columns, their amounts multiplied by the weights. Some must be positive."""
    used = np.flatnonzero(weights > 0).tolist()
    columns, weights = [columns[index] for index in used], weights[used]
    pairs = list(zip(weights.tolist(), columns, strict=True))
    measures = len(columns[0].strength)
    return Routing(
        sum(weight * column.total for weight, column in pairs),
        _sum([column.loads for column in columns], weights, threads),
        _sum([column.strengths for column in columns], weights, threads).reshape(measures, -1),
        max(column.operations for column in columns) + len(columns) + 1,
        tuple((weight * own, record) for weight, column in pairs for own, record in column.records),
    )


def _sum(arrays: list[Packed], weights: Floats, threads: int) -> Floats:
    sums = np.zeros(len(arrays[0].codes))
    parts = max(min(threads, len(sums) // _ENTRIES_PER_THREAD), 1)
    padding = -len(arrays) % _GROUP
    arrays, weights = arrays + arrays[:1] * padding, np.append(weights, np.zeros(padding))
    bases = np.array([each.base for each in arrays])

    def add(part: int) -> None:
        span = slice(part * len(sums) // parts, (part + 1) * len(sums) // parts)
        for first in range(0, len(arrays), _GROUP):
            group = slice(first, first + _GROUP)
            _add(tuple(each.codes[span] for each in arrays[group]), bases[group], weights[group], sums[span])

    run_threads(add, range(parts), threads)
    return sums


@kernel
def _pack(patterns: Integers, codes: Codes) -> int:
    """Return the base, or -1 for numbers that cannot be rounded up."""
    largest, negative = 0, False
    for index in range(len(patterns)):
        largest = max(largest, patterns[index])
        negative |= (patterns[index] < 0) & (patterns[index] != _MINUS_ZERO)
    if negative or largest >= _INFINITY:
        return -1
    base = max((largest >> _DROPPED_BITS) + 1 - _LARGEST_CODE, 0)
    for index in range(len(patterns)):
        pattern = patterns[index]
        codes[index] = max((pattern >> _DROPPED_BITS) + 1 - base, 1) if pattern > 0 else 0
    return base


@kernel
def add_entries(codes: Codes, base: int, indices: Integers, factors: Floats, sums: Singles) -> None:
    """Add those entries of a packed array, times the factors, to the first of the sums."""
    for place in range(len(indices)):
        code = np.int64(codes[np.uint64(indices[place])])
        pattern = np.int64((code + base) << _DROPPED_BITS if code else 0)
        sums[place] += factors[place] * pattern.view(np.float64)


@kernel
def _add(group: tuple[Codes, ...], bases: Integers, weights: Floats, sums: Floats) -> None:
    for first in range(0, len(sums), 1024):  # The sums of such a stretch stay in the nearest cache.
        stretch = sums[first : first + 1024]
        for member in range(_GROUP):
            codes, base, weight = group[member][first : first + 1024], bases[member], weights[member]
            for index in range(len(stretch) if weight > 0 else 0):
                code = np.int64(codes[index])
                pattern = np.int64((code + base) << _DROPPED_BITS if code else 0)
                stretch[index] += weight * pattern.view(np.float64)
