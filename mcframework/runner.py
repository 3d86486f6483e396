"""``run``: from a problem and some plugins to a result."""

import math
import time
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any

from numpy.typing import ArrayLike

from . import registry
from ._dispatch import Dispatcher, is_interrupt
from ._errors import InputError
from ._gap import closing_value
from ._ledger import Ledger, any_partition
from ._machine.blas import blas_threads
from ._machine.resources import usable_cores
from ._options import resolve_options
from ._plugin import Plugin
from ._portfolio import DEFAULT_SECONDS, Portfolio
from ._progress import Update
from ._schedule import run_in_order
from .problem import Problem
from .result import Result, Status

__all__ = ["run"]

_DEFAULT_ROUNDING = "mincostflow"


def run(
    problem: Problem,
    plugins: Any = None,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    options: Mapping[str, Any] | None = None,
    cutoff: float | None = None,
    warm_start: Result | None = None,
    incumbent: ArrayLike | None = None,
    rounding: bool = True,
    bounding: bool = True,
    progress: Callable[[Update], Any] | None = None,
) -> Result:
    """Return a partition of ``problem`` and a lower bound on its least cut.

    A plugin that fails, or whose bound a counted cut refutes, is marked in ``Result.bounds`` and left out.
    Ctrl-C ends the run with the best answer so far and the status ``interrupted``: a loop around ``run``
    should check for that.

    Args:
        plugins: Names and plugin objects. Each runs to its own tolerance, and ``mincostflow`` is added if
            none of them rounds. None picks from all installed plugins, and stops once the gap closes.
        time_limit: Seconds. By default 30 without ``plugins``, and no limit with them.
        seed: With ``threads``, it fixes the result of any run whose status is not ``time_limit``.
        threads: By default every usable core. If given, it also limits BLAS while the run lasts.
        options: Plugin settings, as ``{"dnn.tolerance": 1e-3}`` or ``{"dnn": {"tolerance": 1e-3}}``.
        cutoff: Stop as soon as ``lower`` reaches this.
        warm_start: An earlier result, from whose state the bounds continue. Sizes and fixings may differ;
            one for another graph is ignored.
        incumbent: The labels of a known partition. Its cut is also a cutoff, and only that if it breaks a
            fixing.
        rounding: False asks for bounds and X alone.
        bounding: False asks for a partition alone.
        progress: Called with an ``Update`` as the run goes. A true value stops the run.
    """
    start = time.monotonic()
    _check_arguments(problem, time_limit, seed, threads, cutoff, warm_start, progress)
    if time_limit is None:
        time_limit = DEFAULT_SECONDS if plugins is None else math.inf
    time_limit = float(time_limit)  # A NumPy float32 would round the clock to its own precision.
    chosen = _choose(plugins, rounding)
    ledger = Ledger(problem, [plugin.name for plugin in chosen], start)
    dispatcher = Dispatcher(
        ledger=ledger,
        plugins=chosen,
        options=resolve_options(chosen, options),
        deadline=start + time_limit,
        seed=int(seed),
        threads=int(threads or usable_cores()),
        cutoff=min(math.inf if cutoff is None else float(cutoff), _enter_incumbent(ledger, incumbent)),
        rounding=rounding,
        bounding=bounding,
        states=_states(problem, warm_start),
        callback=progress,
    )
    try:
        with blas_threads(threads and int(threads)):
            if plugins is None:
                Portfolio(dispatcher, time_limit).run()
            else:
                run_in_order(dispatcher)
    except (KeyboardInterrupt, SystemError) as error:
        if not is_interrupt(error):
            raise
        dispatcher.interrupted = True
    if dispatcher.callback_error is not None:
        raise dispatcher.callback_error
    if rounding and ledger.labels is None:
        ledger.add_partition(any_partition(problem))
    for plugin in chosen:
        dispatcher.pass_over(plugin, "nothing that it offers was asked for")
    return ledger.result(_status(dispatcher), dispatcher.states)


def _choose(plugins: Any, rounding: bool) -> list[Plugin]:
    chosen = registry.resolve(registry.installed_names() if plugins is None else plugins)
    covered = any(plugin.rounds or plugin.name == _DEFAULT_ROUNDING for plugin in chosen)
    if rounding and not covered and _DEFAULT_ROUNDING in registry.installed_names():
        chosen.append(registry.installed(_DEFAULT_ROUNDING))
    return chosen


def _enter_incumbent(ledger: Ledger, incumbent: ArrayLike | None) -> float:
    """Return the cutoff that the incumbent implies."""
    if incumbent is None:
        return math.inf
    problem = ledger.problem
    labels = Problem(problem.graph, problem.sizes).check(incumbent)
    if ((problem.fixed_labels < 0) | (problem.fixed_labels == labels)).all():
        ledger.add_partition(labels)
    return closing_value(problem.cut(labels))


def _states(problem: Problem, warm_start: Result | None) -> dict[str, Any]:
    stored = None if warm_start is None else warm_start._warm_start
    return dict(stored[1]) if stored is not None and stored[0] == problem.graph.fingerprint else {}


def _status(dispatcher: Dispatcher) -> Status:
    if dispatcher.interrupted:
        return Status.INTERRUPTED
    if dispatcher.pruned:
        return Status.CUTOFF
    return Status.TIME_LIMIT if dispatcher.cut_short and not dispatcher.ledger.closed else Status.CONVERGED


def _check_arguments(
    problem: Any, time_limit: Any, seed: Any, threads: Any, cutoff: Any, warm_start: Any, progress: Any
) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, as in Problem(graph, sizes), not a {type(problem).__name__}")
    if time_limit is not None and not (isinstance(time_limit, Real) and float(time_limit) >= 0):
        raise InputError(f"the time limit is a number of seconds, 0 or more, not {time_limit!r}")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"the seed is a whole number, 0 or more, not {seed!r}")
    if threads is not None and (not isinstance(threads, Integral) or threads < 1):
        raise InputError(f"the number of threads is a whole number, 1 or more, not {threads!r}")
    if cutoff is not None and (not isinstance(cutoff, Real) or math.isnan(cutoff)):
        raise InputError(f"the cutoff is a number, not {cutoff!r}")
    if warm_start is not None and not isinstance(warm_start, Result):
        raise InputError(f"warm_start is an earlier Result, not a {type(warm_start).__name__}")
    if progress is not None and not callable(progress):
        raise InputError(f"progress is a function that takes an Update, not {progress!r}")
