"""The ``pose`` that a reduction's hook gets."""

import math
from collections import defaultdict
from typing import Any

import attrs

from ..machine import clock
from ..model.progress import Answer, Progress
from ..model.result import Status
from ..plugins.admission import mismatch
from .run import Run
from .scheduler import Scheduler
from .sequence import run_in_order


@attrs.define
class Poser:
    """Implements ``Pose`` for one hook call. The plugins at work count and rest as part of that call."""

    _run: Run
    _progress: Progress
    _stopped: Status | None = None
    _most_work: float = math.inf
    _states: dict[int, dict[str, Any]] = attrs.Factory(lambda: defaultdict(dict))

    def __call__(
        self,
        problem: Any,
        *,
        seconds: float = math.inf,
        work: float = math.inf,
        cutoff: float = math.inf,
        incumbent: Any = None,
        effort: float | None = None,
        exact: bool = True,
    ) -> Answer:
        run, bounding = self._run, effort is None
        self._stopped, self._most_work = None, self._progress.work + work
        usable = [
            each
            for each in run.helpers
            if not (run.record.barred(each.name) or each.name in run.control.stuck)
        ]
        own = [each for each in usable if each.takes(problem.kind)]
        plugins = [each for each in own if exact or not each.exact or each.name in run.named]
        run.calls["pose", ""] += 1
        sub = run.sub(problem, plugins, rounding=not bounding, bounding=bounding, halt=self._halt)
        sub.helpers, sub.seed = [each for each in usable if each not in own], run.seed + run.calls.total()
        sub.deadline = clock.now() + min(seconds, self._progress.remaining)
        sub.cutoff, sub.states = min(cutoff, problem.ceiling), self._states[problem.graph.fingerprint]
        sub.record.add_solution(incumbent)
        if not bounding:
            sub.plugins = [each for each in plugins if each.rounds or each.name in run.named]
        if bounding and run.named.isdisjoint(each.name for each in plugins):
            Scheduler(sub, patient=True, nested=True).execute()
        else:
            run_in_order(sub, 1.0 if effort is None else effort)
        run.record.merge_rows(sub.record, uppers=False)
        record, best = sub.record, sub.record.best
        self._progress.timed |= bool(sub.unfinished) and record.lower < sub.cutoff and not self._stopped
        claim = record.prover if record.proved >= sub.cutoff else record.leader
        return Answer(
            lower=min(claim.value, record.lower) if claim else record.lower,
            proof=claim and claim.proof,
            solution=record.labels,
            claim=claim,
            finder=best and best.plugin,
        )

    def _halt(self, work: float, progress: Progress | None) -> Status | None:
        self._progress.work += work
        self._stopped = self._progress() or (
            Status.TIME_LIMIT if self._progress.work > self._most_work else None
        )
        return self._stopped


def try_named_helpers(run: Run) -> None:
    """Show whether a plugin that was named for posed problems works, even if the gap closed without it."""
    record = run.record
    idle = [each for each in run.helpers if each.name in run.named and record.row(each.name).status is None]
    if any(each.bounds for each in idle) and not run.control.interrupted:
        for plugin in run.plugins:
            if (
                plugin.declaration.poses
                and plugin.bounds
                and not mismatch(plugin, record.problem, run.stand_in)
            ):
                run.relax(plugin, min(run.deadline, clock.now() + run.control.settings.trial), 1.0)
    for plugin in idle:
        record.pass_over(plugin.name, "it was posed no problem")
