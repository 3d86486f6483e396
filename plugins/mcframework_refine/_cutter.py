"""Balanced minimum cuts by incremental maximum flow (after Hamann and Strasser's FlowCutter).

Node 0 is the source and node 1 the sink. Once the flow is maximum, the side with more room takes over all
that it reaches, and one node beyond. Each round gives a cut that is no lighter, but better balanced.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcframework.numerics import kernel

from ._task import Floats, Integers, Labels


class Network(NamedTuple):
    """Arcs in CSR order, each with a reverse. Rows 0 and 1 are as seen from the source and from the sink.

    Attributes:
        residual: What can still flow along each arc (row 0), and against it (row 1).
        masses: The mass that a side gains with each node.
        depths: How far each node lies inside the source's side (positive) or the sink's (negative).
    """

    starts: Integers
    heads: NDArray[np.int32]
    reverse: NDArray[np.int32]
    residual: Floats
    masses: Integers
    depths: Floats


class _Search(NamedTuple):
    """A side reaches the first ``counts`` nodes in its row of ``order``; elsewhere ``distances`` is 0.

    Its frontier, the first ``widths`` nodes in its row, lies just beyond the nodes that it owns.
    """

    owners: Labels
    order: Labels
    distances: Labels
    counts: Integers
    cursors: Integers
    path: Integers
    frontiers: Labels
    bordered: NDArray[np.bool_]
    widths: Integers


def build_network(
    tails: Integers, heads: Integers, forward: Floats, backward: Floats, masses: Integers, depths: Floats
) -> Network:
    """Return the network with the given capacities from each tail to its head, and back."""
    arcs = 2 * len(tails)
    degrees = np.bincount(tails, minlength=len(depths)) + np.bincount(heads, minlength=len(depths))
    starts = np.append(0, degrees.cumsum())
    network = Network(
        starts, np.empty(arcs, np.int32), np.empty(arcs, np.int32), np.empty((2, arcs)), masses, depths
    )
    _fill(network, starts.copy(), tails, heads, forward, backward)
    return network


def balanced_cut(
    network: Network,
    capacities: Integers,
    total: int,
    shrinks: bool,
    penalty: float,
    bound: float,
    budget: float,
) -> tuple[int, NDArray[np.bool_], int]:
    """Find a cut whose flow, plus ``penalty`` per unit of mass above the capacities, is at most ``bound``.

    The two sides hold the mass ``total``, less the flow if that ``shrinks`` them. Returns the side whose
    reach gives the best cut (-1 if there is none), that reach, and the steps taken, at most about ``budget``.
    """
    n = len(network.depths)
    search = _Search(
        np.full(n, -1, np.int32),
        np.empty((2, n), np.int32),
        np.zeros((2, n), np.int32),
        np.zeros(2, np.int64),
        np.empty(n, np.int64),
        np.empty(n, np.int64),
        np.empty((2, n), np.int32),
        np.zeros((2, n), dtype=bool),
        np.zeros(2, np.int64),
    )
    best = np.empty(n, np.int32)
    side, count, steps = _pierce(
        network,
        network.residual > 0,
        search,
        best,
        capacities,
        total,
        shrinks,
        penalty,
        bound,
        budget,
    )
    reach = np.zeros(n, dtype=bool)
    reach[best[:count]] = True
    return side, reach, steps


@kernel
def _fill(
    network: Network, ends: Integers, tails: Integers, heads: Integers, forward: Floats, backward: Floats
) -> None:
    for index in range(len(tails)):
        tail, head = tails[index], heads[index]
        arc, back = ends[tail], ends[head]
        ends[tail], ends[head] = arc + 1, back + 1
        network.heads[arc], network.heads[back] = head, tail
        network.reverse[arc], network.reverse[back] = back, arc
        network.residual[0, arc] = network.residual[1, back] = forward[index]
        network.residual[1, arc] = network.residual[0, back] = backward[index]


@kernel(no_cpython_wrapper=True)
def _explore(network: Network, search: _Search, side: int, first: int) -> tuple[bool, int]:
    """Extend a side's reach, breadth first from position ``first``; say whether it meets the other side."""
    starts, heads, residual = network.starts, network.heads, network.residual[side]
    owners, order, distances = search.owners, search.order[side], search.distances[side]
    count, steps, farthest = search.counts[side], 0, np.int64(len(owners) + 2)
    while first < count and distances[order[first]] <= farthest:
        node = np.uint32(order[first])
        first += 1
        steps += 10 + 3 * (starts[node + 1] - starts[node])
        for arc in range(np.uint64(starts[node]), np.uint64(starts[node + 1])):
            head = np.uint32(heads[arc])
            if (residual[arc] > 0) & (distances[head] == 0):
                if owners[head] == 1 - side:
                    farthest = min(farthest, distances[node] + 3)
                else:
                    distances[head], order[count] = distances[node] + 1, head
                    count += 1
    search.counts[side] = count
    return farthest != len(owners) + 2, steps


