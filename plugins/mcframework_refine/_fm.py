"""Fiduccia–Mattheyses passes on a bisection: move the best vertices once each, then keep the best state.

Both kernels change ``labels`` and ``loads`` in place, repeat passes while they gain, and return the steps
taken. A pass ends after ``patience`` moves without a new best. ``queues`` has a heap of gains for each side.
"""

import numpy as np

from mcframework.numerics import kernel
from mcframework.numerics.graph import Heaps, heap_clear, heap_push, heap_remove

from ._level import REMOVED, Level
from ._task import Integers, Labels

_MOST_PASSES = 8
_STRIDE = 2147483629  # A prime above any vertex count: its multiples visit every vertex in a scattered order.


@kernel
def improve_cut(
    level: Level,
    labels: Labels,
    loads: Integers,
    capacities: Integers,
    queues: Heaps,
    patience: int,
    seed: int,
) -> int:
    """Lower the mass above the two capacities and, after that, the cut. Removed vertices take no part.

    From a start with everything on one side, this grows the other greedily from a random vertex.
    """
    indptr, indices, weights, masses, locks = level
    n, gains = len(labels), queues.keys
    moves, boundary = np.empty(n, np.int64), np.empty(n, np.int64)
    listed, moved_in = np.zeros(n, np.int32), np.zeros(n, np.int32)
    count, steps = 0, 3 * (n + len(indices))
    for member in range(n):
        own, outer, inner = labels[member], 0.0, 0.0
        if own == REMOVED or locks[member] >= 0:
            moved_in[member] = _MOST_PASSES
            continue
        for edge in range(indptr[member], indptr[member + 1]):
            other = labels[indices[edge]]
            inner += weights[edge] if other == own else 0.0
            outer += weights[edge] if other == 1 - own else 0.0
        gains[own, member] = outer - inner
        if outer > 0 or inner == 0:
            boundary[count], listed[member] = member, 1
            count += 1
    for turn in range(1, _MOST_PASSES + 1):
        for index in range(count):
            vertex = boundary[(seed + (index + turn * 7919) * _STRIDE) % count]
            heap_push(queues, np.int64(labels[vertex]), vertex)
        least_overload = max(loads[0] - capacities[0], 0) + max(loads[1] - capacities[1], 0)
        made, kept, scanned, rise, searching = 0, 0, 0, 0.0, True
        while searching or made > kept:
            if searching:
                side = np.int64(loads[1] - capacities[1] > loads[0] - capacities[0])
                if loads[side] <= capacities[side] and queues.lengths[1 - side] > 0:
                    top = gains[side, queues.items[side, 0]] if queues.lengths[side] > 0 else -np.inf
                    side = 1 - side if gains[1 - side, queues.items[1 - side, 0]] > top else side
                while queues.lengths[side] == 0 and scanned < n and loads[side] > capacities[side]:
                    vertex = np.int64((seed + scanned * _STRIDE) % n)
                    scanned += 1
                    if labels[vertex] == side and moved_in[vertex] < turn:
                        heap_push(queues, side, vertex)
                if queues.lengths[side] == 0 or made - kept > patience:
                    searching = False
                    continue
                vertex = np.int64(queues.items[side, 0])
                heap_remove(queues, side, vertex)
                moves[made], moved_in[vertex] = vertex, turn
                made += 1
            else:
                made -= 1
                vertex = moves[made]
                side = np.int64(labels[vertex])
            labels[vertex], gains[1 - side, vertex] = 1 - side, -gains[side, vertex]
            loads[side] -= masses[vertex]
            loads[1 - side] += masses[vertex]
            rise -= gains[side, vertex]
            for edge in range(indptr[vertex], indptr[vertex + 1]):
                neighbour = np.int64(indices[edge])
                other = np.int64(labels[neighbour])
                if other != REMOVED and locks[neighbour] < 0:
                    gains[other, neighbour] += 2 * weights[edge] if other == side else -2 * weights[edge]
                    if searching and moved_in[neighbour] < turn:
                        heap_push(queues, other, neighbour)
                    if not searching or listed[neighbour]:
                        continue
                    boundary[count], listed[neighbour] = neighbour, 1
                    count += 1
            steps += 40 + 15 * (indptr[vertex + 1] - indptr[vertex])
            overload = max(loads[0] - capacities[0], 0) + max(loads[1] - capacities[1], 0)
            if searching and (overload < least_overload or (overload == least_overload and rise < 0)):
                least_overload, kept, rise = overload, made, 0.0
        heap_clear(queues)
        steps += 20 * count
        if kept == 0:
            break
    return steps


