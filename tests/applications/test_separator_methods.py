"""Each method on its own, with no good separator at hand that could hide a false bound."""

import itertools

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, milp

import mcframework as mc
from mcframework.applications._separator._annealing import polish
from mcframework.applications._separator._branching import ExactSearch
from mcframework.applications._separator._counting import counting_bound, find_independent_set
from mcframework.applications._separator._cuts import CutProblems
from mcframework.applications._separator._enumeration import enumerate_separators
from mcframework.applications._separator._repair import cover_cut_edges, repair
from mcframework.applications._separator._task import Task
from mcframework.applications._tracker import Tracker
from separators import check_separator, least_separators, small_graphs


def new_task(graph, parts, limit, plugins=(), threads=1):
    tracker = Tracker(plugins, np.inf, 0, threads, None, None)
    tracker.upper = graph.n - parts + 1
    return Task(graph, parts, limit, tracker)


@pytest.fixture(scope="module")
def cases():
    return [
        (graph, parts, limit, optimum)
        for parts, count, largest in ((2, 60, 9), (3, 30, 8), (4, 10, 7))
        for graph in small_graphs(count, largest=largest, seed=7)
        for limit, optimum in least_separators(graph, parts).items()
        if optimum is not None
    ]


class ZeroOrOne:
    """The strongest possible answer to the question whether a cut is positive."""

    @mc.hookimpl
    def lower_bound(self, problem):
        core = np.flatnonzero(np.diff(problem.adjacency.indptr))
        labels = np.indices([problem.k] * len(core), dtype=np.int8).reshape(len(core), problem.k ** len(core))
        for tail, head in zip(*sp.triu(problem.adjacency[core][:, core]).nonzero(), strict=True):
            labels = labels[
                :, (labels[tail] == labels[head]) | (np.maximum(labels[tail], labels[head]) == problem.k - 1)
            ]
        fits = [(labels == label).sum(axis=0) <= room for label, room in enumerate(problem.free_sizes)]
        return mc.Bound(int(not np.all(fits, axis=0).any()), "rigorous")


def test_counting_is_valid_and_often_tight(cases):
    gaps = [optimum - counting_bound(new_task(graph, parts, limit)) for graph, parts, limit, optimum in cases]
    assert min(gaps) == 0
    assert gaps.count(0) > len(gaps) / 2


def test_counting_takes_very_many_large_parts():
    assert counting_bound(new_task(mc.generators.grid(1, 100_000), 30_000, 100_000)) == 1


def test_named_plugins_get_no_problem_beyond_the_memory_limit(monkeypatch):
    monkeypatch.setattr("mcframework.applications._separator._cuts._LARGEST_X", 10)
    task = new_task(mc.generators.grid(2, 3), 2, 4, [ZeroOrOne()])
    CutProblems(task).try_bounds()
    assert not task.tracker.latest_bounds


def test_branching_is_exact_for_two_parts_and_valid_for_more(cases):
    for graph, parts, limit, optimum in cases:
        task = new_task(graph, parts, limit)
        assert not ExactSearch(task)._rules_out(optimum, 1.0)
        if parts == 2:
            assert task.tracker.upper == optimum
            assert optimum == 0 or ExactSearch(task)._rules_out(optimum - 1, 1.0)


def test_growing_components_is_exact(cases):
    for graph, parts, limit, optimum in cases:
        task = new_task(graph, parts, limit)
        enumerate_separators(task, np.inf)
        assert task.tracker.lower == task.tracker.upper == optimum


@pytest.mark.parametrize("seed", range(6))
def test_the_two_exact_searches_agree(seed):
    graph = mc.Graph.of(nx.random_regular_graph(3, 44, seed))
    growing, branching = new_task(graph, 2, 20 + 2 * seed), new_task(graph, 2, 20 + 2 * seed)
    enumerate_separators(growing, np.inf)
    ExactSearch(branching).close_gap()
    assert growing.tracker.lower == branching.tracker.lower == branching.tracker.upper


@pytest.mark.parametrize("method", [CutProblems._by_padding, CutProblems._by_stairs])
def test_cut_problems_cover_every_separator(cases, method):
    for graph, parts, limit, optimum in cases[::4]:
        problems = CutProblems(new_task(graph, parts, limit, [ZeroOrOne()]))
        assert not method(problems, optimum, 1.0)
        if parts == 2 and optimum > max(graph.n - 2 * limit, 0):
            assert method(problems, optimum - 1, 1.0)


