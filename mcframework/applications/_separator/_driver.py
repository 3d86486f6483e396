"""The ``separator`` function and its result."""

import math
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ... import Graph, Result, Update
from ..._sizes import share_of


@attrs.frozen(kw_only=True, eq=False, slots=False)
class SeparatorResult(Result):
    """A ``Result`` whose ``lower`` and ``upper`` count separator vertices. The separator has the last label.

    Attributes:
        max_side: The most vertices that a part may have.
        parts: The number of parts.
        exists: True with a separator, False if it is proved that there is none, and None if none was found.
            Without a separator ``upper``, ``labels`` and ``permutation`` are None, and ``sizes`` is empty.
        permutation: The 0-based vertex indices part by part, the separator last: the block-arrow ordering.
    """

    max_side: int
    parts: int
    exists: bool | None
    permutation: NDArray[np.int64] | None = attrs.field(default=None, repr=False)


def separator(
    graph: Any,
    max_side: int | str | None = None,
    *,
    parts: int = 2,
    plugins: Iterable[Any] | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    options: Mapping[str, Any] | None = None,
    progress: Callable[[Update], Any] | None = None,
) -> SeparatorResult:
    """Find few vertices whose removal leaves ``parts`` non-empty parts with no edges between them."""
    start = time.monotonic()
    graph = Graph.pattern_of(graph)
    n, matrix = graph.n, graph.adjacency
    limit = 4 * n // (3 * parts) if max_side is None else math.floor(share_of(max_side, n))
    labels, sizes = np.full(n, parts), [0] * parts
    for vertex in np.argsort(np.diff(matrix.indptr), kind="stable"):
        touched = set(labels[matrix.indices[matrix.indptr[vertex] : matrix.indptr[vertex + 1]]]) - {parts}
        part = min(touched or range(parts), key=sizes.__getitem__)
        if len(touched) < 2 and sizes[part] < limit:
            labels[vertex] = part
            sizes[part] += 1
    found = min(sizes) > 0
    lower, upper = max(n - parts * limit, 0), n - sum(sizes) if found else None
    seconds = time.monotonic() - start
    return SeparatorResult(
        n=n,
        edges=graph.edges,
        sizes=(*sizes, n - sum(sizes)) if found else (),
        lower=lower,
        upper=upper,
        labels=labels if found else None,
        permutation=np.argsort(labels, kind="stable") if found else None,
        max_side=limit,
        parts=parts,
        exists=True if found else False if graph.edges == n * (n - 1) // 2 else None,
        seconds=seconds,
        history=((seconds, lower, upper),),
    )
