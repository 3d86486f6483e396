"""The main loop: rounds of cheap steps, each ended by an exact step and a proof."""

import math
import time
from typing import Any

import attrs

import mcframework as mc
from mcframework.numerics.lifting import Lifting

from ._estimate import proof_seconds
from ._splitting import Measures, Splitting
from ._state import State, centre, inherit

_RIGOROUS = mc.Guarantee.RIGOROUS
_CHEAP_STEPS = 6
_SETTLING_STEPS = 8  # A warm start is worth this many.
_PATIENCE = 20


@attrs.define(kw_only=True)
class Goal:
    """When the bound is good enough, or will not become so."""

    cutoff: float
    max_iterations: int
    tolerance: float
    give_up: bool

    def verdict(
        self, lifting: Lifting, step: Measures, bounds: list[float], iterations: int, age: int
    ) -> tuple[mc.Status | None, str | None]:
        best = bounds[-1]
        if best >= self.cutoff:
            return mc.Status.CUTOFF, None
        # An estimate of the relaxation's value from above; no proof rests on it.
        value = lifting.reduction.constant + lifting.unit * (step.objective + abs(step.correction))
        if abs(value - best) <= self.tolerance * lifting.scale(best) and step.residual <= 10 * self.tolerance:
            return mc.Status.CONVERGED, None
        if iterations >= self.max_iterations:
            return mc.Status.ITERATION_LIMIT, None
        hope = min(value + abs(value - best) / 2, best + 5 * (best - bounds[-3:][0]))
        if self.give_up and age >= _PATIENCE and hope < self.cutoff < math.inf:
            return mc.Status.ITERATION_LIMIT, "the cutoff looks out of reach"
        return None, None


def solve(lifting: Lifting, goal: Goal, progress: mc.Progress, warm_start: Any) -> mc.Bound:
    bounds, iterations, reserve = [lifting.trivial_bound], 0, proof_seconds(lifting.face.order)
    if progress.remaining < reserve:
        return mc.Bound(bounds[-1], _RIGOROUS, mc.Status.TIME_LIMIT, iterations=0)
    inherited = inherit(lifting, warm_start)
    splitting = Splitting(lifting, inherited or centre(lifting))
    head_start, cheap_steps = _SETTLING_STEPS if inherited else 0, 0
    while True:
        for _ in range(cheap_steps):
            if progress.remaining < 1.3 * reserve:
                break
            splitting.cheap_step()
            iterations += 1
        began = time.monotonic()
        step = splitting.exact_step()
        bounds.append(max(bounds[-1], lifting.bound(step.multiplier)))
        iterations, reserve = iterations + 1, time.monotonic() - began
        asked = progress(bounds[-1], _RIGOROUS, iteration=iterations)
        status, message = goal.verdict(lifting, step, bounds, iterations, iterations + head_start)
        status = status or asked or (mc.Status.TIME_LIMIT if progress.remaining < reserve else None)
        if status:
            state = State.of(lifting, splitting.point, splitting.penalty, step.R)
            return mc.Bound(
                bounds[-1], _RIGOROUS, status, message=message, iterations=iterations, state=state
            )
        # Early iterates move too far for an old eigenbasis, so rounds start short.
        cheap_steps = min((iterations + head_start) // 2, _CHEAP_STEPS, goal.max_iterations - iterations - 1)
        if iterations + head_start > _SETTLING_STEPS:
            splitting.adapt(step.residual)
