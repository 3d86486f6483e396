"""Frank–Wolfe, blended with corrective steps.

The optimum lies inside a face of high dimension, which combinations of vertices approach only slowly. So each
iteration solves the linear subproblem, whose duality gap gives the bound, steps towards its vertex while that
pays, and then takes accelerated projected gradient steps. Steps only choose the point at which the next
tangent plane is taken: no bound depends on their accuracy.
"""

import math
from functools import partial

import attrs
import numpy as np

import mcframework as mc
from mcframework.numerics import Reduction, rounding_margin
from mcframework.numerics.transportation import deterrent_costs, project_transportation, solve_transportation

from ._envelope import Array
from ._placements import bounds_if
from ._relaxation import Point, Relaxation

_MOST_CORRECTIONS = 25  # Between two linear subproblems, so that the bound keeps up with the point.
_MARGINS_IN_GAP = 4  # The rounding margins alone keep a gap of a few times their size open.
# Backtracking on the Lipschitz constant: overshoot after a failed step, and probe lower after a good one.
_CURVATURE_GROWTH = 1.3
_CURVATURE_DECAY = 0.95
_LEAST_CURVATURE = 1e-4  # Relative to the first. Where f is linear, the steps would grow without end.
_LEAST_SQUARED_MOVE = 1e-22  # Per row. A shorter move is rounding error, and says nothing of the curvature.


@attrs.frozen(eq=False)
class Outcome:
    """The best plane's bound, gradient and prices, all planes' best ``bound_if``, and the last point."""

    bound: float
    gradient: Array
    prices: Array
    bound_if: Array
    X: Array
    status: mc.Status
    iterations: int


def minimise(
    relaxation: Relaxation,
    start: Array | None,
    tolerance: float,
    max_iterations: int,
    progress: mc.Progress,
    step_seconds: float = 0.0,
) -> Outcome:
    """Bound the relaxation's minimum, first at the centre and then from ``start``, if there is one."""
    reduction, sizes, centre = relaxation.reduction, relaxation.sizes, relaxation.at(relaxation.centre)
    inside = centre if reduction.allowed is None else relaxation.at(_project(reduction, centre.X)[0])
    descent, bound_if = _Descent(relaxation, inside, inside), np.full(centre.X.shape, -np.inf)
    best, first_gap, prices, iteration, status = -math.inf, 0.0, None, 0, None
    while True:
        iteration, point = iteration + 1, descent.point if iteration else centre
        vertex = solve_transportation(costs := _costs(reduction, point), sizes, prices)
        bound, prices = point.intercept + vertex.bound, vertex.prices
        bound, proof = bound - rounding_margin(abs(bound), 1), None
        if bound > best or iteration == 1:
            best, plane, proof = (
                bound,
                (point.gradient, prices),
                partial(relaxation.proof, point.X, prices, bound),
            )
        np.maximum(bound_if, bounds_if(reduction, bound, costs - prices), out=bound_if)
        gap = descent.point.value - best
        first_gap = first_gap or gap

        progress.work += 2 * step_seconds
        status = progress(best, mc.Guarantee.RIGOROUS, iteration=iteration, proof=proof) or status
        allowed_gap = (
            tolerance * max(abs(best - reduction.problem.floor), first_gap) + _MARGINS_IN_GAP * point.margin
        )
        if status is None and gap <= allowed_gap:
            status = mc.Status.CONVERGED
        if status is None and iteration >= max_iterations:
            status = mc.Status.ITERATION_LIMIT
        if status is not None:
            return Outcome(best, *plane, bound_if, descent.point.X, status, iteration)

        descent.step_towards(np.eye(len(sizes))[vertex.labels])
        if iteration == 1 and start is not None:
            descent.step_towards(_project(reduction, start)[0])
        for _ in range(min(2 + 2 * iteration, _MOST_CORRECTIONS)):  # Few at first, for an early bound.
            descent.correct()
            progress.work += step_seconds
            if status := progress():
                break


def _costs(reduction: Reduction, point: Point) -> Array:
    """Return the gradient, with a fine that takes the bound past the ceiling if no partition can avoid it."""
    if reduction.allowed is None:
        return point.gradient
    least = point.intercept + float(point.gradient.min(axis=1).sum())
    return deterrent_costs(point.gradient, reduction.allowed, 2 * abs(reduction.problem.ceiling - least))


def _project(reduction: Reduction, Y: Array, prices: Array | None = None) -> tuple[Array, Array]:
    """Along a cycle of k moves, the slopes of the squared distance exceed those of −Y by at most k."""
    return project_transportation(
        -deterrent_costs(-Y, reduction.allowed, reduction.k), reduction.sizes, prices
    )


@attrs.define
class _Descent:
    """A point of the polytope, with its momentum and an estimate of f's curvature around it."""

    relaxation: Relaxation
    point: Point
    previous: Point
    momentum_steps: int = 0
    curvature: float = 0.0
    least_curvature: float = 0.0
    prices: Array | None = None

    def step_towards(self, target: Array) -> None:
        """Move to the best point on the segment to ``target``, unless the momentum is worth more."""
        point, end = self.point, self.relaxation.at(target)
        direction = target - point.X
        slope = -float(np.vdot(point.gradient, direction))
        if slope <= 0:
            return
        curvature = max(slope, float(np.vdot(end.gradient - point.gradient, direction)))
        if not self.curvature:
            self.curvature = curvature / float(np.vdot(direction, direction))
            self.least_curvature = _LEAST_CURVATURE * self.curvature
        step = slope / curvature
        if step * slope / 2 > self.momentum_steps * abs(self.previous.value - point.value):
            self.point = self.previous = self.relaxation.at(point.X + step * direction)
            self.momentum_steps = 0

    def correct(self) -> None:
        """Take a step of Nesterov's method, which restarts whenever its momentum points uphill."""
        if not self.curvature:
            return
        point, previous = self.point, self.previous
        momentum = self.momentum_steps / (self.momentum_steps + 3)
        X = point.X + momentum * (point.X - previous.X)
        gradient = point.gradient + momentum * (point.gradient - previous.gradient)  # It is affine in X.
        trial = self.relaxation.at(self._projected_step(X, gradient))
        move = trial.X - X
        squared_move = float(np.vdot(move, move)) + _LEAST_SQUARED_MOVE * len(X)
        curvature = float(np.vdot(trial.gradient - gradient, move)) / squared_move
        if curvature > self.curvature:
            self.curvature = _CURVATURE_GROWTH * curvature
            return
        self.curvature = max(_CURVATURE_DECAY * self.curvature, self.least_curvature)
        self.momentum_steps = 0 if np.vdot(move, trial.X - point.X) < 0 else self.momentum_steps + 1
        self.previous, self.point = point, trial

    def _projected_step(self, X: Array, gradient: Array) -> Array:
        step = gradient - gradient.mean(axis=0)  # The prices would only undo a shift of a column.
        guess = None if self.prices is None else self.prices / self.curvature
        X, prices = _project(self.relaxation.reduction, X - step / self.curvature, guess)
        self.prices = prices * self.curvature
        return X