@kernel
def improve_separator(
    level: Level,
    labels: Labels,
    loads: Integers,
    capacities: Integers,
    queues: Heaps,
    patience: int,
    seed: int,
) -> int:
    """Lower the mass that is removed or above a capacity, keeping the two sides apart.

    A move takes a vertex from the separator to a side, and pulls its neighbours on the other side in.
    """
    indptr, indices, _, masses, _ = level
    n, gains = len(labels), queues.keys
    changed, previous = np.empty(3 * n, np.int64), np.empty(3 * n, np.int32)
    moved_in, members = np.zeros(n, np.int32), np.empty(n, np.int64)
    steps, failures = 0, 0
    for turn in range(1, 3 * _MOST_PASSES):
        count = 0
        for member in range(n):
            if labels[member] == REMOVED:
                members[count] = member
                count += 1
        for index in range(count):
            steps += _queue_moves(
                level, labels, queues, members[(seed + (index + turn * 7919) * _STRIDE) % count]
            )
        least = loads[REMOVED] + max(loads[0] - capacities[0], 0) + max(loads[1] - capacities[1], 0)
        tightest = max(loads[0] - capacities[0], loads[1] - capacities[1])
        made, kept, idle, first = 0, 0, 0, least
        # Two passes in three push the separator one way only, which carries it over wider ridges.
        favoured = (seed + turn) % 3
        while idle <= patience and queues.lengths[0] > 0:
            side, best = np.int64(0), -np.inf
            for option in range(2):
                top = queues.items[option, 0]
                gain = gains[option, top] - min(
                    max(loads[option] + masses[top] - capacities[option], 0), masses[top]
                )
                gain += 0.25 * (
                    loads[option] - capacities[option] < loads[1 - option] - capacities[1 - option]
                )
                if option == favoured and loads[option] + masses[top] <= capacities[option]:
                    gain += 1e18
                if loads[1 - option] > capacities[1 - option]:
                    gain += 2e18
                if gain > best:
                    side, best = np.int64(option), gain
            if best == -np.inf:
                break
            vertex = np.int64(queues.items[side, 0])
            for option in range(2):
                heap_remove(queues, option, vertex)
            changed[made], previous[made], labels[vertex], moved_in[vertex] = vertex, REMOVED, side, turn
            made += 1
            loads[REMOVED] -= masses[vertex]
            loads[side] += masses[vertex]
            for edge in range(indptr[vertex], indptr[vertex + 1]):
                neighbour = np.int64(indices[edge])
                if queues.places[0, neighbour] >= 0:
                    gains[1 - side, neighbour] -= masses[vertex]
                    heap_push(queues, 1 - side, neighbour)
                elif labels[neighbour] == 1 - side:
                    changed[made], previous[made], labels[neighbour] = neighbour, 1 - side, REMOVED
                    made += 1
                    loads[REMOVED] += masses[neighbour]
                    loads[1 - side] -= masses[neighbour]
                    for onward in range(indptr[neighbour], indptr[neighbour + 1]):
                        other = np.int64(indices[onward])
                        if queues.places[0, other] >= 0:
                            gains[side, other] += masses[neighbour]
                            heap_push(queues, side, other)
                    if moved_in[neighbour] < turn:
                        steps += 2 * _queue_moves(level, labels, queues, neighbour)
            steps += 60 + 10 * (indptr[vertex + 1] - indptr[vertex])
            cost = loads[REMOVED] + max(loads[0] - capacities[0], 0) + max(loads[1] - capacities[1], 0)
            tightness = max(loads[0] - capacities[0], loads[1] - capacities[1])
            idle += 1
            if cost < least or (cost == least and tightness < tightest):
                least, tightest, kept, idle = cost, tightness, made, 0
        for index in range(made - 1, kept - 1, -1):
            vertex = changed[index]
            loads[labels[vertex]] -= masses[vertex]
            loads[previous[index]] += masses[vertex]
            labels[vertex] = previous[index]
        heap_clear(queues)
        steps += n
        failures = 0 if least < first else failures + 1
        if failures == 3:
            break
    return steps


@kernel(no_cpython_wrapper=True)
def _queue_moves(level: Level, labels: Labels, queues: Heaps, vertex: int) -> int:
    """Queue a separator vertex for both sides, by the mass that the move saves; return the steps taken."""
    indptr, indices, _, masses, locks = level
    gains = queues.keys
    gains[0, vertex] = gains[1, vertex] = masses[vertex]
    for edge in range(indptr[vertex], indptr[vertex + 1]):
        neighbour = indices[edge]
        if labels[neighbour] != REMOVED:
            gains[1 - labels[neighbour], vertex] -= masses[neighbour] if locks[neighbour] < 0 else np.inf
    for side in range(2):
        heap_push(queues, side, vertex)
    return 50 + 5 * (indptr[vertex + 1] - indptr[vertex])
