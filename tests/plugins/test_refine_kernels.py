"""The parts of the search, each against a plain recount or a library."""

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

import mcframework as mc
from mcframework import generators
from mcframework.numerics.graph import FlowNetwork
from mcframework_refine import _refiners as refiners
from mcframework_refine._dense import Melting, pack_communities
from mcframework_refine._dense._schedules import Landscape
from mcframework_refine._multilevel import Cycle
from mcframework_refine._partition import Limits, Partition
from mcframework_refine._refiners._cutter import Balance, balanced_cut
from mcframework_refine._regions import neighbouring_sets, owners_of, regions
from mcframework_refine._rounding import assign
from mcframework_refine._task import Task
from mcframework_refine._work import Crew

NO_GROUPS = np.empty(0, np.int64)


def finish(work):
    while True:
        try:
            next(work)
        except StopIteration as stop:
            return stop.value


def crew(seed=0, threads=1):
    return Crew(np.random.default_rng(seed), threads)


def level_of(graph):
    problem = mc.Problem(graph, "rest,1,0")
    return Task.of(problem, problem).level


def cut_of(level, labels, k):
    edges = level.matrix().tocoo()
    tails, heads = labels[edges.row], labels[edges.col]
    return edges.data[(tails < heads) & (heads < k - 1)].sum()


