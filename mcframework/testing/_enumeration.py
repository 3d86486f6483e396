"""The exact optimum of a small problem, by trying every solution."""

import contextlib
import math

import numpy as np
from numpy.typing import NDArray

from ..hookspecs import hookimpl
from ..model.errors import InputError
from ..model.kinds import AnyProblem, measure_of
from ..model.problem import Problem
from ..model.result import Bound, Guarantee
from ..plugins.declaration import FEATURES, Declaration

_MOST_PARTITIONS = 5_000_000


def enumerate_optimum(problem: AnyProblem) -> tuple[float, NDArray[np.int64]]:
    """Return the least value and a solution that has it. Refuses more than five million candidates.

    Where no solution exists, the value is infinite and the solution is empty.
    """
    if isinstance(problem, Problem):
        return _first_allowed(problem, _ranked(problem))
    best = min(problem.solutions(), key=problem.objective, default=None)
    return (math.inf, np.zeros(0, np.int64)) if best is None else (problem.objective(best), best)


def enumerate_optima(problem: Problem) -> NDArray[np.float64]:
    """Return the least value with each vertex in each set, which no ``bound_if`` may exceed."""
    ranked, optima = _ranked(problem), np.empty((problem.n, problem.k))
    for vertex, label in np.ndindex(optima.shape):
        optima[vertex, label] = _first_allowed(problem, ranked[ranked[:, vertex] == label])[0]
    return optima


def least_measure(problem: AnyProblem) -> tuple[float, NDArray[np.int64]]:
    """Return the most that a bound may be, and a solution that shows it."""
    if isinstance(problem, Problem):
        return enumerate_optimum(problem)
    measured = ((measure_of(problem, each, problem.objective(each)), each) for each in problem.solutions())
    return min(measured, key=lambda pair: pair[0], default=(math.inf, np.zeros(0, np.int64)))


class Enumeration:
    """The strongest plugin for small problems, so that nothing hides a reduction's false step."""

    def __init__(self, kinds: tuple[str, ...]) -> None:
        self.declaration = Declaration(kinds=kinds, features=FEATURES)

    @hookimpl
    def lower_bound(self, problem: AnyProblem) -> Bound | None:
        with contextlib.suppress(InputError):
            return Bound(least_measure(problem)[0], Guarantee.RIGOROUS)
        return None

    @hookimpl
    def upper_bound(self, problem: AnyProblem) -> NDArray[np.int64] | None:
        with contextlib.suppress(InputError):
            value, solution = enumerate_optimum(problem)
            return solution if value < math.inf else None
        return None


def limit_enumeration(log_count: float) -> None:
    """Raise ``InputError`` if there are too many candidates, given the natural logarithm of their number."""
    if log_count > math.log(_MOST_PARTITIONS):
        raise InputError(f"about 1e{log_count / math.log(10):.0f} partitions are too many to enumerate")


def _at_exact_sizes(problem: Problem) -> NDArray[np.int16]:
    free = np.flatnonzero(problem.fixed_labels < 0)
    limit_enumeration(math.lgamma(len(free) + 1) - sum(math.lgamma(size + 1) for size in problem.free_sizes))
    partitions = problem.fixed_labels[None].astype(np.int16)
    room = np.array([problem.free_sizes], dtype=np.int32)
    for vertex in free:
        parents, labels = np.nonzero(room)
        partitions, room = partitions[parents], room[parents]
        partitions[:, vertex] = labels
        room[np.arange(len(labels)), labels] -= 1
    return partitions


def _near_the_limits(problem: Problem) -> NDArray[np.int16]:
    """Return all partitions within the limits, and perhaps a few that miss one by a hair."""
    free = np.flatnonzero(problem.fixed_labels < 0)
    least, most = np.array(problem.limits, float).T * [[1 - 1e-9], [1 + 1e-9]]
    limit_enumeration(len(free) * math.log(np.count_nonzero(most)))
    weights = np.ones(problem.n) if problem.vertex_weights is None else problem.vertex_weights
    weights = weights.reshape(problem.n, -1)[:, 0]
    partitions = problem.fixed_labels[None].astype(np.int16)
    loads = np.bincount(problem.fixed_labels + 1, weights, problem.k + 1)[None, 1:]
    for vertex in free:
        parents, labels = np.nonzero((loads + weights[vertex] <= most) & (most > 0))
        partitions, loads = partitions[parents], loads[parents]
        partitions[:, vertex] = labels
        loads[np.arange(len(labels)), labels] += weights[vertex]
    return partitions[(loads >= least).all(axis=1)]


def _ranked(problem: Problem) -> NDArray[np.int16]:
    """Return all partitions and perhaps some that break a rule, the best first."""
    plain = {"ranges", "vertex_weights"}.isdisjoint(problem.features)
    partitions = _meeting_rules(problem, _at_exact_sizes(problem) if plain else _near_the_limits(problem))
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
    if (costs := problem.costs) is not None:
        paid = costs[np.arange(problem.n), partitions].sum(axis=1)
        cuts += paid.astype(np.int64).astype(object) if huge else paid
    return partitions[np.argsort(cuts, kind="stable")]


def _meeting_rules(problem: Problem, partitions: NDArray[np.int16]) -> NDArray[np.int16]:
    """Leave out at once most of what ``allows`` would refuse one by one."""
    good = (partitions[:, problem.apart[:, 0]] != partitions[:, problem.apart[:, 1]]).all(axis=1)
    if problem.allowed is not None:
        good &= problem.allowed[np.arange(problem.n), partitions].all(axis=1)
    if problem.groups is not None:
        good &= (partitions == partitions[:, problem.groups]).all(axis=1)
    for index, limits in enumerate(problem.limits_by_weight[1:], 1):
        weights = np.asarray(problem.vertex_weights)[:, index]
        for label, (least, most) in enumerate(limits):
            loads = (partitions == label) @ weights
            good &= (least * (1 - 1e-9) <= loads) & (loads <= most * (1 + 1e-9))
    return partitions[good]


def _first_allowed(problem: Problem, partitions: NDArray[np.int16]) -> tuple[float, NDArray[np.int64]]:
    for labels in partitions:
        if problem.allows(labels):
            return problem.objective(labels), labels.astype(np.int64)
    return math.inf, np.zeros(0, np.int64)
