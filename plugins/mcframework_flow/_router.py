"""The game between paths and lengths that improves a routing.

The best routing solves a linear program. Its dual gives the vertices lengths that sum to the size of the
removed set, and the edges lengths of least total weight, such that no source has more vertices near it than
its set can hold: Σ (1 − distance)⁺ is at most the set's size. The router plays both sides by multiplicative
weights. Each tree sends to the vertices within distance 1 of its root, and stretches what it uses. Sources
that earn more send more. The edges' budget rises while they earn anything, and so tracks the program's
value. The routing is the average of the trees, each weighted by the age at which it came.
"""

import math
from collections.abc import Callable

import attrs
import numpy as np

import mcframework as mc
from mcframework.numerics import run_threads

from ._arcs import Arcs
from ._certificate import Certificate, Routing, Verdict
from ._network import Floats, Integers
from ._sources import SWEEP_STRENGTH, Sources
from ._state import State
from ._trees import Forest, Steps, Sweep, Tally, route, spend

# Work is counted in vertices and arcs scanned.
_SWEEP_WORK = 80_000  # The least that repays planning and judging a sweep.
_THREAD_WORK = 400_000  # The least that repays starting a thread.
_BATCH_WORK = 6_000_000  # What a thread does between two looks at the clock.
# Threads correct the same errors, so their steps together may count as less than two, or lengths oscillate.
_MERGED_STEP = 1.4
_NOISE_EARNINGS = 0.02  # What sources earn from the mere unevenness of the lengths.


class Router:
    """Improves a routing, one sweep over all sources at a time. There must be an open edge.

    Attributes:
        weight: That of a typical edge on which length is spent. ``age`` and ``width`` are as in ``State``.
    """

    def __init__(
        self,
        problem: mc.Problem,
        state: State,
        certificate: Certificate,
        rng: np.random.Generator,
        threads: int,
    ) -> None:
        self.routing, self.age, self.width, self.weight = state.routing, state.age, state.width, 1.0
        self._state, self._certificate, self._rng, self._threads = state, certificate, rng, threads
        self._lengths = state.lengths.copy()
        self._sources = Sources(certificate, problem.k - 1, state.log_rates)
        self._arcs = Arcs.of(state.network, certificate)
        self._forests = [Forest.allocate(self._arcs)]
        self._n, self._weighted = problem.n, problem.graph.weighted
        self._pool_size = int(state.pool.sum())
        self._tree_work = self._pool_size + len(self._arcs.heads)
        self._edge_prices = self._arcs.prices[certificate.open_edges]
        self._next_budget, self._least_budget = 0.0, 0.1 * float(self._edge_prices.min())

    def state(self) -> State:
        return attrs.evolve(
            self._state,
            routing=self.routing,
            lengths=self._lengths,
            log_rates=self._sources.log_rates,
            age=self.age,
            width=self.width,
        )

    def sweep(self, verdict: Verdict, goal: float, most_trees: int, stop: Callable[[], bool]) -> int:
        """Route a sweep, or as much of it as ``stop`` allows, and return the number of trees.

        Args:
            verdict: That on the present routing.
            goal: The surplus beyond which nothing is gained.
        """
        # Sources that share a tree make detours, so sweeps grow until each can have its own.
        wanted = max(self.age / 6, 32, _SWEEP_WORK / self._tree_work)
        trees = int(min(wanted, max(1.2 * self._pool_size, 512), most_trees))
        ceiling = min(2 * max(verdict.surplus, 0) + 0.1 * verdict.gross, goal)
        budget = max(min(max(self._next_budget, verdict.surplus), ceiling), self._least_budget)
        steps, step = self._steps(budget, trees)
        roots, sweep = self._sources.plan(trees, self._arcs, self._lengths, self._forests[0], self._rng)
        done, total, tally = self._route(roots, sweep, steps, stop)

        routed = Routing(total, tally.loads, tally.strengths, 2 * done + self._threads)
        self.routing = self.routing.scaled(self.age / (self.age + done)) + routed.scaled(
            trees / SWEEP_STRENGTH
        )
        self.age += done
        earnings = self._sources.learn(tally.reaches, tally.visits, min(4 * step * done / self.width, 6.0))
        both_budgets = budget + verdict.gross - verdict.surplus
        self._next_budget = budget + 0.5 * (earnings - _NOISE_EARNINGS) * both_budgets
        return done

    def _steps(self, edge_budget: float, trees: int) -> tuple[Steps, float]:
        """Fit the lengths to the budgets; return the steps, and the share by which a trunk is stretched."""
        certificate = self._certificate
        vertex_budget = float(certificate.removals)
        self._spend(vertex_budget, edge_budget)
        if self._weighted:
            costs = self._edge_prices * self._lengths[certificate.open_edges]
            self.weight = math.exp((costs * np.log(self._edge_prices)).sum() / costs.sum())
        self.width = max(vertex_budget + edge_budget / self.weight, 1.0)
        step = min(2.5 * math.sqrt(self.width / (self.age + trees)), 1.25)
        per_load = step * trees / (SWEEP_STRENGTH * self._sources.unit)
        return Steps(
            vertex_budget, edge_budget, per_load, per_load * self.weight, certificate.least_count
        ), step

    def _spend(self, vertex_budget: float, edge_budget: float) -> None:
        n, prices = self._n, self._arcs.prices
        spend(self._lengths[:n], prices[:n], vertex_budget)
        spend(self._lengths[n:], prices[n:], edge_budget)

    def _route(
        self, roots: Integers, sweep: Sweep, steps: Steps, stop: Callable[[], bool]
    ) -> tuple[int, float, Tally]:
        """Route the trees in batches; return how many were done, the amount routed and the sums."""
        trees = len(roots)
        workers = max(min(self._threads, trees * self._tree_work // _THREAD_WORK, trees // 16), 1)
        self._forests += [Forest.allocate(self._arcs) for _ in range(workers - len(self._forests))]
        tallies = [
            Tally(np.zeros(len(self._lengths)), np.zeros(self._n), *np.zeros((2, len(sweep.amounts))))
            for _ in range(workers)
        ]
        batch = workers * max(_BATCH_WORK // self._tree_work, 3)
        done, total = 0, 0.0
        while done < trees and not (done and stop()):
            total += self._route_batch(roots[done : done + batch], sweep, steps, tallies)
            self._spend(steps.vertex_budget, steps.edge_budget)
            done = min(done + batch, trees)
        return done, total, Tally(*(sum(parts[1:], parts[0]) for parts in zip(*tallies, strict=True)))

    def _route_batch(self, roots: Integers, sweep: Sweep, steps: Steps, tallies: list[Tally]) -> float:
        """Each thread stretches its own copy of the lengths, so that runs repeat exactly."""
        arcs, shared, workers = self._arcs, self._lengths, len(tallies)
        if workers == 1:
            return float(route(arcs, sweep, roots, steps, shared, self._forests[0], tallies[0]))

        def work(worker: int) -> tuple[float, Floats]:
            lengths, share = shared.copy(), roots[worker::workers].copy()
            routed = route(arcs, sweep, share, steps, lengths, self._forests[worker], tallies[worker])
            np.divide(lengths, shared, out=lengths, where=shared > 0)
            return routed, np.power(lengths, _MERGED_STEP / workers, out=lengths)

        results = run_threads(work, range(workers), workers)
        for _, factors in results:
            shared *= factors
        return sum(routed for routed, _ in results)
