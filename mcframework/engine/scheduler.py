"""The default schedule, for every kind of problem.

It goes in rounds, in each of which up to two methods do a quantum of work side by side. The two sides, bounds
and solutions, share the work in proportion to their best promise, up to that of a method that just pays.
Within a side, those that pay go first, by promise for their cost. Methods see each other's results only
between rounds, and work is counted, not timed. So a run repeats exactly unless the clock cuts a plugin short.
"""

import math
import threading

from ..machine import clock
from ..machine.blas import blas_threads
from ..machine.threads import free_cores
from ..model.result import Status
from ..plugins.loading import Plugin
from .methods import Bound, Gap, Method, Rounding, Search
from .rehearsal import rehearse
from .run import Run
from .sequence import UNASKED, reason_to_stop

_POLL_SECONDS = 0.05
_GRACE_SECONDS = 2.0  # After Ctrl-C, for the plugins to notice.


class Scheduler:
    """Runs the plugins until the gap is closed, time is up or, unless ``patient``, no method pays.

    A ``nested`` one serves a reduction, and so has that one's cores and takes its turns with it.
    """

    def __init__(self, run: Run, *, patient: bool, nested: bool = False) -> None:
        self.run, self.record, self.settings, self.patient = run, run.record, run.control.settings, patient
        self._lanes = 1 if nested else min(run.threads, 2)
        self._threads = run.threads // self._lanes
        self._used = {True: 0.0, False: 0.0}  # Each side's work over its weight at the time.
        self._weights = {True: 1.0, False: 1.0}
        self._nested, self._rehearsed, self._cut_short = nested, False, set[Method]()
        self._wake = threading.Event() if nested else run.control.wake
        admitted = [plugin for plugin in run.plugins if run.admit(plugin, self._objection)]
        rounders = [plugin for plugin in admitted if plugin.rounds and run.rounding]
        self.bounds = [Bound(run, each, self.settings) for each in admitted if self._relaxes(each)]
        self.searches = [Search(run, each, self.settings) for each in run.first_solvers(rounders)]
        self.roundings = [Rounding(run, each, self.settings) for each in rounders if "X" in each.arguments]
        self.methods: list[Method] = [*self.searches, *self.roundings, *self.bounds]

    def execute(self) -> None:
        run = self.run
        try:
            while True:
                while seats := self._deal():
                    self._play(seats)
                settled = run.settled
                self._wind_up()
                if not settled or run.settled:  # The plugin that closed the gap may fail as it returns.
                    break
        except KeyboardInterrupt:
            run.control.interrupted = True
            self._wind_up()
            raise
        finally:
            self._close_rows()

    @property
    def _spent(self) -> float:
        return sum(each.work for each in self.methods)

    @property
    def _late(self) -> bool:
        return self.run.remaining <= 0 or self.run.halt(0.0, None) is not None

    def _deal(self) -> list[Method]:
        """Return who works in the next round, if there is one. An elastic method may be there twice."""
        run = self.run
        fresh = [each for each in self.searches if each.ready and not each.effort]
        openers = [each for each in fresh if each.plugin.declaration.opens]
        starters = openers or ([] if self.record.best else fresh)
        if self.record is run.control.record:
            run.control.starting = bool(starters)
        if run.rounding and not starters and not any(each.turn for each in self.searches):
            run.last_resort()
        if run.settled or run.control.interrupted:
            return []
        if self._spent and self._late:
            return list[Method](each for each in starters if not each.calls)[:1]
        gap = Gap.of(run, self._spent)
        ready = [each for each in self.methods if each.ready and self._eligible(each, gap, bool(starters))]
        if not (starters or self._worth_going_on(ready, gap)):
            return []
        promise = {each: each.promise(gap) for each in ready}
        for side in (sides := {each.bounds for each in ready}):
            self._weights[side] = min(max(promise[each] for each in ready if each.bounds == side), 1.0)
        level = min((self._used[side] for side in sides), default=0.0)  # An idle side saves nothing up.
        self._used = {side: max(used, level) for side, used in self._used.items()}
        used, seats = dict(self._used), list[Method](openers[: self._lanes] or starters[:1])
        while len(seats) < self._lanes:
            free = [each for each in ready if each not in seats or each.plugin.declaration.elastic]
            if not free:
                break
            seat = min(
                free, key=lambda each: (used[each.bounds], not each.pays(gap), -promise[each] / each.cost)
            )
            used[seat.bounds] += self._quantum([seat]) / self._weights[seat.bounds]
            seats.append(seat)
        return seats

    def _eligible(self, method: Method, gap: Gap, starting: bool) -> bool:
        """Whether a method that is ready may have a seat. One that has begun always may."""
        run, plugin, seconds = self.run, method.plugin, method.estimate.seconds
        if starting and (plugin.aims or not method.bounds):
            return False
        if method.turn or method.calls:
            return True
        if isinstance(method, Bound) and method.hope(gap) <= 0 and not method.named:
            return False
        if seconds > max(run.remaining, self.settings.quantum) and not plugin.interruptible:
            run.set_late(plugin)
            self.record.pass_over(plugin.name, f"needs about {seconds:.2g} s, more than was left")
            return False
        return True

    def _worth_going_on(self, ready: list[Method], gap: Gap) -> bool:
        """A gap that a mere claim has closed is tested for as long as that pays."""
        if self.patient and self.record.lower < self.run.goal:
            spent = [isinstance(each, Search) and each.promise(gap) <= self.settings.floor for each in ready]
            if all(spent) and not self._nested:
                self._await_stragglers()
            return not all(spent)
        return any(each.pays(gap) for each in ready)

    def _await_stragglers(self) -> None:
        """With nothing else to do, wait for the plugins that have overrun their deadlines."""
        for method in self.methods:
            if method.turn and method.turn.running:
                method.deadline = self.run.deadline
                self._wait([method])

    def _quantum(self, seats: list[Method]) -> float:
        """It is no less than what a method does at a stretch, or the other would wait for it."""
        return max(self.settings.quantum, self.settings.growth * self._spent, *(each.grain for each in seats))

    def _play(self, seats: list[Method]) -> None:
        quantum, players = self._quantum(seats), [each for each in self.methods if each in seats]
        before = [each.work for each in players]
        # Bounds set limits on BLAS for the whole process, so two at once would change each other's sums.
        blas = self._threads if sum(each.bounds for each in players) < 2 else 1
        with blas_threads(blas if self._lanes > 1 else None):
            for method in players:
                self._resume(method, quantum * seats.count(method))
            self._wait(players)
        for method, work in zip(players, before, strict=True):
            if not method.plugin.declaration.opens:  # Both sides have waited for those.
                self._used[method.bounds] += (method.work - work) / self._weights[method.bounds]
        for bound in self.bounds:
            while bound.offers and not bound.turn:
                X = bound.offers.pop()
                for rounding in self.roundings:
                    rounding.waiting.append((X, bound.plugin.name))
        self.run.halt(sum(each.work for each in players) - sum(before), None)

    def _resume(self, method: Method, quantum: float) -> None:
        def cores() -> int:
            others = any(each.turn and each.turn.running for each in self.methods if each is not method)
            return self._threads if others else self.run.threads

        def enter() -> None:
            if self._lanes > 1:
                free_cores.set(cores)
                clock.before_compiling.set(self._rehearse if method.plugin.built_in else None)

        method.resume(quantum, self._threads, self._wake.set, enter)

    def _rehearse(self) -> None:
        """Compile the first search and the likeliest bounds side by side, if all that is quick to try."""
        gap, rehearsed, self._rehearsed = Gap(0.0, 1.0, 0.0, 1.0, 0.0, math.inf), self._rehearsed, True
        bounds = sorted(self.bounds, key=lambda each: -each.hope(gap) / each.trial)
        likely = [*self.searches[:1], *bounds[: self.settings.rehearsed_bounds]]
        own = [each for each in likely if each.plugin.built_in and not each.plugin.declaration.poses]
        if not rehearsed:
            limit = self.settings.longest_rehearsal
            rehearse(self.run, {each.plugin.name: each.trial for each in own if each.trial <= limit})

    def _wait(self, players: list[Method]) -> None:
        """Wait until all rest, or have overrun their deadlines, and take in what they have found."""
        control, interrupted = self.run.control, math.inf
        if not self._nested:
            control.forks = [each.run.record for each in players]
        while waiting := [each for each in players if self._awaits(each, interrupted)]:
            if control.interrupted:
                interrupted = min(interrupted, clock.now())
            self._wake.wait(_POLL_SECONDS)
            self._wake.clear()
            control.deliver()
            if self.run.remaining <= 0:  # The others can wind up while the last one does.
                self._end([each for each in self.methods if each not in waiting], Status.TIME_LIMIT)
        for method in self.methods:
            if method.turn and (method in players or method.turn.done):
                method.settle()
        if not self._nested:
            control.forks = ()
        control.deliver()

    def _awaits(self, method: Method, interrupted: float) -> bool:
        if not (method.turn and method.turn.running) or clock.now() > interrupted + _GRACE_SECONDS:
            return False
        overdue = clock.now() > method.deadline + self.settings.trial
        if overdue and not method.counts and (self.record.best or method.bounds):
            self.run.control.timed = True
            return False
        return True

    def _end(self, methods: list[Method], status: Status) -> None:
        for method in methods:
            if method.turn:
                method.turn.end(status)
                self._cut_short.add(method)

    def _wind_up(self) -> None:
        """Let the calls in hand return, with their states and their X."""
        if calls := [each for each in self.methods if each.turn]:
            with blas_threads(1 if self._lanes > 1 else None):
                self._end(calls, Status.CUTOFF if self.run.settled else Status.TIME_LIMIT)
                self._wait(calls)

    def _close_rows(self) -> None:
        """Give up the calls that have not returned, and say why each plugin got no further."""
        run, record = self.run, self.record
        self._end(self.methods, Status.INTERRUPTED)
        for method in self.methods:
            if method.turn:
                method.leave()
                run.control.stuck.add(method.plugin.name)
                record.pass_over(method.plugin.name, "it did not answer in time", Status.TIME_LIMIT)
        late, gap = not run.settled and self._late, Gap.of(run, self._spent)
        ending = (reason_to_stop(run, True) or [None])[0]
        unfinished = [each for each in self.methods if each in self._cut_short or (each.ready and each.calls)]
        run.stopped_early = bool(unfinished) and not (late or self.patient or record.lower >= run.goal)
        for method in self.methods:
            name = method.plugin.name
            beaten = isinstance(method, Bound) and method.hope(gap) <= 0 and record.leader
            untried = method.ready and not method.calls
            if late and (method in unfinished or (untried and not beaten)):
                run.set_late(method.plugin)
            elif method in unfinished and method.counts and record.row(name).status is Status.TIME_LIMIT:
                record.mark(name, Status.CUTOFF if run.settled else Status.ITERATION_LIMIT)
            if untried:
                cause = (
                    f"not expected to beat {beaten.plugin}" if beaten else "not expected to repay its time"
                )
                record.pass_over(name, ending or cause)
        for plugin in run.plugins:
            record.pass_over(plugin.name, ending or "it had no X to round")

    def _objection(self, plugin: Plugin) -> str | None:
        if not (plugin.rounds and self.run.rounding) and not self._relaxes(plugin):
            return UNASKED
        estimate = self.run.estimate(plugin)
        if plugin.rounds:
            return None
        if estimate.strength <= 0 and plugin.name not in self.run.named:
            return estimate.reason or "expects no useful bound on this graph"
        if (
            estimate.seconds > max(self.run.control.time_limit, self.settings.quantum)
            and not plugin.interruptible
        ):
            return f"needs about {estimate.seconds:,.0f} s, more than the time limit"
        return None

    def _relaxes(self, plugin: Plugin) -> bool:
        return plugin.relaxes and (self.run.bounding or not plugin.bounds)
