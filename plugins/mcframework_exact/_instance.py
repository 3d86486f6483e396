"""The problem in whole numbers, and its minors: what is left when some edges are known not to be cut."""

import math
from fractions import Fraction
from typing import NamedTuple, Self

import attrs
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

import mcframework as mc
from mcframework.numerics.graph import contract

from ._quotas import Quotas

Integers = NDArray[np.int64]
Indices = NDArray[np.uint32]  # Unsigned, so that compiled code need not test for negative indices.
Floats = NDArray[np.float64]

_TARGET_BITS, _TOTAL_BITS = 48, 58  # The target and all weights together stay below these powers of two.


class Minor(NamedTuple):
    """A graph in CSR form, and the limits of the sets that may hold anything.

    Attributes:
        kept: The number of kept sets. If there is one more set, that is the removed one.
        twins: For each set, the mask of itself and the sets that the problem treats alike.
        costs: A row for each vertex, with what each set adds to the cut: 0 or more. No rows without costs.
        by_flow: Whether a flow gives the bound. It needs two kept sets, and has no prices for quotas.
    """

    starts: Indices
    heads: Indices
    weights: Integers
    masses: Integers
    least: Integers
    most: Integers
    twins: Integers
    kept: int
    costs: Integers
    quotas: Quotas
    connected: bool
    by_flow: bool


@attrs.frozen(eq=False)
class Instance:
    """Weights and costs are capped above a target, scaled by 2^``exponent`` and rounded down.

    So no cut grows. Here a *cut* includes the costs, less the problem's ``floor``.

    Attributes:
        order: The problem's index for each of the graph's vertices. Neighbours lie near each other in memory.
        sets: The problem's label for each of the graph's sets.
        domains: For each vertex, the mask of the sets that it may join.
        leaders: For each vertex, one that stands for all those that must lie together with it.
        unit: The scaled target.
    """

    graph: Minor
    order: Integers
    sets: Integers
    domains: Integers
    leaders: Integers
    exponent: int
    unit: float
    floor: float
    integral: bool

    @classmethod
    def of(cls, problem: mc.Problem, target: float, order: Integers | None = None) -> Self:
        adjacency, balance = (problem.graph if problem.connected else problem).adjacency, problem.balance
        if order is None:
            order = reverse_cuthill_mckee(adjacency, symmetric_mode=True).astype(np.int64)
        adjacency = adjacency[order][:, order]
        adjacency.sort_indices()  # A stored decision refers to arcs by their places.
        sets = open_sets(problem)
        bits, kept = 1 << np.arange(len(sets)), int(np.count_nonzero(sets < problem.k - 1))
        masks = np.zeros(problem.k + 1, np.int64)
        masks[sets], masks[-1] = bits, bits.sum()
        domains = masks[problem.fixed_labels] if problem.allowed is None else problem.allowed[:, sets] @ bits

        surcharges = problem.surcharges
        extra = np.empty((0, len(sets))) if surcharges is None else surcharges[np.ix_(order, sets)]
        span = float(target - problem.floor)
        exponent = _TARGET_BITS - math.frexp(span)[1]
        capped = [np.ldexp(np.minimum(each, 2.0 * span), exponent) for each in (adjacency.data, extra)]
        excess = max(math.frexp(sum(each.sum() for each in capped))[1] - _TOTAL_BITS, 0)
        weights, costs = (np.ldexp(each, -excess).astype(np.int64) for each in capped)
        places = np.argsort(order)
        leaders = np.arange(problem.n) if problem.groups is None else places[problem.groups[order]]
        graph = Minor(
            adjacency.indptr.astype(np.uint32),
            adjacency.indices.astype(np.uint32),
            weights,
            balance.masses[order],
            balance.least[sets],
            balance.most[sets],
            (problem.twins[sets, None] == problem.twins[sets]) @ bits,
            kept,
            costs,
            Quotas.of(problem, sets).merged(places),
            problem.connected,
            by_flow=kept == 2 and len(problem.balances) == 1 and problem.max_moved is None,
        )
        scale = exponent - excess, math.ldexp(span, exponent - excess)
        return cls(graph, order, sets, domains[order], leaders, *scale, problem.floor, problem.integer_valued)

    def expand(self, labels: NDArray[np.int8]) -> Integers:
        """Return the problem's labels for the graph's."""
        expanded = np.empty(len(labels), np.int64)
        expanded[self.order] = self.sets[labels]
        return expanded

    def threshold(self, target: float) -> int:
        """Return a scaled weight that no cut below ``target`` exceeds."""
        span = Fraction(math.ceil(target) - 1 if self.integral else target) - Fraction(self.floor)
        return math.floor(span * Fraction(2) ** self.exponent)

    def minor(self, links: Integers) -> tuple[Minor, Integers, NDArray[np.int32]]:
        """Merge the vertices in each row of ``links``, which share a kept set, and those that lie together.

        Return the minor, its domains, and the image of each vertex.
        """
        graph, n = self.graph, len(self.domains)
        led = np.flatnonzero(self.leaders != np.arange(n))
        pairs = np.append(links[:, 0], led), np.append(links[:, 1], self.leaders[led])
        joined = sp.csr_array((np.ones(len(pairs[0])), pairs), shape=(n, n))
        count, images = connected_components(joined, directed=False)
        starts, heads, weights, masses = contract(
            (graph.starts.view(np.int32), graph.heads.view(np.int32), graph.weights, graph.masses),
            images,
            count,
        )
        domains = np.empty(count, np.int64)
        domains[images] = self.domains
        ends = links.ravel()
        np.bitwise_and.at(domains, images[ends], self.domains[ends] & ((1 << graph.kept) - 1))
        costs = np.zeros((min(count, len(graph.costs)), len(graph.most)), np.int64)
        np.add.at(costs, images[: len(graph.costs)], graph.costs)
        graph = graph._replace(starts=starts.view(np.uint32), heads=heads.view(np.uint32), weights=weights)
        return graph._replace(masses=masses, costs=costs, quotas=graph.quotas.merged(images)), domains, images


def open_sets(problem: mc.Problem) -> Integers:
    """Return the sets that may hold anything."""
    return np.flatnonzero(np.all([balance.most for balance in problem.balances], axis=0))


def arc_tails(graph: Minor) -> Integers:
    return np.repeat(np.arange(len(graph.masses)), np.diff(graph.starts))
