"""The compiled loops: shortest-path trees, and the loads and lengths that routing along them leaves.

They share a file because Numba's cache misses changes to a callee in another.
"""

from typing import NamedTuple

import numpy as np

from mcframework.numerics import kernel

from ._arcs import Arcs
from ._network import Floats, Indices, Integers

_SETTLED = -1.0
_LONGEST = 1.05  # A length of 1 already keeps every path off an item.
_EVEN_SHARE = 1e-3  # This much of a budget is spread evenly, so that any item can come back into play.


class Forest(NamedTuple):
    """One thread's space for searches. A *position* is a vertex's rank in the order of settling.

    Attributes:
        distances: By vertex; all 1 between searches.
        positions: By vertex. During a search, the parent's position, with the item to it in ``arrivals``.
        vertices: By position, as are ``parents`` (n for a root), the ``links`` to them, and ``depths``.
        successors: The queue's linked lists of ``entries``. The buckets' heads come first.
        last: The end of each bucket's list.
    """

    distances: Floats
    positions: Indices
    arrivals: Indices
    vertices: Indices
    parents: Indices
    links: Indices
    depths: Floats
    entries: Indices
    successors: Indices
    last: Indices

    @classmethod
    def allocate(cls, arcs: Arcs) -> "Forest":
        n = len(arcs.twins)
        buckets = 1 << max(n // 128, 32).bit_length()  # A power of 2, so that distance × buckets is exact.
        positions, arrivals, vertices, parents, links = np.zeros((5, n), np.uint32)
        entries, successors = np.zeros((2, buckets + 2 * n + len(arcs.heads)), np.uint32)
        last = np.arange(buckets, dtype=np.uint32)
        return cls(
            np.ones(n), positions, arrivals, vertices, parents, links, np.zeros(n), entries, successors, last
        )


class Sweep(NamedTuple):
    """Who sends how much in each tree.

    Attributes:
        first: For a root, the first source that shares its tree; ``following`` continues the list, to -1.
        amounts: Each source's strength in one tree. Entry n + i is the amount on a bridge from set i.
        anchors: A vertex fixed to each kept set.
    """

    first: Integers
    following: Integers
    amounts: Integers
    anchors: Integers


class Steps(NamedTuple):
    """The budgets, the share by which a unit of load per price stretches an item, and the count's c₀."""

    vertex_budget: float
    edge_budget: float
    vertex_step: float
    edge_step: float
    least_count: int


class Tally(NamedTuple):
    """One thread's sums over its trees. ``reaches`` has a term for each of a source's ``visits``."""

    loads: Floats
    strengths: Floats
    reaches: Floats
    visits: Floats


@kernel
def _search(
    arcs: Arcs, lengths: Floats, scales: tuple[float, float], roots: Integers, start: float, forest: Forest
) -> int:
    """Settle the vertices at a distance below 1, nearest first, and return their number.

    This is Dijkstra's method with buckets, each first in, first out. Paths are shortest only up to the
    buckets' width, which is enough: any path is valid. ``scales`` multiply the lengths of vertices and edges.
    """
    offsets, heads, items, twins = arcs.offsets, arcs.heads, arcs.items, arcs.twins
    distances, positions, arrivals, vertices, parents, links, depths, entries, successors, last = forest
    buckets, spare = len(last), np.uint32(len(lengths) - 1)
    used = np.uint32(buckets)
    for root in roots:
        distances[root], arrivals[root], positions[root] = start, spare, len(distances)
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
                parents[count], links[count] = positions[vertex], arrivals[vertex]
                end = np.int64(offsets[vertex + np.uint32(1)])
                for arc in range(np.int64(offsets[vertex]), end + (twins[vertex] != vertex)):
                    if arc < end:
                        head, item = heads[np.uint32(arc)], items[np.uint32(arc)]
                    else:
                        head, item = twins[vertex], spare
                    distance = depth + scales[0] * lengths[head] + scales[1] * lengths[item]
                    if distance < distances[head]:
                        target = np.uint32(distance * buckets)
                        if target != np.uint32(distances[head] * buckets):
                            entries[used], successors[used], successors[last[target]] = head, 0, used
                            last[target] = used
                            used = np.uint32(used + 1)
                        distances[head], positions[head], arrivals[head] = distance, count, item
                count += 1
            entry = successors[entry]
        successors[bucket], last[bucket] = 0, bucket
    for position in range(count):
        distances[vertices[position]], positions[vertices[position]] = 1.0, position
    return count


@kernel
def surround(arcs: Arcs, lengths: Floats, roots: Integers, forest: Forest, owners: Integers) -> int:
    """Search from all roots at once, and write each settled vertex's nearest root to ``owners``."""
    count = _search(arcs, lengths, (1.0, 1.0), roots, 0.0, forest)
    for position in range(count):
        vertex, parent = forest.vertices[position], forest.parents[position]
        owners[vertex] = vertex if parent == len(owners) else owners[forest.vertices[parent]]
    return count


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
    least = (_EVEN_SHARE if cost > 0 else 1.0) * budget / max(priced, 1)
    for item in range(len(lengths)):
        price = prices[item]
        lengths[item] = min(max(scale * lengths[item], least / price), _LONGEST) if price > 0 else 0.0


@kernel
def _stretched(length: float, exponent: float, longest: float) -> float:
    """Return the length times about exp(exponent)."""
    factor = 1 + abs(exponent) * (1 + 0.5 * abs(exponent))
    return min(length * factor, longest) if exponent >= 0 else length / factor


@kernel
def route(
    arcs: Arcs, sweep: Sweep, roots: Integers, steps: Steps, lengths: Floats, forest: Forest, tally: Tally
) -> float:
    """Route one tree for each root, stretching the lengths after each, and return the amount routed.

    Every source in the root's list sends its amount to every other vertex of the tree, along the tree. A root
    n + i instead sends one bridge from set i to the nearest vertex that is fixed to another set.
    """
    n = len(forest.distances)
    vertices, parents, links, depths = forest.vertices, forest.parents, forest.links, forest.depths
    loads, strengths, reaches, visits = tally
    prices, sets, amounts = arcs.prices, arcs.sets, sweep.amounts
    # By position: the vertex's own amount; the amount and the targets in its subtree; and the load that
    # starts at it or arrives from its children.
    own, sent = np.zeros(n, np.int64), np.zeros(n, np.int64)
    targets, rising = np.zeros(n, np.int64), np.zeros(n, np.int64)
    # By position: the vertex's length, and the summed lengths of the tree's paths from it.
    toll, spread = np.zeros(n), np.zeros(n)
    start = np.zeros(1, np.int64)
    vertex_scale = edge_scale = 1.0
    total = 0.0
    for root in roots:
        start[0] = root if root < n else sweep.anchors[root - n]
        count = _search(
            arcs, lengths, (vertex_scale, edge_scale), start, vertex_scale * lengths[start[0]], forest
        )
        depth_sum = 0.0
        for position in range(count):
            own[position], sent[position], targets[position], rising[position] = 0, 0, root < n, 0
            depth_sum += depths[position]

        all_sent, all_targets = 0, count
        if root < n:
            source = sweep.first[root]
            while source >= 0:
                found = np.int64(forest.positions[source])  # Stale if this search missed the source.
                if found < count and vertices[found] == source:
                    own[found] = sent[found] = amounts[source]
                    rising[found] = amounts[source] * (count - 1)
                    all_sent += amounts[source]
                source = sweep.following[source]
            total += all_sent * (count - 1)
        else:
            visits[root] += 1
            for position in range(count):
                if sets[vertices[position]] >= 0 and sets[vertices[position]] != root - n:
                    all_sent, all_targets = amounts[root], 1
                    sent[0], rising[0], targets[position] = all_sent, all_sent, 1
                    reaches[root] += 1 - depths[position]
                    total += all_sent
                    break

        for position in range(count - 1, 0, -1):
            parent = parents[position]
            sent[parent] += sent[position]
            targets[parent] += targets[position]
            rising[parent] += sent[position] * (all_targets - targets[position])

        vertex_cost = edge_cost = 0.0
        longest_vertex, longest_edge = _LONGEST / vertex_scale, _LONGEST / edge_scale
        for position in range(count):
            vertex, link, parent = vertices[position], links[position], parents[position]
            falling = (all_sent - sent[position]) * targets[position]
            vertex_load = falling + rising[position]
            edge_load = falling + sent[position] * (all_targets - targets[position])
            loads[vertex] += vertex_load
            loads[link] += edge_load
            if sent[position]:
                toll[position], spread[position] = vertex_scale * lengths[vertex], depth_sum
                if position:  # Paths into the subtree lose the parent and the link; the others gain this hop.
                    hop = depths[position] - depths[parent]
                    saved = (hop - toll[position] + toll[parent]) * targets[position]
                    spread[position] = spread[parent] + hop * (count - targets[position]) - saved
                if own[position]:
                    strengths[vertex] += own[position]
                    reaches[vertex] += count - spread[position] + toll[position] * steps.least_count
                    visits[vertex] += 1
                    vertex_load -= own[position] * (steps.least_count - 1)
            length = _stretched(lengths[vertex], steps.vertex_step * vertex_load, longest_vertex)
            vertex_cost += length - lengths[vertex]
            lengths[vertex] = length
            if prices[link] > 0:
                length = _stretched(lengths[link], steps.edge_step * edge_load / prices[link], longest_edge)
                edge_cost += prices[link] * (length - lengths[link])
                lengths[link] = length

        if steps.vertex_budget > 0:
            vertex_scale /= max(1 + vertex_scale * vertex_cost / steps.vertex_budget, 0.5)
        edge_scale /= max(1 + edge_scale * edge_cost / steps.edge_budget, 0.5)
        if not (1e-20 < vertex_scale < 1e20 and 1e-20 < edge_scale < 1e20):
            spend(lengths[:n], prices[:n], steps.vertex_budget)
            spend(lengths[n:], prices[n:], steps.edge_budget)
            vertex_scale = edge_scale = 1.0
    return total
