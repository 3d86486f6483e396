import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linear_sum_assignment

import mcframework as mc
import mcframework_mincostflow as plugin
from limits import partitions
from mcframework.numerics.transportation import solve_transportation
from mcframework_mincostflow import _nearest


def edgeless(sizes):
    return mc.Problem(sp.csr_array((sum(sizes),) * 2), sizes)


def score(problem, X, **settings):
    labels = problem.check(plugin.MinCostFlow(plugin.Settings(**settings)).upper_bound(problem, X))
    return X[np.arange(problem.n), labels].sum()


def kinds_of_X(n, k, rng):
    values = rng.normal(size=(n, 1))
    yield rng.random((n, k))
    yield values * rng.normal(size=k)
    yield np.eye(k)[rng.integers(0, k, n)]
    yield rng.integers(0, 3, (n, k)) + rng.random((n, k)) * (values > 1)
    yield np.tile(rng.random(k), (n, 1))
    yield values + rng.normal(size=k)


def test_the_partition_is_the_nearest_that_respects_the_fixings():
    rng = np.random.default_rng(0)
    for problem in mc.testing.small_problems(80, largest=14):
        forbidden = (problem.fixed_labels[:, None] != np.arange(problem.k)) & (problem.fixed_labels >= 0)[
            :, None
        ]
        for X in kinds_of_X(problem.n, problem.k, rng):
            square = np.repeat(np.where(forbidden, np.inf, -X), problem.sizes, axis=1)
            assert score(problem, X) == pytest.approx(-square[linear_sum_assignment(square)].sum(), abs=1e-9)


@pytest.mark.parametrize("sizes", [(9_990, 9_990, 20), (1, 1, 8_000), tuple(range(1, 60, 2))], ids=len)
@pytest.mark.parametrize("few_arcs", [4, plugin.Settings().few_arcs])
def test_leaving_out_implausible_arcs_loses_nothing(sizes, few_arcs):
    problem = edgeless(sizes)
    for X in kinds_of_X(problem.n, problem.k, np.random.default_rng(1)):
        found = score(problem, X, few_arcs=few_arcs, few_misplaced=few_arcs // 100)
        assert found == pytest.approx(-solve_transportation(-X, sizes).bound, abs=1e-6)


def test_a_feasible_network_that_lacks_a_needed_arc_is_enlarged(monkeypatch):
    monkeypatch.setattr(_nearest, "_priced_slack", lambda costs, *_: (costs, 0))
    problem = edgeless([1] * 5)
    for X in np.random.default_rng(0).random((100, 5, 5)):
        assert score(problem, X, few_arcs=6) == pytest.approx(X[linear_sum_assignment(-X)].sum())


def test_a_cycle_through_three_sets_refutes_optimality():
    costs = np.array([[1, 9, 0], [0, 1, 9], [9, 0, 1]])
    assert not _nearest._is_optimal(costs, np.array([0, 1, 2]))
    assert _nearest._is_optimal(costs, np.array([1, 2, 0]))


@pytest.mark.parametrize(("scale", "shift"), [(1e-300, 0), (1.7e308, 0), (1, 1e9)])
def test_the_scale_of_X_does_not_matter(scale, shift):
    problem, X = edgeless([5, 7, 3, 5]), np.random.default_rng(2).uniform(-1, 1, (20, 4))
    assert np.array_equal(plugin.upper_bound(problem, scale * X + shift), plugin.upper_bound(problem, X))


@pytest.mark.parametrize("entry", [np.nan, np.inf])
def test_an_X_that_is_not_finite_is_refused(entry):
    with pytest.raises(mc.InputError, match="NaN or infinite"):
        plugin.upper_bound(edgeless([1, 1, 1]), np.diag([1, 1, entry]))


def test_conformance():
    assert mc.testing.check_plugin("mincostflow")


@pytest.mark.parametrize("features", [("allowed",), ("allowed", "ranges")], ids=len)
def test_the_partition_is_the_nearest_within_the_allowed_sets(features):
    rng = np.random.default_rng(0)
    for problem in mc.testing.small_problems(25, features=features, largest=5):
        every = np.array(partitions(problem), int).reshape(-1, problem.n)
        for X in rng.normal(size=(4, problem.n, problem.k)):
            if len(every):
                assert score(problem, X) == pytest.approx(X[np.arange(problem.n), every].sum(axis=1).max())
            else:
                assert plugin.upper_bound(problem, X) is None


def test_groups_and_pairs_cost_little_of_the_distance():
    rng = np.random.default_rng(0)
    order, X = rng.permutation(600), rng.random((600, 4))
    rules = {"together": order[:60].reshape(-1, 3), "apart": order[60:120].reshape(-1, 2)}
    plain = edgeless([200, 200, 150, 50])
    assert score(mc.Problem(plain.graph, plain.sizes, **rules), X) > 0.95 * score(plain, X)


def test_costs_decide_where_X_does_not():
    costs = np.random.default_rng(0).integers(-9, 9, (8, 3))
    problem = mc.Problem(sp.csr_array((8, 8)), [3, 3, 2], costs=costs)
    assert mc.run(problem, ["mincostflow"]).upper == mc.testing.enumerate_optimum(problem)[0]
