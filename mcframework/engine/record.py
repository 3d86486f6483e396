"""What a run has established so far. Nothing enters it unchecked."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..machine import clock
from ..model.errors import InputError, PluginError
from ..model.gap import gap_is_closed, refutes, round_lower
from ..model.kinds import AnyProblem, any_solution, measure_of
from ..model.numbering import renumbered
from ..model.packing import Packing
from ..model.problem import Problem
from ..model.result import Guarantee, PluginReport, Status
from ..model.vertices import locked
from ..plugins.loading import Plugin

BARRED = (Status.FAILED, Status.REFUTED)
RANK = {Guarantee.RIGOROUS: 2, Guarantee.PROBABILISTIC: 1, Guarantee.CLAIMED: 0}
_HISTORY_RESOLUTION = 1.02  # Steps within this ratio of each other in time merge into one.


@attrs.define(eq=False)
class Row:
    """One plugin's part. ``status`` is None until it is called or passed over."""

    status: Status | None = None
    message: str | None = None
    upper: float | None = None
    seconds: float = 0.0
    iterations: int | None = None

    def add(self, seconds: float = 0.0, iterations: int | None = None, upper: float | None = None) -> None:
        self.seconds += seconds
        if iterations is not None:
            self.iterations = (self.iterations or 0) + iterations
        if upper is not None and (self.upper is None or upper < self.upper):
            self.upper = upper


@attrs.frozen(eq=False)
class Claim:
    """A bound, rounded and raw, that holds if the plugins in ``premises`` are sound. It is ``plugin``'s."""

    value: float
    raw: float
    guarantee: Guarantee
    plugin: str | None
    premises: frozenset[str]
    proof: Any = None

    @property
    def credited(self) -> str | None:
        """Its plugin or, for the bound of a whole search, the only one on which that rests."""
        return self.plugin or (next(iter(self.premises)) if len(self.premises) == 1 else None)

    @property
    def source(self) -> tuple[Any, ...]:
        """Equal for the claims that stand or fall together."""
        return self.guarantee, self.plugin, self.premises, self.proof is None


class Solution(NamedTuple):
    """``measure`` is what the bounds are on, if that is not the value."""

    value: float
    labels: NDArray[np.int64]
    plugin: str | None
    measure: float | None = None


