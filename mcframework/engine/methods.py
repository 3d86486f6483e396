"""What the scheduler chooses among: each plugin's bound, search and rounding, and what each promises.

A *promise* is the part of the gap that a method expects to close by doubling its work, in units of what is
worthwhile. It is what the last doublings have gained. Its estimate serves as a prior.
"""

import bisect
import math
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import attrs

from ..machine import clock
from ..model.progress import Progress
from ..model.result import Status
from ..plugins.loading import Plugin
from ..plugins.returns import Array
from .run import Run
from .settings import Settings
from .turns import Turn


class Gap(NamedTuple):
    """Where a run stands. A bound whose strength is above ``attained`` may hope to pass ``lower``.

    ``upper`` is in the terms of the bounds. ``unit`` is the gain that is just worthwhile for a bound, and
    ``solution_unit`` for a solution. ``spent`` is all the work so far, and ``left`` what the time limit still
    has room for. All values are measured from the problem's floor.
    """

    lower: float
    upper: float
    attained: float
    unit: float
    spent: float
    left: float
    solution_unit: float = 1.0

    @classmethod
    def of(cls, run: Run, spent: float) -> "Gap":
        record, settings = run.record, run.control.settings
        lower, ends = (
            record.proved - record.floor,
            [min(end, run.cutoff) for end in (record.attained, record.upper)],
        )
        upper, value = (end - record.floor if end < record.ceiling else 2 * lower or 1.0 for end in ends)
        leader = run.estimates.get(str(record.leader and record.leader.plugin))
        attained = min(lower / upper, leader.strength if leader else 1.0) if upper > 0 else 1.0
        unit, solution_unit = (
            max(settings.worthwhile * min(end, (end - lower) / settings.narrow_gap), math.ulp(0.0))
            for end in (upper, value)
        )
        left = max(run.control.time_limit * run.threads - spent, settings.trial)
        return cls(float(lower), float(upper), attained, unit, spent, left, solution_unit)


