"""The elimination tree and the factor's column counts, in time nearly linear in the matrix.

Row i of the factor is a subtree of the elimination tree: the paths from i's earlier neighbours up to i. A
column's count is the number of such subtrees that hold it. As Gilbert, Ng and Peyton showed, that is the sum
below the column of +1 at each subtree's leaves, −1 where consecutive leaves meet, and −1 above its root.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcframework.numerics import kernel

from ._pieces import Indices, Piece


class Tree(NamedTuple):
    """An ordering of a piece. Each array has an entry for each position, and describes the column there.

    Attributes:
        order: An ordering with the same factor, in which each subtree is a range that ends in its root, and
            the largest of its children comes last.
        sizes: The vertices in the subtree.
        counts: The column's nonzeros, with the diagonal. For merged rows, those of the first.
        costs: The flops of all columns before the position. It has one more entry.
    """

    order: Indices
    sizes: Indices
    counts: Indices
    costs: NDArray[np.float64]

    @staticmethod
    def of(piece: Piece, order: NDArray[np.integer]) -> "Tree":
        order, parents, sizes = _postorder(piece, order.astype(np.int32))
        return Tree(order, sizes, *_count(piece, order, parents, sizes))

    @property
    def flops(self) -> float:
        return float(self.costs[-1])


@kernel
def _postorder(piece: Piece, order: Indices) -> tuple[Indices, Indices, Indices]:
    """Return the new order, with its parents and sizes. The parent of a root is n."""
    n, starts, neighbours = len(order), piece.starts, piece.neighbours
    positions = np.full(len(piece.weights), n, np.int32)
    parents, ancestors = np.full(n, n, np.int32), np.full(n, n, np.int32)
    for column in range(n):
        vertex = order[column]
        for entry in range(starts[vertex], starts[vertex + 1]):
            below = positions[np.uint32(neighbours[entry])]
            while below < column:
                above, ancestors[below] = ancestors[below], column
                if above == n:
                    parents[below] = column
                below = above
        positions[vertex] = column
    sizes, largest = np.full(n + 1, 1, np.int32), np.full(n + 1, -1, np.int32)
    for column in range(n):
        parent = parents[column]
        sizes[parent] += sizes[column]
        if largest[parent] < 0 or sizes[column] >= sizes[largest[parent]]:
            largest[parent] = column
    places, free = np.full(n + 1, n, np.int32), np.full(n + 1, 0, np.int32)
    new_order, new_parents, new_sizes = np.empty(n, np.int32), np.empty(n, np.int32), np.empty(n, np.int32)
    for column in range(n - 1, -1, -1):
        parent, place = parents[column], places[parents[column]] - 1
        if largest[parent] != column:
            free[parent] += sizes[column]
            place = free[parent] - 1
        places[column], free[column] = place, place + 1 - sizes[column]
        new_order[place], new_parents[place], new_sizes[place] = order[column], places[parent], sizes[column]
    return new_order, new_parents, new_sizes


@kernel
def _count(
    piece: Piece, order: Indices, parents: Indices, sizes: Indices
) -> tuple[Indices, NDArray[np.float64]]:
    """The subtrees of the halo's rows reach up to the position n, which stands above all roots."""
    n, (starts, neighbours, weights) = len(order), piece
    latest = np.full(len(weights), -1, np.int32)  # Each row's last column so far, or n once it is done.
    counts, ancestors, costs = np.full(n + 1, 0, np.int32), np.full(n + 1, n, np.int32), np.zeros(n + 1)
    for column in range(n):
        ancestors[column] = column
    for column in range(n):
        vertex, first = order[column], column + 1 - sizes[column]
        count = counts[column] + weights[vertex] * (first == column)
        latest[vertex] = n
        for entry in range(starts[vertex], starts[vertex + 1]):
            row = np.uint32(neighbours[entry])
            meeting = latest[row]
            latest[row] = max(meeting, column)
            if meeting < first:
                count += weights[row]
                if meeting >= 0:
                    while ancestors[meeting] != meeting:
                        ancestors[meeting] = ancestors[ancestors[meeting]]
                        meeting = ancestors[meeting]
                    counts[meeting] -= weights[row]
        counts[column], ancestors[column] = count, parents[column]
        counts[parents[column]] += count - weights[vertex]
        costs[column + 1] = costs[column] + block_flops(
            float(weights[vertex]), float(count - weights[vertex])
        )
    return counts[:n], costs


@kernel
def block_flops(rows: float, halo: float) -> float:
    """Return Σ (halo + i)² for i from 1 to ``rows``."""
    return rows * (halo * (halo + rows + 1) + (rows + 1) * (2 * rows + 1) / 6)
