"""Separators by enumeration."""

from functools import cache

import networkx as nx
import numpy as np
import scipy.sparse as sp

import mcframework as mc


def small_graphs(count, *, largest, seed):
    """Yield graphs of every awkward shape, and as many random ones from sparse to dense."""
    for problem in mc.testing.small_problems(count // 2, seed=seed, largest=largest):
        yield mc.Graph.pattern_of(problem.graph)
    for index in range(count // 2):
        yield mc.Graph.of(nx.gnp_random_graph(largest, 0.15 + 1.3 * index / count, 1000 * seed + index))


def least_separators(graph, parts):
    """Map every limit on the parts to the size of the least separator, or to None if there is none."""
    labels = np.indices([parts + 1] * graph.n, dtype=np.int8).reshape(graph.n, -1)
    for tail, head in zip(*sp.triu(graph.adjacency).nonzero(), strict=True):
        labels = labels[:, (labels[tail] == labels[head]) | (np.maximum(labels[tail], labels[head]) == parts)]
    sizes = np.array([(labels == part).sum(axis=0) for part in range(parts)])
    sizes = sizes[:, sizes.all(axis=0)]
    removed, largest = graph.n - sizes.sum(axis=0), sizes.max(axis=0)
    return {limit: min(removed[largest <= limit].tolist(), default=None) for limit in range(1, graph.n + 1)}


@cache
def solved_separators():
    """Return (graph, parts, limit, least separator) for many small cases that have a separator."""
    return [
        (graph, parts, limit, optimum)
        for parts, count, largest in ((2, 60, 9), (3, 30, 8), (4, 10, 7))
        for graph in small_graphs(count, largest=largest, seed=7)
        for limit, optimum in least_separators(graph, parts).items()
        if optimum is not None
    ]


def check_separator(graph, labels, parts, limit):
    """Return the size of the separator, which must be valid."""
    sizes = np.bincount(labels, minlength=parts + 1)
    assert 1 <= sizes[:-1].min() <= sizes[:-1].max() <= limit
    assert mc.Problem(graph, sizes).cut(labels) == 0
    return sizes[-1]
