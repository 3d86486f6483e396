"""Which search suits a graph, and how much work it gets. Nothing here loads compiled code unasked."""

from typing import Any

import numpy as np
import scipy.sparse as sp

import mcframework as mc

METHODS = ("auto", "multilevel", "anneal")
RULES = ("several_weights", "allowed", "apart", "costs", "migration")  # The features that a level carries.

_LARGEST_TABLE = 5e7  # Vertices times sets. Beyond it, no table is used unless it is asked for.
_FEWEST_FOR_MULTILEVEL = 100
_SPARSE_DEGREE = 24


def has_rules(problem: Any) -> bool:
    return not set(RULES).isdisjoint(problem.features)


def standard_steps(problem: Any) -> float:
    """Return the work of a search at effort 1. A step takes about a nanosecond."""
    n, entries = problem.n, problem.adjacency.nnz
    if problem.kind == "cut":
        n = int(np.count_nonzero(problem.fixed_labels < 0))
    small = 5e6 + 1.5e3 * n**3 + 6e3 * n * n if is_lumpy(problem) else min(5e6 + 6e3 * n * n, 6e5 * n)
    return max(min(small, 2e9), min(500 * entries, 8e9))


def is_lumpy(problem: Any) -> bool:
    """Whether a kept set's range is narrower than the masses differ, so that few partitions fit."""
    if problem.kind != "cut":
        return False
    for balance in problem.balances:
        masses = balance.masses if problem.groups is None else np.bincount(problem.groups, balance.masses)
        spread = balance.total / np.count_nonzero(masses) - masses[masses > 0].min()
        if ((balance.most - balance.least < 1.5 * spread) & (balance.most > 0))[:-1].any():
            return True
    return False


def peak_bytes(problem: Any) -> float:
    """Return the memory that a search needs, for up to two threads."""
    n, entries = problem.n, problem.adjacency.nnz
    table = n * problem.k if problem.kind == "cut" and entries > _SPARSE_DEGREE * n else 0
    steady = 20 * entries + 100 * n + 16 * table * (table <= _LARGEST_TABLE)
    if not has_rules(problem):
        return steady
    listed = 0 if problem.allowed is None else problem.allowed.size - np.count_nonzero(problem.allowed)
    listed += 0 if problem.costs is None else problem.costs.size
    return float(steady + (100 + 20 * len(problem.balances)) * n + 50 * listed)


def suits_table(problem: mc.Problem) -> bool:
    """Whether to anneal on a table of all vertices by all sets, which beats coarsening where that is poor."""
    return problem.n * problem.k <= _LARGEST_TABLE and not suits_multilevel(problem.adjacency)


def suits_multilevel(adjacency: sp.csr_array) -> bool:
    """Whether coarsening pays: the graph is not tiny, and has few edges or small neighbourhoods."""
    connected = np.flatnonzero(np.diff(adjacency.indptr))
    n = len(connected)
    if n < _FEWEST_FOR_MULTILEVEL or adjacency.nnz > n * n / 8:
        return False
    if adjacency.nnz <= n * min(_SPARSE_DEGREE, n / 12):
        return True
    return sum(_ball_is_small(adjacency, centre, n // 2) for centre in connected[n // 6 :: n // 3][:3]) >= 2


def _ball_is_small(adjacency: sp.csr_array, centre: int, limit: int) -> bool:
    """Whether at most ``limit`` vertices lie within three edges of ``centre``."""
    from mcframework.numerics.graph import breadth_first_search

    n = adjacency.shape[0]
    indptr, indices = adjacency.indptr.astype(np.int32), adjacency.indices.astype(np.int32)
    order, distances = np.full(n, centre, np.int32), np.full(n, n, np.int32)
    return bool(breadth_first_search(indptr, indices, order, 1, distances, 3, None) <= limit)
