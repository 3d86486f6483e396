"""A proved lower bound on yᵀZy that looks at entries alone, after Gilmore and Lawler.

If vertex v lies in set j, each vertex u adds to yᵀZy one entry Z[(u, i), (v, j)], and none of those that are
0 in every yyᵀ. So yᵀZy ≥ Σ_v min_j Σ_u min_i of the others. If some u is known to lie in set i, that takes
the place of both minima over its sets. Each sum has n terms that are each a sum of n entries or one more.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .._rounding import rounding_margin

Array = NDArray[np.float64]


class Entrywise:
    """The bounds for a symmetric Z of order nk, which is infinite where yyᵀ is always 0."""

    def __init__(self, matrix: Array, n: int) -> None:
        self._entries = matrix.reshape(len(matrix) // n, n, -1, n)
        self._minima = self._entries.min(axis=0)
        self._size = float(np.abs(self._minima).sum(where=self._minima < np.inf))

    def bound(self) -> float:
        """Return the bound, which is infinite if the zeros leave some vertex no set."""
        total = float(self._minima.sum(axis=0).min(axis=0).sum())
        return total - rounding_margin(self._size, 2 * len(self._minima)) if total < math.inf else total

    def bounds_if(self) -> Array:
        """Return the bound for each vertex in each set."""
        minima, largest = self._minima, np.abs(self._entries).max(where=self._entries < np.inf, initial=0)
        others = minima.sum(axis=0) - np.where(minima < np.inf, minima, 0)
        totals = (self._entries + others).min(axis=2).sum(axis=2).T
        return np.asarray(
            totals - rounding_margin(2 * self._size + len(minima) * largest, 2 * len(minima) + 2)
        )
