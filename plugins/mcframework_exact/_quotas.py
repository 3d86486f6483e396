"""Rules that limit a sum: further weights, migration, and pairs that must lie apart.

A *quota* has entries of a vertex, a mask and an amount. The amounts of the vertices that lie within their
masks may sum to at most its limit. Amounts are rounded down, so no partition is lost.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

import mcframework as mc

Integers = NDArray[np.int64]

_AMOUNT_BITS = 30  # A weight's total. This leaves room to multiply by a whole fine.


class Quotas(NamedTuple):
    """Each entry's quota, vertex, mask and amount, and each quota's limit."""

    owners: Integers
    vertices: Integers
    masks: Integers
    amounts: Integers
    limits: Integers

    @classmethod
    def of(cls, problem: mc.Problem, sets: Integers) -> Self:
        """Return the quotas in the order that certificates have: the sums, and then each pair's sets."""
        sums, vertices, k = list(_sums(problem, sets)), np.arange(problem.n), len(sets)
        ends = problem.apart.repeat(k, axis=0).ravel()
        pairs = np.arange(len(ends)) // 2
        entries: list[Any] = [(len(sums) + pairs, ends, 1 << pairs % k, 1)]
        entries += [(owner, vertices, masks, amounts) for owner, (masks, amounts, _) in enumerate(sums)]
        owners, vertices, masks, amounts = np.hstack([np.broadcast_arrays(*each) for each in entries]).astype(
            np.int64
        )
        limits = np.array([limit for *_, limit in sums] + [1] * (len(ends) // 2), np.int64)
        return cls(owners, vertices, masks, amounts, limits)

    def merged(self, images: NDArray[np.integer]) -> Self:
        """Return them with each vertex replaced by its image."""
        if not len(self.limits):
            return self
        keys = np.array([self.owners, images[self.vertices], self.masks])
        order = np.lexsort(keys)
        firsts = np.flatnonzero(np.diff(keys[:, order], prepend=-1).any(axis=0))
        owners, vertices, masks = np.ascontiguousarray(keys[:, order[firsts]])
        return type(self)(owners, vertices, masks, np.add.reduceat(self.amounts[order], firsts), self.limits)


def _sums(problem: mc.Problem, sets: Integers) -> Iterator[tuple[Integers | int, Integers, int]]:
    """Yield masks, amounts and a limit. A set has its least if the others have at most the rest."""
    bits = np.zeros(problem.k, np.int64)
    bits[sets] = 1 << np.arange(len(sets))
    for balance in problem.balances[1:]:
        shift = max(balance.total.bit_length() - _AMOUNT_BITS, 0)
        for label in sets:
            yield bits[label], balance.masses >> shift, balance.most[label] >> shift
            yield ~bits[label], balance.masses >> shift, balance.total - balance.least[label] >> shift
    if problem.max_moved is not None:
        weights = np.ones(problem.n) if problem.vertex_weights is None else problem.vertex_weights
        weights = weights.reshape(problem.n, -1)[:, 0]
        exponent = _AMOUNT_BITS - math.frexp(weights.max())[1] - problem.n.bit_length()
        # One unit more covers the tolerance for decimal weights.
        limit = int(math.ldexp(problem.max_moved, exponent)) + 1
        yield ~bits[problem.home], np.ldexp(weights, exponent).astype(np.int64), limit
