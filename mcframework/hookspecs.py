"""The three hooks: the plugin author's reference.

A plugin is a module or object with one or more of these functions, each marked ``@mcframework.hookimpl``,
and optionally a ``declaration`` (see ``Declaration``). A hook names only the arguments that it wants.
Plugins keep no state between calls, and may be called from several threads at once.

Every hook may take:

problem
    The ``Problem``. It always has all n vertices; ``numerics.reduce_problem`` folds the fixed ones away.
progress
    A ``Progress``. Call it often: it keeps your best bound or partition, and says when to stop.
deadline
    The ``time.monotonic()`` by which to return; infinite without a time limit.
options
    Your settings by name, with declared defaults filled in.
rng
    A ``numpy.random.Generator``, the same for the same seed. Use no other randomness.
threads
    How many threads you may use.
incumbent
    The labels of the best partition so far (read-only), or None.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pluggy

if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence

    import numpy as np
    from numpy.typing import ArrayLike, NDArray

    from ._progress import Progress
    from .problem import Problem
    from .result import Bound

__all__ = ["hookimpl"]

PROJECT = "mcframework"
HOOKS = ("lower_bound", "approximate_X", "upper_bound")

hookimpl = pluggy.HookimplMarker(PROJECT)
_hookspec = pluggy.HookspecMarker(PROJECT)


@_hookspec
def lower_bound(
    problem: Problem,
    progress: Progress,
    deadline: float,
    options: Mapping[str, Any],
    rng: np.random.Generator,
    threads: int,
    incumbent: NDArray[np.int64] | None,
    cutoff: float,
    warm_start: Any,
) -> Bound | float | None:
    """Return a value that no partition's cut is below: a ``Bound``, a number, or None for "does not apply".

    The value must hold at any early stop, and after your own rounding errors.

    cutoff
        A bound that reaches this is all that the caller needs; infinite if there is none. For integer
        weights it already allows for rounding up: a caller's 9 arrives as a little over 8.
    warm_start
        The ``Bound.state`` of your earlier call, or None. It always comes from an equal graph, but sizes,
        fixings and options may have differed. Other runs share it, so never change it.
    """


@_hookspec
def approximate_X(
    problem: Problem,
    progress: Progress,
    deadline: float,
    options: Mapping[str, Any],
    rng: np.random.Generator,
    threads: int,
    incumbent: NDArray[np.int64] | None,
    state: Any,
) -> ArrayLike | Sequence[ArrayLike] | None:
    """Return an n × k array whose entry (v, i) says how much vertex v belongs in set i, several, or None.

    Called after your ``lower_bound``, even once the deadline has passed, so be quick. Each array is rounded;
    the first may become ``Result.X``, on which callers branch.

    state
        The ``Bound.state`` that your ``lower_bound`` has just returned, or None.
    """


@_hookspec
def upper_bound(
    problem: Problem,
    progress: Progress,
    deadline: float,
    options: Mapping[str, Any],
    rng: np.random.Generator,
    threads: int,
    incumbent: NDArray[np.int64] | None,
    X: NDArray[np.float64],
    effort: float,
    lower: float,
) -> ArrayLike | None:
    """Return n labels in 0..k-1 that meet the sizes and fixings, or None. The core counts the cut.

    Called once for each X on offer.

    X
        A read-only n × k array from some ``approximate_X``. If there is none, every free row is the same.
    effort
        Take this argument if you search as well as round. At 0, only round X and polish the result. Above 0,
        also improve ``incumbent`` and try starts of your own: 1 is your standard amount of work, and 4 is
        four times that. Count work in steps, not seconds, so that runs repeat.
    lower
        The best lower bound so far. A partition that cuts no more than this is optimal: return it.
    """
