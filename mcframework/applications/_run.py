"""``run``: from a problem and some plugins to a result."""

import math
import os
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any

import attrs
from numpy.typing import ArrayLike

from ..engine.control import DEFAULT_SECONDS, Control
from ..engine.insight import bound_if
from ..engine.record import BARRED, Solution
from ..engine.reductions import Poser, try_named_helpers
from ..engine.run import Run
from ..engine.scheduler import Scheduler
from ..engine.sequence import first_solution, run_in_order
from ..model.errors import InputError
from ..model.gap import closing_value
from ..model.kinds import AnyProblem, BaseProblem
from ..model.problem import Problem
from ..model.progress import Update
from ..model.result import Result, Status
from ..model.vertices import locked
from ..plugins.options import resolve_options
from ..plugins.selection import Selection, select


def run(
    problem: AnyProblem,
    plugins: Any = None,
    *,
    time_limit: float | None = None,
    fast: bool = False,
    seed: int = 0,
    threads: int | None = None,
    options: Mapping[str, Any] | None = None,
    cutoff: float | None = None,
    warm_start: Result | None = None,
    incumbent: ArrayLike | None = None,
    max_moved: float | str | None = None,
    rounding: bool = True,
    bounding: bool = True,
    progress: Callable[[Update], Any] | None = None,
    exclude: Any = None,
    certificate: str | os.PathLike[str] | None = None,
) -> Result:
    """Return a partition of ``problem`` and a lower bound on its least cut.

    A plugin that fails, or whose bound a counted cut refutes, is marked in ``Result.bounds`` and left out.
    Ctrl-C ends the run with the best answer so far and the status ``interrupted``: a loop around ``run``
    should check for that.

    Args:
        problem: A ``Problem``, or one of another kind, whose result has that kind's class.
        plugins: Names and plugin objects. Each runs to its own tolerance, and ``mincostflow`` is added if
            none of them rounds. None picks from all installed plugins, and stops once the gap closes.
        time_limit: Seconds, not counting compilation, all of which may be used. The first partition is never
            cut short. Without a limit the run goes on while that pays, and for at most 30 s; plugins that
            are named for a ``Problem`` then have no limit.
        fast: One good partition as soon as possible, and no bound.
        seed: With ``threads``, it fixes the result, unless that says that it is not ``repeatable``.
        threads: By default every usable core. If given, it also limits BLAS while the run lasts.
        options: Plugin settings, as ``{"dnn.tolerance": 1e-3}`` or ``{"dnn": {"tolerance": 1e-3}}``.
        cutoff: Stop as soon as ``lower`` reaches this.
        warm_start: An earlier result, from whose state the bounds continue. Sizes and fixings may differ;
            one for another graph is ignored.
        incumbent: The labels of a known partition. Its value is also a cutoff, and only that if it breaks
            a fixing. One that breaks a limit or a rule is mended. The answer keeps its numbering of the sets.
        max_moved: The most weight that may leave its set in ``incumbent``, or a percentage such as ``"5%"``.
        rounding: False asks for bounds and X alone.
        bounding: False asks for a partition alone.
        progress: Called on this thread with an ``Update`` as the run goes. A true value stops the run.
        exclude: The names of plugins to leave out.
        certificate: A file for the problem, the partition and the proof of the bound, which ``verify``
            checks. Only bounds with a proof then count, and ``warm_start``, which holds none, is ignored.
    """
    if not isinstance(problem, Problem | BaseProblem):
        raise InputError(f"expected a Problem, as in Problem(graph, sizes), not a {type(problem).__name__}")
    in_order = plugins is not None and isinstance(problem, Problem)
    control = Control(
        time_limit, math.inf if in_order else DEFAULT_SECONDS, seed, threads, progress, certificate
    )
    if cutoff is not None and (not isinstance(cutoff, Real) or math.isnan(cutoff)):
        raise InputError(f"the cutoff is a number, not {cutoff!r}")
    if warm_start is not None and not isinstance(warm_start, Result):
        raise InputError(f"warm_start is an earlier Result, not a {type(warm_start).__name__}")
    if fast and not rounding:
        raise InputError("fast=True asks for a solution alone, and rounding=False for none")
    problem = starting_from(problem, incumbent, max_moved)
    work = begin(
        control, problem, select(problem.kind, plugins, exclude, rounding=rounding), options, incumbent
    )
    work.rounding, work.bounding, control.fast = rounding, bounding, fast
    if cutoff is not None:
        work.cutoff = min(work.cutoff, int(cutoff) if isinstance(cutoff, Integral) else float(cutoff))
    warm = warm_start._warm_start if warm_start and certificate is None else None
    if warm and warm[0] == problem.graph.fingerprint:
        work.states.update(warm[1])
    with control.running():
        if fast:
            if openers := [plugin for plugin in work.plugins if plugin.declaration.opens]:
                Scheduler(attrs.evolve(work, plugins=openers, bounding=False), patient=True).execute()
            first_solution(work, called=openers)
        elif in_order:
            run_in_order(work)
        else:
            if math.isfinite(control.time_limit) or not isinstance(problem, Problem):
                work.stamina = control.time_limit / DEFAULT_SECONDS  # A cut at any cost is for ``solve``.
            Scheduler(work, patient=time_limit is not None).execute()
            try_named_helpers(work)
    return result_of(work, work.fields())


