"""The augmented Lagrangian of the SDP in the factored form Y = U Uᵀ, U = V̂W (Burer and Monteiro).

The first row of W stays at (height, 0, …, 0), so R₀₀ is right by construction. What remains is that the k
rows of U that belong to one vertex are orthogonal. With G the inner products between such rows,

    L(W) = ⟨C U, U⟩ − ⟨Λ, G⟩ + ⟨penalties, G ∘ G⟩ / 2.
"""

import numpy as np
from numpy.typing import NDArray

from mcframework.numerics.lifting import Lifting

Array = NDArray[np.floating]

_LEAST_SQUARED_NORM = 1e-3  # Keeps the penalty on two vanishing rows finite.
_DENSE_FROM = 0.04  # The density from which BLAS beats a sparse product.
_LINE_SEARCH_STEPS = 60  # Enough for bisection alone to exhaust double precision.
_SLOPE_REDUCTION = 1e-4  # The line search is as good as exact once the slope has fallen by this factor.


class Lagrangian:
    """L at a point that moves. U is held as k × n × rank; G and Λ as n × k × k with zero diagonals."""

    def __init__(self, lifting: Lifting, factor: Array, multipliers: Array, penalty: float) -> None:
        reduction = lifting.reduction
        self._face, self._shape = lifting.face, (lifting.k, lifting.n, -1)
        adjacency = reduction.adjacency.copy()  # SciPy would multiply by 1 / unit, which can overflow.
        adjacency.data = adjacency.data / lifting.unit if reduction.coupling.any() else 0 * adjacency.data
        self._adjacency = adjacency.toarray() if adjacency.nnz > _DENSE_FROM * lifting.n**2 else adjacency
        self._coupling = reduction.coupling / 2
        self._linear = (reduction.linear / lifting.unit).T[:, :, None]
        self._off_diagonal = 1 - np.eye(lifting.k)
        self.multipliers, self.penalty = multipliers, penalty
        self.place(factor)
        self.scale_penalties()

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

    def update_multipliers(self) -> None:
        """Set Λ so that a minimiser of L is a stationary point of the SDP."""
        self.multipliers = self._estimate()

    def scale_penalties(self) -> None:
        """Give each constraint the penalty σ over its gradient's squared norm, or short rows would lag."""
        squares = np.einsum("ivr,ivr->vi", self.U, self.U)
        self._penalties = (
            self.penalty * (2 / len(self.U)) / (squares[:, None] + squares[:, :, None] + _LEAST_SQUARED_NORM)
        )

    def _estimate(self) -> Array:
        return self.multipliers - self._penalties * self.G

    def gradient(self) -> Array:
        """Return half the gradient in W."""
        full = np.empty_like(self.U)
        np.matmul(self._estimate(), self.U.swapaxes(0, 1), out=full.swapaxes(0, 1))
        np.subtract(self._CU, full, out=full)
        gradient = self._face.restrict(full.reshape(-1, full.shape[2]))
        gradient[0] = 0
        return gradient

    def descend(self, direction: Array, slope: float) -> float:
        """Minimise L along ``direction``; return the step. ``slope`` is ⟨gradient(), direction⟩."""
        D = self._face.expand(direction).reshape(self._shape)
        CD, mixed, square = self._cost_times(D), self._products(self.U, D), self._products(D, D)
        mixed = mixed + mixed.swapaxes(1, 2)
        weighted_mixed = self._penalties * mixed
        quadratic = np.vdot(CD, D) - np.vdot(self._estimate(), square) + np.vdot(weighted_mixed, mixed) / 2
        cubic, quartic = np.vdot(weighted_mixed, square), np.vdot(self._penalties * square, square) / 2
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
    for _ in range(_LINE_SEARCH_STEPS):
        slope, curvature = a + t * (2 * b + t * (3 * c + 4 * d * t)), 2 * b + t * (6 * c + 12 * d * t)
        if abs(slope) <= -_SLOPE_REDUCTION * a:
            break
        low, high = (t, high) if slope < 0 else (low, t)
        newton = t - slope / curvature if curvature > 0 else low
        t = newton if low < newton < high else min(2 * t, (low + high) / 2)
    return t
