"""Moves of single vertices between k sets, and how threads share them.

A vertex's *affinity* to a kept set is the weight of its edges into that set, and to the removed set the
weight of its edges to all kept sets. A move lowers the cut by the rise in affinity.

A move between two kept sets gains the same wherever the vertices of other sets go. So *teams* of sets can be
refined side by side, exactly and without locks. The seams between the teams follow.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from mcframework.numerics import kernel

from .._level import Level
from .._partition import Boundary, Partition
from .._work import Crew, Flags, Floats, Integers, Labels, Vertices, Work

_LONGEST_DETOUR = 150  # Vertices to visit in search of a way round one that is to leave its set.


class Board(NamedTuple):
    """A partition as one team sees it: all other sets are closed.

    Attributes:
        gains: For each vertex, no less than its best move gains. A neighbour's move raises it by what that
            can add, so most vertices are passed over without a look at their edges.
        marks: The vertices that a refiner has taken up, and is not to take up again.
        ties: Zeros. This, ``sets`` and ``offers`` are for ``find_moves``.
    """

    labels: Labels
    near: Flags
    gains: Floats
    marks: Flags
    loads: Integers
    least: Integers
    most: Integers
    ties: Floats
    sets: Vertices
    offers: Floats

    @staticmethod
    def of(partition: Partition) -> "Board":
        n, limits = partition.level.n, partition.limits
        vertices = partition.labels, partition.near, np.full(n, np.inf), np.zeros(n, bool)
        return Board(*vertices, partition.loads, limits.least, limits.most, *_scratch(limits.k))


class Detours(NamedTuple):
    """For ``stays_connected``: the last search to reach each vertex, and then the number of searches."""

    visits: Integers
    queue: Vertices

    @staticmethod
    def of(partition: Partition) -> "Detours | None":
        if not partition.connected:
            return None
        return Detours(np.zeros(partition.level.n + 1, np.int64), np.empty(_LONGEST_DETOUR, np.uint32))


def _scratch(k: int) -> tuple[Floats, Vertices, Floats]:
    spare = 16  # So that two threads' arrays share no line of the cache.
    return np.zeros(k + spare), np.empty(k + spare, np.uint32), np.empty(k + spare)


def in_teams(
    partition: Partition,
    boundary: Boundary,
    job: Callable[[Board, Vertices, Crew], Work[None]],
    steps: float,
    crew: Crew,
) -> Work[None]:
    """Run a job of so many steps from the vertices of the boundary: within teams, and then on the seams.

    Sets with close labels come from one block, so that teams of consecutive sets have short seams.
    """
    most, seeds = partition.limits.most, boundary.vertices
    shared_limit = most[-1] or (partition.level.rules and partition.level.rules.homes is not None)
    count = 1 if shared_limit else min(crew.shares(steps), int(np.count_nonzero(most)) // 2)
    if count > 1:
        teams = np.maximum((most > 0).cumsum() - 1, 0) * count // np.count_nonzero(most)
        low, high = teams[boundary.reach].T
        shared, jobs, boards = Board.of(partition), [], []
        for team in range(count):
            own, loads = teams == team, np.append(partition.loads, np.zeros(16, np.int64))[: len(most)]
            boards.append(Board(*shared[:4], loads, shared.least, most * own, *_scratch(len(most))))
            jobs.append(partial(job, boards[-1], seeds[(low == team) & (high == team)]))
        yield from crew.share_out(jobs, steps)
        partition.loads = np.array([board.loads for board in boards])[teams, np.arange(len(most))]
        seeds = seeds[low != high]
    board = Board.of(partition)
    if count > 1:  # What the teams have seen stays as it is.
        board.marks[:], board.marks[seeds] = partition.near, False
    yield from job(board, seeds, crew)


@kernel(_nrt=False, no_cpython_wrapper=True, forceinline=True)
def excess(load: float, least: int, most: int) -> float:
    """Return how far a load lies above its range, or less than 0 below it."""
    return (load - most if load > most else 0.0) + (load - least if load < least else 0.0)


@kernel(_nrt=False, no_cpython_wrapper=True, forceinline=True)
def penalty(
    load: int, shift: float, least: int, most: int, mass: int, stiffness: float, toll: float
) -> float:
    """Return the change in an anneal's penalty on a load that gains the mass."""
    before, after = excess(load + shift, least, most), excess(load + mass + shift, least, most)
    charge = stiffness / 2 * (after * after - before * before)
    if toll:
        charge += toll * (np.int64(least <= load <= most) - np.int64(least <= load + mass <= most))
    return charge


