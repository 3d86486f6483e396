"""The compiled parts of a step. Matrices are contiguous, and all of one precision."""

import numpy as np
from numpy.typing import NDArray

from mcframework.numerics import kernel
from mcframework.numerics.lifting import Inequalities

Array = NDArray[np.floating]

_BARRED = -1e30  # A lift so low keeps an entry at 0, at no cost to the loops.


def lift_of(cuts: Inequalities, ruled_out: NDArray[np.bool_] | None, like: Array) -> Array:
    """Return what ``project_entries`` adds to T: the planes' matrix, and the bar on entries ruled out."""
    lift = (
        cuts.matrix(len(like)).astype(like.dtype) if len(cuts.offsets) else np.zeros(like.shape, like.dtype)
    )
    if ruled_out is not None:
        lift[ruled_out] = _BARRED
    return lift


@kernel(fastmath=True)
def project_nearby(
    matrix: Array, basis: Array, span: Array, weights: Array, gradient: Array, step: Array, corner: float
) -> Array:
    """Return a matrix that, added to its transpose, is ``Cone``'s projection to first order."""
    half, reached = np.dot(basis.T, np.dot(matrix, span)), 0.0
    for row in range(len(half)):
        for column in range(half.shape[1]):
            half[row, column] *= weights[row, column]
            reached += half[row, column] * gradient[row, column]
    for row in range(len(half)):
        for column in range(half.shape[1]):
            half[row, column] += (corner - reached) * step[row, column]
    return np.dot(np.dot(basis, half), span.T)


@kernel(fastmath=True)
def advance(
    half: Array,
    relaxation: float,
    point: Array,
    Y: Array,
    reflection: Array,
    cost: Array,
    lift: Array,
    n: int,
    fillers: int,
    cuts: Inequalities,
) -> None:
    """Move T towards R = half + halfᵀ, and then renew Y and the reflection 2Y − T − C/ρ, all in place."""
    rate = point.dtype.type(relaxation)
    for row in range(len(point)):
        for column in range(len(point)):
            point[row, column] += rate * (half[row, column] + half[column, row] - Y[row, column])
    project_entries(point, lift, Y, n, fillers)
    _project_onto_cuts(Y, lift, cuts)
    for row in range(len(point)):
        for column in range(len(point)):
            reflection[row, column] = Y[row, column] + Y[row, column] - point[row, column] - cost[row, column]


@kernel(fastmath=True)
def project_entries(point: Array, lift: Array, Y: Array, n: int, fillers: int) -> None:
    """Make Y the matrix nearest to T + lift that is non-negative, and diagonal with trace 1 within a vertex.

    The last rows, the fillers, may be split among the sets, so their own blocks are only non-negative.
    """
    size, zero = len(point), point.dtype.type(0)
    for row in range(size):
        for column in range(size):
            Y[row, column] = max(point[row, column] + lift[row, column], zero)
    for vertex in range(n - fillers):
        missing, sets = 1.0, 0
        for row in range(vertex, size, n):
            if lift[row, row] > _BARRED / 2:
                missing, sets = missing - point[row, row] - lift[row, row], sets + 1
        for row in range(vertex, size, n):
            for column in range(vertex, size, n):
                Y[row, column] = zero
            if lift[row, row] > _BARRED / 2:
                Y[row, row] = point[row, row] + lift[row, row] + missing / sets


@kernel(fastmath=True, no_cpython_wrapper=True)
def _project_onto_cuts(Y: Array, lift: Array, cuts: Inequalities) -> None:
    """One cycle of Dykstra's method, which goes on from the last step's. ``lift`` stays ``lift_of``."""
    entries, signs, offsets, multipliers = cuts
    for cut in range(len(offsets)):
        width, offset = entries.shape[1], offsets[cut]
        while width > 0 and not signs[cut, width - 1]:
            width -= 1
        value, norm = float(offset * (offset + 1)), 1e-30
        for place in range(width):
            row, sign = np.uint64(entries[cut, place]), signs[cut, place]
            own = sign * (sign - 2 * offset - 1)
            value, norm = value + own * Y[row, row], norm + own * own
            for other in range(place):
                product = sign * signs[cut, other]
                value += 2 * product * Y[row, np.uint64(entries[cut, other])]
                norm += 2 * product * product
        change = max(-value / norm, -multipliers[cut])
        if change:
            multipliers[cut] += change
            for place in range(width):
                row, sign = np.uint64(entries[cut, place]), signs[cut, place]
                amount = change * sign * (sign - 2 * offset - 1)
                Y[row, row] += amount
                lift[row, row] += amount
                for other in range(place):
                    column, amount = np.uint64(entries[cut, other]), change * sign * signs[cut, other]
                    Y[row, column] += amount
                    Y[column, row] += amount
                    lift[row, column] += amount
                    lift[column, row] += amount
