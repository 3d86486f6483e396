"""Each rule of ``exact`` against enumeration: groups, limits, pruning, forced moves and symmetry."""

import itertools
import math

import attrs
import networkx as nx
import numpy as np
import pytest

import mcframework as mc
from limits import EVERY_FEATURE
from mcframework.certificates import _instance, _payments, _propagation, _search
from mcframework.numerics import kernel
from mcframework.testing import small_problems
from mcframework_exact import Settings, _groups
from mcframework_exact._explorer import Explorer, Subproblem
from mcframework_exact._instance import Instance, arc_tails, open_sets
from mcframework_exact._propagation import propagate
from mcframework_exact._tree import Tree

WHOLE = Subproblem(0, 1, 1.0, np.empty((0, 2), np.int64))


@kernel
def our_propagate(graph, tree):
    return propagate(graph, tree)


@kernel
def their_propagate(minor, tree, room):
    return _propagation.propagate(minor, tree, room)


def all_partitions(instance, problem=None):
    """Return every partition within the instance's limits and any problem's rules, and its scaled cut."""
    graph, k = instance.graph, len(instance.sets)
    labels = np.array(list(itertools.product(range(k), repeat=len(graph.masses))))
    loads = np.stack([(labels == label) @ graph.masses for label in range(k)], axis=1)
    fits = ((graph.least <= loads) & (loads <= graph.most)).all(axis=1)
    labels = labels[fits & (instance.domains >> labels & 1).all(axis=1)]
    if problem is not None and problem.features:
        labels = labels[[problem.allows(instance.sets[each]) for each in labels]]
    tails, heads, payers = labels[:, arc_tails(graph)], labels[:, graph.heads], np.arange(len(graph.costs))
    paid = graph.costs[payers, labels[:, payers]].sum(axis=1)
    return labels, ((tails < heads) & (heads < graph.kept)) @ graph.weights + paid


