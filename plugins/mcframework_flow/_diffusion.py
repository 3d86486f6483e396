"""Local averages over wide neighbourhoods, in linear time, through a hierarchy of coarser graphs."""

from typing import Self

import attrs
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from mcframework.numerics.graph import cluster, contract

from ._instance import Floats
from ._network import Network

_BLOCK = 2**10  # Vertices are clustered in a scrambled order within blocks of this size.
_MASS_GROWTH = 4  # How much heavier the clusters may be on each level.
_LEAST_SHRINKING = 0.8  # Coarsening ends at a level that keeps more than this share of the vertices.
_STEPS = 2  # Of a random walk on each level, which blur the clusters' borders.


@attrs.frozen(eq=False)
class Diffusion:
    """For each level, from the finest: its vertices' images in the next, and the next one's random walk."""

    levels: tuple[tuple[NDArray[np.int32], sp.csr_array], ...]

    @classmethod
    def of(cls, network: Network, clusters: float) -> Self:
        """Coarsen until about so many clusters are left of the vertices that have edges."""
        offsets, heads = network.offsets.astype(np.int64), network.heads.astype(np.int32)
        graph = offsets, heads, np.ones(len(heads)), np.ones(network.n, np.int64)
        levels, heaviest, order = [], 1, np.random.default_rng(0).permutation(_BLOCK)
        while np.count_nonzero(np.diff(graph[0])) > clusters:
            n, heaviest = len(graph[3]), _MASS_GROWTH * heaviest
            images, originals = cluster(graph, np.zeros(n, np.int64), order, heaviest, False)
            if len(originals) > _LEAST_SHRINKING * n:
                break
            graph = contract(graph, images, len(originals))
            levels.append((images, _lazy_walk(sp.csr_array(graph[2::-1], shape=(len(originals),) * 2))))
        return cls(tuple(levels))

    def average(self, sums: Floats, weights: Floats) -> Floats:
        """Return around each vertex the ratio of the two arrays' totals, or 0 where there is no weight."""
        for images, walk in self.levels:
            sums, weights = (
                np.bincount(images, part, walk.shape[0]).astype(float) for part in (sums, weights)
            )
        values = np.divide(sums, weights, out=np.zeros(len(sums)), where=weights > 0)
        for images, walk in reversed(self.levels):
            for _ in range(_STEPS):
                values = walk @ values
            values = values[images]
        return values


def _lazy_walk(adjacency: sp.csr_array) -> sp.csr_array:
    """Return the walk that stays where it is about a third of the time."""
    matrix = adjacency + sp.diags_array(np.maximum(adjacency.sum(axis=1) / 2, 1))
    return sp.csr_array(sp.diags_array(1 / matrix.sum(axis=1)) @ matrix)
