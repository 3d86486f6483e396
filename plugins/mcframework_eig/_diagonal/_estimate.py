"""What ``diagonal`` expects of a problem.

Its proof gives away a small share of all the weight, and its sweeps move information by an edge at a time. So
it is strong where a good part of the edges must be cut, and weak on meshes and roads. The share of its edges
that leave a breadth-first ball of a set's size tells the two apart.
"""

import math

import numpy as np

import mcframework as mc

from .._estimate import estimate_adjacency, estimate_basic
from ._counting import counting
from ._ranks import FILLED, first_rank, largest_rank
from ._settings import Settings

_LEAKS, _STRENGTHS = (0.12, 0.22), (0.0, 0.9)
_DISCOUNT, _PER_DOUBLING, _CROWDING = 4.0, 0.04, 0.2  # What a removed set and many sets cost, roughly.
_LEAST_STRENGTH = 0.05
_SMALL = 64  # Up to this many vertices ``dnn`` is as quick, and stronger.
_SMALL_LIFTING = 2500  # On a dense graph it is stronger wherever n · k lets it run.
_FIRST_SWEEPS = 70  # The cost of the first bound, its proof included.
_CACHE_MISSES = (1e5, 1e6), (1.0, 2.0)  # By what factor they slow the sweeps, at so many vertices.
_ASCENT_GAIN = 0.15  # The share of the gap left by ``projeig-A`` that the best diagonal closes, if dense.


def sweep_seconds(n: int, arcs: int, rank: int, sets: int) -> float:
    seconds = rank * (2.8e-10 * arcs + n * (4e-9 + 1.4e-10 * rank * (sets > 2)))
    return 3e-4 + seconds * float(np.interp(n, *_CACHE_MISSES))


def estimate(problem: mc.Problem, settings: Settings) -> mc.Estimate:
    if isinstance(counts := counting(problem), str):
        return mc.Estimate(strength=0.0, reason=counts)
    if problem.vertex_weights is not None:
        problem = mc.Problem(
            problem.graph, np.column_stack((counts.least, counts.most)).tolist(), vertex_weights=False
        )
    n, arcs, sets = problem.n, problem.adjacency.nnz, int(np.count_nonzero(counts.most[:-1]))
    if sets < 2 or not arcs:
        return mc.Estimate(strength=0.0, reason="no edge can be cut")
    rank, projected = first_rank(n, sets, settings), estimate_basic(problem)  # All three cost the same.
    seconds = 0.05 + _FIRST_SWEEPS * sweep_seconds(n, arcs, rank, sets)
    memory = 90.0 * arcs + n * (500 + 24 * largest_rank(n, settings)) + 200 * min(4 * arcs, 3e6)
    if projected.memory <= settings.most_baseline_memory:
        memory += projected.memory
    if floor := projected_promise(problem, settings):
        floor += _ASCENT_GAIN * (1 - floor)
        seconds = 3 * projected.seconds + seconds * (not only_ascent_helps(problem, settings))
    strength = max(floor, _search_strength(problem, sets, settings))
    if n <= _SMALL or (n * problem.k <= _SMALL_LIFTING and 10 * arcs > n**2):
        return mc.Estimate(seconds=seconds, strength=0.0, reason="dnn is stronger on so small a graph")
    if strength < _LEAST_STRENGTH:
        reason = "the best diagonal proves little on meshes and roads, or once the hubs can be removed"
        return mc.Estimate(seconds=seconds, memory=memory, strength=0.0, reason=reason)
    return mc.Estimate(seconds=seconds, memory=memory, strength=strength)


def only_ascent_helps(problem: mc.Problem, settings: Settings) -> bool:
    """Whether the edges within the removed set, which the search ignores, outweigh all that it could gain.

    In a random graph of degree Δ with the share s removed they number about s²Δn, and the gain goes as √Δ·n.
    """
    share, degree = problem.balance.most[-1] / problem.n, problem.adjacency.nnz / problem.n
    return bool(share**2 * degree**0.5 > settings.inner_edges) and projected_promise(problem, settings) > 0


def projected_promise(problem: mc.Problem, settings: Settings) -> float:
    """Return the strength of ``projeig-A`` if it is considerable, and otherwise 0."""
    if problem.adjacency.nnz < settings.dense_degree * problem.n:
        return 0.0
    strength = estimate_adjacency(problem).strength
    return strength if strength >= settings.promising else 0.0


def _search_strength(problem: mc.Problem, sets: int, settings: Settings) -> float:
    n, (*kept, removed) = problem.n, problem.balance.most.tolist()
    counts = np.diff(problem.adjacency.indptr)
    strength = float(np.interp(_leak(problem, min(max(kept), n // 2)), _LEAKS, _STRENGTHS))
    # The relaxation lets each removed vertex discount all the edges of a hub, and then some.
    discounted = np.sort(counts)[n - removed :].sum() / counts.sum() if removed else 0.0
    # Beyond the sets that the rank can tell apart, the bound stays put while the cut grows.
    crowding = max(sets / (FILLED * largest_rank(n, settings)), 1.0)
    strength *= max(1 - _DISCOUNT * float(discounted), 0.0) * (1 - _PER_DOUBLING * math.log2(sets / 2))
    return float(strength / crowding**_CROWDING)


def _leak(problem: mc.Problem, size: int) -> float:
    """Return the conductance of a breadth-first ball of that size around the largest hub."""
    from scipy.sparse.csgraph import breadth_first_order

    matrix = problem.adjacency
    counts = np.diff(matrix.indptr)
    inside = np.zeros(problem.n)
    inside[breadth_first_order(matrix, int(counts.argmax()), return_predecessors=False)[:size]] = 1
    into = matrix @ inside
    crossing, volume, total = (1 - inside) @ into, into.sum(), matrix.data.sum()
    return float(crossing / max(min(volume, total - volume), crossing)) if crossing else 0.0