def least_by_integer_program(graph, limit):
    n, (tails, heads) = graph.n, graph.adjacency.nonzero()
    identity = np.eye(n)
    apart = np.hstack((np.vstack((identity[tails], identity)), np.vstack((identity[heads], identity))))
    constraints = [LinearConstraint(apart, ub=1), LinearConstraint(np.kron(np.eye(2), np.ones(n)), 1, limit)]
    return n + round(milp(-np.ones(2 * n), constraints=constraints, integrality=1, bounds=Bounds(0, 1)).fun)


@pytest.mark.parametrize("seed", range(8))
def test_branching_on_paths_agrees_with_an_integer_program(seed):
    if seed % 2:
        graph = mc.Graph.of(nx.random_geometric_graph(56, 0.2, seed=seed))
    else:
        graph = mc.Graph.of(nx.connected_watts_strogatz_graph(60, 2, 0.1, seed=seed))
        graph = mc.Graph.pattern_of(graph.adjacency + sp.eye_array(60, k=seed + 3) * (np.arange(60) % 9 == 0))
    limit = graph.n // 2 + seed
    task = new_task(graph, 2, limit)
    ExactSearch(task).close_gap()
    assert task.tracker.lower == task.tracker.upper == least_by_integer_program(graph, limit)


def test_branching_on_threads_finds_the_width_of_a_cylinder():
    graph = mc.Graph.of(nx.grid_2d_graph(8, 70, periodic=(True, False)))
    task = new_task(graph, 2, 330, threads=3)
    polish(task, np.arange(graph.n) * 2 // graph.n)
    ExactSearch(task).close_gap()
    assert task.tracker.lower == task.tracker.upper == 8


def test_a_refuted_plugin_loses_its_bound():
    class Boastful:
        @mc.hookimpl
        def lower_bound(self):
            return 1

    task = new_task(mc.generators.grid(5, 12), 2, 40, [Boastful()])
    polish(task, np.arange(60) % 2)
    task.tracker.upper = 30
    CutProblems(task).raise_bound()
    assert (task.tracker.lower, task.tracker.fields()["guarantee"]) == (30, "claimed")
    ExactSearch(task).close_gap()
    fields = task.tracker.fields()
    assert fields["lower"] == fields["upper"] == max(lower for _, lower, _ in fields["history"]) == 5
    assert [row.status for row in fields["bounds"]].count("refuted") == 1


def test_independent_sets_are_found_or_ruled_out():
    for seed in range(60):
        graph = nx.gnp_random_graph(22, 0.2 + seed / 100, seed)
        largest = nx.max_weight_clique(nx.complement(graph), weight=None)[1]
        found = find_independent_set(new_task(mc.Graph.of(graph), largest, 1))
        assert len(set(found)) == largest
        assert not graph.subgraph(found).edges
        assert find_independent_set(new_task(mc.Graph.of(graph), largest + 1, 1)) == []


def test_the_cover_of_a_cut_is_least():
    rng = np.random.default_rng(0)
    for graph in small_graphs(40, largest=10, seed=1):
        task, labels = new_task(graph, 2, graph.n), rng.integers(2, size=graph.n)
        covered = cover_cut_edges(task, labels)
        matching = nx.max_weight_matching(nx.Graph(zip(*task.cut_edges(labels), strict=True)))
        assert len(task.cut_edges(covered)[0]) == 0
        assert (covered == 2).sum() == len(matching)


def test_any_labels_are_repaired_and_lose_their_needless_vertices(cases):
    rng, repaired = np.random.default_rng(0), 0
    for graph, parts, limit, _ in cases[::3]:
        task, labels = new_task(graph, parts, limit), rng.integers(parts + 1, size=graph.n)
        if (result := repair(task, labels)) is None:
            continue
        repaired += 1
        check_separator(graph, result, parts, limit)
        polish(task, labels)
        best = task.tracker.solution
        for vertex, part in itertools.product(np.flatnonzero(best == parts), range(parts)):
            neighbours = set(best[graph.adjacency[[vertex]].indices])
            assert (best == part).sum() == limit or neighbours - {part, parts}
    assert repaired > len(cases) / 4


def test_polishing_never_loses_a_separator():
    task = new_task(mc.generators.grid(330, 330), 2, 55_000)
    labels = np.repeat([0, 2, 1], [164 * 330, 330, 165 * 330])
    polish(task, labels)
    assert task.tracker.upper == 330