def random_partition(seed, removed, side=20, k=6):
    """Noisy strips of a weighted grid, with some vertices fixed, and limits that they meet."""
    rng, upper = np.random.default_rng(seed), sp.triu(generators.grid(side, side).adjacency)
    upper.data, n = rng.integers(1, 9, upper.nnz).astype(float), side * side
    labels = np.where(rng.random(n) < 0.1, rng.integers(k + removed, size=n), np.arange(n) * k // n)
    weights, fixed = rng.integers(1, 4, n), {int(v): int(labels[v]) for v in rng.permutation(n)[:10]}
    sizes = [(int(0.95 * load), int(1.05 * load)) for load in np.bincount(labels, weights, k + 1)]
    problem = mc.Problem(upper + upper.T, sizes, fixed, vertex_weights=weights)
    return Task.of(problem, problem).partition(labels)


def assert_consistent(partition):
    level, labels = partition.level, partition.labels
    edges = level.matrix().tocoo()
    assert (partition.loads == np.bincount(labels, level.masses, partition.limits.k)).all()
    assert partition.near[edges.row[labels[edges.row] != labels[edges.col]]].all()
    assert ((level.locks < 0) | (level.locks == labels)).all()
    assert finish(partition.boundary()).cut == cut_of(level, labels, partition.limits.k)


def test_assignment_favours_those_with_most_to_lose():
    scores = np.array([[5.0, 4.0, 0.0], [3.0, 0.0, 0.0], [9.0, 1.0, 8.5]])
    assert assign(scores, np.ones(3, int), np.array([1, 1, 1])).tolist() == [1, 0, 2]
    assert assign(scores, np.array([1, 2, 1]), np.array([3, 1, 1])).tolist() == [0, 0, 2]


@pytest.mark.parametrize("threads", [1, 3])
def test_coarsening_keeps_cuts_masses_and_groups(threads):
    level, rng = level_of(generators.shuffle(generators.grid(300, 300))[0]), np.random.default_rng(1)
    groups = (rng.random(level.n) < 0.1).astype(np.int64)
    coarse, images, originals = finish(level.coarsened(groups, 3.0, True, crew(threads=threads)))
    labels = rng.integers(3, size=coarse.n).astype(np.int32)
    assert coarse.n < 0.6 * level.n
    assert coarse.masses.max() == 3
    assert (groups[originals][images] == groups).all()
    assert (coarse.loads(labels, 3) == level.loads(labels[images], 3)).all()
    assert cut_of(coarse, labels, 3) == cut_of(level, labels[images], 3)


def test_a_star_coarsens_only_through_siblings():
    level = level_of(nx.star_graph(300))
    merged, connected = (finish(level.coarsened(NO_GROUPS, 4.0, each, crew()))[0].n for each in (True, False))
    assert (merged, connected) == (150, 298)


@pytest.mark.parametrize("removed", [False, True])
@pytest.mark.parametrize(
    "refiner",
    [refiners.LocalSearch(), refiners.PairSearch(), refiners.CutFlows(longest=1)],
    ids=lambda each: getattr(each, "__name__", type(each).__name__),
)
def test_a_descent_gains_within_the_limits(refiner, removed):
    for seed in range(5):
        partition = random_partition(seed, removed)
        before = finish(partition.boundary()).cut
        finish(refiner(partition, crew(seed)))
        assert_consistent(partition)
        assert finish(partition.boundary()).cut < before
        assert not partition.miss


@pytest.mark.parametrize("removed", [False, True])
@pytest.mark.parametrize(
    "refiner",
    [refiners.Annealing(), refiners.Annealing(remembering=True), Melting(), pack_communities],
    ids=lambda each: getattr(each, "__name__", type(each).__name__),
)
def test_balancing_mends_what_a_bolder_refiner_leaves(refiner, removed):
    for seed in range(5):
        partition = random_partition(seed, removed)
        finish(refiner(partition, crew(seed)))
        assert_consistent(partition)
        finish(refiners.Balancing()(partition, crew(seed)))
        assert_consistent(partition)
        assert not partition.miss


@pytest.mark.parametrize(
    "refiner",
    [refiners.LocalSearch(), refiners.Annealing()],
    ids=lambda each: getattr(each, "__name__", type(each).__name__),
)
def test_teams_keep_the_books_and_gain_as_one_thread_does(refiner):
    cuts = []
    for threads in (1, 3):
        partition = random_partition(0, False, side=200)
        finish(refiner(partition, crew(threads=threads)))
        assert_consistent(partition)
        cuts.append(finish(partition.boundary()).cut)
    assert cuts[0] != cuts[1] < 1.15 * cuts[0]


@pytest.mark.parametrize(
    "refiner", [refiners.LocalSearch(), refiners.PairSearch(), refiners.CutFlows(longest=1)]
)
def test_a_descent_counts_the_costs(refiner):
    labels = np.arange(600) // 300
    costs = np.zeros((600, 2))
    costs[200:300, 0], costs[:200, 1] = 1, 5
    problem = mc.Problem(generators.grid(60, 10), "..450,..450,0", costs=costs)
    partition = Task.of(problem, problem).partition(labels)
    for seed in range(10):
        finish(refiner(partition, crew(seed)))
    assert finish(partition.boundary()).cut == problem.objective(partition.labels) == 10


def test_a_surplus_flows_through_full_sets():
    level, limits = (
        level_of(generators.grid(40, 10)),
        Limits(np.array([100] * 4 + [0]), np.array([100] * 4 + [0])),
    )
    partition = Partition.of(level, np.repeat(np.arange(4), [120, 100, 100, 80]), limits)
    finish(Cycle(refiners=(refiners.Balancing(), refiners.PairSearch())).refine(partition, limits, crew()))
    assert not partition.miss
    assert finish(partition.boundary()).cut <= 40


def test_separation_leaves_no_edge_between_sets():
    for seed in range(5):
        partition = random_partition(seed, False, k=3)
        partition.level = partition.level.of(*partition.level[:4], np.full(partition.level.n, -1, np.int32))
        partition.limits = Limits(np.array([1, 1, 1, 0]), np.append(partition.limits.most[:-1], 0))
        masses = []
        for refiner in (refiners.Separation(rounds=0), refiners.Separation(), refiners.SeparatorFlows()):
            finish(refiner(partition, crew(seed)))
            assert_consistent(partition)
            assert not cut_of(partition.level, partition.labels, 4)
            masses.append(partition.miss)
        assert masses[0] > masses[1] >= masses[2]


@pytest.mark.parametrize("removed", [False, True])
def test_what_regions_gain_adds_up(removed):
    whole = random_partition(0, removed, k=12)
    groups = finish(neighbouring_sets(whole, crew()))
    labels, gain = whole.labels.copy(), 0
    for region in regions(whole, groups, owners_of(whole, groups), crew().rng):
        gain += finish(region.partition.boundary()).cut
        finish(refiners.PairSearch()(region.partition, crew()))
        finish(refiners.LocalSearch()(region.partition, crew()))
        gain -= finish(region.partition.boundary()).cut
        labels[region.vertices] = region.sets[region.partition.labels]
    assert 0 < gain == cut_of(whole.level, whole.labels, 13) - cut_of(whole.level, labels, 13)
    assert not whole.limits.misses(whole.level.loads(labels, 13)).any()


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
    level, limits = level_of(generators.grid(20, 60)), Limits(np.array([1, 1, 0]), np.array([600, 600, 0]))
    rows, columns = np.divmod(np.arange(level.n), 60)
    labels = columns >= 25 + 2 * np.abs(rows % 10 - 5)
    cut, separator = (Partition.of(level, labels.astype(np.int32), limits) for _ in range(2))
    finish(refiners.CutFlows(share=(0.5, 0.5))(cut, crew()))
    assert (cut.labels == (columns >= 30)).all()
    for refiner in (refiners.Separation(rounds=0), refiners.SeparatorFlows(share=(0.5, 0.5))):
        finish(refiner(separator, crew()))
    assert not cut_of(level, separator.labels, 3)
    assert separator.miss == separator.loads[-1] == 20


@pytest.mark.parametrize("density", [0.2, 0.8])
def test_affinities_predict_the_change_in_the_cut(density):
    rng = np.random.default_rng(5)
    problem = mc.Problem(generators.sparse_random(30, density), [10, 8, 7, 5])
    labels = rng.permutation(np.repeat(np.arange(4), problem.sizes)).astype(np.int32)
    landscape = Landscape.of(problem.adjacency, np.array(problem.sizes), np.arange(30))
    affinity = finish(landscape.table(labels)).affinity
    assert len(landscape.indices) < 30 * 30 / 2
    for u, v in zip(np.flatnonzero(labels == 0), np.flatnonzero(labels == 3), strict=False):
        swapped = labels.copy()
        swapped[[u, v]] = 3, 0
        rise = affinity[0, u] - affinity[3, u] + affinity[3, v] - affinity[0, v]
        assert problem.cut(swapped) - problem.cut(labels) == rise
