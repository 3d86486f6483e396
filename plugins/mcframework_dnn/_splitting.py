"""Over-relaxed ADMM between the cone and the entrywise constraints.

Y meets the entrywise constraints, and Z is their multiplier. With penalty ρ a step is

    R = the projection of Y − (C − Z) / ρ onto the cone,
    T = Y − Z / ρ + γ (R − Y),
    Y = the projection of T onto the entrywise constraints,    Z = ρ (Y − T).

The split follows Li, Pong, Sun and Wolkowicz (2021). The entrywise constraints include the redundant one that
each vertex's diagonal entries sum to 1. Cutting planes join them, and that projection is then inexact: one
cycle of Dykstra's method in each step (after de Meijer, Sotirov, Wiegele and Zhao, 2023).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from mcframework.numerics.lifting import Inequalities, Lifting

from ._cone import Cone
from ._kernels import Array, advance, lift_of

_RELAXATION = 1.7  # γ. The method converges below 2, and over-relaxation speeds it up.
_SINGLE_PRECISION_RESIDUAL = 1e-5  # About a hundred rounding errors of single precision.
PENALTY_RANGE = (1e-5, 1e4)  # Outside it, single precision loses either the cost or the iterate in their sum.

_BALANCE = 1.6  # The cone's imbalance at which the method is fastest, on dense and sparse graphs alike.
# That target falls while the correction is this many times the rest of the error, and then recovers.
_DOMINANT_CORRECTION = 5
_BALANCE_DECAY = 0.85
_BALANCE_RECOVERY = 1.1
_LEAST_BALANCE = _BALANCE / 100
# A change of penalty disturbs the iteration, so it follows the imbalance by a root, and within limits.
_PENALTY_EXPONENT = 0.25
_PENALTY_FACTORS = (0.7, 1.4)


class Iterate(NamedTuple):
    Y: Array
    Z: Array
    penalty: float
    cuts: Inequalities


class Measures(NamedTuple):
    """What an exact step shows.

    Attributes:
        R: The projection onto the cone.
        multiplier: Z − ρ (R − Y). It leaves C − multiplier semidefinite on the face, and proves more than Z.
        cuts: The cutting planes, with their part in the multiplier.
        objective: ⟨C, R⟩.
        correction: ⟨Z, Y − R⟩: to first order, what R gains by breaking the entrywise constraints.
        residual: ‖R − Y‖ / ‖Y‖.
    """

    R: Array
    multiplier: Array
    cuts: Inequalities
    objective: float
    correction: float
    residual: float


class Splitting:
    """The iteration. It runs in single precision until the residual nears that precision's noise.

    Attributes:
        point: T = Y − Z / ρ. Steps change it in place.
        cuts: Their multipliers are over ρ, like Z in T.
    """

    def __init__(self, lifting: Lifting, start: Iterate) -> None:
        self._lifting = lifting
        self._cone, self._balance = Cone(lifting.face), _BALANCE
        self.cuts = start.cuts.scaled(1 / start.penalty)
        self._restart(start.Y, start.Z / start.penalty, start.penalty, np.float32)

    def _restart(self, Y: Array, scaled: Array, penalty: float, precision: DTypeLike) -> None:
        self.penalty = penalty
        self.Y = np.ascontiguousarray(Y, precision)
        self.point = np.subtract(self.Y, scaled, dtype=precision, order="C")
        self._cost = np.divide(self._lifting.cost, penalty, dtype=precision)
        self._reflection = 2 * self.Y - self.point - self._cost
        self._lift = lift_of(self.cuts, self._lifting.ruled_out, self.Y)

    def adapt(self, step: Measures, proved: float) -> None:
        """Move the penalty a little towards balance, and keep Y and Z. ``proved`` bounds ⟨C, Y⟩."""
        # Where infeasibility is nearly all of the error, the multiplier has far to go and needs longer steps.
        if abs(step.correction) > _DOMINANT_CORRECTION * abs(step.objective + step.correction - proved):
            self._balance = max(_BALANCE_DECAY * self._balance, _LEAST_BALANCE)
        else:
            self._balance = min(_BALANCE_RECOVERY * self._balance, _BALANCE)
        least, most = _PENALTY_FACTORS
        factor = min(max((self._cone.imbalance / self._balance) ** _PENALTY_EXPONENT, least), most)
        low, high = PENALTY_RANGE
        penalty = min(max(self.penalty * factor, low), high)
        scaled = (self.Y - self.point) * (self.penalty / penalty)
        self.cuts = self.cuts.scaled(self.penalty / penalty)
        precision = np.float64 if step.residual < _SINGLE_PRECISION_RESIDUAL else self.Y.dtype
        self._restart(self.Y, scaled, penalty, precision)

    def exact_step(self) -> Measures:
        R, cuts = self._cone.project(self._reflection, self.Y), self.cuts.scaled(self.penalty)
        difference, scaled = R - self.Y, self.Y - self.point
        objective = self.penalty * float(np.einsum("ij,ij->i", self._cost, R).sum(dtype=np.float64))
        correction = -self.penalty * float(np.vdot(scaled, difference))
        residual = float(np.linalg.norm(difference) / np.linalg.norm(self.Y))
        scaled -= difference
        scaled *= self.penalty
        self._advance(np.multiply(R, 0.5, out=difference))
        return Measures(R, scaled, cuts, objective, correction, residual)

    def cheap_step(self) -> None:
        self._advance(self._cone.half_nearby(self._reflection))

    def _advance(self, half: Array) -> None:
        matrices = self.point, self.Y, self._reflection, self._cost, self._lift
        advance(half, _RELAXATION, *matrices, self._lifting.n, self._lifting.fillers, self.cuts)
