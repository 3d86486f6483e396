"""The loads that a routing's searches put on the vertices and edges.

A *flow* lists vertices, and for each either its predecessors with their shares or that it is a root. Every
vertex passes its demand, and all that it has received, to its predecessors. Without cycles, that splits into
paths from the roots which bring each vertex exactly its demand.

In a search with the strength h, each vertex v demands h·m(v), in the search's own weight. A *member* of
strength g adds g·m(v) to each demand, and g times the whole mass to its own: its paths lead to the root, and
out again. If the first flow has several roots, further flows meet equal shares of what arrives there, and so
on for each of those that has several. The single roots that remain, the *origins*, are the sources, each with
its share of h.
A *bridge* sends its amount to one target, from a root that cannot share a kept set with it.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..machine.kernels import kernel
from ._instance import Floats, Instance

Integers = NDArray[np.int64]
Indices = NDArray[np.uint32]

FAULTS = (
    "",
    "a flow's shares do not add up",
    "a path jumps between vertices that are not fixed to one kept set",
    "a path leaves its flow",
    "a flow has a cycle",
    "a flow that needs one root has several",
    "an origin does not reach all roots",
    "a member lies outside its search",
    "a bridge does not join two different kept sets",
    "a search's flows are nested too deeply",
)
_SHARES, _JUMP, _LEAVES, _CYCLE, _ROOTS, _ORIGIN, _MEMBER, _BRIDGE, _NESTING = range(1, 10)
_UNITS = 8
_ROOT, _SKIP, _END = 8, 9, 10  # A lower code gives a predecessor that many units, and 0 gives it the rest.
_LONG = 15
MOST_NESTING = 12
_CODE, _NUMBER, _STAMP, _COUNT, _ROOT_COUNT = range(5)


class Network(NamedTuple):
    """``items`` has each arc's place among the loads, and ``sets`` the kept set of a fixed vertex or -1.

    ``masses`` has a row for each weight. ``domains`` has a bit for each kept set that a vertex may join, or
    no rows. ``pairs`` has u·n + v for each pair apart, in both orders, ascending and ending in n².
    """

    starts: Indices
    heads: Indices
    items: Indices
    masses: Floats
    sets: Integers
    domains: NDArray[np.uint8]
    pairs: Integers

    @staticmethod
    def of(instance: Instance) -> "Network":
        edges, n, labels = instance.edges, instance.n, instance.labels
        items = sp.csr_array((n + np.arange(edges.nnz), edges.coords), shape=(n, n))
        arcs = (items + items.T).sorted_indices()
        starts, heads, places = (each.astype(np.uint32) for each in (arcs.indptr, arcs.indices, arcs.data))
        sets = np.where(labels < instance.removed, labels, -1)
        masses, rules = np.array([each.masses for each in instance.balances], float), instance.rules
        domains = np.packbits(np.zeros((0, 1), bool) if rules.domains is None else rules.domains[:, :-1], 1)
        pairs = np.append(np.sort(np.vstack((rules.pairs, rules.pairs[:, ::-1])) @ [n, 1]), n * n)
        return Network(starts, heads, places, masses, sets, np.ascontiguousarray(domains), pairs)


class Tally(NamedTuple):
    """``loads`` has the vertices, the edges, and one place for all jumps."""

    loads: Floats
    strengths: Floats
    total: Floats


class Space(NamedTuple):
    """The flow in hand. ``links`` has rows of predecessor, item and units; ``spans`` each vertex's rows."""

    vertices: Indices
    roots: Indices
    spans: Indices
    links: Indices
    pending: NDArray[np.int32]
    stamps: Integers
    demands: Floats
    cursor: Integers

    @staticmethod
    def of(n: int) -> "Space":
        vertices, roots, spans, links = (
            np.zeros(shape, np.uint32) for shape in (n, n, (n, 2), (_UNITS * n, 3))
        )
        pending, stamps, cursor = np.zeros(n, np.int32), np.zeros(n, np.int64), np.zeros(5, np.int64)
        return Space(vertices, roots, spans, links, pending, stamps, np.zeros(n), cursor)

    @property
    def flows(self) -> int:
        """How many have been read."""
        return int(self.cursor[_STAMP])


@kernel(boundscheck=True)
def add_searches(
    network: Network,
    codes: NDArray[np.uint8],
    numbers: Indices,
    amounts: Floats,
    origins: Integers,
    targets: Integers,
    measures: Integers,
    counts: Integers,
    members: Integers,
    strengths: Floats,
    space: Space,
    tally: Tally,
) -> int:
    """Return 0, or an index into ``FAULTS``."""
    vertices, _, _, _, _, stamps, demands, cursor = space
    first = 0
    cursor[_CODE] = cursor[_NUMBER] = fault = 0
    for search in range(len(amounts)):
        fault = _decode(network, codes, numbers, space)
        if fault:
            return fault
        target, own, mass = targets[search], amounts[search], 0.0
        masses, sources = network.masses[measures[search]], tally.strengths[measures[search]]
        strength, first, after = own, first + counts[search], first
        for member in range(after, first):
            strength += strengths[member]
        for vertex in vertices[: cursor[_COUNT]]:
            size = masses[vertex] if target < 0 else 1.0 * (vertex == target)
            demands[vertex], mass = strength * size, mass + size
        for member in range(after, first):
            if stamps[members[member]] != cursor[_STAMP] or target >= 0:
                return _MEMBER
            demands[members[member]] += strengths[member] * mass
            sources[members[member]] += strengths[member]
        tally.total[0] += strength * mass
        fault = _serve(
            network, codes, numbers, (origins[search], target), (strength * mass, own, sources), space, tally
        )
        if fault:
            return fault
    return 0


