"""The driver: it runs one search per thread in lockstep, so that results repeat, and watches the clock."""

import time
from collections.abc import Callable

import numpy as np

import mcframework as mc
from mcframework.numerics import run_threads

from ._dense import DenseSearch
from ._rounding import fill_in_order, is_uniform, round_greedily
from ._strategy import standard_steps, suits_multilevel
from ._task import Floats, Integers, Labels, Task, Work

_STEPS_PER_ROUND = 6e7
_LEAST_STEPS_FOR_THREADS = 5e7
_HOPELESS = 3  # A start that cuts this many times as much as another is not worth polishing.


def search(
    problem: mc.Problem,
    X: Floats,
    incumbent: Integers | None,
    *,
    method: str,
    effort: float,
    lower: float,
    deadline: float,
    progress: mc.Progress,
    rng: np.random.Generator,
    threads: int,
) -> Integers:
    """Return the best partition found. It is never worse than X rounded nor, with effort, the incumbent."""
    if np.count_nonzero(problem.free_sizes) <= 1 or not problem.adjacency.nnz:
        return fill_in_order(problem).astype(np.int64)
    starts = [] if is_uniform(problem, X) else [round_greedily(problem, X)]
    if incumbent is not None and effort > 0:
        starts.append(incumbent.astype(np.int32))
    rated = [(problem.cut(labels), labels) for labels in starts or [fill_in_order(problem)]]
    (cut, labels), lower = min(rated, key=lambda pair: pair[0]), max(lower, 0)
    starts = [start for start, (own, _) in zip(starts, rated, strict=False) if own <= _HOPELESS * cut]
    if cut <= lower or progress(labels=labels) is not None:
        return labels.astype(np.int64)

    budget = effort * standard_steps(problem)
    streams = rng.spawn(threads if budget >= _LEAST_STEPS_FOR_THREADS else 1)
    tasks = [Task(problem, stream, deadline, budget, labels, cut) for stream in streams]
    begin = _searcher(problem, method)
    running = [(task, begin(task, starts)) for task in tasks]
    while running:
        unfinished = run_threads(lambda pair: _advance(*pair, lower), running, threads)
        running = [pair for pair, more in zip(running, unfinished, strict=True) if more]
        leader = min(tasks, key=lambda task: task.cut)
        improved = leader.cut < cut
        if improved:
            labels, cut = leader.labels, leader.cut
        if progress(labels=labels if improved else None) or cut <= lower or time.monotonic() >= deadline:
            break
    return labels.astype(np.int64)


def _searcher(problem: mc.Problem, method: str) -> Callable[[Task, list[Labels]], Work[None]]:
    if method == "multilevel" or (method == "auto" and suits_multilevel(problem.adjacency)):
        from ._sparse import SparseSearch

        return SparseSearch(problem).run
    return DenseSearch(problem).run


def _advance(task: Task, work: Work[None], lower: float) -> bool:
    """Do one round of ``work``; return whether any is left."""
    pause = (task.spent // _STEPS_PER_ROUND + 1) * _STEPS_PER_ROUND
    for steps in work:
        task.spent += steps
        if task.spent >= pause or task.cut <= lower or time.monotonic() >= task.deadline:
            return True
    return False
