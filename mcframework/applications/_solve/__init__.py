"""Branch and bound with any plugin's bounds."""

import math
from collections.abc import Callable, Mapping
from numbers import Integral
from typing import Any

from numpy.typing import ArrayLike

from ..._engine.control import DEFAULT_SECONDS, Control
from ..._errors import InputError
from ..._plugins.options import resolve_options
from ..._progress import Update
from ..._selection import select
from ...problem import Problem
from ...result import Result
from ...runner import cut_result, cut_run, schedule
from ._search import Search

__all__ = ["solve"]

_ROOT_SHARE = 1 / 3  # Of the time limit. A good incumbent and a strong bound there save most nodes.


def solve(
    problem: Problem,
    plugins: Any = None,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    options: Mapping[str, Any] | None = None,
    incumbent: ArrayLike | None = None,
    node_limit: int | None = None,
    progress: Callable[[Update], Any] | None = None,
    exclude: Any = None,
) -> Result:
    """Return a partition that is proved optimal, or if stopped sooner the best one and a global bound.

    The arguments are those of ``run``. There is no time limit by default. Ctrl-C returns the result so far.
    With integer weights that doubles can hold the proof is exact, and with decimals it holds to 1e-9.
    In ``Result.bounds`` each value is the plugin's bound at the root; times cover the whole search.

    Args:
        plugins: The bounds for every node, in the order to try them, and any roundings. None runs the
            default portfolio at the root, and its strongest bound at the other nodes.
        node_limit: Stop, with the status ``iteration_limit``, after bounding this many nodes.
    """
    control = Control(time_limit, math.inf, seed, threads, progress)
    if node_limit is not None and (not isinstance(node_limit, Integral) or node_limit < 1):
        raise InputError(f"the node limit is a whole number, 1 or more, not {node_limit!r}")
    run = cut_run(control, problem, select("cut", plugins, exclude).plugins, options, incumbent)
    search = Search(run, problem, named=plugins is not None)
    with control.running():
        unlimited = plugins is None and math.isinf(control.time_limit)
        control.time_limit = DEFAULT_SECONDS if unlimited else _ROOT_SHARE * control.time_limit
        run.deadline = control.start + control.time_limit
        schedule(run, named=plugins is not None)
        # A bound that cannot prune is not worth finishing: the children continue from its state.
        run.deadline, run.options = control.deadline, resolve_options(run.plugins, options, give_up=True)
        search.execute(node_limit or math.inf)
    return cut_result(run, problem, search.fields())
