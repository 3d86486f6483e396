"""The search for small, dense or unstructured graphs: repeated anneals of the whole partition."""

import numpy as np

import mcframework as mc

from ._annealing import Landscape, anneal_moves, anneal_swaps
from ._communities import pack_communities
from ._task import Labels, Task, Work

_FEWEST_FOR_COMMUNITIES = 100
_MOST_FOR_SWAPS = 250
_SWEEPS_PER_ANNEAL = 2000  # Until anneals are this long, one long one beats several short ones.

# Temperatures, as multiples of the spread of the affinities.
_POLISHING = 0.2
_MELTING = 0.6


class DenseSearch:
    """What all threads share of one problem."""

    def __init__(self, problem: mc.Problem) -> None:
        self.landscape = _landscape(problem)

    def run(self, task: Task, starts: list[Labels]) -> Work[None]:
        """Polish the starts, then spend the task's budget on anneals."""
        landscape, rng = self.landscape, task.rng
        for start in starts or [task.labels]:
            yield from self._try(task, start, _POLISHING, 2e5 + 15 * landscape.sweep)
        if task.budget and len(landscape.free) >= _FEWEST_FOR_COMMUNITIES:
            packed = yield from pack_communities(task.problem, rng)
            yield from self._try(task, packed, _POLISHING, 30 * landscape.sweep)
        length, heat = max(_SWEEPS_PER_ANNEAL * landscape.sweep, task.budget / 8), _MELTING
        while task.remaining > 0:
            steps = length if task.remaining > 1.6 * length else task.remaining
            yield from _rework_small_sets(task, steps / 20)
            start = task.labels.copy()
            if heat > 2 * _MELTING:  # Heavy edges may hold even at this heat.
                start[landscape.free] = rng.permutation(start[landscape.free])
            yield from self._try(task, start, heat, steps)
            yield from _rework_small_sets(task, steps / 20)
            heat = _MELTING * 2 ** rng.uniform(-1, 1.7)

    def _try(self, task: Task, start: Labels, heat: float, steps: float) -> Work[None]:
        annealed = yield from _anneal(task, self.landscape, start, heat, steps)
        yield from task.offer(annealed)


def _landscape(problem: mc.Problem) -> Landscape:
    return Landscape.of(problem.adjacency, np.array(problem.sizes), np.flatnonzero(problem.fixed_labels < 0))


def _rework_small_sets(task: Task, steps: float) -> Work[None]:
    """Share out the vertices of the smallest kept sets anew. Their other edges are cut wherever they go.

    Small sets freeze last, at temperatures to which an anneal of the whole graph gives little time, and small
    dense groups stand out only once the large ones are out of the way.
    """
    problem, rng, finish = task.problem, task.rng, task.spent + steps
    sizes = np.array(problem.sizes[:-1])
    order = np.argsort(np.where(sizes > 0, sizes, problem.n + 1), kind="stable")
    ranks, count = np.argsort(order), np.count_nonzero(sizes)
    while task.spent < finish and count >= 8 and problem.n > _MOST_FOR_SWAPS:
        sets = order[: 1 + int(3 * (count / 7) ** rng.random())]
        labels = task.labels.copy()
        members = np.flatnonzero(np.isin(labels, sets))
        start = ranks[labels[members]].astype(np.int32)
        fixed = {int(v): int(start[v]) for v in np.flatnonzero(problem.fixed_labels[members] >= 0)}
        part = mc.Problem(mc.Graph(problem.adjacency[members][:, members]), [*sizes[sets], 0], fixed)
        yield 5e5 + 20 * problem.n + 5 * len(members) * problem.adjacency.nnz / problem.n
        landscape, cut, heat = _landscape(part), part.cut(start), _MELTING * 2 ** rng.uniform(-1, 0)
        if not cut or len(landscape.free) < 2:
            continue
        if rng.random() < 0.5:
            start, heat = (yield from pack_communities(part, rng)), _MELTING / 2
        annealed = yield from _anneal(task, landscape, start, heat, min(steps / 4, 200 * landscape.sweep))
        if part.cut(annealed) < cut:
            labels[members] = sets[annealed]
            yield from task.offer(labels)


def _anneal(task: Task, landscape: Landscape, labels: Labels, heat: float, steps: float) -> Work[Labels]:
    """Anneal from ``heat`` times the spread of the affinities.

    Single moves mix far faster than swaps. But they may settle a vertex or two off the sizes, which matters
    on a small graph: there swaps finish the anneal, or do all of it.
    """
    hot, stiffness = heat * landscape.spread, np.full(len(landscape.sizes), landscape.stiffness)
    if len(landscape.free) > _MOST_FOR_SWAPS:
        return (yield from anneal_moves(task, landscape, labels, hot, steps, stiffness))
    if heat > _POLISHING and task.rng.random() < 0.75:
        stiffness *= 2 ** task.rng.uniform(-0.5, 2)
        labels = yield from anneal_moves(task, landscape, labels, hot, 0.8 * steps, stiffness)
        hot, steps = _POLISHING * landscape.spread, 0.2 * steps
    return (yield from anneal_swaps(task, landscape, labels, hot, steps))
