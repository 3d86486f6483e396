"""The graph as the kernels read it."""

from typing import Self

import attrs
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from mcframework.numerics import kernel
from mcframework.numerics.graph import prefetch

from ._instance import Floats, Indices, Integers

# Vertices are numbered patch by patch, and likewise within each patch. The sizes fall by this factor.
_PATCH_RATIO = 16
_LEAST_PATCH = 16
_AHEAD = 8  # How many vertices before its use a row is asked for.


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
        n, edges = adjacency.shape[0], adjacency.nnz // 2
        graph = _unsigned(adjacency.indptr), _unsigned(adjacency.indices)
        patches = np.zeros(n, np.int32)
        original = _split(*graph, np.arange(n), patches, n)
        component, size = patches.astype(np.int64), n
        while (size := size // _PATCH_RATIO) >= _LEAST_PATCH:
            original = _split(*graph, original, patches, size)
        # NumPy allocates these, because it asks for huge pages and Numba does not.
        offsets = np.append(0, np.cumsum(np.diff(graph[0])[original])).astype(np.uint32)
        heads, arc_items = np.empty((2, 2 * edges), np.uint32)
        ends, weights = np.empty((2, edges), np.uint32), np.empty(edges)
        _renumber(*graph, original, (offsets, heads, arc_items))
        _number_edges(offsets, heads, adjacency.data, arc_items, ends, weights)
        return cls(original, offsets, heads, arc_items, ends, weights, component[original])

    @property
    def n(self) -> int:
        return len(self.original)

    @property
    def items(self) -> int:
        return self.n + len(self.weights) + 1


def _unsigned(indices: NDArray[np.integer]) -> Indices:
    view = (
        np.ascontiguousarray(indices).view(np.uint32) if indices.itemsize == 4 else indices.astype(np.uint32)
    )
    view.flags.writeable = False  # Otherwise the kernels would be compiled for both kinds.
    return view


@kernel
def _split(
    offsets: Indices, heads: Indices, seeds: Integers, patches: NDArray[np.int32], size: int
) -> Integers:
    """Split each patch into connected ones of at most ``size``, each grown breadth first from the next seed.

    Return the vertices patch by patch, and update ``patches``. Large enough patches are components.
    """
    order, count = np.empty(len(seeds), np.int64), 0
    for seed in seeds:
        old = patches[seed]
        if old >= 0:  # A vertex that has been taken holds its new patch's complement.
            first = place = count
            order[count], patches[seed] = seed, ~first
            count += 1
            while place < count and count - first < size:
                row = np.uint32(order[place])
                place += 1
                _prefetch_row(offsets, heads, order, place, count)
                for arc in range(offsets[row], offsets[row + 1]):
                    head = heads[arc]
                    if patches[head] == old and count - first < size:
                        order[count], patches[head] = head, ~first
                        count += 1
    for vertex in range(len(patches)):
        patches[vertex] = ~patches[vertex]
    return order


@kernel(no_cpython_wrapper=True)
def _prefetch_row(offsets: Indices, heads: Indices, order: Integers, place: int, count: int) -> None:
    prefetch(offsets, order[min(place + 2 * _AHEAD, count - 1)])
    soon = order[min(place + _AHEAD, count - 1)]
    prefetch(heads, offsets[soon])
    prefetch(heads, offsets[soon + 1])


@kernel
def _renumber(
    offsets: Indices, heads: Indices, order: Integers, new: tuple[Indices, Indices, Indices]
) -> None:
    """Fill in the heads for the vertices in that order, with each row sorted, and each arc's former index."""
    new_offsets, new_heads, former = new
    places, cursors = np.empty(len(order), np.uint32), new_offsets.copy()
    for place, vertex in enumerate(order):
        places[vertex] = place
    # Transposing sorts the rows, and the matrix is symmetric.
    for place, vertex in enumerate(order):
        _prefetch_row(offsets, heads, order, place, len(order))
        for arc in range(offsets[vertex], offsets[vertex + 1]):
            row = places[heads[arc]]
            new_heads[cursors[row]], former[cursors[row]] = place, arc
            cursors[row] += 1


@kernel
def _number_edges(
    offsets: Indices, heads: Indices, data: Floats, items: Indices, ends: Indices, weights: Floats
) -> None:
    """Replace each arc's index in ``data`` by its item, and describe the edges. The rows must be sorted."""
    n, cursors, edge = len(offsets) - 1, offsets.copy(), 0
    for vertex in range(n):
        for arc in range(cursors[vertex], offsets[vertex + 1]):
            head = heads[arc]
            ends[0, edge], ends[1, edge], weights[edge] = vertex, head, data[items[arc]]
            items[arc] = items[cursors[head]] = n + edge
            cursors[head] += 1
            edge += 1
