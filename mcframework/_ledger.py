"""What a run has established so far. Nothing enters it unchecked."""

import math
import time
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError, PluginError
from ._gap import gap_is_closed, refutes, round_lower
from .problem import Problem
from .result import Guarantee, PluginReport, Result, Status

_RANK = {Guarantee.RIGOROUS: 2, Guarantee.PROBABILISTIC: 1, Guarantee.CLAIMED: 0}


@attrs.define(eq=False)
class Entry:
    """One plugin's row while the run lasts. ``status`` is None until the plugin is called or passed over."""

    plugin: str
    value: float | None = None
    guarantee: Guarantee | None = None
    status: Status | None = None
    upper: float | None = None
    seconds: float = 0.0
    message: str | None = None
    iterations: int | None = None
    state: Any = None
    X: NDArray[np.float64] | None = None

    @property
    def barred(self) -> bool:
        """Whether its bound is left out, and its hooks are called no more."""
        return self.status in (Status.FAILED, Status.REFUTED)

    def report(self) -> PluginReport:
        return PluginReport(
            plugin=self.plugin,
            value=self.value if self.value is not None and math.isfinite(self.value) else None,
            guarantee=self.guarantee,
            status=self.status or Status.SKIPPED,
            upper=self.upper,
            seconds=self.seconds,
            message=self.message,
            iterations=self.iterations,
        )


class Ledger:
    """The best partition and the standing bounds.

    Attributes:
        leader: The entry behind ``lower``, or None while that is 0.
        witness: The least cut counted so far, which may be that of a partition not kept.
    """

    def __init__(self, problem: Problem, names: list[str], start: float) -> None:
        self.problem = problem
        self.start = start
        self.entries = {name: Entry(name) for name in names}
        self.lower = round_lower(0.0, problem.graph.integral)
        self.leader: Entry | None = None
        self.upper: float | None = None
        self.labels: NDArray[np.int64] | None = None
        self.upper_plugin: str | None = None
        self.witness = math.inf
        self._events: list[tuple[float, Entry | None, float]] = []

    @property
    def closed(self) -> bool:
        return self.upper is not None and gap_is_closed(self.lower, self.upper)

    def elapsed(self) -> float:
        return time.monotonic() - self.start

    def standing(self) -> list[tuple[float, int, float, Entry]]:
        """Return (rounded bound, rank of its guarantee, raw bound, entry) for every bound that counts."""
        integral = self.problem.graph.integral
        return [
            (round_lower(entry.value, integral), _RANK[entry.guarantee], entry.value, entry)
            for entry in self.entries.values()
            if entry.value is not None and entry.guarantee is not None and not entry.barred
        ]

    def proved_lower(self) -> float:
        """Return the best bound that is more than a plugin's word."""
        return max((lower for lower, rank, _, _ in self.standing() if rank), default=0)

    def add_bound(self, entry: Entry, value: float, guarantee: Guarantee) -> None:
        if math.isnan(value):
            raise PluginError("its bound is NaN")
        if entry.barred or (entry.value is not None and value < entry.value):
            return
        entry.value, entry.guarantee = value, guarantee
        if math.isinf(self.witness) and (guarantee is Guarantee.CLAIMED or value == math.inf):
            self.witness = self.problem.cut(any_partition(self.problem))
        self._review()
        if not entry.barred:
            self._note(entry, round_lower(value, self.problem.graph.integral))

    def add_partition(self, labels: ArrayLike, *credited: Entry) -> None:
        """Count a partition. The first of ``credited`` made it; any other offered the X."""
        try:
            checked = self.problem.check(labels)
        except InputError as error:
            raise PluginError(f"its partition is invalid: {error}") from None
        cut = self.problem.cut(checked)
        for entry in credited:
            entry.upper = cut if entry.upper is None else min(entry.upper, cut)
        if self.upper is None or cut < self.upper:
            self.upper, self.labels = cut, checked
            self.upper_plugin = credited[0].plugin if credited else None
            self.witness = min(self.witness, cut)
            self._review()
            self._note(None, cut)

    def fail(self, entry: Entry, message: str) -> None:
        if entry.status is not Status.REFUTED:
            entry.status, entry.message, entry.value, entry.guarantee = Status.FAILED, message, None, None
        self._review()

    def best_X(self) -> NDArray[np.float64] | None:
        offers = [entry for entry in self.entries.values() if entry.X is not None and not entry.barred]
        best = max(offers, key=lambda entry: -math.inf if entry.value is None else entry.value, default=None)
        return None if best is None else best.X

    def result(self, status: Status, states: dict[str, Any]) -> Result:
        """Return the result. ``states`` are the warm starts that the run began with."""
        for name, entry in self.entries.items():
            if entry.barred:
                states.pop(name, None)
            elif entry.state is not None:
                states[name] = entry.state
        return Result(
            n=self.problem.n,
            edges=self.problem.graph.edges,
            sizes=self.problem.sizes,
            lower=self.lower,
            upper=self.upper,
            labels=self.labels,
            X=self.best_X(),
            bounds=[entry.report() for entry in self.entries.values()],
            guarantee=(self.leader and self.leader.guarantee) or Guarantee.RIGOROUS,
            lower_plugin=self.leader.plugin if self.leader else None,
            upper_plugin=self.upper_plugin,
            status=status,
            history=self._history(),
            warm_start=(self.problem.graph.fingerprint, states) if states else None,
            seconds=self.elapsed(),
        )

    def _review(self) -> None:
        """Bar every bound that a counted cut refutes, and find the best of the rest."""
        for entry in self.entries.values():
            if entry.value is None or entry.barred:
                continue
            if entry.value == math.inf or refutes(self.witness, entry.value, self.problem.graph.integral):
                entry.status = Status.REFUTED
                entry.message = f"claimed {entry.value:.10g}, but a partition cuts {self.witness:.10g}"
        best = max(self.standing(), key=lambda item: item[:3], default=None)
        if best is None or best[0] <= 0:
            self.lower, self.leader = round_lower(0.0, self.problem.graph.integral), None
        else:
            self.lower, self.leader = min(best[0], self.witness), best[3]

    def _note(self, entry: Entry | None, value: float) -> None:
        """Log a bound, or with no entry a cut. Steps within 2% of each other in time merge into one."""
        events, now = self._events, self.elapsed()
        if events and events[-1][1:] == (entry, value):
            return
        if len(events) > 1 and events[-1][1] is entry and now < 1.02 * events[-2][0]:
            events.pop()
        events.append((now, entry, value))

    def _history(self) -> tuple[tuple[float, float, float | None], ...]:
        history: list[tuple[float, float, float | None]] = []
        lower, upper = min(self.lower, 0), None
        for seconds, entry, value in self._events:
            if entry is None:
                upper = value
            elif entry.barred or min(value, self.lower) <= lower:
                continue
            else:
                lower = min(value, self.lower)
            history.append((seconds, lower, upper))
        return tuple(history)


def any_partition(problem: Problem) -> NDArray[np.int64]:
    """Return the partition that fills the sets with the free vertices in their order."""
    labels = problem.fixed_labels.copy()
    labels[labels < 0] = np.repeat(np.arange(problem.k), problem.free_sizes)
    return labels
