"""Compiled annealing moves on a table of affinities.

The affinity of vertex v to a kept set is the weight of its edges into that set, and its affinity to the
removed set is the weight of its edges to all kept sets. Moving v from a to b then raises the cut by
affinity[a, v] − affinity[b, v]. Weights may be negative.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcframework.numerics import kernel

from ._task import Floats, Integers, Labels

NOISE_BITS = 13


class Table(NamedTuple):
    """A graph, a partition and its k × n affinities. A single entry in ``weights`` stands for every edge."""

    indptr: Integers
    indices: NDArray[np.uint32]
    weights: Floats
    labels: Labels
    affinity: Floats


@kernel
def _next_state(state: np.uint64) -> np.uint64:
    """Step Knuth's 64-bit congruential generator, of which only the upper bits are good."""
    return state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)


@kernel
def _move(table: Table, vertex: int, target: int) -> int:
    """Move a vertex; return the steps taken."""
    indptr, indices, weights, labels, affinity = table
    source, removed = labels[vertex], len(affinity) - 1
    leaving = 1.0 if source == removed else -1.0
    joining = -1.0 if target == removed else 1.0
    old, new = affinity[source], affinity[target]
    first, last = np.uint64(indptr[vertex]), np.uint64(indptr[vertex + 1])
    if len(weights) == 1:
        leaving *= weights[0]
        joining *= weights[0]
        for edge in range(first, last):
            neighbour = indices[edge]
            old[neighbour] += leaving
            new[neighbour] += joining
    else:
        for edge in range(first, last):
            neighbour, weight = indices[edge], weights[edge]
            old[neighbour] += leaving * weight
            new[neighbour] += joining * weight
    labels[vertex] = target
    return 30 + indptr[vertex + 1] - indptr[vertex]


@kernel
def fill_table(table: Table, labels: Labels) -> None:
    """Move the vertices to ``labels`` from a table in which all are removed, and so all affinities 0."""
    for vertex in range(len(labels)):
        if labels[vertex] != table.labels[vertex]:
            _move(table, vertex, np.int64(labels[vertex]))


@kernel
def heat_bath(
    table: Table,
    free: Integers,
    excess: Integers,
    prices: Floats,
    stiffness: Floats,
    price_steps: Floats,
    temperature: float,
    gumbel: Floats,
    budget: float,
    seed: int,
) -> int:
    """Sweep over ``free`` at least once, drawing each vertex's set anew; return the steps taken.

    Sizes are held by an augmented Lagrangian: a set that is e vertices too large adds price · e +
    stiffness · e² / 2 to the cut, and its price rises by its step · e after each sweep. The largest of
    the scores plus Gumbel noise is an exact draw from their Boltzmann distribution.
    """
    labels, affinity = table.labels, table.affinity
    k = len(prices)
    charges = np.empty(k)
    state, steps = np.uint64(seed), 0
    while steps == 0 or steps < budget:
        for label in range(k):
            charges[label] = prices[label] + stiffness[label] * (excess[label] + 0.5)
        for vertex in free:
            state = _next_state(state)
            offset = state >> np.uint64(64 - NOISE_BITS)
            source = labels[vertex]
            charges[source] -= stiffness[source]
            target = np.int64(source)
            best = (
                affinity[source, vertex] - charges[source] + temperature * gumbel[offset + np.uint64(source)]
            )
            for other in range(np.uint64(k)):
                score = (
                    affinity[other, np.uint64(vertex)] - charges[other] + temperature * gumbel[offset + other]
                )
                if score > best:
                    best, target = score, np.int64(other)
            charges[target] += stiffness[target]
            if target != source:
                excess[source] -= 1
                excess[target] += 1
                steps += _move(table, vertex, target)
        for label in range(k):
            prices[label] += price_steps[label] * excess[label]
        steps += len(free) * (k + 6)
    return steps


@kernel
def swap_pairs(
    table: Table,
    free: Integers,
    best: Labels,
    height: float,
    temperature: float,
    exponential: Floats,
    budget: float,
    seed: int,
) -> tuple[float, int]:
    """Exchange random pairs by Metropolis's rule; return the new ``height`` and the steps taken.

    ``height`` is how far the cut lies above that of ``best``, which is replaced whenever it is beaten.
    """
    indptr, indices, weights, labels, affinity = table
    removed, count = len(affinity) - 1, np.uint64(len(free))
    least_bond = min(2 * weights[0], 0.0)  # Weights are negative only where all are equal.
    state, steps = np.uint64(seed), 0
    while steps < budget:
        steps += 4 * len(free)
        for u in free:
            state = _next_state(state)
            v = free[((state >> np.uint64(32)) * count) >> np.uint64(32)]
            a, b = np.int64(labels[u]), np.int64(labels[v])
            allowed = (
                temperature * exponential[(state >> np.uint64(32 - NOISE_BITS)) % np.uint64(2**NOISE_BITS)]
            )
            rise = affinity[a, u] - affinity[b, u] + affinity[b, v] - affinity[a, v]
            if (a == b) | (rise + least_bond > allowed):
                continue
            if a != removed and b != removed:  # An edge between the two stays cut.
                low, high = indptr[u], indptr[u + 1]
                while high - low > 1:
                    middle = (low + high) >> 1
                    low, high = (middle, high) if indices[middle] <= v else (low, middle)
                if low < high and indices[low] == v:
                    rise += 2 * weights[min(low, len(weights) - 1)]
                steps += 30
            if rise <= allowed:
                steps += _move(table, u, b) + _move(table, v, a)
                height += rise
                if height < 0:
                    height = 0.0
                    for vertex in range(len(labels)):
                        best[vertex] = labels[vertex]
    return height, steps
