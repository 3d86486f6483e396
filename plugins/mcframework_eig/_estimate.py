"""What the bounds cost, and what they are likely to be worth.

A projected bound is about the mean cut of a random partition times 1 − r, where r is the top projected
eigenvalue over the mean degree, and larger still for a large removed set. So a guess at that eigenvalue is a
guess at the bound.
"""

import numpy as np

import mcframework as mc
from mcframework.numerics.eigen import eigenpair_cost

_HOPELESS = 0.9  # From this r on, the bound is negative or next to it.
_FREE_OF_CHARGE = 300  # Up to this many vertices a bound takes milliseconds, and is always worth a try.
_SLIM_CHANCE = 0.1


def estimate_basic(problem: mc.Problem) -> mc.Estimate:
    return _estimate(problem, 0.0, "the basic eigenvalue bound is never positive")


def estimate_adjacency(problem: mc.Problem) -> mc.Estimate:
    strength = _strength(_ratios(problem)[0])
    if problem.n <= _FREE_OF_CHARGE:
        strength = max(strength, _SLIM_CHANCE)
    return _estimate(
        problem, strength, "eigenvalue bounds are negative on graphs as sparse or mesh-like as this"
    )


def estimate_laplacian(problem: mc.Problem) -> mc.Estimate:
    adjacency, laplacian = map(_strength, _ratios(problem))
    if problem.n <= _FREE_OF_CHARGE:
        return _estimate(problem, max(laplacian, _SLIM_CHANCE), None)
    if adjacency >= max(laplacian, _SLIM_CHANCE):
        return _estimate(problem, 0.0, "projeig-A is stronger on such a graph, at the same cost")
    if problem.sizes[-1] == 0:  # Without a removed set the bound is positive on any connected graph.
        # On a plane mesh it stays near 3 while the cut grows as √n.
        laplacian = max(laplacian, min(_SLIM_CHANCE, 3 / problem.n**0.5))
    return _estimate(
        problem, laplacian, "eigenvalue bounds are negative on graphs as sparse or mesh-like as this"
    )


def _estimate(problem: mc.Problem, strength: float, reason: str | None) -> mc.Estimate:
    room = problem.free_sizes
    n, largest = sum(room), max(sum(size > 0 for size in room[:-1]) - 1, 0)
    seconds, memory = eigenpair_cost(n, problem.graph.edges, largest, 1) if largest else (2e-4, 0.0)
    memory += 48.0 * problem.n * problem.k  # The costs and the arrays X.
    return mc.Estimate(seconds=seconds, memory=memory, strength=strength, reason=None if strength else reason)


def _strength(ratio: float) -> float:
    """The best partition itself falls short of the mean cut, by some 0.6 of what the bound does."""
    return (1 - ratio) / (1 - 0.6 * ratio) if ratio < _HOPELESS else 0.0


def _ratios(problem: mc.Problem) -> tuple[float, float]:
    """Return guesses at r for the adjacency matrix and for the Laplacian."""
    n, matrix, removed = problem.n, problem.adjacency, int(problem.balance.most[-1])
    if not matrix.nnz or removed == n:
        return 1.0, 1.0
    counts, mean = np.diff(matrix.indptr), matrix.nnz / n
    missing = 1 - mean / n
    # A random graph's semicircle has radius 2σ√n, and a hub is the centre of a star.
    bulk = max(2 * (missing / mean) ** 0.5, mc.numerics.smoothness(problem))
    adjacency = max(bulk, (counts.max() * missing) ** 0.5 / mean)
    laplacian = max(1.05 * bulk, 1 - counts.min() / mean)
    penalty = 1 + 2 * removed / (n - removed)
    return float(adjacency * penalty), float(laplacian * penalty)
