"""Frank–Wolfe, blended with corrective steps.

The optimum lies inside a face of high dimension, which combinations of vertices approach only slowly. So each
iteration solves the linear subproblem, whose duality gap gives the bound, steps towards its vertex while that
pays, and then takes accelerated projected gradient steps. Steps only choose the point at which the next
tangent plane is taken: no bound depends on their accuracy.
"""

import math

import attrs
import numpy as np

import mcframework as mc
from mcframework.numerics import rounding_margin
from mcframework.numerics.transportation import project_transportation, solve_transportation

from ._envelope import Array
from ._relaxation import Point, Relaxation

_MOST_CORRECTIONS = 25


@attrs.frozen(eq=False)
class Outcome:
    """The best bound, and the last point."""

    bound: float
    X: Array
    status: mc.Status
    iterations: int


def minimise(
    relaxation: Relaxation, start: Array | None, tolerance: float, max_iterations: int, progress: mc.Progress
) -> Outcome:
    """Bound the relaxation's minimum, first at the centre and then from ``start``, if there is one."""
    centre, sizes = relaxation.at(relaxation.centre), relaxation.sizes
    descent = _Descent(relaxation, centre, centre)
    best, first_gap, prices, iteration, status = -math.inf, 0.0, None, 0, None
    while True:
        iteration, point = iteration + 1, descent.point
        vertex = solve_transportation(point.gradient, sizes, prices)
        bound, prices = point.intercept + vertex.bound, vertex.prices
        best = max(best, bound - rounding_margin(abs(bound), 1))
        first_gap = first_gap or point.value - best

        status = progress(best, mc.Guarantee.RIGOROUS, iteration=iteration) or status
        if status is None and point.value - best <= tolerance * max(abs(best), first_gap) + 4 * point.noise:
            status = mc.Status.CONVERGED
        if status is None and iteration >= max_iterations:
            status = mc.Status.ITERATION_LIMIT
        if status is not None:
            return Outcome(best, point.X, status, iteration)

        descent.step_towards(np.eye(len(sizes))[vertex.labels])
        if iteration == 1 and start is not None:
            descent.step_towards(project_transportation(start, sizes)[0])
        for _ in range(min(2 + 2 * iteration, _MOST_CORRECTIONS)):  # Few at first, for an early bound.
            descent.correct()
            if status := progress():
                break


@attrs.define
class _Descent:
    """A point of the polytope, with its momentum and an estimate of f's curvature around it."""

    relaxation: Relaxation
    point: Point
    previous: Point
    age: int = 0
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
        bend = max(slope, float(np.vdot(end.gradient - point.gradient, direction)))
        if not self.curvature:
            self.curvature = bend / float(np.vdot(direction, direction))
            self.least_curvature = 1e-4 * self.curvature
        if slope / bend * slope / 2 > self.age * abs(self.previous.value - point.value):
            self.point = self.previous = self.relaxation.at(point.X + slope / bend * direction)
            self.age = 0

    def correct(self) -> None:
        """Take a step of Nesterov's method, which restarts whenever its momentum points uphill."""
        if not self.curvature:
            return
        point, previous, momentum = self.point, self.previous, self.age / (self.age + 3)
        X = point.X + momentum * (point.X - previous.X)
        gradient = point.gradient + momentum * (point.gradient - previous.gradient)  # It is affine in X.
        trial = self.relaxation.at(self._projected_step(X, gradient))
        move = trial.X - X
        length = float(np.vdot(move, move)) + 1e-22 * len(X)  # A shorter move is rounding noise.
        bend = float(np.vdot(trial.gradient - gradient, move)) / length
        if bend > self.curvature:
            self.curvature = 1.3 * bend
            return
        self.curvature = max(0.95 * self.curvature, self.least_curvature)
        self.age = 0 if np.vdot(move, trial.X - point.X) < 0 else self.age + 1
        self.previous, self.point = point, trial

    def _projected_step(self, X: Array, gradient: Array) -> Array:
        step = gradient - gradient.mean(axis=0)  # The prices would only undo a shift of a column.
        guess = None if self.prices is None else self.prices / self.curvature
        X, prices = project_transportation(X - step / self.curvature, self.relaxation.sizes, guess)
        self.prices = prices * self.curvature
        return X
