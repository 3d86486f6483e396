"""The augmented Lagrangian of the SDP in the factored form Y = U Uᵀ, U = V̂W (Burer and Monteiro).

The first row of W stays at (height, 0, …, 0), so R₀₀ is right by construction. What remains is that the k
rows of U that belong to one vertex are orthogonal. With G the inner products between such rows,

    L(W) = ⟨C U, U⟩ − ⟨Λ, G⟩ + σ ‖G‖² / 2.
"""

import numpy as np
from numpy.typing import NDArray

from mcframework.numerics.lifting import Lifting

Array = NDArray[np.floating]

_DENSE_FROM = 0.04  # The density from which BLAS beats a sparse product.


class Lagrangian:
    """L at a point that moves. U is held as k × n × rank; G and Λ as n × k × k with zero diagonals."""

    def __init__(self, lifting: Lifting, factor: Array, multipliers: Array, penalty: float) -> None:
        reduction = lifting.reduction
        self._face, self._shape = lifting.face, (lifting.k, lifting.n, -1)
        adjacency = reduction.adjacency / lifting.unit
        self._adjacency = adjacency.toarray() if adjacency.nnz > _DENSE_FROM * lifting.n**2 else adjacency
        self._coupling = reduction.coupling / 2
        self._linear = (reduction.linear / lifting.unit).T[:, :, None]
        self._off_diagonal = 1 - np.eye(lifting.k)
        self.multipliers, self.penalty = multipliers, penalty
        self.place(factor)

    def place(self, factor: Array) -> None:
        """Move to W = factor."""
        self.U = self._face.expand(factor).reshape(self._shape)
        self._CU, self.G = self._cost_times(self.U), self._products(self.U, self.U)

    @property
    def factor(self) -> Array:
        """W."""
        return self._face.restrict(self.U.reshape(-1, self.U.shape[2]))

    @property
    def objective(self) -> float:
        return float(np.vdot(self._CU, self.U))

    def estimate(self) -> Array:
        """Return Λ − σG: the multipliers for which a minimiser of L is a stationary point of the SDP."""
        return self.multipliers - self.penalty * self.G

    def gradient(self) -> Array:
        """Return half the gradient in W."""
        full = np.empty_like(self.U)
        np.matmul(self.estimate(), self.U.swapaxes(0, 1), out=full.swapaxes(0, 1))
        np.subtract(self._CU, full, out=full)
        gradient = self._face.restrict(full.reshape(-1, full.shape[2]))
        gradient[0] = 0
        return gradient

    def descend(self, direction: Array, slope: float) -> float:
        """Minimise L along ``direction``; return the step. ``slope`` is ⟨gradient(), direction⟩."""
        D = self._face.expand(direction).reshape(self._shape)
        CD, mixed, square = self._cost_times(D), self._products(self.U, D), self._products(D, D)
        mixed = mixed + mixed.swapaxes(1, 2)
        quadratic = (
            np.vdot(CD, D) - np.vdot(self.estimate(), square) + self.penalty / 2 * np.vdot(mixed, mixed)
        )
        cubic, quartic = self.penalty * np.vdot(mixed, square), self.penalty / 2 * np.vdot(square, square)
        step = _first_minimum(2 * slope, float(quadratic), float(cubic), float(quartic))
        D *= step
        CD *= step
        self.U += D
        self._CU += CD
        self.G += step * (mixed + step * square)
        return step

    def _cost_times(self, U: Array) -> Array:
        product = self._linear * U
        mixed = (self._coupling @ U.reshape(len(U), -1)).reshape(U.shape)
        for label in np.flatnonzero(self._coupling.any(axis=0)):
            product[label] += self._adjacency @ mixed[label]
        return product

    def _products(self, left: Array, right: Array) -> Array:
        return (left.swapaxes(0, 1) @ right.transpose(1, 2, 0)) * self._off_diagonal


def _first_minimum(a: float, b: float, c: float, d: float) -> float:
    """Return a t > 0 at which a t + b t² + c t³ + d t⁴ has a local minimum, for a < 0."""
    low, high, t = 0.0, np.inf, 1.0
    for _ in range(60):
        slope, curvature = a + t * (2 * b + t * (3 * c + 4 * d * t)), 2 * b + t * (6 * c + 12 * d * t)
        if abs(slope) <= -1e-4 * a:
            break
        low, high = (t, high) if slope < 0 else (low, t)
        newton = t - slope / curvature if curvature > 0 else low
        t = newton if low < newton < high else min(2 * t, (low + high) / 2)
    return t
