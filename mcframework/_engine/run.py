"""The steps of a run: hook calls, each with the arguments that it wants, and none able to harm the others."""

import math
import zlib
from collections import Counter
from collections.abc import Callable, Sequence
from types import MappingProxyType
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from .._errors import is_interrupt
from .._gap import closing_value, pruning_threshold
from .._kinds import AnyProblem, any_solution
from .._machine import clock
from .._machine.resources import available_memory
from .._plugins.declaration import Estimate
from .._plugins.loading import Plugin, describe
from .._progress import Progress
from ..problem import Problem
from ..result import Bound, Guarantee, Status, float_below
from .control import Control
from .record import BARRED, Record
from .returns import DOES_NOT_APPLY, as_bound, as_estimate, as_offers

Array = NDArray[np.float64]
Watch = Callable[[Progress], Status | None]

_MEMORY_WORTH_CHECKING = 50e6
_LAST_SLICE = 0.15  # Of the time limit: a remainder this small is not divided further.
_HURRIED = 0.15  # A search that ends with less than this share of its time left may have hurried to do so.


@attrs.define(kw_only=True, eq=False)
class Run:
    """Some plugins at work on one problem, which may be a subproblem of the caller's.

    Attributes:
        deadline: On ``clock.now()``.
        threads: For a plugin that is not elastic.
        cutoff: The bound at which the caller loses interest.
        halt: Says with which status to stop early, or None.
        states: Each plugin's warm start, and ``offers`` its latest X.
        unfinished: The plugins that the clock has kept from finishing.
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
    halt: Callable[[], Status | None] = lambda: None
    states: dict[str, Any] = attrs.Factory(dict)
    offers: dict[str, Array] = attrs.Factory(dict)
    unfinished: set[str] = attrs.Factory(set)
    calls: Counter[tuple[str, str]] = attrs.Factory(Counter)
    estimates: dict[str, Estimate] = attrs.Factory(dict)

    @classmethod
    def of(cls, control: Control, problem: AnyProblem, plugins: Sequence[Plugin], **fields: Any) -> "Run":
        """Return a run that has the call's own settings, but for those in ``fields``."""
        record = Record(problem, control.start, [plugin.name for plugin in plugins])
        if not control.records:
            control.records.append(record)
        settings: dict[str, Any] = {
            "deadline": control.deadline,
            "seed": control.seed,
            "threads": control.threads,
        }
        return cls(control=control, record=record, plugins=plugins, **settings | fields)

    @property
    def remaining(self) -> float:
        return self.deadline - clock.now()

    @property
    def pruned(self) -> bool:
        return self.record.lower >= self.cutoff

    def status(self) -> Status:
        if self.control.interrupted:
            return Status.INTERRUPTED
        if self.pruned:
            return Status.CUTOFF
        return Status.TIME_LIMIT if self.unfinished and not self.record.closed else Status.CONVERGED

    def fields(self) -> dict[str, Any]:
        """Return the fields that every kind of ``Result`` has."""
        graph = self.record.problem.graph
        outcome = self.record.fields() | {
            "status": self.status(),
            "compile_seconds": self.control.compile_seconds,
        }
        return outcome | {"n": graph.n, "edges": graph.edges, "names": graph.names}

    def set_late(self, plugin: Plugin, late: bool = True) -> None:
        """Note whether the clock has kept the plugin from finishing."""
        (self.unfinished.add if late else self.unfinished.discard)(plugin.name)
        self.control.timed = self.control.timed or late

    def slice(self, plugin: Plugin, share: float) -> float:
        """Return a deadline after ``share`` of the time left, or later if the plugin expects to need it."""
        remaining = self.remaining
        if share >= 1 or remaining < _LAST_SLICE * self.control.time_limit:
            return self.deadline
        return clock.now() + max(share * remaining, min(2 * self.estimate(plugin).seconds, 0.8 * remaining))

    def sub(self, problem: Problem, plugins: Sequence[Plugin], **fields: Any) -> "Run":
        """Return a run on a subproblem, which stops when this one does."""
        shared = {name: getattr(self, name) for name in ("options", "deadline", "seed", "threads", "halt")}
        return Run.of(self.control, problem, plugins, **shared | fields)

    def ensure_solution(self) -> None:
        if self.record.best is None and (labels := any_solution(self.record.problem)) is not None:
            self.record.add_solution(labels)

    def best_X(self) -> Array | None:
        """Return the X of the strongest relaxation that has offered one."""
        record = self.record
        proofs = {name: record.proof_of(name) for name in self.offers if not record.barred(name)}
        values = {name: proof.raw if proof else -math.inf for name, proof in proofs.items()}
        return self.offers[max(values, key=values.__getitem__)] if values else None

    def estimate(self, plugin: Plugin) -> Estimate:
        if plugin.name not in self.estimates:
            ask, problem = plugin.declaration.estimate, self.record.problem
            found = ask and self._guard(plugin, "its estimate", lambda: as_estimate(ask(problem)))
            self.estimates[plugin.name] = found or Estimate()
        return self.estimates[plugin.name]

    def admit(self, plugin: Plugin, *, memory: bool = True) -> bool:
        """Whether the plugin can be called: it loaded, has declared such problems, and fits in memory."""
        record, problem, declaration = self.record, self.record.problem, plugin.declaration
        if plugin.error is not None:
            record.mark(plugin.name, Status.FAILED, plugin.error)
        elif not plugin.takes(problem.kind):
            record.pass_over(plugin.name, f"it is for {' and '.join(declaration.kinds)} problems only")
        elif missing := [feature for feature in problem.features if feature not in declaration.features]:
            record.pass_over(plugin.name, f"it does not handle {' or '.join(missing).replace('_', ' ')}")
        elif memory and (needed := self.estimate(plugin).memory) > _MEMORY_WORTH_CHECKING:
            advice = f"; use {declaration.instead} instead" if declaration.instead else ""
            if needed > (free := available_memory()):
                need = f"needs about {_gigabytes(needed)} of memory, with {_gigabytes(free)} free{advice}"
                record.pass_over(plugin.name, need)
        return record.row(plugin.name).status is None

    def relax(
        self,
        plugin: Plugin,
        deadline: float,
        effort: float = 1.0,
        *,
        close_gap: bool = False,
        watch: Watch | None = None,
    ) -> list[Array]:
        """Get the plugin's bound, from where it last stopped, and return the arrays X that it offers."""
        record, name, problem, state = self.record, plugin.name, self.record.problem, None
        if plugin.bounds and self.bounding:
            cutoff = (
                min(self.cutoff, closing_value(record.best.value))
                if close_gap and record.best
                else self.cutoff
            )
            cutoff = float(pruning_threshold(cutoff, problem.integer_valued))
            arguments = {"cutoff": cutoff, "warm_start": self.states.get(name), "effort": effort}
            bound = self._call(plugin, "lower_bound", deadline, as_bound, arguments, watch)
            self.set_late(plugin, bound is not None and bound.status is Status.TIME_LIMIT)
            if bound is None or not self._accept(name, bound):
                return []
            state = bound.state
        offers = []
        if "approximate_X" in plugin.hooks and isinstance(problem, Problem):
            shape = problem.n, problem.k
            offers = self._call(
                plugin, "approximate_X", deadline, lambda X: as_offers(X, shape), {"state": state}
            )
        if offers:
            self.offers[name] = offers[0]
            if record.row(name).status in (None, Status.SKIPPED):
                record.mark(name, Status.CONVERGED)
        record.pass_over(name, DOES_NOT_APPLY.message)
        return offers or []

    def improve(self, plugin: Plugin, X: Array | None, deadline: float, effort: float, *source: str) -> None:
        """Get a solution from ``X``, which ``source`` offered. None stands for the uniform X."""
        record, name, allowed = self.record, plugin.name, deadline - clock.now()
        if X is None and "X" in plugin.hooks["upper_bound"].arguments and isinstance(record.problem, Problem):
            X = _uniform_X(record.problem)

        def accept(labels: Any) -> None:
            if labels is not None:
                record.add_solution(labels, name, *source)

        self._call(plugin, "upper_bound", deadline, accept, {"X": X, "effort": effort})
        late, row = plugin.searches and clock.now() >= deadline, record.row(name)
        if plugin.searches and deadline - clock.now() < _HURRIED * allowed:
            self.control.timed = True
        if record.proof_of(name) is not None and not late:
            return
        self.set_late(plugin, late)
        if row.upper is None:
            record.pass_over(name, "offered no solution")
        elif row.status is not Status.INTERRUPTED:
            record.mark(name, Status.TIME_LIMIT if late else Status.CONVERGED)

    def _accept(self, name: str, bound: Bound) -> bool:
        """Enter a bound. Return whether the plugin should be asked for its X."""
        record = self.record
        if bound.status in BARRED:
            record.mark(name, Status.FAILED, bound.message or "lower_bound reported a failure")
        if bound.status is Status.SKIPPED and record.proof_of(name) is None:
            record.mark(name, Status.SKIPPED, bound.message)
        if record.barred(name) or bound.status is Status.SKIPPED:
            return bound is DOES_NOT_APPLY
        record.mark(name, bound.status, bound.message)
        record.row(name).add_cost(0.0, bound.iterations)
        if bound.state is not None:
            self.states[name] = bound.state
        if bound.status is Status.INTERRUPTED:
            self.control.interrupted = True
        if bound.value is not None:
            record.add_bound(bound.value, bound.guarantee, name, [name])
        self.control.notify(record, name)
        return not record.barred(name)

    def _call(
        self,
        plugin: Plugin,
        hook_name: str,
        deadline: float,
        accept: Callable[[Any], Any],
        arguments: dict[str, Any],
        watch: Watch | None = None,
    ) -> Any:
        """Return ``accept`` of the hook's value, or None if the hook failed or was interrupted."""
        name, hook, record, control = plugin.name, plugin.hooks[hook_name], self.record, self.control
        if record.barred(name):
            return None

        def halt() -> Status | None:
            if control.interrupted or record.barred(name):
                return Status.INTERRUPTED
            return self.halt() or (watch(progress) if watch else None)

        def listen(value: Any, guarantee: Guarantee, labels: Any, iteration: int | None) -> Status | None:
            if labels is not None:
                record.add_solution(labels, name)
            if value is not None:
                record.add_bound(float_below(value), Guarantee(guarantee), name, [name])
            control.notify(record, name, iteration)
            return halt()

        if record.best or record.problem.kind != "bandwidth":  # Every update on a bandwidth has an ``upper``.
            control.notify(record, name)
        self.calls[name, hook_name] += 1
        progress = Progress(deadline + clock.compile_seconds(), arguments.get("cutoff", math.inf), listen)
        arguments |= {
            "problem": record.problem,
            "progress": progress,
            "deadline": progress.deadline,
            "options": MappingProxyType(self.options.get(name, {})),
            "threads": control.threads if plugin.declaration.elastic else self.threads,
            "incumbent": record.best and record.best.labels,
            "lower": record.proved,  # Not a bare claim: it is the search that would refute that.
            "rng": None,
        }
        if "rng" in hook.arguments:
            stream = zlib.crc32(f"{name} {hook_name}".encode(errors="replace"))
            arguments["rng"] = np.random.default_rng([stream, self.calls[name, hook_name], self.seed])
        if "run" in hook.arguments:  # An application's own hook, which poses subproblems.
            arguments["run"] = attrs.evolve(self, halt=halt, deadline=deadline)
        before = record.best
        value = self._guard(plugin, hook_name, lambda: accept(hook.call(**arguments)))
        if record.best is not before:
            control.notify(record, name)
        return value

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
            self.record.row(plugin.name).seconds += clock.now() - start


def _uniform_X(problem: Problem) -> Array:
    """Return the X whose free rows are all the same. Without fixings it takes the memory of one row."""
    room = np.array(problem.free_sizes)
    row, fixed = room / max(room.sum(), 1), np.flatnonzero(problem.fixed_labels >= 0)
    X = np.broadcast_to(row, (problem.n, problem.k))
    if len(fixed):
        X = X.copy()
        X[fixed] = 0
        X[fixed, problem.fixed_labels[fixed]] = 1
        X.flags.writeable = False
    return X


def _gigabytes(count: float) -> str:
    return f"{count / 1e9:.3g} GB" if count < 1e12 else f"{count / 1e9:,.0f} GB"
