"""The convex quadratic under-estimate of the cut, and why its tangent planes are bounds.

Take the reduced problem, with M = Diag(m), the centre X̂ = e mᵀ/n, and W the k − 1 orthonormal eigenvectors ⟂
√m of the projected √M B √M, with eigenvalues λ_i. For a partition X, the columns z_i of Z = (X − X̂) M^(−1/2)
W are orthonormal and ⟂ e, and

    objective = constant − ½ trace(A X̂ B X̂ᵀ) + ⟨linear + A X̂ B, X⟩ + ½ Σ_i λ_i z_iᵀA z_i.

Let S = −P Diag(w) Pᵀ, with the envelope's vectors P and any w ≥ 0. The envelope gives Q_i = λ_i A − S − t_i I
⪰ 0 on e's complement for

    t_i = λ_i·lowest                                               if λ_i ≥ 0,
    t_i = λ_i·highest − ‖P‖²·max(0, max_j (|λ_i|·excess_j − w_j))   otherwise.

As ZZᵀ ⪯ I and S ⪯ 0, the last sum is at least Σ z_iᵀQ_i z_i + trace S + Σ t_i. That defines a function f,
convex on the affine hull of the partitions and nowhere above their cuts. The w that we take is the optimum of
the dual linear programme with the least trace T, for which trace S + Σ t_i is the minimal scalar product of
the two spectra. For *any* y_i ⟂ e, feasible or not, z_iᵀQ_i z_i ≥ 2 y_iᵀQ_i z_i − y_iᵀQ_i y_i. This is linear
in X, so a dual bound on one transportation problem bounds every cut. At y = 0 it is the projected eigenvalue
bound.

Rounding. The proof needs only that the computed costs c are near the exact ones c*, since for a partition
|⟨c − c*, X⟩| ≤ √k·‖(c − c*)√M‖_F. They come from products with at most 4(n + k) operations in a chain, of
factors whose absolute values have norms at most 2 (centring), √k (W), ‖y‖_F and N = max|λ|·‖A‖∞ + Σw·‖P‖² +
max|t|. How far W is from orthonormal eigenvectors ⟂ √m is measured, not assumed. Both relative errors are
charged on 16k·N·(√k + ‖y‖_F)², which exceeds every term above, with y as it is before centring. The linear
part is charged on the largest possible sum of its terms' absolute values.
"""

import math
import sys

import attrs
import numpy as np
import scipy.sparse as sp

import mcframework as mc
from mcframework.numerics import Reduction, rounding_margin
from mcframework.numerics.eigen import proof_slack

from ._envelope import Array, Envelope, absolute_row_sums

DENSE_SHARE = 0.08  # From this density on, BLAS multiplies faster than the sparse product.
_SPARSE_FROM = 100  # On fewer vertices, the overhead of a sparse product exceeds its saving.


@attrs.frozen(eq=False)
class SetSpectrum:
    """The eigenvalues λ, ascending, and vectors W of the projected √M B √M.

    Attributes:
        orthogonality_error: How far the vectors are from orthonormal and ⟂ √m.
        residual: How far they are from diagonalising the matrix.
    """

    values: Array
    vectors: Array
    orthogonality_error: float
    residual: float

    @property
    def negative(self) -> int:
        """How many of the graph's top eigenvectors the relaxation needs."""
        return max(1, int(np.count_nonzero(self.values < -self.residual)))


def set_spectrum(reduction: Reduction) -> SetSpectrum:
    """Diagonalise the sets' side of the objective, for k ≥ 2."""
    k, roots = reduction.k, np.sqrt(reduction.sizes)
    matrix, unit = reduction.coupling * roots * roots[:, None], roots / math.sqrt(reduction.n)
    complement = np.linalg.qr(unit[:, None], mode="complete")[0][:, 1:]
    values, rotation = np.linalg.eigh(complement.T @ matrix @ complement)
    vectors = complement @ rotation
    square = np.column_stack((unit, vectors))
    orthogonality_error = float(np.linalg.norm(square.T @ square - np.eye(k))) + rounding_margin(k, k)
    residual = float(np.linalg.norm(vectors.T @ matrix @ vectors - np.diag(values)))
    residual += 4 * orthogonality_error * float(np.linalg.norm(matrix))
    return SetSpectrum(values, vectors, orthogonality_error, residual)


@attrs.frozen(eq=False)
class Point:
    """An n × k array with f's value and gradient there.

    Attributes:
        intercept: No partition P cuts less than intercept + ⟨gradient, P⟩, rounding errors included.
        margin: The part of the intercept that is given up to rounding.
    """

    X: Array
    value: float
    gradient: Array
    intercept: float
    margin: float


