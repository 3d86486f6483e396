"""The weights of the columns under which the highest loads are least, for the same demand.

This is the master problem of column generation, on the few items whose loads matter. It is solved roughly,
by multiplicative steps with momentum: the most loaded items get the lengths, and a column that costs more
under those than its share of the demand loses weight.
"""

import numpy as np

from ._instance import Floats, Singles

_STEPS, _RATE, _MOMENTUM, _LARGEST_STEP = 30, 0.05, 0.8, 0.3
_SHARPNESS = 150.0  # An item's length falls by e when its load is the inverse of this below the highest.
_LEAST_DEMAND = 0.1  # Of the mean: steps are relative to a column's demand, or to this.
_FIRST_WEIGHT, _LEAST_WEIGHT = 0.02, 0.01  # Of the mean. Every column is tried, and may end with none.


def lighten(
    densities: Singles, groups: list[tuple[slice, Floats, float]], demands: Floats, weights: Floats
) -> Floats:
    """Return better weights, or the given ones if there is nothing to gain.

    Args:
        densities: For each column, the items' loads per unit of price.
        groups: For the vertices and for the edges: their place among the items, prices and budget.
    """
    demand, given = float(weights @ demands), weights
    scales = np.maximum(np.abs(demands), _LEAST_DEMAND * np.abs(demands).mean())
    weights, velocity = np.maximum(weights, _FIRST_WEIGHT * weights.mean()), np.zeros(len(weights))
    with np.errstate(all="ignore"):
        for _ in range(_STEPS):
            mixed = weights.astype(np.float32) @ densities
            lengths = np.concatenate([_lengths(mixed[span], own, budget) for span, own, budget in groups])
            costs = densities @ lengths.astype(np.float32)
            gradient = (costs * (demand / (costs @ weights)) - demands) / scales
            velocity = _MOMENTUM * velocity + np.clip(_RATE * gradient, -_LARGEST_STEP, _LARGEST_STEP)
            weights = weights * np.exp(-velocity)
            weights *= demand / (weights @ demands)
    if not (demand > 0 and np.isfinite(weights).all() and weights.min() >= 0 and weights.any()):
        return given
    return weights * (weights >= _LEAST_WEIGHT * weights.mean())


def _lengths(densities: Singles, prices: Floats, budget: float) -> Floats:
    """Spend the budget on the densest items, with a soft edge. Return each length times its price."""
    rank = int(np.clip(budget / prices.mean(), 1, len(densities)))
    level = np.partition(densities, -rank)[-rank]
    costs = prices / (1 + np.exp(_SHARPNESS * (level - densities) / abs(level)))
    return costs * (budget / costs.sum())
