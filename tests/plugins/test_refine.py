"""The plugin as a whole: feasible everywhere, optimal where the optimum is known, and well behaved."""

import subprocess
import sys
import time
import tracemalloc

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

import mcframework as mc
import mcframework_refine
from mcframework import generators
from mcframework.testing import enumerate_optimum, small_problems
from mcframework_refine._strategy import suits_multilevel


def refine(problem, *, method="auto", seed=0, progress=None, **arguments):
    """Call the hook; check that it meets the sizes and fixings."""
    defaults = {
        "X": np.broadcast_to(np.array(problem.sizes) / problem.n, (problem.n, problem.k)),
        "threads": 1,
        "deadline": np.inf,
        "incumbent": None,
        "effort": 1.0,
        "lower": 0,
    }
    labels = mcframework_refine.upper_bound(
        problem=problem,
        progress=progress or mc.Progress(),
        options={"method": method, "effort": 1.0},
        rng=np.random.default_rng(seed),
        **(defaults | arguments),
    )
    return problem.check(labels)


def shuffled_grid(rows, columns):
    return generators.shuffle(generators.grid(rows, columns))[0]


def padded(graph, isolated):
    return sp.block_diag([graph.adjacency, sp.csr_array((isolated, isolated))], format="csr")


def test_conforms():
    assert mc.testing.check_plugin("refine", problems=20)


def test_finds_the_optimum_of_small_problems():
    for problem in small_problems(120, seed=1):
        optimum, _ = enumerate_optimum(problem)
        labels = refine(problem, effort=4.0, lower=optimum)
        assert problem.cut(labels) == pytest.approx(optimum, rel=1e-6), problem


@pytest.mark.parametrize("method", ["anneal", "multilevel"])
@pytest.mark.parametrize("effort", [0.0, 0.5])
def test_is_feasible_on_degenerate_problems(method, effort):
    rng = np.random.default_rng(0)
    for problem in small_problems(120, seed=2, largest=14):
        refine(problem, method=method, effort=effort, X=rng.normal(size=(problem.n, problem.k)))


