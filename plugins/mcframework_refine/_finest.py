"""A problem's graph and rules as the finest level, in which each group is one vertex."""

import math

import attrs
import numpy as np
import scipy.sparse as sp

import mcframework as mc

from ._groups import group_images
from ._level import Level
from ._rules import Rules
from ._strategy import has_rules
from ._work import Floats, Integers, Labels

_TINY = 2.0**-200  # The squares of weights from here to its inverse are far from underflow and overflow.


def finest_level(
    problem: mc.Problem,
    masses: Integers,
    sets: Integers,
    separating: bool,
    known: float,
    near: Integers | None,
) -> tuple[Level, Labels | None]:
    """Return the level, with ``sets`` numbered from 0, and with groups each vertex's image in it.

    Args:
        known: How far the best partition so far lies above the floor.
        near: Labels that the level should be able to express.
    """
    matrix, fixed = problem.graph.adjacency if problem.connected else problem.adjacency, problem.fixed_labels
    indices, weights = matrix.indices.astype(np.int32, copy=False).view(np.uint32), matrix.data.view()
    costs = None if problem.surcharges is None else _table(problem, problem.surcharges, sets)
    if separating and problem.vertex_weights is not None:  # A separator takes an edge's lighter end.
        weights = np.minimum(masses[indices], masses.repeat(np.diff(matrix.indptr))).astype(float)
    elif costs is not None:
        weights, costs.data = _rescaled(known, weights, costs.data)
    elif problem.graph.weighted:
        (weights,) = _rescaled(known, weights)
    locks = fixed.astype(np.int32)
    if fixed.max() >= 0:
        locks[fixed >= 0] = sets.searchsorted(fixed[fixed >= 0])
    rules = _rules(problem, sets, costs) if has_rules(problem) else None
    level, images = (
        Level.of(matrix.indptr.astype(np.uint32), indices, weights, masses, locks, rules=rules),
        None,
    )
    if problem.groups is not None:
        images, originals = group_images(level, problem, near)
        level = level.merged(images, originals)
    return _with_fines(level, problem), images


def homes_of(problem: mc.Problem, sets: Integers) -> sp.csr_array:
    """Return the first weight of each vertex, in the column of its home."""
    assert problem.home is not None
    weights = np.ones(problem.n) if problem.vertex_weights is None else problem.vertex_weights
    entries = weights.reshape(problem.n, -1)[:, 0], problem.home, np.arange(problem.n + 1)
    return sp.csr_array(entries, (problem.n, problem.k))[:, sets]


def _rescaled(known: float, *arrays: Floats) -> list[Floats]:
    """Return weights and costs on a scale that the kernels can work with.

    One that is above a known value is paid in no better partition, so it can be capped; and a power of two
    scales all values exactly. One that is raised to the floor is too small to show in a sum.
    """
    top, least = max(each.max(initial=0) for each in arrays), min(each.min(initial=1) for each in arrays)
    if known == math.inf and least >= _TINY and top <= 1 / _TINY:
        return list(arrays)
    exponent = math.frexp(min(known, top))[1]
    return [np.maximum(np.ldexp(np.minimum(each, 2.0 * known), -exponent), _TINY) for each in arrays]


def _table(problem: mc.Problem, dense: np.ndarray, sets: Integers) -> sp.csr_array:
    """Return the entries of the free vertices for the open sets."""
    usable = np.all([balance.most[sets] > 0 for balance in problem.balances], axis=0)
    return sp.csr_array(dense[:, sets] * usable * (problem.fixed_labels < 0)[:, None]).astype(float)


def _rules(problem: mc.Problem, sets: Integers, costs: sp.csr_array | None) -> Rules:
    """All fines are 1 for now. A pair with a fixed vertex is covered by the other one's allowed sets."""
    n, masses = problem.n, [balance.masses for balance in problem.balances]
    rules = Rules(np.column_stack(masses) if len(masses) > 1 else np.empty((n, 0), np.int64), costs)
    if problem.allowed is not None and (fines := _table(problem, ~problem.allowed, sets)).nnz:
        rules = attrs.evolve(rules, fines=fines)
    if len(pairs := problem.apart[(problem.fixed_labels[problem.apart] < 0).all(axis=1)]):
        rivals = sp.csr_array((np.ones(len(pairs)), tuple(pairs.T)), (n, n))
        rules = attrs.evolve(rules, rivals=rivals + rivals.T)
    if problem.max_moved is not None:
        total = float(homes_of(problem, np.arange(problem.k)).sum())
        slip = min(1e-12 * total, 0.5)  # Sums of decimals are inexact, and the problem has the last word.
        rules = attrs.evolve(rules, homes=homes_of(problem, sets), quorum=total - problem.max_moved - slip)
    return rules


def _with_fines(level: Level, problem: mc.Problem) -> Level:
    """A vertex that moves alone pays at most its edges and its highest cost, or in connected sets a path."""
    if (rules := level.rules) is None or not rules.bar:
        return level
    prices = level.matrix().sum(axis=1)
    if rules.costs is not None:
        prices += rules.costs.max(axis=1).toarray().ravel()
    prices += prices[prices > 0].min(initial=1.0)
    prices *= math.sqrt(level.n / problem.k + 1) if problem.connected else 1
    if (fines := rules.fines) is not None:
        fines.data = prices.repeat(np.diff(fines.indptr))
    if (rivals := rules.rivals) is not None:
        rivals.data = np.minimum(prices.repeat(np.diff(rivals.indptr)), prices[rivals.indices])
    return level._replace(rules=attrs.evolve(rules))