def starting_from(problem: Any, incumbent: Any, max_moved: Any) -> Any:
    """Return the problem with the caller's partition as its home, unless it has one."""
    if max_moved is not None and (incumbent is None or not isinstance(problem, Problem)):
        raise InputError("a limit on the weight that moves needs the partition to start from, as incumbent")
    if incumbent is None or not isinstance(problem, Problem):
        return problem
    return (
        problem
        if problem.home is not None and max_moved is None
        else problem.moving_from(incumbent, max_moved)
    )


def begin(control: Control, problem: AnyProblem, chosen: Selection, options: Any, incumbent: Any) -> Run:
    work = Run.of(control, problem, chosen.plugins, resolve_options(chosen.plugins + chosen.helpers, options))
    work.cutoff, work.helpers, work.named = work.record.ceiling, chosen.helpers, chosen.named
    control.poser = Poser
    for helper in chosen.helpers:
        if helper.error is not None:
            work.admit(helper)
        elif helper.name in chosen.named:
            work.record.row(helper.name)
    if incumbent is not None and isinstance(problem, Problem):
        enter_incumbent(work, problem, problem._sets(incumbent), lambda each: problem._unfixed().allows(each))
    elif incumbent is not None:
        work.record.add_solution(problem.check(incumbent))
    elif isinstance(problem, Problem) and problem.home is not None and problem.allows(problem.home):
        work.record.add_solution(problem.home)
    return work


def enter_incumbent(work: Run, problem: Problem, labels: Any, counts: Callable[[Any], bool]) -> None:
    """Take a partition as a solution and a cutoff, or as a cutoff alone if it only ``counts`` elsewhere."""
    allowed = ((problem.fixed_labels < 0) | (problem.fixed_labels == labels)).all() and problem.allows(labels)
    if allowed or counts(labels):
        value = problem.objective(labels)
        work.record.adopt(Solution(value, locked(labels), None) if allowed else None)
        work.cutoff = closing_value(value, problem.floor)


def result_of(work: Run, fields: dict[str, Any]) -> Result:
    problem, labels = work.record.problem, work.record.labels
    states = {name: state for name, state in work.states.items() if not work.record.barred(name)}
    warm = (problem.graph.fingerprint, states) if states and not work.control.certifier else None
    if not isinstance(problem, Problem):
        # The plugins for posed problems are many, and those of the reductions themselves say nothing.
        silent = {plugin.name for plugin in work.plugins if plugin.declaration.poses}
        fields["bounds"] = [
            row
            for row in fields["bounds"]
            if row.plugin in work.named
            or row.status in BARRED
            or not (row.status is Status.SKIPPED or (row.plugin in silent and row.value is row.upper is None))
        ]
        return problem.result_type(warm_start=warm, **fields, **problem.result_fields(labels))
    sizes = problem.sizes
    if problem.features:
        sizes, fields["limits"] = () if labels is None else problem.sizes_of(labels), problem.limits
    if "several_weights" in problem.features:
        fields["limits_by_weight"] = problem.limits_by_weight
        fields["sizes_by_weight"] = None if labels is None else problem.sizes_by_weight(labels)
    if problem._costs and labels is not None:
        fields["paid"] = fields["upper"] - problem.cut(labels)
    if problem._migration and labels is not None:
        fields["moved"] = problem._migration.moved(labels)
    fields |= {
        "X": work.best_X(),
        "bound_if": bound_if(work.record, work.insights),
        "partitioned": problem.graph,
    }
    return Result(sizes=sizes, labels=labels, warm_start=warm, **fields)
