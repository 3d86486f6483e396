"""Steps that compare an edge with its surroundings.

One search changes a length by about one over the width of the cut. A large graph has time for far fewer
searches than that width, so its lengths would stay nearly even. These steps are much larger, and safe because
each works on a scale at which uneven lengths do not focus the paths into streaks: whole regions, or an edge
against its neighbours. Nothing here bears on the proof.
"""

import attrs
import numpy as np

from mcframework.numerics import kernel

from ._diffusion import Diffusion
from ._instance import Floats, Indices
from ._network import Network
from ._schedule import Schedule
from ._settings import DEFAULTS, Settings

_LOCAL_STEPS = 3


@attrs.define
class Regions:
    """Takes these steps where they pay. ``diffusion`` is built on first use, as in ``State``."""

    network: Network
    prices: Floats
    schedule: Schedule
    diffusion: Diffusion | None
    irregular: bool

    def guess(self, lengths: Floats) -> Floats:
        """On a large graph with shortcuts, return lengths that allow for them in place of these."""
        settings = self.schedule.settings
        if self.schedule.vertices < settings.least_for_guess or not settings.uses("first lengths"):
            return lengths
        guessed = first_lengths(self.network, self._hierarchy(), self.prices, settings)
        self.irregular = guessed is not None
        return lengths if guessed is None else guessed

    def stretch(
        self, lengths: Floats, loads: Floats, width: float, age: float, done: int, order: int
    ) -> None:
        """Take the steps that the loads of a sweep of so many searches call for."""
        schedule, settings, items = self.schedule, self.schedule.settings, (lengths, self.prices, loads)
        regions, step = settings.regions_per_set * schedule.sets, done * schedule.regional_drift(width, age)
        if (
            step > 0
            and schedule.vertices >= settings.least_region * regions
            and settings.uses("regional steps")
        ):
            stretch_regions(self.network, self._hierarchy(), *items, regions=regions, step=step, order=order)
        if self.irregular and (step := schedule.local_step(width, age, done)):
            stretch_locally(self.network.ends, *items, step)

    def _hierarchy(self) -> Diffusion:
        self.diffusion = self.diffusion or Diffusion.of(self.network, self.schedule.settings)
        return self.diffusion


def first_lengths(
    network: Network, diffusion: Diffusion, prices: Floats, settings: Settings = DEFAULTS
) -> Floats | None:
    """Return lengths, up to a factor, that follow each edge's *span*; or None if there is no shortcut.

    The span says roughly how many ordinary edges it would replace on a path. A shortcut, such as an edge on
    the hull of a Delaunay mesh, draws all paths until it is that long.
    """
    n, lengths = network.n, np.zeros(network.items)
    spans = diffusion.algebraic_distances(network, lengths[n:-1])
    sums, degrees = _at_vertices(network.ends, spans, n), np.diff(network.offsets).astype(float)
    _divide_by_ends(network.ends, spans, diffusion.average(sums, degrees, n / settings.vertices_per_patch))
    if spans.max() < settings.shortcut:
        return None
    np.power(np.maximum(spans, settings.least_span, out=spans), settings.span_power, out=spans)
    lengths *= prices > 0
    return np.divide(lengths, prices, out=lengths, where=prices > 0)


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
    if (highest := _highest_density(loads, prices)) > 0:
        costs, powers = _costs_and_powers(network.ends, lengths, prices, loads, highest, order)
        ratios = diffusion.average(powers, costs, regions) ** (1 / order)
        ratios /= np.average(ratios, weights=costs) or 1.0
        _multiply(network.ends, lengths, np.exp(np.clip(step * (ratios - 1), -1, 1)))


@kernel(fastmath={"afn"})
def stretch_locally(ends: Indices, lengths: Floats, prices: Floats, loads: Floats, step: float) -> None:
    """Stretch each edge by how far its load lies above that of the edges within a few steps."""
    edges = ends.shape[1]
    n = len(lengths) - edges - 1
    degrees, usual = np.zeros(n), np.zeros(n)
    for turn in range(_LOCAL_STEPS):
        sums = np.zeros(n)
        for edge in range(edges):
            value = _mean(ends, usual, edge) if turn else _density(loads, prices, n + edge)
            for end in (ends[0, edge], ends[1, edge]):
                sums[end] += value
                degrees[end] += not turn
        usual = sums / np.maximum(degrees, 1)
    for edge in range(edges):
        mean = _mean(ends, usual, edge)
        if mean > 0:
            lengths[n + edge] *= np.exp(step * np.log((1 + _density(loads, prices, n + edge) / mean) / 2))


@kernel(no_cpython_wrapper=True)
def _density(loads: Floats, prices: Floats, item: int) -> float:
    return loads[item] / prices[item] if prices[item] > 0 else 0.0


@kernel(no_cpython_wrapper=True)
def _mean(ends: Indices, values: Floats, edge: int) -> float:
    return (values[ends[0, edge]] + values[ends[1, edge]]) / 2


@kernel
def _highest_density(loads: Floats, prices: Floats) -> float:
    highest = 0.0
    for item in range(len(loads)):
        highest = max(highest, _density(loads, prices, item))
    return highest


@kernel
def _costs_and_powers(
    ends: Indices, lengths: Floats, prices: Floats, loads: Floats, unit: float, order: int
) -> tuple[Floats, Floats]:
    """Return by vertex the cost of the lengths, and the same weighted by a power of the loads' densities.

    A vertex has half of each of its edges.
    """
    n = len(lengths) - ends.shape[1] - 1
    costs, powers = np.zeros(n), np.zeros(n)
    for item in range(len(lengths) - 1):
        cost = power = lengths[item] * prices[item] / 2
        density = _density(loads, prices, item) / unit
        for _ in range(order):
            power *= density
        for side in range(2):
            vertex = item if item < n else np.int64(ends[side, item - n])
            costs[vertex] += cost
            powers[vertex] += power
    return costs, powers


@kernel
def _multiply(ends: Indices, lengths: Floats, factors: Floats) -> None:
    """Multiply each vertex's length by its factor, and each edge's by the mean of its ends'."""
    n = len(factors)
    for vertex in range(n):
        lengths[vertex] *= factors[vertex]
    for edge in range(ends.shape[1]):
        lengths[n + edge] *= _mean(ends, factors, edge)


@kernel
def _divide_by_ends(ends: Indices, values: Floats, divisors: Floats) -> None:
    for edge in range(len(values)):
        mean = _mean(ends, divisors, edge)
        values[edge] = values[edge] / mean if mean > 0 else 1.0


@kernel
def _at_vertices(ends: Indices, values: Floats, n: int) -> Floats:
    """Return the sum over each vertex's edges."""
    sums = np.zeros(n)
    for edge in range(len(values)):
        sums[ends[0, edge]] += values[edge]
        sums[ends[1, edge]] += values[edge]
    return sums
