"""Compiled local search: a vertex leaves the separator for a part, and evicts its neighbours from others."""

import math

import numpy as np
from numpy.typing import NDArray

from mcframework.numerics import kernel
from mcframework.numerics.graph import next_random_state, random_below, random_bits

Indices = NDArray[np.int32]
Labels = NDArray[np.int64]

_CHEAP_COPY = 100_000  # With more vertices, only the last state of a call can set a record.
_CHOICE_BITS, _NOISE_BITS = 24, 20  # One random state gives both the part and the rise to tolerate.
STEPS_PER_MOVE = 16  # Besides one for each neighbour.


@kernel
def anneal(
    starts: Indices,
    neighbours: Indices,
    labels: Labels,
    sizes: Labels,
    limit: int,
    temperature: float,
    work: int,
    seed: int,
    record: int,
    best: Labels,
) -> int:
    """Make random moves for ``work`` steps; return the least cost met, with its labels in ``best`` if new.

    The cost is the separator's size once overfull parts are trimmed. No move empties a part.
    """
    n, parts = len(labels), len(sizes) - 1
    pool, evicted = np.empty(n, np.int32), np.empty(n, np.int32)
    cost = 0
    for vertex in range(n):
        if labels[vertex] == parts:
            pool[cost] = vertex
            cost += 1
    for part in range(parts):
        cost += max(sizes[part] - limit, 0)
    state = np.uint64(seed)
    while True:
        finished = work <= 0 or sizes[parts] == 0
        state = next_random_state(state)
        slot = random_below(state, sizes[parts])
        state = next_random_state(state)
        draw = int(np.int64(random_bits(state, 0, _CHOICE_BITS)))
        uniform = (np.int64(random_bits(state, _CHOICE_BITS, _NOISE_BITS)) + 1) / 2**_NOISE_BITS
        tolerated = int(-temperature * math.log(uniform))  # Metropolis's rule.
        if cost < record and (finished or (tolerated > 0 and n < _CHEAP_COPY)):
            record = cost
            for vertex in range(n):
                best[vertex] = labels[vertex]
            work -= n // 8
        if finished:
            return record
        vertex, part = pool[slot], draw % parts
        first, end = starts[vertex], starts[vertex + 1]
        if parts > 2 and end > first and labels[neighbours[first + draw // parts % (end - first)]] < parts:
            part = labels[neighbours[first + draw // parts % (end - first)]]
        change, count = (sizes[part] >= limit) - 1, 0
        work -= STEPS_PER_MOVE
        for edge in range(first, end):
            work -= 1
            other = labels[neighbours[edge]]
            if other != part and other != parts:
                change += n if sizes[other] == 1 else sizes[other] <= limit
                sizes[other] -= 1
                evicted[count] = neighbours[edge]
                count += 1
                if change > tolerated:
                    break
        if change > min(tolerated, n - 2):
            for other in evicted[:count]:
                sizes[labels[other]] += 1
            continue
        cost += change
        labels[vertex], pool[slot] = part, pool[sizes[parts] - 1]
        sizes[part] += 1
        sizes[parts] -= 1
        for other in evicted[:count]:
            labels[other], pool[sizes[parts]] = parts, other
            sizes[parts] += 1


@kernel
def drop_needless(starts: Indices, neighbours: Indices, labels: Labels, sizes: Labels, limit: int) -> None:
    """Move out of the separator every vertex that some part can take as it is."""
    parts, roomy = len(sizes) - 1, 0
    for vertex in range(len(labels)):
        if labels[vertex] < parts:
            continue
        low, high = parts, -1
        for edge in range(starts[vertex], starts[vertex + 1]):
            if labels[neighbours[edge]] < parts:
                low, high = min(low, labels[neighbours[edge]]), max(high, labels[neighbours[edge]])
        while roomy < parts - 1 and sizes[roomy] >= limit:
            roomy += 1
        part = roomy if high < 0 else low
        if low >= high and sizes[part] < limit:
            labels[vertex] = part
            sizes[part] += 1
            sizes[parts] -= 1
