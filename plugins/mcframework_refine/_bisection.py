"""Multilevel bisection, by an edge cut or by a vertex separator."""

import attrs
import numpy as np

from mcframework.numerics.graph import Heaps

from ._coarsening import hierarchy
from ._flows import redraw_cut, redraw_separator
from ._fm import improve_cut, improve_separator
from ._level import REMOVED, Level, cut_weights
from ._task import Integers, Labels, Work, draw_seed, draw_setting

_CALL_STEPS = 2e4
_EDGE_CUT_FIRST = 0.35  # The share of separators that start as the ends of an edge cut.
_MOST_GROWTHS = 12
_FLOW_LEVELS = 3
_FLOW_SHARES = (0.05, 0.6)  # Of each side, in the region that a flow redraws.
_MOST_SLACK = 0.03  # Of the smaller side.


@attrs.frozen(eq=False)
class Bisector:
    """Splits a graph into sides 0 and 1 of at most the given masses.

    Attributes:
        separating: If false, the cut is minimised and removed vertices stay as they are. If true, no edge is
            cut, and what is minimised is the mass that is removed or above a capacity.
        thorough: Whether to use flows.
    """

    separating: bool
    thorough: bool
    rng: np.random.Generator
    capacities: Integers = attrs.field(factory=lambda: np.zeros(2, np.int64))

    def within(self, capacities: Integers) -> "Bisector":
        return attrs.evolve(self, capacities=capacities)

    def cost(self, level: Level, labels: Labels, slack: int = 0) -> tuple[float, float]:
        """Return what is minimised, in order of importance."""
        loads = level.loads(labels)
        excess = loads[:2] - self.capacities - slack
        overload = np.maximum(excess, 0).sum()
        if self.separating:
            return loads[REMOVED] + overload, excess.max()
        return overload, cut_weights(level, labels, REMOVED).sum() / 2

    def start(self, level: Level) -> Work[Labels]:
        """Return a new bisection."""
        if self.separating and self.rng.random() < _EDGE_CUT_FIRST:
            labels = yield from attrs.evolve(self, separating=False).start(level)
            return (yield from self.improve(level, cover(level, labels, REMOVED)))
        return (yield from self._cycle(level, level.locks.astype(np.int64), None))

    def improve(self, level: Level, labels: Labels, other: Labels | None = None) -> Work[Labels]:
        """Return a bisection that is no worse. Coarsening spares its boundary, and that of ``other``."""
        groups = 2 * labels.astype(np.int64) + (level.locks >= 0)
        if other is not None:
            groups += 6 * other
        improved = yield from self._cycle(level, groups, labels)
        return min(improved, labels, key=lambda labels: self.cost(level, labels))

    def redraw(self, level: Level, labels: Labels) -> Work[Labels]:
        """Return a bisection that is no worse, by moves and flows on this level alone."""
        return (yield from self._refine(level, labels, 0, draw_setting(self.rng, *_FLOW_SHARES)))

    def _cycle(self, level: Level, groups: Integers, labels: Labels | None) -> Work[Labels]:
        """Coarsen within the groups, solve or take over ``labels`` there, and refine on the way back."""
        total = int(level.masses.sum())
        coarsest = int(draw_setting(self.rng, 30, 200))
        heaviest = max(2 * total // coarsest, 2)
        levels, projections, originals = yield from hierarchy(
            level, groups, coarsest, lambda n: min(heaviest, 4 * total // n), self.rng
        )
        labels = None if labels is None else labels[originals]
        # An exact balance on coarse levels would rule out good cuts for the sake of a few vertices.
        looseness = 0.0 if self.separating else self.rng.uniform(0, _MOST_SLACK) * self.capacities.min()
        share = draw_setting(self.rng, *_FLOW_SHARES)
        for depth in reversed(range(len(levels))):
            level = levels.pop()
            slack = int(looseness * depth / max(depth, 3)) + (int(level.masses.max()) // 2)
            if labels is None:
                labels = yield from self._grow(level, slack)
            labels = yield from self._refine(
                level, labels.copy(), slack, share if depth < _FLOW_LEVELS else 0
            )
            if depth:
                labels = labels[projections.pop()]
        assert labels is not None
        return labels

    def _grow(self, level: Level, slack: int) -> Work[Labels]:
        """Return the best of a few bisections, each grown from a random vertex."""
        queues, candidates = Heaps.empty(2, level.n), []
        for attempt in range(self.rng.integers(1, _MOST_GROWTHS + 1)):
            side = self.rng.integers(2) if attempt else self.capacities.argmax()
            labels = np.where(level.locks >= 0, level.locks, side).astype(np.int32)
            # The growing side aims at a mass anywhere within what the capacities allow.
            spare = max(self.capacities.sum() - level.masses.sum(), 0)
            capacities = self.capacities + slack
            capacities[side] -= int(spare * self.rng.random())
            seed = draw_seed(self.rng) >> 30
            yield _CALL_STEPS + improve_cut(level, labels, level.loads(labels), capacities, queues, 30, seed)
            if self.separating:
                labels = cover(level, labels, REMOVED)
                yield from self._move(level, labels, slack, queues)
            candidates.append(labels)
        return min(candidates, key=lambda labels: self.cost(level, labels, slack))

    def _refine(self, level: Level, labels: Labels, slack: int, share: float) -> Work[Labels]:
        """Improve ``labels`` by moves, and by flows on a region with the given share of the graph."""
        queues = Heaps.empty(2, level.n)
        yield from self._move(level, labels, slack, queues)
        if not self.thorough or not share:
            return labels
        cost = self.cost(level, labels, slack)
        for _ in range(3):
            if self.separating:
                redrawn = yield from redraw_separator(level, labels, self.capacities + slack, share)
            else:
                redrawn = yield from redraw_cut(level, labels, self.capacities + slack, share, self.rng)
            if redrawn is None:
                break
            yield from self._move(level, redrawn, slack, queues)
            previous, cost = cost, self.cost(level, redrawn, slack)
            if cost <= previous:
                labels = redrawn
            if cost >= previous or (self.separating and cost[0] == previous[0]):
                break
        return labels

    def _move(self, level: Level, labels: Labels, slack: int, queues: Heaps) -> Work[None]:
        improve = improve_separator if self.separating else improve_cut
        patience, seed = (
            int(
                20
                + draw_setting(self.rng, 2, 25 if self.thorough and not self.separating else 8) * level.n**0.5
            ),
            draw_seed(self.rng) >> 30,
        )
        steps = improve(level, labels, level.loads(labels), self.capacities + slack, queues, patience, seed)
        yield _CALL_STEPS + 5 * level.n + steps


def cover(level: Level, labels: Labels, removed: int) -> Labels:
    """Return labels in which the free ends of all cut edges are removed."""
    ends = (cut_weights(level, labels, removed) > 0) & (level.locks < 0)
    return np.where(ends, np.int32(removed), labels)
