"""The game between paths and lengths that improves a routing.

The best routing solves a linear program. Its dual gives the vertices lengths that cost the room of the
removed set, and the edges lengths of least total weight, such that no source has more mass near it than its
set can hold: Σ m(v)·(1 − distance)⁺ is at most the set's limit. The router plays both sides by multiplicative
weights. Each search sends to the vertices within distance 1 of its root, and stretches what it uses. Sources
that earn more send more. The edges' budget rises while they earn anything, and so tracks the program's
value. The routing is an average of the searches, in which the later count for more, unless ``_bundle``
finds better weights.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import attrs
import numpy as np

from mcframework.numerics import blas_threads, run_threads

from ._arcs import Arcs
from ._bundle import Bundle, Mixture
from ._certificate import Certificate, Evaluation
from ._columns import Column
from ._flows import DEPTH_COST, EDGE_COST, TOTAL, VERTEX_COST, Controls, Tally, Zones
from ._instance import Floats, Integers
from ._lengths import Budget, fill_metric, spend
from ._marching import Extent, nearest_roots
from ._recording import Recorder, kept_bytes, rotate
from ._regions import Regions
from ._routing import Routing
from ._schedule import Schedule
from ._settings import Settings
from ._sources import Sources
from ._state import State
from ._workers import Workers

_Paths = TypeVar("_Paths")

_SCAN_SECONDS, _PASS_SECONDS = 2e-8, 1e-7  # For each vertex and arc: in a search, and around a sweep.
_SWEEP_SECONDS, _STARTING_PASSES = 1e-3, 4
_LARGEST_FEE = 100.0  # A search sends a few units, so this is as good as infinite.
_PHASES = 1000  # The seed picks where among so many terms the sequence of roots begins.


class Router:
    """Improves a routing, one sweep over all sources at a time. There must be an open edge.

    Attributes:
        evaluation: That of the routing.
        work: The seconds that one core would have taken so far.
        threads: Those that fit into the memory.
        late: Whether a sweep was cut short, so as to weight the bundle within the time limit.
        weight: That of a typical edge on which length is spent. ``age`` and ``width`` are as in ``State``.
    """

    def __init__(
        self,
        state: State,
        certificate: Certificate,
        evaluation: Evaluation,
        rng: np.random.Generator,
        threads: int,
        settings: Settings,
        store: Callable[[Any], Any] | None = None,
    ) -> None:
        self.evaluation, self.age, self.width = evaluation, state.age, state.width
        self._state, self._certificate, self._settings = state, certificate, settings
        self._phase = rng.random() * _PHASES if state.phase is None else state.phase
        self.routing, self._lengths = state.routing, state.lengths.copy()
        self._budget, self._inflation, self._detour = state.budget, state.inflation, 0.0
        self._arcs = arcs = Arcs.of(state.network, certificate)
        self._sources = Sources(certificate, arcs.masses, state.log_rates, settings.noise_earnings)
        instance = state.instance
        self._n, pool_size = state.network.n, int(state.pool.sum())
        sets = np.clip(arcs.masses[state.pool].sum() / self._sources.unit, 1.0, instance.removed + 1)
        self._schedule = Schedule(pool_size, len(arcs.heads) / pool_size, float(sets), settings)
        self._regions = Regions(state.network, arcs.prices, self._schedule, state.diffusion, state.irregular)
        recorder = Recorder(store, state.network, arcs, instance.mass_units) if store else None
        measures, self.searches_per_pass = len(instance.masses), pool_size / self._schedule.search_size
        self._workers = Workers(arcs, measures, threads, self._schedule.search_work, settings, recorder)
        self.threads = self._workers.threads
        self._younger, self._written = (state.younger, state.written) if store else ((), 0)
        self._bundle, self._closing_seconds, self.late = Bundle(), -math.inf, False

        self._pass_work = _PASS_SECONDS * (self._n + len(arcs.heads)) + _SWEEP_SECONDS
        self.work = self._pass_work * (1 if state.budget else _STARTING_PASSES)
        self._edge_prices = arcs.prices[certificate.open_edges]
        self.weight = float(self._edge_prices.min())
        self._least_budget = settings.least_budget * self.weight
        self._weighted = self._edge_prices.max() > self.weight
        self._vertex_budget = min(certificate.room, float(arcs.prices[: self._n].sum()))
        self._mass = float(arcs.masses.mean(where=state.pool)) or 1.0

    def state(self) -> State:
        return attrs.evolve(
            self._state,
            routing=self.routing,
            lengths=self._lengths,
            log_rates=self._sources.log_rates,
            diffusion=self._regions.diffusion,
            phase=self._phase,
            age=self.age,
            width=self.width,
            budget=self._budget,
            inflation=self._inflation,
            irregular=self._regions.irregular,
            younger=self._younger,
            written=self._written,
        )

    def sweep(
        self,
        goal: float,
        most: int,
        stop: Callable[..., bool],
        remaining: Callable[[], float],
    ) -> int:
        """Route a sweep of at most ``most`` searches, or as much as ``stop`` allows; return their number.

        Args:
            goal: The surplus beyond which nothing is gained.
            stop: Takes the searches so far, and perhaps a routing with its evaluation. Says whether to stop.
            remaining: Gives the seconds left.
        """
        schedule, sources, workers = self._schedule, self._sources, self._workers
        settings, steps = self._settings, self._certificate.steps[0].values
        if not self._budget:
            self._lengths = self._regions.guess(self._lengths)
            # The queue orders distances of about 1, so uneven lengths need a first guess at their scale.
            scale = (
                self._first_budget(self._least_budget, 1) if self._regions.irregular else self._least_budget
            )
            self._budget = self._first_budget(scale, math.ceil(schedule.sets / 2))
            if stop(0):
                return 0
        fees = self._fees()
        entries = len(self._lengths) + self.routing.strengths.size
        columns = 0 if len(fees) else schedule.columns(entries, self.width, self.age)
        searches = schedule.searches(self.age, steps[0] > settings.unequal * steps[-1], columns)
        searches = min(searches + -searches % workers.threads, most)
        age, goal = self.age + searches, goal * (settings.excess if columns else 1.0)
        budget = max(min(max(self._budget, self.evaluation.surplus), goal), self._least_budget)
        self._spend(budget)
        roots = sources.draw(searches, self._phase + self.age)
        owners, members = self._owners(roots)
        sweep = sources.plan(roots, owners if members else None, fees)
        controls = self._controls(budget, age, searches if members else 0)
        workers.start(sweep, controls, searches, math.ceil(settings.new_columns * columns))

        interval = (
            math.inf if columns else max(settings.report_work / schedule.search_work, schedule.least_searches)
        )
        evaluated, routing, proved = 0, None, None
        while workers.searches < searches:
            if workers.searches:
                self.late = remaining() < self._closing_seconds
                if stop(workers.searches, routing, proved) or self.late:
                    break
            done = workers.searches
            workers.route_batch(roots, self._lengths, schedule.drift(self.width, age))
            self.work += _SCAN_SECONDS * schedule.search_work * (workers.searches - done)
            if evaluated + interval <= workers.searches <= searches - interval / 2:
                evaluated, routing = (
                    workers.searches,
                    self._merged(self.routing, workers.routing(workers.tally())),
                )
                proved = self._certificate.evaluate(routing)

        left, self.work = remaining(), self.work + self._pass_work
        self._close(roots, owners, budget, age, columns, hurried=left <= 0)
        self._closing_seconds = left - remaining() if columns and left < math.inf else -math.inf
        return workers.searches

    def _close(
        self, roots: Integers, owners: Integers | None, budget: float, age: float, columns: int, hurried: bool
    ) -> None:
        """Add the sweep's paths to the routing, and learn from them. ``columns`` is the bundle's room."""
        workers, before = self._workers, self.evaluation
        tally, done = workers.tally(), workers.searches
        latest = workers.routing(tally)
        rate_step = self._schedule.rate_step(self.width, age, done, bool(columns) and before.surplus > 0)
        # Streaks would keep the rim from relieving the middle. A bundle weighs them down instead.
        order = 1 if columns and self._vertex_budget else self._settings.region_order

        def learn() -> None:
            self._learn(
                tally, self._nearest_roots(roots) if owners is None else owners, budget, rate_step, before
            )

        def stretch() -> None:
            if not hurried:
                self._regions.stretch(self._lengths, latest.loads, self.width, age, done, order)

        # None of these reads what another writes.
        jobs: list[Callable[[], None]] = [learn, stretch, lambda: self._take_in(latest, columns)]
        run_threads(lambda job: job(), jobs, workers.at_work)
        self.age += done
        if self._bundle.weights.any() and not hurried:
            mixture, prices = Mixture(self.routing, self.evaluation), self._arcs.prices
            with blas_threads(1):
                self._bundle, (self.routing, self.evaluation) = self._bundle.reweighted(
                    self._certificate, prices, workers.threads, mixture, before.surplus
                )

    def _take_in(self, latest: Routing, columns: int) -> None:
        """Add the paths to the routing, to its younger generations and to any bundle, and count again."""
        bundle = Bundle()
        self._written += latest.size
        if columns:
            if not (bundle := self._bundle).columns and self.routing.total > 0:
                bundle = bundle.plus(1.0, [Column.of(self.routing)], 1.0)
            new, room = self._workers.columns(), kept_bytes(self._written, self._settings) - latest.size
            bundle = bundle.reduced(columns - len(new), room).plus(*self._shares(new))
        generations = [self._merged(each, latest) for each in (self.routing, *self._younger)]
        first = int(bool(columns and self._younger))  # A bundle keeps its own records short.
        generations[first:] = rotate(generations[first:], self._written, self._settings)
        self.routing, self._younger, self._bundle = generations[0], tuple(generations[1:]), bundle
        self.evaluation = self._certificate.evaluate(self.routing)

    def _fees(self) -> Floats:
        """Return those of ``Sweep``, and spend no length on more vertices than are worth removing."""
        certificate, price = self._certificate, self.evaluation.price
        if certificate.fees is None or not 0 < price < math.inf:
            return np.zeros(0)
        fees, vertices = np.zeros(self._n), certificate.removables
        with np.errstate(over="ignore"):
            fees[vertices] = np.clip(price * certificate.fees, -_LARGEST_FEE, _LARGEST_FEE)
        worthwhile = vertices[certificate.net_loads(self.routing) > fees[vertices]]
        self._vertex_budget = min(certificate.room, float(self._arcs.prices[worthwhile].sum()))
        return fees

    def _first_budget(self, budget: float, searches: int) -> float:
        """Return the budget, from this one up, at which so many searches would just earn nothing."""
        workers = self._workers
        self._spend(budget)
        roots = self._sources.draw(searches, self._phase)
        vertices, edges = Budget(self._vertex_budget, 0.0), Budget(budget, 0.0)
        controls = self._controls(budget, 1, 0)._replace(vertices=vertices, edges=edges, zones=Zones())
        workers.start(self._sources.plan(roots, None, np.zeros(0)), controls, searches)
        while workers.searches < len(roots):
            workers.route_batch(roots, self._lengths, 0.0)
        tally = workers.tally()
        gain = float(tally.sums[TOTAL] - self._certificate.uncut(tally.strengths) - tally.sums[VERTEX_COST])
        cost = float(tally.sums[EDGE_COST])
        return min(budget * max(gain / cost, 1.0), float(self._edge_prices.sum())) if cost > 0 else budget

    def _spend(self, edge_budget: float) -> None:
        """Fit the lengths to the budgets, and measure the width."""
        n, prices = self._n, self._arcs.prices
        spend(self._lengths[:n], prices[:n], self._vertex_budget)
        spend(self._lengths[n:], prices[n:], edge_budget)
        if self._weighted:
            costs = self._edge_prices * self._lengths[self._certificate.open_edges]
            self.weight = math.exp(np.average(np.log(self._edge_prices), weights=costs))
        self.width = min(max(self._vertex_budget / self._mass + edge_budget / self.weight, 1.0), len(prices))

    def _owners(self, roots: Integers) -> tuple[Integers | None, bool]:
        """Return the vertices' nearest roots if members might gain more than their detour, and if they do."""
        sources = self._sources
        gain = sources.gain_from_members() / (sources.unit * self._schedule.sets_per_search)
        if not self._settings.uses("shared searches") or gain <= self._detour:
            return None, False
        fill_metric(self._arcs, self._lengths, self._inflation, self._workers.spaces[0].metric)
        return self._nearest_roots(roots), gain > self._detour

    def _nearest_roots(self, roots: Integers) -> Integers:
        """Return each vertex's nearest root, or -1, by the first thread's metric. Measure the mean detour."""
        (search, metric), owners = self._workers.spaces[0][:2], np.full(self._n, -1)
        roots, radius = np.unique(roots[roots < self._n]), self._inflation
        others = slice(len(roots), nearest_roots(self._arcs, metric, roots, radius, search, owners))
        self._detour = (
            float((self._sources.rates[search.vertices[others]] * search.depths[others]).sum()) / radius
        )
        return owners

    def _controls(self, budget: float, age: float, roots_with_members: int) -> Controls:
        schedule, step = self._schedule, self._schedule.step(self.width, age)
        farthest = (
            self._settings.farthest * self._sources.unit
            if self._settings.uses("short searches")
            else math.inf
        )
        smoothing = schedule.smoothing(self.width, age)
        return Controls(
            Budget(self._vertex_budget, step * self._mass),
            Budget(budget, step * self.weight),
            Extent(1.0, farthest, 1.0, int(schedule.search_size), smoothing),
            Zones(*schedule.zones(self.width, age, roots_with_members)),
            self._inflation,
        )

    def _merged(self, routing: Routing, latest: Routing) -> Routing:
        return routing.plus(*self._shares(latest))

    def _shares(self, latest: _Paths) -> tuple[float, _Paths, float]:
        """Put the sweep's paths between the factors for the earlier ones and for themselves."""
        done = self._workers.searches
        kept = (self.age / (self.age + done)) ** (1 + self._schedule.lateness(self.width, self.age + done))
        return kept, latest, (1 - kept) / done

    def _learn(
        self, tally: Tally, owners: Integers, budget: float, rate_step: float, before: Evaluation
    ) -> None:
        """Move the rates, and take a Newton step towards the budget at which sources earn nothing."""
        change = self._schedule.largest_rate_change
        earnings = self._sources.learn(tally.reaches, tally.visits, owners, rate_step, change)
        earnings -= self._settings.noise_earnings
        depth_cost, cost = (
            float(tally.sums[DEPTH_COST]),
            float(tally.sums[VERTEX_COST] + tally.sums[EDGE_COST]),
        )
        if slope := max(depth_cost / self._workers.searches, abs(earnings)):
            both_budgets = budget + before.gross - before.surplus
            self._budget = max(
                budget + self._settings.damping * earnings / slope * both_budgets, self._least_budget
            )
        if depth_cost > 0 and cost > 0:
            self._inflation = min(
                max(self._inflation * math.sqrt(cost / depth_cost), 1.0), self._settings.largest_inflation
            )
