"""What the vertices cost at least, kept and removed, once the limits of the sets are priced in.

Give each set i any price p(i) for a unit of mass. A free vertex v then pays its surcharge in set i less
p(i)·m(v), and each set gives back its price times its mass, which lies between its least and its most. So a
partition costs at least the floor, plus Σ min(p·least, p·most), plus the least that each vertex pays in a
kept set, plus a *fee* for each removed vertex: what it pays there beyond that. The best prices are the duals
of a transportation problem.
"""

from typing import Any, Self

import attrs
import numpy as np
from numpy.typing import NDArray

import mcframework as mc
from mcframework.numerics import rounding_margin

_ROWS_PER_VERTEX = 8  # Equal pieces of mass stand for the vertices in the transportation problem.
_MOST_WORK, _ROW_OVERHEAD = 2e8, 16  # A row takes about (columns + overhead)² operations.


@attrs.frozen(eq=False)
class Costs:
    """Every partition costs at least ``least``, and at least ``kept`` plus its removed vertices' ``fees``.

    Attributes:
        prices: For a unit of mass in the ``room`` that was given.
        fees: 0 for a vertex that is fixed or may not be removed.
    """

    prices: NDArray[np.float64]
    least: float
    kept: float
    fees: NDArray[np.float64]

    @classmethod
    def of(cls, problem: mc.Problem, room: mc.Balance) -> Self:
        free = np.flatnonzero(problem.fixed_labels < 0)
        surcharges: Any = problem.surcharges
        # The floor leaves out the sets that stay empty. So must this, since their surcharges mean nothing.
        usable = np.all([each.most > 0 for each in problem.balances], axis=0)
        allowed = usable if problem.allowed is None else problem.allowed[free]
        table, masses = np.where(allowed, surcharges[free], np.inf), room.masses[free]
        priced = [
            cls._priced(problem, room, free, table, prices)
            for prices in (np.zeros(problem.k), _prices(table, masses, room.least, room.most))
        ]
        return max(priced, key=lambda each: each.least)

    @classmethod
    def _priced(cls, problem: mc.Problem, room: mc.Balance, free: Any, table: Any, prices: Any) -> Self:
        paid = table - np.outer(room.masses[free], prices)
        removed = paid[:, -1]
        kept = paid[:, :-1].min(axis=1)
        kept = np.where(kept < np.inf, kept, removed)
        fees = np.zeros(problem.n)
        fees[free] = np.where(removed < np.inf, removed - kept, 0.0)
        returned = np.minimum(prices * room.least, prices * room.most)
        dearest = np.abs(prices).max() * room.total

        def total(terms: Any, further: float) -> float:
            magnitude = abs(problem.floor) + np.abs(terms).sum() + np.abs(returned).sum() + 4 * dearest
            margin = rounding_margin(magnitude + further, len(terms) + problem.k + 4)
            return float(problem.floor + returned.sum() + terms.sum() - margin)

        return cls(prices, total(np.minimum(kept, removed), 0.0), total(kept, np.abs(fees).sum()), fees)


def _prices(table: Any, masses: Any, least: Any, most: Any) -> NDArray[np.float64]:
    """Return good prices. Each set has a column for its least mass, and one for the rest, with fillers."""
    from mcframework.numerics.transportation import solve_transportation

    k, total = len(most), int(masses.sum())
    affordable = _MOST_WORK / (2 * k + _ROW_OVERHEAD) ** 2 * total / max(most.sum(dtype=float), 1)
    count = int(min(total, _ROWS_PER_VERTEX * len(masses), affordable))
    if not count:
        return np.zeros(k)
    rows = np.searchsorted(np.cumsum(masses), (np.arange(count) + 0.5) * (total / count))
    costs = table[rows] / masses[rows, None]
    barred = 2 * k * costs.max(where=costs < np.inf, initial=0.0)
    low = np.floor(least * (count / total)).astype(np.int64)
    sizes = np.append(low, np.ceil(most * (count / total)).astype(np.int64) - low)
    fillers = np.tile(np.repeat([barred, 0.0], k), (max(int(sizes.sum()) - count, 0), 1))
    if not barred or sizes.sum() < count:
        return np.zeros(k)
    found = solve_transportation(np.vstack((np.tile(np.minimum(costs, barred), 2), fillers)), sizes).prices
    found = np.where(sizes > 0, found, found.min() - barred).reshape(2, k)
    return found.max(axis=0) - found[int(len(fillers) > 0)].max()
