import math
import pickle
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

import mcframework as mc
import mcframework_flow as flow
from mcframework.generators import dense_random, grid
from mcframework.testing import check_plugin, enumerate_optimum, small_problems

DEFAULTS = {name: option.default for name, option in flow.declaration.options.items()}
POSITIVE = 1e-3


def bound(problem, *, cutoff=math.inf, warm_start=None, threads=1, seed=0, progress=None, **options):
    progress = progress or mc.Progress(cutoff=cutoff)
    rng = np.random.default_rng(seed)
    return flow.lower_bound(problem, progress, DEFAULTS | options, rng, threads, cutoff, warm_start)


def padded(graph, n):
    matrix = graph.adjacency.copy()
    matrix.resize((n, n))
    return matrix


def random_problem(graph, rng, fixings):
    k = int(rng.integers(3, 5))
    sizes = rng.multinomial(graph.n, rng.dirichlet([4] * (k - 1) + [2]))
    labels = rng.permutation(np.repeat(np.arange(k), sizes))
    return mc.Problem(graph, sizes, {int(v): int(labels[v]) for v in rng.permutation(graph.n)[:fixings]})


def test_it_passes_the_conformance_checks():
    assert check_plugin("flow", options={"max_iterations": 1000})


@pytest.mark.parametrize("trees", [1, 5, 50, 3000])
def test_it_never_exceeds_the_optimum(trees):
    for problem in small_problems(200, seed=trees):
        result = bound(problem, max_iterations=trees)
        assert 0 <= result.value <= enumerate_optimum(problem)[0], problem
        assert result.guarantee == "rigorous"
        assert result.iterations <= trees


@pytest.mark.filterwarnings("error")
def test_it_survives_weights_of_any_magnitude():
    rng = np.random.default_rng(0)
    for small in small_problems(40):
        upper = sp.triu(small.adjacency).tocsr()
        upper.data = 10.0 ** rng.uniform(-300, 140, upper.nnz)
        problem = mc.Problem(upper + upper.T, small.sizes, small.fixed)
        assert 0 <= bound(problem, max_iterations=2000).value <= enumerate_optimum(problem)[0], problem


def test_it_comes_close_to_the_optimum_of_small_problems():
    pairs = [(bound(p, max_iterations=3000).value, enumerate_optimum(p)[0]) for p in small_problems(150)]
    assert np.mean([value / optimum for value, optimum in pairs if optimum > 0]) > 0.8


@pytest.mark.parametrize("trees", [0, 1500])
def test_a_state_from_other_sizes_and_fixings_gives_a_valid_bound(trees):
    rng = np.random.default_rng(trees)
    positive = 0
    for first in small_problems(60, seed=7, fixings=False, largest=7):
        graph = mc.Graph.of(padded(first.graph, first.n + int(rng.integers(3))))
        state = bound(random_problem(graph, rng, rng.integers(3)), max_iterations=1500).state
        for _ in range(4):
            problem = random_problem(graph, rng, rng.integers(3))
            result = bound(problem, warm_start=state, max_iterations=trees)
            assert result.value <= enumerate_optimum(problem)[0], problem
            positive += result.value > 0
            state = result.state
    assert positive > 10


def test_it_stays_valid_down_a_dive_and_ends_exact():
    rng = np.random.default_rng(0)
    for problem in small_problems(40, seed=3, fixings=False):
        labels, state = rng.permutation(np.repeat(np.arange(problem.k), problem.sizes)), None
        for vertex in rng.permutation(problem.n).tolist():
            problem = problem.fix({vertex: int(labels[vertex])})
            result = bound(problem, warm_start=state, max_iterations=500)
            assert result.value <= enumerate_optimum(problem)[0], problem
            state = result.state
        assert result.value == pytest.approx(problem.cut(labels))


@pytest.mark.parametrize(
    ("graph", "sizes", "optimum"),
    [
        (grid(8, 12), (48, 48, 0), 8),
        (grid(8, 13), (50, 51, 3), 5),
        (grid(6, 10, torus=True), (30, 30, 0), 12),
        (nx.cycle_graph(40), (10, 10, 10, 9, 1), 3),
        (nx.complete_graph(12), (5, 7, 0), 35),
    ],
)
def test_it_proves_known_optima(graph, sizes, optimum):
    assert optimum - 1 + POSITIVE < bound(mc.Problem(graph, sizes)).value <= optimum


@pytest.mark.parametrize("scale", [1e-6, 1.0, 1e9])
def test_weights_steer_the_paths(scale):
    matrix = sp.lil_array(grid(6, 10).adjacency * 10)
    for row in range(6):
        matrix[10 * row + 4, 10 * row + 5] = matrix[10 * row + 5, 10 * row + 4] = 1.5
    value = bound(mc.Problem(matrix * scale, (30, 30, 0))).value
    assert 0.97 * 9 * scale < value <= 9 * scale


def test_a_dangling_piece_does_not_hold_the_bound_down():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(10, 10))
    nx.add_path(graph, [0, *range(100, 120)])
    # With equal demands the tail's first edge would carry 20·100 of 60·60 pairs, and the bound be below 2.
    assert bound(mc.Problem(graph, (60, 60, 0))).value > 7


def test_components_that_fit_in_a_set_force_nothing():
    both = sp.block_diag([grid(5, 6).adjacency] * 2)
    assert bound(mc.Problem(both, (30, 30, 0))).value == 0
    assert 9 < bound(mc.Problem(both, (15, 15, 15, 15, 0))).value <= 10


