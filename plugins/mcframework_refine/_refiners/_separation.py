"""Vertex separators: no edge may join two kept sets, and the removed set has no limit.

What is minimised is the mass that is removed or above a set's limit, since the latter can be removed too.
"""

import attrs
import numpy as np

from mcframework.numerics import kernel
from mcframework.numerics.graph import Heaps, heap_clear, heap_push, heap_remove

from .._level import Level, sort_by
from .._partition import Partition
from .._work import CALL_STEPS, Crew, Flags, Integers, Labels, Work


@attrs.frozen(kw_only=True)
class Separation:
    """Remove an end of each cut edge; then let the sets push the separator back in turn.

    Attributes:
        failures: The rounds in a row that may gain nothing.
        patience: The range of the idle moves after which a set stops, over its boundary's length.
    """

    rounds: int = 12
    failures: int = 2
    patience: tuple[float, float] = (1.0, 4.0)

    def __call__(self, partition: Partition, crew: Crew) -> Work[None]:
        finest, partition.connected = partition.finest, False
        yield from _cover(partition)
        if finest and partition.limits.least[partition.loads == 0].any():
            yield from _plant(partition, crew)
        yield from self._push_back(partition, crew)
        if finest and (partition.loads > partition.limits.most)[:-1].any():
            yield from _trim(partition)
            yield from self._push_back(partition, crew)

    def _push_back(self, partition: Partition, crew: Crew) -> Work[None]:
        level, labels, limits = partition.level, partition.labels, partition.limits
        queue, journal, failures = Heaps.empty(1, level.n), np.empty((2 * level.n, 2), np.int32), 0
        for _ in range(self.rounds):
            boundary, room = (yield from partition.boundary()), (limits.most - partition.loads)[:-1]
            removed = crew.rng.permutation(np.flatnonzero(labels[boundary.vertices] == limits.k - 1))
            reach = boundary.reach[removed]
            reach[reach[:, 1] < 0] = room.argmax()
            order, starts = sort_by(reach.ravel(), limits.k)
            seeds, targets = (
                boundary.vertices[removed[order // 2]].astype(np.int64),
                np.argsort(-room, kind="stable"),
            )
            state = labels, partition.near, partition.loads, limits.least.copy(), limits.most.copy()
            gain, steps = _push(
                level.plain, *state, targets, starts, seeds, queue, journal, crew.between(*self.patience)
            )
            yield 3 * CALL_STEPS + 30 * len(seeds) + steps
            if (failures := 0 if gain else failures + 1) == self.failures:
                return


def clear(partition: Partition, crew: Crew) -> Work[None]:
    """The refiner that removes every vertex, so that the sets grow anew from single ones."""
    partition.relabel(np.full(partition.level.n, partition.limits.k - 1, np.int32))
    yield CALL_STEPS + 5 * partition.level.n


def _plant(partition: Partition, crew: Crew) -> Work[None]:
    """Give each empty set a vertex of low degree, and remove its neighbours. That may empty another."""
    level, limits = partition.level, partition.limits
    degrees, free = np.diff(level.indptr), level.masses <= limits.most[:-1].min()
    locked = np.flatnonzero(level.locks >= 0)
    free[locked] = free[level.indices[level.edges_at(locked)[1]]] = False
    for vertex in np.argsort((degrees - degrees.min() + 1) * crew.rng.uniform(1, 2, level.n)):
        if not free[vertex]:
            continue
        if not len(empty := np.flatnonzero((partition.loads == 0) & (limits.least > 0))):
            break
        neighbours = level.indices[level.indptr[vertex] : level.indptr[vertex + 1]]
        free[neighbours] = False
        partition.assign(
            np.append(neighbours, vertex), np.append(np.full(len(neighbours), limits.k - 1), empty[0])
        )
        yield 3 * CALL_STEPS
    yield 100 * level.n


def _cover(partition: Partition) -> Work[None]:
    """Of each cut edge, remove the free end that has more of them for its mass."""
    level, labels, removed = partition.level, partition.labels, partition.limits.k - 1
    boundary = yield from partition.boundary()
    if not boundary.cut:
        return
    vertices = boundary.vertices[labels[boundary.vertices] != removed]
    places, edges = level.edges_at(vertices)
    tails, heads = vertices[places], level.indices[edges]
    cut = (labels[heads] != labels[tails]) & (labels[heads] != removed)
    tails, heads = tails[cut], heads[cut]
    worth = np.bincount(tails, minlength=level.n) / level.masses
    first = (worth[tails] > worth[heads]) | ((worth[tails] == worth[heads]) & (labels[tails] < labels[heads]))
    chosen = np.unique(tails[first])
    partition.assign(chosen, np.full(len(chosen), removed, np.int32))
    yield 5 * CALL_STEPS + 5 * level.n + 40 * len(edges)


def _trim(partition: Partition) -> Work[None]:
    """Remove what is too much from each set, first at its boundary."""
    level, labels, removed = partition.level, partition.labels, partition.limits.k - 1
    excess = np.append((partition.loads - partition.limits.most)[:-1], 0)
    members = np.flatnonzero((excess[labels] > 0) & (level.locks < 0))
    members = members[np.lexsort((level.masses[members], ~partition.near[members], labels[members]))]
    sets, before = labels[members], level.masses[members].cumsum() - level.masses[members]
    chosen = members[before - before[np.searchsorted(sets, sets)] < excess[sets]]
    partition.assign(chosen, np.full(len(chosen), removed, np.int32))
    yield 5 * CALL_STEPS + 5 * level.n + 50 * len(members)


@kernel(_nrt=False)
def _push(
    level: Level,
    labels: Labels,
    near: Flags,
    loads: Integers,
    least: Integers,
    most: Integers,
    targets: Integers,
    starts: Integers,
    seeds: Integers,
    queue: Heaps,
    journal: Labels,
    patience: float,
) -> tuple[int, int]:
    """Give each target a Fiduccia–Mattheyses pass from its seeds; return the gain and the steps.

    A move takes a vertex from the separator to the target, and pulls its neighbours in other sets in.
    """
    indptr, indices, _, masses, locks, _ = level
    gains, heap, removed, total, steps = queue.keys[0], np.int64(0), len(most) - 1, 0, 0
    for target in targets:
        made, kept, idle, rise, waiting = 0, 0, 0, 0, starts[target]
        fresh, squeezed = 0, most[target]
        while idle <= 20 + patience * (starts[target + 1] - starts[target]):
            while (
                waiting < starts[target + 1] or fresh < made
            ):  # Queue the seeds, and all that was pulled in.
                if waiting < starts[target + 1]:
                    vertex, waiting = seeds[waiting], waiting + 1
                else:
                    vertex, fresh = np.int64(journal[fresh, 0]), fresh + 1
                if labels[vertex] == removed:
                    gains[vertex] = masses[vertex]
                    for edge in range(indptr[vertex], indptr[vertex + 1]):
                        other = indices[edge]
                        if labels[other] != target and labels[other] != removed:
                            gains[vertex] -= masses[other] if locks[other] < 0 else np.inf
                        steps += 5
                    heap_push(queue, heap, vertex)
            if not queue.lengths[0] or gains[queue.items[0, 0]] == -np.inf:
                break
            vertex, idle, steps = np.int64(queue.items[0, 0]), idle + 1, steps + 80
            heap_remove(queue, heap, vertex)
            if loads[target] + masses[vertex] > most[target]:
                continue
            journal[made, 0], journal[made, 1], made = vertex, removed, made + 1
            labels[vertex], rise, emptied = target, rise - masses[vertex], False
            loads[target] += masses[vertex]
            loads[removed] -= masses[vertex]
            for edge in range(indptr[vertex], indptr[vertex + 1]):
                other = np.int64(indices[edge])
                source, mass, near[other] = np.int64(labels[other]), masses[other], True
                if source in (target, removed):
                    continue
                journal[made, 0], journal[made, 1], made = other, source, made + 1
                labels[other], rise = removed, rise + min(max(most[source] - loads[source] + mass, 0), mass)
                loads[source] -= mass
                loads[removed] += mass
                squeezed, emptied = most[source] - loads[source], emptied or loads[source] < least[source]
                for onward in range(indptr[other], indptr[other + 1]):
                    near[indices[onward]], steps = True, steps + 8
                    if queue.places[0, indices[onward]] >= 0:
                        gains[indices[onward]] += mass
                        heap_push(queue, heap, np.int64(indices[onward]))
            if emptied:
                break
            if rise < 0 or (rise == 0 and most[target] - loads[target] >= squeezed):
                total, kept, idle, rise = total - rise, made, 0, 0
        heap_clear(queue)
        for index in range(made - 1, kept - 1, -1):
            vertex, source = np.int64(journal[index, 0]), np.int64(journal[index, 1])
            loads[labels[vertex]] -= masses[vertex]
            loads[source] += masses[vertex]
            labels[vertex] = source
    return total, steps
