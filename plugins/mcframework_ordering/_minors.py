"""Minors with a large least degree, found by contracting the edges at the vertices of least degree.

A minor can be ordered with no larger front than the graph, and its first column holds a vertex with all its
neighbours. So no ordering has a front below the least degree of any minor, plus one.
"""

import math
from collections.abc import Iterator

import attrs
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

import mcframework as mc
from mcframework.numerics import kernel

from ._pieces import Indices

_HUB = 16  # Times a vertex's degree. A neighbour with more is taken to share all its neighbours.
_SECONDS_PER_STEP, _SECONDS_PER_ENTRY = 1.5e-9, 2e-8


@attrs.frozen(eq=False)
class Minor:
    """A graph whose vertices are disjoint, connected sets of the original's.

    Attributes:
        images: The vertex of the minor for each original one, or -1 if that has been deleted.
        work: What it took to make it from the last one.
    """

    adjacency: sp.csr_array
    images: Indices
    work: float = 0.0

    @staticmethod
    def induced(adjacency: sp.csr_array, vertices: Indices) -> "Minor":
        images = np.full(adjacency.shape[0], -1, np.int32)
        images[vertices] = np.arange(len(vertices))
        return Minor(adjacency[vertices][:, vertices], images, _SECONDS_PER_ENTRY * adjacency.nnz)

    @property
    def degrees(self) -> Indices:
        return np.diff(self.adjacency.indptr)

    def proof(self, part: object) -> mc.Proof:
        """Return the proof that the front is at least what ``part`` proves for this minor."""
        return mc.Proof("minor", {"images": self.images}, [part])

    def contracted(self, vertices: NDArray[np.integer]) -> "Minor":
        """Let each vertex in turn join the neighbour with which it shares the fewest others.

        One that has been joined stays, and one without neighbours is deleted. There must be some edge.
        """
        starts, neighbours = self.adjacency.indptr.astype(np.int32), self.adjacency.indices.astype(np.int32)
        targets, steps = _choose_targets(starts, neighbours, vertices.astype(np.int32))
        stays = targets == np.arange(len(targets))
        numbers = np.append(np.cumsum(stays) - 1, -1).astype(np.int32)[targets]
        count, masses = int(stays.sum()), np.ones(len(targets))
        graph = starts, neighbours, np.ones(len(neighbours)), masses
        starts, neighbours, _, _ = mc.numerics.graph.contract(graph, np.maximum(numbers, 0), count)
        adjacency = sp.csr_array((np.ones(len(neighbours)), neighbours, starts), (count, count))
        work = _SECONDS_PER_STEP * steps + _SECONDS_PER_ENTRY * (len(neighbours) + len(targets))
        return Minor(adjacency, np.append(numbers, np.int32(-1))[self.images], work)


def ever_denser(minor: Minor, share: float) -> Iterator[Minor]:
    """Yield minors. Each loses that share of the vertices, or all up to the best degree so far."""
    best = 0
    while True:
        yield minor
        best = max(best, (degrees := minor.degrees).min())
        if degrees.sum() < (best + 1) * (best + 2):  # No further minor has the edges for more.
            return
        count = max(math.ceil(share * len(degrees)), np.count_nonzero(degrees <= best))
        minor = minor.contracted(np.argsort(degrees, kind="stable")[:count])


@kernel
def _choose_targets(starts: Indices, neighbours: Indices, vertices: Indices) -> tuple[Indices, int]:
    """Return the vertex that each joins (itself if it stays, and -1 if it is deleted), and the steps."""
    n, steps = len(starts) - 1, 0
    targets, marks, gained = np.empty(n, np.int32), np.full(n, -1, np.int32), np.full(n, 0, np.int32)
    for vertex in range(n):
        targets[vertex] = vertex
    for vertex in vertices:
        if gained[vertex]:
            continue
        own, least = neighbours[starts[vertex] : starts[vertex + 1]], math.inf
        for other in own:
            marks[other] = vertex
        targets[vertex] = vertex if len(own) else -1
        for other in own:
            degree = starts[other + 1] - starts[other]
            if targets[other] != other:
                continue
            is_hub = degree > _HUB * len(own)
            shared, steps = len(own) * is_hub, steps + 8 + degree * (not is_hub)
            for entry in range(starts[other], starts[other] + degree * (not is_hub)):
                shared += marks[np.uint32(neighbours[entry])] == vertex
            cost = shared - 1 / (1 + degree + gained[other])
            if cost < least:
                least, targets[vertex] = cost, other
        gained[targets[vertex]] += len(own)
    return targets, steps
