"""The default schedule: a partition first, then whatever is likeliest to shrink the gap.

It knows plugins only by their hooks and estimates. The clock decides nothing unless a hook runs out of its
slice or the run out of time, so a run in which neither happens repeats exactly.
"""

import math
import time

from ._dispatch import Dispatcher
from ._gap import gap_is_closed
from ._plugin import Plugin
from .result import Status

DEFAULT_SECONDS = 30.0

_INSTANT = 0.01  # Seconds: a bound this quick runs even before a search has loaded its code.
_CHEAP = 0.05  # Of the time limit: a bound expected to take less runs before the costly ones.
_NEGLIGIBLE = 0.005  # Of the time limit: a search this short is repeated even after failures.
_LAST_SLICE = 0.15  # Of the time limit: a remainder this small is not divided further.
_PATIENCE = 3  # Searches in a row, each with twice the effort, that may fail to improve the cut.
_MOST_EFFORT = 2.0**12


class Portfolio:
    def __init__(self, dispatcher: Dispatcher, time_limit: float) -> None:
        self.dispatcher, self.ledger = dispatcher, dispatcher.ledger
        self.time_limit = time_limit
        self.scale = time_limit if math.isfinite(time_limit) else DEFAULT_SECONDS
        plugins = [plugin for plugin in dispatcher.plugins if self._suits(plugin)]
        self.waiting = [plugin for plugin in plugins if self._relaxes(plugin)]
        self.openers = self._choose_openers()
        self.unfinished: list[Plugin] = []
        self.roundings = [plugin for plugin in plugins if plugin.rounds and dispatcher.rounding]
        self.roundings.sort(key=lambda plugin: not plugin.searches)
        self.failures = {plugin: 0 for plugin in self.roundings if plugin.searches}
        self.effort = 1.0

    def run(self) -> None:
        self._begin(searches=False, seconds=_INSTANT)
        self._begin(searches=True, seconds=math.inf)
        self._search()
        for plugin in sorted(
            self.waiting, key=lambda plugin: (self._costly(plugin), -self._strength(plugin))
        ):
            if not any(self._outranks(other, plugin) for other in self.unfinished):
                self._relax(plugin, 0.5 if self._costly(plugin) else 0.1)
        while self._open() and (self.failures or self.unfinished or self.waiting):
            self._search()
            if candidates := self.unfinished + self.waiting:
                self._relax(max(candidates, key=self._strength), 0.6 if self.failures else 1.0)
        for plugin in self.dispatcher.plugins:
            self.dispatcher.pass_over(plugin, self._reason_for_ending())

    def _suits(self, plugin: Plugin) -> bool:
        dispatcher = self.dispatcher
        if plugin.error is None and not (plugin.rounds and dispatcher.rounding) and not self._relaxes(plugin):
            dispatcher.pass_over(plugin, "nothing that it offers was asked for")
            return False
        estimate = dispatcher.estimate(plugin)
        if not plugin.rounds and estimate.strength <= 0:
            dispatcher.pass_over(plugin, estimate.reason or "expects no useful bound on this graph")
        elif not plugin.rounds and estimate.seconds > self.time_limit:
            dispatcher.pass_over(plugin, f"needs about {estimate.seconds:,.0f} s, more than the time limit")
        return dispatcher.admit(plugin)

    def _relaxes(self, plugin: Plugin) -> bool:
        return plugin.relaxes and (self.dispatcher.bounding or not plugin.bounds)

    def _begin(self, *, searches: bool, seconds: float) -> None:
        """Round the uniform X with one kind of rounding, then run the openers that fit in ``seconds``."""
        for plugin in self.roundings:
            if plugin.searches == searches and (self.ledger.upper is None or self._affordable(plugin)):
                self.dispatcher.improve(plugin, self.dispatcher.uniform, self._slice(plugin, 0.5), 0.0)
        for plugin in self.openers:
            if plugin in self.waiting and self._seconds(plugin) <= seconds:
                self._relax(plugin, 0.1)

    def _choose_openers(self) -> list[Plugin]:
        """Return what runs before the first search: the best value for time, and all that declare nothing."""
        declared = [plugin for plugin in self.waiting if plugin.declaration.estimate is not None]
        declared.sort(key=lambda plugin: (self._seconds(plugin) + 1e-3) / (self._strength(plugin) + 1e-9))
        return declared[:1] + [plugin for plugin in self.waiting if plugin.declaration.estimate is None]

    def _relax(self, plugin: Plugin, share: float) -> None:
        """Start or resume a bound, and round what it offers."""
        resumed = plugin in self.unfinished
        (self.unfinished if resumed else self.waiting).remove(plugin)
        if not self._open() or not self._promising(plugin, resumed):
            return
        entry = self.dispatcher.entry(plugin)
        before = entry.value
        offers = self.dispatcher.relax(plugin, self._slice(plugin, share), close_gap=True)
        if entry.status is Status.TIME_LIMIT and entry.state is not None and entry.value != before:
            self.unfinished.append(plugin)
        for X in offers:
            for rounding in self.roundings:
                if self._affordable(rounding):
                    self.dispatcher.improve(rounding, X, self._slice(rounding, 0.2), 0.0, plugin)

    def _promising(self, plugin: Plugin, resumed: bool) -> bool:
        if rival := self._beaten_by(plugin):
            self.dispatcher.pass_over(plugin, f"not expected to beat {rival.name}")
            return False
        if not resumed and self._seconds(plugin) > self.dispatcher.remaining:
            self.dispatcher.cut_short = True
            self.dispatcher.pass_over(
                plugin, f"needs about {self._seconds(plugin):.2g} s, more than was left"
            )
            return False
        return True

    def _beaten_by(self, plugin: Plugin) -> Plugin | None:
        """Return the leading bound, if it declares itself as strong and has passed what this one expects."""
        ledger, strength = self.ledger, self._strength(plugin)
        target = min(self.dispatcher.cutoff, math.inf if ledger.upper is None else ledger.upper)
        for rival in self.dispatcher.plugins:
            if rival is not plugin and self.dispatcher.entry(rival) is ledger.leader:
                beaten = self._strength(rival) >= strength and strength * target < ledger.proved_lower()
                return rival if beaten else None
        return None

    def _search(self) -> None:
        """Give each search that is still worth it one turn, at twice the effort of its last."""
        for plugin in list(self.failures):
            if not self._open():
                return
            before, X = self.ledger.upper, self.dispatcher.best_X()
            share = (0.4 if self.unfinished or self.waiting else 1.0) / len(self.failures)
            self.dispatcher.improve(plugin, X, self._slice(plugin, share), self.effort)
            self.failures[plugin] = 0 if self.ledger.upper != before else self.failures[plugin] + 1
            negligible = 0 < 2 * self.effort * self._seconds(plugin) <= _NEGLIGIBLE * self.scale
            if (self.failures[plugin] >= _PATIENCE and not negligible) or self.effort >= _MOST_EFFORT:
                del self.failures[plugin]
        self.effort *= 2

    def _open(self) -> bool:
        """Whether there is cause and time to go on. A bare claim closes the gap only after one search."""
        dispatcher, ledger = self.dispatcher, self.ledger
        if dispatcher.interrupted:
            return False
        doubted = bool(self.failures) and self.effort == 1
        lower = ledger.proved_lower() if doubted else ledger.lower
        if lower >= dispatcher.cutoff or (ledger.upper is not None and gap_is_closed(lower, ledger.upper)):
            return False
        dispatcher.cut_short |= dispatcher.remaining <= 0
        return dispatcher.remaining > 0

    def _affordable(self, rounding: Plugin) -> bool:
        """Whether to round another X. A search keeps to its deadline; a plain rounding may be unable to."""
        if not self._open():
            return False
        if rounding.searches:
            return True
        if self._seconds(rounding) > 2 * _CHEAP * self.time_limit:
            self.dispatcher.pass_over(rounding, f"needs about {self._seconds(rounding):.2g} s for each X")
            return False
        return self._seconds(rounding) < self.dispatcher.remaining

    def _slice(self, plugin: Plugin, share: float) -> float:
        """Return a deadline after ``share`` of the time left, or later if the plugin expects to need it."""
        remaining = self.dispatcher.remaining
        if share >= 1 or remaining < _LAST_SLICE * self.scale:
            return self.dispatcher.deadline
        return time.monotonic() + max(share * remaining, min(2 * self._seconds(plugin), 0.8 * remaining))

    def _outranks(self, unfinished: Plugin, plugin: Plugin) -> bool:
        return self._costly(plugin) and self._strength(unfinished) >= self._strength(plugin)

    def _costly(self, plugin: Plugin) -> bool:
        return self._seconds(plugin) > _CHEAP * self.scale

    def _seconds(self, plugin: Plugin) -> float:
        return self.dispatcher.estimate(plugin).seconds

    def _strength(self, plugin: Plugin) -> float:
        return self.dispatcher.estimate(plugin).strength

    def _reason_for_ending(self) -> str:
        if self.ledger.closed:
            return "the gap closed without it"
        if self.dispatcher.pruned:
            return "the cutoff was reached without it"
        return "the run was stopped before its turn" if self.dispatcher.interrupted else "no time was left"
