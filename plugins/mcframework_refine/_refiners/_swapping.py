"""Swaps of two vertices, for limits on several weights that are too narrow for single moves."""

# Kernels mix Python's integers with NumPy's, which are one type to Numba.
# mypy: disable-error-code="assignment"

import numpy as np

from mcframework.numerics import kernel
from mcframework.numerics.graph import next_random_state, random_below

from .._level import Level, sort_by
from .._partition import Partition
from .._work import CALL_STEPS, SLICE_STEPS, Crew, Integers, Work
from ._ledger import Ledger, book, fill_dues, has_dues, homecoming
from ._moves import Board, excess, move

_FEWEST_DRAWS = 500  # Of pairs, for one swap.
_MOST_DRAWS = 3e5
_STEPS_PER_VERTEX = 2e4  # The most work.
_STEPS_PER_DRAW = 30
_PROGRESS = 0.95  # A round that leaves more than this share of the miss is followed by one with more draws.


def swap(partition: Partition, crew: Crew) -> Work[None]:
    """In rounds, each set that misses a limit makes the best of some random swaps, within the rules."""
    level, k, draws, spent = partition.level, partition.limits.k, _FEWEST_DRAWS, 0.0
    if not (miss := partition.miss):
        return
    board, ledger, free = Board.of(partition), Ledger.of(partition), np.flatnonzero(level.locks < 0)
    assert ledger is not None
    order, starts = sort_by(partition.labels[free], k)
    members, weight = free[order], (yield from partition.boundary()).weight
    while miss and draws <= min(_MOST_DRAWS, max(4 * level.n**2, _FEWEST_DRAWS)):
        missing = partition.limits.misses(board.loads) > 0
        if partition.limits.further:
            missing |= partition.limits.further.misses(ledger.loads).any(axis=1)
        sets = np.flatnonzero(missing & (np.diff(starts) > 0))
        for batch in np.array_split(sets, 1 + int(len(sets) * draws * _STEPS_PER_DRAW / SLICE_STEPS)):
            steps = _swap(level.plain, board, ledger, members, starts, batch, draws, weight, crew.seed())
            spent += (steps := 4 * CALL_STEPS + 10 * level.n + steps)
            yield steps
            if spent > _STEPS_PER_VERTEX * level.n:
                return
        before, miss = miss, partition.miss
        draws *= 1 if miss < _PROGRESS * before else 2


@kernel(_nrt=False, no_cpython_wrapper=True, forceinline=True)
def _fall(load: int, least: int, most: int, change: int) -> float:
    return excess(load, least, most) ** 2 - excess(load + change, least, most) ** 2


@kernel(_nrt=False, no_cpython_wrapper=True)
def _loss(level: Level, board: Board, ledger: Ledger, vertex: int, target: int) -> float:
    """Return what a move adds to the cut and the costs, which is infinite if it breaks a rule."""
    source, removed, loss = board.labels[vertex], len(board.most) - 1, 0.0
    for edge in range(level.indptr[vertex], level.indptr[vertex + 1]):
        label = board.labels[level.indices[edge]]
        if label != removed:
            loss += level.weights[edge] * ((label != target) & (target != removed))
            loss -= level.weights[edge] * ((label != source) & (source != removed))
    if has_dues(ledger, vertex):
        fill_dues(board, ledger, vertex, np.inf, np.inf)
        loss += ledger.dues[target]
        if ledger.dues[source] < np.inf:
            loss -= ledger.dues[source]
    return loss


@kernel(_nrt=False)
def _swap(
    level: Level,
    board: Board,
    ledger: Ledger,
    members: Integers,
    starts: Integers,
    sets: Integers,
    draws: int,
    weight: float,
    seed: int,
) -> int:
    """The best swap lowers the squared misses most for its loss, to which one edge's ``weight`` is added."""
    masses, state, steps = ledger.tables.masses, np.uint64(seed), 0
    for own in sets:
        best, first, second = 0.0, 0, 0
        for _ in range(draws):
            state = next_random_state(state)
            place = starts[own] + random_below(state, starts[own + 1] - starts[own])
            state = next_random_state(state)
            partner = random_below(state, len(members))
            u, v = members[place], members[partner]
            other, fall = np.int64(board.labels[v]), 0.0
            for label, sign in ((own, 1), (other, -1)):
                change = sign * (level.masses[v] - level.masses[u])
                fall += _fall(board.loads[label], board.least[label], board.most[label], change)
                for each in range(masses.shape[1]):
                    least, most = ledger.least[label, each], ledger.most[label, each]
                    change = sign * (masses[v, each] - masses[u, each])
                    fall += ledger.units[each] ** 2 * _fall(ledger.loads[label, each], least, most, change)
            if other == own or fall <= best * weight:
                continue
            if homecoming(ledger, u, own, other) + homecoming(ledger, v, other, own) < -max(
                ledger.spare[0], 0
            ):
                continue
            loss, steps = (
                _loss(level, board, ledger, u, other) + _loss(level, board, ledger, v, own),
                steps + 100,
            )
            rating = fall / (weight + max(loss, 0.0))
            if rating > best:
                best, first, second = rating, place, partner
        if best > 0:
            u, v = members[first], members[second]
            members[first], members[second] = v, u
            for vertex, target in ((u, np.int64(board.labels[v])), (v, own)):
                book(board, ledger, np.uint32(vertex), target)
                move(level, board, np.uint32(vertex), target)
        steps += _STEPS_PER_DRAW * draws
    return steps
