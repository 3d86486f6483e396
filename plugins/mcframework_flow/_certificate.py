"""The bound that a routing proves, however its paths were chosen.

A *routing* is a set of paths with positive amounts, all inside a set of vertices, the *pool*. A path may
repeat vertices, consist of one, and jump between two that are fixed to the same kept set. It is either a
*bridge*, which joins *rivals*: two vertices that cannot share a kept set. Or it leads from a source u to a
vertex v and belongs to one of the measures. In each measure, the paths from u to v carry at most h(u)·m(v),
where h(u) is the *strength* of u and m(v) the mass of v. The *load* of a vertex or an edge is at least the
amount on the paths that contain it, and T is the amount on all paths.

**The count.** Take a partition, with removed set R, and let c(u) be the mass of the pool in u's set. A path
that avoids R and every cut edge stays in one kept set, so it is no bridge, and those from u carry at most
h(u)·c(u). Hence, with the last sum taken over all measures,

    load(cut edges) ≥ T − load(R) − Σ_{u ∉ R} h(u)·c(u).                                               (1)

**The worst partition.** Vertices that are fixed to R enter (1) as they are, and so do the edges between
rivals that cannot be removed, which are known to be cut. ``_steps`` gives each other vertex a count. Put that
in place of c(u) on R, and write the rest of what (1) subtracts as

    Σ_{u ∈ R} (load(u) − h(u)·c(u))  +  Σ_u h(u)·c(u).                                                 (2)

The terms of the first sum are the *net loads*. It is at most the value of a fractional knapsack of the
vertices that may be removed, with R's room in any mix of the measures. ``_steps`` limits the second.

**The cut.** This leaves a *demand* D that the loads of the other cut edges must cover. For any λ > 0 those
loads sum to at most λ·(their weight) + Σₑ (load(e) − λ·w(e))⁺, which bounds their weight from below.

**Costs.** The least that the vertices cost may be added to that. Or else add λ times the fees of R to both
sides of (1). The knapsack then holds the net loads less λ times the fees, and the same steps give a bound on
the weight of the cut edges plus the fees. ``_costs`` says what may be added to this.

**Rounding.** T, the loads and the strengths come from non-negative numbers by at most ``operations``
additions, multiplications and divisions in a chain, so each is within a relative γ(operations) of an exact
routing's. Sums of masses are exact for small integers; otherwise every limit and K is first raised by more
than their error. The bound is a sum of such terms over at most all items. ``rounding_margin`` of their
absolute values is taken off before the division by λ, and again, for the division and the known cut, off the
result.
"""

import math
from typing import NamedTuple

import numpy as np

from mcframework.numerics import kernel, rounding_margin

from ._instance import Floats, Instance, Integers, Mask
from ._knapsack import covering_density, knapsack_values
from ._network import Network
from ._routing import Routing
from ._steps import Steps

_NEGLIGIBLE_SHARE = 2.0**-53  # Of T.
_PRICE_TOLERANCE, _PRICE_RANGE = 1e-4, 40.0  # In the logarithm of λ, where fees bear on it.


class Evaluation(NamedTuple):
    """What a routing proves.

    Attributes:
        bound: The rigorous bound, and ``cut`` that on the cut alone.
        surplus: The part of ``cut`` beyond the known cut. Negative if the removed set could carry all demand.
        gross: What the surplus would be if the removed set carried nothing. The scale for tolerances.
        gain: The surplus, and what the fees add to it at the λ that is ``price``.
    """

    bound: float
    cut: float
    surplus: float
    gross: float
    gain: float
    price: float


