"""The search for sparse graphs: multilevel starts, which are then crossed with one another.

It works on the *core*: the vertices that have edges and are not fixed to the removed set. Free isolated
vertices are filler for whatever room the core leaves, so that for the core the sizes are only capacities.

There are two pools. One holds partitions, rated by their cut. The other, used if vertices may be removed,
holds separators, rated by how many vertices must go for the cut to be 0: the separator itself and whatever
overfills a set. A separator that is too large becomes a partition by giving back its cheapest vertices.
"""

import numpy as np
import scipy.sparse as sp

import mcframework as mc

from ._band import anneal_band
from ._bisection import Bisector, cover
from ._level import Level, cut_weights
from ._multiway import divide, improve_pairs
from ._pool import Pool
from ._rounding import assign_sparse
from ._task import Labels, Task, Work

_PROMISING = 1.15  # Polish what comes within this factor of the best.


class SparseSearch:
    """What all threads share of one problem."""

    def __init__(self, problem: mc.Problem) -> None:
        self.problem, self.removed = problem, problem.k - 1
        fixed, connected = problem.fixed_labels, np.diff(problem.adjacency.indptr) > 0
        self.whole = Level.of(problem.adjacency, fixed)
        self.filler = np.flatnonzero(~connected & (fixed < 0))
        inside = connected & (fixed != self.removed)
        self.vertices = np.flatnonzero(inside)
        self.core = self.whole.induced(self.vertices, self.whole.locks[self.vertices])
        self.capacities = problem.sizes - np.bincount(fixed[~inside & (fixed >= 0)], minlength=problem.k)

    def run(self, task: Task, starts: list[Labels]) -> Work[None]:
        """Improve the starts, or make one, and then spend the task's budget."""
        cuts, separators = Pool(), Pool()
        kinds = (True, False) if self.capacities[-1] else (False,)
        parents: list[Labels | None] = [labels[self.vertices] for labels in starts]
        for start in parents or [None]:
            for separating in kinds:
                covered = cover(self.core, start, self.removed) if separating and start is not None else start
                yield from self._add_offspring(task, cuts, separators, separating, covered)
        while task.remaining > 0:
            near = separators.best <= 1.2 * self.capacities[-1] + 2
            separating = kinds[0] and task.rng.random() < (0.8 if near else 0.3)
            pool = separators if separating else cuts
            if len(pool.members) < 2 or task.rng.random() < 0.25 + 0.75 * task.remaining / task.budget:
                yield from self._add_offspring(task, cuts, separators, separating, None)
            else:
                yield from self._add_offspring(task, cuts, separators, separating, *pool.parents(task.rng))

    def _add_offspring(
        self,
        task: Task,
        cuts: Pool,
        separators: Pool,
        separating: bool,
        parent: Labels | None,
        other: Labels | None = None,
    ) -> Work[None]:
        """Add a new start, or an improved parent, to the pools."""
        bisector = Bisector(separating, task.budget > 0, task.rng)
        if parent is None:
            labels = yield from divide(self.core, self.capacities, bisector)
        else:
            labels = yield from improve_pairs(
                self.core, self.capacities, bisector, parent, other, stop=task.is_late
            )
        if separating:
            loads = self.core.loads(labels, self.problem.k)
            cost = loads[-1] + np.maximum(loads - self.capacities, 0)[:-1].sum()
            separators.add(cost, labels)
            if cost > _PROMISING * separators.best:
                return
        partition = yield from self._complete(labels)
        cut = yield from task.offer(partition)
        # Where vertices are removed, the cut says little until the annealer has placed them.
        if self.capacities[-1] or cut <= _PROMISING * task.cut or task.rng.random() < 0.2:
            annealed = yield from anneal_band(task, self.whole, self.filler, partition)
            annealed_cut = yield from task.offer(annealed)
            if annealed_cut <= cut:
                partition, cut = annealed, annealed_cut
        cuts.add(cut, partition[self.vertices])

    def _complete(self, labels: Labels) -> Work[Labels]:
        """Return a partition of the whole graph, at the exact sizes, close to the core's ``labels``."""
        core, k, removed, labels = self.core, self.problem.k, self.removed, labels.copy()
        overflow = core.loads(labels, k) - self.capacities
        # In a few batches, so that a cut edge seldom loses both its ends.
        for batch in np.array_split(np.flatnonzero(overflow[:-1] > 0), 4):
            cut = cut_weights(core, labels, removed) if len(batch) else np.empty(0)
            for label in batch:
                members = np.flatnonzero((labels == label) & (core.locks < 0))
                labels[members[np.argsort(-cut[members], kind="stable")[: overflow[label]]]] = removed
                yield 2e4 + 3 * core.size / len(batch) + 5 * core.n

        room = self.capacities - core.loads(labels, k)
        if room[-1] < 0:
            surplus = np.flatnonzero(labels == removed)
            room[-1] = self.capacities[-1]
            tails, edges = core.edges_at(surplus)
            sets = labels[core.indices[edges]]
            tails, weights, sets = (array[sets != removed] for array in (tails, core.weights[edges], sets))
            # An edge to a kept set counts for that set and for the removed one.
            entries = np.tile(tails, 2), np.append(sets, np.full_like(sets, removed))
            affinity = sp.csr_array((np.tile(weights, 2), entries), shape=(len(surplus), k))
            labels[surplus] = assign_sparse(affinity, room)
            yield 2e5 + 30 * (len(edges) + 3 * len(surplus))

        partition = self.whole.locks.copy()
        partition[self.vertices] = labels
        partition[self.filler] = np.repeat(np.arange(k), self.capacities - core.loads(labels, k))
        return partition
