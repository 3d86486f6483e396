"""The main loop: rounds of cheap steps, each ended by an exact step and a proof."""

from typing import Any

import numpy as np

import mcframework as mc
from mcframework.numerics.lifting import Lifting

from ._splitting import Splitting
from ._state import State, start

_RIGOROUS = mc.Guarantee.RIGOROUS
_SINGLE_PRECISION_RESIDUAL = 1e-5


def solve(
    lifting: Lifting,
    progress: mc.Progress,
    cutoff: float,
    warm_start: Any,
    *,
    max_iterations: int,
    tolerance: float,
    give_up: bool,
) -> mc.Bound:
    best, iterations = lifting.trivial_bound, 0
    splitting = Splitting(lifting, start(lifting, warm_start))
    status = None
    while status is None:
        cheap = min(iterations // 2, 6, max_iterations - iterations - 1)
        for _ in range(cheap):
            splitting.cheap_step()
        step = splitting.exact_step()
        iterations += cheap + 1
        best = max(best, lifting.bound(step.multiplier))
        value = lifting.reduction.constant + lifting.unit * (step.objective + abs(step.correction))
        scale = max(best, 10 * lifting.unit)
        status = progress(best, _RIGOROUS, iteration=iterations)
        if best >= cutoff:
            status = mc.Status.CUTOFF
        elif abs(value - best) <= tolerance * scale and step.residual <= 10 * tolerance:
            status = status or mc.Status.CONVERGED
        elif iterations >= max_iterations or (
            give_up and iterations > 10 and 2 * value - best < cutoff < np.inf
        ):
            status = status or mc.Status.ITERATION_LIMIT
        if step.residual < _SINGLE_PRECISION_RESIDUAL:
            splitting.use_precision(np.float64)
    state = State.of(lifting, splitting.point, splitting.penalty, step.R)
    return mc.Bound(best, _RIGOROUS, status, iterations=iterations, state=state)
