"""The main loop: rounds of cheap steps, each ended by an exact step and a proof."""

import time
from typing import Any

import mcframework as mc
from mcframework.numerics.lifting import Lifting, proof_seconds

from ._goal import Goal
from ._splitting import Splitting
from ._state import State, centre, inherit

_RIGOROUS = mc.Guarantee.RIGOROUS
_SETTLING_STEPS = 8  # A warm start is worth this many.


def solve(lifting: Lifting, goal: Goal, progress: mc.Progress, warm_start: Any) -> mc.Bound:
    bounds, iterations, reserve = [lifting.trivial_bound], 0, 3 * proof_seconds(lifting.face.order)
    if progress.remaining < reserve:
        return mc.Bound(bounds[-1], _RIGOROUS, mc.Status.TIME_LIMIT, iterations=0)
    inherited = inherit(lifting, warm_start)
    splitting = Splitting(lifting, inherited or centre(lifting))
    head_start = _SETTLING_STEPS if inherited else 0
    while True:
        began = time.monotonic()
        step = splitting.exact_step()
        bound = lifting.bound(step.multiplier)
        bounds.append(max(bounds[-1], bound))
        iterations, reserve = iterations + 1, time.monotonic() - began
        asked, age = progress(bounds[-1], _RIGOROUS, iteration=iterations), iterations + head_start
        if progress.remaining < reserve:
            asked = asked or mc.Status.TIME_LIMIT
        if iterations >= goal.max_iterations:
            asked = asked or mc.Status.ITERATION_LIMIT
        status, message = goal.verdict(lifting, step, bounds, age) or (asked, None)
        if status:
            state = State.of(lifting, splitting, step.R)
            return mc.Bound(
                bounds[-1], _RIGOROUS, status, message=message, iterations=iterations, state=state
            )
        if age > _SETTLING_STEPS:
            splitting.adapt(step, (bound - lifting.reduction.constant) / lifting.unit)
        for _ in range(min(_round_length(age), goal.max_iterations - iterations - 1)):
            if progress.remaining < 1.3 * reserve:
                break
            splitting.cheap_step()
            iterations += 1


def _round_length(age: int) -> int:
    """Return how many cheap steps one eigenbasis serves: more as the iterates slow down."""
    return min(age // 2, max(6, age // 4), 16)
