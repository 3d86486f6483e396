"""The graph as the kernels read it."""

from typing import Self

import attrs
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

Floats = NDArray[np.float64]
Indices = NDArray[np.uint32]  # Unsigned, so that compiled code need not test for negative indices.
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]


@attrs.frozen(eq=False)
class Network:
    """A graph renumbered so that neighbours are close in memory.

    Vertices and edges both carry loads and lengths, so they share one numbering as *items*: the n vertices,
    then the edges, then one spare item that stands for every jump between vertices fixed to the same set.

    Attributes:
        original: Each vertex's index in the problem.
        offsets: Where each vertex's arcs start in ``heads`` and ``arc_items``.
        ends: The two ends of every edge, as a 2 × edges array.
        component: Each vertex's connected component, and ``component_size`` the size of that.
    """

    original: Integers
    offsets: Indices
    heads: Indices
    arc_items: Indices
    ends: Indices
    weights: Floats
    component: Integers
    component_size: Integers

    @classmethod
    def of(cls, adjacency: sp.csr_array) -> Self:
        n = adjacency.shape[0]
        original = reverse_cuthill_mckee(adjacency.copy(), symmetric_mode=True).astype(np.int64)
        matrix = adjacency[original][:, original]
        matrix.sort_indices()
        tails, heads = np.repeat(np.arange(n), np.diff(matrix.indptr)), matrix.indices
        forward = tails < heads
        edges = np.arange(n, n + matrix.nnz // 2)
        arc_items = np.empty(matrix.nnz, np.uint32)
        arc_items[forward] = edges
        arc_items[~forward] = edges[np.argsort(heads[forward], kind="stable")]
        component = connected_components(matrix, directed=False)[1].astype(np.int64)
        return cls(
            original=original,
            offsets=matrix.indptr.astype(np.uint32),
            heads=heads.astype(np.uint32),
            arc_items=arc_items,
            ends=np.array([tails[forward], heads[forward]], np.uint32),
            weights=matrix.data[forward],
            component=component,
            component_size=np.bincount(component)[component],
        )

    @property
    def n(self) -> int:
        return len(self.original)

    @property
    def items(self) -> int:
        return self.n + len(self.weights) + 1
