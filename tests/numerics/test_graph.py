"""The shared graph kernels, each against a library or a plain recount."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse import csgraph
from scipy.stats import chisquare

from mcframework import generators
from mcframework.numerics import graph


def arrays(adjacency):
    return adjacency.indptr.astype(np.int32), adjacency.indices.astype(np.int32)


def test_breadth_first_search_lowers_distances_source_by_source():
    rng = np.random.default_rng(0)
    adjacency = generators.sparse_random(80, 0.03, seed=rng).adjacency
    exact = csgraph.shortest_path(adjacency, unweighted=True)
    for radius in 0, 2, 80:
        order, distances = np.empty(80, np.int32), np.full(80, 80, np.int32)
        for sources in rng.permutation(80)[:9].reshape(3, 3):
            order[:3], before = sources, distances.copy()
            count = graph.breadth_first_search(*arrays(adjacency), order, 3, distances, radius, None)
            nearest = exact[sources].min(axis=0)
            assert (distances == np.minimum(before, np.where(nearest <= radius, nearest, 80))).all()
            assert sorted(order[:count]) == np.flatnonzero(distances < before).tolist()
            assert (np.diff(distances[order[:count]]) >= 0).all()


def test_breadth_first_search_keeps_to_quotas_and_out_of_barred_vertices():
    indptr, indices = arrays(generators.grid(1, 12).adjacency)
    order, distances = np.full(12, 5), np.full(12, 12, np.int32)
    groups, room, distances[2] = (np.arange(12) > 5).astype(np.int32), np.array([100, 5]), 0
    quota = groups, np.full(12, 2), room
    count = graph.breadth_first_search(indptr.astype(np.int64), indices, order, 1, distances, 12, quota)
    assert sorted(order[:count]) == [3, 4, 5, 6, 7]
    assert room.tolist() == [94, 1]


def test_heaps_give_the_largest_key():
    rng, heaps, present = np.random.default_rng(0), graph.Heaps.empty(2, 50), set()
    for item in rng.integers(50, size=3000).tolist():
        if rng.random() < 0.6:
            heaps.keys[1, item] = rng.integers(10)
            graph.heap_push(heaps, 1, item)
            present.add(item)
        else:
            graph.heap_remove(heaps, 1, item)
            present.discard(item)
        assert set(heaps.items[1, : heaps.lengths[1]].tolist()) == present
        assert not present or heaps.keys[1, heaps.items[1, 0]] == heaps.keys[1, list(present)].max()
    graph.heap_clear(heaps)
    assert not heaps.lengths.any() and (heaps.places == -1).all()


def test_two_draws_from_one_state_are_uniform_and_independent():
    state, counts = np.uint64(1), np.zeros((7, 8))
    for _ in range(5000):
        state = np.uint64(graph.next_random_state(state))
        counts[graph.random_below(state, 7), graph.random_bits(state, 32, 3)] += 1
    assert chisquare(counts.ravel()).pvalue > 0.01
    assert graph.random_below(np.uint64(2**64 - 1), 2**32 - 1) == 2**32 - 2


@pytest.mark.parametrize("lightest", [0, 1])
def test_contraction_of_clusters_is_a_matrix_product(lightest):
    rng = np.random.default_rng(1)
    adjacency = generators.sparse_random(200, 0.02, seed=rng).adjacency
    masses, groups = rng.integers(lightest, 3, 200), rng.integers(2, size=200)
    fine = (
        adjacency.indptr.astype(np.int64),
        adjacency.indices.astype(np.int32),
        adjacency.data.copy(),
        masses,
    )
    images, originals = graph.cluster(fine, groups, rng.permutation(64), 4, False)
    assert len(originals) < 160
    assert (images[originals] == np.arange(len(originals))).all()
    assert (groups[originals][images] == groups).all()
    indptr, indices, weights, totals = graph.contract(fine, images, len(originals))
    members = np.eye(len(originals))[images]
    expected = members.T @ adjacency @ members
    np.fill_diagonal(expected, 0)
    assert (sp.csr_array((weights, indices, indptr), expected.shape).toarray() == expected).all()
    assert len(indices) == np.count_nonzero(expected)
    assert (totals == masses @ members).all() and totals.max() <= 4


def random_capacities(rng, n):
    return rng.integers(1, 9, (n, n)) * (rng.random((n, n)) < 0.12) * ~np.eye(n, dtype=bool)


def network_of(capacities, dtype):
    tails, heads = (ends.copy() for ends in np.nonzero(np.triu(capacities + capacities.T)))
    forward, backward = capacities[tails, heads].astype(dtype), capacities[heads, tails].astype(dtype)
    return graph.FlowNetwork.from_edges(len(capacities), tails, heads, forward, backward)


def least_cut(capacities, sources, demands):
    """Return SciPy's maximum flow, and what the sources reach after it."""
    n = len(capacities)
    whole = np.pad(capacities, (0, 2)).astype(np.int32)
    whole[n, sources], whole[:n, n + 1] = 10**6, demands
    result = csgraph.maximum_flow(sp.csr_array(whole), n, n + 1)
    reach = csgraph.breadth_first_order(whole > result.flow.toarray(), n, return_predecessors=False)
    return result.flow_value, sorted(reach[1:])


