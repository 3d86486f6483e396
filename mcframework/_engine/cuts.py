"""A run on a cut problem, from its arguments to its result."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from .._errors import InputError
from .._gap import closing_value
from .._plugins.options import resolve_options
from .._plugins.selection import select
from ..problem import Problem
from ..result import Result
from .control import Control
from .portfolio import Portfolio
from .run import Run
from .sequence import run_in_order


def cut_run(
    control: Control,
    problem: Problem,
    plugins: Any,
    exclude: Any,
    options: Mapping[str, Any] | None,
    incumbent: ArrayLike | None,
    *,
    rounding: bool = True,
    bounding: bool = True,
) -> Run:
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, as in Problem(graph, sizes), not a {type(problem).__name__}")
    chosen = select(problem.kind, plugins, exclude, rounding=rounding).plugins
    settings = resolve_options(chosen, options)
    run = Run.of(control, problem, chosen, options=settings, rounding=rounding, bounding=bounding)
    if incumbent is not None:
        enter_incumbent(run, problem, Problem(problem.graph, problem.sizes).check(incumbent))
    return run


def enter_incumbent(run: Run, problem: Problem, labels: Any) -> None:
    """Take a partition at the right sizes as a cutoff and, unless it breaks a fixing, as a solution."""
    if ((problem.fixed_labels < 0) | (problem.fixed_labels == labels)).all():
        run.record.add_solution(labels)
    run.cutoff = min(run.cutoff, closing_value(problem.cut(labels)))


def schedule(run: Run, *, named: bool) -> None:
    if named:
        run_in_order(run)
    else:
        Portfolio(run).execute()


def cut_result(run: Run, **fields: Any) -> Result:
    if run.rounding:
        run.ensure_solution()
    record, problem = run.record, run.record.problem
    assert isinstance(problem, Problem)
    states = {name: state for name, state in run.states.items() if not record.barred(name)}
    return Result(
        sizes=problem.sizes,
        labels=record.best and record.best.labels,
        X=run.best_X(),
        warm_start=(problem.graph.fingerprint, states) if states else None,
        **run.fields() | fields,
    )
