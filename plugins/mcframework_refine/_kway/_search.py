"""The search for many sets, ranges, vertex weights or connected sets: multilevel starts, then crosses."""

import attrs
import numpy as np

import mcframework as mc
from mcframework.numerics import pack

from .._bisection import Bisector
from .._level import Level
from .._multiway import divide, improve_pairs
from .._pool import Pool
from .._strategy import is_lumpy
from .._task import Labels, Task, Work, draw_setting
from ._multilevel import Cycle, is_tight
from ._parts import Parts, boundary
from ._pieces import allot_sets, components, join_pieces
from ._refinement import Refiner, Schedule

_PACKING_STEPS = 2000
_FEW_SETS = 16  # Up to here the first bisections are much of the cut, and worth a third attempt.
_SAMPLED_PER_SET = 200  # Vertices. With more, the boundaries offer enough ways to meet tight limits.
_FIRST_SHARE = 0.03  # Of the budget: what counts as spent when the length of the first anneal is chosen.
_STEPS_PER_DRAW = 50
_MOST_SWEEPS = 5000
_FRESH_SHARE = 0.4  # Of the offspring: new partitions, as against crosses.
_FLOW_BOUNDARY = 0.15  # Of the vertices. With more on the boundary, annealing gains more than flows do.


class KwaySearch:
    """What all threads share of one problem."""

    def __init__(self, problem: mc.Problem, *, multilevel: bool) -> None:
        self.problem, self.multilevel = problem, multilevel
        adjacency = problem.graph.adjacency if problem.connected else problem.adjacency
        self.level = Level.of(adjacency, problem.fixed_labels)._replace(masses=problem.balance.masses.copy())
        self.least, self.most = problem.balance.least.copy(), problem.balance.most.copy()
        self.kept = int(np.count_nonzero(self.most[:-1]))

    def run(self, task: Task, starts: list[Labels]) -> Work[None]:
        """Mend and polish the starts, or make one, and then spend the task's budget."""
        pool, rng = Pool(), task.rng
        for start in starts:
            if task.index % 2 and self.problem.allows(start):  # Another thread polishes it.
                pool.add((yield from task.offer(start)), start)
            else:
                yield from self._finish(task, pool, start, 3, None)
        if not starts:
            cycle = Cycle(
                least=self.least,
                most=self.most,
                rng=rng,
                rounds=2,
                tries=5,
                attempts=3 if self.kept <= _FEW_SETS else 2,
            )
            yield from self._enter(task, pool, (yield from self._start(cycle)), 0)
        if self.most[-1] and self.kept > 1:
            yield from self._enter(
                task, pool, (yield from divide(self.level, self.most, Bisector(True, False, rng)))
            )
        sampling = is_lumpy(self.problem) and self.level.n <= _SAMPLED_PER_SET * self.kept
        while task.remaining > 0:
            if sampling and pool.members and rng.random() < 0.8:
                yield from self._sample(task, pool)
            else:
                yield from self._add_offspring(task, pool)

    def _sample(self, task: Task, pool: Pool) -> Work[None]:
        """Wander at a steady heat, under a toll, and keep the best state that meets the limits."""
        rng, heat = task.rng, task.rng.uniform(0.45, 0.8)
        sweeps = min(task.budget / (10 * _STEPS_PER_DRAW * self.level.n), 4 * _MOST_SWEEPS)
        schedule = Schedule(
            sweeps=sweeps,
            hot=heat,
            cold=0.8 * heat,
            stiffness=draw_setting(rng, 3, 20),
            toll=heat * rng.uniform(2.5, 4.5),
        )
        if (found := (yield from self._polished(task, pool.parents(rng)[1], 1, schedule))) is not None:
            pool.add((yield from task.offer(found)), found)

    def _add_offspring(self, task: Task, pool: Pool) -> Work[None]:
        """Make a new partition or cross two. Anneals lengthen as the search goes, so that gains come soon."""
        level, rng = self.level, task.rng
        outer = len(boundary(level, pool.members[0][1])) if pool.members else level.n
        steps = draw_setting(rng, 0.03, 0.5) * (task.spent + _FIRST_SHARE * task.budget)
        sweeps = min(max(steps / (_STEPS_PER_DRAW * (outer + len(self.most))), 6), _MOST_SWEEPS)
        cycle = Cycle(
            least=self.least,
            most=self.most,
            rng=rng,
            rounds=5,
            tries=8,
            attempts=3,
            schedule=_schedule(rng, sweeps / 8, 0.4),
        )
        separating = bool(self.most[-1]) and self.kept > 1 and rng.random() < 0.5
        bisector = Bisector(separating, True, rng)
        if not self.multilevel and pool.members:
            labels = pool.parents(rng)[0]
        elif len(pool.members) < 2 or rng.random() < _FRESH_SHARE:
            if separating or (self.kept == 2 and rng.random() < 0.5):
                labels = yield from divide(level, self.most, bisector)
            else:
                labels = yield from self._start(cycle)
        else:
            labels = (yield from cycle.improve(level, *pool.parents(rng))).labels
        yield from self._finish(task, pool, labels, 2, _schedule(rng, sweeps, 1.0))

    def _finish(
        self, task: Task, pool: Pool, labels: Labels, rounds: int, schedule: Schedule | None
    ) -> Work[None]:
        """Polish labels and, given a budget, redraw their boundaries by flows."""
        level = self.level
        if (polished := (yield from self._polished(task, labels, rounds, schedule))) is None:
            return
        cut = yield from task.offer(polished)
        if task.budget and self.kept > 1 and len(boundary(level, polished)) < _FLOW_BOUNDARY * level.n:
            bisector = Bisector(False, True, task.rng)
            coarsening = is_tight(self.least, self.most) and task.rng.random() < 0.5
            redrawn = yield from improve_pairs(
                level,
                self.most,
                bisector,
                polished,
                least=self.least,
                coarsening=coarsening,
                stop=task.is_late,
            )
            mended = yield from self._polished(task, redrawn, 1, None)
            if mended is not None and (lower := (yield from task.offer(mended))) <= cut:
                cut, polished = lower, mended
        pool.add(cut, polished)

    def _start(self, cycle: Cycle) -> Work[Labels]:
        """Return a new partition. If sets must be connected, each component gets sets of its own."""
        level, removed = self.level, len(self.most) - 1
        if not self.problem.connected or not (pieces := components(level)).any():
            return (yield from cycle.start(level)).labels
        labels, homes = (
            np.where(level.locks < 0, np.int32(removed), level.locks),
            allot_sets(level, pieces, self.most),
        )
        for piece in np.unique(homes[homes >= 0]):
            members, own = np.flatnonzero(pieces == piece), np.append(homes == piece, True)
            locks = np.where(own[level.locks[members]], level.locks[members], np.int32(-1))
            alone = attrs.evolve(
                cycle, least=self.least * own * (np.arange(removed + 1) < removed), most=self.most * own
            )
            labels[members] = (yield from alone.start(level.induced(members, locks))).labels
        return np.where(level.locks < 0, labels, level.locks)

    def _enter(self, task: Task, pool: Pool, labels: Labels, rounds: int = 1) -> Work[None]:
        if (
            polished := (yield from self._polished(task, labels, rounds, None, first=not pool.members))
        ) is not None:
            pool.add((yield from task.offer(polished)), polished)

    def _polished(
        self, task: Task, labels: Labels, rounds: int, schedule: Schedule | None, *, first: bool = False
    ) -> Work[Labels | None]:
        """Return labels that have been brought within the rules and improved, or None if that fails."""
        problem, level = self.problem, self.level
        if problem.connected:
            if (joined := (yield from join_pieces(level, labels, problem.k))) is None:
                return None
            labels = joined
        if not self.most[labels].all():  # Only what is in an open set can be refined.
            return None
        refiner = Refiner(level, self.least, self.most, task.rng, problem.connected)
        parts: Parts = yield from refiner.refine(labels, rounds, schedule)
        worth_packing = first or task.cut == np.inf or problem.vertex_weights is None
        if parts.miss and not problem.connected and worth_packing:
            packed = pack(problem, parts.labels, _PACKING_STEPS).labels
            yield 1e6 + 1e3 * level.n
            if packed is not None:
                parts = yield from refiner.refine(packed.astype(np.int32), rounds)
        return None if parts.miss else parts.labels


def _schedule(rng: np.random.Generator, sweeps: float, hottest: float) -> Schedule:
    """Only a long anneal has the time to undo what heat does."""
    hot = rng.uniform(0.2, min(hottest, 0.2 + sweeps / 200))
    return Schedule(
        sweeps=max(sweeps, 6),
        hot=hot,
        cold=0.12,
        stiffness=draw_setting(rng, 1, 30),
        stiffening=draw_setting(rng, 1, 10),
    )
