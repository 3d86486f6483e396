"""Rebalancing 64 parts at 3% imbalance, after the weights in a region of 2% of the vertices have doubled.

The old partition, the fresh one and the one that moves at most 10% each come from a default run of 3 s on two
threads. A ratio is a cut over the fresh one, and what has moved is a share of the weight. All is recounted.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

import mcframework as mc

from ..harness import Row, Settings, timed
from ..partitioners import recount
from ..warm import warm_up

_GRAPHS = ("graphs/mesh/mdual.graph.gz", "graphs/roads/NY.gr.xz")
_PARTS, _SECONDS = 64, 3


def rows(settings: Settings) -> Iterator[Row]:
    warm_up()
    for name in settings.pick(_GRAPHS, quick=[0]):
        graph = mc.Graph(mc.Graph.pattern_of(mc.read_graph(settings.corpus(name), weights=False)).adjacency)
        yield {"graph": name.rpartition("/")[2].partition(".")[0]} | _measure(graph)


def _measure(graph: mc.Graph) -> Row:
    weights = np.ones(graph.n, np.int64)
    weights[breadth_first_order(graph.adjacency, graph.n // 2)[0][: graph.n // 50]] = 2
    old = mc.partition(graph, _PARTS, time_limit=_SECONDS, threads=2).labels
    fresh = mc.partition(graph, _PARTS, vertex_weights=weights, time_limit=_SECONDS, threads=2).upper
    assert old is not None and fresh
    problem, row = mc.partition_problem(graph, _PARTS, vertex_weights=weights), dict[str, float]()
    mc.run(problem.moving_from(old, "10%"), fast=True)  # Compiles.
    for name, (result, seconds) in {
        "fast": timed(mc.run, problem.moving_from(old), fast=True, threads=2),
        "10%": timed(mc.run, problem.moving_from(old, "10%"), time_limit=_SECONDS, threads=2),
    }.items():
        assert result.labels is not None
        assert np.bincount(result.labels, weights).max() <= 1.03 * -(-weights.sum() // _PARTS)
        row[f"{name}: ratio"] = recount(graph, _PARTS, result.labels)[0] / fresh
        row[f"{name}: moved"] = weights[result.labels != old].sum() / weights.sum()
        row[f"{name}: seconds"] = seconds
    return {"fresh cut": fresh} | row
