"""Problems with ranges and vertex weights, and their optima by an independent count."""

import itertools
import math
from fractions import Fraction

import networkx as nx
import numpy as np

import mcframework as mc

ALL_FEATURES = ("ranges", "vertex_weights", "nonempty", "connected")


def obeys(problem, labels):
    weights = (
        [1] * problem.n if problem.vertex_weights is None else list(map(Fraction, problem.vertex_weights))
    )
    slack = 0 if all(weight % 1 == 0 for weight in weights) else Fraction(1, 10**12)
    for label, (least, most) in enumerate(problem.limits):
        members = [vertex for vertex in range(problem.n) if labels[vertex] == label]
        load, kept = sum(weights[vertex] for vertex in members), label < problem.k - 1
        if not Fraction(least) * (1 - slack) <= load <= Fraction(most) * (1 + slack):
            return False
        if (members and not most) or (kept and problem.nonempty and not members):
            return False
        if kept and members and problem.connected:
            inner = problem.graph.adjacency[members][:, members]
            if not nx.is_connected(nx.from_scipy_sparse_array(inner)):
                return False
    return all(labels[vertex] == label for vertex, label in problem.fixed.items())


def partitions(problem):
    sets = [label for label, (_, most) in enumerate(problem.limits) if most]
    choices = [sets if label < 0 else [label] for label in problem.fixed_labels]
    return [labels for labels in itertools.product(*choices) if obeys(problem, labels)]


def optimum(problem):
    return min(map(problem.cut, partitions(problem)), default=math.inf)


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
        assert result.upper == problem.cut(result.labels)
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
