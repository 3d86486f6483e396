"""Compiled steps that improve an ordering. ``order`` lists vertices; ``position`` is its inverse."""

import numpy as np
from numpy.typing import NDArray

from mcframework.numerics import kernel
from mcframework.numerics.graph import next_random_state, random_below

Indices = NDArray[np.int32]

_TRIES = 8  # Places tried for a vertex with an edge that is too long; any other vertex tries one.
_DECAY = np.float32(0.99)  # What a sweep leaves of an edge's added weight, so that old trouble is forgotten.
_KEYS_PER_PLACE = 4  # The counting sort tells fractional places apart to this precision.
_NEUTRAL = np.float32(1e-6)  # A change below this counts as none, so that swaps on a plateau are made.
_AIM = 0.012  # On wide orderings, aiming this far below the record moves many edges at once.


@kernel
def smooth(starts: Indices, neighbours: Indices, position: Indices, sweeps: int, order: Indices) -> int:
    """Move each vertex midway between its first and last neighbour ``sweeps`` times, then sort again.

    Return the new bandwidth. Ties keep their order.
    """
    n = len(position)
    place = np.empty(n, np.float32)
    for vertex in range(n):
        place[vertex] = position[vertex]
    for _ in range(sweeps):
        for vertex in range(n):
            first = last = place[vertex]
            for edge in range(starts[vertex], starts[vertex + 1]):
                first = min(first, place[neighbours[edge]])
                last = max(last, place[neighbours[edge]])
            place[vertex] = (first + last) * np.float32(0.5)
    keys = _KEYS_PER_PLACE * n
    counts = np.zeros(keys + 2, np.int32)
    for vertex in range(n):
        order[position[vertex]] = vertex
        counts[min(int(_KEYS_PER_PLACE * place[vertex]), keys) + 1] += 1
    for key in range(keys):
        counts[key + 1] += counts[key]
    for vertex in order:
        key = min(int(_KEYS_PER_PLACE * place[vertex]), keys)
        position[vertex] = counts[key]
        counts[key] += 1
    width = 0
    for vertex in range(n):
        for edge in range(starts[vertex], starts[vertex + 1]):
            width = max(width, position[neighbours[edge]] - position[vertex])
    return width


@kernel
def shorten_by_swaps(
    starts: Indices,
    neighbours: Indices,
    position: Indices,
    weights: NDArray[np.float32],
    record: int,
    best: Indices,
    work: int,
    seed: int,
) -> int:
    """Swap vertices, for about ``work`` steps, to get every edge shorter than ``record``.

    A swap is made unless it raises the weighted excess length. Edges that stay too long grow heavier, which
    drives the search out of local minima. Return the record; the ordering of a new one is in ``best``.
    """
    n = len(position)
    order = np.empty(n, np.int32)
    for vertex in range(n):
        order[position[vertex]] = vertex
    state = np.uint64(seed)
    while work > 0 and record > 1:
        target = record - 1 - int(_AIM * record)
        for vertex in range(n):
            first = last = here = int(position[vertex])
            for edge in range(starts[vertex], starts[vertex + 1]):
                first = min(first, position[neighbours[edge]])
                last = max(last, position[neighbours[edge]])
            low, high = max(min(last - target, here), 0), min(max(first + target, here), n - 1)
            least, choice = _NEUTRAL, here
            for _ in range(_TRIES if max(last - here, here - first) > target else 1):
                state = next_random_state(state)
                there = low + random_below(state, high - low + 1)
                change = _excess_change(starts, neighbours, position, weights, target, vertex, there)
                change += _excess_change(
                    starts, neighbours, position, weights, target, np.int64(order[there]), here
                )
                work -= 8 + 2 * (starts[vertex + 1] - starts[vertex])
                if change < least and there != here:
                    least, choice = change, there
            other = order[choice]
            order[here], order[choice] = other, vertex
            position[other], position[vertex] = here, choice
        width = 0
        for vertex in range(n):
            for edge in range(starts[vertex], starts[vertex + 1]):
                length = abs(position[neighbours[edge]] - position[vertex])
                weights[edge] = 1 + _DECAY * (weights[edge] - 1) + (length > target)
                width = max(width, length)
        if width < record:
            record = width
            for vertex in range(n):
                best[vertex] = position[vertex]
    return record


@kernel(inline="always")
def _excess_change(
    starts: Indices,
    neighbours: Indices,
    position: Indices,
    weights: NDArray[np.float32],
    target: int,
    vertex: int,
    new: int,
) -> np.float32:
    """Return how the weighted excess length at ``vertex`` changes if it swaps with the vertex at ``new``."""
    change, old = np.float32(0), position[vertex]
    for edge in range(starts[vertex], starts[vertex + 1]):
        place = position[neighbours[edge]]
        if place != new:
            change += weights[edge] * np.float32(
                max(abs(place - new), target) - max(abs(place - old), target)
            )
    return change
