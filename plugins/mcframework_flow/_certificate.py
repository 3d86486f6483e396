"""The bound that a routing proves, however its paths were chosen.

A *routing* is a set of paths with positive amounts, all inside a set of vertices, the *pool*. A path may
repeat vertices, consist of one, and jump between two that are fixed to the same kept set. It is either a
*bridge*, which joins vertices fixed to different kept sets, or it leads from a source u to a vertex v, and
then the paths from u to v carry at most h(u)·m(v), where h(u) is the *strength* of u and m(v) the mass of v.
The *load* of a vertex or an edge is at least the amount on the paths that contain it, and T is the amount on
all paths.

**The count.** Take a partition, with removed set R, and let c(u) be the mass of the pool in u's set. A path
that avoids R and every cut edge stays in one kept set, so it is no bridge, and those from u carry at most
h(u)·c(u). Hence

    load(cut edges) ≥ T − load(R) − Σ_{u ∉ R} h(u)·c(u).                                               (1)

**The worst partition.** Fixed vertices, and the edges that they are known to cut, enter (1) as they are,
with c(u) at most the set's limit. For the free pool vertices, of mass N, pick a number c₀ ≥ 0, put c(u) = c₀
on R, and write their part of what (1) subtracts as

    Σ_{u ∈ R} (load(u) − h(u)·c₀)  +  Σ_u h(u)·c(u).                                                   (2)

A set's *room* is its limit less the mass fixed to it. The first sum is at most the value of a fractional
knapsack with R's room. For the second:

- The kept sets hold at most K = N of free pool mass. If all masses are 1, K is less. Moving a free vertex
  into R, alone or in exchange for an isolated one, never raises the cut. So some optimal partition fills R
  with non-isolated vertices as far as they go, and N − K is what remains of R after those outside the pool.
- Lay the kept sets' rooms end to end, largest limit first, and stop at K. This gives a falling step function
  of mass whose values are the limits. The kept vertices' c(u), sorted, lie below it.
- If no vertex is fixed to a kept set, the last step may be lowered to its own width. The steps then belong
  to the masses g of filling the largest sets first, which weakly majorise the true masses t. As t·(t − θ)⁺ is
  convex and increasing for θ ≥ 0, Σ t·(t − θ)⁺ ≤ Σ g·(g − θ)⁺, which says that the steps weakly majorise the
  c(u). This is why vertices outside the pool cost only the room that they leave.

Let c₀ be the last step, and continue it to N. The steps weakly majorise the c(u) of all free pool vertices:
for θ ≥ c₀ neither R nor the continuation adds to Σ m·(c − θ)⁺, and below c₀ the steps' sum grows at the
greatest possible rate, N. So the second sum of (2) is at most its value with the vertices sorted by h/m under
the steps: c₀·Σh, plus for each drop its height times the fractional knapsack of h with the mass before it.

**The cut.** This leaves a *demand* D that the loads of the other cut edges must cover. For any λ > 0 those
loads sum to at most λ·(their weight) + Σₑ (load(e) − λ·w(e))⁺, which bounds their weight from below.

**Rounding.** T, the loads and the strengths come from non-negative numbers by at most ``operations``
additions, multiplications and divisions in a chain, so each is within a relative γ(operations) of an exact
routing's. Sums of masses are exact for small integers; otherwise every limit and K is first raised by more
than their error. The bound is a sum of such terms over at most all items. ``rounding_margin`` of their
absolute values is taken off before the division by λ, and again, for the division and the known cut, off the
result.
"""

from typing import Any, NamedTuple, Self

import attrs
import numpy as np

from mcframework.numerics import kernel, rounding_margin

from ._instance import Floats, Integers, Mask
from ._knapsack import covering_density, knapsack_values
from ._network import Network

Records = tuple[tuple[float, Any], ...]

_NEGLIGIBLE_SHARE = 2.0**-53  # Of T.


def record_bytes(records: Records) -> int:
    return sum(len(record) for _, record in records)


@attrs.frozen(eq=False)
class Routing:
    """All that the count needs to know of a set of paths: linear in the graph, however many they are.

    For a certificate, ``records`` has the paths themselves, on disk, each record with its weight.
    """

    total: float
    loads: Floats
    strengths: Floats
    operations: int
    records: Records = ()

    @property
    def size(self) -> int:
        return record_bytes(self.records)

    @classmethod
    def empty(cls, network: Network) -> Self:
        return cls(0.0, np.zeros(network.items), np.zeros(network.n), 0)

    def plus(self, factor: float, other: "Routing", other_factor: float) -> "Routing":
        """Return the paths of both, with their amounts multiplied by the two non-negative factors."""
        return Routing(
            factor * self.total + other_factor * other.total,
            _mix(factor, self.loads, other_factor, other.loads, np.empty_like(self.loads)),
            _mix(factor, self.strengths, other_factor, other.strengths, np.empty_like(self.strengths)),
            max(self.operations, other.operations) + 2,
            tuple(
                (by * weight, each)
                for by, one in ((factor, self), (other_factor, other))
                for weight, each in one.records
            ),
        )


class Evaluation(NamedTuple):
    """What a routing proves.

    Attributes:
        bound: The rigorous bound on the cut.
        surplus: The part of it beyond the known cut. Negative if the removed set could carry all demand.
        gross: What the surplus would be if the removed set carried nothing. The scale for tolerances.
    """

    bound: float
    surplus: float
    gross: float


