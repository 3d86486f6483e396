"""Coarsening: one step of it, and the whole hierarchy."""

from collections.abc import Callable

import numpy as np

from mcframework.numerics.graph import cluster, contract

from ._level import Level
from ._task import Integers, Labels, Work

_BLOCK = 2**14  # So many vertices' data fit into the processor's cache.
_LEAST_SHRINKING = 0.95  # Coarsening ends at a level that keeps more than this share of the vertices.


def coarsen(
    level: Level, groups: Integers, heaviest: int, rng: np.random.Generator
) -> Work[tuple[Level, Labels, Integers]]:
    """Return a coarser graph, each vertex's image in it, and one original of each coarse vertex.

    Only vertices of one group merge, into clusters of mass at most ``heaviest``.
    """
    graph, order = level[:4], rng.permutation(min(level.n, _BLOCK))
    images, originals = cluster(graph, groups, order, heaviest, bool(rng.integers(2)))
    yield 2e4 + 12 * level.size
    coarse = Level(*contract(graph, images, len(originals)), level.locks[originals])
    yield 1e4 + 10 * level.size
    return coarse, images, originals


def hierarchy(
    level: Level, groups: Integers, coarsest: int, heaviest: Callable[[int], int], rng: np.random.Generator
) -> Work[tuple[list[Level], list[Labels], Integers]]:
    """Return levels down to ``coarsest`` vertices, the images between them, and originals for the last one.

    ``heaviest`` gives the limit on the mass of the clusters that are formed from so many vertices.
    """
    levels, projections, firsts = [level], [], None
    while level.n > coarsest:
        coarse, images, originals = yield from coarsen(level, groups, heaviest(level.n), rng)
        if coarse.n > _LEAST_SHRINKING * level.n:
            break
        level, groups, firsts = coarse, groups[originals], originals if firsts is None else firsts[originals]
        levels.append(level)
        projections.append(images)
    return levels, projections, np.arange(level.n) if firsts is None else firsts
