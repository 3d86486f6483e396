"""The schedule for plugins asked for by name: each in turn, to its own tolerance."""

import math

from .._machine import clock
from .._plugins.loading import Plugin
from ..result import Status
from .run import Run


def run_in_order(run: Run, effort: float = 1.0) -> None:
    """Bound, round every X with every rounding, then search. Turns share the time that is left evenly."""
    plugins = [plugin for plugin in run.plugins if run.admit(plugin)]
    roundings = [plugin for plugin in plugins if plugin.rounds and run.rounding]
    _take_turns(run, plugins, roundings, effort, first=True)
    # Time that the later plugins did not need goes back to those that ran out of their share.
    while (late := [plugin for plugin in plugins if plugin.name in run.unfinished]) and run.remaining > 0:
        _take_turns(run, late, roundings, effort, first=False)
        if len(late) == 1 or len(late) == len(run.unfinished):
            break
    for plugin in run.plugins:
        run.record.pass_over(plugin.name, "nothing that it offers was asked for")


def _take_turns(
    run: Run, plugins: list[Plugin], roundings: list[Plugin], effort: float, *, first: bool
) -> None:
    """On the ``first`` pass the first turn is always given, so that there is some bound."""
    relaxations = [plugin for plugin in plugins if plugin.relaxes]
    searches = [plugin for plugin in roundings if plugin.searches and plugin in plugins]
    turns, offered = len(relaxations) + len(searches), not first

    for turn, plugin in enumerate(relaxations):
        if _called_off(run, plugin, first=first and turn == 0):
            continue
        for position, X in enumerate(run.relax(plugin, _share(run, turns - turn), effort)):
            if position and (run.control.interrupted or run.remaining <= 0):
                break
            offered = True
            for rounding in roundings:
                run.improve(rounding, X, run.deadline, 0.0, plugin.name)
    if not offered:
        for rounding in roundings:
            run.improve(rounding, None, run.deadline, 0.0)

    for turn, plugin in enumerate(searches, len(relaxations)):
        if not _called_off(run, plugin, first=False):
            run.improve(plugin, run.best_X(), _share(run, turns - turn), effort)


def _share(run: Run, turns: int) -> float:
    return min(clock.now() + run.remaining / turns, run.deadline)


def _called_off(run: Run, plugin: Plugin, *, first: bool) -> bool:
    record, name = run.record, plugin.name
    if run.control.interrupted:
        record.pass_over(name, "the run was stopped before its turn", Status.INTERRUPTED)
    elif first:
        return False
    elif run.pruned:
        record.pass_over(name, "the cutoff was reached before its turn", Status.CUTOFF)
    elif record.closed and math.isfinite(run.cutoff):
        record.pass_over(name, "the gap closed before its turn")
    elif run.remaining <= 0 or run.halt():
        run.set_late(plugin)
        record.pass_over(name, "time ran out before its turn", Status.TIME_LIMIT)
    else:
        return False
    return True
