"""The compiled loops: shortest-path trees, and the loads and lengths that routing along them leaves."""

from typing import NamedTuple

import numpy as np

from mcframework.numerics import kernel

from ._network import Floats, Indices, Integers

_SETTLED = -1.0
_LONGEST = 1.05  # A length of 1 already keeps every path off an item.
_SHORTEST = 1e-3  # The share of its budget that is spread evenly, so that any item can come back into play.


class Arcs(NamedTuple):
    """The network under a problem's fixings.

    Attributes:
        heads: As in the network, but an arc that no path should use is a loop.
        twins: The next vertex fixed to the same kept set, in a ring; or the vertex itself.
        sets: The kept set to which each vertex is fixed, or -1.
        prices: What a unit of length on each item takes from the budget: 1 for a vertex that may be removed,
            the weight for an edge that may be cut, and otherwise 0.
    """

    offsets: Indices
    heads: Indices
    items: Indices
    twins: Indices
    sets: Integers
    prices: Floats


class Forest(NamedTuple):
    """One thread's space for searches. Fields from ``vertices`` to ``depths`` are in the order of settling.

    Attributes:
        distances: By vertex; 1 between searches. ``via`` and ``via_item`` go with it.
        parents: Each settled vertex's parent, as a position in that order, and ``links`` the item to it.
        successors: The bucket queue's linked lists, whose first entries are the buckets' heads.
    """

    distances: Floats
    via: Indices
    via_item: Indices
    vertices: Indices
    parents: Indices
    links: Indices
    depths: Floats
    entries: Indices
    successors: Indices
    last: Indices

    @classmethod
    def allocate(cls, n: int, arcs: int, buckets: int) -> "Forest":
        via, via_item, vertices, parents, links = np.zeros((5, n), np.uint32)
        entries, successors = np.zeros((2, buckets + 2 * n + arcs), np.uint32)
        last = np.arange(buckets, dtype=np.uint32)
        return cls(
            np.ones(n), via, via_item, vertices, parents, links, np.zeros(n), entries, successors, last
        )


class Sweep(NamedTuple):
    """Who sends how much in each tree.

    Attributes:
        first: For a root, the first source that shares its tree; ``following`` continues the list, to -1.
        amounts: Each source's strength in one tree. Entry n + i is the amount on a bridge from set i.
        anchors: A vertex fixed to each set.
    """

    first: Integers
    following: Integers
    amounts: Integers
    anchors: Integers


class Steps(NamedTuple):
    """The budgets for lengths, and by what share a unit of load (per unit of price) stretches an item."""

    vertex_budget: float
    edge_budget: float
    vertex_step: float
    edge_step: float
    least_count: int


class Tally(NamedTuple):
    """One thread's sums. ``reaches`` adds up what each source earns per unit sent, over its ``visits``."""

    loads: Floats
    strengths: Floats
    reaches: Floats
    visits: Floats


@kernel
def _search(
    arcs: Arcs,
    lengths: Floats,
    vertex_scale: float,
    edge_scale: float,
    roots: Integers,
    start: float,
    forest: Forest,
) -> int:
    """Settle the vertices within distance 1 of the roots, nearest first, and return their number.

    This is Dijkstra's method with buckets. Within a bucket it goes first in, first out, so paths are shortest
    only up to the buckets' width; any path is valid.
    """
    offsets, heads, items, twins = arcs.offsets, arcs.heads, arcs.items, arcs.twins
    distances, via, via_item, vertices, parents, links, depths, entries, successors, last = forest
    buckets = len(last)
    spare = np.uint32(len(lengths) - 1)
    used = np.uint32(buckets)
    for root in roots:
        distances[root], via_item[root], via[root] = start, spare, len(distances)
        entries[used], successors[used], successors[last[0]], last[0] = root, 0, used, used
        used = np.uint32(used + 1)
    count = 0
    for bucket in range(buckets):
        entry = successors[bucket]
        while entry:
            vertex = entries[entry]
            depth = distances[vertex]
            if depth >= 0:
                distances[vertex] = _SETTLED
                vertices[count], depths[count] = vertex, depth
                parents[count], links[count] = via[vertex], via_item[vertex]
                end = np.int64(offsets[vertex + np.uint32(1)])
                for arc in range(np.int64(offsets[vertex]), end + (twins[vertex] != vertex)):
                    if arc < end:
                        head, item = heads[np.uint32(arc)], items[np.uint32(arc)]
                    else:
                        head, item = twins[vertex], spare
                    distance = depth + edge_scale * lengths[item] + vertex_scale * lengths[head]
                    if distance < distances[head]:
                        distances[head], via[head], via_item[head] = distance, count, item
                        target = np.uint32(distance * buckets)
                        entries[used], successors[used], successors[last[target]] = head, 0, used
                        last[target] = used
                        used = np.uint32(used + 1)
                count += 1
            entry = successors[entry]
        successors[bucket], last[bucket] = 0, bucket
    for position in range(count):
        distances[vertices[position]], via[vertices[position]] = 1.0, position
    return count


@kernel
def nearest_roots(arcs: Arcs, lengths: Floats, roots: Integers, forest: Forest, owners: Integers) -> None:
    """Write to ``owners`` the nearest root of each vertex that is within distance 1 of any."""
    for position in range(_search(arcs, lengths, 1.0, 1.0, roots, 0.0, forest)):
        vertex, parent = forest.vertices[position], forest.parents[position]
        owners[vertex] = vertex if parent == len(owners) else owners[forest.vertices[parent]]


