"""One call of the bound: take over what an earlier call left, then sweep until there is a reason to stop."""

import bisect
import math

import attrs
import numpy as np

import mcframework as mc

from ._certificate import Certificate, Routing, Verdict
from ._knobs import K
from ._network import Network
from ._router import Router, State

_RIGOROUS = mc.Guarantee.RIGOROUS


def ascend(
    problem: mc.Problem,
    progress: mc.Progress,
    rng: np.random.Generator,
    threads: int,
    cutoff: float,
    warm_start: State | None,
    *,
    max_iterations: int,
    tolerance: float,
    give_up: bool,
) -> mc.Bound:
    if np.count_nonzero(problem.sizes[:-1]) < 2 or not problem.adjacency.nnz:
        return mc.Bound(0.0, _RIGOROUS, iterations=0, state=warm_start)
    state = _adapt(warm_start, problem)
    certificate = Certificate(problem, state.network, state.pool)
    verdict = certificate.judge(state.routing)
    best, trees = max(verdict.bound, state.bound), 0
    status: mc.Status | None = None

    def stop() -> bool:
        nonlocal status
        status = status or progress(best, _RIGOROUS, iteration=trees)
        if status is None and best >= cutoff:
            status = mc.Status.CUTOFF
        if status is None and trees >= max_iterations:
            status = mc.Status.ITERATION_LIMIT
        return status is not None

    if stop() or not len(certificate.open_edges):
        return mc.Bound(
            best, _RIGOROUS, status or mc.Status.CONVERGED, iterations=0, state=warm_start or state
        )
    router = Router(problem, state, certificate, rng, threads)
    goal = cutoff - certificate.known_cut if give_up and math.isfinite(cutoff) else 0.0
    trend = _Trend(router.age, tolerance, goal)
    while True:
        trees += router.sweep(verdict.surplus, max_iterations - trees, stop)
        verdict = certificate.judge(router.routing)
        best = max(best, verdict.bound)
        if K.trace:
            K.trace(trees, verdict, router)
        if stop() or trend.has_stalled(router.age, verdict):
            break
    state = attrs.evolve(
        state,
        routing=router.routing,
        lengths=router.lengths,
        log_rates=router.sources.log_rates,
        age=router.age,
        bound=best,
    )
    return mc.Bound(best, _RIGOROUS, status or mc.Status.CONVERGED, iterations=trees, state=state)


def _adapt(earlier: State | None, problem: mc.Problem) -> State:
    """Return as much of the earlier state as holds for this problem."""
    identity = (problem.sizes, problem.fixed_labels.tobytes())
    if earlier is not None and earlier.problem == identity:
        return earlier
    network = Network.of(problem.adjacency) if earlier is None else earlier.network
    labels = problem.fixed_labels[network.original]
    sets = np.where(labels == problem.k - 1, -1, labels)
    # A component that fits in a kept set, and holds no vertex fixed to one, forces no cut.
    anchored = np.zeros(network.n, bool)
    anchored[network.component[sets >= 0]] = True
    pool = anchored[network.component] | (network.component_size > max(problem.sizes[:-1]))
    if earlier is None or ((earlier.sets >= 0) & (earlier.sets != sets)).any():
        lengths = np.zeros(network.items)
        return State(network, pool, sets, Routing.empty(network), lengths, None, 0.0, identity, 0.0)
    age = earlier.age * (K.resize if np.array_equal(sets, earlier.sets) else K.refix)
    routing = earlier.routing.blend(age / max(earlier.age, 1), earlier.routing, 0.0)
    return attrs.evolve(
        earlier, pool=pool | earlier.pool, sets=sets, routing=routing, age=age, problem=identity, bound=0.0
    )


class _Trend:
    """Judges from the last doubling of the routing's age whether to go on."""

    def __init__(self, age: float, tolerance: float, goal: float) -> None:
        self._tolerance, self._goal = tolerance, goal
        self._ages: list[float] = []
        self._best: list[float] = []

    def has_stalled(self, age: float, verdict: Verdict) -> bool:
        self._ages.append(age)
        self._best.append(max(verdict.surplus, self._best[-1]) if self._best else verdict.surplus)
        before = bisect.bisect_right(self._ages, age / 2) - 1
        if before < 3:
            return False
        gain = self._best[-1] - self._best[before]
        return gain <= self._tolerance * abs(verdict.gross) or self._best[-1] + K.hope * gain < self._goal