@kernel(boundscheck=True)
def _serve(
    network: Network,
    codes: NDArray[np.uint8],
    numbers: Indices,
    search: tuple[int, int],
    sent: tuple[float, float, Floats],
    space: Space,
    tally: Tally,
) -> int:
    """Follow the demands of the flow in hand back to its origins, which share an amount and a strength."""
    (origins, target), cursor = search, space.cursor
    zones = [
        (space.roots, space.demands, 0.0) for _ in range(0)
    ]  # Roots, each flow's demands, and its share.
    unread, share = np.zeros(MOST_NESTING, np.int64), 1.0
    while True:
        fault = _pass_back(space, tally.loads)
        if fault:
            return fault
        roots = space.roots[: cursor[_ROOT_COUNT]].copy()
        if origins and (len(roots) != 1 or not len(zones)):
            if len(zones) == MOST_NESTING:
                return _NESTING
            unread[len(zones)] = origins
            zones.append((roots, space.demands[roots] / origins, share / origins))
        elif len(roots) != 1:
            return _ROOTS
        elif target >= 0 and _may_share(network, np.int64(roots[0]), target):
            return _BRIDGE
        else:
            tally.loads[roots[0]] += share * sent[0]
            sent[2][roots[0]] += share * sent[1] * (target < 0)
        while len(zones) and not unread[len(zones) - 1]:
            zones.pop()
        if not len(zones):
            return 0
        unread[len(zones) - 1] -= 1
        zone, arrived, share = zones[-1]
        fault = _decode(network, codes, numbers, space)
        if fault:
            return fault
        for index, vertex in enumerate(zone):
            if space.stamps[vertex] != cursor[_STAMP]:
                return _ORIGIN
            space.demands[vertex] = arrived[index]


@kernel(boundscheck=True)
def _may_share(network: Network, root: Any, target: int) -> bool:
    """Return False only if no kept set can hold both."""
    _, _, _, _, sets, domains, pairs = network
    if not len(domains):
        return bool(min(sets[root], sets[target]) < 0 or sets[root] == sets[target])
    common, pair = 0, root * len(sets) + target
    for byte in range(domains.shape[1]):
        common += (domains[root, byte] & domains[target, byte]) != 0
    return bool(common > 0 and pairs[np.searchsorted(pairs, pair)] != pair)


@kernel(boundscheck=True)
def _decode(network: Network, codes: NDArray[np.uint8], numbers: Indices, space: Space) -> int:
    """Read the next flow, whose vertices come in rising order. They get a new stamp, and no demand."""
    starts, heads, items, _, sets, _, _ = network
    vertices, roots, spans, links, pending, stamps, demands, cursor = space
    position, stamp, jumps = cursor[_CODE], cursor[_STAMP] + 1, len(starts) - 1 + len(heads) // 2
    vertex: Any = 0
    units: Any = 0
    item: Any = 0
    count = root_count = link = begun = 0
    while True:
        code, number = codes[position] >> 4, np.int64(codes[position] & _LONG)
        position += 1
        if number == _LONG:
            number = np.int64(numbers[cursor[_NUMBER]])
            cursor[_NUMBER] += 1
        if code < _ROOT:
            arc, share = starts[vertex] + number, np.int64(code) or _UNITS - units
            if arc < starts[vertex + 1]:
                before, item = np.int64(heads[arc]), np.int64(items[arc])
            else:
                before, item = arc - starts[vertex + 1], jumps
                if sets[vertex] < 0 or sets[before] != sets[vertex]:
                    return _JUMP
            links[link, 0], links[link, 1], links[link, 2] = before, item, share
            link, units = link + 1, units + share
            pending[before] += 1
        if (units >= _UNITS and code) or (units and code >= _ROOT):
            return _SHARES
        if code == _SKIP:
            vertex += number
        elif code >= _END:
            cursor[_CODE], cursor[_STAMP] = position, stamp
            cursor[_COUNT], cursor[_ROOT_COUNT] = count, root_count
            return 0
        elif code == 0 or code == _ROOT:
            vertices[count], roots[root_count], stamps[vertex], demands[vertex] = vertex, vertex, stamp, 0.0
            spans[vertex, 0], spans[vertex, 1] = begun, link
            count, root_count, vertex, begun, units = count + 1, root_count + (code > 0), vertex + 1, link, 0


@kernel(boundscheck=True)
def _pass_back(space: Space, loads: Floats) -> int:
    """Move all demands to the roots. A vertex is served once none is pending that leans on it."""
    vertices, _, spans, links, pending, stamps, demands, cursor = space
    count, stamp, end = cursor[_COUNT], cursor[_STAMP], 0
    ready: Any = np.empty(count + 1, np.uint32)
    for vertex in vertices[:count]:
        ready[end] = vertex
        end += pending[vertex] == 0
    for served in range(count):
        if served == end:
            return _CYCLE
        vertex = ready[served]
        demand, start, stop = demands[vertex], spans[vertex, 0], spans[vertex, 1]
        loads[vertex] += demand * (stop > start)
        for link in range(start, stop):
            before, share = links[link, 0], demand * (links[link, 2] / _UNITS)
            if stamps[before] != stamp:
                return _LEAVES
            demands[before] += share
            loads[links[link, 1]] += share
            pending[before] -= 1
            ready[end] = before
            end += pending[before] == 0
    return 0
