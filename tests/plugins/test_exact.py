"""``exact`` as a whole: against enumeration, CP-SAT and planted cuts."""

import math
import pickle

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

import mcframework as mc
from benchmarks.cpsat_peer import cpsat
from fakes import plugin
from forging import assert_certified
from limits import ALL_FEATURES, EVERY_FEATURE, assert_sound, planted
from mcframework.plugins.registry import installed
from mcframework.testing import enumerate_optimum, small_problems
from mcframework_exact import Exact, Settings, _explorer


def alone(problem, exact="exact", **arguments):
    """No other plugin offers a partition, so a wrong pruning shows as a bound above the optimum."""
    result = mc.run(problem, [exact, plugin(upper_bound=lambda: None)], **arguments)
    assert result.bounds[0].status not in ("failed", "refuted"), result.bounds[0].message
    return result


def geometric(n, seed):
    return mc.Graph.of(nx.random_geometric_graph(n, math.sqrt(1.9 / n), seed=seed))


@pytest.mark.parametrize(
    "features", [(), ALL_FEATURES[:2], ALL_FEATURES, ("ranges", "allowed", "apart", "costs"), EVERY_FEATURE]
)
@pytest.mark.parametrize("grouped", [False, True])
def test_it_equals_enumeration(features, grouped, tmp_path):
    exact, path = Exact(Settings(least_edges=(0.5 if grouped else math.inf,) * 2)), tmp_path / "proof"
    for index, problem in enumerate(
        small_problems(56, seed=len(features) + 10 * grouped, largest=8, features=features)
    ):
        certifying = index % 3 == 0
        best = assert_sound(
            problem, result := alone(problem, exact, certificate=path if certifying else None)
        )
        assert result.exists is False if best == math.inf else result.optimal
        if certifying:
            assert_certified(problem.graph, result, path)


@pytest.mark.parametrize("rule", ["allowed", "together", "apart", "costs", "weights", "moves", "connected"])
@pytest.mark.parametrize("sizes", ["48%..52%,48%..52%,..3%", "30%..36%,30%..36%,30%..36%,0"])
def test_it_proves_no_more_than_a_planted_partition_that_keeps_the_rule(rule, sizes, tmp_path):
    """The graph is large enough for groups, and the proof is checked."""
    rng, parts = np.random.default_rng(len(rule)), sizes.count(",")
    graph, _, labels = planted(12, parts, 1)
    pairs = rng.integers(graph.n, size=(12, 2))
    same = labels[pairs[:, 0]] == labels[pairs[:, 1]]
    rules = {
        "allowed": {
            "allowed": (rng.random((graph.n, parts + 1)) < 0.97) | np.eye(parts + 1, dtype=bool)[labels]
        },
        "together": {"together": pairs[same]},
        "apart": {"apart": pairs[~same]},
        "costs": {"costs": rng.integers(-2, 3, (graph.n, parts + 1)) * (rng.random((graph.n, 1)) < 0.1)},
        "weights": {
            "vertex_weights": np.column_stack((np.ones(graph.n), 1 + 9 * (np.arange(graph.n) % 12 < 3)))
        },
        "connected": {"connected": True},
    }
    problem = mc.Problem(graph, sizes, **rules.get(rule, {}))
    if rule == "moves":
        problem = problem.moving_from(np.where(np.arange(graph.n) % 9, labels, 0), 14)
    value = problem.objective(problem.check(labels))
    free, checked = (
        alone(problem, cutoff=value + 2, certificate=path) for path in (None, tmp_path / "proof")
    )
    assert free.lower == free.upper == checked.lower <= value
    assert_certified(graph, checked, tmp_path / "proof")


@pytest.mark.parametrize("shift", [1, -1, -1e6])
def test_a_shift_of_decimal_costs_leaves_the_optimum_proved(shift):
    costs = np.random.default_rng(0).random((16, 3)) / 2 + shift
    assert alone(mc.Problem(mc.generators.grid(4, 4), [8, 8, 0], costs=costs)).optimal


def test_it_proves_that_pairs_leave_no_partition_at_these_sizes():
    """The only way to colour an even cycle has equal sets."""
    problem = mc.Problem(mc.generators.grid(10, 10), [51, 49, 0], apart=[*nx.cycle_graph(100).edges])
    assert alone(problem).exists is False


@pytest.mark.parametrize("scale", [10**13, 10**14])
def test_a_proof_survives_cuts_that_differ_by_less_than_its_rounding(scale, tmp_path):
    upper = sp.triu(mc.generators.grid(3, 4).adjacency)
    upper.data = scale + np.random.default_rng(0).integers(0, 3, upper.nnz)
    problem = mc.Problem(upper + upper.T, ["3..5"] * 3 + [0], vertex_weights=np.arange(12) % 3)
    result = alone(problem, certificate=tmp_path / "proof")
    assert assert_certified(problem.graph, result, tmp_path / "proof").optimal


