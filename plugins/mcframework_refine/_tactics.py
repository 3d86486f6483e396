"""Tactics: the steps of a search. Each makes a new partition out of the best one, or beside it."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import attrs
import numpy as np

from ._level import Level
from ._multilevel import Cycle
from ._partition import Limits, Partition
from ._regions import owners_of, regions
from ._work import CALL_STEPS, Crew, Labels, Work

_STEPS_PER_CYCLE = 100  # For each unit of a level's size.


class Rated(NamedTuple):
    """A partition with its cost: how far it is from the rules, and then what is to be minimised."""

    cost: tuple[float, float]
    partition: Partition


@attrs.frozen
class Judge:
    """What a partition is rated by: its cut or its separator, and whether its sets must be connected."""

    separating: bool = False
    connected: bool = False

    def __call__(self, partition: Partition) -> Work[Rated]:
        cut, miss = (yield from partition.boundary()).cut, partition.miss
        if self.separating:
            removed = int(partition.loads[-1])
            return Rated((np.inf if cut else miss - removed, removed), partition)
        if partition.level.rules and partition.level.rules.bar:
            miss += int(partition.level.masses[partition.audit().fined].sum())
        return Rated((np.inf if self.connected and not partition.connected else miss, cut), partition)


@attrs.frozen(kw_only=True)
class Tactic:
    """Up to four cycles, one after another.

    Attributes:
        start: Makes a new partition. Without it, the best one is taken.
        separate: Turns that into a separator, whatever the limit of the removed set.
        improve: Improves it within the limits.
        cross: Combines the result with the best one, starting from the better of the two.
        groups: Chooses regions, to each of which all this is applied on its own.
        share: Of the search's work while nothing gains, relative to the other tactics.
    """

    start: Cycle | None = None
    separate: Cycle | None = None
    improve: Cycle | None = None
    cross: Cycle | None = None
    groups: Callable[[Partition, Crew], Work[Labels]] | None = None
    share: float = 1.0

    def __call__(self, best: Rated, judge: Judge, crew: Crew) -> Work[Rated]:
        """Return a partition that is no worse."""
        if self.groups is not None:
            return (
                yield from self._by_regions(best, (yield from self.groups(best.partition, crew)), judge, crew)
            )
        steps = _STEPS_PER_CYCLE * best.partition.level.size
        job = partial(self._offspring, best.partition, judge)
        for child in (yield from crew.share_out([job] * (crew.shares(steps) if self.start else 1), steps)):
            best = yield from self._merged(best, child, judge, crew)
        return best

    def create(self, level: Level, limits: Limits, given: Partition | None, crew: Crew) -> Work[Partition]:
        """Return what the first three cycles make. Without ``start``, a partition must be given."""
        loose = limits
        if self.separate and limits.most[-1]:
            least, most = np.append(np.minimum(limits.least[:-1], 1), 0), np.append(limits.most[:-1], 0)
            loose = attrs.evolve(limits, least=least, most=most)
        if self.start:
            child = yield from self.start.start(level, loose, crew)
        else:
            assert given is not None
            child = given.copy()
        for cycle, own in ((self.separate, loose), (self.improve, limits)):
            if cycle:
                child.limits = own
                child = yield from cycle.improve(child, None, crew)
        child.limits = limits
        return child

    def _offspring(self, partition: Partition, judge: Judge, crew: Crew) -> Work[Rated]:
        return (
            yield from judge((yield from self.create(partition.level, partition.limits, partition, crew)))
        )

    def _merged(self, best: Rated, child: Rated, judge: Judge, crew: Crew) -> Work[Rated]:
        best, other = (child, best) if child.cost <= best.cost else (best, child)
        if self.cross is None or other.cost == best.cost or other.cost[1] > 1.5 * best.cost[1]:
            return best
        crossed = yield from self.cross.improve(best.partition.copy(), other.partition.labels, crew)
        child = yield from judge(crossed)
        return child if child.cost <= best.cost else best

    def _by_regions(self, best: Rated, groups: Labels, judge: Judge, crew: Crew) -> Work[Rated]:
        whole = best.partition
        groups = np.where(np.bincount(groups + 1)[groups + 1] > 1, groups, np.int32(-1))
        parts = list(regions(whole, groups, owners_of(whole, groups), crew.rng))
        yield 5 * CALL_STEPS * (1 + len(parts)) + 6 * whole.level.size

        def solve(partition: Partition, crew: Crew) -> Work[Rated]:
            present = yield from judge(partition)
            if not any(present.cost):
                return present
            child = yield from self._offspring(partition, judge, crew)
            return (yield from self._merged(present, child, judge, crew))

        jobs, labels = [partial(solve, region.partition) for region in parts], whole.labels.copy()
        found = yield from crew.share_out(jobs, _STEPS_PER_CYCLE * whole.level.size)
        for region, (_, partition) in zip(parts, found, strict=True):
            labels[region.vertices] = region.sets[partition.labels]
        joined = Partition.of(whole.level, labels, whole.limits)
        joined.connected = whole.connected and all(partition.connected for _, partition in found)
        child = yield from judge(joined)
        return child if child.cost <= best.cost else best