class Relaxation:
    """The function f, applied without ever forming its nk × nk Hessian."""

    def __init__(self, reduction: Reduction, sets: SetSpectrum, envelope: Envelope) -> None:
        n, k, sizes = reduction.n, reduction.k, reduction.sizes
        self.reduction, self._envelope = reduction, envelope
        self.sizes, self.centre = sizes, reduction.uniform()
        adjacency = reduction.adjacency
        dense = adjacency.nnz > DENSE_SHARE * n * n or n < _SPARSE_FROM
        self._adjacency: Array | sp.csr_array = adjacency.toarray() if dense else adjacency
        self._values, self._basis = sets.values, sets.vectors / np.sqrt(sizes)[:, None]
        self._vectors = envelope.vectors
        self._weights, self._shifts, squared_norm = _dual_solution(sets.values, envelope)

        centre_gradient = np.outer(adjacency.sum(axis=1), reduction.coupling @ sizes / n)
        self._linear = reduction.linear + centre_gradient
        traces = self._shifts.sum() - self._weights @ np.square(self._vectors).sum(axis=0)
        self._constant = reduction.constant + float(traces - np.vdot(centre_gradient, self.centre)) / 2

        terms = abs(reduction.linear) + np.outer(absolute_row_sums(adjacency), reduction.coupling @ sizes / n)
        largest_linear = abs(reduction.constant) + 2 * float(terms.max(axis=1).sum())
        self._linear_margin = rounding_margin(largest_linear, 2 * reduction.problem.n + n * k)
        norm = np.abs(sets.values).max() * envelope.norm + self._weights.sum() * squared_norm
        norm += np.abs(self._shifts).max()
        relative = rounding_margin(1.0, 4 * (n + k)) + sets.orthogonality_error
        self._quadratic_margin = float(16 * k * norm * relative + sets.residual * envelope.norm)
        if envelope.norm:  # More than all underflows together. Those in w and t are multiplied by ‖y‖².
            self._quadratic_margin += sys.float_info.min

    def at(self, X: Array) -> Point:
        """Evaluate f at ``X``, or rather at its projection onto the affine hull."""
        Y = (X - self.centre) @ self._basis
        size = math.sqrt(len(self.sizes)) + float(np.linalg.norm(Y))  # Centring errs in proportion to this.
        Y -= Y.mean(axis=0)
        products = (self._adjacency @ Y) * self._values - Y * self._shifts
        products += self._vectors @ (self._weights[:, None] * (self._vectors.T @ Y))
        products -= products.mean(axis=0)
        quadratic = float((Y * products).sum(axis=0).sum()) / 2
        margin = self._linear_margin + self._quadratic_margin * size**2
        return Point(
            X=X,
            value=self._constant + float(np.vdot(self._linear, X)) + quadratic,
            gradient=self._linear + products @ self._basis.T,
            intercept=self._constant - quadratic - margin,
            margin=margin,
        )

    def proof(self, X: Array, prices: Array, bound: float) -> mc.Proof:
        """Return the tangent plane at ``X``, with prices for its gradient, as a proof for a certificate."""
        reduction, envelope, n = self.reduction, self._envelope, len(X)
        stake = 2 * (bound - reduction.problem.floor) / (np.abs(self._values).sum() or 1.0)
        fields = {
            "folded": 1,
            "centred": 1,
            "directions": self._basis,
            "couplings": self._values,
            "vectors": envelope.vectors,
            "excess": envelope.excess,
            "highest": envelope.highest + proof_slack(n, envelope.norm, envelope.highest, stake),
            "lowest": envelope.lowest - proof_slack(n, envelope.norm, envelope.lowest, stake),
            "tangent": (X - self.centre) @ self._basis,
            "prices": prices,
        }
        if reduction.groups is not None or len(reduction.apart):
            vertices, matrix = reduction.vertices, reduction.adjacency
            changes = sp.triu(matrix - reduction.problem.adjacency[vertices][:, vertices], 1, "coo")
            fields |= {"pairs": vertices[np.column_stack(changes.coords)], "adjustments": changes.data}
            fields["diagonal"] = -matrix.diagonal()
        return mc.Proof("spectral", fields)


def _dual_solution(values: Array, envelope: Envelope) -> tuple[Array, Array, float]:
    """Return w, t, and a number not below ‖P‖².

    The j-th most negative λ is matched with the j-th top eigenvalue. Each weight is the least that keeps the
    next λ from preferring that eigenvalue to its own, as with the prices in a second-price auction.
    """
    vectors, excess = envelope.vectors, envelope.excess
    (n, count), magnitudes = vectors.shape, np.maximum(-values, 0.0)
    following = np.concatenate((magnitudes[1:], np.zeros(count)))[:count]
    drops = np.maximum(-np.diff(excess, append=0.0), 0.0)  # So w ≥ 0 even if the eigenvalues are unsorted.
    weights = np.cumsum((following * drops)[::-1])[::-1]
    squared_norm = 1 + float(np.linalg.norm(vectors.T @ vectors - np.eye(count))) + rounding_margin(count, n)
    violations = (np.outer(magnitudes, excess) - weights).max(axis=1, initial=0.0)
    shifts = values * np.where(values < 0, envelope.highest, envelope.lowest) - squared_norm * violations
    return weights, shifts, squared_norm
