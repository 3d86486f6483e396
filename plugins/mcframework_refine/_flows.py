"""Flow-based refinement: redraw a bisection's boundary as a balanced minimum cut of the region round it."""

import numpy as np

from mcframework.numerics.graph import FlowNetwork

from ._cutter import Balance, balanced_cut
from ._level import REMOVED, Level, cut_weights, neighbourhood
from ._task import Floats, Integers, Labels, Work, draw_setting

_MOST_ENTRIES = 600_000
_STEPS_PER_ARC = 1500
_MOST_STEPS = 2e8


def redraw_cut(
    level: Level, labels: Labels, capacities: Integers, share: float, rng: np.random.Generator
) -> Work[Labels | None]:
    """Return labels with a cut that is no worse, though perhaps a little off balance, or None.

    The region takes about ``share`` of each side. Removed vertices take no part.
    """
    cut = cut_weights(level, labels, REMOVED)
    loads = level.loads(labels)
    region = _region(level, labels, loads, np.flatnonzero((cut > 0) & (level.locks < 0)), share)
    yield 2e4 + 4 * level.size
    if region is None:
        return None
    nodes = labels.astype(np.int64)  # What lies outside the region is the source or the sink.
    nodes[labels == REMOVED] = -1
    nodes[region] = np.arange(2, len(region) + 2)
    tails, edges = level.edges_at(region)
    tails, heads = tails + 2, nodes[level.indices[edges]]
    once = (heads >= 0) & (heads < tails)
    weights = level.weights[edges[once]]
    masses = np.tile(np.append(loads[:2] - _loads(level, labels, region), level.masses[region]), (2, 1))
    depths = np.append([0.0, 0.0], _depths(labels[region]))
    network = FlowNetwork.from_edges(len(depths), tails[once], heads[once], weights, weights)
    # Rebalancing costs far less than an edge per vertex, since a boundary shifts by whole rows.
    penalty = draw_setting(rng, 0.02, 0.4) * weights.mean() / level.masses[region].mean()
    bound = cut.sum() / 2 + penalty * np.maximum(loads[:2] - capacities, 0).sum()
    budget = float(min(_STEPS_PER_ARC * len(network.heads), _MOST_STEPS))
    balance = Balance(masses, depths, capacities, int(loads[:2].sum()), False, float(penalty))
    side, reach, steps = balanced_cut(network, balance, bound, budget)
    yield 1e5 + 30 * len(edges) + steps
    if side < 0:
        return None
    redrawn = labels.copy()
    redrawn[region] = np.where(reach[2:], side, 1 - side)
    return redrawn


def redraw_separator(level: Level, labels: Labels, capacities: Integers, share: float) -> Work[Labels | None]:
    """Return labels with a separator that is no worse, or None.

    The region takes about ``share`` of each side. Each of its vertices becomes an arc, from an entry node to
    an exit node, with its mass as the capacity.
    """
    loads = level.loads(labels)
    region = _region(level, labels, loads, np.flatnonzero(labels == REMOVED), share)
    yield 2e4 + 4 * level.n
    if region is None:
        return None
    count, own = len(region), level.masses[region]
    entries = np.arange(2, 2 * count + 2, 2)
    nodes = labels.astype(np.int64)
    nodes[region] = entries
    positions, edges = level.edges_at(region)
    neighbours = nodes[level.indices[edges]]
    tails = np.where(neighbours == 0, 0, entries[positions] + 1)
    heads = np.where(neighbours == 0, entries[positions], neighbours)
    forward, backward = np.append(own, np.full(len(edges), np.inf)), np.zeros(count + len(edges))
    masses = np.zeros((2, 2 * count + 2), np.int64)
    masses[0, 0], masses[1, 1] = loads[:2] - _loads(level, labels, region)
    masses[0, 3::2] = masses[1, 2::2] = own
    depths = np.append([0.0, 0.0], _depths(labels[region]).repeat(2))
    network = FlowNetwork.from_edges(
        len(depths), np.append(entries, tails), np.append(entries + 1, heads), forward, backward
    )
    bound = float(loads[REMOVED] + np.maximum(loads[:2] - capacities, 0).sum())
    budget = float(min(_STEPS_PER_ARC * len(network.heads), _MOST_STEPS))
    balance = Balance(masses, depths, capacities, int(loads.sum()), True, 1.0)
    side, reach, steps = balanced_cut(network, balance, bound, budget)
    yield 1e5 + 50 * len(edges) + steps
    if side < 0:
        return None
    near, far = reach[2 + side :: 2], reach[3 - side :: 2]
    redrawn = labels.copy()
    redrawn[region] = np.where(far, side, np.where(near, REMOVED, 1 - side))
    return redrawn


def _region(
    level: Level, labels: Labels, loads: Integers, boundary: Integers, share: float
) -> Integers | None:
    """Return the boundary and the vertices near it, or None if the boundary is too long for flows to pay."""
    share = min(share, _MOST_ENTRIES / level.size)
    if not len(boundary) or len(boundary) > level.n * min(0.4, _MOST_ENTRIES / level.size):
        return None
    room = np.append(np.minimum(share * loads[:2].mean(), 0.85 * loads[:2]), 0).astype(np.int64)
    return neighbourhood(level, labels, boundary, room, level.n)


def _loads(level: Level, labels: Labels, region: Integers) -> Integers:
    return np.bincount(labels[region], level.masses[region], 3)[:2].astype(np.int64)


def _depths(sides: Labels) -> Floats:
    """Return depths between -1 and 1 for vertices that are listed by their distance from the boundary."""
    return np.array([1.0, -1.0, 0.0])[sides] * np.arange(1, len(sides) + 1) / len(sides)
