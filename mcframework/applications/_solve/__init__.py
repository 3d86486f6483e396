"""Branch and bound, written on the public interface alone."""

import math
import time
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any

from numpy.typing import ArrayLike

import mcframework as mc

from ._roster import Roster
from ._search import Search

__all__ = ["solve"]

_ROOT_SHARE = 1 / 3


def solve(
    problem: mc.Problem,
    plugins: Any = None,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    options: Mapping[str, Any] | None = None,
    incumbent: ArrayLike | None = None,
    node_limit: int | None = None,
    progress: Callable[[mc.Update], Any] | None = None,
) -> mc.Result:
    """Return a partition that is proved optimal, or if stopped sooner the best one and a global bound.

    The arguments are those of ``run``. There is no time limit by default. Ctrl-C returns the result so far.
    In ``Result.bounds`` each value is the plugin's bound at the root; times cover the whole search.

    Args:
        plugins: The bounds for every node, in the order to try them, and any roundings. None runs the
            default portfolio at the root, and its strongest bound at the other nodes.
        node_limit: Stop, with the status ``iteration_limit``, after bounding this many nodes.
    """
    start = time.monotonic()
    if node_limit is not None and (not isinstance(node_limit, Integral) or node_limit < 1):
        raise mc.InputError(f"the node limit is a whole number, 1 or more, not {node_limit!r}")
    if time_limit is not None and not (isinstance(time_limit, Real) and float(time_limit) >= 0):
        raise mc.InputError(f"the time limit is a number of seconds, 0 or more, not {time_limit!r}")
    limit = math.inf if time_limit is None else float(time_limit)
    roster = Roster(plugins, options)
    root = mc.run(
        problem,
        roster.requested,
        time_limit=None if math.isinf(limit) else _ROOT_SHARE * limit,
        seed=seed,
        threads=threads,
        options=options,
        incumbent=incumbent,
        progress=progress,
    )
    search = Search(problem, root, roster, start, start + limit, seed, threads, progress)
    return search.run(node_limit or math.inf)
