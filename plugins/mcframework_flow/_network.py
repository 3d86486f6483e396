"""The graph as the kernels read it."""

from typing import Self

import attrs
import numpy as np
import scipy.sparse as sp

from mcframework.numerics import kernel

from ._instance import Floats, Indices, Integers

# Vertices are numbered patch by patch, and likewise within each patch. The sizes fall by this factor.
_PATCH_RATIO = 16
_LEAST_PATCH = 16


@attrs.frozen(eq=False)
class Network:
    """A graph renumbered so that neighbours are close in memory.

    Vertices and edges both carry loads and lengths, so they share one numbering as *items*: the n vertices,
    then the edges, then one spare item that stands for every jump between vertices fixed to the same set.

    Attributes:
        original: Each vertex's index in the problem.
        offsets: Where each vertex's arcs start in ``heads`` and ``arc_items``.
        ends: The two ends of every edge, as a 2 × edges array.
        component: Each vertex's connected component.
    """

    original: Integers
    offsets: Indices
    heads: Indices
    arc_items: Indices
    ends: Indices
    weights: Floats
    component: Integers

    @classmethod
    def of(cls, adjacency: sp.csr_array) -> Self:
        n = adjacency.shape[0]
        offsets, heads = adjacency.indptr.astype(np.uint32), adjacency.indices.astype(np.uint32)
        original, arcs, patches, size = np.arange(n), np.arange(len(heads)), np.zeros(n, np.int64), n
        while size == n or size >= _LEAST_PATCH:
            order, patches = _patches(offsets, heads, patches, size)
            offsets, heads, arcs = _renumbered(offsets, heads, arcs, order)
            original = original[order]
            if size == n:
                component = np.empty(n, np.int64)
                component[original] = patches
            size //= _PATCH_RATIO
        arc_items, ends, forward = _numbered_edges(offsets, heads)
        return cls(
            original, offsets, heads, arc_items, ends, adjacency.data[arcs[forward]], component[original]
        )

    @property
    def n(self) -> int:
        return len(self.original)

    @property
    def items(self) -> int:
        return self.n + len(self.weights) + 1


@kernel
def _patches(offsets: Indices, heads: Indices, groups: Integers, size: int) -> tuple[Integers, Integers]:
    """Cover each group with connected patches of at most ``size``, each grown breadth first.

    Return the vertices patch by patch, and the patch at each place. Large enough patches are components.
    """
    n = len(groups)
    order, patches, taken = np.empty(n, np.int64), np.empty(n, np.int64), np.zeros(n, np.bool_)
    count = 0
    for seed in range(n):
        if not taken[seed]:
            first = place = count
            order[count], taken[seed] = seed, True
            count += 1
            while place < count:
                vertex, patches[place] = order[place], first
                place += 1
                for arc in range(offsets[vertex], offsets[vertex + 1]):
                    head = heads[arc]
                    if not taken[head] and count - first < size and groups[head] == groups[seed]:
                        order[count], taken[head] = head, True
                        count += 1
    return order, patches


@kernel
def _renumbered(
    offsets: Indices, heads: Indices, arcs: Integers, order: Integers
) -> tuple[Indices, Indices, Integers]:
    """Return the graph with its vertices in that order and each row sorted, and ``arcs`` moved along."""
    places, cursors = np.empty(len(order), np.uint32), np.empty(len(order), np.uint32)
    new_offsets, new_heads, new_arcs = np.zeros_like(offsets), np.empty_like(heads), np.empty_like(arcs)
    for place, vertex in enumerate(order):
        places[vertex], cursors[place] = place, new_offsets[place]
        new_offsets[place + 1] = new_offsets[place] + offsets[vertex + 1] - offsets[vertex]
    # Transposing sorts the rows, and the matrix is symmetric.
    for place, vertex in enumerate(order):
        for arc in range(offsets[vertex], offsets[vertex + 1]):
            row = places[heads[arc]]
            new_heads[cursors[row]], new_arcs[cursors[row]] = place, arcs[arc]
            cursors[row] += 1
    return new_offsets, new_heads, new_arcs


@kernel
def _numbered_edges(offsets: Indices, heads: Indices) -> tuple[Indices, Indices, Indices]:
    """Return each arc's item, and each edge's ends and first arc. The rows must be sorted."""
    n, edges = len(offsets) - 1, len(heads) // 2
    items, ends, forward = np.empty_like(heads), np.empty((2, edges), np.uint32), np.empty(edges, np.uint32)
    cursors, edge = offsets.copy(), 0
    for vertex in range(n):
        for arc in range(cursors[vertex], offsets[vertex + 1]):
            head = heads[arc]
            items[arc] = items[cursors[head]] = n + edge
            ends[0, edge], ends[1, edge], forward[edge] = vertex, head, arc
            cursors[head] += 1
            edge += 1
    return items, ends, forward
