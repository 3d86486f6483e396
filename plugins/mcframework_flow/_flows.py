"""The flows that make up a routing, and the loads that they leave.

**One search.** Give each settled vertex a demand. In reverse order of settling, every vertex passes its
demand, and all that it has received, to its predecessors in proportion to their weights. That is a flow
without cycles, so it splits into paths that bring each vertex exactly its demand from the root. With the
demand h·m(v) at each v, the root is a source of strength h.

**Several origins.** The edges at a single root would carry far more than any others. So the flow may stop at
a *zone*, the first vertices settled, which is connected. What has arrived there becomes the demand of new
searches inside the zone, an equal share for each of several *origins*. Joined up, the paths bring each vertex
that share of its demand from each origin, so the origins are the sources, and share the strength. An origin's
search may in turn stop at a smaller zone, whose origins then take its place and share its part. In this way
thousands of sources cost at most about three searches.

**Members.** With sets of unequal size the count is best when all vertices are sources. A *member* u of
strength h then adds h·M to its own demand, where M is the mass settled, and h·m(v) to that of every v. Its
paths lead to an origin, against the flow that meets its own demand, and on along the flow to v. All paths of
the search meet an origin, which is no source itself.

**Measures.** With several, a search sends by the one in which its root earns most. All of them load the same
edges, so each region of the graph is proved by the weight that forces most cuts there.

**Rounding.** The weights and strengths are exact by definition. From them a load is reached through one
search and another for each zone, each with a few operations for every vertex and arc: see ``operations``.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcframework.numerics import kernel
from mcframework.numerics.graph import prefetch

from ._arcs import Arcs
from ._instance import Floats, Indices, Integers
from ._lengths import Budget, fill_metric, stretch
from ._marching import UNLIMITED, Extent, Metric, Search, march
from ._recording import MEMBERS, Log, is_full, log_flow, log_search

_STALE_SHARE = 0.6  # Stretching reads all items, so it waits until this share of n has been settled.
_AHEAD = 32  # How many vertices or links before its use a load is asked for.


class Measures(NamedTuple):
    """A row or an entry for each measure.

    Attributes:
        counts: Each vertex's, but at most c₀. A search that settles no more mass could only weaken the bound.
        means: The mean of the steps.
        scales: What an amount is multiplied by, so that a set's worth is the same in all measures.
    """

    masses: Floats
    counts: Floats
    means: Floats
    scales: Floats


class Rivalry(NamedTuple):
    """Where bridges begin and end. Without further rules, rivals are the vertices fixed to different sets.

    Attributes:
        domains: For each vertex, a bit for each kept set that it may join. Empty without such rules.
        pairs: As in ``Instance``.
    """

    roots: Integers
    domains: NDArray[np.uint8]
    pairs: Integers


class Sweep(NamedTuple):
    """Who sends how much in each search. An index n + i stands for the bridges from the i-th of their roots.

    Attributes:
        amounts: The strength of a member in one search; without members, that of a root.
        members: Those of root r are ``members[starts[r]:starts[r + 1]]``. Empty if the origins are sources.
        rates: The origins are drawn in proportion to these.
        fees: By vertex: λ times its fee, which is the net load that one search may give it for nothing.
            Empty without fees.
    """

    amounts: Floats
    members: Integers
    starts: Integers
    rates: Floats
    measures: Measures
    rivalry: Rivalry
    fees: Floats


class Zones(NamedTuple):
    """How a search is handed over to origins. With only one of them there is no zone.

    Attributes:
        origins: How many searches serve each zone.
        share: Of the first search's vertices, in its zone. ``inner`` is the same for the origins' searches.
        nesting: The most zones that lie one inside the other.
    """

    origins: int = 1
    share: float = 0.0
    inner: float = 0.0
    nesting: int = 1


class Controls(NamedTuple):
    """How a sweep is routed.

    Attributes:
        inflation: Multiplies the lengths, to make up for the distance that smoothing takes away.
    """

    vertices: Budget
    edges: Budget
    extent: Extent
    zones: Zones
    inflation: float


class Tally(NamedTuple):
    """One thread's sums over a sweep.

    Attributes:
        reaches: By root, with a term for each of its ``visits``. See ``Sources``.
        sums: At the indices below: the amount routed, and its cost by the depths and by the lengths.
    """

    loads: Floats
    strengths: Floats
    reaches: Floats
    visits: Floats
    sums: Floats


TOTAL, DEPTH_COST, VERTEX_COST, EDGE_COST = range(4)


class Workspace(NamedTuple):
    """One thread's scratch arrays.

    Attributes:
        loads: Those since the lengths were last stretched, as are the ``strengths``.
        demands: By position. All 0 between searches.
        zone: The vertices of the open zones, end to end. ``zone_rates`` is the running sum of each zone's
            rates, and ``zone_demands`` what one of its origins is to meet.
    """

    search: Search
    metric: Metric
    loads: Floats
    strengths: Floats
    demands: Floats
    zone: Indices
    zone_rates: Floats
    zone_demands: Floats
    log: Log

    @classmethod
    def allocate(cls, arcs: Arcs, measures: int = 1, ranks: Indices | None = None) -> "Workspace":
        n, search, metric = len(arcs.sets), Search.allocate(arcs), Metric.allocate(arcs)
        strengths, (demands, rates, zone_demands) = np.zeros((measures, n)), np.zeros((3, n))
        loads, zone = np.zeros(len(arcs.prices)), np.zeros(n, np.uint32)
        log = Log.allocate(n, np.zeros(0, np.uint32) if ranks is None else ranks)
        return cls(search, metric, loads, strengths, demands, zone, rates, zone_demands, log)


def operations(arcs: Arcs, searches: int, zones: Zones) -> int:
    """Return a limit on the chain of rounded operations behind any entry of a tally."""
    flows = zones.nesting * zones.origins**zones.nesting
    return 4 * (zones.nesting + 1) * (len(arcs.sets) + len(arcs.heads)) + searches * (flows + 3)


@kernel
def route(
    arcs: Arcs,
    sweep: Sweep,
    roots: Integers,
    controls: Controls,
    lengths: Floats,
    work: Workspace,
    tally: Tally,
) -> int:
    """Route one search for each root, and stretch the lengths as the loads arrive.

    Return the number of roots served, which is all unless the log has filled up.
    """
    n, search, settled, absorbed = len(arcs.sets), work.search, 0, 0
    start = np.zeros(1, np.int64)
    fill_metric(arcs, lengths, controls.inflation, work.metric)
    for index, root in enumerate(roots):
        start[0] = root if root < n else sweep.rivalry.roots[root - n]
        count = march(arcs, work.metric, start, controls.extent, search)
        tally.visits[root] += 1
        if root < n:
            _route_source(arcs, sweep, root, count, controls, work, tally)
        else:
            _route_bridge(arcs, sweep, root, count, work, tally)
        settled += count
        last = index == len(roots) - 1 or is_full(work.log)
        if last or settled >= _STALE_SHARE * n:
            _absorb(arcs, sweep, index + 1 - absorbed, controls, lengths, work, tally)
            if last:
                return index + 1
            fill_metric(arcs, lengths, controls.inflation, work.metric)
            settled, absorbed = 0, index + 1
    return 0


@kernel(no_cpython_wrapper=True)
def _route_bridge(arcs: Arcs, sweep: Sweep, root: int, count: int, work: Workspace, tally: Tally) -> None:
    """Send to the nearest rival, if the search found one."""
    vertices, amount = work.search.vertices, sweep.amounts[root]
    for position in range(1, count):
        if _are_rivals(arcs.sets, sweep.rivalry, np.int64(vertices[0]), np.int64(vertices[position])):
            work.demands[position] = amount
            _pass_back(arcs, 1, position + 1, work)
            if len(work.log.codes):
                none = np.int64(0)
                log_search(work.log, amount, none, np.int64(vertices[position]), none, none)
            work.demands[0] = 0
            work.loads[vertices[0]] += amount
            tally.reaches[root] += 1 - work.search.depths[position]
            tally.sums[TOTAL] += amount
            tally.sums[DEPTH_COST] += amount * work.search.depths[position]
            return


@kernel(no_cpython_wrapper=True)
def _are_rivals(sets: Integers, rivalry: Rivalry, root: Any, vertex: Any) -> bool:
    _, domains, pairs = rivalry
    if not len(domains):
        return bool(sets[vertex] >= 0 and sets[vertex] != sets[root])
    for byte in range(domains.shape[1]):
        if domains[root, byte] & domains[vertex, byte]:
            pair = root * len(sets) + vertex
            return bool(len(pairs) > 0 and pairs[np.searchsorted(pairs[:-1], pair)] == pair)
    return True


@kernel(no_cpython_wrapper=True)
def _best_measure(measures: Measures, search: Search, count: int) -> tuple[int, float, float, float]:
    """Return the measure in which the root earns most, and in it the mass, its cost and those earnings."""
    vertices, depths, root = search.vertices, search.depths, search.vertices[0]
    best = 0, 0.0, 0.0, -np.inf
    for measure in range(len(measures.masses)):
        masses, mass, cost = measures.masses[measure], 0.0, 0.0
        for position in range(count):
            mass += masses[vertices[position]]
            cost += masses[vertices[position]] * depths[position]
        # A source's own length costs it nothing on its count: see (2) in ``_certificate``.
        own = min(depths[0], 1.0)
        cost -= (depths[0] - own) * masses[root] + own * measures.counts[measure, root]
        earnings = (mass - cost - measures.means[measure]) * measures.scales[measure]
        if earnings > best[3]:
            best = measure, mass, cost, earnings
    return best


@kernel(no_cpython_wrapper=True)
def _route_source(
    arcs: Arcs, sweep: Sweep, root: int, count: int, controls: Controls, work: Workspace, tally: Tally
) -> None:
    search, demands, vertices, log = work.search, work.demands, work.search.vertices, work.log
    measure, mass, cost, earnings = _best_measure(sweep.measures, search, count)
    tally.reaches[root] += earnings + sweep.measures.means[0]
    if mass <= sweep.measures.counts[measure, root]:
        return

    masses, scale = sweep.measures.masses[measure], sweep.measures.scales[measure]
    strengths, logged, shared = work.strengths[measure], log.cursors[MEMBERS], len(sweep.members) > 0
    strength = own = 0.0 if shared else scale * sweep.amounts[root]
    for member in sweep.members[sweep.starts[root] : sweep.starts[root + 1]] if shared else sweep.members:
        if search.positions[member] < count and vertices[search.positions[member]] == member:
            amount = scale * sweep.amounts[member]
            strength += amount
            strengths[member] += amount
            demands[search.positions[member]] = amount * mass
            if len(log.codes):
                log.members[log.cursors[MEMBERS]], log.strengths[log.cursors[MEMBERS]] = member, amount
                log.cursors[MEMBERS] += 1
    for position in range(count):
        demands[position] += strength * masses[vertices[position]]
    tally.sums[TOTAL] += strength * mass
    tally.sums[DEPTH_COST] += strength * cost

    size = int(count * controls.zones.share) if controls.zones.origins > 1 else 1
    _pass_back(arcs, max(size, 1), count, work)
    if len(log.codes):
        origins = controls.zones.origins * (size > 1)
        log_search(log, own, origins, np.int64(-1), log.cursors[MEMBERS] - logged, measure)
    if size > 1:
        _serve_zone(arcs, sweep, size, controls, (strength * mass, own, strengths), work)
    else:
        demands[0] = 0
        work.loads[root] += strength * mass
        strengths[root] += own


@kernel(no_cpython_wrapper=True)
def _serve_zone(
    arcs: Arcs,
    sweep: Sweep,
    size: int,
    controls: Controls,
    sent: tuple[float, float, Floats],
    work: Workspace,
) -> None:
    """Meet the demands of the first ``size`` positions from origins that share what is ``sent``.

    That is an amount and a strength, with the row to which the latter is added.
    """
    search, demands, (origins, _, inner_share, nesting) = work.search, work.demands, controls.zones
    distances, positions = search.distances, search.positions
    ends, drawn = np.zeros(nesting + 1, np.int64), np.zeros(nesting, np.int64)
    depths, start, level = np.zeros(nesting), np.zeros(1, np.int64), 0
    ends[1], depths[0] = size, _open_zone(sweep, 0, size, origins, work)
    _mark_neighbours(arcs, work.zone[:size], 0.0, search)
    while level >= 0:
        first, after = ends[level], ends[level + 1]
        zone, rates = work.zone[first:after], work.zone_rates[first:after]
        if drawn[level] == origins:
            level -= 1
            continue
        # The search stays inside the zone, and with no other limit it settles all of it.
        for vertex in zone:
            distances[vertex] = UNLIMITED
        start[0] = origin = zone[np.searchsorted(rates[:-1], (drawn[level] + 0.5) / origins * rates[-1])]
        drawn[level] += 1
        extent = Extent(UNLIMITED, np.inf, 2 * depths[level], len(zone), controls.extent.smoothing)
        march(arcs, work.metric, start, extent, search)
        for index, vertex in enumerate(zone):
            demands[positions[vertex]], distances[vertex] = work.zone_demands[first + index], 0
        inner = int(len(zone) * inner_share)
        if level + 1 < nesting and 1 < inner <= len(work.zone) - after:
            _pass_back(arcs, inner, len(zone), work)
            level += 1
            ends[level + 1], drawn[level] = after + inner, 0
            depths[level] = _open_zone(sweep, after, inner, origins, work)
        else:
            _pass_back(arcs, 1, len(zone), work)
            demands[0], sharing = 0, origins ** (level + 1)
            work.loads[origin] += sent[0] / sharing
            sent[2][origin] += sent[1] / sharing
    _mark_neighbours(arcs, work.zone[:size], UNLIMITED, search)


@kernel(no_cpython_wrapper=True)
def _open_zone(sweep: Sweep, first: int, size: int, origins: int, work: Workspace) -> float:
    """Store the first positions of the last search as a zone, with an origin's demands. Return its depth."""
    rates = depth = 0.0
    for position in range(size):
        work.zone[first + position] = vertex = work.search.vertices[position]
        work.zone_demands[first + position], work.demands[position] = work.demands[position] / origins, 0
        rates += sweep.rates[vertex]
        work.zone_rates[first + position] = rates
        depth = max(depth, work.search.depths[position])
    return depth


