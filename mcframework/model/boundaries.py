"""Where the parts of a partition touch, which is what a parallel program has to exchange."""

from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from .errors import InputError
from .graph import Graph, for_its_vertices

Labels = NDArray[np.int64]


class Boundaries(NamedTuple):
    """For each kept set. The removed set and its edges count nowhere, and an edge of weight 0 does.

    Attributes:
        vertices: How many of its vertices have a neighbour in another set.
        volumes: The other sets that each of its vertices has a neighbour in, added up. The sum over all sets
            is METIS's communication volume.
        neighbours: The sets that it touches.
    """

    vertices: list[int]
    volumes: list[int]
    neighbours: list[list[int]]

    @classmethod
    def of(cls, graph: Graph, labels: Labels, k: int) -> "Boundaries":
        edges, kept = graph.adjacency.tocoo(), k - 1
        own, other = labels[edges.row], labels[edges.col]
        cut = (own != other) & (np.maximum(own, other) < kept)
        ones = np.ones(np.count_nonzero(cut))
        reached = np.diff(sp.csr_array((ones, (edges.row[cut], other[cut])), (graph.n, k)).indptr)
        touching = sp.csr_array((ones, (own[cut], other[cut])), (kept, kept))
        vertices, volumes = (
            np.bincount(labels, each, k)[:kept].astype(int) for each in (reached > 0, reached)
        )
        neighbours = [row.tolist() for row in np.split(touching.indices, touching.indptr[1:-1])]
        return cls(vertices.tolist(), volumes.tolist(), neighbours)


def halo(graph: Any, labels: Labels, k: int, part: Any, layers: Any) -> Labels:
    adjacency = for_its_vertices(graph).adjacency
    if adjacency.shape[0] != len(labels):
        raise InputError(f"the graph has {adjacency.shape[0]} vertices, but the partition {len(labels)}")
    if not isinstance(part, Integral) or not 0 <= int(part) < k:
        raise InputError(f"there is no part {part!r}: the sets are 0..{k - 1}")
    if not isinstance(layers, Integral) or layers < 0:
        raise InputError(f"the number of layers is a whole number, 0 or more, not {layers!r}")
    reached = labels == part
    front = np.flatnonzero(reached)
    for _ in range(layers):
        near = adjacency[front].indices
        if not (front := np.unique(near[~reached[near]])).size:
            break
        reached[front] = True
    return np.flatnonzero(reached & (labels != part))
