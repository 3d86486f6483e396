"""The driver: coarsen, partition or take over a partition there, and refine on each level on the way back."""

import math
from functools import partial

import attrs
import numpy as np

from ._blocks import Blocks
from ._level import Level
from ._partition import Limits, Partition, Refiner
from ._refiners import renumber
from ._rules import Rules
from ._work import Crew, Integers, Labels, Work, counted

_LEAST_SHRINKING = 0.9  # Coarsening ends at a level that keeps more than this share of the vertices.
_SMALLEST = 3  # Blocks: the coarsest level has vertices for so many.
_NO_GROUPS = np.empty(0, np.int64)


@attrs.frozen(kw_only=True)
class Cycle:
    """One way down the levels and up again.

    Attributes:
        refiners: What improves the partition on each level, in order.
        growth: A cluster weighs at most so many mean vertices. Larger ones lose good cuts.
        siblings: Whether vertices may be merged that only have a neighbour in common.
        per_block: A block is bisected once it has so many vertices, which is enough for a good balance.
        per_set: A given partition is coarsened to so many vertices in a set, or with 0 not at all.
        growths: Of each bisection. The blocks share ``spare`` ones besides, which favours the first.
        attempts: The first bisections decide most and cost least. So the level that is ``fork`` times smaller
            is partitioned again and again, for so many steps for each unit of the finest one's size.
        varied: Whether each start draws other values near these, and another order of the sets.
        unlocking: Whether a start takes fixings as costs, so that it is free to number the sets by the rules.
        slack: Of a set's mass: tighter limits on coarse levels would rule out good cuts.
    """

    refiners: tuple[Refiner, ...]
    growth: float = 30.0
    siblings: bool = True
    per_block: int = 20
    per_set: int = 8
    growths: int = 3
    spare: int = 6
    attempts: float = 5
    fork: float = 30.0
    slack: float = 0.01
    varied: bool = False
    unlocking: bool = False

    def start(self, level: Level, limits: Limits, crew: Crew) -> Work[Partition]:
        """Return a new partition, in which the kept sets may still share the removed set's mass."""
        if self.varied:
            return (yield from self._varied_start(level, limits, crew))
        if self.unlocking and level.rules and len(fixed := np.flatnonzero(level.locks >= 0)):
            found = yield from self.start(level.unlocked(limits.k), limits, crew)
            found.level = level
            found.assign(fixed, level.locks[fixed])
            return (yield from self.refine(found, found.limits, crew))
        blocks = Blocks.whole(limits, level)
        return (yield from self._descend(level, blocks, level.size, self.attempts > 0, crew))[0]

    def improve(self, partition: Partition, other: Labels | None, crew: Crew) -> Work[Partition]:
        """Refine a partition from coarse levels up. These spare its boundaries, and those of ``other``."""
        if not self.per_set:
            return self.refine(partition, partition.limits, crew)
        groups = 2 * partition.labels.astype(np.int64) + (partition.level.locks >= 0)
        if other is not None:
            groups += 2 * partition.limits.k * other.astype(np.int64)
        return self._revisit(partition, groups, crew)

    def refine(self, partition: Partition, limits: Limits, crew: Crew) -> Work[Partition]:
        """Run the refiners on the partition's own level."""
        partition.limits = limits
        if not partition.finest:
            coarseness = min(math.log(partition.scale / partition.level.size, self.fork), 1)
            mean = partition.loads.sum() / partition.level.n
            partition.limits = limits.widened(coarseness * self.slack * limits.most, mean / 2)
        for refiner in self.refiners:
            yield from refiner(partition, crew)
        return partition

    def _varied_start(self, level: Level, limits: Limits, crew: Crew) -> Work[Partition]:
        drawn = attrs.evolve(
            self,
            growth=crew.between(0.1, 3) * self.growth,
            siblings=self.siblings and crew.rng.random() < 0.5,
            per_block=int(crew.between(0.4, 3) * self.per_block),
            growths=math.ceil(crew.between(0.1, 1) * self.growths),
            spare=int(crew.between(0.05, 2) * self.spare),
            slack=crew.between(0.3, 4) * self.slack,
            varied=False,
        )
        order = np.arange(limits.k, dtype=np.int32)
        if np.ptp(limits.most[:-1]) or level.locks.max() >= 0:  # Then it matters which sets share a block.
            crew.rng.shuffle(order[:-1])
        locks = np.append(order.argsort(), -1).astype(np.int32)[level.locks]
        shuffled = Level.of(*level[:4], locks, rules=level.rules and level.rules.of_sets(order))
        found = yield from drawn.start(shuffled, limits.of_sets(order), crew)
        labels, loads = order[found.labels], found.loads[order.argsort()]
        return attrs.evolve(found, level=level, labels=labels, loads=loads, limits=limits)

    def _descend(
        self, level: Level, blocks: Blocks, scale: int, fork: bool, crew: Crew
    ) -> Work[tuple[Partition, Blocks]]:
        if fork and level.size * self.fork <= scale and level.n > _SMALLEST * self.per_block:
            return (yield from self._best_attempt(level, blocks, scale, crew))
        groups = level.locks.astype(np.int64) if level.locks.max() >= 0 else _NO_GROUPS
        if step := (yield from self._coarsen(level, groups, _SMALLEST * self.per_block, crew)):
            coarse, blocks = yield from self._descend(step[0], blocks, scale, fork, crew)
            partition = coarse.projected(level, step[1])
            del step, coarse
        else:
            partition = Partition.of(level, np.zeros(level.n, np.int32), blocks.limits())
            partition.scale = scale
        if level.rules and not blocks.done:  # The other rules speak of sets, and not of blocks.
            partition.level = level._replace(rules=Rules(level.rules.masses) if blocks.further else None)
        while True:
            if self._is_ripe(partition, blocks):
                blocks = yield from blocks.split(partition, self.growths + self.spare // blocks.count, crew)
                if blocks.done:
                    partition.level, partition.limits = level, blocks.limits()
                    yield from renumber(partition)
            # A bisection sees only the mix of several weights, so each is refined before the next.
            if not (ripe := self._is_ripe(partition, blocks)) or blocks.further:
                yield from self.refine(partition, blocks.limits(), crew)
            if not ripe:
                return partition, blocks

    def _is_ripe(self, partition: Partition, blocks: Blocks) -> bool:
        return not blocks.done and (partition.finest or partition.level.n >= self.per_block * blocks.count)

    def _best_attempt(
        self, level: Level, blocks: Blocks, scale: int, crew: Crew
    ) -> Work[tuple[Partition, Blocks]]:
        found: list[tuple[tuple[float, float], tuple[Partition, Blocks]]] = []
        spent, pair = 0.0, [partial(self._attempt, level, blocks, scale)] * 2
        while spent < self.attempts * scale:
            results, steps = yield from counted(crew.share_out(pair, 200 * level.size))
            found, spent = [min(found + results, key=lambda each: each[0])], spent + steps
        return found[0][1]

    def _attempt(
        self, level: Level, blocks: Blocks, scale: int, crew: Crew
    ) -> Work[tuple[tuple[float, float], tuple[Partition, Blocks]]]:
        partition, blocks = yield from self._descend(level, blocks, scale, False, crew)
        return (partition.miss, (yield from partition.boundary()).cut), (partition, blocks)

    def _revisit(self, partition: Partition, groups: Integers, crew: Crew) -> Work[Partition]:
        level, limits = partition.level, partition.limits
        if step := (yield from self._coarsen(level, groups, self.per_set * limits.k, crew)):
            coarser, images, originals = step
            labels, near = partition.labels[originals], np.ones(coarser.n, bool)
            coarse = attrs.evolve(partition, level=coarser, labels=labels, near=near)
            partition = (yield from self._revisit(coarse, groups[originals], crew)).projected(level, images)
            del step, coarser, coarse
        return (yield from self.refine(partition, limits, crew))

    def _coarsen(
        self, level: Level, groups: Integers, fewest: int, crew: Crew
    ) -> Work[tuple[Level, Labels, Integers] | None]:
        if level.n <= fewest:
            return None
        heaviest = min(self.growth, 1.5 * level.n / fewest + 1) * float(level.masses.sum()) / level.n
        step = yield from level.coarsened(groups, heaviest, self.siblings, crew)
        return step if step[0].n <= _LEAST_SHRINKING * level.n else None
