"""The kernels' loads, against paths followed one by one."""

import networkx as nx
import numpy as np
import pytest

import mcframework as mc
from mcframework_flow._arcs import Arcs
from mcframework_flow._certificate import Certificate
from mcframework_flow._sources import Sources
from mcframework_flow._state import adapt
from mcframework_flow._trees import Forest, Steps, Tally, route


def tree_of(forest, count):
    """Return the last search as a NetworkX tree whose edges know their items."""
    tree = nx.empty_graph(forest.vertices[:count].tolist())
    for position in range(1, count):
        parent = forest.vertices[forest.parents[position]]
        tree.add_edge(int(parent), int(forest.vertices[position]), item=int(forest.links[position]))
    return tree


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("fixed", [{}, {0: 0, 9: 0, 17: 1, 23: 2, 5: 1}])
def test_loads_are_those_of_the_paths(seed, fixed):
    rng = np.random.default_rng(seed)
    problem = mc.Problem(nx.connected_watts_strogatz_graph(30, 4, 0.2, seed=seed), (12, 15, 3), fixed)
    state = adapt(None, problem)
    network, n = state.network, problem.n
    certificate = Certificate(problem, network, state.pool)
    arcs = Arcs.of(network, certificate)
    lengths = rng.random(network.items) * 0.3 * (arcs.prices > 0)
    roots, sweep = Sources(certificate, 2, rng.normal(size=n)).plan(
        8, arcs, lengths, Forest.allocate(arcs), rng
    )

    for root in [*roots.tolist(), *([n, n + 1] if fixed else [])]:
        forest = Forest.allocate(arcs)
        forest.depths[:] = np.inf
        tally = Tally(np.zeros(network.items), np.zeros(n), np.zeros(n + 2), np.zeros(n + 2))
        total = route(arcs, sweep, np.array([root]), Steps(3.0, 1.0, 0.0, 0.0, 12), lengths, forest, tally)
        tree = tree_of(forest, np.isfinite(forest.depths).sum())
        for tail, head, item in tree.edges(data="item"):
            if item == network.items - 1:
                assert arcs.sets[tail] == arcs.sets[head] >= 0
            else:
                assert set(network.ends[:, item - n]) == {tail, head}

        if root < n:
            pairs = [
                (u, v, tally.strengths[u]) for u in np.flatnonzero(tally.strengths) for v in tree if v != u
            ]
        else:
            ends = [v for v in tree if arcs.sets[v] not in (-1, root - n)][:1]
            pairs = [(sweep.anchors[root - n], v, sweep.amounts[root]) for v in ends]
        loads, reaches = np.zeros(network.items), np.zeros(n)
        for source, target, amount in pairs:
            path = nx.shortest_path(tree, source, target)
            items = path + [tree.edges[edge]["item"] for edge in nx.utils.pairwise(path)]
            loads[list(set(items))] += amount
            reaches[source] += 1 - lengths[items].sum()
        assert total == sum(amount for *_, amount in pairs)
        assert tally.loads[:-1].tolist() == loads[:-1].tolist()
        sources = np.flatnonzero(tally.strengths)
        assert tally.reaches[sources] == pytest.approx(reaches[sources] + 1 + 11 * lengths[sources])
