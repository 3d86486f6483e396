"""A run on a separator or a bandwidth, in which the plugins for cuts take part through cut problems."""

from collections.abc import Callable, Mapping
from typing import Any

from .._bracket import Bracket
from .._engine.control import Control
from .._engine.cuts import schedule
from .._engine.portfolio import Portfolio
from .._engine.record import BARRED, RANK
from .._engine.run import Run
from .._kinds import BandwidthProblem, SeparatorProblem
from .._machine import clock
from .._plugins.declaration import Declaration, Estimate
from .._plugins.loading import Hook, Plugin
from .._plugins.options import resolve_options
from .._plugins.selection import select
from .._progress import Progress
from ..problem import Problem
from ..result import Bound, Status

_SHORT_ATTEMPT = 0.2  # Of the time left: too little to try one bound after another.
_SECONDS = 2.0  # What to expect of cut problems: more than any method's own first turn, and so after those.
_FORMAL_SHARE = 0.2  # Of the time left, for a turn that only shows whether a named plugin works.


class CutProblems:
    """Poses cut problems for ``problem``. A subclass says which, and what their bounds imply."""

    def __init__(
        self,
        control: Control,
        problem: SeparatorProblem | BandwidthProblem,
        plugins: Any,
        exclude: Any,
        options: Mapping[str, Any] | None,
    ) -> None:
        self.problem, self._default = problem, plugins is None
        self.selection = chosen = select(problem.kind, plugins, exclude)
        settings = resolve_options(list(dict.fromkeys(chosen.plugins + chosen.for_cuts)), options)
        self._own = self.own_plugins()
        self.run = Run.of(
            control, problem, chosen.plugins + self._own, options=settings, cutoff=problem.ceiling
        )
        self._states: dict[int, dict[str, Any]] = {}  # The bounds' warm starts, by the number of vertices.
        self._winner: str | None = None

    def raise_bound(self, run: Run, bracket: Bracket) -> None:
        raise NotImplementedError

    def try_bound(self, run: Run, bracket: Bracket) -> None:
        """Pose one problem, whatever is known already."""
        raise NotImplementedError

    def own_plugins(self) -> list[Plugin]:
        if not any(plugin.bounds for plugin in self.selection.for_cuts):
            return []
        return [self.own_plugin("cut bounds", "lower_bound", self._lower_bound, anytime=True)]

    def own_plugin(self, name: str, hook: str, function: Callable[..., Any], **declared: Any) -> Plugin:
        estimate = Estimate(seconds=_SECONDS)
        declaration = Declaration(kinds=self.problem.kind, estimate=lambda problem: estimate, **declared)
        return Plugin(name, {hook: Hook(function, ("run", "rng"))}, declaration)

    def execute(self) -> dict[str, Any]:
        """Run everything, and return the fields of a ``Result`` that tell the outcome."""
        run, named = self.run, self.selection.named
        with run.control.running():
            for plugin in self.selection.for_cuts:
                if plugin.error is not None:
                    run.admit(plugin)
            if self.problem.ceiling:
                Portfolio(run, trust_claims=False).execute()
            posed = self._states or not any(plugin.name in named for plugin in self.selection.for_cuts)
            if self.problem.ceiling and not (posed or run.control.interrupted):  # So that a fault shows.
                bracket = Bracket(
                    self.problem, Progress(run.deadline + clock.compile_seconds()), self.solution(run)
                )
                with bracket.share(_FORMAL_SHARE):
                    self.try_bound(run, bracket)
        run.ensure_solution()
        fields, own = run.fields(), [plugin.name for plugin in self._own]
        fields["bounds"] = [
            row
            for row in fields["bounds"]
            if row.status in BARRED
            or row.plugin in named
            or (row.status != "skipped" and row.plugin not in own)
        ]
        return fields | ({"status": Status.CONVERGED} if fields["status"] is Status.CUTOFF else {})

    def solution(self, run: Run) -> Any:
        return run.record.best and run.record.best.labels

    def plugins(self, run: Run) -> list[Plugin]:
        return [plugin for plugin in self.selection.for_cuts if not run.record.barred(plugin.name)]

    def bound(self, run: Run, bracket: Bracket, problem: Problem) -> Run:
        """Try to prove that the cut is positive, continuing from the last bound on the same graph.

        With the default plugins, a short attempt goes wholly to the one that succeeded last.
        """
        plugins, short = self.plugins(run), bracket.remaining < _SHORT_ATTEMPT * run.remaining
        winners = [plugin for plugin in plugins if plugin.name == self._winner and short and self._default]
        states = self._states.setdefault(problem.n, {})
        deadline, seed = clock.now() + bracket.remaining, run.seed + run.calls.total()
        run.calls["cut bounds", "problems"] += 1
        sub = run.sub(
            problem, winners or plugins, deadline=deadline, seed=seed, cutoff=1, rounding=False, states=states
        )
        schedule(sub, named=bool(winners) or not self._default)
        run.record.merge_rows(sub.record)
        bracket.late |= sub.status() is Status.TIME_LIMIT
        self._winner = sub.record.leader.plugin if sub.record.leader else self._winner
        return sub

    def credit(self, run: Run, bracket: Bracket, subs: list[Run], value: int) -> bool:
        """Enter a bound that follows if all these runs proved a positive cut. Return whether it stands."""
        proofs = [sub.record.leader for sub in subs if sub.record.leader]
        if len(proofs) < len(subs):
            return False
        weakest = min(proofs, key=lambda proof: RANK[proof.guarantee])
        premises = frozenset[str]().union(*(proof.premises for proof in proofs))
        stands = run.record.add_bound(value, weakest.guarantee, weakest.plugin, premises)
        bracket.lower = int(run.record.lower)
        run.control.notify(run.record, weakest.plugin)
        return stands

    def _lower_bound(self, run: Run, progress: Progress, incumbent: Any, **_: Any) -> Bound:
        bracket = Bracket(self.problem, progress, incumbent, run.record.lower)
        if incumbent is not None:
            self.raise_bound(run, bracket)
        return bracket.bound()
