"""The search for problems with ranges, vertex weights or connected sets: multilevel starts, then crosses."""

import attrs
import numpy as np

import mcframework as mc
from mcframework.numerics import pack

from .._bisection import Bisector
from .._level import Level
from .._multiway import divide, improve_pairs
from .._pool import Pool
from .._task import Labels, Task, Work, draw_setting
from ._multilevel import Cycle
from ._parts import Parts, boundary
from ._pieces import allot_sets, components, join_pieces
from ._refinement import Refiner, Schedule

_PACKING_STEPS = 2000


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
            yield from self._enter(task, pool, start)
        if not starts:
            yield from self._enter(
                task, pool, (yield from self._start(Cycle(least=self.least, most=self.most, rng=rng))), 0
            )
        if self.most[-1] and self.kept > 1:
            yield from self._enter(
                task, pool, (yield from divide(self.level, self.most, Bisector(True, False, rng)))
            )
        while task.remaining > 0:
            yield from self._add_offspring(task, pool)

    def _add_offspring(self, task: Task, pool: Pool) -> Work[None]:
        level, rng = self.level, task.rng
        outer = len(boundary(level, pool.members[0][1])) if pool.members else level.n
        sweeps = min(draw_setting(rng, 0.02, 0.3) * task.budget / (100 * (outer + len(self.most))), 3000)
        cycle = Cycle(
            least=self.least,
            most=self.most,
            rng=rng,
            rounds=3,
            tries=8,
            schedule=self._schedule(rng, sweeps, outer),
        )
        separating = bool(self.most[-1]) and self.kept > 1 and rng.random() < 0.5
        bisector = Bisector(separating, True, rng)
        if len(pool.members) < 2 or rng.random() < 0.15 + 0.5 * task.remaining / task.budget:
            if separating or (self.kept == 2 and rng.random() < 0.5):
                labels = yield from divide(level, self.most, bisector)
            else:
                labels = yield from self._start(cycle)
        else:
            labels = (yield from cycle.improve(level, *pool.parents(rng))).labels
        if self.kept > 1 and outer < 0.3 * level.n and not separating:
            labels = yield from improve_pairs(
                level, self.most, bisector, labels, least=self.least, coarsening=False
            )
        tight = self.problem.connected or separating or level.n < 2000
        yield from self._enter(task, pool, labels, 3, self._schedule(rng, sweeps, outer) if tight else None)

    def _schedule(self, rng: np.random.Generator, sweeps: float, outer: int) -> Schedule:
        soft = 0.1 * min(draw_setting(rng, 5, 150) * len(self.most) / max(outer, 1), 10.0)
        return Schedule(
            sweeps=sweeps,
            hot=rng.uniform(0.3, 0.9),
            cold=0.15,
            stiffness=(soft, soft * draw_setting(rng, 1, 10)),
        )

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

    def _enter(
        self, task: Task, pool: Pool, labels: Labels, rounds: int = 2, schedule: Schedule | None = None
    ) -> Work[None]:
        """Bring labels within the rules as far as possible, polish them, and offer them."""
        problem, level = self.problem, self.level
        if problem.connected:
            if (joined := (yield from join_pieces(level, labels, problem.k))) is None:
                return
            labels = joined
        if not self.most[labels].all():  # Only what is in an open set can be refined.
            return
        refiner = Refiner(level, self.least, self.most, task.rng, problem.connected)
        parts: Parts = yield from refiner.refine(labels, rounds, schedule)
        if parts.miss and not problem.connected and task.cut == np.inf:
            packed = pack(problem, parts.labels, _PACKING_STEPS).labels
            yield 1e6 + 1e3 * level.n
            if packed is not None:
                parts = yield from refiner.refine(packed.astype(np.int32), rounds)
        if not parts.miss:
            pool.add((yield from task.offer(parts.labels)), parts.labels)
