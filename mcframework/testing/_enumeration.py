"""The exact optimum of a small problem, by trying every solution."""

import itertools
import math

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from .._errors import InputError
from .._kinds import AnyProblem, BandwidthProblem, SeparatorProblem
from ..problem import Problem

_MOST_PARTITIONS = 5_000_000


def enumerate_optimum(problem: AnyProblem) -> tuple[float, NDArray[np.int64]]:
    """Return the least value and a solution that has it. Refuses more than five million candidates.

    Where no separator exists, the value is infinite and the solution is empty.
    """
    if isinstance(problem, SeparatorProblem):
        return _least_separator(problem)
    return _least_bandwidth(problem) if isinstance(problem, BandwidthProblem) else _least_cut(problem)


def _check_count(log_count: float) -> None:
    if log_count > math.log(_MOST_PARTITIONS):
        raise InputError(f"about 1e{log_count / math.log(10):.0f} partitions are too many to enumerate")


def _least_separator(problem: SeparatorProblem) -> tuple[float, NDArray[np.int64]]:
    n, parts = problem.n, problem.parts
    _check_count(n * math.log(parts + 1))
    labels = np.indices([parts + 1] * n, dtype=np.min_scalar_type(parts)).reshape(n, -1)
    for u, v in zip(*sp.triu(problem.adjacency).nonzero(), strict=True):
        labels = labels[:, (labels[u] == labels[v]) | (np.maximum(labels[u], labels[v]) == parts)]
    for part in range(parts):
        sizes = (labels == part).sum(axis=0)
        labels = labels[:, (sizes >= 1) & (sizes <= min(problem.max_side, n))]
    if not labels.size:
        return math.inf, np.zeros(0, np.int64)
    best = labels[:, (labels == parts).sum(axis=0).argmin()].astype(np.int64)
    return problem.objective(best), best


def _least_bandwidth(problem: BandwidthProblem) -> tuple[float, NDArray[np.int64]]:
    _check_count(math.lgamma(problem.n + 1))
    positions = np.array(list(itertools.permutations(range(problem.n))), np.int8)
    tails, heads = sp.triu(problem.adjacency).nonzero()
    best = np.argsort(
        positions[abs(positions[:, tails] - positions[:, heads]).max(axis=1, initial=0).argmin()]
    )
    return problem.objective(best), best


def _least_cut(problem: Problem) -> tuple[float, NDArray[np.int64]]:
    free = np.flatnonzero(problem.fixed_labels < 0)
    _check_count(math.lgamma(len(free) + 1) - sum(math.lgamma(size + 1) for size in problem.free_sizes))
    partitions = problem.fixed_labels[None].astype(np.int16)
    room = np.array([problem.free_sizes], dtype=np.int32)
    for vertex in free:
        parents, labels = np.nonzero(room)
        partitions, room = partitions[parents], room[parents]
        partitions[:, vertex] = labels
        room[np.arange(len(labels)), labels] -= 1

    sets = np.ascontiguousarray(partitions.T)
    kept = sets != problem.k - 1
    huge = problem.integer_valued and not problem.graph.integral  # Only Python's integers add these exactly.
    cuts = np.zeros(len(partitions), object if huge else np.float64)
    edges = problem.adjacency.tocoo()
    for u, v, weight in zip(edges.row, edges.col, edges.data, strict=True):
        if u < v:
            np.add(
                cuts,
                np.array(int(weight), object) if huge else weight,
                cuts,
                where=kept[u] & kept[v] & (sets[u] != sets[v]),
            )
    best = partitions[cuts.argmin()].astype(np.int64)
    return problem.cut(best), best
