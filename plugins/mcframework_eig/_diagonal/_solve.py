"""One call's work: follow the search's plan, prove what it finds, and keep time for a last proof."""

import copy
import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import attrs
import numpy as np

import mcframework as mc
from mcframework.numerics.eigen import largest_quotient

from .._solution import Solution
from ._baselines import Baseline, baseline_bound, baselines
from ._certificate import Terms
from ._counting import Counted
from ._estimate import only_ascent_helps, sweep_seconds
from ._model import Model
from ._proof import spectral_proof
from ._search import Action, Search, closing
from ._settings import Settings


@attrs.define(eq=False)
class State:
    """All that a later call on the same problem needs.

    Attributes:
        value: The best bound, and ``own`` the best that came from the search.
        before: The baselines still to come before the search, and ``after`` those that follow it.
        solution: The best that the baselines have found.
        unproved: The sweeps since the last proof, and ``proof_sweeps`` that proof's time over a sweep's.
        retrying: The proof that is next has been stopped once.
    """

    digest: bytes
    before: list[Baseline]
    after: list[Baseline]
    search: Search | None = None
    value: float = 0.0
    guarantee: mc.Guarantee = mc.Guarantee.RIGOROUS
    own: float = -math.inf
    solution: Solution | None = None
    unproved: int = 0
    proof_sweeps: float = 30.0
    retrying: bool = False

    @classmethod
    def resuming(cls, counted: Counted, earlier: Any, settings: Settings) -> "State":
        """Return a copy of the earlier state if it is for this very problem, and otherwise a new one."""
        digest = counted.digest
        if not (isinstance(earlier, State) and earlier.digest == digest):
            return cls(digest, *baselines(counted.problem, settings))
        search = earlier.search and earlier.search.copy()
        return attrs.evolve(earlier, before=list(earlier.before), after=list(earlier.after), search=search)

    def details(self, problem: mc.Problem) -> dict[str, Any]:
        if self.search is None:
            return {}
        embedding = self.search.embedding
        return {
            "vertices": np.flatnonzero(problem.fixed_labels != problem.k - 1),
            "vectors": embedding.vectors * embedding.unit**0.5,
            "diagonal": np.ldexp(embedding.diagonal, self.search.model.exponent, dtype=float),
        }


