"""The lengths, which grow where the load is high and always cost their budget."""

from typing import NamedTuple

import numpy as np

from mcframework.numerics import kernel

from ._arcs import Arcs
from ._instance import Floats
from ._marching import Metric

LONGEST = 1.05  # A length of 1 already keeps every path off an item.
_EVEN_SHARE = 1e-3  # This much of a budget is spread evenly, so that any item can come back into play.


class Budget(NamedTuple):
    """For the vertices or the edges: what their lengths cost, and their growth per unit of load per price."""

    cost: float
    step: float


@kernel(fastmath={"reassoc"})
def spend(lengths: Floats, prices: Floats, budget: float) -> None:
    """Scale the lengths so that they cost the budget, and give every item with a price a little of it."""
    cost, priced = 0.0, 0
    for item in range(len(lengths)):
        cost += prices[item] * lengths[item]
        priced += prices[item] > 0
    scale = budget / cost if cost > 0 else 0.0
    least = (_EVEN_SHARE if cost > 0 else 1.0) * budget / max(priced, 1)
    for item in range(len(lengths)):
        price = prices[item]
        lengths[item] = min(max(least / price, scale * lengths[item]), LONGEST) if price > 0 else 0.0


@kernel(fastmath={"reassoc"})
def stretch(lengths: Floats, prices: Floats, loads: Floats, budget: Budget) -> float:
    """Multiply each length by about exp(step × load / price), and return Σ load × length from before."""
    paid = 0.0
    if budget.cost > 0:
        for item in range(len(lengths)):
            length, price = lengths[item], prices[item]
            exponent = budget.step * loads[item] / price if price > 0 else 0.0
            size = min(abs(exponent), 1e100)
            factor = 1 + size * (1 + 0.5 * size)
            lengths[item] = min(length * (factor if exponent >= 0 else 1 / factor), LONGEST)
            paid += length * loads[item]
        spend(lengths, prices, budget.cost)
    return paid


@kernel
def fill_metric(arcs: Arcs, lengths: Floats, scale: float, metric: Metric) -> None:
    items, (by_vertex, by_arc) = arcs.items, metric
    for vertex in range(len(by_vertex)):
        by_vertex[vertex] = np.float32(scale * lengths[vertex])
    for arc in range(len(by_arc)):
        by_arc[arc] = np.float32(scale * lengths[items[arc]])