class Method:
    """A series of hook calls, each a ``Turn`` with a record of its own, which the main one takes in.

    Attributes:
        work: That of all its calls. One that counts none is charged its estimate, or if late its time.
        grain: How far it went past its last quantum, or the work of its last call if it cannot rest.
        deadline: That of the call in hand.
    """

    bounds = False

    def __init__(self, main: Run, plugin: Plugin, settings: Settings) -> None:
        self.main, self.plugin, self.settings = main, plugin, settings
        self.estimate, self.counts = main.estimate(plugin), plugin.declaration.counts_work
        self.work, self.grain, self.forecast, self.calls = 0.0, 0.0, math.inf, 0
        self.trial = max(self.estimate.seconds, settings.trial)
        self.named = plugin.name in main.named
        self.turn: Turn | None = None
        self._begun = self._before = self._expected = 0.0
        self.run, self.deadline = main, main.deadline
        self._trace, self._slice = [(0.0, 0.0)], 2 * self.trial
        self._streams: Counter[tuple[str, str]] = Counter()

    @property
    def ready(self) -> bool:
        """Whether it has a call to go on with or to begin."""
        if self.main.record.barred(self.plugin.name):
            return False
        return not self.turn.running if self.turn else self._due()

    @property
    def cost(self) -> float:
        """The work to which the promise refers."""
        return max(self.work, self.trial)

    def promise(self, gap: Gap) -> float:
        raise NotImplementedError

    def pays(self, gap: Gap) -> bool:
        on_trial = self.work < self.trial and (self.named or self.trial <= self.settings.trial)
        return on_trial or self.promise(gap) >= 1

    def resume(
        self, quantum: float, threads: int, wake: Callable[[], None], context: Callable[[], Any]
    ) -> None:
        """Let it work. A plugin that cannot rest gets a deadline instead, which doubles if it is missed."""
        main = self.main
        if self.turn is None:
            self._begun, self._before = clock.now(), self.work
            sliced = not (self.counts or self.named)
            self.deadline = min(main.deadline, self._begun + self._slice) if sliced else main.deadline
            own: Any = {"calls": self._streams, "unfinished": set(), "halt": self._halt, "threads": threads}
            self.run = attrs.evolve(main, record=main.record.fork(), deadline=self.deadline, **own)
            call = self._call(self.run)
            self.turn = Turn(lambda: (context(), call()), wake)
        else:
            self.run.record.take(main.record)
        self._expected = self.work + quantum
        self.turn.grant(quantum if self.counts else math.inf)

    def settle(self) -> None:
        """Take in what the call has found since it was resumed."""
        main, run, turn = self.main, self.run, self.turn
        assert turn is not None
        main.record.take(run.record)
        if turn.running:
            return
        self.work = self._before + turn.work
        self.grain = max(self.work - self._expected, 0.0)
        late = bool(run.unfinished) and not turn.stop
        if turn.done:
            if not turn.work:
                self.grain = clock.now() - self._begun if late else self._nominal_work()
                self.work += max(self.grain, self.settings.quantum)
            self.calls, self._slice = self.calls + 1, self._slice * 2 ** (late and not self.counts)
            main.control.timed |= late
            self.leave()
        self._trace.append((self.work, self._value()))
        if turn.done:
            self._ended(late, turn.stop is Status.CUTOFF)
        if turn.error is not None:
            raise turn.error

    def leave(self) -> None:
        """Give up the call in hand, and keep what it has reported."""
        self.main.record.merge(self.run.record)
        self.turn = None

    def _gain(self, doublings: int = 1) -> float:
        """Return the mean gain of its last doublings of work."""
        earlier = bisect.bisect_right(self._trace, (self.work / 2**doublings, math.inf)) - 1
        return (self._trace[-1][1] - self._trace[earlier][1]) / doublings

    def _halt(self, work: float, progress: Progress | None) -> Status | None:
        turn, run = self.turn, self.run
        if turn is None:  # It has been given up.
            return Status.TIME_LIMIT
        self.forecast = progress.forecast if progress else math.inf
        if run.record.best or self.bounds:  # Nothing goes before a first solution.
            run.record.row(self.plugin.name).add(seconds=-turn.spend(work))
        else:
            turn.work += work
        done = run.settled or (self.bounds and run.record.proved >= run.record.attained)
        return turn.stop or (Status.CUTOFF if done else None)

    def _due(self) -> bool:
        raise NotImplementedError

    def _call(self, run: Run) -> Callable[[], object]:
        raise NotImplementedError

    def _value(self) -> float:
        return 0.0

    def _nominal_work(self) -> float:
        return self.estimate.seconds

    def _ended(self, late: bool, called_off: bool) -> None:
        pass


class Bound(Method):
    """A plugin's ``lower_bound`` and ``approximate_X``. ``offers`` has the arrays X yet to be rounded."""

    bounds = True

    def __init__(self, main: Run, plugin: Plugin, settings: Settings) -> None:
        super().__init__(main, plugin, settings)
        self.offers: list[Array] = []
        self._again, self._target, self._start = True, -math.inf, 0.0
        self.grain = settings.start * self.estimate.seconds

    def hope(self, gap: Gap) -> float:
        return (self.estimate.strength - gap.attained) * gap.upper / gap.unit

    def promise(self, gap: Gap) -> float:
        """A bound that is behind the best counts only as far as two more such gains would carry it past."""
        gain, value = max(self._gain(), self._gain(2)), self._trace[-1][1]  # Its gains may come in steps.
        measured = min(gain, value + 2 * gain - gap.lower, gap.upper - gap.lower) / gap.unit
        if math.isfinite(needed := self.forecast):
            prior = self.cost / max(needed, self.cost) * (gap.upper - gap.lower) / gap.unit
        else:
            prior, needed = self.hope(gap) * (self.trial / self.cost) ** 2, self.trial - self.work
        prior *= (gap.left / max(needed, gap.left)) ** 2  # Estimates are rough, so there is always a chance.
        return max(measured, prior, self.settings.floor)

    def pays(self, gap: Gap) -> bool:
        return super().pays(gap) or self.forecast <= self.settings.wait * gap.spent

    def _due(self) -> bool:
        """One that gave up, or had no solution to aim for, goes on once there is a better one."""
        record = self.main.record
        return record.proved < record.attained and (self._again or record.attained < self._target)

    def _call(self, run: Run) -> Callable[[], object]:
        self._start = self._value()
        return lambda: self.offers.extend(run.relax(self.plugin, run.deadline, run.stamina, closing=True))

    def _value(self) -> float:
        """A reduction's bounds are credited to the plugins that it poses problems to."""
        helpers = self.main.helpers if self.plugin.declaration.poses else ()
        record = self.main.record
        value = max(record.value_of(each.name) for each in (self.plugin, *helpers))
        return max(min(value, record.ceiling) - record.floor, 0.0)

    def _ended(self, late: bool, called_off: bool) -> None:
        self.forecast, name = math.inf, self.plugin.name
        self._again = called_off or (
            late and (self.deadline < self.main.deadline or self._value() > self._start)
        )
        unfinished = late or self.main.record.row(name).status is Status.ITERATION_LIMIT
        blind = self.run.record.best is None and "cutoff" in self.plugin.arguments
        self._target = self.run.record.attained if blind or (unfinished and self.plugin.aims) else -math.inf


