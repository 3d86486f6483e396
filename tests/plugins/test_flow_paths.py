"""The kernels' loads, against flows worked out pair by pair."""

import networkx as nx
import numpy as np
import pytest

import mcframework as mc
from mcframework_flow._arcs import Arcs
from mcframework_flow._flows import TOTAL, Controls, Tally, Workspace, Zones, route
from mcframework_flow._instance import Instance
from mcframework_flow._lengths import Budget, fill_metric
from mcframework_flow._marching import UNLIMITED, Extent, Search, march, nearest_roots
from mcframework_flow._sources import Sources
from mcframework_flow._state import adapt

N = 40
FIXED = {0: 0, 9: 0, 17: 1, 23: 2, 5: 1, 1: 1, 30: 0}


class Case:
    def __init__(self, seed, fixed):
        rng = np.random.default_rng(seed)
        problem = mc.Problem(nx.connected_watts_strogatz_graph(N, 4, 0.2, seed=seed), (15, 22, 3), fixed)
        masses = rng.integers(0, 4, N) * 0.7
        self.state = adapt(
            None, Instance(problem.adjacency, masses, np.array([9, 12, 3.0]), problem.fixed_labels, True)
        )
        self.certificate = self.state.certificate()
        self.arcs = arcs = Arcs.of(self.state.network, self.certificate)
        self.lengths = (1 + rng.random(len(arcs.prices))) * 0.09 * (arcs.prices > 0)
        self.work, self.sources = (
            Workspace.allocate(arcs),
            Sources(self.certificate, arcs.masses, rng.normal(size=N)),
        )
        fill_metric(arcs, self.lengths, 1.0, self.work.metric)

    def unit_flows(self, root, extent, inside=None):
        """Return for each settled vertex, in order, its predecessors with the item to each and its share."""
        search, network, arcs = Search.allocate(self.arcs), self.state.network, self.arcs
        if inside is not None:
            search.distances[np.setdiff1d(range(N), inside)] = 0
        steps = {}
        for position in range(march(arcs, self.work.metric, np.array([root]), extent, search)):
            vertex, links = int(search.vertices[position]), slice(*search.starts[position : position + 2])
            shares = search.weights[links] / search.weights[links].sum(dtype=float)
            before, items = search.vertices[search.predecessors[links]], arcs.items[search.arcs[links]]
            assert (shares > 0).all()
            assert len(shares) or vertex == root
            for other, item in zip(before, items, strict=True):
                assert other in steps
                assert item not in self.certificate.closed
                if item == network.items - 1:
                    assert arcs.sets[vertex] == arcs.sets[other] >= 0
                else:
                    assert set(network.ends[:, item - N]) == {vertex, other}
            steps[vertex] = list(zip(before.tolist(), items, shares, strict=True))
        self.depths = search.depths
        return steps

    def loads(self, steps, vertex, zone_loads):
        """Return the loads of a unit from the vertex to the zone, and then those in ``zone_loads``."""
        if vertex in zone_loads:
            return zone_loads[vertex]
        loads = np.zeros(len(self.lengths))
        loads[vertex] = 1
        for other, item, share in steps[vertex]:
            loads[item] += share
            loads += share * self.loads(steps, other, zone_loads)
        return loads

    def legs(self, sweep, root, extent, zones, inside=None):
        """Yield each origin, its share, and for each settled vertex the loads of a unit between the two."""
        steps = self.unit_flows(root, extent, inside)
        zone = list(steps)[: int(zones.share * len(steps))]
        if len(zone) < 2 or not zones.nesting:
            yield root, 1.0, {v: self.loads(steps, v, {}) for v in steps}
            return
        cumulative = np.cumsum(sweep.rates[zone])
        quantiles = (np.arange(zones.origins) + 0.5) / zones.origins
        inner = Extent(UNLIMITED, np.inf, 2 * float(self.depths[: len(zone)].max()), len(zone), 1.0)
        deeper = zones._replace(share=zones.inner, nesting=zones.nesting - 1)
        for start in np.array(zone)[np.searchsorted(cumulative[:-1], quantiles * cumulative[-1])].tolist():
            for origin, share, near in self.legs(sweep, start, inner, deeper, zone):
                yield origin, share / zones.origins, {v: self.loads(steps, v, near) for v in steps}

    def route(self, sweep, root, extent, zones):
        tally = Tally(*map(np.zeros, (len(self.lengths), (1, N), N + 2, N + 2, 4)))
        controls = Controls(Budget(0.0, 0.0), Budget(0.0, 0.0), extent, zones, 1.0)
        route(self.arcs, sweep, np.array([root]), controls, self.lengths, self.work, tally)
        assert (self.work.search.distances == np.float32(UNLIMITED)).all()
        assert not self.work.demands.any()
        return tally