class Record:
    """The best solution, the standing bounds, and a row for each plugin.

    Attributes:
        leader: The claim behind ``lower``, or None while that is the problem's ``floor``.
        proved: The best bound that is more than a plugin's word, and ``prover`` its claim. Only this
            calls off a search.
        witness: The least measure counted so far, which may be that of a solution not kept.
        certifying: Only bounds that come with a proof count.
    """

    def __init__(self, problem: AnyProblem, start: float, plugins: Iterable[Plugin] = ()) -> None:
        self.problem, self.start, self.ceiling = problem, start, problem.ceiling
        self.rows = {plugin.name: Row() for plugin in plugins}
        self.best: Solution | None = None
        self.leader: Claim | None = None
        self.prover: Claim | None = None
        self.lower = self.proved = self.floor = problem.floor
        self.witness, self.certifying = math.inf, False
        self._claims: dict[tuple[Any, ...], Claim] = {}
        self._events: list[tuple[float, Claim | None, float]] = []

    @property
    def upper(self) -> float:
        return self.best.value if self.best else math.inf

    @property
    def attained(self) -> float:
        """The most that a bound can prove, as far as the best solution tells."""
        return self.upper if self.best is None or self.best.measure is None else self.best.measure

    @property
    def labels(self) -> NDArray[np.int64] | None:
        return self.best.labels if self.best else None

    @property
    def closed(self) -> bool:
        return gap_is_closed(self.lower, self.upper, self.floor)

    @property
    def impossible(self) -> bool:
        """Whether it is proved that there is no solution."""
        return self.best is None and self.proved >= self.ceiling

    def row(self, name: str) -> Row:
        return self.rows.get(name) or self.rows.setdefault(name, Row())

    def barred(self, name: str) -> bool:
        """Whether the plugin's bounds are left out, and its hooks are called no more."""
        return name in self.rows and self.rows[name].status in BARRED

    def claim_of(self, name: str) -> Claim | None:
        """Return the plugin's best standing bound or, if it is refuted, the best that it gave."""
        own = [claim for claim in self._claims.values() if claim.plugin == name]
        refuted = self.row(name).status is Status.REFUTED
        return max(own if refuted else filter(self._stands, own), key=lambda claim: claim.raw, default=None)

    def can_prove(self, name: str) -> bool:
        """Whether any of the plugin's bounds has counted."""
        return any(claim.plugin == name and self._counts(claim) for claim in self._claims.values())

    def value_of(self, name: str) -> float:
        return claim.raw if (claim := self.claim_of(name)) else -math.inf

    def add_bound(
        self, raw: float, guarantee: Guarantee, plugin: str | None, premises: Any, proof: Any = None
    ) -> bool:
        """Enter a bound, and return whether it stands."""
        if math.isnan(raw):
            raise PluginError("its bound is NaN")
        value = min(round_lower(raw, self.problem.integer_valued, self.floor), self.ceiling)
        claim = Claim(value, raw, guarantee, plugin, frozenset(premises), proof if self.certifying else None)
        if self._stands(claim) and self._keep(claim):
            doubtful = math.isinf(self.witness) and (guarantee is Guarantee.CLAIMED or raw == math.inf)
            if doubtful and (labels := self._packing.labels) is not None:
                self.witness = measure_of(self.problem, labels, self.problem.objective(labels))
            self.review()
            if self._counts(claim):
                self._log(claim, value)
        return self._counts(claim)

    def revise(self, claim: Claim, revised: Claim | None) -> None:
        """Put what the checker has made of a claim in its place."""
        del self._claims[next(key for key, each in self._claims.items() if each is claim)]
        if revised is not None:
            self._claims[revised,] = revised
        self.review()

    def unproved(self) -> list[Claim]:
        """Return the standing bounds that would be better if they had a proof."""
        standing = [claim for claim in self._claims.values() if self._stands(claim)]
        return [claim for claim in standing if min(claim.value, self.witness) > self.lower]

    def add_solution(self, labels: ArrayLike | None, credited: Sequence[str] = ()) -> None:
        """Check and count a solution. The first of ``credited`` made it; any other offered the X."""
        if labels is None:
            return
        try:
            checked = self.problem.check(labels)
        except InputError as error:
            raise PluginError(f"its solution is invalid: {error}") from None
        value = self.problem.objective(checked)
        for name in credited:
            self.row(name).add(upper=value)
        measure = measure_of(self.problem, checked, value)
        self.adopt(Solution(value, checked, credited[0] if credited else None, measure))

    def ensure_solution(self) -> None:
        """Without a solution, enter one that takes no search, or else the proof that there is none."""
        if self.best is None:
            self.add_solution(self._packing.labels)
            if self._packing.impossible:
                self.add_bound(math.inf, Guarantee.RIGOROUS, None, ())

    @cached_property
    def _packing(self) -> Packing:
        return any_solution(self.problem)

    def adopt(self, solution: Solution | None) -> None:
        """Keep a solution that has been checked and counted, if it is the best so far."""
        if solution is not None and solution.value < self.upper:
            self.best = solution
            self.witness = min(self.witness, self.attained)
            self.review()
            self._log(None, solution.value)

    def keep_numbering(self) -> None:
        """Number the best partition's sets as the caller's own partition does, as far as rules allow."""
        problem = self.problem
        if self.best and isinstance(problem, Problem) and problem.home is not None:
            self.best = self.best._replace(labels=locked(renumbered(problem, self.best.labels)))

    def mark(self, name: str, status: Status | None, message: str | None = None) -> None:
        """Set a row's status. A refutation is final, and only that follows a failure."""
        row = self.row(name)
        if row.status not in BARRED or (status is Status.REFUTED and row.status is Status.FAILED):
            row.status, row.message = status, message
            if status in BARRED:
                self.review()

    def pass_over(self, name: str, reason: str | None, status: Status = Status.SKIPPED) -> None:
        """Give the reason for not calling a plugin, unless it has had a turn."""
        if self.row(name).status is None:
            self.mark(name, status, reason)

    def fork(self) -> "Record":
        """Return a record for another thread, which knows what this one does but has blank rows."""
        fork = Record(self.problem, self.start)
        fork.rows = {name: Row(row.status) for name, row in self.rows.items() if row.status in BARRED}
        fork._claims, fork.best, fork.witness = dict(self._claims), self.best, self.witness
        fork.certifying = self.certifying
        fork.review()
        return fork

    def take(self, other: "Record") -> None:
        """Take in the bounds, the solution and the faults that another record of this problem has."""
        for name, row in list(other.rows.items()):
            if row.status in BARRED and row.status is not self.row(name).status:
                self.mark(name, row.status, row.message)
        for claim in list(other._claims.values()):
            self._keep(claim)
        self.adopt(other.best)
        self.review()

    def merge(self, fork: "Record") -> None:
        """Take in all that a fork has found, with its rows and its history."""
        self.merge_rows(fork)
        self._events = sorted(self._events + fork._events, key=lambda event: event[0])
        self.take(fork)

    def merge_rows(self, other: "Record", *, statuses: bool = True, uppers: bool = True) -> None:
        """Add the rows of a record, perhaps on another problem. A skip hides no earlier turn."""
        for name, row in list(other.rows.items()):
            self.row(name).add(row.seconds, row.iterations, row.upper if uppers else None)
            if statuses and row.status is Status.SKIPPED:
                self.pass_over(name, row.message)
            elif statuses and row.status is not None:
                self.mark(name, row.status, row.message)

    def review(self) -> None:
        """Bar the premises of every bound that a counted solution refutes, and find the best of the rest.

        Nothing tells which premise of a joint bound is false, so all fall, unless one has fallen on its own.
        """
        claims, integral = list(self._claims.values()), self.problem.integer_valued
        false = [each for each in claims if each.value > self.witness]
        for claim in sorted(false, key=lambda claim: (len(claim.premises), -claim.value)):
            if self._stands(claim) and refutes(self.witness, claim.raw, integral, self.floor):
                jointly = f" together, {' and '.join(sorted(claim.premises))}" * (len(claim.premises) > 1)
                message = f"{jointly} claimed {claim.raw:.16g}, but {self.witness:.16g} is attained".strip()
                for name in claim.premises:
                    self.row(name).status, self.row(name).message = Status.REFUTED, message
        standing = [claim for claim in claims if claim.value > self.floor and self._counts(claim)]
        first = self.leader and self.leader.plugin  # It keeps the credit if another only draws level.
        standing.sort(
            key=lambda claim: (-claim.value, -RANK[claim.guarantee], claim.plugin != first, -claim.raw)
        )
        self.leader = standing[0] if standing else None
        self.lower = min(self.leader.value, self.witness) if self.leader else self.floor
        self.prover = next((each for each in standing if RANK[each.guarantee]), None)
        self.proved = self.prover.value if self.prover else self.floor

    def fields(self) -> dict[str, Any]:
        """Return the fields of a ``Result`` that tell the outcome."""
        self.review()  # Ctrl-C may have cut the last one short.
        return {
            "n": self.problem.n,
            "edges": self.problem.graph.edges,
            "names": self.problem.graph.names,
            "lower": self.lower,
            "upper": self.best and self.best.value,
            "floor": self.floor,
            "exists": True if self.best else False if self.impossible else None,
            "bounds": [self._report(name, row) for name, row in self.rows.items()],
            "guarantee": self.leader.guarantee if self.leader else Guarantee.RIGOROUS,
            "lower_plugin": self.leader and self.leader.credited,
            "upper_plugin": self.best and self.best.plugin,
            "history": self._history(),
            "seconds": clock.now() - self.start,
        }

    def _stands(self, claim: Claim) -> bool:
        return not any(map(self.barred, claim.premises))

    def _counts(self, claim: Claim) -> bool:
        return self._stands(claim) and (claim.proof is not None or not self.certifying)

    def _keep(self, claim: Claim) -> bool:
        """Keep the best of the claims that stand or fall together; return whether that is this one."""
        known = self._claims.get(claim.source)
        if better := known is None or claim.raw > known.raw:
            self._claims[claim.source] = claim
        return better

    def _report(self, name: str, row: Row) -> PluginReport:
        claim = self.claim_of(name)
        cells: dict[str, Any] = attrs.asdict(row, recurse=False) | {"status": row.status or Status.SKIPPED}
        value = claim.raw if claim and math.isfinite(claim.raw) else None
        return PluginReport(plugin=name, value=value, guarantee=claim.guarantee if claim else None, **cells)

    def _log(self, claim: Claim | None, value: float) -> None:
        events, now = self._events, clock.now() - self.start
        if claim and claim.proof is not None:
            claim = attrs.evolve(claim, proof=None)  # The history must not keep it in memory.
        last = events[-1][1] if events else None
        same_source = len(events) > 1 and (last and last.source) == (claim and claim.source)
        if same_source and events[-1][2] == value:
            return
        if same_source and now < _HISTORY_RESOLUTION * events[-2][0]:
            events.pop()
        events.append((now, claim, value))

    def _history(self) -> tuple[tuple[float, float, float | None], ...]:
        history: list[tuple[float, float, float | None]] = []
        lower, upper = self.floor, None
        for seconds, claim, value in self._events:
            if claim is None and (upper is None or value < upper):
                upper = value
            elif claim is not None and self._stands(claim) and min(value, self.lower) > lower:
                lower = min(value, self.lower)
            else:
                continue
            history.append((seconds, lower, upper))
        return tuple(history)
