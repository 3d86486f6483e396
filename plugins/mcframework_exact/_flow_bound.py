"""The bound for two kept sets: a minimum cut in which every undecided vertex pays a price for its mass.

Without a removed set, a vertex is one node, on the source side if it lies in the first set. With one, it is
an *entry*, on the source side unless it lies in the second set, and an *exit*, there only if it lies in the
first. An edge leads from each end's exit to the other's entry. The arc from an exit to its own entry is
unlimited, and so is the arc back if the vertex cannot be removed. A partition is then a source side X whose
outgoing capacity is its cut. Nodes whose side the domains settle are *terminals*.

Give each node the charge d that it pays on the source side, and take any flow within the capacities. With
excess = inflow − outflow − d,

    cut + d(X) = −excess(X) + residual capacity out of X ≥ −excess(sources) − Σ_free max(excess, 0).

The charges are made of prices, which the limits bound from above, and of what a vertex costs more than in the
second set. That leaves a bound on the cut with its costs. A free node on the wrong side adds its whole excess
or deficit to that bound, so a large one settles its side. All sums are exact, and stay below 2⁶².
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcframework.numerics import kernel
from mcframework.numerics.graph import FlowNetwork

from ._instance import Floats, Indices, Integers, Minor, arc_tails
from ._prices import PRICE_LIMIT
from ._pseudoflow import DEAD, Network
from ._tree import CHANGES, LEAVES, ROUNDING, STEPS, Tree, dearest_loads, first_set, restrict, undecided

FIRST, REMOVED = 1, 4  # Bits of a domain. The second set has 2.
_UNLIMITED = 2**61


class Terms(NamedTuple):
    """What the domains and prices make of each node. With two nodes a vertex, v has 2v and then its exit.

    Attributes:
        sides: 1 at a source, -1 at a sink, and 0 at a free node.
        inner: With a removed set, each vertex's arc from entry to exit.
    """

    sides: NDArray[np.int8]
    charges: Integers
    inner: Indices


def build_network(graph: Minor) -> tuple[Network, Terms]:
    n, tails, heads = len(graph.masses), arc_tails(graph), graph.heads.astype(np.int64)
    once, nodes = tails < heads, n
    tails, heads, forward = tails[once], heads[once], graph.weights[once]
    backward = forward
    if (
        split := len(graph.most) > 2
    ):  # An exit and its entry get their arcs to the neighbours in the same order.
        entries, nodes, pairs = 2 * np.arange(n), 2 * n, 2 * np.column_stack((tails, heads))
        tails, heads = np.append(entries + 1, pairs + 1), np.append(entries, pairs[:, ::-1])
        forward = np.append(np.full(n, _UNLIMITED), forward.repeat(2))
        backward = np.zeros_like(forward)
    arcs = FlowNetwork.from_edges(nodes, tails, heads, forward, backward)
    starts, ends, reverse = (each.view(np.uint32) for each in arcs[:3])
    labels, links, buckets = np.empty((3, nodes + 1), np.int32)
    free, order, cursors = np.empty((3, nodes + 1), np.uint32)
    capacity, flow, excess = np.array(arcs[3:]), np.zeros(len(ends), np.int64), np.empty(nodes, np.int64)
    network = Network(
        starts, ends, reverse, capacity, flow, excess, labels, free, order, cursors, links, buckets
    )
    inner = starts[:-1:2].copy() if split else starts[:0]  # The first edges listed are the nodes' first arcs.
    return network, Terms(np.empty(nodes, np.int8), np.empty(nodes, np.int64), inner)


@kernel(no_cpython_wrapper=True)
def side_of(domain: int, inside: int) -> int:
    """Return the side of a node that is on the source side for the sets in the mask ``inside``."""
    return (domain & ~inside == 0) - (domain & inside == 0)


@kernel(no_cpython_wrapper=True)
def sets_inside(node: int, split: int) -> int:
    return FIRST + REMOVED if split and not node & 1 else FIRST


@kernel(no_cpython_wrapper=True)
def set_terminals(network: Network, terms: Terms, tree: Tree) -> int:
    """Fit the flow to the domains, saturate the terminals' arcs, drop all charges; count the free nodes."""
    starts, heads, reverse, capacity, flow, excess, labels, free = network[:8]
    sides, charges, inner = terms
    domains, split, count = tree.domains, np.int64(len(inner) > 0), 0
    for vertex in range(len(inner)):
        arc, limit = inner[vertex], 0 if domains[vertex] & REMOVED else _UNLIMITED
        capacity[0, arc] = capacity[1, reverse[arc]] = limit
        flow[arc] = min(flow[arc], limit)
        flow[reverse[arc]] = -flow[arc]
    for node in range(len(sides)):
        sides[node] = side_of(domains[node >> split], sets_inside(node, split))
        labels[node], charges[node], free[count] = DEAD + 1, 0, node
        count += sides[node] == 0
    for node in range(len(sides)):
        side, outflow = sides[node], 0
        for arc in range(np.uint64(starts[node]), np.uint64(starts[node + 1])):
            other = sides[heads[arc]]
            if other != side:
                flow[arc] = capacity[0, arc] if side > other else -capacity[1, arc]
            outflow += flow[arc]
        excess[node] = -outflow
    tree.counters[STEPS] += 8 * len(sides) + 2 * len(heads)
    return count


