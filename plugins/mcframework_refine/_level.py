"""A graph with vertex weights, as the multilevel kernels take it."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from mcframework.numerics import kernel
from mcframework.numerics.graph import breadth_first_search

from ._task import Floats, Integers, Labels

REMOVED = 2  # In a bisection the sides are 0 and 1.


class Level(NamedTuple):
    """A CSR graph. A vertex's mass counts the original vertices in it; its lock is its fixed set, or -1."""

    indptr: Integers
    indices: NDArray[np.int32]
    weights: Floats
    masses: Integers
    locks: Labels

    @property
    def n(self) -> int:
        return len(self.masses)

    @property
    def size(self) -> int:
        """A measure of the work in one pass over the graph."""
        return len(self.masses) + len(self.indices)

    @staticmethod
    def of(adjacency: sp.csr_array, locks: Integers | Labels) -> "Level":
        return Level(
            adjacency.indptr.astype(np.int64),
            adjacency.indices.astype(np.int32),
            adjacency.data.copy(),
            np.ones(len(locks), np.int64),
            locks.astype(np.int32),
        )

    def edges_at(self, vertices: Integers) -> tuple[Integers, Integers]:
        """Return, for each edge out of ``vertices``, its tail's position among them and its own index."""
        firsts = self.indptr[vertices]
        degrees = self.indptr[vertices + 1] - firsts
        tails = np.repeat(np.arange(len(vertices)), degrees)
        return tails, np.arange(len(tails)) + (firsts - degrees.cumsum() + degrees)[tails]

    def induced(self, vertices: Integers, locks: Labels) -> "Level":
        """Return the subgraph on ``vertices``, which ascend, with new locks."""
        if len(vertices) == self.n:
            return self._replace(locks=locks)
        position = np.full(self.n, -1, np.int32)
        position[vertices] = np.arange(len(vertices))
        tails, edges = self.edges_at(vertices)
        heads = position[self.indices[edges]]
        inside = heads >= 0
        indptr = np.append(0, np.bincount(tails[inside], minlength=len(vertices)).cumsum())
        return Level(indptr, heads[inside], self.weights[edges[inside]], self.masses[vertices], locks)

    def loads(self, labels: Labels, count: int = 3) -> Integers:
        """Return the mass in each of ``count`` sets."""
        return np.bincount(labels, self.masses, count).astype(np.int64)


@kernel
def cut_weights(level: Level, labels: Labels, removed: int) -> Floats:
    """Return the weight of the cut edges at each vertex."""
    indptr, indices, weights, _, _ = level
    cut = np.empty(len(labels))
    for vertex in range(len(labels)):
        own, total = labels[vertex], 0.0
        if own != removed:
            for edge in range(indptr[vertex], indptr[vertex + 1]):
                other = labels[indices[edge]]
                if other != own and other != removed:
                    total += weights[edge]
        cut[vertex] = total
    return cut


def neighbourhood(level: Level, labels: Labels, seeds: Integers, room: Integers, radius: int) -> Integers:
    """Return the free vertices within ``radius`` edges of the seeds, nearest first, while there is room.

    The seeds are taken in any case. Each vertex taken uses up its mass of the room of its set.
    """
    order, distances = np.empty(level.n, np.int64), (level.locks < 0) * np.int32(level.n)
    order[: len(seeds)] = seeds
    quota = labels, level.masses, room
    return order[
        : breadth_first_search(level.indptr, level.indices, order, len(seeds), distances, radius, quota)
    ]
