"""The default schedule for every kind of problem: a solution first, then whatever shrinks the gap.

It knows plugins only by their hooks, declarations and progress. The clock decides nothing until a share of
the time limit runs out, so a run in which none does repeats exactly.
"""

from collections.abc import Callable

from .._gap import closing_value, gap_is_closed
from .._plugins.loading import Plugin
from .bounds import CHEAP, Bounds
from .run import Run
from .searches import Background, Searches

_INSTANT = 0.01  # Seconds: a bound this quick runs even before a search has loaded its code.
_FIRST_SOLUTION_SHARE = 0.5  # These three are shares of the time left.
_SEARCH_SHARE = 0.4
_ROUNDING_SHARE = 0.2


class Portfolio:
    """With ``trust_claims``, a plugin's bare word may close the gap once a search has tested it."""

    def __init__(self, run: Run, *, trust_claims: bool = True) -> None:
        self.run, self.record, self.trust_claims = run, run.record, trust_claims
        plugins = [plugin for plugin in run.plugins if self._suits(plugin)]
        self.roundings = [plugin for plugin in plugins if plugin.rounds and run.rounding]
        self.roundings.sort(key=lambda plugin: not plugin.searches)
        self.bounds = Bounds(run, [plugin for plugin in plugins if self._relaxes(plugin)])
        self.searches = Searches(run, [plugin for plugin in self.roundings if plugin.searches])
        self.tested = not self.searches.plugins

    def execute(self) -> None:
        run, bounds, searches = self.run, self.bounds, self.searches
        self._open_with_cheap_work()
        upper = self.record.upper
        # A cutoff would stop a search beside the bounds at a point that depends on their pace.
        free_to_search = upper is not None and run.cutoff >= closing_value(upper)
        if self._open() and run.threads > 1 and searches.failures and free_to_search and bounds.best():
            with (background := Background(run, searches)).running():
                while self._open() and (plugin := bounds.best()):
                    self._relax(plugin, poll=background.exchange, searches_wait=False)
                    background.exchange()
        while self._open():
            if plugin := bounds.best():
                self._relax(plugin, searches_wait=bool(searches.failures))
            elif not searches.failures and not (run.control.timed and searches.renew(run)):
                break  # A run that can no longer repeat has no cause to end before its time.
            for search in list(searches.failures):
                if self._open():
                    searches.turn(
                        run, search, (_SEARCH_SHARE if bounds.best() else 1) / len(searches.failures)
                    )
        for plugin in run.plugins:
            self.record.pass_over(plugin.name, self._reason_for_ending())

    def _open_with_cheap_work(self) -> None:
        """Do what costs little, a step at a time, since it often closes the gap."""
        run, bounds, estimate = self.run, self.bounds, self.run.estimate
        exact = [plugin for plugin in bounds.waiting if plugin.declaration.searches and plugin.bounds]
        plain = [
            plugin for plugin in bounds.waiting if not plugin.declaration.anytime and plugin not in exact
        ]
        undeclared = [plugin for plugin in plain if plugin.declaration.estimate is None]
        cheap = [plugin for plugin in plain if not bounds.costly(plugin) and plugin not in undeclared]
        cheap.sort(key=lambda plugin: (-estimate(plugin).strength, estimate(plugin).seconds))
        instant = [plugin for plugin in cheap if estimate(plugin).seconds <= _INSTANT]

        self._round_uniformly(searches=False)
        for plugin in sorted(instant, key=lambda plugin: estimate(plugin).seconds)[:1]:
            if self._open() or (run.remaining <= 0 and not run.control.interrupted):  # Some bound, at least.
                self._relax(plugin, searches_wait=True)
        self._round_uniformly(searches=True)
        self._relax_each(undeclared)
        attempted: float | None = -1
        for search in [*self.searches.plugins, None]:
            if search is not None and self._open():
                self.searches.turn(run, search, _SEARCH_SHARE / len(self.searches.plugins))
            self.tested = True
            self._relax_each(cheap)
            for plugin in exact if attempted != self.record.upper else ():
                if plugin in bounds.waiting and self._open():
                    bounds.attempt(plugin)
            cheap, attempted = [], self.record.upper

    def _suits(self, plugin: Plugin) -> bool:
        run, name = self.run, plugin.name
        if plugin.error is None and not (plugin.rounds and run.rounding) and not self._relaxes(plugin):
            self.record.pass_over(name, "nothing that it offers was asked for")
        elif run.admit(plugin, memory=False) and not plugin.rounds:
            estimate = run.estimate(plugin)
            if estimate.strength <= 0:
                self.record.pass_over(name, estimate.reason or "expects no useful bound on this graph")
            elif estimate.seconds > run.control.time_limit and not plugin.declaration.anytime:
                self.record.pass_over(
                    name, f"needs about {estimate.seconds:,.0f} s, more than the time limit"
                )
        return self.record.row(name).status is None and run.admit(plugin)

    def _relaxes(self, plugin: Plugin) -> bool:
        return plugin.relaxes and (self.run.bounding or not plugin.bounds)

    def _round_uniformly(self, *, searches: bool) -> None:
        for plugin in self.roundings:
            slow = not searches and self.searches.plugins and self.bounds.costly(plugin)
            if (
                plugin.searches == searches
                and not slow
                and (self.record.best is None or self._affords(plugin))
            ):
                self.run.improve(plugin, None, self.run.slice(plugin, _FIRST_SOLUTION_SHARE), 0.0)

    def _relax_each(self, plugins: list[Plugin]) -> None:
        for plugin in plugins:
            if plugin in self.bounds.waiting and self._open() and self.bounds.promising(plugin):
                self._relax(plugin, searches_wait=bool(self.searches.failures))

    def _relax(self, plugin: Plugin, *, searches_wait: bool, poll: Callable[[], None] = lambda: None) -> None:
        """Give a bound a turn, and round what it offers."""
        for X in self.bounds.turn(plugin, searches_wait=searches_wait, poll=poll):
            for rounding in self.roundings:
                if self._affords(rounding):
                    self.run.improve(rounding, X, self.run.slice(rounding, _ROUNDING_SHARE), 0.0, plugin.name)

    def _open(self) -> bool:
        """Whether there is cause and time to go on."""
        run, upper = self.run, self.record.upper
        lower = self.record.lower if self.tested and self.trust_claims else self.record.proved
        if (
            run.control.interrupted
            or lower >= run.cutoff
            or (upper is not None and gap_is_closed(lower, upper))
        ):
            return False
        if out_of_time := run.remaining <= 0 or run.halt() is not None:
            for plugin in [*self.bounds.waiting, *self.searches.failures.copy()]:
                run.set_late(plugin)
        return not out_of_time

    def _affords(self, rounding: Plugin) -> bool:
        """Whether to round another X. A search keeps to its deadline; a plain rounding may be unable to."""
        seconds = 0 if rounding.searches else self.run.estimate(rounding).seconds
        if seconds > 2 * CHEAP * self.run.control.time_limit:
            self.record.pass_over(rounding.name, f"needs about {seconds:.2g} s for each X")
            return False
        return self._open() and seconds < self.run.remaining

    def _reason_for_ending(self) -> str:
        if self.record.closed:
            return "the gap closed without it"
        if self.run.pruned:
            return "the cutoff was reached without it"
        if self.run.control.interrupted:
            return "the run was stopped before its turn"
        return "no time was left" if self.run.remaining <= 0 else "there was no X for it to round"
