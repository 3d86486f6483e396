"""The steps of a run: hook calls, each with the arguments that it wants, and none able to harm the others."""

import math
import weakref
import zlib
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from types import MappingProxyType
from typing import Any

import attrs
import numpy as np

from ..machine import clock
from ..model.errors import PluginError, is_interrupt
from ..model.gap import closing_value, pruning_threshold
from ..model.kinds import AnyProblem
from ..model.problem import Problem
from ..model.progress import Progress
from ..model.result import Bound, Guarantee, Status, float_below
from ..plugins.admission import lack_of_memory, mismatch
from ..plugins.declaration import Estimate
from ..plugins.loading import Plugin, describe
from ..plugins.returns import DOES_NOT_APPLY, Array, as_bound, as_estimate, as_offers, uniform_X
from ..plugins.stand_in import StandIn
from .control import Control
from .insight import Insight, standing
from .record import BARRED, RANK, Record

_NEAR_THE_END = 0.15  # Of the time limit. A plugin may stop this early, if its next step would not fit.


def _record(control: Control, problem: AnyProblem, plugins: Sequence[Plugin]) -> Record:
    record = Record(problem, control.start, plugins)
    if control.certifier:
        control.certifier.begin(record)
    return record


@attrs.define(eq=False)
class Run:
    """Some plugins at work on one problem, which may be a subproblem of the caller's.

    Attributes:
        deadline: On ``clock.now()``.
        threads: For a plugin that is not elastic.
        cutoff: The bound at which the caller loses interest.
        helpers: The plugins for the problems that reductions pose.
        named: The names of the plugins that the caller chose.
        halt: Hears of each report and of the work since the last, and says with which status to stop.
        states: Each plugin's warm start, ``offers`` its latest X, and ``insights`` the rest of its bound.
        stamina: The effort for which exact searches are to plan.
        unfinished: The plugins that the clock has kept from finishing.
        stopped_early: Methods could have gone on, but that no longer paid.
    """

    control: Control
    record: Record
    plugins: Sequence[Plugin]
    options: dict[str, dict[str, Any]]
    deadline: float
    seed: int
    threads: int
    cutoff: float = math.inf
    rounding: bool = True
    bounding: bool = True
    helpers: Sequence[Plugin] = ()
    named: frozenset[str] = frozenset()
    halt: Callable[[float, Progress | None], Status | None] = lambda work, progress: None
    stamina: float = 1.0
    stopped_early: bool = False
    states: dict[str, Any] = attrs.Factory(dict)
    offers: dict[str, Array] = attrs.Factory(dict)
    insights: dict[str, Insight] = attrs.Factory(dict)
    unfinished: set[str] = attrs.Factory(set)
    short_of_memory: set[str] = attrs.Factory(set)
    calls: Counter[tuple[str, str]] = attrs.Factory(Counter)
    estimates: dict[str, Estimate] = attrs.Factory(dict)
    _stand_ins: dict[tuple[str, ...], StandIn] = attrs.Factory(dict)

    @classmethod
    def of(cls, control: Control, problem: AnyProblem, plugins: Sequence[Plugin], options: Any) -> "Run":
        """Return the run on the caller's own problem."""
        record = control.record = _record(control, problem, plugins)
        return cls(control, record, plugins, options, control.deadline, control.seed, control.threads)

    def sub(self, problem: AnyProblem, plugins: Sequence[Plugin], **fields: Any) -> "Run":
        """Return a run on a subproblem."""
        record = _record(self.control, problem, plugins)
        run = Run(self.control, record, plugins, self.options, self.deadline, self.seed, self.threads)
        run.named, run.stamina = self.named, self.stamina
        return attrs.evolve(run, **fields)

    @property
    def remaining(self) -> float:
        return self.deadline - clock.now()

    @property
    def goal(self) -> float:
        """The bound at which there is nothing left to do."""
        return min(self.cutoff, closing_value(self.record.upper, self.record.floor))

    @property
    def settled(self) -> bool:
        """Whether a bound that is more than a plugin's word has reached the goal."""
        return self.record.proved >= self.goal

    @property
    def status(self) -> Status:
        if self.control.interrupted or (self.record.lower >= self.cutoff and not self.record.impossible):
            return Status.INTERRUPTED if self.control.interrupted else Status.CUTOFF
        late = self.unfinished and self.remaining <= _NEAR_THE_END * self.control.time_limit
        return Status.TIME_LIMIT if late and not self.record.closed else Status.CONVERGED

    def fields(self) -> dict[str, Any]:
        """Return the fields that every kind of ``Result`` has. With ``rounding`` there is some solution."""
        control, record, certifier = self.control, self.record, self.control.certifier
        if self.rounding:
            record.ensure_solution()
        standing(record, self.insights)
        record.keep_numbering()
        status = self.status
        fields: dict[str, Any] = {"repeatable": not control.timed and (self.remaining > 0 or control.fast)}
        fields |= {"time_limit": control.given_limit, "stopped_early": self.stopped_early}
        if certifier:
            fields |= self._certify()
            if status is Status.CUTOFF:  # The check may have lowered the bound.
                status = self.status
        outside = record.leader and record.leader.premises & control.outsiders
        fields["assurance"] = (
            "checked" if certifier and certifier.checked else "asserted" if outside else "built-in"
        )
        if control.interrupted:
            status, fields["repeatable"] = Status.INTERRUPTED, False
        fields = record.fields() | fields | {"status": status, "compile_seconds": control.compile_seconds}
        for index, row in enumerate(fields["bounds"]):
            if (insight := self.insights.get(row.plugin)) and insight.details:
                fields["bounds"][index] = attrs.evolve(row, details=insight.details)
        return fields

    def _certify(self) -> dict[str, Any]:
        """The first Ctrl-C ends the run, and only a second one gives up the certificate."""
        control, start, finished = self.control, clock.now(), False
        for _ in range(1 if control.interrupted else 2):
            if not finished:
                with control.running():
                    control.certifier.finish(self.record)
                    finished = True
        path = control.certifier.path if control.certifier.written else None
        return {"certificate": path, "seconds": start - control.start, "check_seconds": clock.now() - start}

    def stand_in(self, plugin: Plugin) -> StandIn:
        """Return the problem in the form that the plugin has declared."""
        if (features := plugin.declaration.features) not in self._stand_ins:
            self._stand_ins[features] = StandIn.of(self.record.problem, features)
        return self._stand_ins[features]

    def set_late(self, plugin: Plugin, late: bool = True) -> None:
        """Note whether the clock has kept the plugin from finishing."""
        if late:
            self.unfinished.add(plugin.name)
            self.control.timed |= self.record is self.control.record  # A fork may have been told to stop.
        else:
            self.unfinished.discard(plugin.name)

    def first_solvers(self, plugins: Sequence[Plugin]) -> list[Plugin]:
        """Return those that find solutions without an X, the likeliest to be quick and good first."""
        cut = isinstance(self.record.problem, Problem)
        own = [
            each for each in plugins if each.rounds and (each.searches or not (cut and "X" in each.arguments))
        ]

        def rank(plugin: Plugin) -> tuple[bool, ...]:
            declared = plugin.declaration
            return bool(declared.poses), not declared.counts_work, not declared.estimate, plugin.searches

        return sorted(own, key=rank)

    def last_resort(self) -> None:
        """Without a solution, round the uniform X, and then look for any solution or for the lack of one.

        That is no stand-in for the installed plugins that find real solutions. If none can run, say why.
        """
        if self.record.best or self.control.interrupted:
            return
        rows = {each.name: self.record.row(each.name) for each in self.first_solvers(self.plugins)}
        unable = [name for name, row in rows.items() if row.status in BARRED or name in self.short_of_memory]
        idle = [name for name, row in rows.items() if row.status is Status.SKIPPED]
        if (
            unable
            and {*unable, *idle} == rows.keys()
            and self.record is self.control.record
            and not self.named
        ):
            causes = "; ".join(f"{name}: {rows[name].message}" for name in unable)
            error = MemoryError if "memory" in causes.lower() else PluginError
            raise error(f"no plugin can find a solution ({causes})")
        for plugin in self.plugins:
            if plugin.rounds and not self.record.best and self.admit(plugin):
                self.improve(plugin, None, self.deadline, 0.0)
        if self.record.problem.features:
            self.record.ensure_solution()

    def best_X(self) -> Array | None:
        """Return the X of the strongest relaxation that has offered one."""
        names = [name for name in sorted(self.offers) if not self.record.barred(name)]
        return self.offers[max(names, key=self.record.value_of)] if names else None

    def estimate(self, plugin: Plugin) -> Estimate:
        if plugin.name not in self.estimates:
            ask, problem = plugin.declaration.estimate, self.stand_in(plugin).problem
            found = ask and self._guard(plugin, "its estimate", lambda: as_estimate(ask(problem)))
            self.estimates[plugin.name] = found or Estimate()
        return self.estimates[plugin.name]

    def admit(self, plugin: Plugin, objection: Callable[[Plugin], str | None] = lambda plugin: None) -> bool:
        """Whether the plugin can be called: it loaded, has declared such problems, and fits in memory."""
        reason = mismatch(plugin, self.record.problem, self.stand_in)
        if plugin.error is not None:
            self.record.mark(plugin.name, Status.FAILED, plugin.error)
        elif reason := reason or objection(plugin):
            self.record.pass_over(plugin.name, reason)
        elif reason := lack_of_memory(plugin, self.estimate(plugin)):
            self.record.pass_over(plugin.name, reason)
            self.short_of_memory.add(plugin.name)
        return self.record.row(plugin.name).status is None

    def relax(self, plugin: Plugin, deadline: float, effort: float, *, closing: bool = False) -> list[Array]:
        """Get the plugin's bound, from where it last stopped, and return the arrays X that it offers.

        With ``closing``, the best solution serves as a cutoff.
        """
        record, name, shown, state, offers = self.record, plugin.name, self.stand_in(plugin), None, []
        problem = shown.problem
        if plugin.bounds and self.bounding:
            arguments = {
                "warm_start": shown.warm_start(self.states.get(name)),
                "effort": effort,
                "executor": self.control.executor if record.problem is self.control.record.problem else None,
            }
            bound = self._call(plugin, "lower_bound", deadline, as_bound, closing, **arguments)
            # A plugin that has watched the clock may not say that it stopped for it.
            watchful = not plugin.declaration.counts_work and plugin.arguments & {"progress", "deadline"}
            overdue = bool(watchful) and clock.now() >= deadline
            self.set_late(plugin, bound is not None and (bound.status is Status.TIME_LIMIT or overdue))
            if bound is None or not self._accept(plugin, bound, shown):
                return []
            state = bound.state
        if "approximate_X" in plugin.hooks and isinstance(problem, Problem):
            offers = self._call(plugin, "approximate_X", deadline, partial(as_offers, problem), state=state)
        if offers:
            offers = [shown.rows(X) for X in offers]
            self.offers[name] = offers[0]
            if record.row(name).status in (None, Status.SKIPPED):
                record.mark(name, Status.CONVERGED)
        record.pass_over(name, DOES_NOT_APPLY.message)
        return offers or []

    def improve(self, plugin: Plugin, X: Array | None, deadline: float, effort: float, *source: str) -> None:
        """Get a solution from ``X``, which ``source`` offered. None stands for the uniform X."""
        record, name, shown = self.record, plugin.name, self.stand_in(plugin)
        if "X" in plugin.arguments and isinstance(shown.problem, Problem):
            X = uniform_X(shown.problem, compact=plugin.searches) if X is None else shown.extend(X)

        def accept(labels: Any) -> None:
            record.add_solution(shown.solution(labels), (name, *source))

        self._call(plugin, "upper_bound", deadline, accept, X=X, effort=effort)
        late, row = plugin.searches and clock.now() >= deadline, record.row(name)
        if late or record.claim_of(name) is None:  # Otherwise the row tells of its bound.
            self.set_late(plugin, late)
            if row.upper is None:
                record.pass_over(name, "offered no solution")
            elif row.status is not Status.INTERRUPTED:
                record.mark(name, Status.TIME_LIMIT if late else Status.CONVERGED)

    def _accept(self, plugin: Plugin, bound: Bound, shown: StandIn) -> bool:
        """Enter a bound. Return whether the plugin should be asked for its X."""
        record, name = self.record, plugin.name
        if bound.status in BARRED:
            record.mark(name, Status.FAILED, bound.message or "lower_bound reported a failure")
        elif bound.status is not Status.SKIPPED or record.claim_of(name) is None:
            record.mark(name, bound.status, bound.message)
        if record.barred(name) or bound.status is Status.SKIPPED:
            return bound is DOES_NOT_APPLY
        record.row(name).add(iterations=bound.iterations)
        if bound.state is not None:
            self.states[name] = shown.stored(bound.state)
        if bound.status is Status.INTERRUPTED:
            self.control.interrupted = True
        if bound.value is not None:
            record.add_bound(
                shown.bound(bound.value), bound.guarantee, name, [name], shown.proof(bound.proof)
            )
        if (bound.details or bound.bound_if is not None) and (
            insight := self._guard(plugin, "lower_bound", lambda: Insight.of(bound, shown))
        ):
            self.insights[name] = insight
        self.control.notify(record, name)
        return not record.barred(name)

    def _call(
        self, plugin: Plugin, hook_name: str, deadline: float, accept: Any, closing: bool = False, **own: Any
    ) -> Any:
        """Return ``accept`` of the hook's value, or None if the hook failed or was interrupted."""
        name, hook, record, control = plugin.name, plugin.hooks[hook_name], self.record, self.control
        if record.barred(name):
            return None
        shown = self.stand_in(plugin)
        if not plugin.built_in:
            control.outsiders.add(name)

        counted = 0.0

        def update(progress: Progress) -> None:
            # Not a bare claim: it is the search that would refute that.
            progress.lower = shown.target(record.proved) if shown.bounds_carry_over else shown.problem.floor
            if progress.incumbent is None or record.best is not seen[0]:
                progress.incumbent, seen[0] = shown.incumbent(record.labels), record.best
            if hook_name == "lower_bound":
                reach = closing_value(record.attained, record.floor) if closing else math.inf
                goal = shown.target(min(self.cutoff, reach))
                progress.cutoff = float(pruning_threshold(goal, shown.problem.integer_valued))

        def listen(value: Any, guarantee: Guarantee, labels: Any, iteration: int | None) -> Status | None:
            nonlocal counted
            self._enter(plugin, value, Guarantee(guarantee), labels, watched)
            control.notify(record, name, iteration)
            if control.interrupted or record.barred(name):
                return Status.INTERRUPTED
            work, counted = watched.work - counted, watched.work
            stop = self.halt(work, watched)
            update(watched)
            return Status.INTERRUPTED if control.interrupted else stop

        control.notify(record, name)
        self.calls[name, hook_name] += 1
        stream = [zlib.crc32(f"{name} {hook_name}".encode(errors="replace")), self.calls[name, hook_name]]
        progress, seen = Progress(deadline + clock.compile_seconds(), listener=listen), [record.best]
        progress.store = control.certifier and control.certifier.store
        watched: Any = weakref.proxy(
            progress
        )  # A cycle would hold the run's arrays until the next collection.
        update(progress)
        arguments = own | {
            "problem": shown.problem,
            "progress": progress,
            "deadline": progress.deadline,
            "options": MappingProxyType(self.options.get(name, {})),
            "threads": control.threads if plugin.declaration.elastic else self.threads,
            "incumbent": progress.incumbent,
            "lower": progress.lower,
            "cutoff": progress.cutoff,
            "rng": "rng" in hook.arguments and np.random.default_rng([*stream, self.seed]),
            "pose": "pose" in hook.arguments and control.poser(self, progress),
        }
        before = record.best
        value = self._guard(plugin, hook_name, lambda: accept(hook.call(**arguments)))
        control.timed |= progress.timed
        if record.best is not before:
            control.notify(record, name)
        return value

    def _enter(
        self, plugin: Plugin, value: Any, guarantee: Guarantee, labels: Any, progress: Progress
    ) -> None:
        """Enter what a plugin reports. What follows from posed problems is credited to their solvers."""
        record, shown, given = self.record, self.stand_in(plugin), progress.given
        if self.rounding or not plugin.exact or record.problem is not self.control.record.problem:
            finders = [answer._finder for answer in given if answer._finder]
            record.add_solution(shown.solution(labels), finders or [plugin.name])
        if value is None:
            return
        claims = [answer._claim for answer in given if answer._claim]
        weakest = min(claims, key=lambda claim: RANK[claim.guarantee], default=None)
        guarantee = min([guarantee, *(each.guarantee for each in claims)], key=RANK.__getitem__)
        premises = {name for claim in claims for name in claim.premises}
        if not (premises and plugin.built_in):  # Ours is not to fall with another's false bound.
            premises.add(plugin.name)
        credited = weakest.plugin if weakest else plugin.name
        if not (plugin.declaration.poses and type(value) is int):  # Its step may be one that no double takes.
            value = float_below(value)
        record.add_bound(shown.bound(value), guarantee, credited, premises, shown.proof(progress.proof))

    def _guard(self, plugin: Plugin, what: str, action: Callable[[], Any]) -> Any:
        start = clock.now()
        try:
            return action()
        except BaseException as error:  # Such as SystemExit, or the panic of a solver written in Rust.
            if is_interrupt(error):
                self.control.interrupted = True
                self.record.mark(plugin.name, Status.INTERRUPTED)
            else:
                self.record.mark(plugin.name, Status.FAILED, f"{what} failed: {describe(error)}")
            return None
        finally:
            self.record.row(plugin.name).add(seconds=clock.now() - start)
