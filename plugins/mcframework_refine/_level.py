"""A graph with masses and fixed vertices, as the kernels take it, and the ways to a smaller one."""

from typing import Any, NamedTuple

import attrs
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from mcframework.numerics import kernel
from mcframework.numerics.graph import cluster_on_threads, contract

from ._rules import Rules
from ._work import CALL_STEPS, Crew, Floats, Integers, Labels, Vertices, Work

_BLOCK = 512  # Vertices are clustered in a random order within blocks of so many, which stay in the cache.


class Level(NamedTuple):
    """A CSR graph with positive weights and masses. A vertex's lock is its fixed set, or -1."""

    indptr: Vertices
    indices: Vertices
    weights: Floats
    masses: Integers
    locks: Labels
    rules: Rules | None = None

    @staticmethod
    def of(*arrays: NDArray[Any], rules: Rules | None = None) -> "Level":
        """Make the arrays read-only, like a problem's own, so that one compilation serves every level."""
        for array in arrays:
            array.setflags(write=False)
        indptr, indices, weights, masses, locks = arrays
        return Level(indptr, indices, weights, masses, locks, rules)

    @property
    def plain(self) -> "Level":
        """The level for a kernel, which takes the rules on their own or not at all."""
        return self if self.rules is None else self._replace(rules=None)

    @property
    def n(self) -> int:
        return len(self.masses)

    @property
    def size(self) -> int:
        """The work in one pass over the graph, in which a vertex costs as much as a few edges."""
        return 4 * len(self.masses) + len(self.indices)

    def matrix(self) -> sp.csr_array:
        arrays = self.weights, self.indices.view(np.int32), self.indptr.astype(np.int32)
        return sp.csr_array(arrays, (self.n, self.n))

    def loads(self, labels: Labels, k: int) -> Integers:
        """Return the mass in each of k sets."""
        return np.bincount(labels, self.masses, k).astype(np.int64)

    def edges_at(self, vertices: NDArray[Any]) -> tuple[Integers, Integers]:
        """Return, for each edge out of ``vertices``, its tail's position among them and its own index."""
        firsts = self.indptr[vertices].astype(np.int64)
        degrees = self.indptr[1:][vertices] - firsts
        tails = np.repeat(np.arange(len(vertices)), degrees)
        return tails, np.arange(len(tails)) + (firsts - degrees.cumsum() + degrees)[tails]

    def coarsened(
        self, groups: Integers, heaviest: float, siblings: bool, crew: Crew
    ) -> Work[tuple["Level", Labels, Integers]]:
        """Return a coarser level, each vertex's image in it, and one original of each coarse vertex."""
        graph, order, threads = (
            self[:4],
            crew.rng.permutation(min(self.n, _BLOCK)),
            crew.shares(3 * self.size),
        )
        images, originals = cluster_on_threads(graph, groups, order, heaviest, siblings, threads)
        yield CALL_STEPS + 4 * self.size
        coarse = self.merged(images, originals, threads)
        yield CALL_STEPS + 4 * self.size + (20 * CALL_STEPS + 4 * self.rules.size if self.rules else 0)
        return coarse, images, originals

    def merged(self, images: Labels, originals: Integers, threads: int = 1) -> "Level":
        """Return the level in which vertices of one image are one, with the lock of its original."""
        count, locks = len(originals), self.locks[originals]
        rules = self.rules and self.rules.merged(images, count)
        return Level.of(*contract(self[:4], images, count, threads), locks, rules=rules)

    def unlocked(self, k: int) -> "Level":
        """Return the level in which a fixed vertex may leave its set, at the cost of its edges."""
        assert self.rules is not None
        fixed = np.flatnonzero(self.locks >= 0)
        rows, columns = np.nonzero(self.locks[fixed, None] != np.arange(k))
        costs = sp.csr_array((self.matrix().sum(axis=1)[fixed[rows]], (fixed[rows], columns)), (self.n, k))
        rules = attrs.evolve(
            self.rules, costs=costs if self.rules.costs is None else self.rules.costs + costs
        )
        return Level.of(*self[:4], np.full(self.n, -1, np.int32), rules=rules)

    def induced(self, members: Integers, groups: Labels, locks: Labels) -> "Level":
        """Return the plain graph on ``members``, which make up whole groups, of the edges within a group."""
        indptr, places = np.zeros(len(members) + 1, np.uint32), np.empty(self.n, np.uint32)
        places[members] = np.arange(len(members))
        indices, weights = np.empty(len(self.indices) + 1, np.uint32), np.empty(len(self.indices) + 1)
        _copy_rows(self.plain, members, groups, places, indptr, indices, weights)
        return Level.of(indptr, indices[: indptr[-1]], weights[: indptr[-1]], self.masses[members], locks)


def sort_by(keys: NDArray[Any], count: int) -> tuple[Integers, Integers]:
    """Return the positions in order of their keys, which are below ``count``, and where each key starts."""
    starts = np.zeros(count + 1, np.int64)
    np.bincount(keys, minlength=count).cumsum(out=starts[1:])
    return keys.astype(np.min_scalar_type(count)).argsort(kind="stable"), starts


@kernel(_nrt=False)
def _copy_rows(
    level: Level,
    members: Integers,
    groups: Labels,
    places: Vertices,
    indptr: Vertices,
    indices: Vertices,
    weights: Floats,
) -> None:
    entries = 0
    for place in range(len(members)):
        vertex = members[place]
        for edge in range(level.indptr[vertex], level.indptr[vertex + 1]):
            other = level.indices[edge]
            indices[entries], weights[entries] = places[other], level.weights[edge]
            entries += groups[other] == groups[vertex]
        indptr[place + 1] = entries
