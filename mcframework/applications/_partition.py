"""k parts within an imbalance, as METIS poses the problem, with a lower bound on the cut."""

import math
import os
from collections.abc import Callable, Hashable, Mapping
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ..model.errors import InfeasibleError, InputError
from ..model.graph import with_vertex_weights
from ..model.graph.vertex_weights import total_weight
from ..model.limits.scale import count_pieces
from ..model.problem import Problem
from ..model.progress import Update
from ..model.result import Result
from ..model.vertices import as_labels, in_vertex_order
from ._run import run

DEFAULT_IMBALANCE = 0.03


def partition(
    graph: Any,
    parts: int,
    imbalance: float | str = DEFAULT_IMBALANCE,
    vertex_weights: Any = None,
    connected: bool = False,
    time_limit: float | None = None,
    *,
    fast: bool = False,
    fixed: Mapping[Any, int] | None = None,
    fixed_by_name: Mapping[Hashable, int] | None = None,
    incumbent: ArrayLike | None = None,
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
    ⌊(1 + imbalance)·⌈total / parts⌉⌋. With decimal weights that limit is not rounded.

    Args:
        parts: The number of parts, 2 or more.
        imbalance: A share, such as 0.03, or a percentage, such as ``"3%"``. A bare 3 is refused.
        vertex_weights: As for ``Problem``. By default the graph's own count, if it has any; False ignores
            them.
        connected: Whether each part must be connected.
        incumbent: The labels of a partition that you have. Its cut is ``Result.incumbent_cut``.

    The other arguments are those of ``Problem`` and ``run``.
    """
    problem = partition_problem(graph, parts, imbalance, vertex_weights, connected)
    problem = problem if fixed is None else problem.fix(fixed)
    problem = problem if fixed_by_name is None else problem.fix_by_name(fixed_by_name)
    settings = {
        "fast": fast,
        "seed": seed,
        "threads": threads,
        "options": options,
        "progress": progress,
        "exclude": exclude,
        "certificate": certificate,
    }
    return run_partition(problem, incumbent, plugins=plugins, time_limit=time_limit, **settings)


def partition_problem(
    graph: Any, parts: int, imbalance: Any, vertex_weights: Any, connected: bool
) -> Problem:
    if isinstance(parts, bool) or not isinstance(parts, Integral) or parts < 2:
        raise InputError(f"the number of parts is a whole number, 2 or more, not {parts!r}")
    factor = 1 + _share(imbalance)
    graph, weights = with_vertex_weights(graph, vertex_weights)
    if parts > graph.n:
        raise InfeasibleError(f"there are more parts than vertices: {parts} parts, and {graph.n} vertices")
    total = graph.n if weights is None else total_weight(weights)
    if isinstance(total, int):
        most: float = max(math.floor(factor * -(-total // int(parts))), 1)
    else:
        most = float(min(factor / int(parts), 1) * Fraction(total))
    sizes = [(0, most)] * int(parts) + [(0, 0)]
    return Problem(graph, sizes, vertex_weights=weights, nonempty=True, connected=connected)


def run_partition(problem: Problem, incumbent: ArrayLike | None, **settings: Any) -> Result:
    if incumbent is not None and (fault := incumbent_fault(problem, incumbent)):
        raise InputError(fault)
    result = run(problem, incumbent=None if incumbent is None else problem.check(incumbent), **settings)
    return attrs.evolve(
        result,
        limits=problem.limits,
        incumbent_cut=None if incumbent is None else problem.cut(incumbent),
        disconnected=None if result.labels is None else count_disconnected(problem, result.labels),
    )


def count_disconnected(problem: Problem, labels: Any) -> int:
    return int(np.count_nonzero(count_pieces(problem.graph, labels, problem.k)[:-1] > 1))


def imbalance_of(sizes: tuple[Any, ...]) -> Fraction:
    """Return the least imbalance that allows parts of these sizes. The last size is the removed set's."""
    total, parts = sum(sizes), len(sizes) - 1
    even = -(-total // parts) if isinstance(total, int) else Fraction(total) / parts
    return max(Fraction(max(sizes)) / even - 1, Fraction(0)) if total else Fraction(0)


def percent_above(share: Fraction) -> str:
    """Return a percentage that is at least the share, to two places."""
    return f"{math.ceil(10_000 * share) / 100:g}%"


def incumbent_fault(problem: Problem, labels: ArrayLike) -> str | None:
    """Return how far a partition is above the limit, and the imbalance that would admit it."""
    labels = in_vertex_order(labels, problem.graph.names)
    sizes, most = problem.sizes_of(as_labels(labels, problem.n, problem.k - 1)), problem.limits[0][1]
    if max(sizes) <= most or problem.allows(labels):
        return None
    return (
        f"part {sizes.index(max(sizes))} of the given partition has size {max(sizes)}, above the limit of "
        f"{most}; it needs an imbalance of {percent_above(imbalance_of(sizes))}"
    )


def _share(imbalance: Any) -> Fraction:
    """Return the imbalance as written in decimals, so that 3% of 100 is exactly 3."""
    text = str(imbalance).strip()
    try:
        written = isinstance(imbalance, str | Real) and math.isfinite(float(text.removesuffix("%")))
        share = Fraction(repr(float(text.removesuffix("%")))) if written else Fraction(-1)
    except ValueError:
        share = imbalance if isinstance(imbalance, Fraction) else Fraction(-1)
    if share < 0:
        raise InputError(
            f"the imbalance is a percentage such as 3%, or a share such as 0.03, not {imbalance!r}"
        )
    if share >= 1 and not text.endswith("%"):  # Other partitioners write 3% as 3, as 1.03 and as 30.
        raise InputError(
            f"write the imbalance as a percentage with its sign, such as 3%, not as {imbalance!r}"
        )
    return share / 100 if text.endswith("%") else share
