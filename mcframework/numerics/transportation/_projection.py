"""The Euclidean projection, by a damped semismooth Newton method on the prices.

At prices p each row of Y + p is projected onto the unit simplex. The dual function is concave and piecewise
quadratic, and its gradient is what the columns then lack of their sizes.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import checked, narrowed
from ._linear import solve_transportation


def project_transportation(
    Y: ArrayLike, sizes: ArrayLike, prices: ArrayLike | None = None
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the point of the polytope nearest to the n × k array ``Y``, and its prices.

    The column sums are met to about 1e-13 · n · max(1, |Y|), so the point is no certificate.
    """
    Y, sizes, prices = checked(Y, sizes, prices)
    if not Y.size:
        return Y.copy(), prices
    tolerance = 1e-13 * len(Y) * max(1.0, np.abs(Y).max())
    X, prices = _ascend(Y, sizes, narrowed(prices, Y, 1.0), tolerance, steps=20)
    if np.abs(sizes - X.sum(axis=0)).max() > tolerance:
        # Far from the polytope the problem is almost linear, and so is its dual, which stalls Newton.
        X, prices = _ascend(Y, sizes, solve_transportation(-Y, sizes, prices).prices, tolerance, steps=500)
    return X, prices


def _ascend(
    Y: NDArray[np.float64],
    sizes: NDArray[np.int64],
    prices: NDArray[np.float64],
    tolerance: float,
    steps: int,
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    X = _onto_simplices(Y + prices)
    lack = sizes - X.sum(axis=0)
    least, damping = np.abs(lack).max(), 0.1
    for _ in range(steps):
        if np.abs(lack).max() <= tolerance:
            break
        direction = _newton_direction(X, lack, damping * np.abs(lack).max() + tolerance)
        for halvings in range(60):
            trial = prices + direction / 2**halvings
            X = _onto_simplices(Y + trial)
            lack = sizes - X.sum(axis=0)
            # Slopes, unlike the dual's values, suffer no cancellation near the optimum.
            if lack @ direction >= 0 or np.abs(lack).max() <= least / 2:
                break
        prices, least = trial, min(least, np.abs(lack).max())
        damping *= 2**halvings / 4
    return X, prices


def _newton_direction(X: NDArray[np.float64], lack: NDArray[np.float64], shift: float) -> NDArray[np.float64]:
    support = np.sign(X)
    hessian = np.diag(support.sum(axis=0) + shift) - support.T @ (support / support.sum(axis=1)[:, None])
    # A common change of all prices does nothing, and the added constant keeps the step clear of it.
    return np.linalg.solve(hessian + 1.0, lack - lack.mean())


def _onto_simplices(Y: NDArray[np.float64]) -> NDArray[np.float64]:
    descending = np.sort(Y, axis=1).T[::-1].copy()
    largest = descending[0].copy()
    excess = np.cumsum(descending - largest, axis=0) - 1
    level = (excess / np.arange(1, len(excess) + 1)[:, None]).max(axis=0)
    return np.maximum(Y - largest[:, None] - level[:, None], 0.0)
