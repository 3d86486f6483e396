"""The main loop: rounds of cheap steps, each ended by an exact step and a proof."""

import math
from functools import partial
from typing import Any

import attrs
import numpy as np

import mcframework as mc
from mcframework.numerics.lifting import Lifting, proof_seconds

from ._estimate import step_seconds
from ._separation import separate
from ._splitting import Splitting
from ._state import State, centre, inherit
from ._termination import Termination

_RIGOROUS = mc.Guarantee.RIGOROUS
_UNHURRIED = (mc.Status.CONVERGED, mc.Status.ITERATION_LIMIT)  # Only then is a strong ``bound_if`` wanted.
_SETTLING_STEPS = 8  # The penalty is left alone for this many steps. A warm start is worth as many.
_PROOFS_PER_EXACT_STEP = 3  # The time of an exact step with its proof, until one has been timed.
_LARGEST_FOR_CUTS = 600  # The lifted order, whose cube the search for triangles takes.
_STEPS_BETWEEN_CUTS = 20
_RESERVE_FACTOR = 1.3  # The last exact step must end before the deadline, even if it is slower than before.


def solve(
    lifting: Lifting, termination: Termination, progress: mc.Progress, warm_start: Any, cuts: str
) -> mc.Bound:
    bounds, iterations = [lifting.trivial_bound], 0
    reserve = _PROOFS_PER_EXACT_STEP * proof_seconds(lifting.face.order)
    if progress.remaining < reserve:
        return mc.Bound(bounds[-1], _RIGOROUS, mc.Status.TIME_LIMIT, iterations=0)
    if progress.store:
        progress(bounds[-1], _RIGOROUS, proof=lifting.trivial_proof)

    def cutting() -> bool:
        aimed = termination.cutoff < min(lifting.reduction.problem.ceiling - 1, math.inf)
        return (cuts == "true" or (cuts == "auto" and aimed)) and len(lifting.cost) <= _LARGEST_FOR_CUTS

    inherited, due = inherit(lifting, warm_start), _STEPS_BETWEEN_CUTS
    if inherited and not cutting():
        inherited = inherited._replace(cuts=centre(lifting).cuts)
    splitting = Splitting(lifting, inherited or centre(lifting))
    inherited_steps = _SETTLING_STEPS if inherited else 0
    while True:
        before = progress.remaining
        step = splitting.exact_step()
        bound = lifting.bound(step.multiplier, step.cuts)
        bounds.append(max(bounds[-1], bound))
        reserve = before - progress.remaining  # Leaves out compiling. With no deadline, NaN stops nothing.
        iterations += 1
        proof = partial(lifting.proof, step.multiplier, step.cuts) if bound > bounds[-2] else None
        progress.work = iterations * step_seconds(len(lifting.cost), lifting.face.order)
        asked = progress(bounds[-1], _RIGOROUS, iteration=iterations, proof=proof)
        termination = attrs.evolve(termination, cutoff=min(termination.cutoff, progress.cutoff))
        steps = iterations + inherited_steps
        if progress.remaining < reserve:
            asked = asked or mc.Status.TIME_LIMIT
        if iterations >= termination.max_iterations:
            asked = asked or mc.Status.ITERATION_LIMIT
        status, message = termination.reason(lifting, step, bounds, steps, cutting=cutting()) or (
            asked,
            None,
        )
        if status:
            break
        if steps > _SETTLING_STEPS:
            splitting.adapt(step, (bound - lifting.reduction.constant) / lifting.unit)
        if steps >= due and cutting():
            splitting.cuts, due = separate(lifting, step.R, splitting.cuts), steps + _STEPS_BETWEEN_CUTS
        for _ in range(min(_round_length(steps), termination.max_iterations - iterations - 1)):
            if progress.remaining < _RESERVE_FACTOR * reserve:
                break
            splitting.cheap_step()
            iterations += 1
    found: dict[str, Any] = {"state": State.of(lifting, splitting, step.R)}
    del splitting
    found["bound_if"] = lifting.reduction.trivial_bound_if
    if status in _UNHURRIED and not progress.remaining < _RESERVE_FACTOR * reserve:
        found["bound_if"] = np.maximum(found["bound_if"], lifting.bound_if(step.multiplier, step.cuts))
    found["details"] = lifting.details(Y=step.R, Z=np.multiply(step.multiplier, lifting.unit, dtype=float))
    return mc.Bound(bounds[-1], _RIGOROUS, status, message=message, iterations=iterations, **found)


def _round_length(steps: int) -> int:
    """Return how many cheap steps one eigenbasis serves: more as the iterates slow down."""
    return min(steps // 2, max(6, steps // 4), 16)
