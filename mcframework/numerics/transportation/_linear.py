"""The linear problem, min ⟨C, X⟩, and a bound on it that holds in floating point.

For any prices p and any X in the polytope,

    ⟨C, X⟩ = Σ_v Σ_i (C[v, i] − p[i]) X[v, i] + sizesᵀp ≥ Σ_v min_i (C[v, i] − p[i]) + sizesᵀp,

since each row of X is a convex combination. Rounding is monotone, so a computed minimum is the exact one
rounded once. The right-hand side is thus a sum of n + k terms, each rounded once, and ``rounding_margin``
covers it.
"""

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._rounding import rounding_margin
from ._arguments import checked, narrowed

_WORK_PER_CALL = 5 * 10**7  # Compiled code does not see Ctrl-C, so it returns after this many operations.
_ROW_OVERHEAD = 16  # A row takes about (k + this)² operations: k² for its path, and the rest for the trees.


@attrs.frozen(eq=False)
class Assignment:
    """A cheapest partition.

    Attributes:
        labels: Each row's set.
        prices: Optimal duals: every row lies in a set whose cost less its price is least.
        bound: No point of the polytope costs less, whatever the rounding errors.
    """

    labels: NDArray[np.int64]
    prices: NDArray[np.float64]
    bound: float


def solve_transportation(costs: ArrayLike, sizes: ArrayLike, prices: ArrayLike | None = None) -> Assignment:
    """Give each row of the n × k ``costs`` a set, at the given sizes and the least total cost.

    Any ``prices`` give an optimal answer, and those of similar costs give it sooner.
    """
    from ._paths import insert_rows

    costs, sizes, prices = checked(costs, sizes, prices)
    (n, k), prices = costs.shape, narrowed(prices, costs, 0.0)
    starts = np.concatenate(([0], np.cumsum(2 * sizes + 2)))
    trees, members = np.full((starts[-1], k), np.inf), np.zeros(starts[-1], dtype=np.int64)
    labels, room = np.empty(n, dtype=np.int64), sizes.copy()
    read_only = costs.view()
    read_only.flags.writeable = False  # Numba would compile once more for a caller's read-only array.
    batch = 1 + _WORK_PER_CALL // (k + _ROW_OVERHEAD) ** 2
    for first in range(0, n, batch):
        insert_rows(
            first, min(first + batch, n), read_only, sizes, starts, trees, members, room, prices, labels
        )
    prices -= sizes @ prices / max(n, 1)  # A common shift would only widen the margin.
    return Assignment(labels, prices, _dual_value(costs, sizes, prices))


def transportation_bound(costs: ArrayLike, sizes: ArrayLike, prices: ArrayLike) -> float:
    """Return a value that no point of the polytope costs less than. It is valid for any ``prices``."""
    return _dual_value(*checked(costs, sizes, prices))


def deterrent_costs(
    costs: NDArray[np.float64], allowed: NDArray[np.bool_] | None, fine: float
) -> NDArray[np.float64]:
    """Return costs whose forbidden entries are so high that a cheapest partition avoids them if any can.

    A forbidden entry is vacated by a cycle of at most k moves, and that then saves at least ``fine``.
    """
    if allowed is None:
        return costs
    return np.where(allowed, costs, costs.max() + costs.shape[1] * np.ptp(costs) + fine)


def _dual_value(costs: NDArray[np.float64], sizes: NDArray[np.int64], prices: NDArray[np.float64]) -> float:
    terms = np.concatenate(((costs - prices).min(axis=1, initial=np.inf), sizes * prices))
    return float(terms.sum()) - rounding_margin(float(np.abs(terms).sum()), len(terms))
