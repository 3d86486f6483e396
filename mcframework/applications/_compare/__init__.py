"""Named plugins side by side, on instances that each have their own sizes. It is a sweep."""

import os
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from typing import Any

import attrs

from ...model.errors import InputError
from ...model.gap import refutes
from ...model.problem import Problem
from ...model.result import PluginReport, Result, Status
from ...plugins import registry
from ...plugins.options import flattened, resolve_options
from .._run import run
from .._sweep import SweepResult, complete
from ._instances import instances_of
from ._paper import paper_instances
from ._tables import Comparison

__all__ = ["Comparison", "compare", "paper_instances"]


def compare(
    instances: Any,
    plugins: Any,
    *,
    rows: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    options: Mapping[str, Any] | None = None,
    reading: Mapping[str, Any] | None = None,
    progress: Callable[[SweepResult], bool | None] | None = None,
) -> Comparison:
    """Run each plugin alone on each instance, from a cold start, and return the table of their bounds.

    A plugin's upper bound is its own partition, or the one nearest to its X. The other arguments are those
    of ``sweep``.

    Args:
        instances: Pairs (graph, sizes) in a list or by name, or the path of a table with the columns
            ``graph``, ``sizes`` and perhaps ``name``. A graph may be a path, or a function that makes it.
        rows: A ``.jsonl`` file to stream to and resume from, as the ``output`` of ``sweep``.
        time_limit: Seconds for each plugin on each instance.
    """
    plugins = registry.as_list(plugins or ())
    if not (loaded := registry.resolve(plugins)):
        raise InputError("a comparison needs at least one plugin")
    names = [plugin.name for plugin in loaded]
    if rows is not None and not os.fspath(rows).lower().endswith(".jsonl"):
        raise InputError(f"the rows of a comparison are JSON Lines, so {os.fspath(rows)} must end in .jsonl")
    resolve_options(loaded, options)
    sources, requests, order = instances_of(instances)
    settings: Any = {"time_limit": time_limit, "seed": seed, "threads": threads, "options": options}
    found = complete(
        sources,
        requests,
        _each_alone,
        plugins,
        rows,
        executor,
        reading=reading,
        progress=progress,
        **settings,
    )
    by_cell = {(row.graph, row.request): row for row in found}
    return Comparison(tuple(names), tuple(by_cell[cell] for cell in order))


def _each_alone(
    problem: Problem, plugins: list[Any], options: Any, warm_start: Any, **settings: Any
) -> Result:
    """Return one result, whose rows are those of the single runs. Any run's partition can refute a bound."""
    loaded, results = registry.resolve(plugins), list[Result]()
    given = flattened(options or {})
    for source, plugin in zip(plugins, loaded, strict=True):
        alone = registry.resolve([source])[0].name  # Without the number that tells namesakes apart.
        own = {alone: {name: value for owner, name, value in given if owner == plugin.name}}
        results.append(run(problem, [source], options=own, **settings))
        if results[-1].status is Status.INTERRUPTED:
            return results[-1]
    best = min(results, key=lambda result: (result.upper is None, result.upper or 0))
    reports = [
        _report(problem, plugin.name, result, best.upper)
        for plugin, result in zip(loaded, results, strict=True)
    ]
    standing = [index for index, report in enumerate(reports) if report.status is not Status.REFUTED]
    leader = max(standing, key=lambda index: results[index].lower, default=None)
    lower = {"lower": problem.floor, "lower_plugin": None, "guarantee": "rigorous"}
    if leader is not None and (proved := results[leader]).lower_plugin:
        lower = {"lower": proved.lower, "lower_plugin": loaded[leader].name, "guarantee": proved.guarantee}
        lower |= {"assurance": proved.assurance, "exists": best.exists or proved.exists}
    late = any(result.status is Status.TIME_LIMIT for result in results)
    totals = {
        "seconds": sum(each.seconds for each in results),
        "status": "time_limit" if late else "converged",
    }
    fields: dict[str, Any] = {"bounds": reports, "history": (), "warm_start": None, **lower, **totals}
    return attrs.evolve(best, **fields)


def _report(problem: Problem, name: str, result: Result, least: float | None) -> PluginReport:
    report = attrs.evolve(result.bounds[0], plugin=name)
    if report.value is None or least is None or not refutes(least, report.value, problem.integer_valued):
        return report
    message = f"claimed {report.value:.16g}, but {least:.16g} is attained"
    return attrs.evolve(report, status=Status.REFUTED, message=message)