@pytest.mark.parametrize("zones", [Zones(), Zones(3, 0.4), Zones(2, 0.5, 0.4, 3), Zones(3, 0.4, 0.2, 8)])
@pytest.mark.parametrize("members", [False, True])
@pytest.mark.parametrize("fixed", [{}, FIXED])
def test_loads_are_those_of_the_paths(zones, members, fixed):
    splits, least_share = 0, 1.0
    for seed in range(3):
        case, owners = Case(seed, fixed), np.full(N, -1)
        masses, roots = case.arcs.masses, case.sources.draw(4, seed)
        roots = np.unique(roots[roots < N])
        nearest_roots(case.arcs, case.work.metric, roots, 1.0, case.work.search, owners)
        sweep = case.sources.plan(roots, owners if members else None, np.zeros(0))
        sweep.measures.counts[:] = 0
        extent = Extent(1.0, 25.0 + 10 * seed, 1.0, N, 1.0)
        for root in roots.tolist():
            tally, steps = case.route(sweep, root, extent, zones), case.unit_flows(root, extent)
            splits += sum(len(before) > 1 for before in steps.values())
            settled, expected, strengths = list(steps), np.zeros(len(case.lengths)), np.zeros(N)
            for origin, share, legs in case.legs(sweep, root, extent, zones):
                least_share = min(least_share, share)
                sources = (
                    [u for u in settled if owners[u] == root and sweep.rates[u]] if members else [origin]
                )
                for source in sources:
                    strength = sweep.amounts[source if members else root] * share
                    strengths[source] += strength
                    for target in settled:
                        expected += strength * masses[target] * (legs[source] + legs[target] - legs[origin])
            assert tally.strengths[0] == pytest.approx(strengths, rel=1e-12)
            assert tally.sums[TOTAL] == pytest.approx(strengths.sum() * masses[settled].sum(), rel=1e-12)
            assert tally.loads == pytest.approx(expected, rel=1e-12)
    assert splits > 5
    assert (least_share < 1 / zones.origins) == (zones.nesting > 1)


@pytest.mark.parametrize("seed", range(3))
def test_a_bridge_ends_in_another_set(seed):
    case, extent = Case(seed, FIXED), Extent(1.0, np.inf, 1.0, N, 1.0)
    sweep = case.sources.plan(np.array([N, N + 1]), None, np.zeros(0))
    for label in (0, 1):
        tally, steps = (
            case.route(sweep, N + label, extent, Zones()),
            case.unit_flows(sweep.rivalry.roots[label], extent),
        )
        end = next(vertex for vertex in steps if case.arcs.sets[vertex] == 1 - label)
        assert tally.sums[TOTAL] == sweep.amounts[N + label]
        assert tally.loads == pytest.approx(tally.sums[TOTAL] * case.loads(steps, end, {}), rel=1e-12)
        assert not tally.strengths.any()


def test_smoothing_makes_distances_on_a_grid_nearly_euclidean():
    state = adapt(None, Instance.of(mc.Problem(mc.generators.grid(41, 41), (840, 841, 0))))
    arcs = Arcs.of(state.network, state.certificate())
    work, corner = Workspace.allocate(arcs), np.flatnonzero(state.network.original == 0)
    fill_metric(arcs, arcs.prices, 0.01, work.metric)
    for smoothing, farthest in ((0.0, 0.8), (1.0, 0.4 * 2**0.5)):
        count = march(arcs, work.metric, corner, Extent(1.0, np.inf, 1.0, 41**2, smoothing), work.search)
        assert work.search.depths[:count].max() == pytest.approx(farthest, rel=0.05)
