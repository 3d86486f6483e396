"""Disjoint groups of edges, so many that every partition below the target leaves one of them intact.

A group is *broken* if one of its edges is cut or has a removed end. If every grouped edge weighs at least w,
a cut of at most c breaks at most c/w groups. If no vertex lies in more than d groups, and the removed set's
limit and costs let it hold at most s of those in groups, these break at most d·s more.

An intact group can be contracted, which gives vertices of high degree and so strong bounds near the root
(Delling, Fleischman, Goldberg, Razenshteyn and Werneck, 2015).
"""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from mcframework.numerics.graph import SINK, FlowNetwork, flow_search, maximum_flow

from ._instance import Integers, Minor, arc_tails
from ._paths import Plan, arc_ends, deal_edges
from ._settings import Settings


def breakable(graph: Minor, threshold: int, edges: Integers) -> int:
    """Return the most groups that a cut up to ``threshold`` breaks. A row of ``edges`` is (group, arc)."""
    if not len(edges):
        return 0
    groups, arcs = edges.T
    ends = np.sort(arc_ends(graph, arcs)).T
    if np.unique(ends[0] * len(graph.masses) + ends[1]).size < len(arcs):
        raise ValueError("an edge lies in two groups")
    count = groups.max() + 1
    members, memberships = np.unique(np.unique(ends * count + groups) // count, return_counts=True)
    by_removal = np.sort(memberships)[::-1][: _removable(graph, threshold, members)].sum()
    return threshold // int(graph.weights[arcs[ends[0] < ends[1]]].min(initial=threshold + 1)) + int(
        by_removal
    )


def _removable(graph: Minor, threshold: int, vertices: Integers) -> int:
    """Return the most of these vertices that the removed set can hold."""
    if len(graph.most) == graph.kept:
        return 0
    sums = [(graph.masses, graph.most[-1])] + [(graph.costs[:, -1], threshold)] * bool(len(graph.costs))
    return min(int(np.sort(each[vertices]).cumsum().searchsorted(most, "right")) for each, most in sums)


def _heavy_vertices(graph: Minor, threshold: int, settings: Settings) -> NDArray[np.bool_]:
    """Return all but those that are the easiest to remove."""
    if len(graph.most) == graph.kept:
        return np.ones(len(graph.masses), bool)
    shares = graph.masses / graph.most[-1]
    if len(graph.costs):
        shares = np.maximum(shares, graph.costs[:, -1] / (threshold + 1))
    return shares >= min(np.quantile(shares, settings.light_share, method="lower"), 1)


def _light_weight(graph: Minor, settings: Settings) -> int:
    positive = graph.weights[graph.weights > 0]
    return int(np.quantile(positive, settings.light_share, method="lower")) if len(positive) else 1


def links_of(graph: Minor, threshold: int, edges: Integers) -> list[Integers]:
    """Return the ends of each group's edges, for as many groups as are needed. Some may be empty."""
    ends = arc_ends(graph, edges[:, 1])
    return [ends[edges[:, 0] == group] for group in range(breakable(graph, threshold, edges) + 1)]


def regroup(
    graph: Minor,
    domains: Integers,
    threshold: int,
    most: float,
    going: Callable[[float], bool],
    settings: Settings,
) -> list[Integers]:
    """Return the links of at most that many new groups, or none, for a node with just two sets.

    A cut weighs at least a flow between the placed sides, plus what that flow leaves unused on its edges. So
    the groups need only outnumber what the rest of the threshold can break, and are that much larger.
    """
    tails, n = arc_tails(graph), len(domains)
    capacities = sp.csr_array((graph.weights, (tails, graph.heads)), shape=(n, n))
    network = FlowNetwork.from_matrix(capacities)
    search, sources = flow_search(network), np.flatnonzero(domains == 1)
    search.order[: len(sources)], search.levels[domains == 2] = sources, SINK
    flow = maximum_flow(network, search, 0, len(sources), None, threshold + 1, np.inf)[0]
    unused = np.minimum(network.residual, network.residual[network.reverse])
    rest = graph._replace(
        starts=network.starts.view(np.uint32), heads=network.heads.view(np.uint32), weights=unused
    )
    if not 0 <= threshold - flow < (most - 1) * _light_weight(rest, settings):
        return []
    edges = make_groups(rest, threshold - flow, None, np.random.default_rng(0), going, settings)
    groups = [] if edges is None else links_of(rest, threshold - flow, edges)
    return groups if all(map(len, groups)) else []


def make_groups(
    graph: Minor,
    threshold: int,
    incumbent: Integers | None,
    rng: np.random.Generator,
    going: Callable[[float], bool],
    settings: Settings,
) -> Integers | None:
    """Return rows of (group, arc); none if groups would be too small to help. None if told to stop."""
    n, light = len(graph.masses), _light_weight(graph, settings)
    heavy = _heavy_vertices(graph, threshold, settings)
    usable = (graph.weights >= light) & heavy[arc_tails(graph)] & heavy[graph.heads]
    edges, cut = int(usable.sum()) // 2, threshold // light
    removable = _removable(graph, threshold, np.flatnonzero(heavy))
    # Groups that may meet at a vertex are larger, but there must be more of them.
    sharing = max(round(min(edges / n, 2 * cut / removable)), 1) if removable else cut + 1
    count, edges = cut + 1 + sharing * removable, min(edges, sharing * n)
    if edges < settings.least_edges[graph.kept > 2] * count or count * n > settings.largest_table:
        return np.empty((0, 2), np.int64)
    return deal_edges(
        graph,
        Plan(usable, heavy & bool(removable), count, edges / count, sharing),
        incumbent,
        rng,
        going,
        settings,
    )
