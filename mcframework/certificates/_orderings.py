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
    width = 1
    if record.kind == "fixed":
        return 0
    if record.kind == "blocks":
        (adjacency, width), record = _blocks(adjacency, record), reader.next()
    if record.kind == "minor":
        adjacency, record = _minor(adjacency, record), reader.next()
    if record.kind == "degree":
        return width * (int(np.diff(adjacency.indptr).min()) + 1)
    require(record.kind == "halves", f"an ordering has no kind of proof called {record.kind!r} here")
    size, n = record.whole("size", 0, adjacency.shape[0] - 1), adjacency.shape[0]
    halves = Instance.unweighted(adjacency, [(0, n // 2)] * 3 + [(size, size)])
    require(cut_bound(halves, reader) > 0, "it does not rule out a cut of 0")
    return width * (size + 1)


def _blocks(adjacency: sp.csr_array, record: Record) -> tuple[sp.csr_array, int]:
    """Return the graph of disjoint cliques of w vertices, joined where all w² edges are there, and w.

    Every clique lies in a bag of a tree decomposition, and the bags that hold it are connected. So the
    cliques that each bag holds whole make a tree decomposition of that graph, with bags w times smaller.
    """
    n = adjacency.shape[0]
    members = record.integers("members", (None, None), 0, n - 1)
    require(0 < members.size == len(np.unique(members)), "its blocks are empty or overlap")
    count, width = members.shape
    tails, heads = (ends // width for ends in adjacency[members.ravel()][:, members.ravel()].nonzero())
    pairs, edges = np.unique(tails.astype(np.int64) * count + heads, return_counts=True)
    require((tails == heads).sum() == count * width * (width - 1), "one of its blocks is no clique")
    tails, heads = np.divmod(pairs[edges == width**2], count)
    return _pattern(tails, heads, count), width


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
