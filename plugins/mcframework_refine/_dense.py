"""The search for small, dense or unstructured graphs: repeated anneals of the whole partition."""

import numpy as np

import mcframework as mc

from ._annealing import TUNE, Landscape, anneal_moves, anneal_swaps
from ._task import Labels, Task, Work

_MOST_FOR_SWAPS = 200


class DenseSearch:
    """What all threads share of one problem."""

    def __init__(self, problem: mc.Problem) -> None:
        free = np.flatnonzero(problem.fixed_labels < 0)
        self.landscape = Landscape.of(problem.adjacency, np.array(problem.sizes), free)

    def run(self, task: Task, starts: list[Labels]) -> Work[None]:
        """Polish the best start, then spend the task's budget on anneals."""
        landscape = self.landscape
        brief = 3e5 + 10 * (len(landscape.indices) + len(landscape.free) * len(landscape.sizes))
        yield from self.anneal(task, task.labels, 0.2, brief)
        if task.remaining > 0:
            yield from self.anneal(task, task.labels, TUNE["hot"], task.remaining)

    def anneal(self, task: Task, labels: Labels, heat: float, steps: float) -> Work[float]:
        """Anneal from ``heat`` times the spread of the affinities; offer the result and return its cut."""
        landscape = self.landscape
        hot = heat * landscape.spread
        stiffness = np.full(len(landscape.sizes), TUNE["stiff"] * landscape.cold)
        labels = yield from anneal_moves(task, landscape, labels, hot, steps, stiffness)
        return (yield from task.offer(labels))
