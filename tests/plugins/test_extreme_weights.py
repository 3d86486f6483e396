"""Every bound that a relaxation returns or reports on its way, against the optimum in exact arithmetic."""

import importlib
import math
from pathlib import Path

import numpy as np
import pytest

import mcframework as mc
from rational import exact_optimum

RELAXATIONS = ["qp", "sdp", "dnn", "sdp-ipm", "dnn-ipm"]

# Nearly equal weights on a complete graph make every relaxation nearly tight.
WEIGHTS = {
    "subnormal": lambda rng: math.ulp(0.0) * rng.integers(1, 9, (5, 5)),
    "tiny": lambda rng: 1e-170 * rng.uniform(1, 2, (5, 5)),
    "decimal": lambda rng: np.full((5, 5), 0.1),
    "exact integers": lambda rng: 1e14 + rng.integers(0, 999, (5, 5)),
    "large integers": lambda rng: 1e18 + 128.0 * rng.integers(0, 9, (5, 5)),
    "huge": lambda rng: 1e140 * rng.uniform(1, 2, (5, 5)),
    "mixed": lambda rng: rng.choice([1e-320, 1, 1e140], (5, 5)),
}


def graph_of(weights):
    upper = np.triu(weights, 1)
    return mc.Graph.of(upper + upper.T)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", WEIGHTS)
@pytest.mark.parametrize("name", RELAXATIONS)
def test_bounds_hold_through_fixings_early_stops_and_warm_starts(name, kind):
    graph, result = graph_of(WEIGHTS[kind](np.random.default_rng(0))), None
    for sizes, fixed, steps in [
        ([2, 2, 1], {}, 3),
        ([2, 2, 1], {0: 0, 1: 1}, 12),
        ([3, 2, 0], {0: 1, 1: 0}, 1),
        ([2, 1, 2, 0], {0: 0, 1: 1, 4: 0}, 1),
    ]:
        problem, updates = mc.Problem(graph, sizes, fixed), []
        options = {name: {"max_iterations": steps}}
        result = mc.run(
            problem, [name], rounding=False, options=options, warm_start=result, progress=updates.append
        )
        assert result.bounds[0].guarantee == "rigorous"
        reported = [update.value for update in updates if update.value is not None]
        assert max(result.bounds[0].value, result.lower, *reported) <= exact_optimum(problem)


@pytest.mark.parametrize("name", ["qp", "sdp", "dnn"])
def test_a_warm_start_from_another_graph_is_safe(name):
    """The first graph's largest eigenvalue on the complement of e is far below the second's."""
    clique, cliques = 1 - np.eye(6), np.kron(np.eye(2), 1 - np.eye(3))
    earlier = mc.run(mc.Problem(clique, [3, 3, 0]), [name], rounding=False)
    result = mc.run(mc.Problem(cliques, [3, 3, 0]), [name], rounding=False, warm_start=earlier)
    assert result.bounds[0].value <= 0


def test_the_example_plugin_holds_where_it_is_tight(monkeypatch):
    """Its bound is the cut itself if every set has one vertex, or the graph is complete and bisected."""
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "examples" / "mcframework-degree")
    example = importlib.import_module("mcframework_degree")
    for weights in WEIGHTS.values():
        graph = graph_of(weights(np.random.default_rng(0)))
        for sizes in ([1, 1, 1, 1, 1, 0], [3, 2, 0], [2, 2, 1], [1, 1, 3], [0, 0, 5]):
            problem = mc.Problem(graph, sizes)
            assert example.lower_bound(problem).value <= exact_optimum(problem)
    for weight in np.arange(1, 20) / 10:
        problem = mc.Problem(weight * (1 - np.eye(6)), [3, 3, 0])
        assert 8.999 * weight < example.lower_bound(problem).value <= exact_optimum(problem)
