"""Steps that compare an edge with its surroundings.

One search changes a length by about one over the width of the cut. A large graph has time for far fewer
searches than that width, so its lengths would stay nearly even. These steps are much larger, and safe because
each works on a scale at which uneven lengths do not focus the paths into streaks: whole regions, or an edge
against its neighbours. Nothing here bears on the proof.
"""

import numpy as np

from mcframework.numerics import kernel

from ._diffusion import Diffusion
from ._instance import Floats, Indices
from ._network import Network

_VERTICES_PER_PATCH = 200  # An edge is long or short compared with those of about so many vertices near it.
_SPAN_POWER = 1.2  # The ends of a long edge pull each other closer, so its span understates it.
_LEAST_SPAN = 0.75
_SHORTCUT = 15.0  # Without such a span, the noise in the spans does more harm than their trend does good.
_LOCAL_STEPS = 3


def first_lengths(network: Network, diffusion: Diffusion, prices: Floats) -> Floats | None:
    """Return lengths, up to a factor, that follow each edge's *span*; or None if there is no shortcut.

    The span says roughly how many ordinary edges it would replace on a path. A shortcut, such as an edge on
    the hull of a Delaunay mesh, draws all paths until it is that long.
    """
    distances = diffusion.algebraic_distances(network)
    sums, degrees = _at_vertices(network.ends, distances, network.n), np.diff(network.offsets).astype(float)
    usual = _at_edges(network.ends, diffusion.average(sums, degrees, network.n / _VERTICES_PER_PATCH))
    spans = np.divide(distances, usual, out=np.ones(len(usual)), where=usual > 0)
    if spans.max() < _SHORTCUT:
        return None
    lengths = np.zeros(network.items)
    lengths[network.n : -1] = np.maximum(spans, _LEAST_SPAN) ** _SPAN_POWER
    return np.divide(lengths, prices, out=np.zeros(network.items), where=prices > 0)


def stretch_regions(
    network: Network,
    diffusion: Diffusion,
    lengths: Floats,
    prices: Floats,
    loads: Floats,
    *,
    regions: float,
    step: float,
    order: int,
) -> None:
    """Stretch all lengths by how far their region's load, a mean of that order, lies above the others'."""
    n, ends, costs = network.n, network.ends, lengths * prices

    def by_vertex(values: Floats) -> Floats:
        return values[:n] + _at_vertices(ends, values[n:-1], n) / 2

    densities = np.divide(loads, prices, out=np.zeros(len(loads)), where=prices > 0)
    if (highest := densities.max()) > 0:
        powers = by_vertex(_weighted_powers(costs, densities, highest, order))
        costs = by_vertex(costs)
        ratios = diffusion.average(powers, costs, regions) ** (1 / order)
        ratios /= np.average(ratios, weights=costs) or 1.0
        factors = np.exp(np.clip(step * (ratios - 1), -1, 1))
        lengths[:n] *= factors
        lengths[n:-1] *= _at_edges(ends, factors)


def stretch_locally(network: Network, lengths: Floats, prices: Floats, loads: Floats, step: float) -> None:
    """Stretch each edge by how far its load lies above that of the edges within a few steps."""
    n, ends = network.n, network.ends
    densities = np.divide(loads[n:-1], prices[n:-1], out=np.zeros(ends.shape[1]), where=prices[n:-1] > 0)
    degrees, usual = np.maximum(np.diff(network.offsets), 1), densities
    for _ in range(_LOCAL_STEPS):
        usual = _at_edges(ends, _at_vertices(ends, usual, n) / degrees)
    ratios = np.divide(densities, usual, out=np.ones(len(usual)), where=usual > 0)
    lengths[n:-1] *= ((1 + ratios) / 2) ** step


@kernel
def _at_vertices(ends: Indices, values: Floats, n: int) -> Floats:
    """Return the sum over each vertex's edges."""
    sums = np.zeros(n)
    for edge in range(len(values)):
        sums[ends[0, edge]] += values[edge]
        sums[ends[1, edge]] += values[edge]
    return sums


@kernel
def _at_edges(ends: Indices, values: Floats) -> Floats:
    """Return the mean over each edge's ends."""
    means = np.empty(ends.shape[1])
    for edge in range(len(means)):
        means[edge] = (values[ends[0, edge]] + values[ends[1, edge]]) / 2
    return means


@kernel
def _weighted_powers(weights: Floats, values: Floats, unit: float, order: int) -> Floats:
    powers = weights.copy()
    for item in range(len(powers)):
        for _ in range(order):
            powers[item] *= values[item] / unit
    return powers
