"""The bounds on the least value of a whole number, and who answers for each."""

import time
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from .. import Guarantee, PluginReport, Status

_RANKS = tuple(Guarantee)


class Source(NamedTuple):
    """A plugin or one of our own methods. The two may share a name."""

    name: str
    is_plugin: bool


@attrs.frozen
class _Proof:
    """A lower bound that holds if all its ``premises`` are sound. It shows in the row of ``source``."""

    value: int
    guarantee: Guarantee
    source: Source
    premises: frozenset[Source]
    seconds: float

    def strength(self) -> tuple[int, int]:
        return self.value, -_RANKS.index(self.guarantee)


class Scoreboard:
    """The best solution, the standing bounds, and a row for each source, in the application's own unit.

    Attributes:
        upper: The value of ``solution``. The caller starts it at a value that no solution reaches.
        lower: The best bound that rests on no failed or refuted source.
        proved: The best of those that is more than a plugin's word. Only this calls off a search.
    """

    def __init__(self) -> None:
        self.lower = self.proved = self.upper = 0
        self.solution: NDArray[np.int64] | None = None
        self._start = time.monotonic()
        self._finder: str | None = None
        self._rows: dict[Source, PluginReport] = {}
        self._proofs: list[_Proof] = []
        self._records: list[tuple[float, int]] = []

    def _elapsed(self) -> float:
        return time.monotonic() - self._start

    def _row(self, source: Source) -> PluginReport:
        return self._rows.get(source) or PluginReport(plugin=source.name)

    def _barred(self, source: Source) -> bool:
        return self._row(source).status in (Status.FAILED, Status.REFUTED)

    def _add_bound(self, value: int, premises: list[tuple[Source, Guarantee]]) -> bool:
        """Enter a bound in the row of its weakest premise. Return whether it stands."""
        source, guarantee = max(premises, key=lambda premise: _RANKS.index(premise[1]))
        proof = _Proof(value, guarantee, source, frozenset(each for each, _ in premises), self._elapsed())
        if self._stands(proof):
            self._amend(source)
            self._proofs.append(proof)
            self._review()
        return self._stands(proof)

    def _add_solution(self, value: int, solution: NDArray[np.int64], source: Source) -> bool:
        """Return whether the solution is the best so far."""
        least = self._row(source).upper
        self._amend(source, upper=value if least is None else min(least, value))
        if value >= self.upper:
            return False
        self.upper, self.solution, self._finder = value, solution, source.name
        self._records.append((self._elapsed(), value))
        self._review()
        return True

    def _add_turn(self, source: Source, turn: PluginReport) -> None:
        """Add a turn's time and status to a row. A failure is final, and a skip hides no earlier turn."""
        row = self._rows.setdefault(source, PluginReport(plugin=source.name, status=Status.SKIPPED))
        self._amend(source, seconds=row.seconds + turn.seconds)
        if turn.iterations is not None:
            self._amend(source, iterations=(row.iterations or 0) + turn.iterations)
        if not self._barred(source) and (turn.status is not Status.SKIPPED or row.status is Status.SKIPPED):
            self._amend(source, status=turn.status, message=turn.message)
            if self._barred(source):
                self._review()

    def _outcome(self, named: Collection[str]) -> dict[str, Any]:
        """Return the fields of a ``Result`` but its status. Of skipped plugins, only ``named`` are listed."""
        self._review()  # Ctrl-C may have cut the last one short.
        leader = max(self._standing(), key=_Proof.strength) if self.lower else None
        reports = map(self._report, self._rows)
        return {
            "lower": self.lower,
            "upper": None if self.solution is None else self.upper,
            "bounds": [row for row in reports if row.status is not Status.SKIPPED or row.plugin in named],
            "guarantee": leader.guarantee if leader else Guarantee.RIGOROUS,
            "lower_plugin": leader.source.name if leader else None,
            "upper_plugin": self._finder,
            "history": tuple(self._history()),
            "seconds": self._elapsed(),
        }

    def _amend(self, source: Source, **changes: Any) -> None:
        self._rows[source] = attrs.evolve(self._row(source), **changes)

    def _stands(self, proof: _Proof) -> bool:
        return not any(map(self._barred, proof.premises))

    def _standing(self) -> list[_Proof]:
        return [proof for proof in self._proofs if self._stands(proof)]

    def _review(self) -> None:
        """Bar the premises of every bound above the solution, and find the best bounds that are left.

        Nothing tells which premise of a joint bound is false, so all fall, unless one has fallen on its own.
        """
        false = [proof for proof in self._proofs if self.solution is not None and proof.value > self.upper]
        for proof in sorted(false, key=lambda proof: (len(proof.premises), -proof.value)):
            if self._stands(proof):
                names = " and ".join(sorted(premise.name for premise in proof.premises))
                subject = "its bound implies" if len(proof.premises) == 1 else f"the bounds of {names} imply"
                message = f"{subject} at least {proof.value}, but {self.upper} is attained"
                for premise in proof.premises:
                    self._amend(premise, status=Status.REFUTED, message=message)
        standing = self._standing()
        self.lower = max((proof.value for proof in standing), default=0)
        self.proved = max(
            (proof.value for proof in standing if proof.guarantee is not Guarantee.CLAIMED), default=0
        )

    def _report(self, source: Source) -> PluginReport:
        """Return the row with its best standing bound or, if it is refuted, the best that it gave."""
        row = self._rows[source]
        proofs = self._proofs if row.status is Status.REFUTED else self._standing()
        best = max((proof for proof in proofs if proof.source == source), key=_Proof.strength, default=None)
        return row if best is None else attrs.evolve(row, value=best.value, guarantee=best.guarantee)

    def _history(self) -> Iterator[tuple[float, int, int | None]]:
        events = [(seconds, False, value) for seconds, value in self._records]
        events += [(proof.seconds, True, proof.value) for proof in self._standing()]
        lower, upper = 0, None
        for seconds, is_bound, value in sorted(events, key=lambda event: event[0]):
            if not is_bound:
                upper = value
            elif value > lower:
                lower = value
            else:
                continue
            yield seconds, lower, upper
