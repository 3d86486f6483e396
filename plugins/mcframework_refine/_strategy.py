"""Which search suits a graph, and how much work it gets."""

import numpy as np
import scipy.sparse as sp

import mcframework as mc

METHODS = ("auto", "multilevel", "anneal")
LARGEST_TABLE = 5e7  # Vertices times sets. Beyond it, annealing is left out unless it is asked for.
HUGE = 2e6  # Entries of the adjacency matrix.

_MANY_VERTICES = 100_000
_MESH_FROM = 0.85
_FEWEST_FOR_MULTILEVEL = 100
_SPARSE_DEGREE = 24


def standard_steps(problem: mc.Problem) -> float:
    """Return the work of a search at effort 1. A step takes a nanosecond or two."""
    n, entries = int(np.count_nonzero(problem.fixed_labels < 0)), problem.adjacency.nnz
    small = 3e6 + 1e3 * n**3 + 4e3 * n * n if is_lumpy(problem) else min(3e6 + 4e3 * n * n, 4e5 * n)
    return max(min(small, 1.5e9), min(300 * entries, 6e9))


def is_lumpy(problem: mc.Problem) -> bool:
    """Whether a kept set's range is narrower than a mean vertex, so that few partitions meet the limits."""
    if problem.vertex_weights is None:
        return False
    balance = problem.balance
    return bool(((balance.most - balance.least < balance.total / problem.n) & (balance.most > 0))[:-1].any())


def peak_bytes(problem: mc.Problem) -> float:
    """Return the memory that a search needs, for up to two threads."""
    n, entries = problem.n, problem.adjacency.nnz
    if problem.features:
        return 200 * entries + 300 * n
    if entries <= _SPARSE_DEGREE * n or n * problem.k > LARGEST_TABLE:
        return 150 * entries + 300 * n + 16 * min(n * problem.k, LARGEST_TABLE)
    return 50 * entries + 32 * n * problem.k


def suits_multilevel(adjacency: sp.csr_array) -> bool:
    """Whether coarsening pays: the graph is not tiny, and has few edges or small neighbourhoods."""
    connected = np.flatnonzero(np.diff(adjacency.indptr))
    n = len(connected)
    if n < _FEWEST_FOR_MULTILEVEL or adjacency.nnz > n * n / 8:
        return False
    if adjacency.nnz <= n * min(_SPARSE_DEGREE, n / 12):
        return True
    return sum(_ball_is_small(adjacency, centre, n // 2) for centre in connected[n // 6 :: n // 3][:3]) >= 2


def resists_coarsening(problem: mc.Problem) -> bool:
    """Whether the graph is huge and no mesh, so that a multilevel start takes many seconds."""
    huge = problem.n > _MANY_VERTICES and problem.adjacency.nnz > HUGE
    return huge and mc.numerics.smoothness(problem) < _MESH_FROM


def _ball_is_small(adjacency: sp.csr_array, centre: int, limit: int) -> bool:
    """Whether at most ``limit`` vertices lie within three edges of ``centre``."""
    from mcframework.numerics.graph import breadth_first_search

    n = adjacency.shape[0]
    indptr, indices = adjacency.indptr.astype(np.int32), adjacency.indices.astype(np.int32)
    order, distances = np.full(n, centre, np.int32), np.full(n, n, np.int32)
    return bool(breadth_first_search(indptr, indices, order, 1, distances, 3, None) <= limit)
