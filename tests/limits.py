"""Problems with ranges and vertex weights, and their optima by an independent count."""

import itertools
import math
from fractions import Fraction
from functools import partial

import networkx as nx
import numpy as np

import mcframework as mc

ALL_FEATURES = ("ranges", "vertex_weights", "nonempty", "connected")
EVERY_FEATURE = (*ALL_FEATURES, "several_weights", "allowed", "together", "apart", "costs", "migration")


def obeys(problem, labels):
    table = np.ones(problem.n) if problem.vertex_weights is None else problem.vertex_weights
    columns = [list(map(Fraction, column)) for column in table.reshape(problem.n, -1).T]
    return (
        all(map(partial(_within, labels), columns, problem.limits_by_weight))
        and _meets_rules(problem, labels, columns[0])
        and all(_has_shape(problem, labels, label) for label in range(problem.k - 1))
    )


def _slack(weights):
    return 0 if all(weight % 1 == 0 for weight in weights) else Fraction(1, 10**12)


def _within(labels, weights, limits):
    slack = _slack(weights)
    for label, (least, most) in enumerate(limits):
        members = [weight for weight, own in zip(weights, labels, strict=True) if own == label]
        if (members and not most) or not Fraction(least) * (1 - slack) <= sum(members) <= Fraction(most) * (
            1 + slack
        ):
            return False
    return True


def _has_shape(problem, labels, label):
    if not (members := [vertex for vertex in range(problem.n) if labels[vertex] == label]):
        return not problem.nonempty
    return not problem.connected or nx.is_connected(
        nx.from_scipy_sparse_array(problem.graph.adjacency[members][:, members])
    )


def _meets_rules(problem, labels, weights):
    stated = problem._placement  # Without the fixings that the problem has derived.
    if problem.max_moved is not None:
        moved = sum(weight for weight, a, b in zip(weights, labels, problem.home, strict=True) if a != b)
        if moved > Fraction(problem.max_moved) * (1 + _slack(weights)):
            return False
    return (
        all(label in (-1, labels[vertex]) for vertex, label in enumerate(stated.fixed))
        and (stated.allowed is None or all(stated.allowed[each] for each in enumerate(labels)))
        and all(len({labels[vertex] for vertex in group}) == 1 for group in problem.together)
        and all(labels[u] != labels[v] for u, v in problem.apart)
    )


def partitions(problem):
    sets = [label for label, (_, most) in enumerate(problem.limits) if most]
    choices = [sets if label < 0 else [label] for label in problem._placement.fixed]
    return [labels for labels in itertools.product(*choices) if obeys(problem, labels)]


def optimum(problem):
    return min(map(problem.objective, partitions(problem)), default=math.inf)


def assert_sound(problem, result):
    """The bound is true, the partition obeys every rule, and no plugin failed."""
    best = mc.testing.enumerate_optimum(problem)[0]
    faults = [row for row in result.bounds if row.status in ("failed", "refuted")]
    assert not faults, (problem, faults)
    assert result.lower <= best
    assert all(row.value is None or row.value <= best for row in result.bounds)
    assert result.exists in (None, best < math.inf)
    if result.labels is not None:
        assert obeys(problem, result.labels)
        assert result.upper == problem.objective(result.labels)
    return best


def planted(side, parts, seed):
    """Return a grid with a few links between its strips, weights of all kinds, and the strips' labels."""
    rng, grid = np.random.default_rng(seed), mc.generators.grid(side, side).adjacency.tocoo()
    labels = np.arange(side * side) // side * parts // side
    kept = (grid.row < grid.col) & ((labels[grid.row] == labels[grid.col]) | (rng.random(grid.nnz) < 0.15))
    graph = mc.Graph.from_edges(np.column_stack((grid.row[kept], grid.col[kept])), n=side * side)
    kinds = [
        rng.integers(0, 4, graph.n),
        rng.random(graph.n),
        rng.pareto(3, graph.n).round(2),
        np.ones(graph.n),
    ]
    return graph, kinds[seed % 4], labels
