"""Plugins in the order that the caller has named them, each to its own tolerance."""

import math
from collections.abc import Sequence

from ..machine import clock
from ..model.result import Status
from ..plugins.loading import Plugin
from .run import Run

UNASKED = "nothing that it offers was asked for"


def run_in_order(run: Run, effort: float = 1.0) -> None:
    """Bound, round every X with every rounding, then search. Turns share the time that is left evenly."""
    plugins = [plugin for plugin in run.plugins if run.admit(plugin)]
    roundings = [plugin for plugin in plugins if plugin.rounds and run.rounding]
    _take_turns(run, plugins, roundings, effort, first=True)
    # Time that the later plugins did not need goes back to those that ran out of their share.
    while not reason_to_stop(run, False):
        late = [each for each in plugins if each.name in run.unfinished]
        if late == plugins:
            break
        plugins = late
        _take_turns(run, plugins, roundings, effort, first=False)
    for plugin in run.plugins:
        run.record.pass_over(plugin.name, UNASKED)


def reason_to_stop(run: Run, when_closed: bool) -> tuple[str, Status] | None:
    """Return why a plugin gets no turn, and the status for its row."""
    if run.status is Status.INTERRUPTED:
        return "the run was stopped before its turn", run.status
    if run.record.impossible:
        return "there is no solution", Status.SKIPPED
    if when_closed and run.record.closed and run.status is not Status.CUTOFF:
        return "the gap closed without it", Status.SKIPPED
    if run.status is Status.CUTOFF:
        return "the cutoff was reached without it", run.status
    late = run.remaining <= 0 or run.halt(0.0, None)
    return ("time ran out before its turn", Status.TIME_LIMIT) if late else None


def _take_turns(run: Run, plugins: list[Plugin], roundings: list[Plugin], effort: float, first: bool) -> None:
    """On the ``first`` pass the first turn is always given, so that there is some bound."""
    relaxations = [plugin for plugin in plugins if plugin.relaxes]
    searches = [plugin for plugin in roundings if plugin.searches and plugin in plugins]
    turns, offered = len(relaxations) + len(searches), not first

    def share(turn: int) -> float:
        return min(clock.now() + run.remaining / (turns - turn), run.deadline)

    for turn, plugin in enumerate(relaxations):
        if (first and turn == 0 and not run.control.interrupted) or not _called_off(run, plugin):
            for position, X in enumerate(run.relax(plugin, share(turn), effort * run.stamina)):
                if position and (run.control.interrupted or run.remaining <= 0):
                    break
                offered = True
                for rounding in roundings:
                    run.improve(rounding, X, run.deadline, 0.0, plugin.name)
    if not offered:
        for rounding in roundings:
            run.improve(rounding, None, run.deadline, 0.0)
    for turn, plugin in enumerate(searches, len(relaxations)):
        if not _called_off(run, plugin):
            run.improve(plugin, run.best_X(), share(turn), effort)


def _called_off(run: Run, plugin: Plugin) -> bool:
    if reason := reason_to_stop(run, run.cutoff < run.record.ceiling):
        run.record.pass_over(plugin.name, *reason)
        if reason[1] is Status.TIME_LIMIT:
            run.set_late(plugin)
    return reason is not None


def first_solution(run: Run, called: Sequence[Plugin] = ()) -> None:
    """Call the plugins that find solutions, without effort, until one has. Some may have been ``called``."""
    for plugin in [*called, *run.first_solvers([each for each in run.plugins if each not in called])]:
        if plugin not in called and run.admit(plugin):
            run.improve(plugin, None, math.inf, 0.0)
        if run.record.row(plugin.name).upper is not None or run.control.interrupted:
            break
    else:
        run.last_resort()
    for plugin in run.plugins:
        run.record.pass_over(plugin.name, "only a first solution was asked for")
