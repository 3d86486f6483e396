"""Projection onto the semidefinite matrices on the face, exactly or from an earlier eigenbasis."""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh

from mcframework.numerics.lifting import Face

Array = NDArray[np.floating]


class Cone:
    """The set of V̂RV̂ᵀ with R ⪰ 0 and R₀₀ = height².

    The projection of W is the positive part of V̂ᵀWV̂ + t e₀e₀ᵀ for the right t. Holding R₀₀ here, rather than
    leaving it to the splitting, removes the slowest oscillation of the iterates.

    If that matrix is Q Diag(λ) Qᵀ, the positive part of a nearby M is Q (Ω ∘ QᵀMQ) Qᵀ to first order, with
    Ω_ij = (λ_i⁺ + λ_j⁺) / (|λ_i| + |λ_j|) (Daleckii and Krein). Ω vanishes between negative eigenvalues, so
    this takes four thin products, a small part of the time for an eigendecomposition.
    """

    def __init__(self, face: Face) -> None:
        self._face = face
        self._corner = face.height**2
        self._negative_corner = 0.0

    def project(self, matrix: Array) -> Array:
        """Return the projection, and keep its eigenbasis for ``project_nearby``."""
        compressed = self._face.compress(matrix)
        # The negative part moves slowly, so its last corner entry predicts t.
        compressed[0, 0] = self._corner + self._negative_corner
        values, vectors = eigh(compressed.T, driver="evd", overwrite_a=True, check_finite=False)
        split = min(int(np.searchsorted(values, 0, side="right")), len(values) - 1)
        positive, head = values[split:], vectors[0].copy()
        self._negative_corner = float(head[:split] ** 2 @ values[:split])
        self._basis = self._face.expand(vectors)
        self._range = np.ascontiguousarray(self._basis[:, split:])
        # The columns of Ω for λ > 0; their square part is halved, as the result is added to its transpose.
        self._weights = positive / (positive + np.abs(values)[:, None])
        self._weights[split:] = 0.5
        self._corner_gradient = 2 * np.outer(head, head[split:])
        self._corner_step = self._weights * self._corner_gradient
        self._corner_step /= np.vdot(self._corner_step, self._corner_gradient)
        factor = self._range * np.sqrt(positive)
        return factor @ factor.T

    def project_nearby(self, matrix: Array) -> Array:
        """Return the projection of a matrix near the last one given to ``project``, to first order."""
        half = self._basis.T @ (matrix @ self._range)
        half *= self._weights
        half += (self._corner - np.vdot(half, self._corner_gradient)) * self._corner_step
        half = (self._basis @ half) @ self._range.T
        return half + half.T