@pytest.mark.parametrize("method", ["anneal", "multilevel"])
def test_keeps_sizes_and_fixings_on_irregular_graphs(method):
    rng = np.random.default_rng(3)
    for index in range(12):
        n, k = int(rng.integers(120, 400)), int(rng.integers(3, 13))
        upper = sp.triu(generators.sparse_random(n, rng.uniform(1, 6) / n, seed=rng).adjacency)
        upper.data = 10 ** rng.uniform(-6, 9, upper.nnz) if index % 2 else upper.data
        shares = np.append(rng.dirichlet(np.ones(k - 1)) * 0.98, 0.02)
        planted = rng.choice(k, n, p=shares)
        fixed = {int(v): int(planted[v]) for v in rng.permutation(n)[: index * n // 15]}
        problem = mc.Problem(upper + upper.T, np.bincount(planted, minlength=k), fixed)
        labels = refine(problem, method=method, effort=0.2, incumbent=planted, seed=index)
        assert problem.cut(labels) < problem.cut(planted)


@pytest.mark.parametrize(
    ("sizes", "optimum"),
    [
        ([900, 900, 0], 30),
        ([895, 895, 10], 20),
        ([885, 885, 30], 0),
        ([600, 600, 600, 0], 60),
        ([580, 580, 580, 60], 0),
    ],
)
def test_cuts_a_grid_straight_across(sizes, optimum):
    problem = mc.Problem(shuffled_grid(30, 60), sizes)
    assert problem.cut(refine(problem, lower=optimum)) <= optimum


def test_follows_light_edges():
    edges = sp.triu(generators.grid(20, 60).adjacency).tocoo()
    edges.data = np.where((edges.row // 60 == 9) & (edges.col // 60 == 10), 1e-6, 1e3)
    problem = mc.Problem(edges + edges.T, [600, 600, 0])
    assert problem.cut(refine(problem, lower=61e-6)) == pytest.approx(60e-6)


def weighted_grid(weights):
    """A grid of 12 by 30, and the sizes of a bisection. ``weights`` is told which edges cross its middle."""
    edges = sp.triu(generators.grid(12, 30).adjacency).tocoo()
    edges.data = weights((edges.row % 30 == 14) & (edges.col % 30 == 15)).astype(float)
    graph, order = generators.shuffle(mc.Graph(edges + edges.T))
    problem = mc.Problem(graph, [180, 180, 0])
    return problem, problem.cut((order % 30 >= 15).astype(int))


@pytest.mark.parametrize("method", ["anneal", "multilevel"])
@pytest.mark.parametrize("unit", [5e-324, 1e-170, 2.0**62, 1e139])
def test_works_at_any_scale_of_weights(method, unit):
    problem, planted = weighted_grid(lambda middle: np.where(middle, unit, 2 * unit))
    assert problem.cut(refine(problem, method=method, lower=planted)) <= planted


@pytest.mark.parametrize("method", ["anneal", "multilevel"])
def test_ends_on_tiny_weights_with_a_removed_set(method):
    problem = mc.Problem(1e-170 * shuffled_grid(12, 30).adjacency, [175, 175, 10])
    labels = refine(
        problem, method=method, lower=2e-170, progress=mc.Progress(deadline=time.monotonic() + 60)
    )
    assert problem.cut(labels) == 2e-170


@pytest.mark.parametrize("method", ["anneal", "multilevel"])
@pytest.mark.parametrize("light", [1e-320, 1e-170, 1.0])
def test_a_few_heavy_edges_do_not_hide_the_light_ones(method, light):
    draws = np.random.default_rng(0).random(678)
    heavy = np.where(draws < 0.05, 10 ** (2790 * np.minimum(draws, 0.05)), 2 * light)
    problem, planted = weighted_grid(lambda middle: np.where(middle, light, heavy))
    # Single moves cannot shift the ends of a heavy edge, so annealing only has to leave those uncut.
    target = planted if method == "multilevel" else 10 * planted
    assert problem.cut(refine(problem, method=method, lower=target, effort=2.0)) <= target


def test_many_sets_need_no_table_of_vertices_by_sets():
    refine(mc.Problem(generators.grid(20, 20), [130, 130, 135, 5]), effort=0.0)  # Loads the kernels.
    n = 1000
    problem = mc.Problem(generators.sparse_random(n, 30 / n), [330] * 3 + [0] * 10_000 + [10])
    tracemalloc.start()
    refine(problem, effort=0.0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < n * problem.k


def test_fixings_turn_the_cut():
    fixed = dict.fromkeys(range(40), 0) | dict.fromkeys(range(760, 800), 1)
    problem = mc.Problem(generators.grid(20, 40), [400, 400, 0], fixed)
    assert problem.cut(refine(problem, lower=40)) == 40


def test_isolated_vertices_turn_sizes_into_capacities():
    # The only separator of one vertex leaves sides of 400 and 224.
    graph = nx.disjoint_union(nx.grid_2d_graph(20, 20), nx.grid_2d_graph(15, 15))
    graph.add_edges_from((400, vertex) for vertex in range(0, 400, 7))
    problem = mc.Problem(padded(mc.Graph.of(graph), 200), [410, 410, 5], dict.fromkeys(range(821, 825), 2))
    labels = refine(problem)
    assert (problem.cut(labels), labels[400]) == (0, 2)


def test_a_roomy_removed_set_needs_no_search():
    problem = mc.Problem(shuffled_grid(60, 60), "48%,48%,rest")
    assert problem.cut(refine(problem, effort=0.0)) == 0


def test_reaches_the_planted_cut_of_shuffled_cliques():
    sizes = generators.random_sizes(16, 60, seed=1)
    graph, order = generators.shuffle(generators.structured(sizes))
    problem = mc.Problem(graph, sizes)
    planted = problem.cut(np.repeat(np.arange(16), sizes)[order])
    assert problem.cut(refine(problem, lower=planted)) <= planted


def test_more_effort_buys_a_better_cut():
    problem = mc.Problem(generators.dense_random(400), generators.random_sizes(12, 60, n=400))
    quick, short, long = (problem.cut(refine(problem, effort=effort)) for effort in (0.0, 0.03, 2.0))
    assert quick > short > long


def test_uses_x_and_the_incumbent():
    problem = mc.Problem(generators.dense_random(150), [40, 40, 30, 30, 10])
    good = refine(problem)
    assert problem.cut(refine(problem, effort=0.0)) > problem.cut(good)
    assert problem.cut(refine(problem, effort=0.0, X=np.eye(5)[good])) <= problem.cut(good)
    assert problem.cut(refine(problem, effort=1e-6, incumbent=good)) <= problem.cut(good)


@pytest.mark.parametrize("method", ["anneal", "multilevel"])
def test_repeats_on_threads(method):
    problem = mc.Problem(generators.sparse_random(600, 0.01), [200, 200, 190, 10])
    first, second, other = (refine(problem, method=method, threads=2, effort=0.4, seed=s) for s in (0, 0, 1))
    assert (first == second).all()
    assert (first != other).any()


@pytest.mark.parametrize("method", ["anneal", "multilevel"])
def test_endless_effort_ends_at_the_deadline_the_bound_or_on_request(method):
    problem = mc.Problem(shuffled_grid(12, 30), [180, 180, 0])
    refine(problem, method=method, effort=1e9, progress=mc.Progress(deadline=time.monotonic() + 0.1))
    assert problem.cut(refine(problem, method=method, effort=1e9, lower=200)) <= 200
    cuts = []

    def listener(value, guarantee, labels, iteration):
        if labels is not None:
            cuts.append(problem.cut(problem.check(labels)))
        return len(cuts) == 2

    labels = refine(problem, method=method, effort=1e9, progress=mc.Progress(listener=listener))
    assert cuts[0] > cuts[1] == problem.cut(labels)


def test_chooses_the_method_by_structure():
    geometric = mc.Graph.of(nx.random_geometric_graph(1500, 0.09, seed=0))
    assert suits_multilevel(geometric.adjacency)
    assert suits_multilevel(generators.grid(20, 20).adjacency)
    assert not suits_multilevel(generators.sparse_random(1500, geometric.adjacency.nnz / 1500**2).adjacency)
    assert not suits_multilevel(generators.grid(6, 6).adjacency)


def test_refuses_an_unknown_method():
    problem = mc.Problem(generators.grid(3, 3), [4, 4, 1])
    with pytest.raises(mc.InputError, match="multilevel"):
        mc.run(problem, ["refine"], options={"refine.method": "tabu"})


def test_loads_only_what_it_needs():
    code = """
import sys, mcframework as mc, mcframework_refine as refine
problem = mc.Problem(mc.generators.dense_random(20), [8, 8, 4])
assert refine.declaration.estimate(problem).seconds > 0 and "numba" not in sys.modules
mc.run(problem, ["refine"], options={"refine.effort": 0})
from mcframework_refine._dense._moves import heat_bath
from mcframework_refine._refiners._cutter import _pierce
assert not heat_bath.signatures and not _pierce.signatures
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_meets_public_cuts(reference):
    meshes = {row["path"].stem: row for row in reference("mesh_cuts.tsv") + reference("bisections.tsv")}
    for name, best in (("can_144", 9), ("uk", 18), ("4elt", 137), ("add20", 560)):
        problem = mc.Problem(mc.read_graph(meshes[name]["path"], weights=False), meshes[name]["sizes"])
        assert problem.cut(refine(problem, lower=best)) <= best
