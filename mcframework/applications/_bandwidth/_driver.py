"""The ``bandwidth`` function and its result."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ... import Graph, Result, Update
from .._tracker import Tracker
from ._cuts import bound_by_cuts
from ._layout import Layout

_QUICK_SEARCH_STEPS = 4e7
_SEARCH_STEPS = 1e9
_PATIENCE = 8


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
    plugins: Any = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    options: Mapping[str, Any] | None = None,
    progress: Callable[[Update], Any] | None = None,
) -> BandwidthResult:
    """Order the vertices so that the longest edge is short, and prove how short it can be.

    The ordering is never wider than SciPy's reverse Cuthill–McKee. The lower bound is the best of the degree
    and ball bounds, two further counting arguments, and what the plugins' cut bounds imply. Ctrl-C ends the
    search with the best answer so far and the status ``interrupted``.

    Args:
        graph: A ``Graph``, a square matrix or a NetworkX graph. Only its symmetrised pattern counts.
        plugins: The source of the cut bounds, as for ``run``; so are ``threads`` and ``options``.
        time_limit: Seconds, 30 by default. The search ends sooner if the bounds meet or stop improving.
        seed: With ``threads``, it fixes the result of any search whose status is ``converged``.
        progress: Called with an ``Update`` of the bounds on the bandwidth. A true value stops the search.
    """
    tracker = Tracker(plugins, time_limit, seed, threads, options, progress)
    graph = Graph.pattern_of(graph)
    tracker.upper = graph.n
    with tracker.guard():
        with tracker.stage("cuthill-mckee"):
            layout = Layout(graph.adjacency, tracker)
        with tracker.stage("degree"):
            tracker.prove(max((layout.degrees.max() + 1) // 2, layout.degrees.min()))
        if tracker.going():
            _search(tracker, layout)
        elif tracker.named:
            bound_by_cuts(tracker, layout)
    if tracker.solution is None:
        raise KeyboardInterrupt  # It came before there was any ordering.
    return BandwidthResult(
        n=graph.n, edges=graph.edges, sizes=(), permutation=tracker.solution, **tracker.fields()
    )


def _search(tracker: Tracker, layout: Layout) -> None:
    """Do the cheap work on both bounds first, since it often closes the gap."""
    from ._bounds import bound_by_balls, bound_by_peeling, search_exactly
    from ._ordering import improve_ordering

    with tracker.stage("ball", 0.1):
        bound_by_balls(tracker, layout)
    with tracker.stage("swaps", 0.35):
        improve_ordering(tracker, layout, 0)
    with tracker.stage("peeling", 0.25):
        bound_by_peeling(tracker, layout)
    with tracker.stage("search", 0.1):
        search_exactly(tracker, layout, _QUICK_SEARCH_STEPS)
    with tracker.stage("swaps", 0.5):
        improve_ordering(tracker, layout, _PATIENCE)
    with tracker.stage(fraction=0.7):
        bound_by_cuts(tracker, layout)
    with tracker.stage("search"):
        search_exactly(tracker, layout, _SEARCH_STEPS * tracker.effort)
    if tracker.was_late("swaps"):
        with tracker.stage("swaps"):
            improve_ordering(tracker, layout, _PATIENCE)
