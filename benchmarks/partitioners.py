"""Bisections by METIS and KaHIP. Neither promises exact sizes, so count what they return."""

import numpy as np
from numpy.typing import NDArray

import mcframework as mc


def metis_bisection(graph: mc.Graph, first: int, *, seed: int = 0, tries: int = 10) -> NDArray[np.int64]:
    """Return the best of several bisections, with side 0 aimed at ``first`` vertices. Weights are ignored."""
    import pymetis

    share = first / graph.n
    partition = pymetis.part_graph(
        2,
        pymetis.CSRAdjacency(graph.adjacency.indptr.tolist(), graph.adjacency.indices.tolist()),
        tpwgts=[share, 1 - share],
        options=pymetis.Options(seed=seed, ncuts=tries, ufactor=1),
    )
    return np.array(partition.vertex_part, dtype=np.int64)


def kahip_bisection(graph: mc.Graph, first: int, *, seed: int = 0, mode: str = "strong") -> NDArray[np.int64]:
    """Return a bisection whose larger side is meant to be no larger than ours. Weights are ignored.

    KaHIP takes only this limit, so it may return any split between an even one and the one asked for.
    """
    import chszlablib

    larger = max(first, graph.n - first)
    peer = chszlablib.Graph.from_csr(graph.adjacency.indptr.copy(), graph.adjacency.indices.copy())
    imbalance = (larger + 0.5) / -(-graph.n // 2) - 1  # The half outlasts KaHIP's rounding down.
    result = chszlablib.Decomposition.partition(peer, 2, mode=mode, imbalance=imbalance, seed=seed)
    labels = np.array(result.assignment, dtype=np.int64)
    return labels if (2 * labels.sum() > graph.n) == (2 * first < graph.n) else 1 - labels
