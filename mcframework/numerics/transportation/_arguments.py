"""The check that keeps bad arrays away from compiled code."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._errors import InputError


def checked(
    matrix: ArrayLike, sizes: ArrayLike, prices: ArrayLike | None
) -> tuple[NDArray[np.float64], NDArray[np.int64], NDArray[np.float64]]:
    """Return the arguments as contiguous arrays. Sizes and prices are copies; no prices means zeros."""
    matrix, counts = np.ascontiguousarray(matrix, dtype=np.float64), np.asarray(sizes)
    if matrix.ndim != 2 or counts.shape != matrix.shape[1:]:
        raise InputError(
            f"an n × k array needs k sizes, but the shapes are {matrix.shape} and {counts.shape}"
        )
    if (counts < 0).any() or (counts % 1).any() or counts.sum() != len(matrix):
        raise InputError(f"the sizes must be counts that sum to {len(matrix)}, but are {counts.tolist()}")
    prices = np.zeros(len(counts)) if prices is None else np.array(prices, dtype=np.float64)
    if prices.shape != counts.shape:
        raise InputError(f"{len(counts)} sets need as many prices, but these have shape {prices.shape}")
    if not (np.abs(matrix).max(initial=0) < 1e290 and np.abs(prices).max(initial=0) < 1e290):
        raise InputError("the array or the prices have entries that are NaN, infinite or too large to add up")
    return matrix, counts.astype(np.int64), prices
