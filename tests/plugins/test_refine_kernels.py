"""The parts of the search, each against a plain recount or a library."""

import math
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

import mcframework as mc
from mcframework import generators
from mcframework.numerics.graph import FlowNetwork
from mcframework_refine import _annealing
from mcframework_refine._bisection import Bisector, cover
from mcframework_refine._coarsening import coarsen
from mcframework_refine._cutter import Balance, balanced_cut
from mcframework_refine._flows import redraw_cut, redraw_separator
from mcframework_refine._level import REMOVED, Level, cut_weights
from mcframework_refine._multiway import divide
from mcframework_refine._rounding import assign, assign_sparse


def finish(work):
    while True:
        try:
            next(work)
        except StopIteration as stop:
            return stop.value


def free_level(adjacency):
    return Level.of(adjacency, np.full(adjacency.shape[0], -1))


def random_level(rng, n=200):
    upper = sp.triu(generators.sparse_random(n, 4 / n, seed=rng).adjacency)
    upper.data = rng.integers(1, 9, upper.nnz).astype(float)
    return free_level(sp.csr_array(upper + upper.T))


def test_assignment_favours_those_with_most_to_lose():
    scores = np.array([[5.0, 4.0, 0.0], [3.0, 0.0, 0.0], [9.0, 1.0, 8.5]])
    assert assign(scores, np.array([1, 1, 1])).tolist() == [1, 0, 2]
    assert assign_sparse(sp.csr_array(scores), np.array([1, 1, 1])).tolist() == [1, 0, 2]


def test_sparse_assignment_agrees_with_dense_and_places_rows_without_scores():
    rng = np.random.default_rng(0)
    scores, room = rng.random((60, 5)), np.array([20, 0, 5, 30, 10])
    assert (assign_sparse(sp.csr_array(scores), room) == assign(scores, room)).all()
    labels = assign_sparse(sp.csr_array(scores * (scores > 0.9)), room)
    assert (np.bincount(labels, minlength=5) <= room).all()


def test_coarsening_keeps_cuts_masses_and_groups():
    rng = np.random.default_rng(1)
    level, groups = random_level(rng), rng.integers(2, size=200)
    coarse, images, originals = finish(coarsen(level, groups, 3, rng))
    labels = rng.integers(3, size=coarse.n).astype(np.int32)
    assert coarse.n < 0.8 * level.n
    assert coarse.masses.max() <= 3
    assert (groups[originals][images] == groups).all()
    assert (coarse.loads(labels) == level.loads(labels[images])).all()
    assert cut_weights(coarse, labels, REMOVED).sum() == cut_weights(level, labels[images], REMOVED).sum()


def test_a_star_coarsens():
    level = free_level(mc.Graph.of(nx.star_graph(300)).adjacency)
    assert finish(coarsen(level, np.zeros(301, np.int64), 4, np.random.default_rng(0)))[0].n < 100


def test_without_balance_the_cutter_finds_a_minimum_cut():
    rng = np.random.default_rng(2)
    for _ in range(30):
        edges = sp.triu(generators.sparse_random(40, 0.15, seed=rng).adjacency).tocoo()
        tails, heads = edges.row.astype(np.int64), edges.col.astype(np.int64)
        weights = rng.integers(1, 9, len(tails)).astype(float)
        network = FlowNetwork.from_edges(40, tails, heads, weights, weights)
        balance = Balance(np.ones((2, 40), np.int64), np.zeros(40), np.array([40, 40]), 40, False, 1.0)
        side, reach, _ = balanced_cut(network, balance, 1e9, 1e9)
        graph = nx.empty_graph(40)
        graph.add_weighted_edges_from(zip(tails, heads, weights, strict=True), "capacity")
        assert reach[side] and not reach[1 - side]
        assert weights[reach[tails] != reach[heads]].sum() == nx.minimum_cut_value(graph, 0, 1)


def test_flows_straighten_a_jagged_boundary():
    level, rng = free_level(generators.grid(20, 60).adjacency), np.random.default_rng(0)
    rows, columns = np.divmod(np.arange(level.n), 60)
    labels = (columns >= np.where(rows % 4 < 2, 26, 34)).astype(np.int32)
    redrawn = finish(redraw_cut(level, labels, np.array([600, 600]), 0.5, rng))
    assert (redrawn == (columns >= 30)).all()
    redrawn = finish(redraw_separator(level, cover(level, labels, REMOVED), np.array([600, 600]), 0.5))
    assert not cut_weights(level, redrawn, REMOVED).any()
    assert level.loads(redrawn)[REMOVED] == 20
    assert level.loads(redrawn).max() <= 600


@pytest.mark.parametrize("separating", [False, True])
def test_bisections_are_valid_and_never_get_worse(separating):
    rng = np.random.default_rng(4)
    for _ in range(15):
        level = random_level(rng)
        level.locks[:3] = 0
        bisector = Bisector(separating, True, rng).within(np.array([120, 80]))
        first, second = finish(bisector.start(level)), finish(bisector.start(level))
        child = finish(bisector.improve(level, first, second))
        assert bisector.cost(level, child) <= bisector.cost(level, first)
        for labels in (first, second, child):
            assert not labels[:3].any()
            if separating:
                assert not cut_weights(level, labels, REMOVED).any()
            else:
                assert level.loads(labels).tolist() == [120, 80, 0]


@pytest.mark.parametrize("density", [0.2, 0.8])
def test_affinities_predict_the_change_in_the_cut(density):
    rng = np.random.default_rng(5)
    problem = mc.Problem(generators.sparse_random(30, density), [10, 8, 7, 5])
    labels = rng.permutation(np.repeat(np.arange(4), problem.sizes)).astype(np.int32)
    landscape = _annealing.Landscape.of(problem.adjacency, np.array(problem.sizes), np.arange(30))
    affinity = finish(landscape.table(labels)).affinity
    assert len(landscape.indices) < 30 * 30 / 2
    for u, v in zip(np.flatnonzero(labels == 0), np.flatnonzero(labels == 3), strict=False):
        swapped = labels.copy()
        swapped[[u, v]] = 3, 0
        rise = affinity[0, u] - affinity[3, u] + affinity[3, v] - affinity[0, v]
        assert problem.cut(swapped) - problem.cut(labels) == rise


@pytest.mark.parametrize(("deadline", "least", "most"), [(math.inf, 1000, 1002), (100.0, 70, 100)])
def test_an_anneal_is_fitted_to_the_deadline(deadline, least, most):
    task, temperatures = SimpleNamespace(spent=0.0, progress=SimpleNamespace(remaining=deadline)), []
    for temperature, steps in _annealing._schedule(task, 1.0, 0.1, 2e10):
        task.spent += steps
        task.progress.remaining -= 1
        temperatures.append(temperature)
    assert least <= len(temperatures) <= most
    assert temperatures == sorted(temperatures, reverse=True)
    assert temperatures[-2] < 0.11


@pytest.mark.parametrize("separating", [False, True])
def test_recursive_bisection_keeps_fixings_to_the_removed_set(separating):
    fixed = {0: 3, 450: 3, 29: 1}
    problem = mc.Problem(generators.grid(30, 30), [280, 280, 280, 60], fixed=fixed)
    level, rng = Level.of(problem.adjacency, problem.fixed_labels), np.random.default_rng(0)
    labels = finish(divide(level, np.array(problem.sizes), Bisector(separating, False, rng)))
    assert {vertex: labels[vertex] for vertex in fixed} == fixed
