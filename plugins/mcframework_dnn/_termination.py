"""When to stop. The estimates here steer the work, and no proof rests on them."""

import math

import attrs
import numpy as np

import mcframework as mc
from mcframework.numerics.lifting import Lifting

from ._splitting import Measures

_RESIDUAL_FACTOR = 10  # The residual may exceed the tolerance, as the objective is corrected for it.
_NEAR_CUTOFF = 2  # Within this many tolerances of the cutoff, a little more work may prune.
_TIGHTENING = 20  # The tolerance is then divided by this.
# ``give_up`` extrapolates, which the first steps are too erratic for. It assumes that the estimated value
# errs by at most a share of its distance from the bound, and that only a few more such rises will come.
_STEPS_BEFORE_GIVING_UP = 20
_ESTIMATE_ERROR = 0.25
_RISES_LEFT = 5
# Planes take some steps to bite, so with them the rise is taken over more rounds, and not before these steps.
_ROUNDS_WITH_CUTS, _STEPS_WITH_CUTS, _RISES_LEFT_WITH_CUTS = 5, 50, 2


@attrs.frozen(kw_only=True)
class Termination:
    cutoff: float
    max_iterations: int
    tolerance: float
    give_up: bool

    def reason(
        self, lifting: Lifting, step: Measures, bounds: list[float], steps: int, *, cutting: bool
    ) -> tuple[mc.Status, str | None] | None:
        """Return why to stop, given the best bound after each round and the steps behind them."""
        best, constant, unit = bounds[-1], lifting.reduction.constant, lifting.unit
        if best >= self.cutoff:
            return mc.Status.CUTOFF, None
        allowance = self.tolerance * lifting.scale(best)
        if self.cutoff - best < _NEAR_CUTOFF * allowance:
            allowance /= _TIGHTENING
        # The multiplier is still growing, so the correction understates what R gains by being infeasible.
        value = constant + unit * (step.objective + 2 * abs(step.correction))
        settled = abs(value - best) <= allowance and step.residual <= _RESIDUAL_FACTOR * self.tolerance
        rise, gap = best - bounds[-3:][0], constant + unit * _rounded_cost(lifting, step) - best
        closed = gap <= (min(allowance, 0.5) if lifting.reduction.problem.integer_valued else allowance)
        if cutting:  # Each round of planes raises the value, so only the bound's own progress tells.
            rise = best - bounds[-_ROUNDS_WITH_CUTS:][0] if steps >= _STEPS_WITH_CUTS else math.inf
            settled, value = True, math.inf
        if closed or (settled and rise <= allowance):
            return mc.Status.CONVERGED, None
        reachable = min(
            value + _ESTIMATE_ERROR * abs(value - best),
            best + (_RISES_LEFT_WITH_CUTS if cutting else _RISES_LEFT) * rise,
        )
        if self.give_up and steps >= _STEPS_BEFORE_GIVING_UP and reachable < self.cutoff < math.inf:
            return mc.Status.ITERATION_LIMIT, "the cutoff looks out of reach"
        return None


def _rounded_cost(lifting: Lifting, step: Measures) -> float:
    """Return the cost of each vertex's likeliest set, if that is a partition: no bound can pass it."""
    labels = step.R.diagonal().reshape(lifting.k, lifting.n).argmax(axis=0)
    reduction = lifting.reduction
    if not reduction.problem.allows(reduction.expand_labels(labels[: reduction.n])):
        return math.inf
    entries = labels * lifting.n + np.arange(lifting.n)
    return float(lifting.cost[np.ix_(entries, entries)].sum())