@kernel(_nrt=False, no_cpython_wrapper=True, forceinline=True)
def find_moves(level: Level, board: Board, vertex: int) -> tuple[int, float, float]:
    """List the other open sets that a vertex touches in ``sets``, and its affinities to them in ``offers``.

    The removed set is listed if that would gain. Returns their number, and the vertex's affinities to its
    own set and to the removed one.
    """
    labels, _, gains, _, _, _, most, ties, sets, offers = board
    touched = np.uint32(0)
    for edge in range(level.indptr[vertex], level.indptr[vertex + 1]):
        sets[touched] = label = np.uint32(labels[level.indices[edge]])
        touched = np.uint32(touched + (ties[label] == 0))
        ties[label] += level.weights[edge]
    source, removed = np.uint32(labels[vertex]), len(most) - 1
    count, own, kept, best = 0, ties[source], 0.0, 0.0
    for index in range(touched):
        label = sets[index]
        tie, ties[label] = ties[label], 0.0
        if label != removed:
            kept += tie
            if label != source and most[label]:
                sets[count], offers[count], count, best = label, tie, count + 1, max(best, tie)
    if source == removed:
        own = kept
    elif most[removed] and kept > own:
        sets[count], offers[count], count, best = removed, kept, count + 1, kept
    gains[vertex] = best - own
    return count, own, kept


@kernel(_nrt=False, no_cpython_wrapper=True, forceinline=True)
def move(level: Level, board: Board, vertex: int, target: int) -> None:
    labels, near, gains, _, loads, _, most, _, _, _ = board
    source = labels[vertex]
    labels[vertex], gains[vertex], near[vertex] = target, np.inf, True
    loads[source] -= level.masses[vertex]
    loads[target] += level.masses[vertex]
    joined = 0.0 if source == len(most) - 1 else -1.0
    for edge in range(level.indptr[vertex], level.indptr[vertex + 1]):
        other = level.indices[edge]
        label = np.uint32(labels[other])
        if most[label]:
            near[other] = True
            gains[other] += level.weights[edge] * (
                2.0 if label == source else joined if label == target else 1.0
            )


@kernel(_nrt=False, no_cpython_wrapper=True)
def stays_connected(level: Level, board: Board, detours: Detours, vertex: int) -> bool:
    """Whether a short search joins all the vertex's neighbours in its own set without it."""
    indptr, indices, labels = level.indptr, level.indices, board.labels
    visits, queue = detours
    own, wanted = labels[vertex], 0
    if own == len(board.most) - 1:
        return True
    visits[-1] += 2
    sought, seen = visits[-1] - 1, visits[-1]
    for edge in range(indptr[vertex], indptr[vertex + 1]):
        if labels[indices[edge]] == own:
            visits[indices[edge]], queue[0] = sought, indices[edge]
            wanted += 1
    if wanted <= 1:
        return True
    visits[vertex] = visits[queue[0]] = seen
    position, count = 0, 1
    while position < count:
        for edge in range(indptr[queue[position]], indptr[queue[position] + 1]):
            other = indices[edge]
            if labels[other] == own and visits[other] != seen:
                wanted -= visits[other] == sought
                visits[other] = seen
                if wanted == 1:
                    return True
                if count < len(queue):
                    queue[count] = other
                    count += 1
        position += 1
    return False
