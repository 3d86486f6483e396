"""Which question to work on: the one that closes the gap, or an easier one that raises the bound."""

import hashlib
import math
from collections.abc import Mapping
from concurrent.futures import Executor
from functools import cached_property
from typing import Any

import numpy as np

import mcframework as mc

from ._decision import Decision
from ._instance import Integers
from ._remote import Remote
from ._settings import Settings

_STATE_FORMAT = 1
_STEPS_PER_SECOND = 1.4e9  # On one thread.
_STEPS_PER_GROUP_AND_ARC = 1000  # About the least that a decision takes, with the making of its groups.


class Search:
    """Holds a ``closing`` and a ``climbing`` decision. Each, when settled, proves its target."""

    def __init__(
        self,
        problem: mc.Problem,
        progress: mc.Progress,
        rng: np.random.Generator,
        threads: int,
        executor: Executor | None,
        lower: float,
        cutoff: float,
        settings: Settings,
    ) -> None:
        self._settings = settings
        self._problem, self._progress, self._rng, self._threads = problem, progress, rng, threads
        self._executor, self._integral, self._lower = executor, problem.integer_valued, lower
        self._floor, costs = problem.floor, problem.costs
        costliest = 0.0 if costs is None else float(costs.max(axis=1).clip(0).sum())
        beyond = min(problem.ceiling, float(problem.adjacency.data.sum()) + 2 * costliest + 1)
        self._target = math.ceil(min(cutoff, beyond)) if self._integral else min(cutoff, beyond)
        self._best: Integers | None = None
        self._decisions: dict[str, Decision] = {}
        self._remotes: dict[Decision, Remote] = {}
        self._proved: float = self._floor
        self._rise, self._last_steps, self._climbed = math.inf, 0.0, 0.0
        self._steps = self._nodes = 0
        self._seen = progress.incumbent
        self._stop: mc.Status | None = None

    def adopt(self, labels: Integers) -> None:
        """Take up a solution of the run's."""
        self._improves(labels)

    def _offer(self, labels: Integers) -> None:
        if self._improves(labels):
            self._report_partition(labels)

    def _improves(self, labels: Integers) -> bool:
        problem = self._problem
        if not problem.allows(labels):
            return False
        value = problem.objective(labels)
        if better := self._best is None or value < problem.objective(self._best):
            self._best = labels
        if value < self._target:
            exact = self._integral and abs(value) < 2**53
            self._target = value if exact else value - mc.numerics.gap_tolerance(value, self._floor) / 2
        return better

    def _report_partition(self, labels: Integers) -> None:
        self._stop = self._progress(labels=labels) or self._stop

    def _report_bound(self, value: float, proof: mc.Proof | None) -> None:
        self._stop = self._progress(value, mc.Guarantee.RIGOROUS, proof=proof) or self._stop

    def execute(self, effort: float, incumbent: Integers | None, state: Any) -> mc.Bound:
        """Work until the gap is closed or out of reach, or ``progress`` says stop.

        The effort gives an *allowance* of steps, by which all choices are made, so that they repeat. It also
        ends a quick attempt, and a search without a time limit.
        """
        if incumbent is not None:
            self.adopt(incumbent)
        self._resume(state)
        settings = self._settings
        allowance = max(effort * settings.standard_steps * self._threads, settings.quick_steps)
        status, message = mc.Status.CONVERGED, None
        budget = math.inf if effort and math.isfinite(self._progress.remaining) else allowance
        try:
            while max(self._lower, self._proved) < self._target:
                if not self._going() or self._steps >= budget:
                    status = self._stop or mc.Status.ITERATION_LIMIT
                    break
                if max(self._lower, self._proved) >= self._target:
                    break
                if (role := self._choose(allowance, quick=not effort)) is None:
                    status, message = mc.Status.ITERATION_LIMIT, "a higher bound looks out of reach"
                    break
                self._advance(role, budget - self._steps)
        finally:
            for remote in self._remotes.values():
                remote.cancel()
        details: dict[str, Any] = {"message": message, "iterations": self._nodes, "state": self._state()}
        return mc.Bound(self._proved, mc.Guarantee.RIGOROUS, status, **details)

    def _going(self, steps: float = 0.0) -> bool:
        """Report the work done, and take up what other plugins have found meanwhile."""
        progress = self._progress
        progress.work += steps / _STEPS_PER_SECOND
        self._stop = self._stop or progress(iteration=self._nodes)
        self._lower = max(self._lower, progress.lower)
        if progress.incumbent is not self._seen and progress.incumbent is not None:
            self._seen = progress.incumbent
            self.adopt(self._seen)
        return self._stop is None

    def _choose(self, allowance: float, *, quick: bool) -> str | None:
        """Return the decision to work on. The further off the closing one looks, the more the other gets."""
        settings, floor = self._settings, self._floor
        decisions, lower = self._decisions, max(self._lower, self._proved)
        for role, decision in list(decisions.items()):
            decision.lower_target(self._target)
            if decision.settled:
                return role
            outdated = role == "climbing" and not lower < decision.target < self._target
            if outdated or decision.target - floor < settings.stale * (decision.first_target - floor):
                self._drop(role)
        closing = self._steps_left("closing", self._target, allowance)
        trial = min(settings.trial * allowance, settings.longest_trial)
        hopeless = settings.hopeless * allowance
        spent = decisions["closing"].steps if "closing" in decisions else 0
        self._progress.forecast = self._seconds("closing", self._target, closing, trial)
        # Cheaper bounds prove more than half of the best cut.
        climbs = not quick and (
            self._best is None or self._least_steps((floor + self._target) / 2) <= allowance
        )
        costly = not spent and self._least_steps(self._target) > settings.costly * allowance
        while climbs and (target := self._next_target()) < self._target:
            climbing = self._steps_left("climbing", target, allowance)
            if climbing > allowance and target - lower > 1.5 * self._finest_rise():
                self._rise = (target - lower) / 2
                self._drop("climbing")
                continue
            premature = costly and target - lower > settings.large_rise * (self._target - floor)
            share = max(min(closing / allowance, settings.hopeless) ** 2, settings.least_climbing)
            far = closing > min(settings.near * allowance, settings.longest_trial)
            due = far and self._climbed < share * (spent - trial)
            if climbing <= hopeless and (due or premature or closing > hopeless):
                if premature:
                    self._progress.forecast = self._seconds("climbing", target, climbing, trial)
                return "climbing"
            break
        return "closing" if closing <= (allowance if quick else hopeless) else None

    def _seconds(self, role: str, target: float, steps: float, trial: float) -> float:
        """Return a forecast. Until the trial is over it is hopeful, as a pause loses half-made groups."""
        if role not in self._decisions or self._decisions[role].steps < trial:
            steps = min(steps, self._least_steps(target))
        return steps / _STEPS_PER_SECOND

    def _least_steps(self, target: float) -> float:
        arcs = self._problem.adjacency.nnz
        return _STEPS_PER_GROUP_AND_ARC * arcs * min((target - self._floor) / self._group_weight, arcs)

    @cached_property
    def _group_weight(self) -> float:
        """About what it takes to break a group."""
        problem = self._problem
        weight = float(problem.adjacency.data.mean()) if problem.adjacency.nnz else 1.0
        if problem.surcharges is not None and problem.balance.most[-1]:
            weight = min(weight, float(problem.surcharges[:, -1].mean()) or weight)
        return weight or math.ulp(0.0)

    def _steps_left(self, role: str, target: float, allowance: float) -> float:
        """Return a guess, which until the decision has had its trial is within the allowance."""
        if (decision := self._decisions.get(role)) is None:
            most = allowance * (self._settings.most_for_rise if role == "climbing" else 1)
            return least if (least := self._least_steps(target)) <= most else math.inf
        tried = decision.steps >= min(self._settings.trial * allowance, self._settings.longest_trial)
        return decision.steps_left if tried else min(decision.steps_left, allowance)

    def _finest_rise(self) -> float:
        rise = self._settings.finest_rise * (self._target - self._floor)
        return max(math.floor(rise), 1) if self._integral else rise

    def _next_target(self) -> float:
        if "climbing" in self._decisions:
            return self._decisions["climbing"].target
        lower = max(self._lower, self._proved)
        target = lower + max(min(self._rise, (self._target - lower) / 2), self._finest_rise())
        return math.floor(target) if self._integral else target

    def _advance(self, role: str, budget: float) -> None:
        settings = self._settings
        if role not in self._decisions:
            target = self._target if role == "closing" else self._next_target()
            made = Decision.of(self._problem, target, self._best, self._rng, self._going, settings)
            if made is None:
                return
            self._decisions[role] = made
        decision = self._decisions[role]
        decision.store = self._progress.store
        if self._executor is not None and decision.steps > settings.steps_before_sharing:
            self._remotes.setdefault(decision, Remote(self._executor, settings))
        steps, nodes = decision.steps, decision.nodes
        for labels in decision.advance(
            self._threads, self._remotes.get(decision), budget, self._progress.remaining
        ):
            self._offer(labels)
        decision.lower_target(self._target)  # A partition that it found is no longer in any subproblem.
        self._steps, self._nodes = self._steps + decision.steps - steps, self._nodes + decision.nodes - nodes
        self._progress.work += (decision.steps - steps) / _STEPS_PER_SECOND
        self._climbed += (decision.steps - steps) * (role == "climbing")
        if decision.settled:
            rise = decision.target - max(self._lower, self._proved)
            growth = decision.steps / self._last_steps if self._last_steps else settings.growth
            self._rise = rise * math.log(settings.growth) / math.log(max(growth, math.sqrt(settings.growth)))
            self._proved, self._last_steps = max(self._proved, decision.target), decision.steps
            self._drop(role)
            self._report_bound(decision.target, decision.proof() if decision.store else None)

    def _drop(self, role: str) -> None:
        if (decision := self._decisions.pop(role, None)) in self._remotes:
            self._remotes.pop(decision).cancel()

    def _state(self) -> dict[str, np.ndarray]:
        """Return plain arrays, which a checkpoint can hold."""
        figures = np.array([self._proved, self._rise, self._last_steps, self._climbed], np.float64)
        state = {"problem": self._digest(), "figures": figures}
        for role, decision in self._decisions.items():
            state |= {f"{role} {name}": array for name, array in decision.arrays().items()}
        return state | ({} if self._best is None else {"best": self._best})

    def _resume(self, state: Any) -> None:
        """Go on from a state for this very problem. Other fixings or limits would undo its symmetries."""
        if not isinstance(state, Mapping) or not np.array_equal(state.get("problem", ()), self._digest()):
            return
        self._proved, self._rise, self._last_steps, self._climbed = state["figures"].tolist()
        if "best" in state:
            self._offer(state["best"])
        for role in ("closing", "climbing"):
            arrays = {name.split()[1]: array for name, array in state.items() if name.startswith(role)}
            if arrays and (role == "climbing" or arrays["targets"][1] >= self._target):
                self._decisions[role] = Decision.from_arrays(self._problem, arrays, self._settings)
                self._decisions[role].store = self._progress.store

    def _digest(self) -> np.ndarray:
        return np.frombuffer(
            hashlib.sha256(f"{_STATE_FORMAT} {self._problem.fingerprint}".encode()).digest(), np.uint8
        )
