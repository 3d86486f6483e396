"""Each step of the separator's proofs against enumeration.

A whole search can hide a false step, since a small graph has many least separators and it needs only one.
"""

import itertools

import networkx as nx
import numpy as np

import mcframework as mc
from mcframework_separator import Settings, _counting
from mcframework_separator._enumeration import enumerate_separators
from mcframework_separator._task import Task


def new_task(graph, limit, parts=2, progress=None, seed=0, **settings):
    problem = mc.SeparatorProblem(graph, limit, parts)
    bracket = mc.Bracket(problem, progress or mc.Progress())
    return Task(problem, bracket, np.random.default_rng(seed), settings=Settings(**settings))


def test_components_that_fill_the_parts_exactly_need_no_separator():
    rng = np.random.default_rng(3)
    for parts in [2, 3] * 30:
        ends = [[0, *np.sort(rng.choice(np.arange(1, 14), 2, replace=False)), 14] for _ in range(parts)]
        paths = [nx.path_graph(length) for length in rng.permutation(np.diff(ends).ravel())]
        task = new_task(nx.disjoint_union_all(paths), 14, parts)
        enumerate_separators(task, np.inf)
        assert task.bracket.lower == task.bracket.upper == 0


def test_a_search_that_is_cut_short_proves_nothing():
    task = new_task(mc.generators.grid(1, 5), 5)
    enumerate_separators(task, 0)
    assert task.bracket.lower == 0
    # Vertex 0 has the least degree, but once it is chosen only a clique is left; 1, 2 and 3 are independent.
    graph = nx.complete_graph(range(4, 8))
    graph.add_edges_from(itertools.product((1, 2, 3), (0, 4, 5, 6, 7)))
    stopped = new_task(graph, 8, 3, mc.Progress(deadline=0))
    too_large = new_task(graph, 8, 3, largest_search=7)
    _counting.count(stopped)
    _counting.count(too_large)
    for task in stopped, too_large:
        assert task.bracket.solution is None
        assert task.bracket.lower <= 5
