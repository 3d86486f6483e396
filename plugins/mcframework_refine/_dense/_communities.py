"""A start for graphs made of dense groups: find the groups, then match them to the sets by size.

Annealing finds such groups too, but freezes each into whichever set it first gathers in.
"""

import numpy as np

from mcframework.numerics import kernel

from .._level import Level, sort_by
from .._partition import Partition
from .._work import Crew, Floats, Integers, Work

_MOST_SWEEPS = 12


def find_communities(level: Level, resolution: float, order: Integers) -> Work[Integers]:
    """Group the vertices in ``order``, so that pairs in one group weigh over ``resolution`` on average.

    The others get -1.
    """
    groups, counts = np.full(level.n, -1), np.ones(level.n, np.int64)
    groups[order] = order
    ties = np.zeros(level.n + 1)
    for _ in range(_MOST_SWEEPS):
        moves = _propagate(level, order, groups, counts, ties, resolution)
        yield 1e4 + 4 * level.size
        if moves <= len(order) // 200:
            break
    return groups


def pack_communities(partition: Partition, crew: Crew) -> Work[None]:
    """Remove the vertices of highest degree; then put each group, largest first, where there is most room.

    This refiner starts anew, and keeps only the number of vertices in each set.
    """
    level, k, rng = partition.level, partition.limits.k, crew.rng
    labels, free = level.locks.copy(), np.flatnonzero(level.locks < 0)
    room = np.bincount(partition.labels[free], minlength=k)
    if not len(level.weights):
        return
    free = free[np.argsort(-level.matrix().sum(axis=1)[free], kind="stable")]
    labels[free[: room[-1]]] = k - 1
    free, room = rng.permutation(free[room[-1] :]), room[:-1]
    # Between the graph's density and a clique's.
    resolution = level.weights.mean() * (len(level.weights) / level.n**2) ** rng.uniform(0.3, 0.55)
    groups = yield from find_communities(level, resolution, free)
    _, groups, counts = np.unique(groups[free], return_inverse=True, return_counts=True)
    members, starts = sort_by(groups, len(counts))
    for group in np.argsort(-counts, kind="stable")[: 2 * k]:
        label = room.argmax()
        placed = free[members[starts[group] : starts[group + 1]]][: room[label]]
        labels[placed] = label
        room[label] -= len(placed)
    labels[labels < 0] = np.repeat(np.arange(len(room)), room)
    partition.relabel(labels)


@kernel
def _propagate(
    level: Level, order: Integers, groups: Integers, counts: Integers, ties: Floats, resolution: float
) -> int:
    """Move each vertex to the neighbouring group that suits it best; return how many moved."""
    indptr, indices, weights = level[:3]
    moves = 0
    for vertex in order:
        for edge in range(indptr[vertex], indptr[vertex + 1]):
            ties[groups[indices[edge]]] += weights[edge]
        own = choice = groups[vertex]
        counts[own] -= 1
        best = ties[own] - resolution * counts[own]
        first, end = np.int64(indptr[vertex]), np.int64(indptr[vertex + 1])
        start = first + (vertex * 7919 + moves) % max(end - first, 1)  # A varying start breaks ties evenly.
        for turn in range(start, start + end - first):
            group = groups[indices[turn if turn < end else turn - end + first]]
            if group >= 0 and ties[group] > 0 and ties[group] - resolution * counts[group] > best:
                choice, best = group, ties[group] - resolution * counts[group]
            ties[group] = 0.0
        groups[vertex] = choice
        counts[choice] += 1
        moves += choice != own
    return moves
