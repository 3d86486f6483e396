"""The three hooks: the plugin author's reference.

A plugin is a module or object with one or more of these functions, each marked ``@mcframework.hookimpl``,
and optionally a ``declaration`` (see ``Declaration``). A hook names only the arguments that it wants.
Plugins keep no state between calls, and may be called from any thread, and from several at once.

pluggy calls each plugin on its own, so that its failure costs no other plugin's answer. ``specname`` and
``optionalhook`` work as in pluggy. Wrappers are refused, as there is nothing to wrap, and ``tryfirst`` and
``trylast`` have no effect, as the schedule orders the plugins.

The text below speaks of cuts. With costs, and for the other kinds of problem, read that problem's
``objective`` for the cut, and for the labels of a partition read what that problem's ``check`` accepts.

Every hook may take:

problem
    The ``Problem``, or another kind that you have declared. It always has all n vertices;
    ``numerics.reduce_problem`` folds the fixed ones away.
progress
    A ``Progress``. Call it often: it keeps your best bound or partition, and says when to stop.
deadline
    The ``time.monotonic()`` by which to return; infinite without a time limit. Prefer ``progress.remaining``,
    which stands still while a kernel compiles.
options
    Your settings by name, with declared defaults filled in.
rng
    A ``numpy.random.Generator``, the same for the same seed. Use no other randomness.
threads
    How many threads you may use.
incumbent
    The labels of the best partition so far (read-only), or None. A bound that names it waits for one.

``lower_bound`` and ``upper_bound`` may also take:

pose
    For a reduction, which declares ``poses``: a ``Pose``, which has other plugins solve a problem of yours.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pluggy

if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence
    from concurrent.futures import Executor

    import numpy as np
    from numpy.typing import ArrayLike, NDArray

    from .model.problem import Problem
    from .model.progress import Pose, Progress
    from .model.result import Bound

__all__ = ["hookimpl"]

PROJECT = "mcframework"
HOOKS = ("lower_bound", "approximate_X", "upper_bound")

hookimpl = pluggy.HookimplMarker(PROJECT)
_hookspec = pluggy.HookspecMarker(PROJECT)(firstresult=True)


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
    effort: float,
    lower: float,
    executor: Executor | None,
    pose: Pose,
) -> Bound | float | None:
    """Return a value that no partition's cut is below: a ``Bound``, a number, or None for "does not apply".

    The value must hold at any early stop, and after your own rounding errors.

    cutoff
        A bound that reaches this is all that the caller needs; infinite if there is none. For integer
        weights it already allows for rounding up: a caller's 9 arrives as a little over 8.
    warm_start
        The ``Bound.state`` of your earlier call, or None. It always comes from an equal graph, but sizes,
        fixings and options may have differed. Other runs share it, so never change it. A state that
        maps names to NumPy arrays is also kept in the checkpoints of ``solve``.
    effort
        For a bound that declares ``searches``. 1 is your standard amount of work, for some 30 seconds, and
        0 a quick attempt. Return the status ``iteration_limit`` if more effort could prove more.
    lower
        The best bound so far that is more than a plugin's word. There is no need to prove it again.
    executor
        In ``solve``, the caller's ``concurrent.futures`` executor, on which to run parts of a long search.
        Otherwise None. Its tasks may fail or never end.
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

    Called for cuts alone, after your ``lower_bound`` and even once the deadline has passed, so be quick.
    Each array is rounded; the first may become ``Result.X``, on which callers branch.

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
    pose: Pose,
) -> ArrayLike | None:
    """Return n labels in 0..k-1 that meet the sizes and fixings, or None. The core counts the cut.

    Called for each X on offer, perhaps more than once, and if you search, again with growing effort.

    X
        A read-only n × k array from some ``approximate_X``. If there is none, every free row is the same.
        For other kinds of problem than cuts it is None.
    effort
        For a plugin that declares ``searches``. At 0, only round X and polish the result. Above 0,
        also improve ``incumbent`` and try starts of your own: 1 is your standard amount of work, and 4 is
        four times that. Count work in steps, not seconds, so that runs repeat.
    lower
        The best bound so far that is more than a plugin's word. A partition that meets it is optimal.
    """
