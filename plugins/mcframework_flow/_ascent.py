"""One call of the bound: take over what an earlier call left, then sweep until there is a reason to stop."""

import bisect
import math
from functools import partial

import attrs
import numpy as np

import mcframework as mc
from mcframework.numerics import standing_threads

from ._certificate import Evaluation
from ._details import details
from ._instance import Instance
from ._recording import routing_proof
from ._router import Router
from ._routing import Routing
from ._settings import DEFAULTS, Settings
from ._state import State, adapt

_RIGOROUS = mc.Guarantee.RIGOROUS
_CAUTION = 6  # What is still to come is taken to be at most this many times the last gain.


def ascend(
    instance: Instance,
    progress: mc.Progress,
    rng: np.random.Generator,
    threads: int,
    cutoff: float,
    warm_start: State | None,
    settings: Settings = DEFAULTS,
    *,
    max_iterations: int,
    tolerance: float,
    give_up: bool,
) -> mc.Bound:
    state = adapt(warm_start, instance, progress.store is not None)
    certificate = state.certificate()
    evaluation, searches, counted = certificate.evaluate(state.routing), 0, 0.0
    best, cut = certificate.with_costs(state.cut), state.cut
    status: mc.Status | None = None
    router: Router | None = None

    def stop(further: int = 0, routing: Routing | None = None, proved: Evaluation | None = None) -> bool:
        nonlocal status, best, cut, counted
        if router is not None:
            progress.work, counted = progress.work + router.work - counted, router.work
        if routing and proved:
            best, cut = max(best, proved.bound), max(cut, proved.cut)
            if progress.store and (proved.bound > 0 or instance.costs):
                proof = partial(routing_proof, state.network, certificate, routing.records, proved.price)
                progress(proved.bound, _RIGOROUS, proof=proof)
        status = status or progress(best, _RIGOROUS, iteration=searches + further)
        if status is None and searches >= max_iterations:
            status = mc.Status.ITERATION_LIMIT
        return status is not None

    if stop(0, state.routing, evaluation) or not len(certificate.open_weights):
        found = details(state, evaluation)
        state = warm_start or state  # It is as good as it was: nothing has been routed.
    else:
        router = Router(state, certificate, evaluation, rng, threads, settings, progress.store)
        trend = _Trend(tolerance, -math.inf, instance.integral and not instance.costs, list(state.history))
        most = min(max_iterations, _allowance(state, router, tolerance, settings))
        progress.timed |= router.threads < threads  # The free memory has decided, so the run may not repeat.
        with standing_threads(threads):
            while True:
                goal = min(cutoff, progress.cutoff) - certificate.known
                trend.needed = goal if give_up and math.isfinite(goal) else -math.inf
                done = router.sweep(goal, int(most) - searches, stop, lambda: progress.remaining)
                searches += done
                stalled = searches >= most or (done and trend.has_stalled(router))
                status = status or (mc.Status.TIME_LIMIT if router.late else None)
                if stop(0, router.routing, router.evaluation) or stalled:
                    break
        total, history = state.searches + searches, tuple(trend.history)
        state = attrs.evolve(router.state(), node=False, cut=cut, searches=total, history=history)
        found = details(state, router.evaluation)
    status = status or mc.Status.CONVERGED
    return mc.Bound(best, _RIGOROUS, status, iterations=searches, state=state, details=found)


def _allowance(state: State, router: Router, tolerance: float, settings: Settings) -> float:
    """Return how many searches a call may route. A node only mends a routing that is ripe, so it gets few."""
    if not state.node or not tolerance:
        return math.inf
    mending = settings.node_passes / tolerance * router.searches_per_pass
    return math.ceil(min(max(mending, settings.ripe_age * state.width - state.searches), 2.0**62))


@attrs.define
class _Trend:
    """Decides from the last tripling of the routing's age whether to go on.

    Attributes:
        needed: A gain below which the caller has no use for the bound.
        history: As in ``State``.
    """

    tolerance: float
    needed: float
    integral: bool
    history: list[tuple[float, float]]

    def has_stalled(self, router: Router) -> bool:
        evaluation = router.evaluation
        best = max(evaluation.gain, self.history[-1][1]) if self.history else evaluation.gain
        self.history.append((router.age, best))
        before = bisect.bisect_right(self.history, (router.age / 3, math.inf)) - 1
        if before < 0:
            return False
        # A pause means nothing while the routing is uneven by chance, or the sources have hardly moved.
        scale = max(abs(evaluation.gross), router.weight)
        unsettled = max(3 * router.width / router.age, 1 / len(self.history) ** 2)
        gain = max(best - self.history[before][1], unsettled * scale)
        if best + gain < self.needed:
            return True
        worthwhile = max(math.ceil(best) if self.integral else best, 0)
        return self.tolerance > 0 and (gain <= self.tolerance * scale or best + _CAUTION * gain < worthwhile)
