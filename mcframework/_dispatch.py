"""Calling hooks: each with the arguments that it wants, and none able to harm the run."""

import math
import time
import zlib
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property
from numbers import Real
from types import MappingProxyType
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ._declaration import Estimate
from ._errors import PluginError
from ._gap import closing_value, pruning_threshold
from ._ledger import Entry, Ledger
from ._machine.resources import available_memory
from ._plugin import Plugin, describe
from ._progress import Progress, Update
from .result import Bound, Guarantee, Status

_MEMORY_WORTH_CHECKING = 50e6


@attrs.define(slots=False, kw_only=True)
class Dispatcher:
    """The steps from which a run is composed.

    Attributes:
        cutoff: The bound at which the caller loses interest.
        states: The warm starts that the caller passed, by plugin.
        interrupted: Ctrl-C came, or the caller's callback said stop.
        cut_short: Some hook ran out of time, so the run may not repeat exactly.
        callback_error: What the caller's callback raised. No plugin is to blame for it.
    """

    ledger: Ledger
    plugins: Sequence[Plugin]
    options: dict[str, dict[str, Any]]
    deadline: float
    seed: int
    threads: int
    cutoff: float
    rounding: bool
    bounding: bool
    states: dict[str, Any]
    callback: Callable[[Update], Any] | None
    interrupted: bool = False
    cut_short: bool = False
    callback_error: BaseException | None = None
    _calls: Counter[str] = attrs.field(factory=Counter, init=False)
    _estimates: dict[str, Estimate] = attrs.field(factory=dict, init=False)

    @property
    def remaining(self) -> float:
        return self.deadline - time.monotonic()

    @property
    def pruned(self) -> bool:
        return self.ledger.lower >= self.cutoff

    @cached_property
    def uniform(self) -> NDArray[np.float64]:
        """The X whose free rows are all the same."""
        problem = self.ledger.problem
        room = np.array(problem.free_sizes)
        X = np.vstack((np.eye(problem.k), room / max(room.sum(), 1)))[problem.fixed_labels]
        X.flags.writeable = False
        return X

    def best_X(self) -> NDArray[np.float64]:
        offer = self.ledger.best_X()
        return self.uniform if offer is None else offer

    def entry(self, plugin: Plugin) -> Entry:
        return self.ledger.entries[plugin.name]

    def pass_over(self, plugin: Plugin, reason: str, status: Status = Status.SKIPPED) -> None:
        """Give the reason for not calling a plugin, unless it has had a turn."""
        entry = self.entry(plugin)
        if entry.status is None:
            entry.status, entry.message = status, reason

    def estimate(self, plugin: Plugin) -> Estimate:
        if plugin.name not in self._estimates:
            self._estimates[plugin.name] = Estimate()
            self._guard(plugin, "its estimate", lambda: self._ask_estimate(plugin))
        return self._estimates[plugin.name]

    def admit(self, plugin: Plugin) -> bool:
        """Whether the plugin can be called: it loaded, and fits in memory."""
        if plugin.error is not None:
            self.ledger.fail(self.entry(plugin), plugin.error)
            return False
        needed = self.estimate(plugin).memory
        if needed > _MEMORY_WORTH_CHECKING and needed > (available := available_memory()):
            advice = f"; use {plugin.declaration.instead} instead" if plugin.declaration.instead else ""
            self.pass_over(
                plugin,
                f"needs about {_gigabytes(needed)} of memory, with {_gigabytes(available)} free{advice}",
            )
        return self.entry(plugin).status is None

    def relax(self, plugin: Plugin, deadline: float, *, close_gap: bool = False) -> list[NDArray[np.float64]]:
        """Get the plugin's bound, from where it last stopped, and return the arrays X that it offers."""
        entry = self.entry(plugin)
        if plugin.bounds and self.bounding:
            cutoff = self.cutoff
            if close_gap and self.ledger.upper is not None:
                cutoff = min(cutoff, closing_value(self.ledger.upper))
            cutoff = pruning_threshold(cutoff, self.ledger.problem.graph.integral)
            state = self.states.get(plugin.name) if entry.state is None else entry.state
            bound = self._call(plugin, "lower_bound", deadline, _as_bound, cutoff=cutoff, warm_start=state)
            if bound is None or not self._accept(entry, bound):
                return []
        if "approximate_X" not in plugin.hooks:
            return []
        offers = self._call(plugin, "approximate_X", deadline, self._as_offers, state=entry.state)
        if offers:
            entry.X = offers[0]
            if entry.status in (None, Status.SKIPPED):
                entry.status, entry.message = Status.CONVERGED, None
        self.pass_over(plugin, "does not apply")
        return offers or []

    def improve(
        self, plugin: Plugin, X: NDArray[np.float64], deadline: float, effort: float, *source: Plugin
    ) -> None:
        """Get a partition from ``X``, which ``source`` offered."""
        entry, ledger = self.entry(plugin), self.ledger
        credited = [entry, *map(self.entry, source)]

        def accept(labels: Any) -> None:
            if labels is not None:
                ledger.add_partition(labels, *credited)

        # A search is never called off on a plugin's bare word: it is the search that would refute it.
        self._call(plugin, "upper_bound", deadline, accept, X=X, effort=effort, lower=ledger.proved_lower())
        late = plugin.searches and time.monotonic() >= deadline
        self.cut_short |= late
        if entry.barred or entry.value is not None:
            return
        if entry.upper is None:
            self.pass_over(plugin, "offered no partition")
        elif entry.status is not Status.INTERRUPTED:
            entry.status, entry.message = Status.TIME_LIMIT if late else Status.CONVERGED, None

    def _ask_estimate(self, plugin: Plugin) -> None:
        if plugin.declaration.estimate is not None:
            estimate = plugin.declaration.estimate(self.ledger.problem)
            if not isinstance(estimate, Estimate):
                raise PluginError(f"it returned a {type(estimate).__name__}, not an Estimate")
            if any(map(math.isnan, (estimate.seconds, estimate.memory, estimate.strength))):
                raise PluginError(f"it returned {estimate}")
            self._estimates[plugin.name] = estimate

    def _accept(self, entry: Entry, bound: Bound) -> bool:
        """Enter a bound. Return whether the plugin should be asked for its X."""
        if bound.status in (Status.FAILED, Status.REFUTED):
            self.ledger.fail(entry, bound.message or "lower_bound reported a failure")
        if entry.barred:
            return False
        if bound.status is Status.SKIPPED:
            if entry.value is None:
                entry.status, entry.message = Status.SKIPPED, bound.message
            return bound is _DOES_NOT_APPLY
        entry.status, entry.message, entry.state = bound.status, bound.message, bound.state
        if bound.iterations is not None:
            entry.iterations = (entry.iterations or 0) + bound.iterations
        self.interrupted |= bound.status is Status.INTERRUPTED
        self.cut_short |= bound.status is Status.TIME_LIMIT
        if bound.value is not None:
            self.ledger.add_bound(entry, bound.value, bound.guarantee)
        self._notify(entry)
        return not entry.barred

    def _call(
        self, plugin: Plugin, name: str, deadline: float, accept: Callable[[Any], Any], **arguments: Any
    ) -> Any:
        """Return ``accept`` of the hook's value, or None if the hook failed or was interrupted."""
        entry, hook, ledger = self.entry(plugin), plugin.hooks[name], self.ledger
        if entry.barred:
            return None

        def listen(value: float | None, guarantee: Guarantee, labels: Any, iteration: int | None) -> bool:
            if labels is not None:
                ledger.add_partition(labels, entry)
            if value is not None:
                ledger.add_bound(entry, float(value), Guarantee(guarantee))
            self._notify(entry, iteration)
            return self.interrupted or entry.barred

        self._notify(entry)
        self._calls[plugin.name] += 1
        arguments |= {
            "problem": ledger.problem,
            "progress": Progress(deadline, arguments.get("cutoff", math.inf), listen),
            "deadline": deadline,
            "options": MappingProxyType(self.options[plugin.name]),
            "threads": self.threads,
            "incumbent": ledger.labels,
        }
        if "rng" in hook.arguments:
            stream = zlib.crc32(plugin.name.encode(errors="replace"))
            arguments["rng"] = np.random.default_rng([stream, self._calls[plugin.name], self.seed])
        wanted = {argument: arguments[argument] for argument in hook.arguments}
        before = ledger.upper
        value = self._guard(plugin, name, lambda: accept(hook.function(**wanted)))
        if ledger.upper != before:
            self._notify(entry)
        return value

    def _guard(self, plugin: Plugin, what: str, action: Callable[[], Any]) -> Any:
        entry, start = self.entry(plugin), time.monotonic()
        try:
            return action()
        except BaseException as error:  # Such as SystemExit, or the panic of a solver written in Rust.
            if not is_interrupt(error):
                self.ledger.fail(entry, f"{what} failed: {describe(error)}")
                return None
            self.interrupted = True
            if not entry.barred:
                entry.status = Status.INTERRUPTED
            return None
        finally:
            entry.seconds += time.monotonic() - start

    def _notify(self, entry: Entry, iteration: int | None = None) -> None:
        if self.callback is None or self.interrupted:
            return
        update = Update(
            seconds=self.ledger.elapsed(),
            lower=self.ledger.lower,
            upper=self.ledger.upper,
            plugin=entry.plugin,
            value=None if entry.barred else entry.value,
            iteration=iteration,
        )
        try:
            self.interrupted = bool(self.callback(update))
        except (Exception, SystemExit) as error:
            self.interrupted, self.callback_error = True, error

    def _as_offers(self, value: Any) -> list[NDArray[np.float64]]:
        if value is None:
            return []
        shape = (self.ledger.problem.n, self.ledger.problem.k)
        arrays = np.array(value if hasattr(value, "__len__") else list(value), dtype=np.float64)
        if arrays.size and (arrays.ndim > 3 or arrays.shape[-2:] != shape):
            raise PluginError(f"X must have shape {shape}, but has {arrays.shape}")
        if not np.isfinite(arrays).all():
            raise PluginError("X must be finite")
        arrays.flags.writeable = False
        return list(arrays.reshape(-1, *shape))


_DOES_NOT_APPLY = Bound.skipped("does not apply")


def _as_bound(value: Any) -> Bound:
    if value is None:
        return _DOES_NOT_APPLY
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, Real) and not isinstance(value, bool):
        value = Bound(float(value))
    if not isinstance(value, Bound):
        raise PluginError(f"it must return a number, a Bound or None, not a {type(value).__name__}")
    if value.value is not None and math.isnan(value.value):
        raise PluginError("its bound is NaN")
    return value


def is_interrupt(error: BaseException | None) -> bool:
    """Whether Ctrl-C lies behind an error. Compiled code can hand it on as the cause of a ``SystemError``."""
    for _ in range(8):
        if error is None or isinstance(error, KeyboardInterrupt):
            break
        error = error.__cause__ or error.__context__
    return isinstance(error, KeyboardInterrupt)


def _gigabytes(count: float) -> str:
    return f"{count / 1e9:.3g} GB" if count < 1e12 else f"{count / 1e9:,.0f} GB"
