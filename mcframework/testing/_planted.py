"""Problems too large to enumerate, each with a planted partition that is optimal or nearly so."""

from collections.abc import Collection, Iterator

import numpy as np
from numpy.typing import NDArray

from .. import generators
from ..model.graph import Graph
from ..model.problem import Problem
from ._problems import fix_some

_FIRST, _GROWTH = 20, 2.2  # Vertices.
_DEGREE = 24  # Within a random cluster, at most.


def planted_problems(
    count: int, *, seed: int = 0, features: Collection[str] = ()
) -> Iterator[tuple[Problem, NDArray[np.int64]]]:
    """Yield ever larger problems, from 20 vertices to about a thousand for the sixth, and their partitions.

    They are clusters or strips of a grid with few edges between them, in shuffled order. No bound may exceed
    the planted value. Some have edge weights, a removed set or fixings, and they have ranges and vertex
    weights if those are among the ``features``.
    """
    rng = np.random.default_rng(seed)
    for index in range(count):
        n, kept = round(_FIRST * _GROWTH ** (index % 6)), int(rng.integers(2, 5))
        if index % 2:
            graph = generators.grid(4 * kept, n // (4 * kept))
        else:
            graph = generators.sparse_random(n, min(kept * _DEGREE / n, 0.9), seed=rng)
        labels = np.arange(graph.n) * kept // graph.n
        labels[rng.permutation(graph.n)[: rng.integers(2) * (1 + n // 50)]] = kept
        ends = np.column_stack(graph.adjacency.nonzero())
        ends = ends[ends[:, 0] < ends[:, 1]]
        between = (labels[ends[:, 0]] != labels[ends[:, 1]]) & (labels[ends].max(axis=1) < kept)
        ends = ends[~between | (rng.random(len(ends)) < (0.1 if index % 2 else 0.2 / n**0.5))]
        places, weights = rng.permutation(graph.n), [None, rng.uniform(1, 3, len(ends))][index % 3 == 2]
        graph, labels = Graph.from_edges(places[ends], weights, n=graph.n), labels[places.argsort()]
        masses = rng.integers(1, 6, graph.n) if "vertex_weights" in features else None
        loads = np.bincount(labels, masses, kept + 1).astype(int).tolist()
        sizes = [(0, load + load // 20) if "ranges" in features else load for load in loads]
        problem = Problem(graph, sizes, vertex_weights=masses)
        yield fix_some(problem, places[: 3 * (index % 4 == 3)], labels), labels
