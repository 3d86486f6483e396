"""Multilevel k-way cycles. A new partition starts as one block, which is split further as the graph grows.

So every bisection is of a small graph, and k-way refinement sees each level (after Gottesbüren, Heuer,
Sanders, Schulz and Seemaier's deep multilevel scheme).
"""

import attrs
import numpy as np

from mcframework.numerics.graph import Heaps

from .._coarsening import hierarchy
from .._level import Level, cut_weights
from .._strategy import HUGE
from .._task import Integers, Labels, Work, draw_seed
from ._parts import Parts
from ._refinement import Refiner, Schedule
from ._splitting import split_block

_CLUSTER_GROWTH = 5  # A cluster weighs at most so many mean vertices. Larger ones lose good cuts.
_SMALL_LEVEL = 12  # A level this many times smaller is cheap enough to solve several times.
_LEAST_THINNING = 0.6  # A huge level that keeps more of the next one's size is not worth refining too.
_FEWEST_VERTICES = 120
_VERTICES_PER_BLOCK = 30  # A block is bisected once it has this many, which is enough for a good balance.
_FEWEST_PER_SET = 4  # An existing partition is coarsened this far at most.
_COARSE_SLACK = 0.01  # Of a set's mass: tight limits on coarse levels would rule out good cuts.


def is_tight(least: Integers, most: Integers) -> bool:
    """Whether some kept set has too little freedom for single moves to get far."""
    return bool((most - least < _COARSE_SLACK * most)[:-1].any())


