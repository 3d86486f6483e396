"""Coarsening: group neighbouring vertices into small clusters, and contract each to one vertex."""

import numpy as np

from mcframework.numerics import kernel

from ._level import Level
from ._task import Integers, Labels, Work

_BLOCK = 2**14


def coarsen(
    level: Level, groups: Integers, heaviest: int, rng: np.random.Generator
) -> Work[tuple[Level, Labels, Integers]]:
    """Return a coarser graph, each vertex's image in it, and one original of each coarse vertex.

    Only vertices of one group merge, into clusters of mass at most ``heaviest``.
    """
    order = rng.permutation(min(level.n, _BLOCK))
    images, originals = _cluster(level, groups, order, heaviest, int(rng.integers(1, 3)))
    yield 2e4 + 12 * level.size
    count = len(originals)
    coarse = Level(
        np.zeros(count + 1, np.int64),
        np.empty_like(level.indices),
        np.empty_like(level.weights),
        np.zeros(count, np.int64),
        level.locks[originals],
    )
    entries = _contract(level, images, coarse)
    yield 1e4 + 10 * level.size
    coarse = coarse._replace(indices=coarse.indices[:entries].copy(), weights=coarse.weights[:entries].copy())
    return coarse, images, originals


@kernel
def _cluster(
    level: Level, groups: Integers, order: Integers, heaviest: int, power: int
) -> tuple[Labels, Integers]:
    """Let each lone vertex join the cluster with the best ratio of edge weight ** power to mass.

    Vertices are visited block by block, each in the given order, which keeps memory access local.
    """
    indptr, indices, weights, masses, _ = level
    n = len(masses)
    leaders, totals = np.empty(n, np.int32), np.empty(n, np.int64)
    waiting = np.empty(n + 1, np.int32)  # By a full cluster's leader: who was last turned away.
    for vertex in range(n):
        leaders[vertex], totals[vertex], waiting[vertex] = vertex, masses[vertex], -1
    waiting[n] = -1
    for block in range(0, n, len(order)):
        for offset in order:
            vertex = block + offset
            if vertex >= n or leaders[vertex] != vertex or totals[vertex] != masses[vertex]:
                continue
            room, degree = heaviest - masses[vertex], indptr[vertex + 1] - indptr[vertex]
            choice, best, refuser = -1, -1.0, n if degree == 0 else -1
            for turn in range(degree):
                edge = indptr[vertex] + turn + offset % degree  # A varying start breaks ties evenly.
                if edge >= indptr[vertex + 1]:
                    edge -= degree
                if groups[indices[edge]] == groups[vertex]:
                    leader = leaders[indices[edge]]
                    rating = weights[edge] * (weights[edge] if power == 2 else 1.0) / totals[leader]
                    if totals[leader] > room:
                        refuser = leader
                    elif rating > best:
                        choice, best = leader, rating
            if (
                choice < 0 and refuser >= 0 and degree <= 2
            ):  # Leaves of one hub, and isolated vertices, pair up.
                other = waiting[refuser]
                if other >= 0 and groups[other] == groups[vertex] and totals[other] <= room:
                    choice = other
                else:
                    waiting[refuser] = vertex
            if choice >= 0:
                leaders[vertex] = choice
                totals[choice] += masses[vertex]
    images, originals, count = np.empty(n, np.int32), np.empty(n, np.int64), 0
    for vertex in range(n):
        if leaders[vertex] == vertex:
            images[vertex], originals[count] = count, vertex
            count += 1
    for vertex in range(n):
        images[vertex] = images[leaders[vertex]]
    return images, originals[:count]


@kernel
def _contract(level: Level, images: Labels, coarse: Level) -> int:
    """Fill in the edges and masses of ``coarse``; return the number of entries."""
    indptr, indices, weights, masses, _ = level
    count = len(coarse.masses)
    first, following = np.empty(count, np.int32), np.empty(len(images), np.int32)
    slots = np.empty(count, np.int64)
    for image in range(count):
        first[image], slots[image] = -1, -1
    for vertex in range(len(images)):
        following[vertex], first[images[vertex]] = first[images[vertex]], vertex
    entries = 0
    for image in range(count):
        start, member = entries, first[image]
        while member >= 0:
            coarse.masses[image] += masses[member]
            for edge in range(indptr[member], indptr[member + 1]):
                other = images[indices[edge]]
                if slots[other] >= start:
                    coarse.weights[slots[other]] += weights[edge]
                elif other != image:
                    slots[other], coarse.indices[entries], coarse.weights[entries] = (
                        entries,
                        other,
                        weights[edge],
                    )
                    entries += 1
            member = following[member]
        coarse.indptr[image + 1] = entries
    return entries
