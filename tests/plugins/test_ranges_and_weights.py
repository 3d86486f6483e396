import math

import networkx as nx
import numpy as np
import pytest

import mcframework as mc
from limits import ALL_FEATURES, assert_sound, obeys, partitions, planted
from mcframework.numerics.lifting import Lifting
from mcframework.testing import enumerate_optimum, small_problems

LIMITS = ALL_FEATURES[:2]


@pytest.mark.parametrize("name", ["flow", "dnn", "projeig-A", "projeig-L", "diagonal", "qp", "sdp"])
def test_bounds_hold_against_enumeration(name):
    native, tight = name in ("flow", "dnn"), 0
    options = {"dnn.max_iterations": 200} if name == "dnn" else {}
    for problem in small_problems(90 if native else 25, seed=5, largest=7, features=LIMITS[: 1 + native]):
        result = mc.run(problem, [name], options=options)
        best = assert_sound(problem, result)
        tight += 0 < best < math.inf and result.lower >= 0.8 * best
    assert tight >= (10 if native else 0)


def test_any_multiplier_proves_a_true_bound_and_the_face_holds_every_partition():
    rng = np.random.default_rng(0)
    for problem in small_problems(60, seed=6, largest=5, features=LIMITS):
        lifting = Lifting(problem)
        if lifting.trivial or not lifting.fillers:
            continue
        for scale in (0, 0.1, 10):
            assert lifting.bound(scale * rng.normal(size=lifting.cost.shape)) <= enumerate_optimum(problem)[0]
        face, room, reduction = lifting.face, problem.room, lifting.reduction
        basis = face.basis()
        assert np.allclose(basis.T @ basis, np.eye(face.order))
        for labels in map(np.array, partitions(problem)[:5]):
            loads = room.loads(np.where(problem.fixed_labels < 0, labels, -1))
            slacks = [(room.most - loads)[reduction.sets], (loads - room.least)[reduction.sets]]
            rows = [
                slack / slack.sum() if slack.any() else np.full(lifting.k, 1 / lifting.k) for slack in slacks
            ]
            y = np.vstack((reduction.restrict(np.eye(problem.k)[labels]), *rows)).T.ravel()
            z = face.restrict(y[:, None])[:, 0]
            assert np.allclose(basis @ z, y, atol=1e-12)
            assert z[0] == pytest.approx(face.height, rel=1e-12)
            assert np.linalg.norm(z[1:]) <= face.radius * (1 + 1e-12)


def test_dnn_uses_lower_limits():
    problem = mc.Problem(nx.complete_graph(9), "2..,2..,2..,0")
    assert mc.run(problem, ["dnn"]).lower >= 22 < enumerate_optimum(problem)[0] == 24


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("removed", [0, "..0.1%"])
def test_flow_stays_below_a_planted_cut(seed, removed):
    graph, weights, labels = planted(48, 2 + 2 * (seed % 2), seed)
    sizes = [(0.98 * load, 1.02 * load) for load in np.bincount(labels, weights)]
    problem = mc.Problem(graph, [*sizes, removed], {0: 0}, vertex_weights=weights)
    cut = problem.cut(problem.check(labels))
    bounds = [
        mc.run(problem, ["flow"], rounding=False, options={"flow.max_iterations": searches}).bounds[0].value
        for searches in (3, 60, 1500)
    ]
    assert max(bounds) <= cut
    assert removed or bounds[-1] >= 0.7 * cut


def test_mincostflow_finds_the_nearest_partition_within_ranges():
    from mcframework_mincostflow import upper_bound

    rng = np.random.default_rng(0)
    for problem in small_problems(60, seed=7, largest=6, features=["ranges"]):
        X, rows = rng.random((problem.n, problem.k)) + 2 * rng.random(problem.k), np.arange(problem.n)
        labels = upper_bound(problem, X)
        assert obeys(problem, labels)
        assert X[rows, labels].sum() == pytest.approx(
            max(X[rows, each].sum() for each in partitions(problem))
        )


def test_refine_alone_finds_nearly_every_small_optimum():
    found = feasible = 0
    for problem in small_problems(120, seed=8, largest=7, features=ALL_FEATURES):
        result = mc.run(problem, ["refine"])
        best = assert_sound(problem, result)
        feasible += best < math.inf
        found += best < math.inf and result.upper <= best * (1 + 1e-9)
    assert found >= 0.95 * feasible


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("connected", [False, True])
def test_refine_reaches_a_planted_cut_within_tight_limits(seed, connected):
    graph, weights, labels = planted(40, 4, seed)
    sizes = [(0.995 * load, 1.005 * load) for load in np.bincount(labels, weights)]
    problem = mc.Problem(graph, [*sizes, 0], {0: 0, 1599: 3}, vertex_weights=weights, connected=connected)
    result = mc.run(problem, ["refine"], threads=1, options={"refine.effort": 0.2})
    assert obeys(problem, result.labels)
    assert result.upper <= 1.2 * problem.cut(labels)
    assert (result.upper_plugin, result.bounds[0].status) == ("refine", "converged")


@pytest.mark.parametrize("sizes", ["..13%," * 8 + "0", "200," * 8 + "0", "11%..13%," * 8 + "..20"])
def test_the_k_way_search_repeats_and_does_about_as_well_as_rectangles(sizes):
    problem = mc.Problem(mc.generators.grid(40, 40), sizes)
    first, second = (mc.run(problem, ["refine"], threads=2, options={"refine.effort": 0.5}) for _ in range(2))
    assert first.bounds[0].status == "converged"
    assert first.upper <= 1.05 * 160
    assert np.array_equal(first.labels, second.labels)


def test_refine_balances_a_few_heavy_vertices_within_narrow_ranges():
    weights, quadrants = (
        np.random.default_rng(0).integers(1000, 9000, 64),
        np.arange(64) // 32 * 2 + np.arange(64) % 8 // 4,
    )
    sizes = [(load - 10, load + 10) for load in np.bincount(quadrants, weights)]
    problem = mc.Problem(mc.generators.grid(8, 8), [*sizes, 0], vertex_weights=weights)
    assert mc.run(problem, ["refine"], threads=1).upper == 16


def test_refine_finds_a_separator_within_ranges():
    problem = mc.Problem(mc.generators.grid(30, 40), "40%..55%,40%..55%,..30")
    assert mc.run(problem, ["refine"]).upper == 0
