"""The game between paths and lengths that improves a routing.

The best routing solves a linear program. Its dual gives the vertices lengths that sum to the size of the
removed set, and the edges lengths of least total weight, such that no source has more vertices near it than
its set can hold: Σ (1 − distance)⁺ is at most the set's size. The router plays both sides by multiplicative
weights. Each tree sends to the vertices within distance 1 of its root, and stretches what it uses; sources
that earn more send more; and the edges' budget is the bound proved so far, as in Dinkelbach's method. The
routing is the average of the trees, with the early ones fading.
"""

import math
from collections.abc import Callable

import attrs
import numpy as np

import mcframework as mc
from mcframework.numerics import run_threads

from ._certificate import Certificate, Routing
from ._knobs import K
from ._network import Floats, Integers, Mask, Network
from ._sources import SWEEP_STRENGTH, Sources
from ._trees import Arcs, Forest, Steps, Sweep, Tally, route, spend

_BATCH_WORK = 6_000_000  # Vertices and arcs that a thread scans between two looks at the clock.
_THREAD_WORK = 400_000  # The least that repays starting a thread.


@attrs.frozen(eq=False)
class State:
    """Where a run ended. It serves any sizes, and any fixings that keep those to kept sets.

    Attributes:
        sets: The kept set to which each vertex was fixed, or -1. The paths rely on these.
        age: How many trees the routing is worth. It sets the step and the weight of the next trees.
        problem: The sizes and fixings for which it was last improved, and ``bound`` the best bound for them.
    """

    network: Network
    pool: Mask
    sets: Integers
    routing: Routing
    lengths: Floats
    log_rates: Floats | None
    age: float
    problem: tuple[tuple[int, ...], bytes]
    bound: float


class Router:
    """Improves a routing, one sweep over all sources at a time."""

    def __init__(
        self,
        problem: mc.Problem,
        state: State,
        certificate: Certificate,
        rng: np.random.Generator,
        threads: int,
    ) -> None:
        network = state.network
        self.routing, self.age, self.lengths = state.routing, state.age, state.lengths.copy()
        self.sources = Sources(certificate, problem.k - 1, state.log_rates)
        self._certificate, self._rng, self._threads = certificate, rng, threads
        self._arcs = _arcs(network, certificate)
        self._n, self._tree_work = network.n, network.n + len(network.heads)
        self._buckets = 1 << max(int(K.buckets * self.sources.unit), 32).bit_length()
        self._forests: list[Forest] = []
        self._weighted = problem.graph.weighted
        self._least_budget = 0.1 * float(certificate.open_weights.min())

    def sweep(self, surplus: float, most_trees: int, stop: Callable[[], bool]) -> int:
        """Route a sweep, or as much of it as ``stop`` allows, and return the number of trees."""
        trees = int(min(max(self.age / K.sweep, K.least), max(self._n, 256), most_trees))
        workers = max(min(self._threads, trees * self._tree_work // _THREAD_WORK, trees // 8), 1)
        while len(self._forests) < workers:
            self._forests.append(Forest.allocate(self._n, len(self._arcs.heads), self._buckets))
        steps, source_step = self._steps(max(surplus * K.optimism, self._least_budget), trees)
        roots, sweep = self.sources.plan(trees, self._arcs, self.lengths, self._forests[0], self._rng)
        tallies = [
            Tally(np.zeros(len(self.lengths)), np.zeros(self._n), *np.zeros((2, len(sweep.amounts))))
            for _ in range(workers)
        ]
        batches = math.ceil(trees / workers / max(_BATCH_WORK / self._tree_work, 4))
        done, total = 0, 0.0
        for batch in range(1, batches + 1):
            begin, done = done, batch * trees // batches
            total += self._route(roots[begin:done], sweep, steps, tallies)
            if done < trees and stop():
                break
        loads, strengths, reaches, visits = (sum(parts[1:], parts[0]) for parts in zip(*tallies, strict=True))
        fading = (self.age / (self.age + done)) ** K.memory
        routed = Routing(total, loads, strengths, 2 * done + workers)
        self.routing = self.routing.blend(fading, routed, trees / SWEEP_STRENGTH)
        self.age += done
        self.sources.learn(reaches, visits, source_step * done / trees)
        return done

    def _steps(self, edge_budget: float, trees: int) -> tuple[Steps, float]:
        """Fit the lengths to the budgets, and return the steps for lengths and for sources."""
        certificate = self._certificate
        self._spend(certificate.removals, edge_budget)
        weight = 1.0
        if self._weighted:  # That of a typical edge on which the budget is spent.
            costs = certificate.open_weights * self.lengths[certificate.open_edges]
            weight = math.exp((costs * np.log(certificate.open_weights)).sum() / costs.sum())
        # A tree's trunk carries what a cut spreads over this many items.
        width = max(certificate.removals + edge_budget / weight, 1.0)
        step = min(K.maxstep, K.step * (width / (self.age + trees)) ** K.power)
        per_load = step * trees / (SWEEP_STRENGTH * self.sources.unit)
        steps = Steps(
            float(certificate.removals), edge_budget, per_load, per_load * weight, certificate.least_count
        )
        return steps, min(K.maxeta, K.eta * step * trees / width)

    def _spend(self, vertex_budget: float, edge_budget: float) -> None:
        n, prices = self._n, self._arcs.prices
        spend(self.lengths[:n], prices[:n], float(vertex_budget))
        spend(self.lengths[n:], prices[n:], edge_budget)

    def _route(self, roots: Integers, sweep: Sweep, steps: Steps, tallies: list[Tally]) -> float:
        """Route a batch. Each thread stretches its own copy of the lengths, so that runs repeat exactly."""
        workers = len(tallies)
        if workers == 1:
            total = route(self._arcs, sweep, roots, steps, self.lengths, self._forests[0], tallies[0])
        else:

            def work(worker: int) -> tuple[float, Floats]:
                lengths, share = self.lengths.copy(), roots[worker::workers].copy()
                routed = route(
                    self._arcs, sweep, share, steps, lengths, self._forests[worker], tallies[worker]
                )
                np.divide(lengths, self.lengths, out=lengths, where=self.lengths > 0)
                # Threads correct the same errors, so their full product would overshoot.
                return routed, np.power(lengths, workers**-K.merge, out=lengths)

            total = 0.0
            for routed, factors in run_threads(work, range(workers), workers):
                total += routed
                self.lengths *= factors
        self._spend(steps.vertex_budget, steps.edge_budget)
        return float(total)


def _arcs(network: Network, certificate: Certificate) -> Arcs:
    n, heads = network.n, network.heads
    if len(certificate.closed):
        closed = np.zeros(network.items, bool)
        closed[certificate.closed] = True
        tails = np.repeat(np.arange(n, dtype=np.uint32), np.diff(network.offsets))
        heads = np.where(closed[heads] | closed[network.arc_items], tails, heads)
    twins, sets = np.arange(n, dtype=np.uint32), np.full(n, -1)
    sets[certificate.anchored] = labels = certificate.labels[certificate.anchored]
    for label in set(labels.tolist()):
        ring = certificate.anchored[labels == label]
        twins[ring[:-1]], twins[ring[-1]] = ring[1:], ring[0]
    prices = np.zeros(network.items)
    prices[certificate.free] = certificate.removals > 0
    prices[certificate.open_edges] = certificate.open_weights
    return Arcs(network.offsets, heads, network.arc_items, twins, sets, prices)
