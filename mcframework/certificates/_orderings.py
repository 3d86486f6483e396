"""The bound that a proof gives for the largest front of any ordering.

The least front is the treewidth plus 1, so a minor's is at most the graph's. The first column holds a vertex
with all its neighbours. And with n vertices, take a lowest column of the elimination tree that has more than
n/2 in its subtree, if there is one. Its vertices leave no component above n/2. Of four such components the
two smallest can be merged, so they fit into three sets of at most n/2 with no edge between them. Removing
further vertices keeps that so.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components

from ._cuts import cut_bound
from ._format import Reader, Record, require
from ._instance import Instance


def front_bound(problem: Any, reader: Reader) -> int:
    adjacency, record = problem.adjacency, reader.next()
    if record.kind == "fixed":
        return 0
    if record.kind == "minor":
        adjacency, record = _minor(adjacency, record), reader.next()
    if record.kind == "degree":
        return int(np.diff(adjacency.indptr).min()) + 1
    require(record.kind == "halves", f"an ordering has no kind of proof called {record.kind!r} here")
    size, n = record.whole("size", 0, adjacency.shape[0] - 1), adjacency.shape[0]
    halves = Instance.unweighted(adjacency, [(0, n // 2)] * 3 + [(size, size)])
    require(cut_bound(halves, reader) > 0, "it does not rule out a cut of 0")
    return size + 1


def _minor(adjacency: sp.csr_array, record: Record) -> sp.csr_array:
    """Vertices with the image −1 are deleted. Those with any other must be connected, and are merged."""
    n = adjacency.shape[0]
    images = record.integers("images", (n,), -1, n - 1)
    count, (tails, heads) = int(images.max()) + 1, adjacency.nonzero()
    require(count > 0, "its minor has no vertex")
    same = images[tails] == images[heads]
    pieces = connected_components(_pattern(tails[same], heads[same], n), directed=False)[1]
    kept = images >= 0
    connected = len(np.unique(pieces[kept])) == len(np.unique(images[kept])) == count
    require(connected, "a vertex of its minor is not a connected set")
    between = ~same & kept[tails] & kept[heads]
    return _pattern(images[tails[between]], images[heads[between]], count)


def _pattern(tails: NDArray[Any], heads: NDArray[Any], n: int) -> sp.csr_array:
    matrix = sp.csr_array((np.ones(len(tails)), (tails, heads)), shape=(n, n))
    matrix.sum_duplicates()
    matrix.data[:] = 1
    return matrix
