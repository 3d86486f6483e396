"""Fractional knapsacks, which take items in the order of their *density*, the value per weight."""

import numpy as np

from ._instance import Floats, Integers

_FEW_ITEMS = 2048  # Sorting this many costs no more than selecting among them.
_GROWTH = 8
_SAMPLED = 200  # Of the densest items. A sample that holds about so many of them gives their least density.


@np.errstate(divide="ignore", over="ignore")
def knapsack_values(values: Floats, weights: Floats, capacities: Floats, few: int = _FEW_ITEMS) -> Floats:
    """Return for each capacity, in rising order, the most value that fits. Weights may be 0."""
    if not len(capacities) or (capacities[-1] == 0 and weights.all()):
        return np.zeros(len(capacities))
    useful = values > 0
    values, weights = values[useful], weights[useful]
    # An item whose density is infinite, or overflows, is taken for nothing.
    densities = values / weights
    weights[np.isinf(densities)] = 0
    order = _densest(densities, weights, capacities[-1], few)
    filled, gained = np.zeros((2, len(order) + 1))
    np.cumsum(weights[order], out=filled[1:])
    np.cumsum(values[order], out=gained[1:])
    whole = np.searchsorted(filled, capacities, side="right") - 1
    return gained[whole] + (capacities - filled[whole]) * np.append(densities[order], 0.0)[whole]


def covering_density(values: Floats, weights: Floats, demand: float, few: int = _FEW_ITEMS) -> float:
    """Return the density of the item with which the densest ones first reach the demand in value."""
    densities = values / weights
    if demand <= 0 or not len(values):
        return float(densities.max(initial=0.0))
    order = _densest(densities, values, demand, few)
    covered = np.cumsum(values[order])
    return float(densities[order[np.searchsorted(covered, min(demand, covered[-1]))]])


def about_the_densest(densities: Floats, count: int) -> Integers:
    """Return all items from some density up, which are about so many unless they tie."""
    sample = densities[:: count // _SAMPLED + 1]
    rank = max(count * len(sample) // len(densities), 1)
    return np.flatnonzero(densities >= np.partition(sample, -rank)[-rank])


def _densest(densities: Floats, sizes: Floats, total: float, count: int) -> Integers:
    """Return the densest items in order: all, or enough for their sizes to exceed twice the total.

    ``count`` is how many to try first.
    """
    while _GROWTH * count < len(densities):
        chosen = about_the_densest(densities, count)
        if sizes[chosen].sum() > 2 * total:
            return chosen[np.argsort(densities[chosen])[::-1]]
        count *= _GROWTH
    return np.argsort(densities)[::-1]
