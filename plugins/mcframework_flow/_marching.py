"""Nearly shortest paths from a root to everything near it, by fast marching.

A shortest-path tree piles its load on a few trunks, and a cut of c edges then needs many times c trees to
even out. Fast marching keeps, for each vertex, every settled neighbour that is almost as good as the best,
and lowers the distance where several agree, as the upwind scheme for the eikonal equation does on a grid. The
paths then fan out like rays. The proof needs only this: each vertex but a root gets at least one
*predecessor*, a neighbour settled before it, and all of them have positive weights.
"""

from typing import NamedTuple

import numpy as np

from mcframework.numerics import kernel
from mcframework.numerics.graph import prefetch

from ._arcs import Arcs
from ._instance import Indices, Integers, Singles

UNLIMITED = 1e30
_TINY = 1e-30  # The distance of a root. Positive, so that its sign can mark it as settled.
_VERTICES_PER_BUCKET = 64
_LEAST_BUCKETS = 64
_BATCH = 32  # Waiting vertices whose data are asked for together.
_CACHED = 10_000  # A search of so many vertices finds most of them in the cache anyway.


class Metric(NamedTuple):
    """The lengths as the search reads them: by vertex, and by arc."""

    vertices: Singles
    arcs: Singles

    @classmethod
    def allocate(cls, arcs: Arcs) -> "Metric":
        return cls(np.zeros(len(arcs.sets), np.float32), np.zeros(len(arcs.heads), np.float32))


