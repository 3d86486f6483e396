"""Bringing a partition into line with barred sets, pairs and costs, whatever that does to the limits."""

# Kernels mix Python's integers with NumPy's, which are one type to Numba.
# mypy: disable-error-code="assignment"

import numpy as np

from mcframework.numerics import kernel
from mcframework.numerics.graph import next_random_state, random_bits

from .._level import Level
from .._partition import Partition
from .._work import CALL_STEPS, Crew, Vertices, Work
from ._ledger import Ledger, fill_dues
from ._moves import Board, find_moves, move

_MOVES_PER_PAIR = 20
_PER_RIVAL = 2.0**20  # So that fewer conflicts come before a lower cut.


def obey(partition: Partition, crew: Crew) -> Work[None]:
    """On the finest level, move each vertex that breaks a rule. If it then has a rival, that one moves on."""
    level = partition.level
    if not partition.finest or level.rules is None or not level.rules.bar:
        return
    fined = np.flatnonzero(partition.audit().fined & (level.locks < 0))
    yield CALL_STEPS + level.rules.size
    if len(fined):
        board, ledger, queue = Board.of(partition), Ledger.of(partition), np.empty(level.n, np.uint32)
        queue[: len(fined)] = fined[np.lexsort((np.diff(level.indptr)[fined], ~partition.near[fined]))]
        board.marks[fined], partition.connected = True, False
        moves = len(fined) + _MOVES_PER_PAIR * len(level.rules.tables.rivals.values)
        yield 3 * CALL_STEPS + _obey(level.plain, board, ledger, queue, len(fined), moves, crew.seed())


@kernel(_nrt=False)
def _obey(
    level: Level, board: Board, ledger: Ledger, queue: Vertices, end: int, moves: int, seed: int
) -> int:
    """The queue is a ring of the marked vertices. Returns the steps taken."""
    labels, dues, rivals, k = board.labels, ledger.dues, ledger.tables.rivals, len(board.most)
    position, state, steps = 0, np.uint64(seed), 0
    while position < min(end, moves):
        vertex, position = queue[position % len(queue)], position + 1
        source, board.marks[vertex], steps = np.int64(labels[vertex]), False, steps + 100 + 10 * k
        fill_dues(board, ledger, vertex, np.inf, np.inf)
        if dues[source] < np.inf:
            continue
        fill_dues(board, ledger, vertex, np.inf, _PER_RIVAL)
        count, _, kept = find_moves(level, board, vertex)
        dues[k - 1] -= kept
        for index in range(count):
            dues[board.sets[index]] -= board.offers[index] * (board.sets[index] < k - 1)
        target, least, widest = source, np.inf, 0
        for label in range(k):
            state = next_random_state(state)
            due, room = dues[label], board.most[label] - board.loads[label]
            due *= (
                1 + (due > 0) * (end > len(queue) or position > moves // 4) * random_bits(state, 0, 8) / 128
            )
            if (
                board.most[label]
                and label != source
                and (due < least or (due == least < np.inf and room > widest))
            ):
                target, least, widest = label, due, room
        move(level, board, vertex, target)
        for index in range(rivals.starts[vertex], rivals.starts[vertex + 1]):
            other = rivals.columns[index]
            if labels[other] == target and level.locks[other] < 0 and not board.marks[other]:
                queue[end % len(queue)], board.marks[other], end = other, True, end + 1
    return steps


def scatter(partition: Partition, crew: Crew) -> Work[None]:
    """Put some vertices into random sets. On a small graph, rules may leave no way between two partitions."""
    level, rng = partition.level, crew.rng
    chosen = np.flatnonzero((level.locks < 0) & (rng.random(level.n) < crew.between(2 / level.n, 1)))
    partition.assign(chosen, rng.choice(np.flatnonzero(partition.limits.most), len(chosen)))
    yield 3 * CALL_STEPS + 5 * level.size


def renumber(partition: Partition) -> Work[None]:
    """Give the kept sets the numbers under which they pay least. A mass beyond a limit pays its edges."""
    level, limits, k = partition.level, partition.limits, partition.limits.k
    if level.rules is None or not level.rules.name_sets:
        return
    from scipy.optimize import linear_sum_assignment

    sets = level.rules.merged(partition.labels, k)
    loads = partition.loads[:, None]
    dues = limits.misses(loads) * (yield from partition.boundary()).cut / loads.sum()
    dues += sum(table.toarray() for table in (sets.costs, sets.fines) if table is not None)
    free, numbers = np.setdiff1d(np.arange(k - 1), level.locks), np.arange(k, dtype=np.int32)
    numbers[free] = free[linear_sum_assignment(dues[np.ix_(free, free)])[1]]
    partition.relabel(numbers[partition.labels])
    yield 20 * CALL_STEPS + 5 * level.rules.size + 50 * k * k