class Certificate:
    """The count for one instance, which is in the network's numbering.

    Attributes:
        steps: For each measure. ``free`` are the free pool vertices.
        removables: The free vertices that may be removed. With the measures times the ``mix``, their masses
            are ``removable_masses``, and there is the ``room`` for them. ``fees`` is None if all are 0.
        open_edges: The items of the edges that may or may not be cut, and ``open_weights`` their weights.
            If that is every edge, they are a slice and the network's own array.
        closed: The items known to be removed or cut, and ``known_cut`` the weight of those that are edges.
        known: The bound without any paths.
    """

    def __init__(self, network: Network, instance: Instance, pool: Mask, certifying: bool = False) -> None:
        self.instance, self.pool, labels, masses = instance, pool, instance.labels, instance.masses
        self.free, lost = np.flatnonzero(pool & (labels < 0)), 0
        plain = len(masses) == 1 and instance.allowed is None and instance.costs is None
        if plain and (masses == 1).all() and not certifying:  # The checker takes K = N.
            linked = (labels < 0) & (network.offsets[1:] > network.offsets[:-1])
            room = int(instance.limits[0, -1]) - np.count_nonzero(labels == instance.removed)
            lost = max(min(room, linked.sum()) - (linked & ~pool).sum(), 0)
        self.steps = [Steps(instance, measure, self.free, lost) for measure in range(len(masses))]

        rooms = np.array([steps.removable for steps in self.steps])
        removable = (labels < 0) & (masses <= rooms[:, None]).all(axis=0)
        if instance.allowed is not None:
            removable &= instance.allowed[:, -1]
        self.removables = np.flatnonzero(removable)
        self.mix = _tightest_mix(network, self.removables, masses, rooms)
        self.removable_masses, self.room = self.mix @ masses[:, self.removables], float(self.mix @ rooms)
        self.room += rounding_margin(self.room, 2 * len(rooms)) * (len(rooms) > 1)
        fees = instance.costs.fees[self.removables] if instance.costs else np.zeros(0)
        self.fees = fees if fees.any() else None

        self.open_edges: Integers | slice = slice(network.n, -1)
        self.open_weights, cut = network.weights, np.zeros(0, np.int64)
        if len(self.free) < network.n or instance.allowed is not None:
            tail, head = labels.astype(np.int32)[network.ends]
            alive = (tail != instance.removed) & (head != instance.removed)
            cut = np.flatnonzero(alive & ~removable[network.ends].any(axis=0))
            cut = cut[instance.rivals(*network.ends[:, cut])]
            alive[cut] = False
            undecided = np.flatnonzero(alive & (np.minimum(tail, head) < 0) & pool[network.ends[0]])
            self.open_edges, self.open_weights = network.n + undecided, network.weights[undecided]
        self.closed = np.concatenate((np.flatnonzero(labels == instance.removed), network.n + cut))
        self.known_cut = float(network.weights[cut].sum())
        self.known = self.known_cut + (instance.costs.least if instance.costs else 0.0)
        self._terms = network.items + masses.size + instance.limits.size

    def uncut(self, strengths: Floats) -> float:
        """Return the most that Σ h(u)·c(u) can be."""
        return sum(steps.uncut(row) for steps, row in zip(self.steps, strengths, strict=True))

    def net_loads(self, routing: Routing) -> Floats:
        """Return those of the vertices that may be removed."""
        vertices, pairs = self.removables, zip(self.steps, routing.strengths, strict=True)
        return routing.loads[vertices] - sum(steps.counts[vertices] * row[vertices] for steps, row in pairs)

    def with_costs(self, cut: float) -> float:
        """Return the bound that follows from one on the cut."""
        if (costs := self.instance.costs) is None:
            return cut
        cut = math.ceil(cut) if self.instance.integral and math.isfinite(cut) else cut
        return cut + costs.least - rounding_margin(cut + abs(costs.least), 1)

    # An infinite density or λ·w still gives the right excess, or no bound.
    @np.errstate(over="ignore", invalid="ignore")
    def evaluate(self, routing: Routing) -> Evaluation:
        """Return what the routing proves. Its paths must lie in the pool and rely on no other rules."""
        edge_loads, net_loads = routing.loads[self.open_edges], self.net_loads(routing)
        lost = routing.loads[self.closed].sum() + self.uncut(routing.strengths)
        magnitude = routing.total + 3 * lost + 2 * edge_loads.sum()

        def carried_of(values: Floats) -> float:
            return float(knapsack_values(values, self.removable_masses, np.array([self.room]))[0])

        def surplus_at(price: float, carried: float, charged: float = 0.0) -> float:
            excess = _excess(edge_loads, self.open_weights, price)
            margin = rounding_margin(magnitude + 3 * (carried + charged), routing.operations + self._terms)
            return float((routing.total - lost - carried - excess - margin) / price)

        carried, surplus, gross = carried_of(net_loads), 0.0, 0.0
        price = covering_density(edge_loads, self.open_weights, routing.total - lost - carried)
        if price > 0:
            # Any λ is valid. Edges below this one carry less than the margin, and a lower one could make the
            # surplus infinite, and with it the router's settings NaN, at which a search loses flow.
            price = max(price, _NEGLIGIBLE_SHARE * routing.total / self.open_weights.sum())
        if 0 < price < np.inf:
            surplus = surplus_at(price, carried)
            gross = surplus + carried / price
        cut = self.known_cut + max(surplus, 0.0)
        cut -= rounding_margin(cut, self._terms)
        plain = Evaluation(self.with_costs(cut), cut, surplus, gross, surplus, price)
        if (costs := self.instance.costs) is None or (fees := self.fees) is None or not 0 < price < np.inf:
            return plain

        from scipy.optimize import minimize_scalar

        def loss(logarithm: float) -> float:
            """The bound is concave in 1/λ, so this has one valley."""
            own = price * math.exp(logarithm)
            value = surplus_at(own, carried_of(net_loads - own * fees), own * np.abs(fees).sum() + carried)
            return -value if math.isfinite(value) else math.inf

        span, options = (-_PRICE_RANGE / 4, _PRICE_RANGE), {"xatol": _PRICE_TOLERANCE}
        best = min(0.0, float(minimize_scalar(loss, bounds=span, options=options).x), key=loss)
        if math.isinf(paid := -loss(best)):
            return plain
        bound = self.known_cut + costs.kept + paid
        bound -= rounding_margin(self.known_cut + abs(costs.kept) + abs(paid), self._terms)
        gain = max(bound - self.known, surplus)
        return plain._replace(bound=max(bound, plain.bound), gain=gain, price=price * math.exp(best))


def _tightest_mix(network: Network, vertices: Integers, masses: Floats, rooms: Floats) -> Floats:
    """Return one measure or an even mix, whichever lets the removed set hold the least sum of degrees."""
    if len(rooms) == 1:
        return np.ones(1)
    degrees, even = np.diff(network.offsets)[vertices] * 1.0, 1 / np.where(rooms > 0, rooms, np.inf)
    mixes = [*np.eye(len(rooms)), even / (even.sum() or 1.0)]
    return min(
        mixes, key=lambda mix: knapsack_values(degrees, mix @ masses[:, vertices], (mix @ rooms)[None])[0]
    )


@kernel(fastmath={"reassoc"})
def _excess(loads: Floats, weights: Floats, price: float) -> float:
    """Return Σ (load − λ·weight)⁺. The margin allows for any order of summation."""
    total = 0.0
    for edge in range(len(loads)):
        total += max(loads[edge] - price * weights[edge], 0.0)
    return total
