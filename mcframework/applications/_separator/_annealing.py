"""Separators by annealing: from level structures, from single vertices, and from the best so far."""

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from ._moves import anneal, release
from ._repair import cover_cut_edges, independent_vertices, repair
from ._task import Labels, Task

_SLICE = 10**7  # Steps between looks at the clock.
_SWEEPS = 600  # Moves tried for each separator vertex in a standard cooling.
_COLD, _WARM, _HOT = 0.15, 0.35, 0.6
_STAGES = 8


def polish(task: Task, labels: Labels, source: str = "") -> None:
    """Offer the separator that ``labels`` lead to, after a short cooling."""
    repaired = repair(task, labels)
    if repaired is not None:
        _cool(task, repaired, _WARM, 0.5, source)


def search_by_annealing(task: Task, patience: int) -> None:
    """Cool one start after another, until ``patience`` in a row gain nothing."""
    tracker, turn, failures = task.tracker, 0, 0
    while failures < patience and tracker.going() and tracker.solution is not None:
        before, effort = tracker.upper, 1 + failures
        if turn % 4 == 0:
            _cool(task, tracker.solution.copy(), tracker.rng.uniform(_WARM, _HOT), effort)
        elif (start := _lone_start(task, turn // 4) if turn % 4 == 1 else _level_start(task)) is not None:
            _cool(task, start, tracker.rng.uniform(_WARM, _HOT), effort)
        turn, failures = turn + 1, 0 if tracker.upper < before else failures + 1


def _level_start(task: Task) -> Labels | None:
    """Cut a breadth-first order from a random vertex into equal parts."""
    root = task.tracker.rng.integers(task.n)
    reached = breadth_first_order(task.graph.adjacency, root, return_predecessors=False)
    labels = np.full(task.n, task.parts - 1)
    labels[reached] = np.arange(len(reached)) * task.parts // len(reached)
    covered = cover_cut_edges(task, labels)
    return covered if task.sizes(covered)[:-1].all() else repair(task, covered)


def _lone_start(task: Task, turn: int) -> Labels | None:
    """Cut off a vertex of low degree for every part but one: the best way in a dense graph."""
    blur = task.tracker.rng.random(task.n) * (1 + turn * task.degrees.std())
    seeds = independent_vertices(task, np.argsort(task.degrees + blur), task.parts)
    if len(seeds) < task.parts:
        return None
    labels = np.full(task.n, task.parts - 1)
    labels[task.graph.adjacency[seeds[:-1]].indices] = task.parts
    labels[seeds] = np.arange(task.parts)
    return labels


def _cool(task: Task, labels: Labels, temperature: float, effort: float, source: str = "") -> None:
    """Anneal from labels that have no cut edge and no empty part."""
    tracker, sizes, best = task.tracker, task.sizes(labels), labels.copy()
    record = int(sizes[-1] + np.maximum(sizes[:-1] - task.limit, 0).sum())
    moves = _SWEEPS * effort * (min(sizes[-1], 4 * tracker.upper) + 16)
    work = int(moves * (16 + task.size / task.n) / _STAGES)
    slices = work // _SLICE + 1
    for heat in [*np.geomspace(temperature, _COLD, _STAGES * slices).tolist(), 0.0]:
        if not tracker.going():
            break
        seed = int(tracker.rng.integers(2**62))
        record = anneal(
            task.starts, task.neighbours, labels, sizes, task.limit, heat, work // slices, seed, record, best
        )
    result = repair(task, best)
    assert result is not None
    sizes = task.sizes(result)
    release(task.starts, task.neighbours, result, sizes, task.limit)
    task.offer(result, source)