@attrs.define
class Solver:
    """Raises ``state.value`` until it stalls or the caller says stop."""

    counted: Counted
    state: State
    progress: mc.Progress
    options: Mapping[str, Any]
    rng: np.random.Generator
    threads: int
    settings: Settings
    _hurried: bool = False
    _sweep_seconds: float = 0.0

    @property
    def problem(self) -> mc.Problem:
        return self.counted.problem

    @property
    def _most_sweeps(self) -> int:
        """The default matters on tiny graphs alone, where a sweep is all overhead and gains are erratic."""
        return int(self.options["max_iterations"]) or self.problem.n**2

    def solve(self) -> mc.Status:
        state = self.state
        status = self._report() or self._baselines(state.before) or self._search()
        status = status or self._baselines(state.after) or mc.Status.CONVERGED
        ended_itself = status in (mc.Status.CONVERGED, mc.Status.ITERATION_LIMIT)
        return mc.Status.TIME_LIMIT if self._hurried and ended_itself else status

    def _search(self) -> mc.Status | None:
        """Return None once the search has nothing more to give."""
        state = self.state
        if state.search is None:
            if state.solution and only_ascent_helps(self.problem, self.settings):
                return None
            model = Model.of(self.counted)
            if (status := self._report()) or not model.weights.any():
                return status
            state.search = Search(model, self.rng, self.settings)
        return self._follow(state.search)

    def _follow(self, search: Search) -> mc.Status | None:
        state, allowed = self.state, self.progress.remaining
        while not search.stalled(self.options["tolerance"], state.value):
            if search.sweeps >= self._most_sweeps and not state.unproved:
                return mc.Status.ITERATION_LIMIT
            self._bring_proof_forward(search, allowed)
            step, before = search.plan[0], self.progress.remaining
            shape = search.model.n, len(search.inequalities.pairs[1]), search.embedding.rank
            self.progress.work += sweep_seconds(*shape, len(search.model.sizes))
            for _ in search.perform(step):
                if status := self.progress(iteration=search.sweeps):
                    return status
            status = self._prove(search) if step.action is Action.PROVE else None
            if status and not state.retrying:
                state.retrying = True
                return status
            self._account(step.action, before - self.progress.remaining)
            search.plan.popleft()
            if not search.plan:
                search.end_stage(state.own)
            if status:
                return status
        return None

    def _bring_proof_forward(self, search: Search, allowed: float) -> None:
        """Put a short closing first if the sweeps or the time would run out before the next proof."""
        state, step = self.state, search.plan[0]
        if step.action is Action.PROVE:
            return
        rate = 1.0 if step.action is Action.SEPARATE else step.rate
        if search.sweeps >= self._most_sweeps:
            search.plan.extendleft(reversed(closing(0, None)))
        elif self._sweep_seconds > 0 and not self._hurried and state.unproved >= self.settings.fewest_sweeps:
            reserve = self.settings.reserve * state.proof_sweeps * self._sweep_seconds
            reserve = min(reserve, self.settings.largest_reserve * allowed)
            spare = (self.progress.remaining - reserve) / self._sweep_seconds
            planned = next(place for place, each in enumerate(search.plan) if each.action is Action.PROVE)
            if spare < min(planned, self.settings.closing_sweeps, state.unproved / 2):
                search.plan.extendleft(reversed(closing(max(int(spare), 0), rate)))
                self._hurried = True

    def _account(self, action: Action, seconds: float) -> None:
        """Count a finished step. Without a deadline its time is NaN, and is not needed."""
        state = self.state
        if action is Action.SWEEP:
            state.unproved += 1
            if seconds > 0:
                self._sweep_seconds += (seconds - self._sweep_seconds) / min(state.unproved, 5)
        elif action is Action.PROVE:
            state.unproved, state.retrying = 0, False
            if seconds > 0 and self._sweep_seconds > 0:
                state.proof_sweeps = seconds / self._sweep_seconds

    def _prove(self, search: Search) -> mc.Status | None:
        certificate = search.certificate()
        if status := self.progress(iteration=search.sweeps):
            return status
        terms = Terms.of(search.model, certificate)
        if status := self.progress(iteration=search.sweeps):
            return status
        mass = search.embedding.unit * certificate.masses.sum()
        spectrum = largest_quotient(
            terms.matrix,
            certificate.diagonal,
            certificate.columns(search.model),
            certificate.masses,
            score=terms.value,
            accuracy=self.settings.accuracy * search.stake / mass,
            rng=search.rng,
            threads=self.threads,
            progress=self.progress,
            settings=self.settings.quotient,
        )
        value = terms.value(spectrum.limits)
        taken = mass * spectrum.values[0]
        search.loss, self.state.own = float(taken / search.stake), max(self.state.own, value)
        proof = None
        if self.progress.store:  # The search goes on to change its arrays.
            proof = partial(
                spectral_proof, self.counted, copy.deepcopy(certificate), terms, spectrum.limits[0]
            )
        return self._offer(value, spectrum.guarantee, spectrum.status, proof)

    def _baselines(self, waiting: list[Baseline]) -> mc.Status | None:
        """Work through the list, and strike off each that was not stopped."""
        state, context = self.state, (self.progress, self.rng, self.threads)
        while waiting:
            to_beat = state.value if waiting is state.after else None
            bound = baseline_bound(waiting[0], self.problem, state.solution, to_beat, context, self.settings)
            if state.solution is None or bound.state.value > state.solution.value:
                state.solution = bound.state
            if status := self._offer(bound.state.value, bound.guarantee, bound.status, bound.proof):
                return status
            del waiting[0]
        return None

    def _offer(
        self, value: float, guarantee: mc.Guarantee, status: mc.Status, proof: Any
    ) -> mc.Status | None:
        """Keep a bound if it is the best. Return the status with which to stop, if there is one."""
        if value > self.state.value:
            self.state.value, self.state.guarantee = value, guarantee
        if proof is not None:
            self.progress(value, guarantee, proof=proof)
        stop = self._report()
        return stop or (None if status in (mc.Status.CONVERGED, mc.Status.ITERATION_LIMIT) else status)

    def _report(self) -> mc.Status | None:
        state = self.state
        return self.progress(
            state.value, state.guarantee, iteration=state.search.sweeps if state.search else 0
        )
