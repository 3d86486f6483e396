"""The range of the spectrum beside a deflated basis, from fresh random starts.

Let C be G compressed to the complement of the basis, v a unit eigenvector of C for its largest eigenvalue λ,
and Ω a block of 8 standard normal vectors, drawn after the basis was chosen. Then ‖vᵀΩ‖² is χ² with 8
degrees of freedom, and is below t with probability at most (t/2)⁴/24. That is the only thing left to chance:
the upper limit is false only if ‖vᵀΩ‖² < t, for a t that makes this less likely than 1e-10. The lower limit
is the same for −C.

The block is treated as one long vector in Lanczos's recurrence, C Vⱼ = βⱼ Vⱼ₋₁ + αⱼ Vⱼ + βⱼ₊₁ Vⱼ₊₁ + Fⱼ,
where each Vⱼ has Frobenius norm 1, V₀ = Ω/β₀ (projected), and Fⱼ is rounding error. Orthogonality is never
used. With xⱼ = vᵀVⱼ and T the tridiagonal matrix of the first m steps, (λI − T) x = βₘ xₘ eₘ₋₁ + vᵀF.
If λI − T is positive definite, y = (λI − T)⁻¹e₀ is positive and falls as λ grows, and

    √t / β₀ ≤ ‖x₀‖ ≤ βₘ yₘ₋₁ + Σ ‖vᵀFⱼ‖ yⱼ.

So any μ at which the right-hand side is too small is above λ. This holds after any number of steps, whatever
the multiplicities and gaps. The idea is that of van Dorsselaer, Hochstenbach and van der Vorst.

Rounding. A step errs by at most 4·error along v (see the deflation). Besides, projecting leaves at most
3·error·(1 + ‖overlaps‖/βⱼ) of Vⱼ along the basis, where G and C differ. ``_errors`` exceeds the sum, with
room for the few units in the last place by which the tridiagonal solve changes T. Norms and y need only be
right to 1%, by which the threshold is lowered.
"""

from typing import Protocol

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal, lapack

from ._operator import BlockOperator
from ._spectrum import Array

FAILURE_PROBABILITY = 1e-10
_LEAST_COMPONENT = 0.99 * (2 * (24 * FAILURE_PROBABILITY) ** 0.25) ** 0.5  # √t


class Complement(Protocol):
    """An operator of norm below 1, the rows to project out, and their ``error``: see ``_deflation``."""

    operator: BlockOperator
    basis: Array
    error: float


class RangeCheck:
    """Closes in on both ends of C's spectrum from outside.

    Attributes:
        exhausted: More steps cannot help, because rounding errors dominate or the recurrence has ended.
    """

    def __init__(self, deflation: Complement, rng: np.random.Generator) -> None:
        self._deflation, operator = deflation, deflation.operator
        self._previous, self._current, self._next = (operator.new_block() for _ in range(3))
        self._alphas: list[float] = []
        self._betas: list[float] = []
        self._errors: list[float] = []
        self.exhausted = False
        rng.standard_normal(out=self._next[: operator.n])
        self._advance()

    @property
    def steps(self) -> int:
        return len(self._alphas)

    def step(self) -> None:
        self._deflation.operator.multiply(self._current, self._next)
        self._previous *= self._betas[-1]
        self._next -= self._previous
        self._alphas.append(float(np.einsum("ij,ij->", self._current, self._next)))
        self._next -= np.multiply(self._current, self._alphas[-1], out=self._previous)
        self._advance()

    def ranges(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """Return an interval that C's spectrum reaches both ends of, and one that contains it."""
        alphas, betas = np.array(self._alphas), np.array(self._betas)
        inner = eigvalsh_tridiagonal(alphas, betas[1:-1])
        lowest, low_is_final = self._upper_limit(-alphas, betas, -inner[0])
        highest, high_is_final = self._upper_limit(alphas, betas, inner[-1])
        self.exhausted |= low_is_final and high_is_final
        return (inner[0], inner[-1]), (-lowest, highest)

    def _advance(self) -> None:
        operator, basis, error = self._deflation.operator, self._deflation.basis, self._deflation.error
        overlaps = operator.overlaps(basis, self._next)
        operator.subtract(self._next, basis, overlaps)
        beta = float(np.sqrt(np.einsum("ij,ij->", self._next, self._next)))
        self._betas.append(beta)
        if beta <= error:
            self.exhausted = True
            return
        self._errors.append(8 * error * (1 + float(np.linalg.norm(overlaps)) / beta))
        self._next *= 1 / beta
        self._previous, self._current, self._next = self._current, self._next, self._previous

    def _upper_limit(self, alphas: Array, betas: Array, inner: float) -> tuple[float, bool]:
        """Return the least μ that bisection finds, and whether rounding errors are what keeps it up."""
        steps = len(alphas)
        threshold = _LEAST_COMPONENT / betas[0] - self._errors[0]
        beside = -betas[1 : max(steps, 2)]  # SciPy wants one entry even for a matrix of order 1.
        errors, first = np.array(self._errors[:steps]), np.eye(steps, 1)
        outer, final = 1.01, False  # The scaled G has norm below 1.
        for _ in range(50):
            middle = (inner + outer) / 2
            *_, y, indefinite = lapack.dptsv(middle - alphas, beside, first)
            truncation, rounding = betas[-1] * y[-1, 0], errors @ y[:, 0]
            if not indefinite and truncation + rounding < threshold:
                outer, final = middle, truncation < rounding / 10
            else:
                inner = middle
        return outer, final
