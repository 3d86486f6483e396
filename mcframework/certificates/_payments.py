"""The bound at a leaf of a search, from any prices and messages.

An edge with a decided end is charged to its other end, exactly. Any other edge uv of weight w has a message
|yᵢ| ≤ w/2 for each kept set: u pays yᵢ for lying in set i, v pays −yᵢ, and each pays −max|y| for being
removed. Together they pay at most w if the edge is cut, and at most 0 if not. Each undecided vertex also pays
its set's price for its mass. Every vertex pays its cost, and each quota's fine for its amount. So the cut is
at least the sum of the vertices' least payments, less the most that the limits let prices and fines come to.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..machine.kernels import kernel
from ..model.limits.balance import Integers
from ._instance import Floats, Instance
from ._quotas import Quotas

LEVELS = 127
"""A stored message counts in steps of ⌊⌊w/2⌋ / LEVELS⌋."""

_LARGEST_PAYMENT = 2.0**58  # With the limit on the weights, no sum can overflow.


class Minor(NamedTuple):
    """A graph with some vertices merged. Of the sets, the first ``kept`` are not removed.

    ``costs`` has no rows if there are none. ``starts`` and ``neighbours`` list the edges by vertex, and are
    empty unless the kept sets must be connected.
    """

    tails: Integers
    heads: Integers
    weights: Integers
    masses: Integers
    least: Integers
    most: Integers
    kept: int
    costs: Integers
    quotas: Quotas
    starts: Integers
    neighbours: Integers

    @staticmethod
    def of(
        instance: Instance, edges: sp.coo_array, costs: Integers, sets: Integers, images: Integers
    ) -> "Minor":
        ends, count = np.sort([images[edges.row], images[edges.col]], axis=0), images.max() + 1
        merged = sp.csr_array((edges.data, tuple(ends)), shape=(count, count)).tocoo()
        proper = merged.row < merged.col
        tails, heads, weights = (each[proper].astype(np.int64) for each in (*merged.coords, merged.data))
        balance, kept = instance.balance, int(np.count_nonzero(sets < instance.removed))
        limits = np.bincount(images, balance.masses).astype(np.int64), balance.least[sets], balance.most[sets]
        sums = np.zeros((count * bool(len(costs)), len(sets)), np.int64)
        np.add.at(sums, images[: len(costs)], costs)
        starts = neighbours = tails[:0]
        if instance.ties is not None:
            order = np.argsort(sources := np.append(tails, heads))
            starts, neighbours = (
                sources[order].searchsorted(np.arange(count + 1)),
                np.append(heads, tails)[order],
            )
        quotas = Quotas.of(instance, sets, images)
        return Minor(tails, heads, weights, *limits, kept, sums, quotas, starts, neighbours)


@kernel(no_cpython_wrapper=True)
def bound(
    minor: Minor,
    domains: Integers,
    room: Integers,
    free: int,
    prices: Floats,
    fines: Integers,
    messages: Integers,
    costs: Integers,
) -> int:
    """Return the bound, and leave each vertex's payments in ``costs``. Any messages will do."""
    tails, heads, weights, masses, kept = minor.tails, minor.heads, minor.weights, minor.masses, minor.kept
    n, k, dearest, largest, whole = len(domains), len(prices), np.inf, 0.0, True
    for base in prices:  # Each price is this one and a difference, whose worst case is a limit of the set.
        total = base * free
        for label in range(k):
            total += (prices[label] - base) * room[np.int64(prices[label] > base), label]
        dearest, largest, whole = min(dearest, total), max(largest, abs(base) * free), whole and base % 1 == 0
    if not largest <= _LARGEST_PAYMENT or not abs(dearest) <= 2 * _LARGEST_PAYMENT:
        costs[:] = 0
        return -(2**60)
    # Whole numbers that small are exact. Otherwise each vertex's payment is cut off, and each sum is rounded.
    exact = not free or (whole and largest * (2 * k + 1) < 2.0**53)
    error = 0.0 if exact else n + 2 + largest * (k + 4) ** 2 * 2.0**-51

    for vertex in range(n):
        mass = masses[vertex] * (domains[vertex] & (domains[vertex] - 1) != 0)
        for label in range(k):
            costs[vertex, label] = np.int64(prices[label] * mass)
            costs[vertex, label] += minor.costs[vertex, label] if len(minor.costs) else 0
    result = -np.int64(dearest) - np.int64(error)
    for quota in range(len(fines)):
        result -= fines[quota] * minor.quotas.limits[quota]
    for term in minor.quotas.terms[: len(minor.quotas.terms) if len(fines) else 0]:
        for label in range(k):
            costs[term[2], label] += fines[term[0]] * term[3] * (term[1] >> label & 1)
    for edge in range(len(weights)):
        tail, head, half, radius = tails[edge], heads[edge], weights[edge] // 2, 0
        if domains[tail] & (domains[tail] - 1) == 0:
            tail, head = head, tail
        if domains[head] & (domains[head] - 1) == 0:
            for label in range(kept if domains[head] < 1 << kept else 0):
                costs[tail, label] += weights[edge] * (domains[head] != 1 << label)
            continue
        for label in range(kept):
            message = min(max(messages[edge, label], -half), half)
            costs[tail, label] += message
            costs[head, label] -= message
            radius = max(radius, abs(message))
        if kept < k:
            costs[tail, kept] -= radius
            costs[head, kept] -= radius
    for vertex in range(n):
        least = 2**62
        for label in range(k):
            least = min(least, costs[vertex, label] if domains[vertex] >> label & 1 else least)
        result += least
    return int(result)
