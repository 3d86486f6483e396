"""``separator``, ``bandwidth`` and ``order``, whose kinds of problem come with their plugins."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
import scipy.sparse as sp

from ..model.entry_points import kind_named
from ..model.errors import InputError
from ..model.graph import Graph
from ..model.progress import Update
from ._run import run

if TYPE_CHECKING:
    from mcframework_bandwidth import BandwidthResult
    from mcframework_ordering import OrderingResult
    from mcframework_separator import SeparatorResult


def separator(
    graph: Any,
    max_side: float | str | None = None,
    *,
    parts: int = 2,
    vertex_weights: Any = None,
    plugins: Any = None,
    time_limit: float | None = None,
    fast: bool = False,
    seed: int = 0,
    threads: int | None = None,
    options: Mapping[str, Any] | None = None,
    progress: Callable[[Update], Any] | None = None,
    exclude: Any = None,
    certificate: str | os.PathLike[str] | None = None,
) -> SeparatorResult:
    """Find few vertices whose removal leaves non-empty parts with no edges between them, and a lower bound.

    Ctrl-C ends the search with the best answer so far and the status ``interrupted``.

    Args:
        graph: A ``Graph``, a square matrix or a NetworkX graph. Only its symmetrised pattern counts.
        max_side: The most vertices in a part: a count, or a percentage such as ``"60%"``. By default 4/3 of
            an equal share, which for two parts is ⌊2n/3⌋.
        parts: The number of parts, 2 or more.
        vertex_weights: As for ``Problem``. ``max_side`` and the separator's size then measure weight.
        plugins: Names and plugin objects. If none of them is for separators, they supply partitions and cut
            bounds, beside all installed plugins for separators. Otherwise they are all that runs.
            ``exclude``, ``threads``, ``options`` and ``certificate`` are as for ``run``.
        time_limit: As for ``run``, and so is ``fast``.
        seed: With ``threads``, it fixes the result, unless that says that it is not ``repeatable``.
        progress: Called with an ``Update`` of the bounds on the separator. A true value stops the search.
    """
    problem = kind_named("separator")(graph, max_side, parts, vertex_weights=vertex_weights)
    shared: Any = {
        "seed": seed,
        "threads": threads,
        "options": options,
        "progress": progress,
        "exclude": exclude,
    }
    result: Any = run(problem, plugins, time_limit=time_limit, fast=fast, certificate=certificate, **shared)
    return result


def bandwidth(
    graph: Any,
    *,
    plugins: Any = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    options: Mapping[str, Any] | None = None,
    progress: Callable[[Update], Any] | None = None,
    exclude: Any = None,
) -> BandwidthResult:
    """Order the vertices so that the longest edge is short, and prove how short it can be.

    The arguments mean what they do in ``separator``, with the plugins for bandwidths in place of those for
    separators. By default the ordering is never wider than SciPy's reverse Cuthill–McKee.
    """
    shared: Any = {
        "seed": seed,
        "threads": threads,
        "options": options,
        "progress": progress,
        "exclude": exclude,
    }
    result: Any = run(kind_named("bandwidth")(graph), plugins, time_limit=time_limit, **shared)
    return result


def order(
    matrix: Any,
    *,
    incumbent: Any = None,
    plugins: Any = None,
    time_limit: float | None = None,
    fast: bool = False,
    seed: int = 0,
    threads: int | None = None,
    options: Mapping[str, Any] | None = None,
    progress: Callable[[Update], Any] | None = None,
    exclude: Any = None,
    certificate: str | os.PathLike[str] | None = None,
) -> OrderingResult:
    """Order a sparse matrix so that its Cholesky factorisation takes few flops, and bound its largest front.

    The other arguments mean what they do in ``separator``, with the plugins for orderings.

    Args:
        matrix: A square matrix A, of which the pattern of A + Aᵀ counts, or a graph.
        incumbent: A known ordering p, as in ``A[p][:, p]``. It is rated, and the answer is no worse.
    """
    if isinstance(matrix, np.ndarray) and len(set(matrix.shape)) > 1:  # Elsewhere two columns are edges.
        raise InputError(f"the matrix must be square, but has the shape {matrix.shape}")
    if getattr(matrix, "shape", None) == (0, 0) or (isinstance(matrix, Graph) and not matrix.n):
        if certificate is not None:
            raise InputError("a matrix without rows has nothing to certify")
        matrix, plugins, exclude, options = Graph(sp.csr_array((0, 0))), "minimum-fill", None, None
    problem = kind_named("ordering")(matrix)
    known = None if incumbent is None else problem.factor(incumbent)
    shared: Any = {
        "seed": seed,
        "threads": threads,
        "options": options,
        "progress": progress,
        "exclude": exclude,
        "certificate": certificate,
    }
    result: Any = run(problem, plugins, time_limit=time_limit, fast=fast, incumbent=incumbent, **shared)
    return attrs.evolve(result, incumbent=known)
