"""Every built-in bound and search hands over a proof that the checker accepts."""

import math
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest

import mcframework as mc
from flow_cases import solid_grid
from forging import assert_certified, kinds, read
from limits import ALL_FEATURES, planted
from mcframework.plugins import registry
from mcframework_exact import Exact, Settings
from mcframework_flow import Flow
from mcframework_flow import Settings as FlowSettings
from separators import solved_separators

GRID = mc.generators.grid
BOUNDS = (
    "eig",
    "projeig-A",
    "projeig-L",
    "diagonal",
    "qp",
    "sdp",
    "dnn",
    "flow",
    "exact",
    "sdp-ipm",
    "dnn-ipm",
)
QUICK = {
    "flow": {"max_iterations": 300},
    "dnn": {"max_iterations": 60, "cuts": True},
    "sdp": {"max_iterations": 80},
    "qp": {"max_iterations": 8},
    "diagonal": {"max_iterations": 60},
}


def bound_alone(problem, plugin, path, **options):
    name = getattr(plugin, "name", plugin)
    options = {name: options or QUICK[name]} if options or name in QUICK else None
    return mc.run(problem, [plugin], options=options, rounding=False, threads=2, certificate=path)


def assert_nothing_lost(problem, result):
    value, scale = result.bounds[0].value or 0, problem.adjacency.sum()
    assert result.lower >= min(value, problem.ceiling) - 1e-6 * scale


@pytest.mark.parametrize("features", [(), ALL_FEATURES], ids=["exact sizes", "all features"])
@pytest.mark.parametrize("name", BOUNDS)
def test_each_bound_is_certified(name, features, path):
    count, largest, positive = *((8, 5) if name.endswith("ipm") else (36, 8)), 0
    for problem in mc.testing.small_problems(count, seed=5, largest=largest, features=features):
        result = bound_alone(problem, name, path)
        found = assert_certified(problem.graph, result, path)
        assert found.problem == problem
        assert result.lower <= mc.testing.enumerate_optimum(problem)[0]
        assert_nothing_lost(problem, result)
        positive += result.lower > 0
    assert positive


@pytest.mark.parametrize("plugins", [None, ["dnn"], ["projeig-A"], ["flow"], ["mincostflow"]], ids=str)
def test_solve_certifies_the_enumerated_optimum(plugins, path):
    options, seen = {name: QUICK[name] for name in plugins or () if name in QUICK}, set()
    for features in (), ALL_FEATURES:
        for problem in mc.testing.small_problems(14, seed=6, largest=7, features=features):
            result = mc.solve(problem, plugins, options=options, certificate=path)
            assert_certified(problem.graph, result, path)
            best = mc.testing.enumerate_optimum(problem)[0]
            assert result.exists is False if best == math.inf else result.optimal
            assert result.lower <= best
            seen |= kinds(path)
    assert "branch" in seen or not plugins


def test_a_node_limit_leaves_a_tree_with_open_leaves(path):
    problem = mc.Problem(mc.generators.dense_random(16, seed=2), (5, 5, 4, 2))
    root = mc.solve(problem, ["projeig-A"], node_limit=1)
    result = mc.solve(problem, ["projeig-A"], node_limit=150, certificate=path)
    assert_certified(problem.graph, result, path)
    assert root.lower < result.lower == mc.solve(problem, ["projeig-A"], node_limit=150).lower < result.upper


@pytest.mark.parametrize(
    "plugins", [None, ["branching"], ["enumeration"], ["counting", "levels"], ["dnn"]], ids=str
)
def test_separators_are_certified(plugins, path):
    for graph, parts, limit, optimum in solved_separators()[:: 41 if plugins in (None, ["dnn"]) else 7]:
        result = mc.separator(graph, limit, parts=parts, plugins=plugins, certificate=path)
        assert_certified(graph, result, path)
        assert result.lower <= optimum
        if plugins in (None, ["branching" if parts == 2 else "enumeration"]):
            assert result.lower == optimum


@pytest.mark.parametrize(
    ("graph", "plugin", "kind"),
    [
        (GRID(12, 12), "branching", "costs"),
        (GRID(14, 14), "flow", "parts"),
        (mc.generators.sparse_random(26, 0.3), "dnn", "stairs"),
    ],
)
def test_each_argument_for_separators_is_certified(graph, plugin, kind, path):
    chosen = [plugin, "annealing"]
    result = mc.separator(graph, "50%", plugins=chosen, certificate=path, time_limit=1.5)
    assert_certified(graph, result, path)
    assert kind in kinds(path)