@kernel(no_cpython_wrapper=True)
def set_prices(
    graph: Minor, network: Network, terms: Terms, tree: Tree, free: int, unit: float, prices: Floats
) -> tuple[int, int]:
    """Charge the prices. Return the bound, and 1 if more free nodes have excess than deficit, else -1."""
    reverse, capacity, flow, excess = network.reverse, network.capacity, network.flow, network.excess
    sides, charges, inner = terms
    domains, masses, rates = tree.domains, graph.masses, np.zeros(3)
    for label in (0, 2):
        rates[label] = prices[label] * unit / free if abs(prices[label]) <= PRICE_LIMIT + 1 else 0.0
    for label in range(len(graph.most)):
        tree.rates[tree.counters[LEAVES], label] = rates[label]
    costs = graph.costs
    bound: Any = -np.int64(dearest_loads(tree.room, free, rates, np.empty(len(graph.most), np.int64)))
    for vertex in range(len(costs)):
        bound += costs[vertex, 1 if undecided(domains[vertex]) else first_set(domains[vertex])]
    for vertex in range(len(domains)):
        if not undecided(domains[vertex]):
            continue
        node, charge = vertex, np.int64(rates[0] * masses[vertex])
        charge += costs[vertex, 0] - costs[vertex, 1] if len(costs) else 0
        if len(inner):
            entry, node, arc = 2 * vertex, 2 * vertex + 1, inner[vertex]
            first = np.int64(rates[2] * masses[vertex])
            first += costs[vertex, 2] - costs[vertex, 1] if len(costs) else 0
            change, charges[entry], charge = first - charges[entry], first, charge - first
            excess[entry] -= change
            if not (sides[entry] or sides[node]):  # Leave to the exit what the two can settle between them.
                amount = min(excess[entry], capacity[0, arc] - flow[arc])
                if rates[0] < 0:
                    amount = min(charge - charges[node] - excess[node], capacity[0, arc] - flow[arc])
                amount = max(amount, -capacity[1, arc] - flow[arc])
                flow[arc] += amount
                flow[reverse[arc]] -= amount
                excess[entry] -= amount
                excess[node] += amount
        excess[node] -= charge - charges[node]
        charges[node] = charge
    votes = 0
    for node in range(len(sides)):
        bound -= excess[node] * (sides[node] > 0) + max(excess[node], 0) * (sides[node] == 0)
        votes += ((excess[node] > 0) - (excess[node] < 0)) * (sides[node] == 0)
    tree.counters[STEPS] += 8 * len(sides)
    return bound - len(domains) - ROUNDING, 1 if votes >= 0 else -1


@kernel(no_cpython_wrapper=True)
def force_moves(network: Network, terms: Terms, tree: Tree, count: int, slack: int) -> bool:
    """Make a terminal of each free node whose excess or deficit is above ``slack``; return whether any is.

    Saturating its arcs never lowers the bound, and may carry its neighbours over the slack in turn.
    """
    starts, heads, reverse, capacity, flow, excess, labels, free, waiting = network[:9]
    sides, domains, trail, counters = terms.sides, tree.domains, tree.trail, tree.counters
    split, before, end = np.int64(len(terms.inner) > 0), counters[CHANGES], 0
    for position in range(count):
        if abs(excess[free[position]]) > slack:
            waiting[end], labels[free[position]] = free[position], -1
            end += 1
    while end:
        end -= 1
        chosen = np.int64(waiting[end])
        vertex, inside = chosen >> split, sets_inside(chosen, split)
        if sides[chosen] or abs(excess[chosen]) <= slack:
            continue
        restrict(domains, trail, counters, vertex, inside if excess[chosen] > 0 else ~inside)
        for node in range(vertex << split, vertex + 1 << split):
            side = side_of(domains[vertex], sets_inside(node, split))
            if sides[node] or not side:
                continue
            sides[node] = side
            for arc in range(starts[node], starts[node + 1]):
                head = heads[arc]
                if not sides[head] and head >> split != vertex:
                    amount = (capacity[0, arc] if side > 0 else -capacity[1, arc]) - flow[arc]
                    flow[arc] += amount
                    flow[reverse[arc]] -= amount
                    excess[head] += amount
                    if labels[head] >= 0 and abs(excess[head]) > slack:
                        waiting[end], labels[head] = head, -1
                        end += 1
    counters[STEPS] += 2 * count + 50 * (counters[CHANGES] - before)
    return counters[CHANGES] > before