@pytest.mark.parametrize("scale", [5e-321, 1e-170, 0.1, 10**9, 10**14, 1e100])
@pytest.mark.parametrize("sizes", [[4, 4, 0], [3, 3, 2], [3, 2, 2, 1]])
def test_the_bound_holds_at_any_scale_of_weights(scale, sizes):
    upper = np.triu(scale * np.random.default_rng(0).integers(0, 30, (8, 8)) + (scale > 1), 1)
    problem = mc.Problem(upper + upper.T, sizes)
    assert 0.99 * enumerate_optimum(problem)[0] <= alone(problem).lower <= enumerate_optimum(problem)[0]


@pytest.mark.parametrize(
    ("n", "sizes", "weighted"),
    [
        (60, "30,30,0", False),
        (50, "20..27,20..27,1", False),
        (60, "49%..51%,49%..51%,0", True),
        (40, "45%..50%,45%..50%,..4%", True),
        (27, "9,9,9,0", False),
        (28, "9,9,9,1", False),
        (24, "24%..26%,24%..26%,24%..26%,24%..26%,0", True),
    ],
)
def test_it_equals_cp_sat_on_medium_graphs(n, sizes, weighted):
    weights = np.random.default_rng(n).integers(1, 50, n) if weighted else None
    problem = mc.Problem(geometric(n, seed=n), sizes, {0: 1} if n == 50 else {}, vertex_weights=weights)
    lower, upper, _ = cpsat(problem, math.inf)
    result = alone(problem)
    assert result.lower == result.upper == upper == round(lower)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("removed", [0, "..0.3%"])
def test_it_stays_below_a_planted_cut_at_every_stop_and_resumes_to_the_end(seed, removed):
    graph, weights, labels = planted(24, 2, seed)
    sizes = [(0.99 * load, 1.01 * load) for load in np.bincount(labels, weights)]
    problem = mc.Problem(graph, [*sizes, removed], {0: 0}, vertex_weights=weights)
    cut, result = problem.cut(problem.check(labels)), None
    for nodes in (1, 5, math.inf):
        result = alone(
            problem, warm_start=result, cutoff=cut + 2, progress=lambda u, n=nodes: (u.iteration or 0) >= n
        )
        result = pickle.loads(pickle.dumps(result))
        assert result.lower <= cut
    assert result.optimal


def test_work_that_threads_pass_between_them_is_not_lost_and_repeats():
    exact = Exact(Settings(longest_round=20_000, round_passes=0, least_edges=(math.inf,) * 2))
    problem = mc.Problem(geometric(80, seed=1), [39, 39, 2])
    one, three, again = (alone(problem, exact, threads=threads) for threads in (1, 3, 3))
    assert one.lower == one.upper == three.lower == three.upper
    assert three.bounds[0].iterations == again.bounds[0].iterations > 10
    assert np.array_equal(three.labels, again.labels)


@pytest.mark.parametrize("method", ["_shrunk", "_regrouped"])
def test_a_node_that_is_begun_anew_loses_no_partition(method, monkeypatch):
    ends, problems = dict.fromkeys(range(8), 0) | dict.fromkeys(range(120, 128), 1), []
    for seed in range(8):
        upper = sp.triu(mc.generators.grid(16, 8).adjacency)
        upper.data = np.random.default_rng(seed).integers(2, 5, upper.nnz)
        problems.append(
            mc.Problem(upper + upper.T, [60, "rest", int(method == "_shrunk" and seed % 2)], ends)
        )
    optima, made = [alone(problem).upper for problem in problems], []
    original = getattr(_explorer.Explorer, method)
    monkeypatch.setattr(_explorer.Explorer, method, lambda *given: made.append(original(*given)) or made[-1])
    eager = {"patience": 1, "nodes_per_group": 0.01, "fewer_groups": 0.9}
    eager |= {"decided": 0.05, "least_decided": 0} if method == "_shrunk" else {}
    exact = Exact(Settings(longest_round=100_000, round_passes=0, **eager))
    assert [alone(problem, exact, threads=1).lower for problem in problems] == optima
    assert sum(map(bool, made)) > 5


@pytest.mark.parametrize("sizes", [["0..", "1e-20..", 0], ["1e-20..", "0..", 0]])
def test_sets_whose_limits_differ_by_less_than_their_rounding_are_no_twins(sizes):
    assert alone(mc.Problem(mc.generators.grid(1, 3), sizes, vertex_weights=[0.5] * 3)).upper == 0


def test_a_state_for_another_problem_is_not_used():
    graph = mc.generators.grid(4, 6)
    harder = alone(mc.Problem(graph, [12, 12, 0], {0: 0, 1: 1, 2: 0, 3: 1}))
    assert alone(mc.Problem(graph, [12, 12, 0]), warm_start=harder).lower == 4 < harder.lower


def test_small_problems_end_as_optimal_by_default():
    result = mc.partition(geometric(70, seed=2), 3)
    assert (result.optimal, result.status) == (True, "converged")


def test_the_default_run_leaves_it_out_where_it_has_no_prospect():
    estimate = installed("exact").declaration.estimate
    assert estimate(mc.Problem(mc.generators.dense_random(60), [30, 30, 0])).strength == 0
    assert estimate(mc.Problem(mc.generators.grid(40, 40), [100] * 16 + [0])).strength == 0
    row = alone(mc.Problem(mc.generators.grid(200, 200), "50%,50%,0"), cutoff=1000, time_limit=0).bounds[0]
    assert row.value == 0