@kernel
def chain(owners: Integers, first: Integers, following: Integers) -> None:
    """Link the vertices of each owner into a list."""
    for vertex in range(len(owners)):
        if owners[vertex] >= 0:
            following[vertex], first[owners[vertex]] = first[owners[vertex]], vertex


@kernel
def spend(lengths: Floats, prices: Floats, budget: float) -> None:
    """Scale the lengths so that they cost the budget, and give every item with a price a little of it."""
    cost, priced = 0.0, 0
    for item in range(len(lengths)):
        cost += prices[item] * lengths[item]
        priced += prices[item] > 0
    scale = budget / cost if cost > 0 else 0.0
    least = (_SHORTEST if cost > 0 else 1.0) * budget / max(priced, 1)
    for item in range(len(lengths)):
        lengths[item] = (
            min(max(scale * lengths[item], least / prices[item]), _LONGEST) if prices[item] > 0 else 0.0
        )


@kernel
def _stretch(lengths: Floats, item: int, exponent: float, longest: float) -> float:
    """Multiply a length by about exp(exponent), and return its increase."""
    old = lengths[item]
    factor = 1 + abs(exponent) * (1 + 0.5 * abs(exponent))
    lengths[item] = min(old * factor, longest) if exponent >= 0 else old / factor
    return lengths[item] - old


@kernel
def route(
    arcs: Arcs, sweep: Sweep, roots: Integers, steps: Steps, lengths: Floats, forest: Forest, tally: Tally
) -> float:
    """Route one tree for each root, stretching the lengths after each, and return the amount routed.

    Every source in the root's list sends its amount to every other vertex of the tree, along the tree. A root
    n + i instead sends one bridge from set i to the nearest vertex fixed to another set.
    """
    n = len(forest.distances)
    vertices, parents, links, depths = forest.vertices, forest.parents, forest.links, forest.depths
    loads, prices = tally.loads, arcs.prices
    # By position: the amount sent and the number of targets in the subtree, and the load on the vertex.
    sent, targets, through = np.zeros(n, np.int64), np.zeros(n, np.int64), np.zeros(n, np.int64)
    own, far = np.zeros(n), np.zeros(n)
    start = np.zeros(1, np.int64)
    vertex_scale = edge_scale = 1.0
    total = 0.0
    for root in roots:
        start[0] = root if root < n else sweep.anchors[root - n]
        count = _search(
            arcs, lengths, vertex_scale, edge_scale, start, vertex_scale * lengths[start[0]], forest
        )
        depth_sum = 0.0
        for position in range(count):
            sent[position], targets[position], through[position] = 0, root < n, 0
            depth_sum += depths[position]

        all_sent, all_targets = 0, count
        if root < n:
            source = sweep.first[root]
            while source >= 0:
                position = np.int64(forest.via[source])
                if position < count and vertices[position] == source:
                    amount = sweep.amounts[source]
                    sent[position], through[position] = amount, amount * (count - steps.least_count)
                    all_sent += amount
                    loads[source] += amount * (steps.least_count - 1)
                    tally.strengths[source] += amount
                source = sweep.following[source]
            total += all_sent * (count - 1)
        else:
            tally.visits[root] += 1
            for position in range(count):
                if arcs.sets[vertices[position]] >= 0 and arcs.sets[vertices[position]] != root - n:
                    all_sent, all_targets = sweep.amounts[root], 1
                    sent[0], through[0], targets[position] = all_sent, all_sent, 1
                    tally.reaches[root] += 1 - depths[position]
                    break
            total += all_sent

        for position in range(count - 1, 0, -1):
            parent = parents[position]
            sent[parent] += sent[position]
            targets[parent] += targets[position]
            through[parent] += sent[position] * (all_targets - targets[position])

        vertex_cost = edge_cost = 0.0
        longest_vertex, longest_edge = _LONGEST / vertex_scale, _LONGEST / edge_scale
        for position in range(count):
            vertex, link, parent = vertices[position], links[position], parents[position]
            if sent[position] and root < n:
                # The summed length of the paths from here, from that of the paths from the parent.
                own[position], far[position] = vertex_scale * lengths[vertex], depth_sum
                if position:
                    hop = depths[position] - depths[parent]
                    far[position] = far[parent] + hop * (count - targets[position])
                    far[position] -= (hop - own[position] + own[parent]) * targets[position]
            down = (all_sent - sent[position]) * targets[position]
            both = down + sent[position] * (all_targets - targets[position])
            loads[vertex] += down + through[position]
            loads[link] += both
            if prices[vertex] > 0:
                vertex_cost += _stretch(
                    lengths, vertex, steps.vertex_step * (down + through[position]), longest_vertex
                )
            if prices[link] > 0:
                edge_cost += prices[link] * _stretch(
                    lengths, link, steps.edge_step * both / prices[link], longest_edge
                )

        source = sweep.first[root] if root < n else -1
        while source >= 0:
            position = np.int64(forest.via[source])
            if position < count and vertices[position] == source and sent[position]:
                tally.reaches[source] += count - far[position] + own[position] * steps.least_count
                tally.visits[source] += 1
            source = sweep.following[source]
        if steps.vertex_budget > 0:
            vertex_scale /= max(1 + vertex_scale * vertex_cost / steps.vertex_budget, 0.5)
        edge_scale /= 1 + edge_scale * edge_cost / steps.edge_budget
        if min(vertex_scale, edge_scale) < 1e-20:
            spend(lengths[:n], prices[:n], steps.vertex_budget)
            spend(lengths[n:], prices[n:], steps.edge_budget)
            vertex_scale = edge_scale = 1.0
    return total
