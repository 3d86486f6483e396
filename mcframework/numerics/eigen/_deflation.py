"""Limits on the extreme eigenvalues, from any orthonormal vectors and the range of the spectrum beside them.

Let Q have orthonormal columns, orthogonal to e if the matrix is projected. In a basis that starts with them,

    G = [Θ  Rᵀ]      If C ⪯ μI, then G ⪯ M = [Θ  Rᵀ]
        [R  C ].                             [R  μI],

so the i-th largest eigenvalue of G is at most that of M. Above μ the eigenvalues of M are counted by the
Schur complement Θ − λI + RᵀR / (λ − μ), which grows with RᵀR. Hence R may be replaced by any small S with
SᵀS ⪰ RᵀR, if eigenvalues below μ are raised to μ. The bottom end is the same with C ⪰ νI. Nothing here asks
that Q be near eigenvectors, or that none was missed: a missed eigenvalue lies in C, and raises μ. When Q is
good, a limit exceeds its Ritz value θ by about ‖residual‖² / (θ − μ).

Rounding. G has norm below 1, as has |G|. ``error`` is the measured departure of the p rows from
orthonormality, plus the worst case of the sums that measure it and that form a product. It bounds, in norm,
the distance to the exactly orthonormal rows of Gram–Schmidt and the error of each product and projection. Θ
then errs by at most 3·error and R by 4·error, and the limits are widened by 8·error and by the worst case of
the small eigenproblem.
"""

import numpy as np

from .._rounding import rounding_margin
from ._operator import BlockOperator, Reals
from ._spectrum import Array, Request, end_positions


class Deflation:
    """Approximate eigenvectors, made orthonormal and measured in double precision.

    Attributes:
        basis: The rows to project out: e/√n if the matrix is projected, and then the vectors.
        values: The wanted Ritz values.
    """

    def __init__(self, request: Request, operator: BlockOperator, proposed: Reals) -> None:
        self.operator, self._request = operator, request
        first = int(request.projected)
        rows = np.zeros((first + len(proposed), operator.length))
        rows[:first, : request.n], rows[first:] = 1 / np.sqrt(request.n), proposed
        # The proposals are orthonormal to single precision, so one Cholesky factor makes them so to double.
        self.basis = np.tril(np.linalg.inv(np.linalg.cholesky(rows @ rows.T))) @ rows
        self.basis[:first] = rows[:first]

        gram, projection = self._measure(residuals=rows)
        count, longest_row = len(rows), int(np.diff(request.adjacency.indptr).max())
        self.error = (
            float(np.linalg.norm(gram - np.eye(count)))
            + rounding_margin(count + operator.width, operator.chain + count)
            + rounding_margin(np.sqrt(count), longest_row + 2)
        )
        self._projection = (projection + projection.T)[first:, first:] / 2
        squares, axes = np.linalg.eigh(rows[first:] @ rows[first:].T)
        squares += rounding_margin(np.abs(squares).sum(), request.n + (count + 10) ** 2)
        self._residuals = (axes * np.sqrt(np.abs(squares))).T

        values, rotation = np.linalg.eigh(self._projection)
        wanted = end_positions(len(values), request.largest, request.smallest)
        self.values, self._rotation = values[wanted], rotation[:, wanted]

    def vectors(self) -> Array:
        """Return the wanted Ritz vectors, as columns."""
        return self.basis[int(self._request.projected) :, : self._request.n].T @ self._rotation

    def limits(self, lowest: float, highest: float) -> Array:
        """Return limits on the wanted eigenvalues, given the range of the spectrum beside the basis."""
        request = self._request
        limits = bordered_limits(request, self._projection, self._residuals, lowest, highest)
        return limits + 8 * self.error * request.outward

    def estimates(self, lowest: float, highest: float) -> Array:
        """Return about the same as ``limits``, sooner and without a proof."""
        request = self._request
        estimates = bordered_limits(request, self._projection, self._residuals, lowest, highest, proved=False)
        return estimates + 8 * self.error * request.outward

    def _measure(self, residuals: Array) -> tuple[Array, Array]:
        """Return basis · basisᵀ and basis · G · basisᵀ, and write the residuals into the rows given."""
        operator, basis = self.operator, self.basis
        gram, projection = np.empty((2, len(basis), len(basis)))
        block, image = operator.new_block(), operator.new_block()
        for start in range(0, len(basis), operator.width):
            span = slice(start, start + operator.width)
            used = len(basis[span])
            block[:, :used] = basis[span].T
            operator.multiply(block, image)
            overlaps = operator.overlaps(basis, image)
            operator.subtract(image, basis, overlaps)
            gram[:, span] = operator.overlaps(basis, block)[:, :used]
            projection[:, span], residuals[span] = overlaps[:, :used], image[:, :used].T
        return gram, projection


def bordered_limits(
    request: Request,
    projection: Array,
    residuals: Array,
    lowest: float,
    highest: float,
    *,
    proved: bool = True,
) -> Array:
    """Return the wanted eigenvalues of M, for Θ = ``projection`` and S = ``residuals``, rounded outward."""

    def top(sign: int, beside: float, count: int) -> Array:
        corner = sign * beside * np.eye(len(residuals))
        bordered = np.block([[sign * projection, residuals.T], [residuals, corner]])
        margin = rounding_margin(float(np.linalg.norm(bordered)), (len(bordered) + 10) ** 2)
        # Underflow can mislead eigvalsh, which takes half as long: see _dense.
        values = np.linalg.eigh(bordered)[0] if proved else np.linalg.eigvalsh(bordered)
        return sign * np.maximum(values[::-1][:count] + margin, sign * beside)

    return np.concatenate((top(1, highest, request.largest), top(-1, lowest, request.smallest)))
