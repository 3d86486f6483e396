"""The ``bandwidth`` function and its result."""

import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ... import Graph, Result, Update


@attrs.frozen(kw_only=True, eq=False, slots=False)
class BandwidthResult(Result):
    """A ``Result`` whose ``lower`` and ``upper`` bound the bandwidth. It has no ``sizes`` or ``labels``.

    Attributes:
        permutation: The 0-based vertex indices in their new order; its bandwidth is ``upper``.
    """

    permutation: NDArray[np.int64] = attrs.field(repr=False)


def bandwidth(
    graph: Any,
    *,
    plugins: Iterable[Any] | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    options: Mapping[str, Any] | None = None,
    progress: Callable[[Update], Any] | None = None,
) -> BandwidthResult:
    """Order the vertices so that every edge is short, and prove how short the longest can be."""
    start = time.monotonic()
    graph = Graph.pattern_of(graph)
    order = reverse_cuthill_mckee(graph.adjacency.copy(), symmetric_mode=True).astype(np.int64)
    position = np.argsort(order)
    tails, heads = graph.adjacency.nonzero()
    upper = int((position[tails] - position[heads]).max(initial=0))
    lower = (int(np.diff(graph.adjacency.indptr).max()) + 1) // 2
    seconds = time.monotonic() - start
    return BandwidthResult(
        n=graph.n,
        edges=graph.edges,
        sizes=(),
        lower=lower,
        upper=upper,
        permutation=order,
        seconds=seconds,
        history=((seconds, lower, upper),),
    )
