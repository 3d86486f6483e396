import math

import networkx as nx
import numpy as np
import pytest

import mcframework as mc
from limits import ALL_FEATURES, assert_sound
from mcframework.testing import enumerate_optimum, small_problems

GRID = mc.generators.grid(10, 10)
QUICK = {"plugins": ["refine"], "options": {"refine.effort": 0.05}}


@pytest.mark.parametrize(
    ("parts", "imbalance", "most"), [(2, 0.03, 51), (3, "3%", 35), (7, 0, 15), (100, 0.03, 1), (5, 0.15, 23)]
)
def test_the_limit_is_the_archives_and_no_part_is_empty(parts, imbalance, most):
    result = mc.partition(GRID, parts, imbalance, **QUICK)
    counts = np.bincount(result.labels, minlength=parts)
    assert (len(counts), result.sizes) == (parts, (*counts, 0))
    assert 1 <= counts.min() <= counts.max() <= most
    assert result.limits[0][1] == most


def test_no_part_is_empty_even_if_vertices_weigh_nothing():
    for weights in ([0, 0, 0, 5], [0, 0, 0, 0], [0.5, 0, 0, 0.25]):
        result = mc.partition(nx.path_graph(4), 3, imbalance="900%", vertex_weights=weights)
        assert (set(result.labels), result.upper) == ({0, 1, 2}, 2)


def test_the_graphs_own_weights_count_unless_refused():
    graph = nx.path_graph(4)
    nx.set_node_attributes(graph, dict(enumerate([3, 1, 1, 1])), "weight")
    assert mc.partition(graph, 2).sizes == (3, 3, 0)
    assert mc.partition(graph, 2, vertex_weights=False).sizes == (2, 2, 0)
    del graph.nodes[2]["weight"]
    with pytest.raises(mc.InputError, match="is missing"):
        mc.partition(graph, 2)


def test_an_incumbent_is_rated_and_never_lost():
    stripes = np.arange(100) // 10 % 2
    result = mc.partition(GRID, 2, incumbent=stripes)
    assert (result.incumbent_cut, result.lower, result.upper, result.disconnected) == (90, 10, 10, 0)
    assert mc.partition(GRID, 2, incumbent=stripes, time_limit=0).upper <= 90


def test_an_incumbent_is_mended_and_keeps_its_numbers():
    home = np.array([[2, 0], [3, 1]]).repeat(5, axis=0).repeat(5, axis=1).ravel()
    misplaced = np.where(np.isin(np.arange(100), (4, 14)), 0, home)
    result = mc.partition(GRID, 4, incumbent=misplaced, max_moved="10%", time_limit=1)
    assert (result.moved, result.upper, result.incumbent_allowed) == (2, 20, False)
    assert (mc.partition(GRID, 4, incumbent=misplaced, time_limit=1).labels == home).all()
    result = mc.partition(nx.path_graph(4), 2, fixed={1: 1}, incumbent=[0, 0, 1, 1])
    assert (result.labels.tolist(), result.optimal) == ([1, 1, 0, 0], True)


@pytest.mark.parametrize(
    ("arguments", "limits"),
    [
        ({"shares": [0.5, 0.3, 0.2]}, [(50, 51), (29, 30), (19, 20)]),
        ({"shares": "33%,33%,33%", "imbalance": 0}, [(32, 34)] * 3),
        ({"shares": ["80%", "rest"], "imbalance": "10%", "max_size": 85}, [(78, 85), (15, 22)]),
        ({"parts": 10, "imbalance": "50%", "min_size": "8%"}, [(8, 15)] * 10),
        ({"parts": 4, "max_size": "40%"}, [(1, 40)] * 4),
        ({"parts": 3, "min_size": "30.5%", "max_size": "35.5%"}, [(31, 35)] * 3),
        ({"max_size": 30}, [(10, 30)] * 4),
        ({"max_size": 50, "apart": [(0, 1), (1, 2), (0, 2)]}, [(1, 50)] * 3),
        ({"max_size": 100}, [(100, 100), (0, 0)]),
    ],
)
def test_shares_and_sizes_set_the_limits(arguments, limits):
    result = mc.partition(GRID, **arguments, fast=True)
    assert list(result.limits[:-1]) == limits
    assert all(least <= size <= most for size, (least, most) in zip(result.sizes, result.limits, strict=True))


def test_the_fewest_parts_hold_the_weights_and_not_just_their_total():
    assert mc.partition(nx.path_graph(9), max_size=10, vertex_weights=[6] * 9).sizes == (6,) * 9 + (0,)
    assert mc.partition_problem(nx.path_graph(6), max_size=0.3, vertex_weights=[0.1] * 6).k == 3
    assert mc.partition_problem(nx.empty_graph(3), max_size=2, connected=True).k == 4
    once = (map(int, line.split()) for line in ["0 99", "9 90"])
    assert list(map(list, mc.partition_problem(GRID, max_size=50, together=once).together)) == [
        [0, 99],
        [9, 90],
    ]
    with pytest.raises(mc.InfeasibleError, match=r"the largest limit is 5$"):
        mc.partition(GRID, max_size=5, together=[range(8)], apart=[(9, 10)])
    with pytest.raises(mc.InfeasibleError, match="heavier than any set"):
        mc.partition(nx.path_graph(3), max_size=5, vertex_weights=[1, 1, 9])


