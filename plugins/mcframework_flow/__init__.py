"""``flow``: a lower bound from routing paths between the vertices, for sparse graphs.

A path whose ends lie in different sets meets a removed vertex or uses a cut edge. Many such paths, spread
evenly, therefore force a large cut. ``_certificate`` has the proof, and ``_ascent`` finds the paths.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

import mcframework as mc

__all__ = ["declaration", "lower_bound"]


def _estimate(problem: mc.Problem) -> mc.Estimate:
    n, edges = problem.n, problem.graph.edges
    return mc.Estimate(seconds=1e-3 + 2e-5 * (n + edges), memory=300.0 * (n + edges), strength=0.8)


declaration = mc.Declaration(
    summary="Multicommodity-flow bound, for sparse graphs",
    options={
        "max_iterations": mc.Option(10_000_000, "The most shortest-path trees to route", minimum=0),
        "tolerance": mc.Option(1e-3, "Stop when doubling the work gains less than this share", minimum=0),
        "give_up": mc.Option(False, "Stop once a finite cutoff is clearly out of reach"),
    },
    estimate=_estimate,
)


@mc.hookimpl
def lower_bound(
    problem: mc.Problem,
    progress: mc.Progress,
    options: Mapping[str, Any],
    rng: np.random.Generator,
    threads: int,
    cutoff: float,
    warm_start: Any,
) -> mc.Bound:
    """Return the best bound of the routings tried, with the last routing as its state."""
    from ._ascent import ascend

    return ascend(problem, progress, rng, threads, cutoff, warm_start, **options)
