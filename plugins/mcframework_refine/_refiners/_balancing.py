"""Bringing a partition within its limits, at the least cost to the cut."""

import attrs
import numpy as np

from mcframework.numerics import exchange

from .._partition import Partition
from .._work import Crew, Work
from ._annealing import Bath, Schedule, stiffness_unit
from ._ledger import Ledger
from ._moves import Board
from ._swapping import swap


@attrs.frozen(kw_only=True)
class Balancing:
    """Anneal in the cold, and stiffen the limits until they hold or nothing more helps.

    A jump to a distant set leaves an island, so surpluses first get time to flow through neighbours. Single
    moves cannot hit a range that is narrower than the masses differ, so they only come near it. On the finest
    level, exchanges of two vertices do the rest.

    Attributes:
        sweeps: Of each stage: without jumps, with them, and with all vertices taking part.
        thrifty: Whether to move no vertex just to lower the cut.
    """

    sweeps: int = 20
    stiffness: float = 30.0
    stiffening: float = 1.4
    temperature: float = 0.08
    rate: float = 0.3
    thrifty: bool = False

    def __call__(self, partition: Partition, crew: Crew) -> Work[None]:
        if not partition.miss:
            return
        level, limits = partition.level, partition.limits
        if not partition.finest or partition.connected:
            return (yield from self._move(partition, crew))
        spread = partition.loads.sum() / level.n - level.masses.min()
        partition.limits = limits.widened(spread * (1 + len(limits.units)))
        yield from self._move(partition, crew)
        partition.limits = limits
        if not limits.further and partition.miss:
            yield from _exchange(partition)
        if level.rules and partition.miss:
            yield from swap(partition, crew)
            if partition.miss:
                yield from self._move(partition, crew)
                yield from swap(partition, crew)

    def _move(self, partition: Partition, crew: Crew) -> Work[None]:
        boundary, level, board = (yield from partition.boundary()), partition.level, Board.of(partition)
        temperature, stiffness = (
            self.temperature * boundary.weight,
            self.stiffness * stiffness_unit(partition, boundary),
        )
        bath, ledger = Bath.of(board, boundary.vertices), Ledger.of(partition)
        schedule = Schedule(
            temperature, 1.0, stiffness, self.stiffening, 0.0, self.rate, False, True, self.thrifty
        )
        yield from bath.run(partition, board, ledger, schedule, self.sweeps, crew)
        if partition.miss:
            yield from bath.run(
                partition, board, ledger, schedule._replace(jumps=True), 2 * self.sweeps, crew
            )
        if partition.miss and partition.finest:
            bath = Bath.of(board, np.flatnonzero(level.locks < 0).astype(np.uint32))
            schedule = schedule._replace(jumps=True, stiffening=self.stiffening**4, rate=0.0)
            yield from bath.run(partition, board, ledger, schedule, self.sweeps, crew)


def _exchange(partition: Partition) -> Work[None]:
    """A vertex that is exchanged loses its edges, as a rule, so those with few are preferred."""
    level, limits, movable = partition.level, partition.limits, partition.level.locks < 0
    if level.rules:
        movable &= np.diff(level.rules.tables.fines.starts + level.rules.tables.rivals.starts) == 0
    free = np.flatnonzero(movable)
    labels, masses = partition.labels[free].astype(np.int64), level.masses[free]
    fixed = partition.loads - np.bincount(labels, masses, limits.k).astype(np.int64)
    degrees = level.matrix().sum(axis=1)[free]
    exchanged = exchange(masses, limits.least - fixed, limits.most - fixed, labels, degrees)
    moved = np.flatnonzero(exchanged != labels)
    partition.assign(free[moved], exchanged[moved])
    yield 60 * level.n + (1 + len(moved)) * (5e4 + level.n + 50 * level.n / limits.k)