def test_connected_parts_may_cost_more():
    graph = nx.corona_product(
        nx.complete_graph(6), nx.empty_graph(1)
    )  # A clique, with a leaf at each vertex.
    free, connected = (mc.partition(graph, 2, 0, connected=wanted) for wanted in (False, True))
    assert (free.upper, free.disconnected, connected.upper, connected.disconnected) == (6, 1, 9, 0)


def test_connected_parts_on_several_components_and_between_fixed_vertices():
    graph = nx.disjoint_union(nx.grid_2d_graph(20, 30), nx.grid_2d_graph(10, 20))
    assert mc.partition(graph, 4, connected=True, **QUICK).disconnected == 0
    result = mc.partition(mc.generators.grid(30, 30), 3, connected=True, fixed={0: 1, 899: 1}, **QUICK)
    assert (result.disconnected, result.labels[0], result.labels[899]) == (0, 1, 1)


@pytest.mark.parametrize(
    ("graph", "arguments", "message"),
    [
        (nx.path_graph(3), {"parts": 4}, "more parts than vertices"),
        (nx.path_graph(3), {"parts": 1}, "2 or more"),
        (nx.path_graph(3), {"parts": 2, "imbalance": -0.1}, "imbalance is a percentage"),
        (nx.path_graph(3), {"parts": 2, "imbalance": math.nan}, "imbalance is a percentage"),
        (nx.path_graph(3), {"parts": 2, "vertex_weights": [1, 1, 9]}, "heavier than any set"),
        (nx.empty_graph(3), {"parts": 2, "connected": True}, "3 components need at least 3 connected parts"),
        (nx.star_graph(9), {"parts": 2, "connected": True}, "only neighbour of 9 others"),
    ],
)
def test_bad_input_names_its_cause(graph, arguments, message):
    with pytest.raises(mc.InputError, match=message):
        mc.partition(graph, **arguments)


def test_a_refusal_of_connected_parts_is_never_wrong():
    refused = 0
    for seed in range(150):
        graph, parts = nx.gnm_random_graph(7, 4 + seed % 4, seed), 2 + seed % 2
        try:
            mc.Problem(graph, [(1, 6 - parts)] * parts + [0], connected=True)
        except mc.InfeasibleError:
            refused += 1
            for labels in np.indices([parts] * 7).reshape(7, -1).T[:: 1 + 2 * (parts > 2)]:
                counts = np.bincount(labels, minlength=parts)
                if counts.min() >= 1 and counts.max() <= 6 - parts:
                    assert not all(
                        nx.is_connected(graph.subgraph(np.flatnonzero(labels == p))) for p in range(parts)
                    )
    assert refused > 20


def test_the_default_run_is_sound():
    for problem in small_problems(40, seed=2, largest=7, features=ALL_FEATURES):
        result = mc.run(problem, threads=1)
        assert result.exists == (assert_sound(problem, result) < math.inf)


@pytest.mark.parametrize("plugins", [["mincostflow"], ["flow"], ["dnn"], ["projeig-A"]])
def test_solve_proves_the_enumerated_optimum(plugins):
    for problem in small_problems(40, seed=len(plugins[0]), largest=6, features=ALL_FEATURES):
        result = mc.solve(problem, plugins)
        best = assert_sound(problem, result)
        assert result.exists == result.optimal == (best < math.inf)
        assert not result.exists or result.upper == pytest.approx(best, rel=1e-9)
        assert_sound(problem, mc.solve(problem, plugins, node_limit=3))


def test_weighted_separators_match_enumeration():
    rng = np.random.default_rng(3)
    for index, plain in enumerate(small_problems(24, seed=3, largest=6, fixings=False)):
        kinds = [
            rng.integers(0, 5, plain.n) + np.eye(plain.n)[0],
            rng.random(plain.n),
            rng.integers(2, 9, plain.n) * 1e15,
        ]
        arguments = {
            "max_side": f"{rng.integers(35, 75)}%",
            "parts": 2 + (index % 5 == 0),
            "vertex_weights": kinds[index % 3],
        }
        problem = mc.SeparatorProblem(plain.graph, **arguments)
        best, result = enumerate_optimum(problem)[0], mc.separator(plain.graph, **arguments, threads=1)
        assert result.lower <= best
        assert result.exists == result.optimal == (best < math.inf)
        if result.exists:
            assert result.upper == result.sizes[-1] == pytest.approx(best, rel=1e-9)
            assert max(result.sizes[:-1]) <= result.max_side * (1 + 1e-12)


def test_a_weighted_separator_follows_the_light_vertices():
    weights = np.full((12, 30), 10)
    weights[:, 13] = 1
    result = mc.separator(mc.generators.grid(12, 30), vertex_weights=weights.ravel(), time_limit=3)
    assert result.lower <= result.upper == 12