@kernel(no_cpython_wrapper=True)
def _push(network: Network, search: _Search, side: int, first: int) -> float:
    """Send a blocking flow from the node at position ``first`` through the layers just explored."""
    starts, heads, reverse, residual = network.starts, network.heads, network.reverse, network.residual
    distances, cursors, path = search.distances[side], search.cursors, search.path
    for position in range(first, search.counts[side]):
        cursors[search.order[side, position]] = starts[search.order[side, position]]
    root = np.int64(search.order[side, first])
    node, length, flow = root, 0, 0.0
    while True:
        arc, end = cursors[node], starts[node + 1]
        while arc < end and not (
            residual[side, arc] > 0
            and (distances[heads[arc]] == distances[node] + 1 or search.owners[heads[arc]] == 1 - side)
        ):
            arc += 1
        cursors[node] = arc
        if arc == end:
            if length == 0:
                return flow
            distances[node] = 0
            length -= 1
            node = np.int64(heads[reverse[path[length]]])
            continue
        path[length], node = arc, np.int64(heads[arc])
        length += 1
        if search.owners[node] == 1 - side:
            amount = np.inf
            for index in range(length):
                amount = min(amount, residual[side, path[index]])
            flow += amount
            if amount == np.inf:
                return flow
            for index in range(length - 1, -1, -1):
                arc, back = path[index], reverse[path[index]]
                residual[side, arc] = residual[1 - side, back] = residual[side, arc] - amount
                residual[1 - side, arc] = residual[side, back] = residual[side, back] + amount
                if residual[side, arc] <= 0:
                    node, length = np.int64(heads[back]), index


@kernel
def _pierce(
    network: Network,
    usable: NDArray[np.bool_],
    search: _Search,
    best: Labels,
    capacities: Integers,
    total: int,
    shrinks: bool,
    penalty: float,
    bound: float,
    budget: float,
) -> tuple[int, int, int]:
    """Run the rounds; return the best side, the number of its nodes now in ``best``, and the steps taken."""
    masses = network.masses
    owners, order, distances, counts = search.owners, search.order, search.distances, search.counts
    # By side: the nodes owned (a prefix of the reach), their mass, and the mass reached.
    tallies = np.zeros((3, 2), np.int64)
    owned, owned_mass, loads = tallies[0], tallies[1], tallies[2]
    owners[1], order[1, 0], distances[1, 1], counts[1], loads[1] = 1, 1, 1, 1, masses[1, 1]
    side, node, flow, steps = np.int64(0), np.int64(0), 0.0, 0
    best_side, best_count, best_tightness, copied, stale = -1, 0, total, 0, True
    while True:
        first = counts[side]
        owners[node], order[side, first] = side, node
        while True:
            distances[side, node], counts[side] = 1, first + 1
            meets, taken = _explore(network, search, side, first)
            steps += taken
            if not meets:
                break
            flow += _push(network, search, side, first)
            steps, stale, copied = steps + taken, True, 0
            if flow > bound or steps > budget:
                return best_side, best_count, steps
            for position in range(first, counts[side]):
                distances[side, order[side, position]] = 0
        for position in range(first, counts[side]):
            loads[side] += masses[side, order[side, position]]
            distances[side, order[side, position]] = 1  # Later layers must not lead back in here.
        if stale:  # New flow has cut the other side's reach back, though never behind its newest own node.
            other, stale = 1 - side, False
            for position in range(owned[other] + 1, counts[other]):
                distances[other, order[other, position]] = 0
            counts[other], loads[other] = owned[other] + 1, owned_mass[other]
            steps += _explore(network, search, other, owned[other])[1]
            for position in range(owned[other], counts[other]):
                loads[other] += masses[other, order[other, position]]
                distances[other, order[other, position]] = 1

        for option in range(2):
            own = loads[option] - capacities[option]
            rest = total - loads[option] - (np.int64(flow) if shrinks else 0) - capacities[1 - option]
            cost = flow + penalty * (max(own, 0) + max(rest, 0))
            if cost < bound or (cost == bound and max(own, rest) < best_tightness):
                for position in range(copied if option == best_side else 0, counts[option]):
                    best[position] = order[option, position]
                bound, best_tightness, best_side = cost, max(own, rest), option
                best_count = copied = counts[option]

        side = np.int64(loads[1] - capacities[1] < loads[0] - capacities[0])
        node = _annex(network, usable, search, side, owned[side])
        owned[side], owned_mass[side] = counts[side], loads[side]
        steps += 50 + 3 * search.widths[side]
        if node < 0 or steps > budget:
            return best_side, best_count, steps


@kernel(no_cpython_wrapper=True)
def _annex(network: Network, usable: NDArray[np.bool_], search: _Search, side: int, first: int) -> int:
    """Let a side own its reach from position ``first`` on; return the node beyond to take next, or -1."""
    starts, heads, owners, distances = network.starts, network.heads, search.owners, search.distances
    frontier, bordered, width = search.frontiers[side], search.bordered[side], search.widths[side]
    for position in range(first, search.counts[side]):
        member = search.order[side, position]
        owners[member] = side
        for arc in range(starts[member], starts[member + 1]):
            if usable[side, arc] and distances[side, heads[arc]] == 0 and not bordered[heads[arc]]:
                frontier[width], bordered[heads[arc]] = heads[arc], True
                width += 1
    node, kept, top = -1, 0, -np.inf
    for position in range(width):
        candidate = frontier[position]
        if owners[candidate] < 0:
            frontier[kept] = candidate
            kept += 1
            harmless = distances[1 - side, candidate] == 0  # Out of the other side's reach, it adds no flow.
            rating = (1 - 2 * side) * network.depths[candidate] + 4.0 * harmless
            if rating > top:
                node, top = candidate, rating
    search.widths[side] = kept
    return node
