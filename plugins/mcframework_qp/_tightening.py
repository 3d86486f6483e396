"""Groups and pairs apart, written into the matrix. Each change keeps the value of every partition.

Pairs. Let r be 1 for a removed vertex. An edge between two vertices that lie apart is cut 1 − r_u − r_v
times, and the diagonal counts for nothing. So t·(e_u + e_v)(e_u + e_v)ᵀ can be taken off A, and t·(1 − r_u −
r_v) added back. That turns the top eigenvectors away from placing both alike. Any t is valid.

Groups. Let Π average over each group, so that X = ΠX. Then ΠAΠ + μ(I − Π) can stand for A, and Π·linear for
the linear term. By interlacing the extreme eigenvalues move inwards, if μ is their mean. The relaxation then
treats a group's vertices alike, so it has a minimiser that keeps them together, and needs no constraint.

Rounding. Averaging keeps the sum of the terms' absolute values, and |μ| is at most the largest absolute row
sum. Each entry takes fewer than 2n + 8 operations in a chain, and a partition takes it at most once.
"""

from collections.abc import Callable
from functools import partial

import attrs
import numpy as np
import scipy.sparse as sp

import mcframework as mc
from mcframework.numerics import Reduction, rounding_margin
from mcframework.numerics.eigen import Spectrum

from ._envelope import Array, eigenpairs
from ._relaxation import SetSpectrum
from ._settings import Settings


def tighten(
    reduction: Reduction,
    sets: SetSpectrum,
    rng: np.random.Generator,
    threads: int,
    progress: mc.Progress,
    settings: Settings,
) -> Reduction:
    """Return an equal problem, whose matrix has a diagonal and whose entries may be negative."""
    pairs, groups, n = reduction.apart, reduction.groups, reduction.n
    if groups is None and not len(pairs):
        return reduction
    matrix, linear, penalty = _averaged(reduction.adjacency, groups), reduction.linear, 0.0
    norm, partners = float(reduction.adjacency.sum(axis=1).max()), np.bincount(pairs.ravel(), minlength=n)
    if len(pairs) and norm and reduction.coupling.any():
        sums = sp.csr_array(
            (np.ones(pairs.size), pairs.ravel(), np.arange(0, pairs.size + 1, 2)), (len(pairs), n)
        )
        squares = _averaged(sp.csr_array(sums.T @ sums), groups)
        solve = partial(eigenpairs, rng=rng, threads=threads, progress=progress, settings=settings)
        penalty = _penalty(reduction, sets, matrix, squares, solve, settings)
        removed = reduction.sets == reduction.problem.k - 1
        matrix = sp.csr_array(matrix - penalty * squares)
        linear = linear - penalty * np.outer(partners, removed)
    if groups is not None:
        members, means = _membership(groups)
        linear = members @ (means @ linear)
    size = 4 * n * (norm + 2 * penalty * partners.max()) + abs(reduction.constant)
    size += reduction.linear.max(axis=1).sum()
    margin = rounding_margin(float(size), 2 * reduction.problem.n + 8)
    constant = reduction.constant + penalty * len(pairs) - margin
    return attrs.evolve(reduction, adjacency=matrix, linear=linear, constant=constant)


def _membership(groups: np.ndarray) -> tuple[sp.csr_array, sp.csr_array]:
    """Return two factors of Π: from groups to their vertices, and from vertices to the groups' means."""
    _, places, counts = np.unique(groups, return_inverse=True, return_counts=True)
    members = sp.csr_array((np.ones(len(places)), places, np.arange(len(places) + 1)))
    return members, sp.csr_array((1 / counts[places], (places, np.arange(len(places)))))


def _averaged(matrix: sp.csr_array, groups: np.ndarray | None) -> sp.csr_array:
    if groups is None:
        return matrix
    (members, means), n = _membership(groups), len(groups)
    inner = members @ (means @ matrix @ means.T) @ members.T
    mean = (inner.trace() - inner.sum() / n) / max(members.shape[1] - 1, 1)
    total = inner + mean * (sp.eye_array(n) - members @ means)
    return sp.csr_array(total + total.T) / 2


def _penalty(
    reduction: Reduction,
    sets: SetSpectrum,
    matrix: sp.csr_array,
    squares: sp.csr_array,
    solve: Callable[[sp.csr_array, int], Spectrum],
    settings: Settings,
) -> float:
    """Return a t near the best for the relaxation's value at the centre, which is concave in t."""
    shares, count = reduction.sizes / reduction.n, sets.negative
    kept = shares[reduction.sets != reduction.problem.k - 1].sum()
    slope = len(reduction.apart) * (2 * kept - 1 - 2 * shares @ reduction.coupling @ shares)
    weights = np.append(sets.values[:count], max(sets.values[-1], 0))

    def values(penalty: float) -> Array:
        found = solve(sp.csr_array(matrix - penalty * squares), count).values
        return np.append(found[:count], found[-1])

    first = values(0.0)
    best, value, trial = 0.0, weights @ first / 2, settings.first_penalty * 2 * np.abs(first).max()
    for _ in range(settings.penalty_trials):
        if (higher := weights @ values(trial) / 2 + slope * trial) <= value:
            break
        best, value, trial = trial, higher, 2 * trial
    return float(best)