def searchable(count, seed):
    for features in ((), ("ranges", "vertex_weights"), ("ranges", "costs"), EVERY_FEATURE):
        for problem in small_problems(count, seed=seed, largest=7 - len(features) // 8, features=features):
            sets, weight = open_sets(problem), float(problem.adjacency.sum())
            if (
                problem.room.possible
                and weight
                and 1 < np.count_nonzero(sets < problem.k - 1) <= len(sets) < 5
            ):
                yield problem, Instance.of(problem, problem.floor + weight / 2, np.arange(problem.n))


def masks_of(instance, subproblem):
    masks = instance.domains.copy()
    for vertex, mask in subproblem.choices:
        masks[vertex] &= mask
    return masks


def disturb(explorer, rng):
    """The proofs hold for any flow, messages and prices."""
    if explorer._graph.by_flow:
        network, _, cuts = explorer._arguments[:3]
        limits = np.minimum(network.capacity, 2**46)
        flow = rng.integers(-limits[1], limits[0] + 1)
        network.flow[:] = np.where(np.arange(len(flow)) < network.reverse, flow, -flow[network.reverse])
        cuts.prices[::2] = rng.normal(size=2)
    else:
        iterate = explorer._arguments[2]
        iterate.messages[:] = rng.normal(size=iterate.messages.shape)
        iterate.prices[:] = rng.normal(size=iterate.prices.shape)
        iterate.fines[:] = rng.normal(size=iterate.fines.shape) * 10.0 ** rng.integers(-9, 1)


@pytest.mark.parametrize("disturbed", [False, True])
def test_no_step_of_the_search_drops_a_partition_below_the_threshold(disturbed):
    rng, narrowed, pruned = np.random.default_rng(0), 0, 0
    for problem, instance in searchable(30, seed=disturbed):
        labels, cuts = all_partitions(instance, problem)
        if not len(cuts):
            continue
        threshold = int(np.quantile(cuts, 0.1, method="lower"))
        labels, cuts = labels[cuts <= threshold], cuts[cuts <= threshold]
        explorer, found = Explorer(attrs.evolve(instance, unit=float(max(threshold, 2**40)))), set()
        explorer.waiting.append(WHOLE)
        while explorer.remaining():
            before = explorer.nodes
            explorer.advance(threshold, 1)
            for solution in explorer.found:
                same = (instance.sets[labels] == solution).all(axis=1)
                found |= set(cuts[same].tolist())
            explorer.found.clear()
            remaining = [masks_of(instance, each) for each in explorer.remaining()]
            if remaining:  # The node in hand, with its forced moves, has all that its choices allow.
                domains = explorer._tree.domains[explorer._images]
                inside = (remaining[-1] >> labels & 1).all(axis=1)
                assert (domains >> labels[inside] & 1).all()
                narrowed += (domains != remaining[-1]).any()
                if disturbed and explorer.nodes > before and not explorer._tree.counters[2]:
                    disturb(explorer, rng)
            # Symmetry may drop a partition, but never all of those with its cut.
            left = {cut for masks in remaining for cut in cuts[(masks >> labels & 1).all(axis=1)].tolist()}
            assert left | found >= set(cuts.tolist())
        pruned += explorer.nodes < len(instance.sets) ** len(instance.domains) / 4
    assert min(narrowed, pruned) > 20


def test_propagation_loses_no_partition_and_the_checker_infers_as_much():
    rng, narrowed = np.random.default_rng(0), 0
    for seed in range(24):
        graph = mc.Graph.of(nx.connected_watts_strogatz_graph(8, 2, 0.4, seed=seed))
        weights, parts = rng.integers(1, 6, (8, 1 + seed % 2)), 2 + seed % 3 // 2
        sizes = [f"{60 // parts}%..{140 // parts}%"] * parts + ["..30%" if parts == 2 else 0]
        apart = [(0, 5)] * (seed % 4 == 0)
        problem = mc.Problem(graph, sizes, vertex_weights=weights, connected=seed % 6 != 1, apart=apart)
        problem = problem.moving_from(np.arange(8) % parts, "60%") if seed % 5 == 0 else problem
        instance, stated = Instance.of(problem, 1, np.arange(8)), _instance.Instance.of(problem)
        labels, edges = all_partitions(instance, problem)[0], _search._edges(stated)
        minor = _payments.Minor.of(stated, edges, instance.graph.costs, instance.sets, np.arange(8))
        for _ in range(30):
            given = np.where(rng.random(8) < 0.7, 7, rng.integers(1, 8, 8))
            tree = Tree.empty(instance.graph, False, 0)
            tree.domains[:] = given
            ours = (our_propagate(instance.graph, tree) >= 0) * tree.domains
            stacks = np.empty((25, 2), np.int64), np.empty((25, 3), np.int64), np.zeros(3, np.int64)
            tree = _propagation.Tree(given.copy(), *stacks, np.eye(3, dtype=bool))
            theirs = (their_propagate(minor, tree, np.empty((2, 3), np.int64)) >= 0) * tree.domains
            assert (theirs >> labels[(given >> labels & 1).all(axis=1)] & 1).all()
            assert not (theirs & ~ours).any()
            narrowed += ours.all() and (ours != given).any()
    assert narrowed > 50


def test_only_one_of_two_mirror_images_is_searched():
    def nodes(sizes):
        instance = Instance.of(mc.Problem(1 - np.eye(8), sizes), 16)
        explorer = Explorer(instance)
        explorer.waiting.append(WHOLE)
        while explorer.nodes < 1:
            explorer.advance(instance.threshold(15), 1)
        return len(explorer.remaining())

    assert (nodes([4, 4, 0]), nodes([3, 5, 0]), nodes([3, 3, 2])) == (1, 2, 2)


def test_every_partition_below_the_threshold_leaves_a_group_intact():
    settings = Settings(least_edges=(0.5, 0.5))
    rng, tight = np.random.default_rng(0), 0
    for _, instance in searchable(40, seed=2):
        (labels, cuts), graph = all_partitions(instance), instance.graph
        for threshold in np.unique(cuts)[:3].tolist():
            edges = _groups.make_groups(graph, threshold, labels[0], rng, lambda _: True, settings)
            tails, heads = (labels[:, ends] for ends in _groups.arc_ends(graph, edges[:, 1]).T)
            broken = ((tails != heads) | (tails >= graph.kept))[cuts <= threshold]
            most = max(len(set(edges[row, 0])) for row in broken)
            assert most <= _groups.breakable(graph, threshold, edges)
            tight += 0 < most == _groups.breakable(graph, threshold, edges)
    assert tight > 10


def test_every_partition_at_a_node_leaves_one_of_its_new_groups_intact():
    settings = Settings(least_edges=(0.5, 0.5))
    fewer = 0
    for seed in range(70):
        rng = np.random.default_rng(seed)
        upper = np.triu(rng.integers(2, 5, (11, 11)) * (rng.random((11, 11)) < 0.35), 1)
        instance = Instance.of(mc.Problem(upper + upper.T, [5, 6, 0], {0: 0, 1: 1}), 64)
        labels, cuts = all_partitions(instance)
        for threshold in np.unique(cuts)[:4].tolist():
            groups = _groups.regroup(
                instance.graph, instance.domains, threshold, 99, lambda _: True, settings
            )
            below = labels[cuts <= threshold]
            intact = [(below[:, links[:, 0]] == below[:, links[:, 1]]).all(axis=1) for links in groups]
            assert not groups or np.any(intact, axis=0).all()
            fewer += 0 < len(groups) <= threshold // instance.graph.weights.max()
    assert fewer > 5


def test_an_edge_in_two_groups_is_refused():
    instance = Instance.of(mc.Problem(mc.generators.grid(1, 4), [2, 2, 0]), 2, np.arange(4))
    with pytest.raises(ValueError, match="two groups"):
        _groups.breakable(instance.graph, instance.threshold(2), np.array([[0, 0], [1, 1]]))


def test_contraction_keeps_the_cut_and_loads_of_every_partition_that_leaves_the_edges_intact():
    rng = np.random.default_rng(0)
    for _, instance in searchable(16, seed=3):
        graph, (labels, cuts) = instance.graph, all_partitions(instance)
        arcs = rng.integers(len(graph.heads), size=2)
        ends = np.array([arc_tails(graph)[arcs], graph.heads[arcs]])
        intact = ((labels[:, ends[0]] == labels[:, ends[1]]) & (labels[:, ends[0]] < graph.kept)).all(axis=1)
        intact &= (labels == labels[:, instance.leaders]).all(axis=1)
        minor, domains, _ = instance.minor(ends.T)
        _, left = all_partitions(attrs.evolve(instance, graph=minor, domains=domains))
        assert sorted(left) == sorted(cuts[intact])


@pytest.mark.parametrize("target", [1, 7, 10**15])
def test_the_threshold_lets_through_every_whole_cut_below_the_target(target):
    instance = Instance.of(mc.Problem([[0, max(target - 1, 1)], [max(target - 1, 1), 0]], [1, 1, 0]), target)
    assert (instance.graph.weights[0] <= instance.threshold(target)) == (target > 1)
    assert instance.threshold(target) <= math.ldexp(target - 1, instance.exponent)
