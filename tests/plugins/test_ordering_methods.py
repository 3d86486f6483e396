import os
import signal
import sys

import numpy as np
import pytest
import scipy.sparse as sp

import mcframework as mc
from mcframework_ordering import BoundsByCuts, Settings, _blocks, _metis
from mcframework_ordering._crossover import best_of
from mcframework_ordering._greedy import Elimination
from mcframework_ordering._pieces import Piece, merge_twins
from mcframework_ordering._rotations import Rotations
from mcframework_ordering._tree import Tree
from orderings import column_counts, flops, in_blocks, k_tree, least_front, random_graph

GRID = mc.generators.shuffle(mc.generators.grid(14, 14))[0]


def some_piece(seed):
    """Return a matrix with twins, a piece of its merged graph, and the rows of an ordering of that piece."""
    rng = np.random.default_rng(seed)
    graph = random_graph(n := int(rng.integers(2, 60)), rng.uniform(0, min(3 / n, 1)), seed)
    matrix = in_blocks(graph, rng.integers(1, 2 + seed % 3, n)).adjacency
    whole, images = merge_twins(matrix, rng)
    inner = rng.permutation(whole.n)[: rng.integers(whole.n // 2, whole.n) + 1].astype(np.int32)

    def rows(order):
        assert sorted(order) == list(range(len(inner)))
        return np.concatenate([np.flatnonzero(images == vertex) for vertex in inner[order]])

    return matrix, whole.part(inner), rows, rng


@pytest.mark.parametrize("seed", range(30))
def test_counts_with_twins_and_a_halo_are_those_of_an_elimination(seed):
    matrix, piece, rows, rng = some_piece(seed)
    tree = Tree.of(piece, order := rng.permutation(piece.n))
    counts = column_counts(matrix, rows(tree.order))
    assert tree.flops == (counts**2).sum() == flops(matrix, rows(order))
    weights = piece.weights[tree.order]
    assert tree.counts.tolist() == counts[np.cumsum(weights) - weights].tolist()


@pytest.mark.parametrize("seed", range(30))
def test_cold_rotations_and_crossovers_never_lose(seed):
    matrix, piece, rows, rng = some_piece(seed)
    first, second = (Tree.of(piece, rng.permutation(piece.n)) for _ in range(2))
    assert flops(matrix, rows(best_of(piece, first, second).order)) <= min(first.flops, second.flops)
    rotations = Rotations(piece, first, seed % 4, rng)
    rotations.anneal(0.0, 1e5, seed)
    assert flops(matrix, rows(rotations.order())) <= first.flops


def test_a_crossover_takes_each_subtree_from_the_better_ordering():
    piece = Piece.whole(sp.block_diag([GRID.adjacency] * 2, "csr"))
    good, poor = mc.order(GRID, fast=True).permutation, np.arange(GRID.n)
    trees = (Tree.of(piece, np.append(one, other + GRID.n)) for one, other in ((good, poor), (poor, good)))
    assert best_of(piece, *trees).flops == 2 * flops(GRID.adjacency, good)


@pytest.mark.parametrize("seed", range(30))
def test_minimum_fill_in_slices_is_minimum_fill_at_once(seed):
    _, piece, rows, rng = some_piece(seed)
    ties, late = rng.permutation(piece.n).astype(np.int32), rng.random(piece.n) < 0.3
    whole, sliced = (Elimination(piece, ties, 0.5, late) for _ in range(2))
    whole.advance()
    while sliced.order is None:
        sliced.advance(1)
    assert rows(whole.order).tolist() == rows(sliced.order).tolist()


def test_minimum_fill_ends_a_path_at_its_halo():
    path = Piece.whole(mc.generators.grid(1, 9).adjacency)
    for inner in np.arange(1, 9, dtype=np.int32), np.arange(7, -1, -1, dtype=np.int32):
        elimination = Elimination(piece := path.part(inner), np.arange(8, dtype=np.int32), 0.5, None)
        elimination.advance()
        assert Tree.of(piece, elimination.order).counts.max() == 2


@pytest.mark.parametrize("name", ["subtrees", "metis-subtrees", "dissection"])
def test_a_search_improves_on_minimum_fill(name):
    start = mc.order(GRID, plugins="minimum-fill")
    better = mc.order(
        GRID, incumbent=start.permutation, plugins=name, threads=2, progress=lambda at: at.upper < start.flops
    )
    assert better.flops == flops(GRID.adjacency, better.permutation) < start.flops


def test_the_check_compares_a_bound_with_the_front_and_not_with_the_flops():
    class Rows:
        declaration = mc.Declaration(kinds="ordering")

        @mc.hookimpl
        def lower_bound(self, problem):
            return mc.Bound(problem.n, mc.Guarantee.RIGOROUS)

    with pytest.raises(mc.PluginError, match="its bound is"):
        mc.testing.check_plugin(Rows())
    result = mc.order(GRID, plugins=[Rows(), "minimum-fill"])
    assert (result.least_front, result.bounds[0].status) == (0, "refuted")


@pytest.mark.parametrize("seed", range(12))
def test_no_bound_exceeds_the_least_front(seed):
    graph = random_graph(10, 0.2 + seed / 30, seed)
    graph = graph if seed % 3 else in_blocks(random_graph(5, 0.4, seed), 2)
    least = least_front(graph)
    assert least - 1 <= mc.order(graph, plugins="minors").least_front <= least
    assert least / 2 <= mc.order(graph, plugins=["front-bounds", "exact"]).least_front <= least


@pytest.mark.parametrize(
    ("graph", "least"), [(GRID, 15), (k_tree(150, 9, 0), 10), (mc.generators.grid(5, 60), 6)]
)
def test_a_routing_proves_much_of_a_known_front_and_no_more(graph, least):
    bounds = BoundsByCuts(Settings(least_attempt=0.02))
    result = mc.order(graph, plugins=[bounds, "minimum-fill", "flow"], threads=1)
    assert least / 3 <= result.least_front <= least
    assert {row.status for row in result.bounds}.isdisjoint({"failed", "refuted"})


@pytest.mark.parametrize("seed", range(6))
def test_a_wrong_guess_at_twins_gives_no_false_bound(seed, monkeypatch):
    monkeypatch.setattr(_blocks, "twin_classes", lambda adjacency, rng: np.arange(8) // 2)
    pairs = sp.kron(sp.eye_array(4), np.ones((2, 2))) * (seed % 2)
    graph = mc.Graph.pattern_of(sp.csr_array(random_graph(8, 0.3, seed).adjacency.toarray() + pairs))
    assert 1 < mc.order(graph, plugins="minors").least_front <= least_front(graph)


def test_a_crash_of_metis_costs_only_its_answer(capfd):
    one_way = np.array([0, 2, 2, 2]), np.array([10**9, -(10**9)])
    with pytest.raises(mc.PluginError, match="METIS"):
        _metis.nested_dissection(*one_way, None, lambda: True)
    with pytest.raises(mc.PluginError, match="METIS failed"):
        _metis.nested_dissection(
            GRID.adjacency.indptr, GRID.adjacency.indices, None, lambda: True, ufactor="x"
        )
    assert mc.order(GRID, plugins="metis").upper_plugin == "metis"
    assert capfd.readouterr() == ("", "")


def test_a_worker_that_was_killed_while_idle_is_replaced():
    before = mc.order(GRID, plugins="metis").flops
    for worker in _metis._idle[os.getpid()]:
        worker.send_signal(signal.SIGTERM)
        worker.wait()
    assert mc.order(GRID, plugins="metis").flops == before


def test_without_metis_there_is_still_an_ordering(monkeypatch):
    _metis._end_idle()
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    result = mc.order(GRID, fast=True)
    assert (result.upper_plugin, result.bounds[0].status) == ("minimum-fill", "failed")
