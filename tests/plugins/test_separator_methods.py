"""Each method on its own, with no good separator at hand that could hide a false bound."""

import itertools

import networkx as nx
import numpy as np
import pytest

import mcframework as mc
from mcframework_separator._annealing import polish
from mcframework_separator._counting import counting_bound, find_independent_set
from mcframework_separator._enumeration import enumerate_separators
from mcframework_separator._repair import cover_cut_edges, repair
from mcframework_separator._task import Task
from separators import check_separator, small_graphs, solved_separators


def new_task(graph, parts, limit, progress=None):
    problem = mc.SeparatorProblem(graph, limit, parts)
    checked = mc.Progress(
        listener=lambda value, _, labels, __: labels is not None and problem.check(labels) is None
    )
    return Task(problem, mc.Bracket(problem, progress or checked))


@pytest.fixture(scope="module")
def cases():
    return solved_separators()


def test_counting_is_valid_and_often_tight(cases):
    gaps = [optimum - counting_bound(new_task(graph, parts, limit)) for graph, parts, limit, optimum in cases]
    assert min(gaps) == 0
    assert gaps.count(0) > len(gaps) / 2


def test_counting_takes_very_many_large_parts():
    assert counting_bound(new_task(mc.generators.grid(1, 100_000), 30_000, 100_000)) == 1


def test_growing_components_is_exact(cases):
    for graph, parts, limit, optimum in cases:
        task = new_task(graph, parts, limit)
        enumerate_separators(task, np.inf)
        assert task.bracket.lower == task.bracket.upper == optimum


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
        matching = nx.max_weight_matching(nx.Graph(zip(*task.problem.cut_edges(labels), strict=True)))
        assert len(task.problem.cut_edges(covered)[0]) == 0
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
        best = task.bracket.solution
        for vertex, part in itertools.product(np.flatnonzero(best == parts), range(parts)):
            neighbours = set(best[graph.adjacency[[vertex]].indices])
            assert (best == part).sum() == limit or neighbours - {part, parts}
    assert repaired > len(cases) / 4


def test_polishing_never_loses_a_separator():
    task = new_task(mc.generators.grid(330, 330), 2, 55_000)
    labels = np.repeat([0, 2, 1], [164 * 330, 330, 165 * 330])
    polish(task, labels)
    assert task.bracket.upper == 330
