"""The flow bound: paths whose ends lie in different sets must meet a cut edge or a removed vertex.

The paths carry T in all. Each belongs to one of the vertices' weights, and in that one those from a source u
to a vertex v carry at most h(u)·m(v), for the source's strength h and the mass m. Let c(u) be the mass that
lies in u's set and in the *pool*, which holds all paths. The paths from u that stay inside its set carry at
most h(u)·c(u), and a bridge never does. So

    load(cut edges) ≥ T − load(removed vertices) − Σ h(u)·c(u), summed over the kept u and the weights.

Fill the kept sets' room with the free pool vertices, largest limit first. This gives a falling step function
whose values are the limits or, if no vertex is fixed to a kept set, the masses filled in. Count c(u) as the
last step c₀ for a removed u, and take that off its load. The steps then weakly majorise the c(u) of any
partition, so the sum is at most c₀ Σh, plus each drop times the most strength that fits before it. A vertex
that is fixed or *capped* stays out of this. It counts, kept or removed, as the largest kept set open to it.

With costs, each free vertex pays any price of its set for its mass, which the sets' limits give back. It then
pays at least its least in a kept set, plus a *fee* if it is removed. The loads count as weight over a price
λ, so that a removed vertex carries its load less λ times its fee.
"""

import itertools
import math
import operator
from fractions import Fraction

import numpy as np

from ..model.limits.balance import Balance, Integers
from ._balls import Ball, gamma, product
from ._format import Reader, Record, require
from ._instance import Floats, Instance, Value
from ._paths import FAULTS, MOST_NESTING, Network, Space, Tally, add_searches


def routing(instance: Instance, record: Record, reader: Reader) -> Value:
    n, labels, edges, balances = instance.n, instance.labels, instance.edges, instance.balances
    network = Network.of(instance)
    total, loads, strengths, reached = _tally(instance, network, record, reader)
    pool = reached | (record.integers("pool", (n,), 0, 1) > 0)
    capped = record.integers("capped", strengths.shape, 0, 1) > 0
    demand, net = total - Ball(loads[:n][labels == instance.removed]).sum(), Ball(loads[:n])
    for balance, row, own in zip(balances, strengths, capped, strict=True):
        counted, further = _uncut(instance, balance, row, pool, own)
        demand, net = demand - counted.sum() - further, net - counted

    removable, masses, room = _removable(instance, record)
    known, cut = _known_cut(instance, network, removable)
    tails, heads = labels[edges.row], labels[edges.col]
    undecided = (np.minimum(tails, heads) < 0) & (np.maximum(tails, heads) < instance.removed) & ~cut
    demand -= Ball(loads[n:-1][cut]).sum()
    loads, weights, net = loads[n:-1][undecided], edges.data[undecided], net[removable]

    # For any price, the cut edges' loads are at most the price of their weight plus all loads above that.
    left = demand - _knapsack(net.high, masses, room)
    least = 1e-16 * float(total.middle) / (float(weights.sum()) or 1)
    price = max(_density(loads / weights, loads, float(left.middle)), least)
    surplus = ((left - _excess(loads, weights, price)) / price).low
    bound = known + Fraction(float(surplus)) if 0 < surplus < np.inf else known
    if instance.rules.costs is None:
        return bound

    kept, fees = _costs(instance, instance.rules.costs, record)
    whole = math.ceil(bound) if (edges.data == np.rint(edges.data)).all() else bound
    values = [_plus(whole, kept + Ball(np.minimum(fees[removable], 0)).sum()), _plus(whole, instance.floor)]
    if price := record.number("price", 0):
        left = demand - _knapsack((net - Ball(fees[removable]) * price).high, masses, room)
        values.append(_plus(known, kept + (left - _excess(loads, weights, price)) / price))
    return max(values)


def _plus(exact: int | Fraction, other: Ball | float) -> Value:
    low = float(other.low) if isinstance(other, Ball) else other
    return exact + Fraction(low) if math.isfinite(low) else -math.inf


def _uncut(
    instance: Instance, balance: Balance, strengths: Floats, pool: np.ndarray, capped: np.ndarray
) -> tuple[Ball, Ball]:
    """Return each vertex's strength times its count in one weight, and what the drops add to their sum."""
    labels, masses, limits, domains = instance.labels, balance.masses, balance.most, instance.rules.domains
    free, anchored = pool & (labels < 0), (labels >= 0) & (labels < instance.removed)
    rooms, unplaced = (limits - balance.loads(labels)).tolist(), int(masses[free].sum())
    steps, filled = [], 0
    for label in np.argsort(-limits[:-1], kind="stable"):
        filled += (width := min(rooms[label], unplaced - filled))
        steps.append((int(limits[label]) if anchored.any() else width, filled))
        if filled == unplaced:
            break

    counts = np.where(anchored, limits[labels], free * steps[-1][0])
    capped, stepped, further = free & capped, free & ~capped, Ball(0.0)
    counts[capped] = (limits[:-1] * (True if domains is None else domains[capped, :-1])).max(axis=-1)
    for (step, before), (lower, _) in itertools.pairwise(steps):
        if step > lower:
            further += _knapsack(strengths[stepped], masses[stepped], before) * (step - lower)
    return Ball(strengths) * counts, further


