"""Improving a partition on one level: by annealing, by meeting the limits, and by local searches."""

import attrs
import numpy as np

from mcframework.numerics.graph import Heaps

from .._level import Level
from .._task import Integers, Labels, Work, draw_seed
from ._fm import improve_parts
from ._heat_bath import Bath, sweep_boundary
from ._parts import Parts, boundary

_CALL_STEPS = 5e3
_STAGES = 24
_SHORTEST_BOUNDARY = 10  # Vertices for each set.
_LONGEST_STAGE = 3e7  # Steps, so that the clock is watched.
_PRICE_RATE = 0.1
_SETTLING_ROUNDS = 60
_ROUNDS_BEFORE_JUMPS = 16  # A jump leaves an island, so surpluses first get time to flow through neighbours.
_STIFFENING = 1.4
_SMALL_GAIN = 0.05  # Of what the first round of local searches gained: further rounds are not worth it.


@attrs.frozen(kw_only=True)
class Schedule:
    """One anneal, by default a quick one. Temperatures are in units of a boundary edge's weight.

    Attributes:
        sweeps: Over the boundary.
        stiffness: At the start. Long boundaries must be free to wander, so it is divided by their length.
        stiffening: The factor by which that grows.
    """

    sweeps: float = 4
    hot: float = 0.2
    cold: float = 0.1
    stiffness: float = 6.0
    stiffening: float = 3.0
    toll: float = 0.0


@attrs.frozen(eq=False)
class Refiner:
    """A graph and limits. If ``connected``, no move splits a kept set or adds a piece to it."""

    level: Level
    least: Integers
    most: Integers
    rng: np.random.Generator
    connected: bool = False

    def refine(self, labels: Labels, rounds: int, schedule: Schedule | None = None) -> Work[Parts]:
        """Return the partition after an anneal, if there is a schedule, and rounds of local searches."""
        level, parts = self.level, self._parts(labels)
        seeds = boundary(level, labels)
        yield _CALL_STEPS + 3 * level.size
        if schedule is not None or parts.miss:
            bath, (weight, unit) = Bath.of(parts, seeds, self.rng), self._scales(seeds)
            unit *= len(self.most) / max(len(seeds), _SHORTEST_BOUNDARY * len(self.most))
            if schedule is not None:
                yield from self._anneal(parts, bath, schedule, weight, unit)
            schedule = schedule or Schedule()
            yield from self._settle(parts, bath, weight, schedule.stiffness * schedule.stiffening * unit)
            if bath.cuts[1] < (np.inf if parts.miss else bath.cuts[0]):
                parts = self._parts(bath.best)
            seeds = boundary(level, parts.labels)
        queue, first = Heaps.empty(1, level.n), 0.0
        for turn in range(rounds):
            seeds = boundary(level, parts.labels) if turn else seeds
            gain, steps = improve_parts(level, parts, self.rng.permutation(seeds), queue, 8 + 12 * rounds)
            yield _CALL_STEPS + steps + 2 * level.size
            if gain <= _SMALL_GAIN * (first := first or gain):
                break
        return parts

    def _parts(self, labels: Labels) -> Parts:
        return Parts.of(self.level, labels, self.least, self.most, self.connected)

    def _scales(self, seeds: Integers) -> tuple[float, float]:
        """Return the typical weight of an edge at the boundary, and that over a typical mass squared."""
        level = self.level
        sample = seeds[:: len(seeds) // 200 + 1] if len(seeds) else np.arange(min(level.n, 200))
        weights = level.weights[level.edges_at(sample)[1]]
        weight = (float(weights.mean()) if len(weights) else 0.0) or 1.0
        return weight, weight / float(level.masses[sample].mean()) ** 2

    def _anneal(self, parts: Parts, bath: Bath, schedule: Schedule, weight: float, unit: float) -> Work[None]:
        steps = schedule.sweeps * 40 * (bath.tallies[0] + len(self.most))
        stages = int(max(min(_STAGES, schedule.sweeps), steps / _LONGEST_STAGE, 2))
        for done in np.linspace(0, 1, stages).tolist():
            temperature = weight * schedule.hot * (schedule.cold / schedule.hot) ** done
            stiffness = unit * schedule.stiffness * schedule.stiffening**done
            yield _CALL_STEPS + sweep_boundary(
                self.level,
                parts,
                bath,
                temperature,
                stiffness,
                weight * schedule.toll,
                _PRICE_RATE,
                True,
                steps / stages,
                draw_seed(self.rng),
            )

    def _settle(self, parts: Parts, bath: Bath, weight: float, stiffness: float) -> Work[None]:
        """Stiffen the limits until they hold, or nothing more helps."""
        for turn in range(_SETTLING_ROUNDS):
            if not parts.miss:
                return
            jumps, stiffness = turn >= _ROUNDS_BEFORE_JUMPS, stiffness * _STIFFENING
            yield _CALL_STEPS + sweep_boundary(
                self.level, parts, bath, 0.05 * weight, stiffness, 0.0, 0.3, jumps, 2e4, draw_seed(self.rng)
            )