@kernel(no_cpython_wrapper=True)
def _mark_neighbours(arcs: Arcs, vertices: Indices, distance: float, search: Search) -> None:
    for vertex in vertices:
        for arc in range(arcs.offsets[vertex], arcs.offsets[vertex + 1]):
            search.distances[arcs.heads[arc]] = distance


@kernel(no_cpython_wrapper=True)
def _pass_back(arcs: Arcs, first: int, count: int, work: Workspace) -> None:
    """Move the demands of the positions from ``first`` to ``count`` to earlier ones, and add the loads."""
    items, loads, demands = arcs.items, work.loads, work.demands
    _, _, vertices, _, starts, predecessors, links, weights = work.search[:8]
    if len(work.log.codes):
        log_flow(arcs.offsets, work.log, work.search, first, count)
    for index in range(count - 1, first - 1, -1):
        position = np.uint64(index)
        prefetch(loads, vertices[np.uint64(max(index - _AHEAD, 0))])
        start, end = starts[position], starts[position + np.uint64(1)]
        demand, demands[position], total = demands[position], 0.0, 0.0
        loads[vertices[position]] += demand
        for link in range(start, end):
            total += np.float64(weights[link])
        demand /= total
        for link in range(start, end):
            behind: Any = np.int64(link) - _AHEAD
            prefetch(items, links[np.uint64(max(behind - _AHEAD, 0))])
            prefetch(loads, items[links[np.uint64(max(behind, 0))]])
            share = demand * np.float64(weights[link])
            demands[predecessors[link]] += share
            loads[items[links[link]]] += share


