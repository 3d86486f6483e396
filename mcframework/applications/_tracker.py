"""The clock, the stages and the plugin runs of a search for the least value of a whole number."""

import math
import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import Guarantee, InputError, PluginReport, Problem, Result, Status, Update, run
from ._scoreboard import Scoreboard, Source

_DEFAULT_SECONDS = 30.0
_NOTICE_SECONDS = 0.1
LONG_STEP_SHARE = 0.15


class Tracker(Scoreboard):
    """Share out the time of ``separator`` or ``bandwidth``, and enter what its methods and plugins find.

    Attributes:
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
        super().__init__()
        self._noticed = self._start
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
        self.latest_bounds: dict[int, Result] = {}
        self._stage_deadline = self._start + seconds
        self._callback = progress
        self._cut_short = False
        self._method = self._winner = ""
        self._names = {row.plugin for row in check.bounds if self.named}
        for row in check.bounds:
            if not self.named and row.status is Status.FAILED:  # It could not be loaded.
                self._add_turn(Source(row.plugin, is_plugin=True), row)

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
                turn = PluginReport(plugin=method, status=status, seconds=time.monotonic() - start)
                self._add_turn(Source(method, is_plugin=False), turn)
            self._method, self._stage_deadline = outer

    def was_late(self, method: str) -> bool:
        """Whether the method's last turn ran out of time."""
        return self._row(Source(method, is_plugin=False)).status is Status.TIME_LIMIT

    def prove(self, value: int, method: str = "") -> None:
        """Enter a lower bound from one of our own methods, by default the one whose stage this is."""
        self._enter(int(value), [(Source(method or self._method, is_plugin=False), Guarantee.RIGOROUS)])

    def offer(self, value: int, solution: NDArray[np.int64], plugin: str = "") -> bool:
        """Enter a solution, whose value the caller has counted. Return whether it is the best so far."""
        source = Source(plugin or self._method, is_plugin=bool(plugin))
        best = self._add_solution(int(value), solution, source)
        if best:
            self._notify(source.name)
        return best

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
            self._add_turn(Source(report.plugin, is_plugin=True), report)
        return result

    def bound(self, problem: Problem, fraction: float) -> Result:
        """Try to prove that the cut is positive, continuing from the last bound on the same graph.

        With the default plugins, a short attempt goes wholly to the one that succeeded last.
        """
        arguments: dict[str, Any] = {"warm_start": self.latest_bounds.get(problem.n)}
        winner, given = self._winner, self._settings["options"] or {}
        trusted = winner and not self._barred(Source(winner, is_plugin=True))
        if trusted and not self.named and fraction <= LONG_STEP_SHARE:
            options = {key: value for key, value in given.items() if winner in (key, key.rpartition(".")[0])}
            arguments |= {"plugins": [winner], "options": options}
        result = self.latest_bounds[problem.n] = self.run(
            problem, fraction, cutoff=1, rounding=False, **arguments
        )
        self._winner = result.lower_plugin or winner
        return result

    def credit(self, results: list[Result], value: int) -> bool:
        """Enter a bound that follows if all these runs proved a positive cut. Return whether it stands."""
        premises = [(Source(str(each.lower_plugin), is_plugin=True), each.guarantee) for each in results]
        return all(result.lower > 0 for result in results) and self._enter(value, premises)

    def has_overrun(self, start: float, seconds: float) -> bool:
        """Whether work begun at ``start`` has used up its allowance, and so is cut short by the clock."""
        late = time.monotonic() > start + seconds
        self._cut_short |= late
        return late

    def fields(self) -> dict[str, Any]:
        """Return the fields of a ``Result`` that tell the outcome."""
        outcome = self._outcome(self._names)
        return outcome | {"status": self._status(self._cut_short and self.lower < self.upper)}

    def _enter(self, value: int, premises: list[tuple[Source, Guarantee]]) -> bool:
        before, stands = self.lower, self._add_bound(value, premises)
        if self.lower != before:
            self._notify(premises[-1][0].name)
        return stands

    def _share(self, fraction: float) -> float:
        """Return that fraction of the seconds left; without a time limit, of the default one."""
        unlimited = math.isinf(self.remaining) and fraction < 1
        return fraction * (_DEFAULT_SECONDS if unlimited else self.remaining)

    def _status(self, late: bool) -> Status:
        return Status.INTERRUPTED if self.interrupted else Status.TIME_LIMIT if late else Status.CONVERGED

    def _wanted(self) -> bool:
        return not self.interrupted and self.proved < self.upper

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


def _is_interrupt(error: BaseException | None) -> bool:
    """Compiled code can hand on Ctrl-C as the cause of a ``SystemError``."""
    return error is not None and (isinstance(error, KeyboardInterrupt) or _is_interrupt(error.__cause__))