@attrs.frozen(eq=False, kw_only=True)
class Cycle:
    """The limits of all sets, the removed one last, and how much work each level gets.

    Attributes:
        rounds: Of local searches.
        tries: Of each bisection.
        attempts: At solving a small level.
        schedule: For the anneal.
    """

    least: Integers
    most: Integers
    rng: np.random.Generator
    rounds: int
    tries: int
    attempts: int
    schedule: Schedule = attrs.Factory(Schedule)

    def start(self, level: Level) -> Work[Parts]:
        """Return a new partition. It may miss the limits, if they are tight."""
        kept, k = np.flatnonzero(self.most[:-1]), len(self.most)
        if len(kept) < k - 1 or (level.locks == k - 1).any():
            return (yield from self._start_without_empty_sets(level, kept))
        levels, projections, _ = yield from self._coarsen(level, level.locks.astype(np.int64))
        return (yield from self._uncoarsen(levels, projections, finest=True))[0]

    def _uncoarsen(
        self, levels: list[Level], projections: list[Labels], *, finest: bool
    ) -> Work[tuple[Parts, Integers]]:
        """Return blocks on the first level, and their spans.

        The first bisections decide most and cost least, so a much smaller level is solved several times.
        """
        spans, labels = np.zeros(len(self.most), np.int64), np.zeros(levels[-1].n, np.int32)
        spans[0] = len(self.most) - 1
        small = next(
            (depth for depth, each in enumerate(levels) if each.size * _SMALL_LEVEL <= levels[0].size), 0
        )
        if small and self.attempts > 1 and levels[small].n > 2 * _FEWEST_VERTICES:
            level, found = levels[small], []
            below = levels[small:], projections[small:]
            for attempt in range(self.attempts):
                if attempt:
                    below = (yield from self._coarsen(level, level.locks.astype(np.int64)))[:2]
                parts, spans = yield from self._uncoarsen(*below, finest=False)
                found.append((cut_weights(level, parts.labels, len(spans) - 1).sum(), attempt, parts.labels))
            levels, projections = levels[:small], projections[:small]
            labels = min(found)[2][projections.pop()]
        while True:
            level = levels.pop()
            coarse = bool(levels) or not finest
            yield from self._split(level, labels, spans, every=not coarse)
            if levels and level.size > max(HUGE, _LEAST_THINNING * levels[-1].size):
                labels = labels[projections.pop()]
                continue
            if spans.max() > 1 or (coarse and self.most[-1]):
                parts = yield from self._refine(level, labels, *self._block_limits(level, spans), coarse=True)
            else:
                parts = yield from self._refine(level, labels, self.least, self.most, coarse=coarse)
            if not levels:
                return parts, spans
            labels = parts.labels[projections.pop()]

    def improve(self, level: Level, labels: Labels, other: Labels | None = None) -> Work[Parts]:
        """Refine a partition on coarse levels, which spare its boundaries and those of ``other``."""
        groups = 2 * labels.astype(np.int64) + (level.locks >= 0)
        groups += 0 if other is None else 2 * len(self.most) * other.astype(np.int64)
        coarsest = _FEWEST_PER_SET * len(self.most)
        levels, projections, originals = yield from self._coarsen(level, groups, coarsest)
        labels = labels[originals]
        while True:
            parts = yield from self._refine(
                levels.pop(),
                labels,
                self.least,
                self.most,
                coarse=bool(levels) and is_tight(self.least, self.most),
            )
            if not levels:
                return parts
            labels = parts.labels[projections.pop()]

    def _start_without_empty_sets(self, level: Level, kept: Integers) -> Work[Parts]:
        removed = len(self.most) - 1
        labels, members = np.full(level.n, removed, np.int32), np.flatnonzero(level.locks != removed)
        if len(kept) and len(members):
            sets, locks = np.append(kept, removed), level.locks[members]
            part = level.induced(
                members, np.where(locks < 0, -1, np.searchsorted(kept, locks)).astype(np.int32)
            )
            least, most = self.least[sets], self.most[sets]
            for limits in (least, most):
                limits[-1] = max(limits[-1] - (level.masses.sum() - part.masses.sum()), 0)
            labels[members] = sets[(yield from attrs.evolve(self, least=least, most=most).start(part)).labels]
        return (yield from self._refine(level, labels, self.least, self.most, coarse=False))

    def _coarsen(
        self, level: Level, groups: Integers, coarsest: int = _FEWEST_VERTICES
    ) -> Work[tuple[list[Level], list[Labels], Integers]]:
        total = int(level.masses.sum())
        return hierarchy(level, groups, coarsest, lambda n: _CLUSTER_GROWTH * total // n, self.rng)

    def _split(self, level: Level, labels: Labels, spans: Integers, *, every: bool) -> Work[None]:
        """Bisect the blocks that have vertices enough, or every one, until none is left."""
        queues, places = Heaps.empty(2, level.n if spans.max() > 1 else 0), np.empty(level.n, np.int32)
        targets, mosts = (np.append(0, sizes.cumsum()) for sizes in self._targets(level))
        while spans.max() > 1 and (every or level.n >= _VERTICES_PER_BLOCK * np.count_nonzero(spans)):
            order = np.argsort(labels.astype(np.min_scalar_type(len(spans))), kind="stable")
            starts = np.append(0, np.bincount(labels, minlength=len(spans)).cumsum()).tolist()
            steps, tries = 20 * level.n, self.tries * (1 + 4 // np.count_nonzero(spans))
            for first in np.flatnonzero(spans > 1).tolist():
                middle, end = first + int(spans[first]) // 2, first + int(spans[first])
                spans[first], spans[middle] = middle - first, end - middle
                whole = targets[end] - targets[first]
                looseness = max((mosts[end] - mosts[first]) / whole - 1, 0) / (end - first - 1).bit_length()
                share = (targets[middle] - targets[first]) / whole
                shares = np.array([share, 1 - share]) + min(looseness, 0.4) * min(share, 1 - share)
                if len(members := order[starts[first] : starts[first + 1]]):
                    seed = draw_seed(self.rng) >> 30
                    steps += 1e4 + split_block(
                        level, labels, members, places, middle, shares, queues, tries, seed
                    )
            yield steps

    def _targets(self, level: Level) -> tuple[Integers, Integers]:
        """Return each kept set's share of all the mass, and its most while nothing is removed."""
        least, most, total = (
            self.least[:-1].astype(float),
            self.most[:-1].astype(float),
            float(level.masses.sum()),
        )
        kept = min(max(total - self.most[-1], least.sum()), most.sum())
        targets = np.maximum(
            least + (most - least) * (kept - least.sum()) / max((most - least).sum(), 1), 0.1
        )
        return targets * (total / targets.sum()), most * (total / targets.sum())

    def _block_limits(self, level: Level, spans: Integers) -> tuple[Integers, Integers]:
        """A block gets a part of its sets' freedom, and leaves the rest to later bisections."""
        firsts, (least, most) = np.flatnonzero(spans), np.zeros((2, len(spans)), np.int64)
        targets, mosts = (np.add.reduceat(sizes, firsts) for sizes in self._targets(level))
        freedom = np.minimum((mosts - targets) / (1 + np.log2(spans[firsts])), 4 * targets)
        most[firsts] = np.ceil(targets + freedom)
        least[firsts] = np.add.reduceat(self.least[:-1], firsts)
        return least, most

    def _refine(
        self, level: Level, labels: Labels, least: Integers, most: Integers, *, coarse: bool
    ) -> Work[Parts]:
        if coarse:
            missing = np.maximum(_COARSE_SLACK * most - (most - least), 0)
            slack = ((missing + level.masses.mean() / 2) * (most > 0)).astype(np.int64)
            least, most = np.maximum(least - slack, np.minimum(least, 1)), most + slack
        return (yield from Refiner(level, least, most, self.rng).refine(labels, self.rounds, self.schedule))
