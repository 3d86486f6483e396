"""Over-relaxed ADMM between the cone and the entrywise constraints.

The iterate is a pair: Y, which meets the entrywise constraints, and its multiplier Z. With penalty ρ a step is

    R = the projection of Y − (C − Z) / ρ onto the cone,
    T = Y − Z / ρ + γ (R − Y),
    Y = the projection of T onto the entrywise constraints,    Z = ρ (Y − T).

This is the splitting of Li, Pong, Sun and Wolkowicz (2021) with the restored constraint that each vertex's
diagonal entries sum to 1.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from mcframework.numerics.lifting import Lifting

from ._cone import Array, Cone

_RELAXATION = 1.6


class Iterate(NamedTuple):
    Y: Array
    Z: Array
    penalty: float


class Measures(NamedTuple):
    """What an exact step shows.

    Attributes:
        R: The projection onto the cone.
        multiplier: Z − ρ (R − Y). It leaves C − multiplier semidefinite on the face, and proves more than Z.
        objective: ⟨C, R⟩.
        correction: ⟨Z, Y − R⟩: to first order, what R gains by breaking the entrywise constraints.
        residual: ‖R − Y‖ / ‖Y‖.
    """

    R: Array
    multiplier: Array
    objective: float
    correction: float
    residual: float


def project_entries(T: Array, n: int) -> Array:
    """Return the nearest Y that is not negative between vertices, and within each is diagonal with trace 1."""
    k = len(T) // n
    Y = np.maximum(T, 0)
    np.einsum("iaja->ija", Y.reshape(k, n, k, n))[...] = 0
    diagonal = T.diagonal().reshape(k, n)
    Y.ravel()[:: len(T) + 1] = (diagonal + (1 - diagonal.sum(axis=0)) / k).ravel()
    return Y


class Splitting:
    """The iteration, in single precision until ``use_precision`` says otherwise."""

    def __init__(self, lifting: Lifting, start: Iterate) -> None:
        self._lifting = lifting
        self._cone = Cone(lifting.face)
        self.penalty = start.penalty
        self.Y, self._T = start.Y, start.Y - start.Z / start.penalty
        self.use_precision(np.float32)

    def use_precision(self, precision: DTypeLike) -> None:
        self.Y, self._T = self.Y.astype(precision, copy=False), self._T.astype(precision, copy=False)
        self._cost = (self._lifting.cost / self.penalty).astype(precision, copy=False)

    @property
    def point(self) -> Array:
        """T = Y − Z / ρ, which determines both. Later steps do not change it."""
        return self._T

    def rescale(self, factor: float) -> None:
        """Multiply the penalty by ``factor``, and keep Y and Z."""
        self.penalty *= factor
        self._T = self.Y + (self._T - self.Y) / factor
        self.use_precision(self._T.dtype)

    def exact_step(self) -> Measures:
        R = self._cone.project(self._reflection())
        difference, scaled = R - self.Y, self.Y - self._T
        objective = self.penalty * float(np.einsum("ij,ij->i", self._cost, R).sum(dtype=np.float64))
        correction = -self.penalty * float(np.vdot(scaled, difference))
        residual = float(np.linalg.norm(difference) / np.linalg.norm(self.Y))
        scaled -= difference
        scaled *= self.penalty
        self._advance(difference)
        return Measures(R, scaled, objective, correction, residual)

    def cheap_step(self) -> None:
        difference = self._cone.project_nearby(self._reflection())
        difference -= self.Y
        self._advance(difference)

    def _reflection(self) -> Array:
        matrix = self.Y - self._T
        matrix += self.Y
        matrix -= self._cost
        return matrix

    def _advance(self, difference: Array) -> None:
        difference *= _RELAXATION
        difference += self._T
        self._T = difference
        self.Y = project_entries(self._T, self._lifting.n)
