"""The schedule for plugins asked for by name: each in turn, to its own tolerance."""

import math
import time

from ._dispatch import Dispatcher
from ._plugin import Plugin
from .result import Status


def run_in_order(dispatcher: Dispatcher) -> None:
    """Bound, round every X with every rounding, then search. Turns share the time that is left evenly."""
    plugins = [plugin for plugin in dispatcher.plugins if dispatcher.admit(plugin)]
    relaxations = [plugin for plugin in plugins if plugin.relaxes]
    roundings = [plugin for plugin in plugins if plugin.rounds and dispatcher.rounding]
    searches = [plugin for plugin in roundings if plugin.searches]
    turns, offered = len(relaxations) + len(searches), False

    for turn, plugin in enumerate(relaxations):
        if _called_off(dispatcher, plugin, first=turn == 0):
            continue
        for position, X in enumerate(dispatcher.relax(plugin, _share(dispatcher, turns - turn))):
            if position and (dispatcher.interrupted or dispatcher.remaining <= 0):
                break
            offered = True
            for rounding in roundings:
                dispatcher.improve(rounding, X, dispatcher.deadline, 0.0, plugin)
    if not offered:
        for rounding in roundings:
            dispatcher.improve(rounding, dispatcher.uniform, dispatcher.deadline, 0.0)

    for turn, plugin in enumerate(searches, len(relaxations)):
        if not _called_off(dispatcher, plugin, first=False):
            dispatcher.improve(plugin, dispatcher.best_X(), _share(dispatcher, turns - turn), 1.0)


def _share(dispatcher: Dispatcher, turns: int) -> float:
    return min(time.monotonic() + dispatcher.remaining / turns, dispatcher.deadline)


def _called_off(dispatcher: Dispatcher, plugin: Plugin, *, first: bool) -> bool:
    """Whether there is no call for a turn. The first is always given, so that there is some bound."""
    if dispatcher.interrupted:
        dispatcher.pass_over(plugin, "the run was stopped before its turn", Status.INTERRUPTED)
    elif first:
        return False
    elif dispatcher.pruned:
        dispatcher.pass_over(plugin, "the cutoff was reached before its turn", Status.CUTOFF)
    elif dispatcher.ledger.closed and math.isfinite(dispatcher.cutoff):
        dispatcher.pass_over(plugin, "the gap closed before its turn")
    elif dispatcher.remaining <= 0:
        dispatcher.cut_short = True
        dispatcher.pass_over(plugin, "time ran out before its turn", Status.TIME_LIMIT)
    else:
        return False
    return True
