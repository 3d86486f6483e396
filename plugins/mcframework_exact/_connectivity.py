"""What follows if a kept set must be connected. Its *territory* is the vertices that may still join it."""

import numpy as np

from mcframework.numerics import kernel

from ._instance import Integers, Minor
from ._tree import STEPS, restrict

_PLACED = 1 << 55  # Above any mass. It marks the mass of vertices of which one lies in the set.


@kernel(no_cpython_wrapper=True)
def connect(graph: Minor, domains: Integers, trail: Integers, counters: Integers, label: int) -> None:
    """Narrow the domains by the rule for one set."""
    bit, placed, anchor = 1 << label, 0, -1
    for vertex in range(len(domains)):
        if domains[vertex] == bit:
            placed, anchor = placed + graph.masses[vertex], vertex
    if anchor >= 0:
        _drop_far(graph, domains, trail, counters, bit, anchor, graph.most[label] - placed)
    _split(graph, domains, trail, counters, bit, anchor, graph.least[label])
    counters[STEPS] += 30 * len(domains) + 12 * len(graph.heads)


@kernel(no_cpython_wrapper=True)
def _drop_far(
    graph: Minor, domains: Integers, trail: Integers, counters: Integers, bit: int, anchor: int, room: int
) -> None:
    """A vertex joins only with a path from the anchor, for whose undecided vertices the set needs room."""
    starts, heads, masses, n = graph.starts, graph.heads, graph.masses, len(domains)
    distances, queue, queued = np.empty(n, np.int64), np.empty(n, np.int64), np.zeros(n, np.int64)
    for vertex in range(n):
        distances[vertex] = room + 1
    distances[anchor], queue[0], position, end = 0, anchor, 0, 1
    while position < end:
        vertex = queue[position % n]
        position, queued[vertex] = position + 1, 0
        for arc in range(starts[vertex], starts[vertex + 1]):
            head = heads[arc]
            distance = distances[vertex] + masses[head] * (domains[head] != bit)
            if domains[head] & bit and distance < distances[head]:
                distances[head] = distance
                if not queued[head]:
                    queue[end % n], queued[head], end = head, 1, end + 1
    for vertex in range(n):
        if distances[vertex] > room:
            restrict(domains, trail, counters, vertex, ~bit)


@kernel(no_cpython_wrapper=True)
def _split(
    graph: Minor, domains: Integers, trail: Integers, counters: Integers, bit: int, anchor: int, least: int
) -> None:
    """Drop each piece of the territory that is too light, and take each vertex that the set cannot spare.

    That is one without which the anchor reaches too little mass, or not all of the set. Such vertices are
    found by Hopcroft and Tarjan's depth-first search: ``lows`` has the earliest place that a subtree touches,
    ``below`` the subtree's mass, and ``beyond`` the part of it that is reached through its root alone.
    """
    starts, heads, masses, n = graph.starts, graph.heads, graph.masses, len(domains)
    places, beyond = np.zeros(n, np.int64), np.zeros(n, np.int64)
    order, lows, below = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n, np.int64)
    parents, cursors, count = np.empty(n, np.int64), np.empty(n, np.int64), 0
    for root in range(max(anchor, 0), anchor + 1 or n):
        if places[root] or not domains[root] & bit:
            continue
        first, vertex, parents[root] = count, np.int64(root), -1
        while vertex >= 0:
            if not places[vertex]:
                order[count], count = vertex, count + 1
                places[vertex] = lows[vertex] = count
                cursors[vertex] = starts[vertex]
                below[vertex] = masses[vertex] + _PLACED * (domains[vertex] == bit)
            if cursors[vertex] < starts[vertex + 1]:
                head = np.int64(heads[cursors[vertex]])
                cursors[vertex] += 1
                if places[head]:
                    lows[vertex] = min(lows[vertex], places[head])
                elif domains[head] & bit:
                    parents[head], vertex = vertex, head
                continue
            parent = parents[vertex]
            if parent >= 0:
                lows[parent] = min(lows[parent], lows[vertex])
                below[parent] = below[parent] + below[vertex] % _PLACED | below[vertex] & _PLACED
                if lows[vertex] >= places[parent]:
                    beyond[parent] = min(beyond[parent] + below[vertex], _PLACED)
            vertex = parent
        spare = below[root] % _PLACED - least
        for vertex in order[first:count]:
            if spare < 0:
                restrict(domains, trail, counters, vertex, ~bit)
            elif anchor >= 0 and masses[vertex] + beyond[vertex] > spare:
                restrict(domains, trail, counters, vertex, bit)