def test_a_flow_grows_source_by_source_and_can_be_searched_from_the_sinks():
    rng = np.random.default_rng(2)
    for _ in range(30):
        capacities = random_capacities(rng, 30)
        network, sinks = network_of(capacities, float), np.arange(30) >= 27
        search, sources, flow, end = graph.flow_search(network), [], 0, 0
        search.levels[sinks] = graph.SINK
        for source in range(6):
            if not search.levels[source]:
                search.order[end] = source
                sources.append(source)
                added, end, _ = graph.maximum_flow(network, search, end, end + 1, None, 1e6, np.inf)
                flow += added
                assert (flow, sorted(search.order[:end])) == least_cut(capacities, sources, 10**6 * sinks)
        transposed = network._replace(residual=network.backward, backward=network.residual)
        search = graph.flow_search(transposed)
        search.levels[sources], search.order[:3] = graph.SINK, [27, 28, 29]
        added, end, _ = graph.maximum_flow(transposed, search, 0, 3, None, 1e6, np.inf)
        expected = least_cut(capacities.T, sinks.nonzero()[0], 10**6 * np.isin(np.arange(30), sources))
        assert (flow + added, sorted(search.order[:end])) == expected


def test_a_flow_meets_rising_demands_and_goes_on_after_a_stop():
    rng, stops = np.random.default_rng(3), 0
    for _ in range(30):
        capacities = random_capacities(rng, 30)
        rows, columns = np.nonzero(capacities + capacities.T)
        network = graph.FlowNetwork.from_matrix(
            sp.csr_array((capacities[rows, columns], (rows, columns)), (30, 30))
        )
        search, demands, asked, flow = (
            graph.flow_search(network),
            np.zeros(30, int),
            10**6 * np.eye(30, dtype=int)[29],
            0,
        )
        search.order[:2], search.levels[29] = [0, 1], graph.SINK
        for limit, budget in (3, np.inf), (10**6, 0.0), (10**6, np.inf):
            rise, end = rng.integers(2, size=30), -1
            demands, asked = demands + rise, asked + rise
            while end < 0:
                added, end, _ = graph.maximum_flow(network, search, 0, 2, demands, limit, budget)
                assert added <= limit
                flow, stops = flow + added, stops + (end < 0)
            assert (flow, sorted(search.order[:end])) == least_cut(capacities, [0, 1], asked)
            assert (network.residual >= 0).all() and (demands >= 0).all()
            search.levels[search.order[:end]] = 0
    assert stops > 60
