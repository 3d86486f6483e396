"""The bound that a routing proves, however its paths were chosen.

A *routing* is a set of paths with positive amounts, all inside a set W of vertices, the *pool*. A path may
jump between two vertices that are fixed to the same kept set. It is either a *bridge*, which joins vertices
fixed to different kept sets, or it leads from a source u to another vertex, and then the paths from u to
any one vertex carry at most h(u), the *strength* of u. The *load* of a vertex or an edge is the amount on
the paths that contain it, and T is the amount on all paths.

**The count.** Take a partition, with removed set R, and let c(u) be the number of pool vertices in u's set.
A path that avoids R and every cut edge stays in one kept set, so it is no bridge, and those from u carry at
most h(u)·(c(u) − 1). Hence

    load(cut edges) ≥ T − load(R) − Σ_{u ∉ R} h(u)·(c(u) − 1).                                         (1)

**The worst partition.** Fixed vertices, and the edges that they are known to cut, enter (1) as they are,
with c(u) at most the set's size. For the N free pool vertices, pick a number c₀ ≥ 1, put c(u) = c₀ on R, and
write their part of what (1) subtracts as

    Σ_{u ∈ R} (load(u) − h(u)·(c₀ − 1))  +  Σ_u h(u)·(c(u) − 1).                                       (2)

The first sum is at most that of the largest positive terms, as many as R has free places. For the second:

- Swapping a free isolated vertex of R with a free kept vertex never raises the cut. So some optimal
  partition fills R with other vertices as far as they go, and keeps at most K free pool vertices, where
  N − K is what remains of R after the free non-isolated vertices outside the pool.
- List each kept set's size once for each of its free places, largest first, and take K entries. The kept
  vertices' c(u), sorted, are at most these entries one by one.
- If no vertex is fixed to a kept set, the entries of the last set reached may be lowered to their own number.
  The entries then belong to the counts g of filling the largest sets first, which weakly majorise the true
  counts t. As t·(t − θ)⁺ is convex and increasing for θ ≥ 0, Σ t·(t − θ)⁺ ≤ Σ g·(g − θ)⁺, which says that
  the entries weakly majorise the c(u). This is why vertices outside the pool cost only the room they leave.

Let c₀ be the least entry and pad the list to N entries with it. It weakly majorises the c(u) of all N
vertices: for θ ≥ c₀ neither R nor the padding adds to Σ (c − θ)⁺, and below c₀ the list's sum grows at the
greatest possible rate, N. So the second sum of (2) is at most its value with the list and h ≥ 0 both sorted.

**The cut.** This leaves a *demand* D that the loads of the other cut edges must cover. For any λ > 0 those
loads sum to at most λ·(their weight) + Σₑ (load(e) − λ·w(e))⁺, which bounds their weight from below.

**Rounding.** One tree's loads are exact integers. After that, T, the loads and the strengths see only
additions of non-negative numbers and multiplications by factors common to all, at most ``operations`` of
them, so each is within a relative γ(operations) of an exact routing's. The bound is a sum of such terms over
at most all items. ``rounding_margin`` of their absolute values is taken off before the division by λ, and
again, for the division and the known cut, off the result.
"""

from typing import NamedTuple, Self

import attrs
import numpy as np

import mcframework as mc
from mcframework.numerics import rounding_margin

from ._network import Floats, Integers, Mask, Network


@attrs.frozen(eq=False)
class Routing:
    """All that the count needs to know of a set of paths: linear in the graph, however many they are."""

    total: float
    loads: Floats
    strengths: Floats
    operations: int

    @classmethod
    def empty(cls, network: Network) -> Self:
        return cls(0.0, np.zeros(network.items), np.zeros(network.n), 0)

    def scaled(self, factor: float) -> "Routing":
        return Routing(factor * self.total, factor * self.loads, factor * self.strengths, self.operations + 1)

    def __add__(self, other: "Routing") -> "Routing":
        operations = max(self.operations, other.operations) + 1
        return Routing(
            self.total + other.total, self.loads + other.loads, self.strengths + other.strengths, operations
        )


