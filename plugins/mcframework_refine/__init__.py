"""The ``refine`` plugin: partitions within the limits, and separators, by one multilevel search."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

import mcframework as mc

from ._strategy import METHODS, RULES, peak_bytes, standard_steps

__all__ = ["declaration", "upper_bound"]


def _method(value: Any) -> str:
    if value not in METHODS:
        raise ValueError(f"expected one of {', '.join(METHODS)}")
    return str(value)


def _estimate(problem: Any) -> mc.Estimate:
    return mc.Estimate(seconds=1e-9 * standard_steps(problem), memory=peak_bytes(problem))


declaration = mc.Declaration(
    summary="Multilevel partitions and separators, improved by annealing, local search and flows",
    options={
        "method": mc.Option("auto", "auto, multilevel or anneal", convert=_method),
        "effort": mc.Option(
            1.0, "Multiplies the work of each search; 0 only makes a first partition or rounds X", minimum=0
        ),
    },
    estimate=_estimate,
    instead="mincostflow",
    kinds=("cut", "separator"),
    features=("ranges", "vertex_weights", "nonempty", "connected", "together", *RULES),
    searches=True,
    counts_work=True,
    elastic=True,
)


@mc.hookimpl
def upper_bound(
    problem: Any,
    progress: mc.Progress,
    deadline: float,
    options: Mapping[str, Any],
    rng: np.random.Generator,
    threads: int,
    incumbent: NDArray[np.int64] | None,
    X: NDArray[np.float64] | None,
    effort: float,
    lower: float,
) -> NDArray[np.int64] | None:
    """Round X and polish it, or else make a first partition; with ``effort``, search on from the best."""
    from ._call import partition

    if deadline < progress.deadline:  # Only in a direct call.
        progress = attrs.evolve(progress, deadline=deadline)
    effort *= options["effort"]
    return partition(problem, X, incumbent, effort, lower, progress, rng, threads, options["method"])
