"""Blocks, which stand for several sets until a level has vertices enough to split them.

So every bisection is of a small graph, and the refiners see each level (after Gottesbüren, Heuer, Sanders,
Schulz and Seemaier's deep multilevel scheme).
"""

from functools import partial

import attrs
import numpy as np

from ._bisection import Bisections
from ._level import Level, sort_by
from ._partition import Limits, Partition
from ._work import CALL_STEPS, SLICE_STEPS, Crew, Floats, Integers, Work

_STEPS_PER_GROWTH = 25  # For each unit of a level's size.


@attrs.frozen(eq=False)
class Blocks:
    """Runs of consecutive kept sets. A block's vertices have the label of its first set.

    Attributes:
        ends: Where each block begins, and where the last ends.
        sums: Running sums over the kept sets of the least mass, the mass to aim at, and the most. The
            removed set is left empty for now, so each kept set carries a share of it.
        further: The same for each further weight.
        final: The sets' own limits, which they can meet on their own unless a removed set is ``needed``.
    """

    ends: Integers
    sums: Floats
    further: list[Floats]
    final: Limits
    needed: bool

    @staticmethod
    def whole(limits: Limits, level: Level) -> "Blocks":
        """Return one block of all the kept sets."""
        total, further = int(level.masses.sum()), []
        if limits.further and level.rules:
            columns = limits.further.least.T, limits.further.most.T, level.rules.masses.sum(axis=0)
            further = list(map(_sums, *columns))
        needed = bool(limits.most[-1] or limits.most.sum(dtype=float) < total)
        return Blocks(
            np.array([0, limits.k - 1]), _sums(limits.least, limits.most, total), further, limits, needed
        )

    @property
    def count(self) -> int:
        return len(self.ends) - 1

    @property
    def done(self) -> bool:
        """Whether every block is one set."""
        return len(self.ends) == self.sums.shape[1]

    def limits(self) -> Limits:
        if self.done and not self.needed:
            return self.final
        further = Limits(*np.dstack([self._ranges(each) for each in self.further])) if self.further else None
        least, most = self._ranges(self.sums)
        return Limits(least, most, further, self.final.units)

    def _ranges(self, sums: Floats) -> Integers:
        """A block gets a part of its sets' freedom, and leaves the rest to later bisections."""
        firsts, ends = self.ends[:-1], self.ends[1:]
        least, aims, most = sums[:, ends] - sums[:, firsts]
        limits = np.zeros((2, self.sums.shape[1]), np.int64)
        limits[0, firsts] = least
        limits[1, firsts] = np.ceil(aims + (most - aims) / (1 + np.log2(ends - firsts))).clip(max=2.0**60)
        return limits

    def split(self, partition: Partition, growths: int, crew: Crew) -> Work["Blocks"]:
        """Bisect every block of several sets, by the best of so many growths; return the new blocks."""
        level, labels, firsts, ends = partition.level, partition.labels, self.ends[:-1], self.ends[1:]
        firsts, ends = firsts[ends - firsts > 1], ends[ends - firsts > 1]
        middles, index = (firsts + ends) // 2, np.full(partition.limits.k, len(firsts))
        index[firsts] = np.arange(len(firsts))
        owners = index[labels]
        members, starts = sort_by(owners, len(firsts) + 1)
        members = members[: starts[-2]]
        owners, locks = owners[members], level.locks[members]
        apart = level.induced(members, labels, np.where(locks < 0, locks, locks >= middles[owners]))

        _, aims, most = self.sums[:, ends] - self.sums[:, firsts]
        share = (self.sums[1, middles] - self.sums[1, firsts]) / aims
        freedom = np.minimum((most / aims - 1) / np.ceil(np.log2(ends - firsts)), 0.8)
        slack = freedom * np.minimum(share, 1 - share) + 0.5 / np.maximum(starts[1:-1] - starts[:-2], 1)
        capacities = (np.array([share + slack, 1 - share + slack]) * partition.loads[firsts] + 0.5).T
        bisections = Bisections.of(starts, capacities.astype(np.int64, "C"), np.empty(apart.n, np.int32))
        yield 6 * CALL_STEPS + 3 * level.size

        steps = _STEPS_PER_GROWTH * growths * apart.size
        count = min(crew.shares(steps) * (1 + int(steps / SLICE_STEPS / crew.threads)), len(firsts))
        batches = [range(len(firsts) * i // count, len(firsts) * (i + 1) // count) for i in range(count)]
        yield from crew.share_out(
            [partial(_bisect, apart, bisections, each, growths) for each in batches], steps
        )
        labels[members] = np.where(bisections.best, middles[owners], firsts[owners])
        partition.relabel(labels)
        return attrs.evolve(self, ends=np.sort(np.concatenate((self.ends, middles))))


def _sums(leasts: Integers, mosts: Integers, total: int) -> Floats:
    least, most = leasts[:-1].astype(float), mosts[:-1].astype(float)
    kept = min(max(total - leasts[-1], least.sum()), most.sum())
    aims = np.maximum(least + (most - least) * (kept - least.sum()) / max((most - least).sum(), 1), 0.1)
    sums = np.zeros((3, len(mosts)))
    sums[:, 1:] = np.cumsum([least, aims, np.maximum(most, aims)], axis=1)
    sums[1:] *= total / sums[1, -1]
    return sums


def _bisect(level: Level, bisections: Bisections, batch: range, growths: int, crew: Crew) -> Work[None]:
    patience = 10 + level.n // (16 * len(bisections.capacities))
    yield CALL_STEPS + bisections.improve(level, batch, growths, patience, crew.seed())