class Certificate:
    """The count for one problem. All arrays are in the network's numbering.

    Attributes:
        free: The free pool vertices. The step function for them has the values ``steps``, largest first and
            c₀ last, and ``drops`` are the masses at which it passes from one to the next.
        anchored: The vertices fixed to kept sets, and ``anchored_limits`` the limits of their sets.
        removable: The room in the removed set.
        open_edges: The items of the edges that may or may not be cut, and ``open_weights`` their weights.
            If that is every edge, they are a slice and the network's own array.
        closed: The items known to be removed or cut, and ``known_cut`` the weight of those that are edges.
    """

    def __init__(
        self,
        network: Network,
        masses: Floats,
        limits: Floats,
        labels: Integers,
        pool: Mask,
        certifying: bool = False,
    ) -> None:
        removed, error = len(limits) - 1, summation_error(masses)
        self.masses, self.labels, limits = masses, labels, limits + error
        rooms = np.maximum(limits - np.bincount(labels + 1, masses, len(limits) + 1)[1:], 0)
        self.free = np.flatnonzero(pool & (labels < 0))
        self.anchored = np.flatnonzero((labels >= 0) & (labels != removed))
        self.anchored_limits = limits[labels[self.anchored]]
        self.free_masses, self.removable = masses[self.free], float(rooms[-1])

        kept = self.free_masses.sum() + error
        if (masses == 1).all() and not certifying:  # The checker takes K = N.
            linked = (labels < 0) & (network.offsets[1:] > network.offsets[:-1])
            kept -= max(min(int(self.removable), linked.sum()) - (linked & ~pool).sum(), 0)
        self.steps, self.drops = _step_function(limits[:-1], rooms[:-1], kept, not len(self.anchored))

        self.open_edges: Integers | slice = slice(network.n, -1)
        self.open_weights, cut = network.weights, np.zeros(0, np.int64)
        if len(self.free) < network.n:
            tail, head = labels.astype(np.int32)[network.ends]
            alive = (tail != removed) & (head != removed)
            decided = (tail >= 0) & (head >= 0)
            cut = np.flatnonzero(alive & decided & (tail != head))
            undecided = np.flatnonzero(alive & ~decided & pool[network.ends[0]])
            self.open_edges, self.open_weights = network.n + undecided, network.weights[undecided]
        self.closed = np.concatenate((np.flatnonzero(labels == removed), network.n + cut))
        self.known_cut = float(network.weights[cut].sum())

    def uncut(self, strengths: Floats) -> float:
        """Return the most that Σ h(u)·c(u) can be."""
        free = strengths[self.free]
        heights = self.steps[:-1] - self.steps[1:]
        return float(
            (strengths[self.anchored] * self.anchored_limits).sum()
            + self.steps[-1] * free.sum()
            + (heights * knapsack_values(free, self.free_masses, self.drops)).sum()
        )

    @np.errstate(over="ignore")  # An infinite density or λ·w still gives the right excess, or no bound.
    def evaluate(self, routing: Routing) -> Evaluation:
        """Return what the routing proves. Its paths must lie in the pool and rely on no other fixings."""
        loads = routing.loads
        lost = loads[self.closed].sum() + self.uncut(routing.strengths)
        net_loads = loads[self.free] - self.steps[-1] * routing.strengths[self.free]
        carried = knapsack_values(net_loads, self.free_masses, np.array([self.removable]))[0]
        demand = routing.total - lost - carried

        edge_loads = loads[self.open_edges]
        price = covering_density(edge_loads, self.open_weights, demand)
        surplus = gross = 0.0
        if price > 0:
            # Any λ is valid. Edges below this one carry less than the margin, and a lower one could make the
            # surplus infinite, and with it the router's settings NaN, at which a search loses flow.
            price = max(price, _NEGLIGIBLE_SHARE * routing.total / self.open_weights.sum())
        if 0 < price < np.inf:
            excess = _excess(edge_loads, self.open_weights, price)
            magnitude = routing.total + 3 * lost + 3 * carried + 2 * edge_loads.sum()
            margin = rounding_margin(magnitude, routing.operations + len(loads) + len(self.steps))
            surplus = float((demand - excess - margin) / price)
            gross = surplus + float(carried / price)
        bound = self.known_cut + max(surplus, 0.0)
        return Evaluation(bound - rounding_margin(bound, len(loads)), surplus, gross)


@kernel
def _mix(factor: float, values: Floats, other_factor: float, others: Floats, out: Floats) -> Floats:
    for index in range(len(out)):
        out[index] = factor * values[index] + other_factor * others[index]
    return out


@kernel(fastmath={"reassoc"})
def _excess(loads: Floats, weights: Floats, price: float) -> float:
    """Return Σ (load − λ·weight)⁺. The margin allows for any order of summation."""
    total = 0.0
    for edge in range(len(loads)):
        total += max(loads[edge] - price * weights[edge], 0.0)
    return total


def summation_error(masses: Floats) -> float:
    """Return more than the rounding error of any sum of the masses."""
    total = float(masses.sum())
    return 0.0 if total < 2**53 and (masses == np.rint(masses)).all() else rounding_margin(total, len(masses))


def _step_function(limits: Floats, rooms: Floats, kept: float, lower_last: bool) -> tuple[Floats, Floats]:
    """Return the values of the steps that cover the kept mass, and the masses at which they drop."""
    order = np.argsort(-limits, kind="stable")
    ends = np.cumsum(rooms[order])
    last = min(int(np.searchsorted(ends, kept)), len(limits) - 1)
    steps, drops = limits[order[: last + 1]], ends[:last]
    if lower_last:
        steps[last] = min(steps[last], kept - (drops[-1] if last else 0.0))
    falls = steps[1:] < steps[:-1]
    return steps[np.append(True, falls)], drops[falls]