class Search(Method):
    """A plugin's ``upper_bound``: a first solution and then, if it searches, calls of doubling effort."""

    def __init__(self, main: Run, plugin: Plugin, settings: Settings) -> None:
        super().__init__(main, plugin, settings)
        self.effort = self._fruitful = self._found = 0.0

    def promise(self, gap: Gap) -> float:
        """Gains come seldom, so the prior is renewed by each, and fades with the work since then."""
        measured = self.settings.solution_worth * self._gain() / gap.solution_unit
        prior = max(self.trial, self.settings.renewal * self._fruitful) / self.cost
        return max(measured, prior, self.settings.floor)

    def pays(self, gap: Gap) -> bool:
        """One fruitless doubling is no reason to end the run."""
        return super().pays(gap) or self.settings.solution_worth * self._gain(2) >= gap.solution_unit

    def settle(self) -> None:
        before, found = self.main.record.upper, self.run.record.upper
        self._found = max(before - found, 0) if before < math.inf else 0.0
        super().settle()
        if found < before:
            self._fruitful = self.work

    def _due(self) -> bool:
        return self.effort <= self.settings.most_effort * self.plugin.searches

    def _call(self, run: Run) -> Callable[[], object]:
        X = run.best_X()

        def search() -> None:
            """One that can rest goes straight on to its next effort, so as not to leave its core idle."""
            while True:
                run.improve(self.plugin, X if self.effort else None, run.deadline, self.effort)
                if run.unfinished or run.control.interrupted or run.halt(0.0, None):
                    return
                self.effort = 2 * self.effort or 1.0
                if not (self.counts and self._due() and run.record.best) or run.record.barred(
                    self.plugin.name
                ):
                    return

        return search

    def _value(self) -> float:
        return self._trace[-1][1] + self._found

    def _nominal_work(self) -> float:
        return 0.0 if self.counts else self.effort * max(self.estimate.seconds, self.settings.quantum)


class Rounding(Method):
    """A plugin's ``upper_bound`` on each X that a bound has offered. ``waiting`` has it with its source."""

    def __init__(self, main: Run, plugin: Plugin, settings: Settings) -> None:
        super().__init__(main, plugin, settings)
        self.waiting: list[tuple[Array, str]] = []

    def promise(self, gap: Gap) -> float:
        return self.settings.trial / max(self.work, self.settings.trial, self._nominal_work())

    def pays(self, gap: Gap) -> bool:
        return self._nominal_work() <= self.settings.trial

    def _due(self) -> bool:
        return bool(self.waiting)

    def _call(self, run: Run) -> Callable[[], object]:
        X, source = self.waiting.pop()
        run.seed += 2**32  # Its search has the run's own.
        return lambda: run.improve(self.plugin, X, run.deadline, 0.0, source)

    def _nominal_work(self) -> float:
        """A search's estimate is that of its standard effort."""
        return 0.0 if self.plugin.searches else self.estimate.seconds
