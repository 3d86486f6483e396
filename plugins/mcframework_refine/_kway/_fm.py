"""Localised Fiduccia–Mattheyses searches on k sets: each spreads from a vertex, and keeps its best."""

import numpy as np

from mcframework.numerics import kernel
from mcframework.numerics.graph import Heaps, heap_clear, heap_push, heap_remove

from .._level import Level
from .._task import Integers
from ._parts import Parts, find_ties, move, stays_connected

_HUB_DEGREE = 64  # A vertex with more edges starts searches, but is not drawn into them.
_DEEPEST_LOSS = 1.5  # A search ends this far above its best, in mean weights of its vertices' own ties.


@kernel
def improve_parts(
    level: Level, parts: Parts, seeds: Integers, queue: Heaps, patience: int
) -> tuple[float, int]:
    """Search from each seed, within the limits; return the gain and the steps taken.

    A search ends after ``patience`` moves without a new best. No vertex moves in two searches.
    """
    indptr, indices, _, _, locks = level
    n, keys = len(parts.labels), queue.keys[0]
    moves, sources, used = np.empty(n, np.int32), np.empty(n, np.int32), np.zeros(n, np.bool_)
    total, steps = 0.0, n // 8
    for seed in seeds:
        if used[seed]:
            continue
        keys[seed], target, own = _best_move(level, parts, seed)
        steps += 25
        if target < 0 or keys[seed] < -0.5 * own:
            continue
        heap_push(queue, 0, seed)
        made, kept, rise, owns = 0, 0, 0.0, 0.0
        while queue.lengths[0] and made - kept <= patience and rise * made <= _DEEPEST_LOSS * owns:
            vertex = np.int64(queue.items[0, 0])
            gain, target, own = _best_move(level, parts, vertex)
            if target >= 0 and gain < keys[vertex]:  # Its best set has filled up.
                keys[vertex] = gain
                heap_push(queue, 0, vertex)
                continue
            heap_remove(queue, 0, vertex)
            if target < 0 or not stays_connected(level, parts, vertex):
                continue
            moves[made], sources[made], used[vertex] = vertex, parts.labels[vertex], True
            made, rise, owns = made + 1, rise - gain, owns + own
            steps += 60 + move(level, parts, vertex, target)
            if rise <= 0:
                total, kept, rise = total - rise, made, 0.0
            for edge in range(indptr[vertex], indptr[vertex + 1]):
                other = np.int64(indices[edge])
                if used[other] or locks[other] >= 0 or indptr[other + 1] - indptr[other] > _HUB_DEGREE:
                    continue
                if parts.labels[other] != target:
                    gain, choice, own = _best_move(level, parts, other)
                    steps += 25
                    if choice >= 0:
                        keys[other] = gain
                        heap_push(queue, 0, other)
        for index in range(made - 1, kept - 1, -1):
            steps += move(level, parts, np.int64(moves[index]), np.int64(sources[index]))
        heap_clear(queue)
    return total, steps


@kernel(no_cpython_wrapper=True, _nrt=False)
def _best_move(level: Level, parts: Parts, vertex: int) -> tuple[float, int, float]:
    """Return the gain and the target of the best move within the limits, or -1, and the present affinity."""
    loads, most, mass = parts.loads, parts.most, level.masses[vertex]
    source, removed = parts.labels[vertex], len(most) - 1
    if loads[source] - mass < parts.least[source]:
        return 0.0, -1, 0.0
    if parts.counts[vertex] < 0:
        find_ties(level, parts, vertex)
    target, best, own, kept = np.int64(-1), -1.0, 0.0, 0.0
    for slot in range(level.indptr[vertex], level.indptr[vertex] + parts.counts[vertex]):
        label, tie = np.int64(parts.sets[slot]), parts.ties[slot]
        if label != removed:
            kept += tie
            if label == source:
                own = tie
            elif loads[label] + mass <= most[label] and (
                tie > best or (tie == best and most[label] - loads[label] > most[target] - loads[target])
            ):
                target, best = label, tie
    if source == removed:
        own = kept
    elif kept > max(best, own) and loads[removed] + mass <= most[removed]:
        target, best = np.int64(removed), kept
    return best - own, int(target), own
