"""Branch and bound with any plugin's bounds."""

import math
import os
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from numbers import Integral
from typing import Any

import attrs
from numpy.typing import ArrayLike

from ...engine.control import DEFAULT_SECONDS, Control
from ...engine.run import Run
from ...engine.scheduler import Scheduler
from ...engine.sequence import run_in_order
from ...model.errors import InputError
from ...model.problem import Problem
from ...model.progress import Progress, Update
from ...model.result import Result, Status
from ...plugins.loading import Plugin
from ...plugins.options import resolve_options
from ...plugins.selection import select
from .._run import begin, result_of, starting_from
from ._checkpoint import Checkpoint, is_plain
from ._nodes import Workers
from ._search import Search
from ._settings import DEFAULTS, Settings

__all__ = ["solve"]


def solve(
    problem: Problem,
    plugins: Any = None,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    options: Mapping[str, Any] | None = None,
    incumbent: ArrayLike | None = None,
    max_moved: float | str | None = None,
    node_limit: int | None = None,
    progress: Callable[[Update], Any] | None = None,
    exclude: Any = None,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    certificate: str | os.PathLike[str] | None = None,
    _settings: Settings = DEFAULTS,
) -> Result:
    """Return a partition that is proved optimal, or if stopped sooner the best one and a global bound.

    The arguments are those of ``run``, except ``cutoff``, ``warm_start``, ``rounding`` and ``bounding``.
    There is no time limit by default. Ctrl-C returns the result so far.
    With integer weights that doubles can hold the proof is exact, and with decimals it holds to 1e-9.
    In ``Result.bounds`` each value is the plugin's bound at the root; times cover the whole search.

    Args:
        plugins: The bounds for every node, in the order to try them, and any roundings. None runs the
            default schedule at the root. Then an exact search, such as the plugin ``exact``, goes on while
            it has a prospect, and after that the strongest bound serves at the other nodes.
        node_limit: Stop, with the status ``iteration_limit``, after bounding this many nodes. The default
            plugins then leave out the exact searches, whose nodes are their own.
        executor: Where to work on subproblems besides the threads here, such as Dask's
            ``client.get_executor(pure=False)``. A lost worker costs only its own time.
        checkpoint: A file to write about every 30 s, and at the end. If it exists, the search goes on
            from it; one from another problem is refused. It rules out a ``certificate``.
    """
    if checkpoint is not None and certificate is not None:
        raise InputError("a checkpoint holds no proofs, so ask for a checkpoint or a certificate, not both")
    control = Control(time_limit, math.inf, seed, threads, progress, certificate)
    if node_limit is not None and (not isinstance(node_limit, Integral) or node_limit < 1):
        raise InputError(f"the node limit is a whole number, 1 or more, not {node_limit!r}")
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"expected a concurrent.futures executor, not this {type(executor).__name__}")
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, as in Problem(graph, sizes), not a {type(problem).__name__}")
    problem = starting_from(problem, incumbent, max_moved)
    run = begin(control, problem, select("cut", plugins, exclude), options, incumbent)
    named, chosen, control.executor = plugins is not None, run.plugins, executor
    run.stamina = min(control.time_limit, _settings.endless) / DEFAULT_SECONDS
    for plugin in chosen:
        if plugin.exact and node_limit and not named:
            run.record.pass_over(plugin.name, "a node limit is for the search over other bounds")
    saved = Checkpoint(checkpoint, problem, run, _settings)
    # The nodes' proofs are kept here, where the certificate is written.
    workers = Workers(plugins, exclude, executor if certificate is None else None)
    search = Search(run, problem, named=named, workers=workers, settings=_settings)
    with control.running():
        exact = [each for each in chosen if each.exact and run.admit(each)]
        exact = [each for each in exact if named or run.estimate(each).strength > 0]
        root = control.time_limit * (1 if exact else _settings.root_share)
        if exact or checkpoint is not None or not named:
            root = min(root, _settings.longest_root)
        run.deadline = control.start + root
        if named:
            run_in_order(run)
        else:
            Scheduler(run, patient=False).execute()
        run.stopped_early = False
        control.timed |= executor is not None
        saved.write()
        # A bound that cannot prune is not worth finishing: the children continue from its state.
        run.deadline, run.options = control.deadline, resolve_options(run.plugins, options, give_up=True)
        for plugin in exact:
            _continue(run, plugin, saved)
        search.execute(node_limit or math.inf, saved)
    fields = search.fields()
    with control.running():  # A second Ctrl-C gives up the checkpoint, and keeps the answer.
        saved.write(search.stored)
    return result_of(run, fields)


def _continue(run: Run, plugin: Plugin, saved: Checkpoint) -> None:
    """Let an exact search go on until it ends by itself. It hands over its state for each checkpoint."""
    record, control = run.record, run.control

    due = True

    def halt(work: float, progress: Progress | None) -> Status | None:
        nonlocal due
        assert progress is not None
        control.details = {"nodes": 1 + (record.row(plugin.name).iterations or 0) + progress.iteration}
        due |= saved.due and progress.iteration > 0 and is_plain(run.states.get(plugin.name))
        return Status.TIME_LIMIT if due else None

    while due and record.row(plugin.name).status is not Status.CONVERGED and not record.barred(plugin.name):
        if record.closed or record.impossible or control.interrupted or run.remaining <= 0:
            return
        due = False
        attrs.evolve(run, halt=halt).relax(plugin, run.deadline, run.stamina, closing=True)
        saved.write()
