"""The bounds, the clock and the plugin runs of a search for the least value of a whole number."""

import math
import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from .. import Guarantee, InputError, PluginReport, Problem, Result, Status, Update, run

_DEFAULT_SECONDS = 30.0
_NOTICE_SECONDS = 0.1
_LONG_STEP_SHARE = 0.15
_BARRED = (Status.FAILED, Status.REFUTED)
_RANKS = tuple(Guarantee)


class Tracker:
    """What ``separator`` or ``bandwidth`` has established, by its own methods and through plugins.

    Each method and plugin has a row, whose ``value`` and ``upper`` are in the application's own unit.

    Attributes:
        upper: The value of ``solution``. The caller starts it at a value that no solution reaches.
        latest_bounds: The result of the last call of ``bound`` for each number of vertices.
        effort: The time limit as a multiple of the default; it scales budgets that are counted in steps.
    """

    def __init__(
        self,
        plugins: Any,
        time_limit: float | None,
        seed: int,
        threads: int | None,
        options: Mapping[str, Any] | None,
        progress: Callable[[Update], Any] | None,
    ) -> None:
        self._start = self._noticed = time.monotonic()
        if progress is not None and not callable(progress):
            raise InputError(f"progress is a function that takes an Update, not {progress!r}")
        self.named = plugins is not None
        listed = list(plugins) if isinstance(plugins, Iterable) and not isinstance(plugins, str) else plugins
        self._settings: dict[str, Any] = {"plugins": listed, "threads": threads, "options": options}
        # A run that asks for nothing reports bad arguments now, even if no plugin turns out to be needed.
        trivial = Problem([[0]], [1, 0, 0])
        check = run(
            trivial, time_limit=time_limit, seed=seed, rounding=False, bounding=False, **self._settings
        )
        self.interrupted = check.status is Status.INTERRUPTED

        seconds = _DEFAULT_SECONDS if time_limit is None else float(time_limit)
        self.effort = seconds / _DEFAULT_SECONDS
        self.rng = np.random.default_rng(seed)
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self.threads = int(threads or cores or 1)
        self.upper = 0
        self.solution: NDArray[np.int64] | None = None
        self.latest_bounds: dict[int, Result] = {}
        self._stage_deadline = self._start + seconds
        self._callback = progress
        self._cut_short = False
        self._method = self._winner = ""
        self._upper_source: str | None = None
        unloadable = [] if self.named else [row for row in check.bounds if row.status is Status.FAILED]
        self._rows = {row.plugin: row for row in unloadable}
        self._reliances: dict[str, set[str]] = {}
        self._events: list[tuple[float, str | None, int]] = []

    @property
    def lower(self) -> int:
        return max((int(row.value or 0) for row in self._standing()), default=0)

    @property
    def proved(self) -> int:
        """The best bound that is more than a plugin's word. Only this calls off a search."""
        rows = [row for row in self._standing() if row.guarantee is not Guarantee.CLAIMED]
        return max((int(row.value or 0) for row in rows), default=0)

    @property
    def remaining(self) -> float:
        """Seconds until the current stage must end."""
        return max(self._stage_deadline - time.monotonic(), 0.0)

    def going(self) -> bool:
        """Whether there is cause and time to go on. Call it several times a second."""
        if time.monotonic() > self._noticed + _NOTICE_SECONDS:
            self._notify(self._method)
        if not self._wanted():
            return False
        self._cut_short |= self.remaining <= 0
        return self.remaining > 0

    @contextmanager
    def guard(self) -> Iterator[None]:
        """Turn Ctrl-C into the status ``interrupted``."""
        try:
            yield
        except (KeyboardInterrupt, SystemError) as error:
            if not _is_interrupt(error):
                raise
            self.interrupted = True

    @contextmanager
    def stage(self, method: str = "", fraction: float = 1.0) -> Iterator[None]:
        """Allow a fraction of the time left. With a name, it is a turn of one of our own methods."""
        start, outer, wanted = time.monotonic(), (self._method, self._stage_deadline), self._wanted()
        self._method, self._stage_deadline = method or self._method, start + self._share(fraction)
        status = Status.INTERRUPTED
        try:
            yield
            status = self._status(self.remaining <= 0 and self._wanted())
        finally:
            if method and wanted:
                self._amend(
                    method, status=status, seconds=self._row(method).seconds + time.monotonic() - start
                )
            self._method, self._stage_deadline = outer

    def was_late(self, method: str) -> bool:
        """Whether the method's last turn ran out of time."""
        return self._row(method).status is Status.TIME_LIMIT

    def prove(self, value: int, source: str = "", guarantee: Guarantee = Guarantee.RIGOROUS) -> None:
        """Enter a lower bound, by default from the method whose stage this is."""
        source, before = source or self._method, self.lower
        row = self._row(source)
        if row.status in _BARRED or (row.value is not None and value <= row.value):
            return
        self._amend(source, value=int(value), guarantee=guarantee)
        self._events.append((self._elapsed(), source, int(value)))
        self._refute()
        if self.lower != before:
            self._notify(source)

    def offer(self, value: int, solution: NDArray[np.int64], source: str = "") -> bool:
        """Enter a solution, whose value the caller has counted. Return whether it is the best so far."""
        source, value = source or self._method, int(value)
        least = self._row(source).upper
        self._amend(source, upper=value if least is None else min(least, value))
        if value >= self.upper:
            return False
        self.upper, self.solution, self._upper_source = value, solution, source
        self._events.append((self._elapsed(), None, value))
        self._refute()
        self._notify(source)
        return True

    def run(self, problem: Problem, fraction: float, **arguments: Any) -> Result:
        """Run the plugins for a fraction of the time left, and add their reports to their rows."""

        def listen(update: Update) -> bool:
            if time.monotonic() > self._noticed + _NOTICE_SECONDS:
                self._notify(update.plugin, update.iteration)
            return self.interrupted

        seconds, seed = self._share(fraction), int(self.rng.integers(2**31))
        result = run(problem, time_limit=seconds, seed=seed, progress=listen, **self._settings | arguments)
        self.interrupted |= result.status is Status.INTERRUPTED
        self._cut_short |= result.status is Status.TIME_LIMIT
        for report in result.bounds:
            self._merge(report)
        return result

    def bound(self, problem: Problem, fraction: float) -> Result:
        """Try to prove that the cut is positive, continuing from the last bound on the same graph.

        With the default plugins, a short attempt goes wholly to the one that succeeded last.
        """
        arguments: dict[str, Any] = {"warm_start": self.latest_bounds.get(problem.n)}
        winner, given = self._winner, self._settings["options"] or {}
        if winner and not self.named and fraction <= _LONG_STEP_SHARE and not self._any_barred([winner]):
            options = {key: value for key, value in given.items() if winner in (key, key.rpartition(".")[0])}
            arguments |= {"plugins": [winner], "options": options}
        result = self.latest_bounds[problem.n] = self.run(
            problem, fraction, cutoff=1, rounding=False, **arguments
        )
        self._winner = result.lower_plugin or winner
        return result

    def credit(self, results: list[Result], value: int) -> bool:
        """Enter a bound that follows if all these runs proved a positive cut. Return whether it stands.

        It goes to the plugin with the weakest guarantee, and falls if any of the others fails later.
        """
        sources = {str(result.lower_plugin) for result in results}
        if any(result.lower <= 0 for result in results) or self._any_barred(sources):
            return False
        weakest = max(results, key=lambda result: _RANKS.index(result.guarantee))
        source = str(weakest.lower_plugin)
        self._reliances.setdefault(source, set()).update(sources)
        self.prove(value, source, weakest.guarantee)
        return self.lower >= value

    def has_overrun(self, start: float, seconds: float) -> bool:
        """Whether work begun at ``start`` has used up its allowance, and so is cut short by the clock."""
        late = time.monotonic() > start + seconds
        self._cut_short |= late
        return late

    def fields(self) -> dict[str, Any]:
        """Return the fields of a ``Result`` that tell the outcome."""
        rows = [row for row in self._standing() if row.value]
        leader = min(
            rows, key=lambda row: (-(row.value or 0), _RANKS.index(row.guarantee or _RANKS[-1])), default=None
        )
        return {
            "lower": self.lower,
            "upper": None if self.solution is None else self.upper,
            "bounds": self._rows.values(),
            "guarantee": leader.guarantee if leader else Guarantee.RIGOROUS,
            "lower_plugin": leader.plugin if leader else None,
            "upper_plugin": self._upper_source,
            "status": self._status(self._cut_short and self.lower < self.upper),
            "history": tuple(self._history()),
            "seconds": self._elapsed(),
        }

    def _share(self, fraction: float) -> float:
        """Return that fraction of the seconds left; without a time limit, of the default one."""
        unlimited = math.isinf(self.remaining) and fraction < 1
        return fraction * (_DEFAULT_SECONDS if unlimited else self.remaining)

    def _status(self, late: bool) -> Status:
        return Status.INTERRUPTED if self.interrupted else Status.TIME_LIMIT if late else Status.CONVERGED

    def _wanted(self) -> bool:
        return not self.interrupted and self.proved < self.upper

    def _elapsed(self) -> float:
        return time.monotonic() - self._start

    def _row(self, source: str) -> PluginReport:
        return self._rows.get(source) or PluginReport(plugin=source)

    def _amend(self, source: str, **changes: Any) -> None:
        self._rows[source] = attrs.evolve(self._row(source), **changes)

    def _any_barred(self, sources: Iterable[str]) -> bool:
        return any(self._row(source).status in _BARRED for source in sources)

    def _standing(self) -> list[PluginReport]:
        return [
            row
            for name, row in self._rows.items()
            if row.value is not None and not self._any_barred(self._reliances.get(name, [name]))
        ]

    def _merge(self, report: PluginReport) -> None:
        """Add a plugin's report to its row. A failure is final, and being skipped hides no earlier turn."""
        row = self._rows.setdefault(report.plugin, PluginReport(plugin=report.plugin, status=Status.SKIPPED))
        self._amend(report.plugin, seconds=row.seconds + report.seconds)
        if report.iterations is not None:
            self._amend(report.plugin, iterations=(row.iterations or 0) + report.iterations)
        if row.status in _BARRED or (report.status is Status.SKIPPED and row.status is not Status.SKIPPED):
            return
        self._amend(report.plugin, status=report.status, message=report.message)

    def _refute(self) -> None:
        for row in self._standing():
            if self.solution is not None and row.value is not None and row.value > self.upper:
                message = f"its bound implies at least {row.value}, but {self.upper} is attained"
                self._amend(row.plugin, status=Status.REFUTED, message=message)

    def _notify(self, source: str | None, iteration: int | None = None) -> None:
        self._noticed = time.monotonic()
        if self._callback is not None and not self.interrupted:
            upper = None if self.solution is None else self.upper
            update = Update(
                seconds=self._elapsed(),
                lower=self.lower,
                upper=upper,
                plugin=source or None,
                iteration=iteration,
            )
            self.interrupted = bool(self._callback(update))

    def _history(self) -> Iterator[tuple[float, int, int | None]]:
        lower, upper, standing = 0, None, {row.plugin for row in self._standing()}
        for seconds, source, value in self._events:
            if source is None:
                upper = value
            elif value > lower and source in standing:
                lower = value
            else:
                continue
            yield seconds, lower, upper


def climb(
    tracker: Tracker, rules_out: Callable[[int, float], bool], start: Callable[[], int], probe: float = 1.0
) -> None:
    """Raise the bound ``start()`` by bisection, if a first step of one succeeds in ``probe`` of the time.

    ``rules_out(value, fraction)`` tries to prove a bound above ``value`` in that fraction of the time left,
    and enters it. A failure may cost its whole allowance, so only a step of one gets all that is left. If
    that carries the bound past an earlier failure, the steps grow again.
    """
    if not (tracker.going() and start() < tracker.upper and rules_out(start(), probe)):
        return
    ceiling, stride = tracker.upper, 1
    while tracker.going() and (lower := start()) < tracker.upper:
        if lower > ceiling:
            ceiling, stride = lower + 2 * stride, 2 * stride
        value = (lower + min(ceiling, tracker.upper - 1)) // 2
        if not rules_out(value, 1.0 if value == lower else _LONG_STEP_SHARE):
            if value == lower:
                return
            ceiling, stride = value, 1


def _is_interrupt(error: BaseException | None) -> bool:
    """Compiled code can hand on Ctrl-C as the cause of a ``SystemError``."""
    return error is not None and (isinstance(error, KeyboardInterrupt) or _is_interrupt(error.__cause__))
