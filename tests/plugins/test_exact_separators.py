"""``branching``, with no good separator at hand that could hide a false bound."""

import math
import pickle

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, milp

import mcframework as mc
from fakes import plugin
from forging import assert_certified
from mcframework.testing._problems import problems_of_kind
from mcframework_exact import Branching, Settings
from separators import solved_separators

GROUPED = Branching(Settings(least_edges=(0.5, 0.5)))


def alone(problem, branching="branching", **arguments):
    idle = plugin(
        "idle", mc.Declaration(kinds="separator", features="vertex_weights"), upper_bound=lambda: None
    )
    result = mc.run(problem, [branching, idle], **arguments)
    assert result.bounds[0].status not in ("failed", "refuted"), result.bounds[0].message
    return result


def test_it_is_exact_for_two_parts_and_valid_for_more():
    tight = 0
    for graph, parts, limit, optimum in solved_separators()[::5]:
        result = alone(mc.SeparatorProblem(graph, limit, parts), GROUPED)
        assert result.lower == result.upper == optimum if parts == 2 else result.lower <= optimum
        tight += parts > 2 and 0 < result.lower == optimum
    assert tight > 3


def test_it_equals_enumeration_with_vertex_weights(tmp_path):
    for problem in problems_of_kind("separator", 32, 3, ["vertex_weights"]):
        best = min(map(problem.objective, problem.solutions()), default=math.inf)
        result = alone(problem, GROUPED, certificate=tmp_path / "proof")
        assert_certified(problem.graph, result, tmp_path / "proof")
        assert result.lower <= best
        assert result.exists is False if best == math.inf else result.lower == pytest.approx(best, rel=1e-9)


def test_parts_that_weigh_nothing_fit_a_limit_below_one(tmp_path):
    problem = mc.SeparatorProblem(np.zeros((3, 3)), 0.5, 3, vertex_weights=np.zeros(3))
    assert alone(problem).lower == alone(problem, certificate=tmp_path / "proof").lower == 0


def least_by_integer_program(graph, weights, limit):
    n, (tails, heads) = graph.n, graph.adjacency.nonzero()
    identity = np.eye(n)
    apart = np.hstack((np.vstack((identity[tails], identity)), np.vstack((identity[heads], identity))))
    constraints = [LinearConstraint(apart, ub=1), LinearConstraint(np.kron(np.eye(2), weights), 1, limit)]
    kept = milp(-np.tile(weights, 2), constraints=constraints, integrality=1, bounds=Bounds(0, 1))
    return weights.sum() + round(kept.fun)


@pytest.mark.parametrize("seed", range(6))
def test_it_agrees_with_an_integer_program(seed):
    if seed % 2:
        graph = mc.Graph.of(nx.random_geometric_graph(56, 0.2, seed=seed))
    else:
        graph = mc.Graph.of(nx.connected_watts_strogatz_graph(60, 2, 0.1, seed=seed))
        graph = mc.Graph.pattern_of(graph.adjacency + sp.eye_array(60, k=seed + 3) * (np.arange(60) % 9 == 0))
    weights = np.random.default_rng(seed).integers(1, [2, 5, 40][seed // 2], graph.n)
    limit = int(weights.sum() * (0.5 + seed / 60))
    result = alone(mc.SeparatorProblem(graph, limit, vertex_weights=weights))
    assert result.lower == result.upper == least_by_integer_program(graph, weights, limit)


@pytest.mark.parametrize("seed", range(3))
def test_it_resumes_to_the_optimum_of_the_enumeration(seed):
    graph, branching = nx.random_regular_graph(3, 36, seed), Branching(Settings(longest_round=100_000))
    problem, result = mc.SeparatorProblem(graph, 17 + seed), None
    optimum = mc.run(problem, ["enumeration"]).lower
    for nodes in (1, 5, math.inf):
        result = alone(
            problem, branching, warm_start=result, progress=lambda u, n=nodes: (u.iteration or 0) >= n
        )
        result = pickle.loads(pickle.dumps(result))
        assert result.lower <= optimum
    assert result.lower == result.upper == optimum


def test_the_state_of_other_limits_is_not_used():
    graph = mc.generators.grid(4, 9)
    harder = alone(mc.SeparatorProblem(graph, 16))
    assert alone(mc.SeparatorProblem(graph, 35), warm_start=harder).lower == 2 < harder.lower


def test_on_threads_it_finds_the_width_of_a_cylinder():
    result = alone(mc.SeparatorProblem(nx.grid_2d_graph(8, 70, periodic=(True, False)), 330), threads=3)
    assert result.lower == result.upper == 8