class Search(NamedTuple):
    """One thread's space for searches. A *position* is a vertex's rank in the order of settling.

    Attributes:
        distances: By vertex: ``UNLIMITED`` between searches, or 0 to keep them out. Negative once settled.
        positions: By vertex. Stale for one that the last search missed.
        vertices: By position, as are their ``depths``, which count the lengths of both ends.
        starts: By position: where its ``predecessors`` (positions), ``arcs`` and ``weights`` start.
        successors: The queue's linked lists of ``entries``. The buckets' heads come first.
        last: The end of each bucket's list.
        arrivals: By waiting vertex, in a tree: the best arc to it. ``positions`` then has the tail's.
    """

    distances: Singles
    positions: Indices
    vertices: Indices
    depths: Singles
    starts: Indices
    predecessors: Indices
    arcs: Indices
    weights: Singles
    entries: Indices
    successors: Indices
    last: Indices
    arrivals: Indices

    @classmethod
    def allocate(cls, arcs: Arcs) -> "Search":
        n, links = len(arcs.sets), len(arcs.heads) + 1
        buckets = max(n // _VERTICES_PER_BUCKET, _LEAST_BUCKETS)
        positions, vertices, starts, arrivals = np.zeros((4, n + 1), np.uint32)
        predecessors, to_them = np.zeros((2, links), np.uint32)
        entries, successors = np.zeros((2, buckets + n + links), np.uint32)
        distances, depths = np.full(n, UNLIMITED, np.float32), np.zeros(n, np.float32)
        weights, last = np.zeros(links, np.float32), np.arange(buckets, dtype=np.uint32)
        return cls(
            *(distances, positions, vertices, depths),
            *(starts, predecessors, to_them, weights),
            *(entries, successors, last, arrivals),
        )


class Extent(NamedTuple):
    """How far a search goes.

    Attributes:
        radius: Only roots are settled at this distance or beyond, and nothing once ``mass`` is settled.
        scale: The distance up to which the queue tells distances apart, for about ``size`` vertices.
        smoothing: By what share of its last hop a path may be longer than the best, from 0 to 1.
    """

    radius: float
    mass: float
    scale: float
    size: int
    smoothing: float


@kernel
def march(arcs: Arcs, metric: Metric, roots: Integers, extent: Extent, search: Search) -> int:
    """Settle the vertices near the distinct roots, nearest first, and return their number.

    The queue has buckets, each first in, first out. So the order is right only up to a bucket's width, which
    is enough: any path is valid.
    """
    offsets, heads, masses = arcs.offsets, arcs.heads, arcs.masses
    vertex_lengths, arc_lengths = metric
    distances, positions, vertices, depths, starts, predecessors, links, weights = search[:8]
    entries, successors, last, arrivals = search[8:]
    zero, one, tiny, unlimited = np.float32(0), np.float32(1), np.float32(_TINY), np.float32(UNLIMITED)
    radius, smoothing = np.float32(extent.radius), np.float32(extent.smoothing)
    buckets = min(max(extent.size // _VERTICES_PER_BUCKET, _LEAST_BUCKETS), len(last))
    per_length, top = np.float32(buckets / max(extent.scale, _TINY)), np.float32(buckets - 1)

    large = extent.size > _CACHED
    used = np.uint32(len(last))
    for root in roots:
        distances[root] = tiny
        entries[used], successors[used], successors[last[0]], last[0] = root, 0, used, used
        used = np.uint32(used + 1)
    count, end, mass = np.uint64(0), np.uint64(0), 0.0
    for bucket in range(buckets):
        entry, current = successors[bucket], np.float32(bucket)
        unseen = entry
        while entry:
            if large and entry == unseen:
                unseen = _prefetch_batch(arcs, metric, search, entry)
            vertex = entries[entry]
            distance = distances[vertex]
            if distance > 0:
                own, is_root = vertex_lengths[vertex], count < np.uint64(len(roots))
                if not is_root and (distance + own >= radius or mass >= extent.mass):
                    distances[vertex] = unlimited
                    entry = successors[entry]
                    continue
                first, after = np.uint64(offsets[vertex]), np.uint64(offsets[vertex + np.uint32(1)])
                starts[count] = start = end
                if not is_root and smoothing == 0:  # A tree, which needs no second look at the neighbours.
                    links[end], weights[end], predecessors[end] = arrivals[vertex], one, positions[vertex]
                    end += np.uint64(1)
                elif not is_root:
                    # Appending every candidate, and advancing only past the good, saves mispredictions.
                    distance, hop = unlimited, zero
                    for arc in range(first, after):
                        there, length = distances[heads[arc]], arc_lengths[arc]
                        through = length - there if there < 0 else unlimited
                        links[end], weights[end] = arc, through
                        end += np.uint64(there < 0)
                        hop = length if through < distance else hop
                        distance = through if through < distance else distance
                    slack = smoothing * (hop + own) + tiny
                    per_slack, squares, candidates, end = one / slack, zero, end, start
                    for link in range(start, candidates):
                        weight, arc = max(one - (weights[link] - distance) * per_slack, zero), links[link]
                        links[end], weights[end], predecessors[end] = arc, weight, positions[heads[arc]]
                        squares += weight * weight
                        end += np.uint64(weight > 0)
                    distance -= slack * (one - one / np.sqrt(squares))
                distance = max(distance + own, tiny)
                distances[vertex], positions[vertex] = -distance, count
                vertices[count], depths[count] = vertex, distance
                count += np.uint64(1)
                mass += masses[vertex]
                for arc in range(first, after):
                    head = heads[arc]
                    new, old = distance + arc_lengths[arc], distances[head]
                    if new < old and new < radius:
                        target = np.uint32(max(min(new * per_length, top), current))
                        if old == unlimited or target < np.uint32(min(old * per_length, top)):
                            entries[used], successors[used], successors[last[target]] = head, 0, used
                            last[target] = used
                            used = np.uint32(used + 1)
                        distances[head] = new
                        if smoothing == 0:
                            arrivals[head], positions[head] = arc, count - np.uint64(1)
            entry = successors[entry]
        successors[bucket], last[bucket] = 0, bucket
    starts[count] = end
    for position in range(count):
        distances[vertices[position]] = unlimited
    return int(np.int64(count))


@kernel(no_cpython_wrapper=True)
def _prefetch_batch(arcs: Arcs, metric: Metric, search: Search, entry: int) -> int:
    """Ask for what the next entries of a bucket will need, and return the entry after them, or 0."""
    offsets, entries, successors = arcs.offsets, search.entries, search.successors
    unseen = entry
    for _ in range(_BATCH):
        prefetch(offsets, entries[unseen])
        prefetch(search.distances, entries[unseen])
        unseen = successors[unseen]
        if not unseen:
            break
    while entry != unseen:
        vertex, entry = entries[entry], successors[entry]
        if search.distances[vertex] > 0:
            for arc in (np.int64(offsets[vertex]), offsets[vertex + np.uint32(1)] - 1):
                prefetch(arcs.heads, arc)
                prefetch(metric.arcs, arc)
            prefetch(arcs.masses, vertex)
            prefetch(metric.vertices, vertex)
            prefetch(search.positions, vertex)
    return unseen


@kernel
def nearest_roots(
    arcs: Arcs, metric: Metric, roots: Integers, radius: float, search: Search, owners: Integers
) -> int:
    """Search from all roots at once to the radius, and write each settled vertex's root to ``owners``."""
    count = march(arcs, metric, roots, Extent(radius, np.inf, radius, len(owners), 0.0), search)
    for position in range(count):
        vertex = search.vertices[position]
        if position < len(roots):
            owners[vertex] = vertex
        else:
            owners[vertex] = owners[search.vertices[search.predecessors[search.starts[position]]]]
    return count
