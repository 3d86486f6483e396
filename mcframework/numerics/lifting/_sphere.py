"""A proved lower bound on zᵀMz over all z = (height, w) with ‖w‖ = radius: a trust-region subproblem.

Write M = [[a, bᵀ], [b, Q]]. If Q − λI = LLᵀ and Ly = b, then with F = [yᵀ; L]

    zᵀMz = (a − yᵀy)·height² + λ·radius² + ‖Fᵀz‖²,

and dropping the last term gives the bound. The shift λ is found by an unverified search; the Cholesky
factorisation, in double precision, is the proof. If it runs to completion, the computed factors satisfy these
equations up to an error E with |E| ≤ γ |F||F|ᵀ entry by entry, where γ = γ_{order+1} (Higham, Accuracy and
Stability of Numerical Algorithms, theorems 8.5 and 10.3). So |zᵀEz| ≤ γ ‖F‖²‖z‖² in the Frobenius norm, and
‖F‖² is trace(Q − λI) + yᵀy up to a factor 1 + γ. The margin covers that and the rounding of the formula.
"""

import math

import numpy as np
from numpy.typing import DTypeLike, NDArray
from scipy.linalg import get_lapack_funcs, lapack

from .._rounding import rounding_margin

_SECULAR_STEPS = 30
_RETREATS = 20


def sphere_bound(matrix: NDArray[np.floating], height: float, radius: float, precision: DTypeLike) -> float:
    """Return the bound for a symmetric matrix of order 2 or more, searching for λ in the given precision."""
    order = len(matrix)
    shift, retreat = _best_shift(matrix.astype(precision), radius / height)
    for _ in range(_RETREATS):
        shifted = matrix[1:, 1:].copy()
        shifted.flat[::order] -= shift
        trace = float(shifted.trace())
        factor, failed = lapack.dpotrf(shifted.T, lower=1, overwrite_a=1, clean=0)
        if not failed:
            solution = lapack.dtrtrs(factor, matrix[0, 1:], lower=1)[0]
            corner, square = float(matrix[0, 0]), float(solution @ solution)
            magnitude = (abs(corner) + square + abs(shift) + trace) * (height**2 + radius**2)
            value = (corner - square) * height**2 + shift * radius**2
            value -= rounding_margin(magnitude, 2 * order + 16)
            return value if math.isfinite(value) else -math.inf
        shift, retreat = shift - retreat, 8 * retreat
    return -math.inf


def _best_shift(matrix: NDArray[np.floating], ratio: float) -> tuple[float, float]:
    """Return the λ below Q's spectrum at which ‖(Q − λI)⁻¹b‖ = ratio, or else the highest; and its noise."""
    # Tridiagonalisation keeps the first axis and turns b into a multiple of the next.
    reduce = get_lapack_funcs("sytrd", (matrix,))
    _, diagonal, beside, _, _ = reduce(matrix.T, lower=1, lwork=32 * len(matrix), overwrite_a=1)
    size = float(np.abs(diagonal).max() + 2 * np.abs(beside).max())
    noise = 2 * float(np.finfo(matrix.dtype).eps) * size + 1e-30
    linear = np.zeros(len(matrix) - 1)
    linear[0] = beside[0]
    diagonal, beside = diagonal[1:].astype(np.float64), beside[1:].astype(np.float64)
    if len(diagonal) == 1:
        return float(diagonal[0] - abs(linear[0]) / ratio - noise), noise
    shift = float(lapack.dstebz(diagonal, beside, 2, 0, 0, 1, 1, noise / 8, "E")[1][0]) - noise
    for _ in range(_SECULAR_STEPS):
        pivots, multipliers, solution, failed = lapack.dptsv(diagonal - shift, beside, linear)
        length = math.sqrt(solution @ solution)
        if failed or length <= ratio * (1 + 1e-5):
            break
        # Newton's method on 1 / length, which is concave, never passes the root (Moré and Sorensen).
        slope = solution @ lapack.dpttrs(pivots, multipliers, solution)[0]
        shift -= float(length**2 / slope * (length / ratio - 1))
    return shift, noise
