"""Localised Fiduccia–Mattheyses searches on k sets: each spreads from a vertex, and keeps its best."""

# Kernels mix Python's integers with NumPy's, which are one type to Numba.
# mypy: disable-error-code="assignment"

from functools import partial

import attrs
import numpy as np

from mcframework.numerics import kernel
from mcframework.numerics.graph import Heaps, heap_clear, heap_push, heap_remove

from .._level import Level
from .._partition import Partition
from .._work import CALL_STEPS, Crew, Labels, Vertices, Work
from ._ledger import Ledger, book, charge_offers, fits, has_dues
from ._moves import Board, Detours, find_moves, in_teams, move, stays_connected

_HUB_DEGREE = 64  # A vertex with more edges starts searches, but is not drawn into them.
_SEEDS_PER_CALL = 2**16


@attrs.frozen(kw_only=True)
class LocalSearch:
    """Searches from every vertex of the boundary, within the limits. No vertex moves in two of a round.

    Attributes:
        patience: A search ends after so many moves without a new best.
        depth: It also ends this far above its best, in mean affinities of its vertices to their own sets.
        entry: It begins only at a vertex that loses at most this share of that affinity.
    """

    rounds: int = 2
    patience: int = 40
    depth: float = 1.5
    entry: float = 0.5

    def __call__(self, partition: Partition, crew: Crew) -> Work[None]:
        before = np.inf
        for _ in range(self.rounds):
            boundary = yield from partition.boundary()
            if not 0 < boundary.cut < before:
                return
            before = boundary.cut
            yield from in_teams(
                partition, boundary, partial(self._search, partition), 20 * boundary.size, crew
            )

    def _search(self, partition: Partition, board: Board, seeds: Vertices, crew: Crew) -> Work[None]:
        n, detours, ledger = partition.level.n, Detours.of(partition), Ledger.of(partition)
        queue = Heaps(
            np.empty((1, n), np.int32),
            np.full((1, n), -1, np.int32),
            board.gains[None],
            np.zeros(1, np.int64),
        )
        journal, ends = np.empty((n, 2), np.int32), (self.patience, self.depth, self.entry)
        for first in range(0, len(seeds), _SEEDS_PER_CALL):
            batch = crew.rng.permutation(seeds[first : first + _SEEDS_PER_CALL])
            steps = _search(partition.level.plain, board, detours, ledger, batch, queue, journal, *ends)
            yield 2 * CALL_STEPS + steps


@kernel(_nrt=False)
def _search(
    level: Level,
    board: Board,
    detours: Detours | None,
    ledger: Ledger | None,
    seeds: Vertices,
    queue: Heaps,
    journal: Labels,
    patience: int,
    depth: float,
    entry: float,
) -> int:
    """Return the steps taken. The queue's keys are the bounds on the gains, made exact at the top."""
    indptr, indices, _, masses, locks, _ = level
    labels, _, gains, used, loads, least, most, _, sets, offers = board
    steps, heap = 0, np.int64(0)
    for seed in seeds:
        if used[seed] or not most[labels[seed]]:
            continue
        heap_push(queue, heap, np.int64(seed))
        made, kept, rise, owns = 0, 0, 0.0, 0.0
        while queue.lengths[0] and made - kept <= patience and rise * made <= depth * owns:
            vertex = np.uint32(queue.items[0, 0])
            source, mass, promised = np.int64(labels[vertex]), masses[vertex], gains[vertex]
            count, own, outer = find_moves(level, board, vertex)
            if ledger is not None:
                if has_dues(ledger, vertex):
                    count = charge_offers(board, ledger, vertex, count, own, outer, detours is None)
                    steps += 3 * len(most)
                steps += 10 * count
            degree = np.int64(indptr[vertex + 1] - indptr[vertex])
            target, best, widest, steps = -1, 0.0, 0, steps + 40 + 3 * degree
            for index in range(count if loads[source] - mass >= least[source] else 0):
                room = most[sets[index]] - loads[sets[index]]
                if ledger is not None:
                    room *= fits(ledger, vertex, source, np.int64(sets[index]))
                if room >= mass and (offers[index] > best or (offers[index] == best and room > widest)):
                    target, best, widest = np.int64(sets[index]), offers[index], room
            gains[vertex] = best - own
            if target >= 0 and best - own < promised and queue.lengths[0] > 1:
                heap_push(queue, heap, np.int64(vertex))
                if queue.items[0, 0] != vertex:
                    continue
            heap_remove(queue, heap, np.int64(vertex))
            if target < 0 or (not made and best - own < -entry * own):
                continue
            if detours is not None and not stays_connected(level, board, detours, vertex):
                continue
            journal[made, 0], journal[made, 1], used[vertex] = vertex, source, True
            made, rise, owns, steps = made + 1, rise + own - best, owns + own, steps + 20 + 12 * degree
            if ledger is not None:
                book(board, ledger, vertex, target)
            move(level, board, vertex, target)
            if rise <= 0:
                kept, rise = made, 0.0
            for edge in range(indptr[vertex], indptr[vertex + 1]):
                other = indices[edge]
                if labels[other] == target or not most[labels[other]] or used[other] or locks[other] >= 0:
                    continue
                if indptr[other + 1] - indptr[other] <= _HUB_DEGREE:
                    heap_push(queue, heap, np.int64(other))
        heap_clear(queue)
        for index in range(made - 1, kept - 1, -1):
            vertex, source = np.uint32(journal[index, 0]), np.int64(journal[index, 1])
            if ledger is not None:
                book(board, ledger, vertex, source)
            move(level, board, vertex, source)
    return steps