class Verdict(NamedTuple):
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
    """The count for one problem, in the network's numbering.

    Attributes:
        free: The free pool vertices, and ``counts`` the padded list for them, largest first.
        anchored: The vertices fixed to kept sets, and ``anchored_counts`` the sizes of their sets.
        removals: The free places in the removed set.
        open_edges: The items of the edges that may or may not be cut, and ``open_weights`` their weights.
        closed: The items known to be removed or cut, and ``known_cut`` the weight of those that are edges.
    """

    def __init__(self, problem: mc.Problem, network: Network, pool: Mask) -> None:
        removed = problem.k - 1
        self.labels = labels = problem.fixed_labels[network.original]
        sizes, places = np.array(problem.sizes[:-1]), problem.free_sizes
        self.free = np.flatnonzero(pool & (labels < 0))
        self.anchored = np.flatnonzero((labels >= 0) & (labels != removed))
        self.anchored_counts = sizes[labels[self.anchored]]
        self.removals = min(places[-1], len(self.free))

        linked = (labels < 0) & (network.component_size > 1)
        inside = min(places[-1], int(linked.sum())) - int((linked & ~pool).sum())
        kept = len(self.free) - max(inside, 0)
        self.counts = _counts(sizes, np.array(places[:-1]), kept, len(self.free))
        self.least_count = int(self.counts[-1]) if len(self.counts) else 1

        tail, head = labels[network.ends]
        alive = (tail != removed) & (head != removed)
        decided = (tail >= 0) & (head >= 0)
        cut = np.flatnonzero(alive & decided & (tail != head))
        undecided = np.flatnonzero(alive & ~decided & pool[network.ends[0]])
        self.open_edges, self.open_weights = network.n + undecided, network.weights[undecided]
        self.closed = np.concatenate((np.flatnonzero(labels == removed), network.n + cut))
        self.known_cut = float(network.weights[cut].sum())

    @np.errstate(over="ignore")  # An infinite density or λ·w still gives the right excess, or no bound.
    def judge(self, routing: Routing) -> Verdict:
        """Return what the routing proves. Its paths must lie in the pool and rely on no other fixings."""
        loads, strengths = routing.loads, routing.strengths[self.free]
        lost = (
            loads[self.closed].sum()
            + (routing.strengths[self.anchored] * (self.anchored_counts - 1)).sum()
            + (np.sort(strengths)[::-1] * (self.counts - 1)).sum()
        )
        carried = _largest_sum(loads[self.free] - strengths * (self.least_count - 1), self.removals)
        demand = routing.total - lost - carried

        edge_loads = loads[self.open_edges]
        price = _marginal_density(edge_loads, self.open_weights, demand)
        surplus = gross = 0.0
        if 0 < price < np.inf:
            excess = np.maximum(edge_loads - price * self.open_weights, 0).sum()
            magnitude = routing.total + 3 * lost + carried + 2 * edge_loads.sum()
            margin = rounding_margin(magnitude, routing.operations + len(loads))
            surplus = float((demand - excess - margin) / price)
            gross = surplus + float(carried / price)
        bound = self.known_cut + max(surplus, 0.0)
        return Verdict(bound - rounding_margin(bound, len(loads)), surplus, gross)


def _counts(sizes: Integers, places: Integers, kept: int, length: int) -> Integers:
    """Return the list of set sizes for ``kept`` vertices, largest first, padded to ``length``."""
    order = np.argsort(-sizes)
    sizes, places = sizes[order], places[order]
    taken = np.clip(kept - (np.cumsum(places) - places), 0, places)
    entries = np.repeat(taken if (sizes == places).all() else sizes, taken)
    return np.concatenate((entries, np.full(length - len(entries), entries[-1] if len(entries) else 1)))


def _largest_sum(values: Floats, count: int) -> float:
    """Return the largest sum of at most ``count`` of the values."""
    return float(np.maximum(np.partition(values, -count)[-count:], 0).sum()) if count else 0.0


def _marginal_density(loads: Floats, weights: Floats, demand: float) -> float:
    """Return the best λ: the load per weight of the edge with which a greedy choice covers the demand."""
    if not len(loads):
        return 0.0
    densities = loads / weights
    if demand <= 0:
        return float(densities.max())
    order = np.argsort(densities)[::-1]
    covered = np.cumsum(loads[order])
    return float(densities[order[np.searchsorted(covered, min(demand, covered[-1]))]])
