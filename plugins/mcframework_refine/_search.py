"""The search: a first partition or the given ones, and then whichever tactics gain most for their work."""

import math

import attrs
import numpy as np

import mcframework as mc
from mcframework.numerics import pack

from ._partition import Partition
from ._rebalancing import rebalanced
from ._refiners import allot_sets, components
from ._regions import regions
from ._settings import Settings
from ._tactics import Judge, Rated, Tactic
from ._task import Task
from ._work import SLICE_STEPS, Crew, Integers, Labels, Work

_PACKING_STEPS = 2000
_STEPS_PER_PASS = 10  # For each unit of a level's size.
_FIRST_SHARE = 0.02  # Of the budget: what counts as spent when the length of the first anneal is chosen.
_MEMORY = 0.6  # The weight of a tactic's earlier turns in its rate of gain.
_FAVOUR = 6.0  # How much more work the tactic that gains fastest gets.


@attrs.define(eq=False)
class _Turns:
    """A tactic's recent gains and steps. The one that is ``due`` first goes next."""

    tactic: Tactic
    due: float = 0.0
    gain: float = 0.0
    steps: float = 0.0

    @property
    def rate(self) -> float:
        return self.gain / self.steps if self.steps else 0.0


@attrs.define(eq=False)
class Search:
    """One call of the hook.

    Attributes:
        best: The best partition so far, which may still break a rule.
        answer: The best labels that the problem allows, and ``news`` whether they are yet to be reported.
        committed: Whether the first partition is under way, which only an interruption ends.
    """

    task: Task
    settings: Settings
    crew: Crew
    lower: float = 0.0
    best: Rated | None = None
    answer: Integers | None = None
    news: bool = False
    committed: bool = False
    spent: float = 0.0

    def run(
        self, home: Integers | None, starts: list[Integers], fresh: bool, budget: float, progress: mc.Progress
    ) -> Integers | None:
        """Mend ``home``, improve the starts, make a partition if ``fresh``, and spend the budget."""
        reported = 0.0
        for steps in self._work(home, starts, fresh, budget):
            self.spent += steps
            progress.work += 1e-9 * steps
            if self.news or self.spent - reported >= SLICE_STEPS / 2:
                labels, self.news, reported = self.answer if self.news else None, False, self.spent
                status = progress(labels=labels)
                if status is not None and (status == mc.Status.INTERRUPTED or not self.committed):
                    break
        return self.answer

    @property
    def _judge(self) -> Judge:
        return Judge(self.task.separating, self.task.as_cut.connected)

    def _work(self, home: Integers | None, starts: list[Integers], fresh: bool, budget: float) -> Work[None]:
        if home is not None:
            rated = yield from rebalanced(self.task.partition(home), self.settings, self._judge, self.crew)
            self._offer((yield from self._mended(rated.partition)))
        for start in starts:
            as_cut = self.task.as_cut
            given = self.task.partition(start, allowed=as_cut.connected and as_cut.allows(start))
            self._offer((yield from self._judge(given)))
            polished = yield from self.settings.polish.create(given.level, given.limits, given, self.crew)
            rated = yield from self._mended(polished)
            if given.miss and not self.task.separating:  # Mending leaves scars that coarse levels smooth.
                rated = yield from self.settings.mend(rated, self._judge, self.crew)
            self._offer(rated)
        for attempt in range(self.settings.firsts):
            if self.committed or (fresh and not attempt):
                if attempt and self.task.bridged:
                    self.task = Task.of(self.task.problem, self.task.as_cut)
                last = attempt + 1 == self.settings.firsts or not self.committed
                self._offer((yield from self._mended((yield from self._first()), packing=last)))
        self.committed = False
        if budget:
            yield from self._improve(self.spent + budget, budget)

    def _first(self) -> Work[Partition]:
        task = self.task
        if task.as_cut.connected and (pieces := components(task.level)).any():
            partition = yield from self._first_by_components(pieces)
        else:
            partition = yield from self.settings.first.create(task.level, task.limits, None, self.crew)
            if not task.limits.most[-1]:
                return partition
        return (yield from self.settings.polish.create(task.level, task.limits, partition, self.crew))

    def _first_by_components(self, pieces: Labels) -> Work[Partition]:
        """If the sets must be connected, each component gets sets of its own."""
        level, limits = self.task.level, self.task.limits
        homes, labels = allot_sets(level, pieces, limits.most), np.full(level.n, limits.k - 1, np.int32)
        owners = np.where(np.isin(pieces, homes), pieces, -1)
        for region in regions(Partition.of(level, labels, limits), homes, owners, self.crew.rng):
            own = region.partition
            own.limits.least[-1] = 0
            if own.limits.further:
                own.limits.further.least[-1] = 0
            found = yield from self.settings.first.create(own.level, own.limits, None, self.crew)
            labels[region.vertices] = region.sets[found.labels]
        return self.task.partition(self.task.labels(Partition.of(level, labels, limits)))

    def _mended(self, partition: Partition, *, packing: bool = True) -> Work[Rated]:
        """Return it rated, and within the rules if that can be done. ``packing`` ignores the cut for that."""
        if self.task.bridged and self.answer is None:
            partition = self._bridged(self.task.labels(partition))
        task, rated = self.task, (yield from self._judge(partition))
        for _ in range(self.settings.mends):
            if rated.cost[0]:
                rated = yield from self.settings.mend(rated, self._judge, self.crew)
        if task.separating or not packing or self._holds(rated):
            return rated
        steps = _PACKING_STEPS if self.answer is not None else 100 * _PACKING_STEPS
        packed = pack(task.as_cut, task.labels(rated.partition), steps).labels
        yield 1e6 + 100 * task.level.n
        if packed is None:
            return rated
        if task.bridged and self.answer is None:
            self._bridged(packed)
        rated = yield from self._judge(self.task.partition(packed, allowed=True))
        polished = yield from self.settings.polish(rated, self._judge, self.crew)
        return polished if self._holds(polished) else rated

    def _bridged(self, labels: Integers) -> Partition:
        """Go on with groups that are connected within the sets of these labels."""
        self.task, self.best = Task.of(self.task.problem, self.task.as_cut, near=labels), None
        return self.task.partition(labels)

    def _holds(self, rated: Rated) -> bool:
        return not rated.cost[0] and self.task.accepts(rated.partition)

    def _offer(self, rated: Rated) -> None:
        if self.best is not None and rated.cost > self.best.cost:
            return
        if (self.best is None or rated.cost < self.best.cost) and not rated.cost[0]:
            if not self._holds(rated):
                return
            self.answer, self.news, self.committed = self.task.labels(rated.partition), True, False
        self.best = rated

    def _improve(self, end: float, budget: float) -> Work[None]:
        turns, checked = [_Turns(tactic) for tactic in self.settings.tactics], None
        while self.spent < end and self.best is not None:
            yield 0.0
            if self.answer is not None and self.answer is not checked:
                checked = self.answer
                if (value := self.task.problem.objective(checked)) <= self.lower:
                    return
                yield 2e4 + 2 * self.task.level.size
                if self.task.is_too_coarse(self.best.cost[1]):
                    as_cut = self.task.as_cut
                    self.task = Task.of(as_cut, as_cut, value - as_cut.floor, checked)
                    self.best = yield from self._judge(self.task.partition(checked, allowed=True))
            turn, before, spent = min(turns, key=lambda each: each.due), self.best.cost, self.spent
            steps = min(self.crew.between(0.05, 0.5) * (spent + _FIRST_SHARE * budget), (end - spent) / 2)
            crew = attrs.evolve(self.crew, length=max(steps / (_STEPS_PER_PASS * self.task.level.size), 1.0))
            self._offer((yield from turn.tactic(self.best, self._judge, crew)))
            gain = before[1] - self.best.cost[1] if before[0] == self.best.cost[0] else 0.0
            turn.gain, turn.steps = _MEMORY * turn.gain + gain, _MEMORY * turn.steps + self.spent - spent
            favour = 1 + _FAVOUR * turn.rate / (max(each.rate for each in turns) or math.inf)
            turn.due += (self.spent - spent) / (turn.tactic.share * favour)
