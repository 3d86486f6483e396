"""Lower bounds on the bandwidth from lower bounds on cuts.

Take an ordering of bandwidth b, and remove the g vertices in its middle. An edge from the i-th last vertex
before them to the j-th after them has length g + i + j − 1, so if b = g + d, at most d(d + 1)/2 edges join
the two ends. Hence a bound c > 0 on the cut at these sizes gives b ≥ g + d for the least d with
d(d + 1)/2 ≥ c. A component's bandwidth is at most the graph's.
"""

import math

import numpy as np
import scipy.sparse as sp

from ... import Graph, Problem, Result, run
from .._tracker import Tracker, climb
from ._layout import Layout


def implied_bandwidth(gap: int, cut: int) -> int:
    return gap + (math.isqrt(8 * cut - 7) + 1) // 2


def bound_by_cuts(tracker: Tracker, layout: Layout) -> None:
    _, starts, neighbours = layout.widest()
    graph = Graph(sp.csr_array((np.ones(len(neighbours)), neighbours, starts.copy()), (len(starts) - 1,) * 2))
    last: Result | None = None

    def rules_out(gap: int, fraction: float) -> bool:
        nonlocal last
        problem = Problem(graph, [(graph.n - gap) // 2, "rest", gap])
        last = tracker.call(run, problem, fraction, cutoff=1, rounding=False, warm_start=last)
        return last.lower > 0 and tracker.credit([last], implied_bandwidth(gap, int(last.lower)))

    # Counting often leaves nothing to gain, which one run shows. Plugins asked for by name always get it.
    if tracker.interrupted or not (tracker.going() or tracker.named):
        return
    if rules_out(min(tracker.lower, max(tracker.upper - 1, 0)), 0.6):
        climb(tracker, rules_out, lambda: tracker.lower)
