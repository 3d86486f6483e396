"""A proved lower bound on zᵀMz over all z = (height, w) with ‖w‖ = radius: a trust-region subproblem.

Write M = [[a, bᵀ], [b, Q]]. If Q − λI = LLᵀ and Ly = b, then with F = [yᵀ; L]

    zᵀMz = (a − yᵀy)·height² + λ·radius² + ‖Fᵀz‖²,

and dropping the last term gives the bound. The shift λ is found by an unverified search; the Cholesky
factorisation, in double precision, is the proof. If it runs to completion, the computed factors satisfy these
equations up to an error E with |E| ≤ γ |F||F|ᵀ entry by entry, where γ = γ_{order+1} (Higham, Accuracy and
Stability of Numerical Algorithms, theorems 8.5 and 10.3). So |zᵀEz| ≤ γ ‖F‖²‖z‖² in the Frobenius norm, and
‖F‖² is trace(Q − λI) + yᵀy up to a factor 1 + γ. The margin covers that and the rounding of the formula.

Given further equations Aw = d, the last term need not be dropped. With T = L⁻¹Aᵀ and any multipliers μ,

    ‖Fᵀz‖² ≥ 2 (Tμ)ᵀFᵀz − ‖Tμ‖² = 2 μᵀ(d + height·Tᵀy) − ‖Tμ‖².

The computed T has |LT − Aᵀ| ≤ γ |L||T|. So with s = Σ |μⱼ|‖Tⱼ‖ ≥ ‖|T||μ|‖, the right side errs by at most a
few γ times s·(s + 2‖F‖‖z‖) + 2 |μ|ᵀ|d|.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray
from scipy.linalg import get_lapack_funcs, lapack

from .._rounding import rounding_margin

_SECULAR_STEPS = 30  # Newton's method converges quadratically, so this only ends a search that has failed.
_SECULAR_TOLERANCE = 1e-5  # The bound is flat at the best shift, and loses about the square of this.
# A shift that fails is lowered by growing steps. These take it from the rounding error to beyond the norm.
_ATTEMPTS = 20
_BACKOFF_GROWTH = 8
_LEAST_ERROR = 1e-30  # Moves the shift off the spectrum of a zero matrix.
_LAPACK_BLOCK = 32  # Columns of workspace, without which the tridiagonalisation is unblocked.
# A lower λ loses on the whole sphere, and gains more where the equations hold. In mean eigenvalues of Q − λI.
_RETREATS = (0.003, 0.03)
_RIDGE = 1e-9  # The equations may be dependent.


class _Factors(NamedTuple):
    """L, y, the bound that they prove, and ‖F‖²."""

    lower: NDArray[np.float64]
    solution: NDArray[np.float64]
    value: float
    size: float


def sphere_bound(matrix: NDArray[np.floating], height: float, radius: float, precision: DTypeLike) -> float:
    """Return the bound for a symmetric matrix of order 2 or more, searching for λ in the given precision."""
    return sphere_dual(matrix, height, radius, precision)[0]


def sphere_dual(
    matrix: NDArray[np.floating], height: float, radius: float, precision: DTypeLike
) -> tuple[float, float, float]:
    """Return the bound, and τ and λ such that zᵀMz ≥ τ + λ‖z‖² whatever the radius, up to rounding."""
    shift, backoff = _best_shift(matrix.astype(precision), radius / height)
    for _ in range(_ATTEMPTS):
        if factors := _factorise(matrix, shift, height, radius):
            square = float(factors.solution @ factors.solution)
            return factors.value, (float(matrix[0, 0]) - square - shift) * height**2, shift
        shift, backoff = shift - backoff, _BACKOFF_GROWTH * backoff
    return -math.inf, math.nan, math.nan


def sphere_bounds_if(
    matrix: NDArray[np.floating],
    height: float,
    radius: float,
    precision: DTypeLike,
    rows: NDArray[np.floating],
    error: float,
) -> NDArray[np.float64]:
    """Return for each v and i the bound if ``rows[:, v] @ z`` is within ``error`` of the i-th unit vector.

    The rows have at most length 1.
    """
    (k, n, order), length = rows.shape, math.hypot(height, radius)
    bounds, best = np.full((n, k), -np.inf), _best_shift(matrix.astype(precision), radius / height)
    spread = float(matrix.diagonal()[1:].mean()) - best[0]
    for retreat in _RETREATS:
        if not (factors := _factorise(matrix, best[0] - best[1] - retreat * spread, height, radius)):
            continue
        T = lapack.dtrtrs(factors.lower, rows.reshape(k * n, order)[:, 1:].T, lower=1)[0]
        T = T.T.reshape(k, n, order - 1).swapaxes(0, 1)
        gram, distances = T @ T.swapaxes(1, 2), height * (T @ factors.solution - rows[:, :, 0].T)
        distances, squares = np.eye(k) + distances[:, :, None], gram.diagonal(axis1=1, axis2=2)
        ridge = _RIDGE * squares.max(axis=1) + _LEAST_ERROR
        multipliers = np.linalg.solve(gram + ridge[:, None, None] * np.eye(k), distances)
        gains = (multipliers * (2 * distances - gram @ multipliers)).sum(axis=1)
        s, total = (np.sqrt(squares)[:, :, None] * abs(multipliers)).sum(axis=1), abs(multipliers).sum(axis=1)
        sizes = s * (s + 2 * math.sqrt(factors.size) * length) + 2 * total * (1 + height) + abs(factors.value)
        margins = sizes * rounding_margin(1.0, 2 * (order + k) + 16) + 2 * total * error
        bounds = np.fmax(bounds, factors.value + np.fmax(gains - margins, 0))
    return bounds


def _factorise(matrix: NDArray[np.floating], shift: float, height: float, radius: float) -> _Factors | None:
    order, shifted = len(matrix), matrix[1:, 1:].copy()
    shifted.flat[::order] -= shift
    trace = float(shifted.trace())
    lower, failed = lapack.dpotrf(shifted.T, lower=1, overwrite_a=1, clean=0)
    if failed:
        return None
    solution = lapack.dtrtrs(lower, matrix[0, 1:], lower=1)[0]
    corner, square = float(matrix[0, 0]), float(solution @ solution)
    magnitude = (abs(corner) + square + abs(shift) + trace) * (height**2 + radius**2)
    value = (corner - square) * height**2 + shift * radius**2 - rounding_margin(magnitude, 2 * order + 16)
    return _Factors(lower, solution, value if math.isfinite(value) else -math.inf, square + trace)


def _best_shift(matrix: NDArray[np.floating], ratio: float) -> tuple[float, float]:
    """Return the λ below Q's spectrum at which ‖(Q − λI)⁻¹b‖ = ratio, or else the highest; and its error."""
    # Tridiagonalisation keeps the first axis and turns b into a multiple of the next.
    reduce = get_lapack_funcs("sytrd", (matrix,))
    _, diagonal, off_diagonal, _, _ = reduce(
        matrix.T, lower=1, lwork=_LAPACK_BLOCK * len(matrix), overwrite_a=1
    )
    size = float(np.abs(diagonal).max() + 2 * np.abs(off_diagonal).max())
    error = 2 * float(np.finfo(matrix.dtype).eps) * size + _LEAST_ERROR
    linear = np.zeros(len(matrix) - 1)
    linear[0] = off_diagonal[0]
    diagonal, off_diagonal = diagonal[1:].astype(np.float64), off_diagonal[1:].astype(np.float64)
    if len(diagonal) == 1:
        return float(diagonal[0] - abs(linear[0]) / ratio - error), error
    shift = float(lapack.dstebz(diagonal, off_diagonal, 2, 0, 0, 1, 1, error / 8, "E")[1][0]) - error
    for _ in range(_SECULAR_STEPS):
        pivots, multipliers, solution, failed = lapack.dptsv(diagonal - shift, off_diagonal, linear)
        length = math.sqrt(solution @ solution)
        if failed or length <= ratio * (1 + _SECULAR_TOLERANCE):
            break
        # Newton's method on 1 / length, which is concave, never passes the root (Moré and Sorensen).
        slope = solution @ lapack.dpttrs(pivots, multipliers, solution)[0]
        shift -= float(length**2 / slope * (length / ratio - 1))
    return shift, error
