"""Recursive bisection of small blocks, compiled as a whole.

A *block* stands for ``spans[first]`` consecutive sets, and its vertices have the label ``first``.
"""

import numpy as np

from mcframework.numerics import kernel
from mcframework.numerics.graph import Heaps

from .._fm import improve_cut
from .._level import REMOVED, Level, cut_weights
from .._task import Floats, Integers, Labels


@kernel
def split_block(
    level: Level,
    labels: Labels,
    members: Integers,
    places: Labels,
    middle: int,
    shares: Floats,
    queues: Heaps,
    tries: int,
    seed: int,
) -> int:
    """Give the label ``middle`` to one side of the best of a few bisections; return the steps taken.

    ``shares`` has the most that each side may take of the block's mass. ``places`` is scratch space.
    """
    count, first, entries = len(members), labels[members[0]], 0
    for place in range(count):
        places[members[place]] = place
        entries += level.indptr[members[place] + 1] - level.indptr[members[place]]
    indptr, indices, weights = np.zeros(count + 1, np.int64), np.empty(entries, np.int32), np.empty(entries)
    masses, locks, entries, total = np.empty(count, np.int64), np.empty(count, np.int32), 0, 0
    for place in range(count):
        vertex = members[place]
        for edge in range(level.indptr[vertex], level.indptr[vertex + 1]):
            if labels[level.indices[edge]] == first:
                indices[entries], weights[entries] = places[level.indices[edge]], level.weights[edge]
                entries += 1
        indptr[place + 1], masses[place], total = entries, level.masses[vertex], total + level.masses[vertex]
        locks[place] = -1 if level.locks[vertex] < 0 else level.locks[vertex] >= middle
    block = Level(indptr, indices[:entries], weights[:entries], masses, locks)

    capacities, loads, sides = np.empty(2, np.int64), np.empty(3, np.int64), np.empty(count, np.int32)
    for side in range(2):
        capacities[side] = shares[side] * total + 0.5 * total / count + 0.5
    steps, best_overload, best_cut = 10 * entries, np.inf, np.inf
    for attempt in range(tries):
        loads[0] = loads[1] = 0
        for place in range(count):
            sides[place] = attempt % 2 if locks[place] < 0 else locks[place]
            loads[sides[place]] += masses[place]
        steps += improve_cut(block, sides, loads, capacities, queues, 10 + count // 16, seed + 7919 * attempt)
        overload, cut = max(loads[0] - capacities[0], 0) + max(loads[1] - capacities[1], 0), 0.0
        for weight in cut_weights(block, sides, np.int64(REMOVED)):
            cut += weight
        if overload < best_overload or (overload == best_overload and cut < best_cut):
            best_overload, best_cut = overload, cut
            for place in range(count):
                labels[members[place]] = middle if sides[place] else first
    return steps
