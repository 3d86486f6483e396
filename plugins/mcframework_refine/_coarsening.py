"""One step of coarsening."""

import numpy as np

from mcframework.numerics.graph import cluster, contract

from ._level import Level
from ._task import Integers, Labels, Work

_BLOCK = 2**14  # So many vertices' data fit into the processor's cache.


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
