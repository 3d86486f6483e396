"""A part of the graph that is eliminated before all its other neighbours, which are its *halo*.

The columns of a piece depend on its own order alone, and no other column depends on that order. So pieces
without an edge between them can be ordered apart.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from mcframework.numerics import kernel

Indices = NDArray[np.int32]


class Piece(NamedTuple):
    """The rows of the inner vertices, in CSR form. The halo's vertices are numbered after these.

    Attributes:
        weights: How many rows of the matrix each vertex stands for, inner or not.
    """

    starts: Indices
    neighbours: Indices
    weights: Indices

    @staticmethod
    def whole(adjacency: sp.csr_array) -> "Piece":
        starts, neighbours = adjacency.indptr.astype(np.int32), adjacency.indices.astype(np.int32)
        return Piece(starts, neighbours, np.ones(len(starts) - 1, np.int32))

    @property
    def n(self) -> int:
        return len(self.starts) - 1

    @property
    def size(self) -> int:
        """The steps of one pass. A vertex costs as much as several entries."""
        return 8 * self.n + len(self.neighbours)

    def part(self, vertices: Indices, *, halo: bool = True) -> "Piece":
        """Return the piece of some inner vertices, numbered in that order."""
        return Piece(*_extract(self, vertices, halo))


@kernel
def _extract(piece: Piece, vertices: Indices, halo: bool) -> tuple[Indices, Indices, Indices]:
    numbers, weights = np.full(len(piece.weights), -1, np.int32), np.empty(len(piece.weights), np.int32)
    count = room = 0
    for vertex in vertices:
        numbers[vertex], weights[count] = count, piece.weights[vertex]
        count, room = count + 1, room + piece.starts[vertex + 1] - piece.starts[vertex]
    starts, neighbours, end = np.zeros(count + 1, np.int32), np.empty(room, np.int32), 0
    for row, vertex in enumerate(vertices):
        for entry in range(piece.starts[vertex], piece.starts[vertex + 1]):
            other = np.uint32(piece.neighbours[entry])
            if numbers[other] < 0:
                if not halo:
                    continue
                numbers[other], weights[count] = count, piece.weights[other]
                count += 1
            neighbours[end] = numbers[other]
            end += 1
        starts[row + 1] = end
    return starts, neighbours[:end], weights[:count]


def twin_classes(adjacency: sp.csr_array, rng: np.random.Generator) -> Indices:
    """Return a number for each row, equal for rows of equal pattern, and for others only by rare chance."""
    largest = 2**52 // int(1 + np.diff(adjacency.indptr).max())  # The sums are exact.
    keys = rng.integers(largest, size=adjacency.shape[0]).astype(float)
    _, firsts, classes = np.unique(adjacency @ keys + keys, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(firsts)).astype(np.int32)[classes]  # In the rows' order, for locality.


def merge_twins(adjacency: sp.csr_array, rng: np.random.Generator) -> tuple[Piece, Indices]:
    """Return the graph with one vertex for rows of equal pattern, and the vertex of each row.

    Once one such row is eliminated the others cause no fill, so they may as well follow it.
    """
    images, n = twin_classes(adjacency, rng), adjacency.shape[0]
    if images.max() == n - 1:
        return Piece.whole(adjacency), images
    merge = sp.csr_array((np.ones(n), (np.arange(n), images)))
    merged = sp.csr_array(merge.T @ adjacency @ merge)
    merged.setdiag(0)
    merged.eliminate_zeros()
    return Piece.whole(merged)._replace(weights=np.bincount(images).astype(np.int32)), images