def test_weighted_separators_and_those_that_do_not_exist(path):
    for weights in np.arange(12) % 4, np.arange(12) / 7 + 0.1:
        result = mc.separator(GRID(3, 4), "60%", vertex_weights=weights, certificate=path)
        assert assert_certified(GRID(3, 4), result, path).optimal
    for graph, parts in (nx.complete_graph(5), 2), (nx.cycle_graph(5), 3), (nx.path_graph(2), 3):
        assert (
            assert_certified(graph, mc.separator(graph, parts=parts, certificate=path), path).exists is False
        )


@pytest.mark.parametrize(("seed", "bundled"), [*((seed, False) for seed in range(4)), (1, True), (2, True)])
def test_long_routings_stay_below_planted_cuts(seed, bundled, path):
    """With origins, members, jumps and bridges, in many records, of which the early ones are dropped."""
    bundle = {"bundled_vertices": 0, "columns": (1, 24)} if bundled else {}
    flow = Flow(FlowSettings(kept_bytes=1e5, **bundle))
    graph, weights, labels = planted(60, 3, seed)
    loads = np.bincount(labels, weights)
    sizes = [f"..{load * 1.01}" for load in loads * [1, 1, 1 + seed % 2]] + [0]
    fixed = {vertex: labels[vertex] for vertex in np.array([0, 70, 1700, 3599])[: 4 * (seed // 2)]}
    problem = mc.Problem(graph, sizes, fixed, vertex_weights=weights)
    result = bound_alone(problem, flow, path, max_iterations=900)
    assert_certified(graph, result, path)
    assert_nothing_lost(problem, result)
    assert 0 < result.lower <= problem.cut(labels)
    searches = [fields for kind, _, fields in read(path) if kind == "paths"]
    assert sum(len(each["amounts"]) for each in searches) < 700


def test_a_routing_with_origins_members_and_a_hub(path):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(70, 70))
    graph.add_edges_from((0, vertex) for vertex in range(2, 40))
    problem = mc.Problem(graph, "30%,rest,3")
    result = bound_alone(problem, "flow", path, max_iterations=200)
    assert_certified(graph, result, path)
    assert_nothing_lost(problem, result)
    searches = [fields for kind, _, fields in read(path) if kind == "paths"]
    assert all(any(each[name].any() for each in searches) for name in ("origins", "counts", "numbers"))


@pytest.mark.parametrize("sizes", ["50%,50%,0", "30%,rest,3", "12.5%," * 8 + "0"])
def test_a_routing_with_nested_zones(sizes, path):
    # Members would otherwise keep the zones too small.
    flow = Flow(FlowSettings(nested_noise=0, zone_per_cell=10))
    problem = mc.Problem(solid_grid(20), sizes)
    result = bound_alone(problem, flow, path, max_iterations=64)
    assert_certified(problem.graph, result, path)
    assert_nothing_lost(problem, result)
    searches = [fields for kind, _, fields in read(path) if kind == "paths"]
    flows = sum(np.count_nonzero(each["codes"] == 0xA0) for each in searches)
    assert flows > sum((1 + each["origins"]).sum() for each in searches)


@pytest.mark.parametrize("name", ["projeig-A", "projeig-L", "diagonal"])
def test_large_matrices_are_tested_with_random_vectors(name, path):
    problem = mc.Problem(mc.generators.sparse_random(3100, 0.004), "33%,33%,rest,0")
    result = bound_alone(problem, name, path)
    assert assert_certified(problem.graph, result, path).guarantee == "probabilistic"
    assert 0.98 * result.bounds[0].value <= result.lower <= mc.run(problem, ["refine"], time_limit=0.2).upper
    assert result.lower > 0


@pytest.mark.parametrize("sizes", [(70, 70, 4), (72, 72, 0), (27, 27, 27, 0)], ids=str)
def test_a_search_that_is_shared_out_and_resumed_is_put_together_again(sizes, path, monkeypatch):
    rounds = {"first_round": 20_000, "longest_round": 200_000, "quick_steps": 2e6}
    exact = Exact(Settings(record_bytes=300, task_steps=100_000, steps_before_sharing=0, **rounds))
    plugins = [exact if name == "exact" else name for name in registry.installed_names()]
    monkeypatch.setattr(registry, "installed_names", lambda: plugins)
    problem = mc.Problem(GRID(side := math.isqrt(sum(sizes)), side), sizes)
    with ThreadPoolExecutor(2) as pool:
        result = mc.solve(
            problem, threads=2, executor=pool, certificate=path, exclude="flow,dnn,sdp,qp,diagonal"
        )
    assert assert_certified(problem.graph, result, path).optimal
    assert result.lower_plugin == "exact"