def test_isolated_vertices_cost_only_the_room_that_they_leave():
    graph = grid(9, 14)
    lopsided = bound(mc.Problem(graph, (47, 75, 4)), tolerance=0, max_iterations=10_000).value
    free = bound(mc.Problem(padded(graph, 154), (75, 75, 4)), tolerance=0, max_iterations=10_000).value
    assert free == pytest.approx(lopsided, rel=0.03)
    assert free > 3


def test_vertices_fixed_apart_force_their_minimum_cut():
    graph = grid(7, 12)
    fixed = {12 * row: 0 for row in range(7)} | {12 * row + 11: 1 for row in range(7)}
    assert bound(mc.Problem(graph, (7, 77, 0))).value <= 6
    assert 6 + POSITIVE < bound(mc.Problem(graph, (14, 70, 0), fixed)).value <= 7


def test_a_vertex_fixed_in_a_kept_set_cannot_be_removed():
    star = mc.Problem(nx.star_graph(10), (5, 5, 1))
    assert bound(star).value == 0
    assert 4 + POSITIVE < bound(star.fix({0: 0})).value <= 5


def test_vertices_fixed_together_act_as_one():
    path = mc.Problem(nx.path_graph(20), (10, 10, 0))
    assert 1 + POSITIVE < bound(path.fix({0: 0, 19: 0})).value <= 2


def test_a_state_proves_a_bound_for_other_sizes_without_routing():
    graph = grid(10, 15)
    first = bound(mc.Problem(graph, (73, 73, 4)))
    state = pickle.loads(pickle.dumps(first.state))
    again = bound(mc.Problem(graph, (72, 73, 5)), cutoff=4, warm_start=state)
    assert (again.status, again.iterations) == ("cutoff", 0)


def test_resuming_improves_the_bound_and_leaves_the_state_alone():
    problem = mc.Problem(grid(20, 20), (195, 195, 10))
    first = bound(problem, max_iterations=300)
    before = pickle.dumps(first.state)
    assert bound(problem, warm_start=first.state, max_iterations=0).value == first.value
    resumed = bound(problem, warm_start=first.state, max_iterations=300)
    assert resumed.value > first.value
    assert pickle.dumps(first.state) == before


def test_it_converges_however_the_work_is_sliced():
    problem, state = mc.Problem(grid(12, 12), (70, 70, 4)), None
    for _ in range(100):
        result = bound(problem, warm_start=state, max_iterations=2000)
        state = result.state
        if result.status == "converged":
            break
    assert result.status == "converged"


def test_it_stops_at_the_cutoff_and_gives_up_on_one_out_of_reach():
    problem = mc.Problem(grid(12, 12), (70, 70, 4))
    full, reached = bound(problem), bound(problem, cutoff=5, give_up=True)
    assert full.status == "converged"
    assert reached.status == "cutoff"
    assert reached.value >= 5
    assert reached.iterations < full.iterations
    assert bound(problem, cutoff=20, give_up=True).iterations < bound(problem, cutoff=20).iterations / 3


def test_it_reports_valid_bounds_and_stops_when_asked():
    reports = []

    def listener(value, guarantee, labels, iteration):
        reports.append((value, guarantee))
        return len(reports) == 6

    problem = mc.Problem(grid(12, 12), (72, 72, 0))
    result = bound(problem, progress=mc.Progress(listener=listener))
    assert result.status == "interrupted"
    assert reports[-1] == (result.value, "rigorous")
    assert 0 < result.value <= 12
    assert bound(problem, progress=mc.Progress(deadline=0)).status == "time_limit"


@pytest.mark.parametrize("threads", [1, 2, 8])
def test_shared_trees_on_threads_are_valid_strong_and_repeatable(threads):
    # Far fewer trees than vertices, at unequal sizes: the cut after 80 columns has 20 edges left.
    problem = mc.Problem(grid(30, 200), (2400, 3590, 10))
    first, second = (bound(problem, threads=threads, max_iterations=700).value for _ in range(2))
    assert first == second
    assert 12 < first <= 20


def test_X_follows_the_fixed_vertices():
    problem = mc.Problem(nx.barbell_graph(6, 0), (6, 6, 0))
    assert flow.approximate_X(problem, bound(problem).state) is None
    child = problem.fix({0: 1, 11: 0})
    X = flow.approximate_X(child, bound(child).state)
    assert X.sum(axis=1) == pytest.approx(1)
    assert X.argmax(axis=1).tolist() == [1] * 6 + [0] * 6


def test_the_estimate_prefers_sparse_graphs():
    assert flow.declaration.estimate(mc.Problem(grid(30, 30), (445, 445, 10))).strength > 0.5
    dense = flow.declaration.estimate(mc.Problem(dense_random(100), (45, 45, 10)))
    assert dense.strength == 0
    assert "degree" in dense.reason


def test_the_estimate_does_not_load_numba():
    code = (
        "import sys, mcframework as mc, mcframework_flow as flow;"
        "flow.declaration.estimate(mc.Problem(mc.generators.grid(3, 3), (4, 4, 1)));"
        "sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_it_reaches_the_reference_bounds_on_meshes(reference):
    for row in reference("mesh_cuts.tsv"):
        problem = mc.Problem(mc.read_graph(row["path"]), row["sizes"])
        target = int(row["flow"])
        result = mc.run(problem, ["flow"], cutoff=target, rounding=False, threads=1)
        assert result.lower >= target, row["file"]
