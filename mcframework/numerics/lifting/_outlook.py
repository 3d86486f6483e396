"""Guesses, from the graph alone, at what the lifted relaxations cost and give."""

import numpy as np

from ...problem import Problem

_MESH_FROM = 0.85


def proof_seconds(order: int) -> float:
    """Return the time to expect of ``Lifting.bound``, which cannot be interrupted."""
    return 6e-11 * order**3


def shortfall(problem: Problem) -> float:
    """Return a guess, from 0 to 1, at the share of the optimum that a spectral bound misses.

    The lifted relaxations miss a part of that. It is 1 on a mesh, where breadth-first ranks change little
    along an edge, and falls with the degree on a random graph.
    """
    from scipy.sparse.csgraph import breadth_first_order

    matrix, n = problem.adjacency, problem.n
    if not matrix.nnz:
        return 1.0
    degree, kept = matrix.nnz / n, 1 - problem.sizes[-1] / n
    if n > 64 and degree < min(n / 5, 200):
        order = breadth_first_order(matrix, int(np.diff(matrix.indptr).argmax()), return_predecessors=False)
        ranks = np.full(n, (n + len(order)) / 2)
        ranks[order] = np.arange(len(order))
        ranks -= ranks.mean()
        if ranks @ (matrix @ ranks) * n > _MESH_FROM * (ranks @ ranks) * matrix.data.sum():
            return 1.0
    return min(((1 - degree / n) / degree) ** 0.5 / max(kept, 0.1), 1.0)
