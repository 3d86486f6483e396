"""The driver: it runs one search per thread in lockstep, so that results repeat, and watches the clock."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

import mcframework as mc
from mcframework.numerics import pack, run_threads

from ._dense import DenseSearch
from ._rounding import fill_in_order, is_uniform, round_greedily
from ._scaling import Scaled
from ._strategy import LARGEST_TABLE, resists_coarsening, standard_steps, suits_multilevel
from ._task import Floats, Integers, Labels, Task, Work

_STEPS_PER_ROUND = 6e7
_LEAST_STEPS_FOR_THREADS = 5e7
_MOST_FOR_BISECTIONS = 4  # Exact sizes with nothing removed: with more sets, the k-way search does better.
_HOPELESS = 3  # A start that cuts this many times as much as another is not worth polishing.


def search(
    problem: mc.Problem,
    X: Floats,
    incumbent: Integers | None,
    *,
    method: str,
    effort: float,
    lower: float,
    progress: mc.Progress,
    rng: np.random.Generator,
    threads: int,
) -> Integers | None:
    """Return the best partition found. It is never worse than X rounded nor, with effort, the incumbent."""
    if np.count_nonzero(problem.room.most) <= 1 or not problem.adjacency.nnz or not problem.room.possible:
        return pack(problem).labels
    starts = [] if is_uniform(problem, X) else [round_greedily(problem, X)]
    if incumbent is not None and effort > 0:
        starts.append(incumbent.astype(np.int32))
    # With ranges or weights a start may miss the limits, and there may be no partition to fall back on.
    known_ones = (
        list(filter(problem.allows, starts)) if problem.features else starts or [fill_in_order(problem)]
    )
    rated = [(problem.cut(labels), labels) for labels in known_ones] or [(math.inf, np.empty(0, np.int32))]
    (cut, labels), lower = min(rated, key=lambda pair: pair[0]), max(lower, 0)
    if not problem.features:
        starts = [start for start, (own, _) in zip(starts, rated, strict=False) if own <= _HOPELESS * cut]
    if cut <= lower or progress(labels=_as_answer(labels)) is not None:
        return _as_answer(labels)

    if not starts and not problem.connected and resists_coarsening(problem):
        from ._streaming import stream

        if problem.allows(quick := stream(problem, progress)) and (found := problem.cut(quick)) < cut:
            labels, cut = quick, found
            if progress(labels=labels) or cut <= lower:
                return _as_answer(labels)

    budget = effort * standard_steps(problem)
    streams = rng.spawn(threads if budget >= _LEAST_STEPS_FOR_THREADS else 1)
    while True:  # Once more whenever the cut has fallen far below the heaviest edges.
        scaled, before = Scaled.of(problem, min(cut, float(problem.adjacency.data.sum())), lower), cut
        known = cut if scaled.problem is problem or cut == math.inf else scaled.problem.cut(labels)
        tasks = [
            Task(scaled.problem, stream, progress, budget, labels, known, index=index)
            for index, stream in enumerate(streams)
        ]
        begin = _searcher(scaled.problem, method)
        running = [(task, begin(task, starts)) for task in tasks]
        while running and known > scaled.enough:
            unfinished = run_threads(partial(_advance, scaled.enough), running, threads)
            running = [pair for pair, more in zip(running, unfinished, strict=True) if more]
            leader = min(tasks, key=lambda task: task.cut)
            found = (
                leader.cut
                if scaled.problem is problem or leader.cut == math.inf
                else problem.cut(leader.labels)
            )
            known, improved = leader.cut, found < cut
            if improved:
                labels, cut = leader.labels, found
            if progress(labels=labels if improved else None) or cut <= lower:
                return _as_answer(labels)
        if known > scaled.enough or cut == before:
            return _as_answer(labels)
        starts, budget = [labels], max(budget - max(task.spent for task in tasks), 0.0)


def _as_answer(labels: Labels) -> Integers | None:
    return labels.astype(np.int64) if len(labels) else None


def _searcher(problem: mc.Problem, method: str) -> Callable[[Task, list[Labels]], Work[None]]:
    if method == "auto" and not problem.features:
        fits = problem.n * problem.k <= LARGEST_TABLE
        method = "anneal" if fits and not suits_multilevel(problem.adjacency) else "multilevel"
    many_parts = not problem.sizes[-1] and np.count_nonzero(problem.balance.most) > _MOST_FOR_BISECTIONS
    if problem.features or (many_parts and method == "multilevel"):
        from ._kway import KwaySearch

        return KwaySearch(problem, multilevel=method != "anneal").run
    if method == "multilevel":
        from ._sparse import SparseSearch

        return SparseSearch(problem).run
    return DenseSearch(problem).run


def _advance(enough: float, search: tuple[Task, Work[None]]) -> bool:
    """Do one round of a task's work; return whether any is left."""
    task, work = search
    pause = task.spent + min(max(task.spent / 3, _STEPS_PER_ROUND / 6), _STEPS_PER_ROUND)  # Short ones first.
    for steps in work:
        task.spent += steps
        if task.spent >= pause or task.cut <= enough or task.progress.remaining <= 0:
            return True
    return False
