"""The example that puts our bounds into SCIP."""

import math
import runpy
from pathlib import Path

import numpy as np
import pytest

import mcframework as mc

EXAMPLE = runpy.run_path(str(Path(__file__).resolve().parents[1] / "examples" / "scip_plugin.py"))
RULES = ("allowed", "together", "apart", "costs")


def solved(problem, model, x):
    model.optimize()
    if model.getStatus() == "infeasible":
        return math.inf
    assert model.getStatus() == "optimal"
    labels = problem.check(np.vectorize(model.getVal)(x).argmax(axis=1))
    assert model.getObjVal() == pytest.approx(problem.objective(labels))
    return problem.objective(labels)


def with_pairs_and_costs(sizes):
    costs = np.random.default_rng(0).integers(-2, 3, (sum(sizes), 3))
    graph = mc.generators.dense_random(sum(sizes))
    return mc.Problem(graph, sizes, together=[(0, 1), (2, 3)], apart=[(4, 5), (6, 7)], costs=costs)


@pytest.mark.parametrize("plugin", ["qp", "dnn"])
def test_scip_finds_the_optimum_under_all_rules(plugin):
    problems = mc.testing.small_problems(40, seed=1, features=RULES)
    for problem in (each for each in problems if each.integer_valued and each.ceiling < 1e4):
        model, x = EXAMPLE["model_with_bounds"](problem, plugin)
        model.setParam("presolving/maxrounds", 0)  # It would leave nothing to bound.
        assert solved(problem, model, x) == mc.testing.enumerate_optimum(problem)[0]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("unit", [1, 10, 0.37])
def test_presolving_may_scale_and_shift_the_objective(unit, seed):
    costs = unit * np.random.default_rng(seed).integers(5, 9, (11, 3))
    graph = unit * mc.generators.dense_random(11, seed=seed).adjacency
    problem = mc.Problem(graph, [5, 4, 2], {0: 0}, together=[(1, 2)], costs=costs)
    found = solved(problem, *EXAMPLE["model_with_bounds"](problem, "qp"))
    assert found == pytest.approx(mc.testing.enumerate_optimum(problem)[0])


def test_a_weaker_bound_prunes_and_fixes_below_the_root():
    problem = with_pairs_and_costs([7, 7, 2])
    model, x = EXAMPLE["model_with_bounds"](problem, "qp")
    model.setParam("lp/solvefreq", -1)
    assert solved(problem, model, x) == mc.solve(problem, ["dnn"]).upper
    assert 1 < model.getNNodes() < 200


def test_a_dense_graph_of_26_vertices_takes_a_few_nodes():
    problem = with_pairs_and_costs([11, 11, 4])
    model, x = EXAMPLE["model_with_bounds"](problem)
    model.setParam("limits/nodes", 10)
    assert solved(problem, model, x) == mc.solve(problem, ["dnn"]).upper
