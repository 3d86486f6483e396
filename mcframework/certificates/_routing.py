"""The flow bound: paths whose ends lie in different sets must meet a cut edge or a removed vertex.

The paths carry T in all. Those from a source u to a vertex v carry at most h(u)·m(v), for the source's
strength h and the mass m. Let c(u) be the mass that lies in u's set and in the *pool*, which holds all paths.
The paths from u that stay inside its set carry at most h(u)·c(u), and a bridge never does. So

    load(cut edges) ≥ T − load(removed vertices) − Σ h(u)·c(u), summed over the kept u.

Fill the kept sets' room with the free pool vertices, largest limit first. This gives a falling step function
whose values are the limits or, if no vertex is fixed to a kept set, the masses filled in. Count c(u) as the
last step c₀ for a removed u, and take that off its load. The steps then weakly majorise the c(u) of any
partition, so the sum is at most c₀ Σh, plus each drop times the most strength that fits before it.
"""

import itertools
from fractions import Fraction

import numpy as np

from ._balls import Ball, gamma
from ._format import Reader, Record, require
from ._instance import Floats, Instance, Value
from ._paths import FAULTS, MOST_NESTING, Network, Space, Tally, add_searches


def routing(instance: Instance, record: Record, reader: Reader) -> Value:
    n, labels, edges, masses = instance.n, instance.labels, instance.edges, instance.balance.masses
    total, loads, strengths, reached = _tally(instance, record, reader)
    free = (reached | (record.integers("pool", (n,), 0, 1) > 0)) & (labels < 0)
    anchored, limits = (labels >= 0) & (labels < instance.removed), instance.balance.most
    rooms, unplaced = (limits - instance.balance.loads(labels)).tolist(), int(masses[free].sum())
    steps, filled = [], 0
    for label in np.argsort(-limits[:-1], kind="stable"):
        filled += (width := min(rooms[label], unplaced - filled))
        steps.append((int(limits[label]) if anchored.any() else width, filled))
        if filled == unplaced:
            break

    own = Ball(strengths[free]) * steps[-1][0]
    demand = total - Ball(loads[:n][labels == instance.removed]).sum() - own.sum()
    demand -= (Ball(strengths[anchored]) * limits[labels[anchored]]).sum()
    demand -= _knapsack((-own + loads[:n][free]).high, masses[free], rooms[-1])
    for (step, before), (lower, _) in itertools.pairwise(steps):
        if step > lower:
            demand -= _knapsack(strengths[free], masses[free], before) * (step - lower)

    tails, heads = labels[edges.row], labels[edges.col]
    demand -= Ball(loads[n:-1][instance.apart(tails, heads)]).sum()
    undecided = (np.minimum(tails, heads) < 0) & (np.maximum(tails, heads) < instance.removed)
    loads, weights = loads[n:-1][undecided], edges.data[undecided]
    # For any price, the cut edges' loads are at most the price of their weight plus all loads above that.
    least = 1e-16 * float(total.middle) / (float(weights.sum()) or 1)
    price = max(_density(loads / weights, loads, float(demand.middle)), least)
    surplus = ((demand - _excess(loads, weights, price)) / price).low
    return instance.known_cut() + Fraction(float(surplus)) if 0 < surplus < np.inf else instance.known_cut()


def _tally(instance: Instance, record: Record, reader: Reader) -> tuple[Ball, Floats, Floats, np.ndarray]:
    """Return T, upper limits on the loads and the strengths, and the vertices that the paths reach."""
    n, network = instance.n, Network.of(instance)
    tally, space = Tally(np.zeros(n + instance.edges.nnz + 1), np.zeros(n), np.zeros(1)), Space.of(n)
    operations = 32 * n * (MOST_NESTING + 1)  # The longest chain within one search.
    for weight in record.floats("weights", (record.parts,), 0):
        paths = reader.next()
        amounts = paths.floats("amounts", (None,), 0)
        origins, counts = (paths.integers(name, amounts.shape, 0, n) for name in ("origins", "counts"))
        targets = paths.integers("targets", amounts.shape, -1, n - 1)
        reader.afford(int(counts.sum()))
        members = paths.integers("members", (int(counts.sum()),), 0, n - 1)
        shares = weight * paths.floats("strengths", members.shape, 0)
        codes = paths.integers("codes", (None,), 0, 255, np.uint8)
        numbers = paths.integers("numbers", (None,), 0, 2**32 - 1, np.uint32)
        searches = weight * amounts, origins, targets, counts, members, shares
        fault = add_searches(network, codes, numbers, *searches, space, tally)
        require(not fault, FAULTS[fault])
        operations += 2 * len(members)
    operations += 16 * space.flows  # Each adds to the same sums.
    # All these come from non-negative numbers, without subtraction.
    loads, strengths, total = (Ball.rounded(each, gamma(operations) * each) for each in tally)
    return total[0], loads.high, strengths.high, space.stamps > 0


def _knapsack(values: Floats, masses: np.ndarray, room: int) -> Ball:
    """Return a limit on the value that fits. Any price for the mass gives one."""
    price = max(_density(values / masses, masses, room), 0)
    return _excess(values, masses, price) + Ball(price) * room


def _excess(values: Floats, sizes: np.ndarray, price: float) -> Ball:
    return Ball(np.maximum((Ball(sizes) * -price + values).high, 0)).sum()


def _density(densities: Floats, sizes: np.ndarray, total: float) -> float:
    """Return the density at which the densest items first exceed that total size, or else 0."""
    order = np.argsort(-densities)
    return float(np.append(densities[order], 0)[np.searchsorted(np.cumsum(sizes[order]), total, "right")])