@kernel(no_cpython_wrapper=True)
def _absorb(
    arcs: Arcs,
    sweep: Sweep,
    searches: int,
    controls: Controls,
    lengths: Floats,
    work: Workspace,
    tally: Tally,
) -> None:
    """Move the loads and strengths of the last searches to the tally, and stretch the lengths by them."""
    n, loads, prices, all_loads = len(arcs.sets), work.loads, arcs.prices, tally.loads
    for item in range(len(loads)):
        all_loads[item] += loads[item]
    for measure in range(len(work.strengths)):
        strengths, all_strengths = work.strengths[measure], tally.strengths[measure]
        counts = sweep.measures.counts[measure]
        for vertex in range(n):
            all_strengths[vertex] += strengths[vertex]
            loads[vertex] -= counts[vertex] * strengths[vertex]
            strengths[vertex] = 0
    for vertex in range(len(sweep.fees)):
        loads[vertex] -= searches * sweep.fees[vertex]
        tally.sums[VERTEX_COST] += searches * sweep.fees[vertex] * lengths[vertex]
    tally.sums[VERTEX_COST] += stretch(lengths[:n], prices[:n], loads[:n], controls.vertices)
    tally.sums[EDGE_COST] += stretch(lengths[n:], prices[n:], loads[n:], controls.edges)
    loads[:] = 0
