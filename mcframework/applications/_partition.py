"""k parts within an imbalance, as METIS poses the problem, with a lower bound on the cut."""

import os
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ..model.limits.scale import count_pieces
from ..model.problem import Problem
from ..model.progress import Update
from ..model.result import Result
from ..model.vertices import as_labels, in_vertex_order
from ._parts import partition_problem
from ._run import run, starting_from

_Amounts = float | str | Sequence[float | str]


def partition(
    graph: Any,
    parts: int | None = None,
    imbalance: _Amounts | None = None,
    vertex_weights: Any = None,
    connected: bool = False,
    time_limit: float | None = None,
    *,
    fast: bool = False,
    shares: _Amounts | None = None,
    min_size: _Amounts | None = None,
    max_size: _Amounts | None = None,
    together: Iterable[Iterable[Any]] | None = None,
    apart: Iterable[Iterable[Any]] | None = None,
    allowed: Any = None,
    costs: Any = None,
    fixed: Mapping[Any, int] | None = None,
    fixed_by_name: Mapping[Hashable, int] | None = None,
    incumbent: ArrayLike | None = None,
    max_moved: float | str | None = None,
    plugins: Any = None,
    seed: int = 0,
    threads: int | None = None,
    options: Mapping[str, Any] | None = None,
    progress: Callable[[Update], Any] | None = None,
    exclude: Any = None,
    certificate: str | os.PathLike[str] | None = None,
) -> Result:
    """Split a graph into parts of about equal weight with a small cut, and bound the least cut from below.

    Nothing is removed, so the last of ``Result.sizes`` is 0. No part is empty, and none weighs more than
    ⌊(1 + imbalance)·⌈share·total⌉⌋, in any of the weights. With decimal weights that limit is not rounded.

    Args:
        parts: The number of parts, 2 or more. By default that of ``shares``, or the fewest of ``max_size``.
        imbalance: A share, such as 0.03, or a percentage, such as ``"3%"``; a bare 3 is refused. It is 3% by
            default, unless ``max_size`` limits even parts. It and the sizes may differ by weight.
        vertex_weights: As for ``Problem``. By default the graph's own count, if it has any; False ignores
            them.
        connected: Whether each part must be connected.
        shares: Each part's share of the total, such as ``[0.5, 0.3, 0.2]``. By default they are even.
        min_size: The least weight of any part, or a percentage of the total; ``max_size`` is the most.
        incumbent: The labels of a partition that you have, which is mended if it breaks a limit, a rule or a
            fixing. Its cut is ``Result.incumbent_cut``.

    The other arguments are those of ``Problem`` and ``run``.
    """
    limits = {"shares": shares, "min_size": min_size, "max_size": max_size}
    rules = {"together": together, "apart": apart, "allowed": allowed, "costs": costs}
    rules |= {"fixed": fixed, "fixed_by_name": fixed_by_name}
    problem = partition_problem(graph, parts, imbalance, vertex_weights, connected, **limits, **rules)
    if incumbent is not None:
        incumbent = as_labels(in_vertex_order(incumbent, problem.graph.names), problem.n, problem.k - 1)
    problem, start = started_from(problem, incumbent, max_moved)
    result = run(
        problem,
        plugins,
        time_limit=time_limit,
        fast=fast,
        seed=seed,
        threads=threads,
        options=options,
        incumbent=start,
        progress=progress,
        exclude=exclude,
        certificate=certificate,
    )
    return in_parts(result, problem)


def started_from(problem: Problem, incumbent: Any, max_moved: Any) -> tuple[Problem, Any]:
    """Return the problem with that home, and the incumbent unless it must be mended, if only for a fixing."""
    problem = starting_from(problem, incumbent, max_moved)
    return problem, incumbent if incumbent is not None and problem.allows(incumbent) else None


def in_parts(result: Result, problem: Problem) -> Result:
    """Return the result with what ``partition`` reports besides."""
    home = problem.home
    return attrs.evolve(
        result,
        limits=problem.limits,
        incumbent_cut=None if home is None else problem.objective(home),
        incumbent_allowed=None if home is None else problem.allows(home),
        disconnected=None if result.labels is None else count_disconnected(problem, result.labels),
    )


def count_disconnected(problem: Problem, labels: Any) -> int:
    return int(np.count_nonzero(count_pieces(problem.graph, labels, problem.k)[:-1] > 1))
