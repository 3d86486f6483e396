"""Lower bounds on the bandwidth from lower bounds on cuts.

Take an ordering of bandwidth b, and remove the g vertices in its middle. An edge from the i-th last vertex
before them to the j-th after them has length g + i + j − 1, so if b = g + d, at most d(d + 1)/2 edges join
the two ends. Hence a bound c > 0 on the cut at these sizes gives b ≥ g + d for the least d with
d(d + 1)/2 ≥ c. A component's bandwidth is at most the graph's.
"""

import math

import numpy as np
import scipy.sparse as sp

from ... import Graph, Problem
from .._climb import climb
from .._tracker import Tracker
from ._layout import Layout


def implied_bandwidth(gap: int, cut: int) -> int:
    return gap + (math.isqrt(8 * cut - 7) + 1) // 2


def bound_by_cuts(tracker: Tracker, layout: Layout) -> None:
    """Bound the widest component. Plugins asked for by name always get a turn, so that faults show."""
    if tracker.interrupted or not (tracker.going() or tracker.named):
        return
    _, starts, neighbours = layout.widest()
    graph = Graph(sp.csr_array((np.ones(len(neighbours)), neighbours, starts.copy()), (len(starts) - 1,) * 2))

    def rules_out(gap: int, fraction: float) -> bool:
        result = tracker.bound(Problem(graph, [(graph.n - gap) // 2, "rest", gap]), fraction)
        return result.lower > 0 and tracker.credit([result], implied_bandwidth(gap, int(result.lower)))

    climb(tracker, rules_out, lambda: tracker.lower, 0.6)
    if tracker.named and not tracker.latest_bounds:
        rules_out(max(tracker.upper - 1, 0), 0.2)