def _removable(instance: Instance, record: Record) -> tuple[np.ndarray, Floats | Integers, float]:
    """Return which free vertices may be removed, their masses, and the room: in one weight, or in a mix."""
    labels, domains = instance.labels, instance.rules.domains
    masses = np.array([each.masses for each in instance.balances])
    rooms = np.array([each.most[-1] - each.loads(labels)[-1] for each in instance.balances])
    removable = (labels < 0) & (masses <= rooms[:, None]).all(axis=0)
    if domains is not None:
        removable &= domains[:, -1]
    if not (mix := record.floats("mix", rooms.shape, 0)).any():
        return removable, masses[0, removable], int(rooms[0])
    return removable, product(masses[:, removable].T, mix).low, float(product(rooms, mix).high)


def _known_cut(instance: Instance, network: Network, removable: np.ndarray) -> tuple[Fraction, np.ndarray]:
    """Return the weight and the mask of the edges whose ends can neither share a set nor be removed."""
    edges, labels, domains, pairs = instance.edges, instance.labels, network.domains, network.pairs
    tails, heads = edges.row.astype(np.int64), edges.col
    cut = instance.apart(labels[tails], labels[heads])
    if len(domains):
        rivals = ~(domains[tails] & domains[heads]).any(axis=1) | np.isin(tails * instance.n + heads, pairs)
        kept = ~removable & (labels < instance.removed)
        cut |= rivals & kept[tails] & kept[heads]
    weights, counts = np.unique(edges.data[cut], return_counts=True)
    return sum(map(operator.mul, map(Fraction, weights.tolist()), counts.tolist()), Fraction()), cut


def _costs(instance: Instance, costs: Floats, record: Record) -> tuple[Ball, Floats]:
    """Return what all vertices pay at least if no free one is removed, and at most each one's fee."""
    labels, room, domains = instance.labels, instance.room, instance.rules.domains
    prices, free = record.floats("prices", room.most.shape), labels < 0
    paid = (Ball(costs) - Ball(room.masses[:, None]) * prices).low
    paid = np.where(instance.open if domains is None else domains, paid, np.inf)
    kept = paid[:, :-1].min(axis=1)
    kept = np.where(kept == np.inf, paid[:, -1], kept)
    fees = (Ball(np.where(paid[:, -1] == np.inf, kept, paid[:, -1])) - kept).low
    returned = Ball(prices) * np.where(prices > 0, room.least, room.most)
    return Ball(np.where(free, kept, costs[np.arange(instance.n), labels])).sum() + returned.sum(), fees


def _tally(
    instance: Instance, network: Network, record: Record, reader: Reader
) -> tuple[Ball, Floats, Floats, np.ndarray]:
    """Return T, upper limits on the loads and the strengths, and the vertices that the paths reach."""
    n = instance.n
    tally = Tally(np.zeros(n + instance.edges.nnz + 1), np.zeros(network.masses.shape), np.zeros(1))
    space = Space.of(n)
    operations = 32 * n * (MOST_NESTING + 1)  # The longest chain within one search.
    for weight in record.floats("weights", (record.parts,), 0):
        paths = reader.next()
        amounts = paths.floats("amounts", (None,), 0)
        origins, counts = (paths.integers(name, amounts.shape, 0, n) for name in ("origins", "counts"))
        targets = paths.integers("targets", amounts.shape, -1, n - 1)
        measures = paths.integers("measures", amounts.shape, 0, len(network.masses) - 1)
        reader.afford(int(counts.sum()))
        members = paths.integers("members", (int(counts.sum()),), 0, n - 1)
        shares = weight * paths.floats("strengths", members.shape, 0)
        codes = paths.integers("codes", (None,), 0, 255, np.uint8)
        numbers = paths.integers("numbers", (None,), 0, 2**32 - 1, np.uint32)
        searches = weight * amounts, origins, targets, measures, counts, members, shares
        fault = add_searches(network, codes, numbers, *searches, space, tally)
        require(not fault, FAULTS[fault])
        operations += 2 * len(members)
    operations += 16 * space.flows  # Each adds to the same sums.
    # All these come from non-negative numbers, without subtraction.
    loads, strengths, total = (Ball.rounded(each, gamma(operations) * each) for each in tally)
    return total[0], loads.high, strengths.high, space.stamps > 0


def _knapsack(values: Floats, masses: np.ndarray, room: float) -> Ball:
    """Return a limit on the value that fits. Any price for the mass gives one."""
    price = max(_density(values / masses, masses, room), 0)
    return _excess(values, masses, price) + Ball(price) * room


def _excess(values: Floats, sizes: np.ndarray, price: float) -> Ball:
    return Ball(np.maximum((Ball(sizes) * -price + values).high, 0)).sum()


def _density(densities: Floats, sizes: np.ndarray, total: float) -> float:
    """Return the density at which the densest items first exceed that total size, or else 0."""
    order = np.argsort(-densities)
    return float(np.append(densities[order], 0)[np.searchsorted(np.cumsum(sizes[order]), total, "right")])
