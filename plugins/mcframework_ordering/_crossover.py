"""The best of two orderings of one piece.

Where both trees have a subtree on the same vertices, its columns do not depend on the order outside it, nor
the others on the order inside. Such subtrees are nested. So each, less those within it, is a *region* that
can take its order from either tree.
"""

import numpy as np
from numpy.typing import NDArray

from mcframework.numerics import kernel

from ._pieces import Indices, Piece
from ._tree import Tree


def best_of(piece: Piece, first: Tree, second: Tree) -> Tree:
    """Return an ordering with no more flops than either. Subtrees are compared by sums of random keys."""
    keys = np.random.default_rng(0).integers(2**63, size=piece.n, dtype=np.uint64)
    order, gain = _combine(first, second, keys)
    return min(first, second, Tree.of(piece, order), key=lambda tree: tree.flops) if gain > 0 else first


@kernel
def _combine(first: Tree, second: Tree, keys: NDArray[np.uint64]) -> tuple[Indices, float]:
    """Return the order, and what it saves on the first. A region is named by its root's place in the first.

    ``highest`` has the last place in the first tree of any vertex in each subtree of the second.
    """
    n = len(keys)
    sums, places = np.zeros((2, n + 1), np.uint64), np.empty(n, np.int32)
    for column in range(n):
        sums[0, column + 1] = sums[0, column] + keys[first.order[column]]
        sums[1, column + 1] = sums[1, column] + keys[second.order[column]]
        places[first.order[column]] = column
    common, highest, stack, depth = (
        np.zeros(n, np.bool_),
        np.empty(n, np.int32),
        np.full(n + 1, n, np.int32),
        0,
    )
    for column in range(n):
        root, size = places[second.order[column]], second.sizes[column]
        child = column - 1
        while child > column - size:
            root, child = max(root, highest[child]), child - second.sizes[child]
        highest[column] = root
        ours, theirs = (
            sums[0, root + 1] - sums[0, root + 1 - size],
            sums[1, column + 1] - sums[1, column + 1 - size],
        )
        common[root] |= first.sizes[root] == size and ours == theirs
    regions, gains, ends = np.empty(n, np.int32), np.zeros(n + 1), np.full(n + 2, 0, np.int32)
    for column in range(n - 1, -1, -1):
        while depth and column <= stack[depth] - first.sizes[stack[depth]]:
            depth -= 1
        if common[column]:
            depth += 1
            stack[depth] = column
        regions[first.order[column]] = stack[depth]
        gains[stack[depth]] += first.costs[column + 1] - first.costs[column]
        ends[stack[depth] + 1] += 1
    order, gain = np.empty(n, np.int32), 0.0
    for column in range(n):
        gains[regions[second.order[column]]] -= second.costs[column + 1] - second.costs[column]
        ends[column + 1] += ends[column]
    for column in range(n):
        for vertex, is_second in (first.order[column], False), (second.order[column], True):
            if (gains[regions[vertex]] > 0) == is_second:
                order[ends[regions[vertex]]] = vertex
                ends[regions[vertex]] += 1
        gain += max(gains[column], 0.0)
    return order, gain + max(gains[n], 0.0)
