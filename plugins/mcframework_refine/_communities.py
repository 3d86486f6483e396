"""A start for graphs made of dense groups: find the groups, then match them to the sets by size.

Annealing finds such groups too, but freezes each into whichever set it first gathers in.
"""

import numpy as np

import mcframework as mc
from mcframework.numerics import kernel

from ._level import Level
from ._task import Floats, Integers, Labels, Work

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


def pack_communities(problem: mc.Problem, rng: np.random.Generator) -> Work[Labels]:
    """Remove the vertices of highest degree; then put each group, largest first, where there is most room."""
    adjacency, room = problem.adjacency, np.array(problem.free_sizes)
    labels = problem.fixed_labels.astype(np.int32)
    free = np.flatnonzero(labels < 0)
    degrees = adjacency.sum(axis=1)
    free = free[np.argsort(-degrees[free], kind="stable")]
    labels[free[: room[-1]]] = problem.k - 1
    free, room = rng.permutation(free[room[-1] :]), room[:-1]
    # Between the graph's density and a clique's.
    resolution = adjacency.data.mean() * (adjacency.nnz / problem.n**2) ** rng.uniform(0.3, 0.55)
    groups = yield from find_communities(Level.of(adjacency, labels), resolution, free)
    _, groups, counts = np.unique(groups[free], return_inverse=True, return_counts=True)
    members = np.split(free[np.argsort(groups, kind="stable")], counts.cumsum()[:-1])
    for group in np.argsort(-counts, kind="stable")[: 2 * problem.k]:
        label = room.argmax()
        placed = members[group][: room[label]]
        labels[placed] = label
        room[label] -= len(placed)
    labels[labels < 0] = np.repeat(np.arange(len(room)), room)
    return labels


@kernel
def _propagate(
    level: Level, order: Integers, groups: Integers, counts: Integers, ties: Floats, resolution: float
) -> int:
    """Move each vertex to the neighbouring group that suits it best; return how many moved."""
    indptr, indices, weights, _, _ = level
    moves = 0
    for vertex in order:
        for edge in range(indptr[vertex], indptr[vertex + 1]):
            ties[groups[indices[edge]]] += weights[edge]
        own = choice = groups[vertex]
        counts[own] -= 1
        best = ties[own] - resolution * counts[own]
        degree = indptr[vertex + 1] - indptr[vertex]
        start = indptr[vertex] + (vertex * 7919 + moves) % max(
            degree, 1
        )  # A varying start breaks ties evenly.
        for turn in range(start, start + degree):
            group = groups[indices[turn if turn < indptr[vertex + 1] else turn - degree]]
            if group >= 0 and ties[group] > 0 and ties[group] - resolution * counts[group] > best:
                choice, best = group, ties[group] - resolution * counts[group]
            ties[group] = 0.0
        groups[vertex] = choice
        counts[choice] += 1
        moves += choice != own
    return moves
