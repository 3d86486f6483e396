"""A graph with vertex weights, as the multilevel kernels take it."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from mcframework.numerics import kernel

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


@kernel
def surround(level: Level, labels: Labels, seeds: Integers, room: Integers, depth: int) -> Integers:
    """Return the free vertices within ``depth`` edges of the seeds, nearest first, as far as ``room`` allows.

    The seeds are taken in any case. Each vertex taken uses up its mass of the room of its set.
    """
    indptr, indices, _, masses, locks = level
    queue, seen = np.empty(len(labels), np.int64), np.zeros(len(labels), np.int32)
    count = 0
    for vertex in seeds:
        seen[vertex], queue[count] = 1, vertex
        room[labels[vertex]] -= masses[vertex]
        count += 1
    head = 0
    while head < count and seen[queue[head]] <= depth:
        vertex = queue[head]
        head += 1
        for edge in range(indptr[vertex], indptr[vertex + 1]):
            other = indices[edge]
            if seen[other] == 0 and locks[other] < 0 and masses[other] <= room[labels[other]]:
                room[labels[other]] -= masses[other]
                seen[other], queue[count] = seen[vertex] + 1, other
                count += 1
    return queue[:count]
