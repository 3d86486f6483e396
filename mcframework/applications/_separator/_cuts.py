"""Separators and their lower bounds from the plugins, through minimum cut problems.

A separator of at most s ≤ n − P vertices can be enlarged to exactly s without emptying a part. It is then a
partition of cut 0. So s is ruled out by positive cut bounds for problems that cover all sizes of parts.

Padding
    The i-th largest part has at most c_i = min(M, ⌊(n − s − P + i)/i⌋) vertices. With isolated vertices added
    to fill the parts up, the one problem of sizes (c_1, ..., c_P, s) covers all. The same padded graph serves
    every s, since its surplus is fixed to the removed set, so warm starts carry over.

Stairs
    Isolated vertices weaken bounds that rest on expansion, which are the best where separators are large.
    There, two sides (``Task.two_way_limit``) with b to b + w − 1 vertices on the smaller are covered by the
    sizes (n − s − b − w + 1, b, s + w − 1) without padding: move what is too much to the removed set. And b
    needs no problem if the b-th least degree exceeds b − 1 + s.
"""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from ... import Graph, Problem
from .._climb import climb
from ._task import Labels, Task

_LARGEST_X = 5 * 10**7  # Entries. Every run holds several arrays with one for each vertex and set.
_LONG_STEP = 0.1  # Of the best separator's size.
_LARGE_SHARE = 0.15  # Of the vertices: a separator beyond this calls for stairs.


class CutProblems:
    def __init__(self, task: Task) -> None:
        self.task, self.tracker = task, task.tracker
        self._largest = min(self.tracker.upper, task.n - task.parts)
        padding = sum(self._capacities(0)) + self._largest - task.n  # The c_i fall as s grows.
        adjacency, n = task.graph.adjacency, task.n + max(padding, 0)
        starts = np.pad(adjacency.indptr, (0, n - task.n), mode="edge")
        self._padded = Graph(sp.csr_array((adjacency.data, adjacency.indices, starts), shape=(n, n)))
        self._step_share = _LONG_STEP
        self._affordable = n * (task.parts + 1) <= _LARGEST_X

    def shrink_separator(self, polish: Callable[[Labels, str], None]) -> None:
        """Ask for cut 0 with ever fewer removed vertices: in long steps while they succeed, then by one."""
        tracker = self.tracker
        while self._affordable and tracker.going():
            before, step = tracker.upper, max(int(self._step_share * tracker.upper), 1)
            size = max(before - step, tracker.proved)
            problem, fraction = self._padded_problem(size), 0.5 if step > 1 else 0.9
            result = tracker.run(problem, fraction, bounding=False, incumbent=self._squeezed(problem, size))
            if result.labels is not None and result.upper_plugin is not None:
                polish(result.labels[: self.task.n], result.upper_plugin)
            if step == 1 and tracker.upper == before:
                return
            if tracker.upper > size:
                self._step_share = 0.0

    def raise_bound(self) -> None:
        task, tracker = self.task, self.tracker
        large = tracker.upper > _LARGE_SHARE * task.n
        if large:
            with tracker.stage(fraction=1.0 if task.parts == 2 else 0.4):
                climb(tracker, self._by_stairs, lambda: tracker.lower)
        if self._affordable and (task.parts > 2 or not large):
            climb(tracker, self._by_padding, lambda: tracker.lower)

    def try_bounds(self) -> None:
        """Give the bounds one turn, whatever is known already."""
        if self._affordable:
            self._by_padding(max(min(self.tracker.upper - 1, self._largest), 0), 0.2)

    def _capacities(self, size: int) -> list[int]:
        task, rank = self.task, np.arange(1, self.task.parts + 1)
        return np.minimum((task.n - size - task.parts + rank) // rank, task.limit).tolist()

    def _padded_problem(self, size: int) -> Problem:
        capacities, n = self._capacities(size), self._padded.n
        surplus = range(max(sum(capacities) + size, self.task.n), n)
        return Problem(self._padded, [*capacities, "rest"], dict.fromkeys(surplus, self.task.parts))

    def _squeezed(self, problem: Problem, size: int) -> Labels:
        """Return the best separator as a partition of a padded problem, keeping ``size`` of its vertices."""
        task, best = self.task, self.tracker.solution
        assert best is not None
        sizes = task.sizes(best)[:-1]
        order = np.argsort(-sizes, kind="stable")
        labels = np.full(problem.n, task.parts)
        labels[: task.n] = np.append(np.argsort(order), task.parts)[best]
        vacancies = np.repeat(np.arange(task.parts), problem.sizes[:-1] - sizes[order])
        labels[np.flatnonzero(labels == task.parts)[size : size + len(vacancies)]] = vacancies
        return labels

    def _by_padding(self, size: int, fraction: float) -> bool:
        return self.tracker.credit([self.tracker.bound(self._padded_problem(size), fraction)], size + 1)

    def _by_stairs(self, size: int, fraction: float) -> bool:
        task, rest, degrees = self.task, self.task.n - size, np.sort(self.task.degrees)
        smaller, width, results = rest - task.two_way_limit(size), 1, []
        failures = streak = 0
        with self.tracker.stage(fraction=fraction):
            while smaller <= rest // 2:
                width = min(width, rest // 2 - smaller + 1)
                if degrees[smaller - 1] > smaller - 1 + size:
                    smaller += 1
                    continue
                if not self.tracker.going():
                    return False
                problem = Problem(task.graph, ["rest", smaller, size + width - 1])
                result = self.tracker.bound(problem, 0.8 if width == 1 else 0.1)
                if result.lower > 0:
                    results.append(result)
                    smaller, streak = smaller + width, streak + 1
                    if streak >= 3**failures:  # Failures are slow, so each makes us warier of a wider step.
                        width, streak = 2 * width, 0
                elif width == 1:
                    return False
                else:
                    width, failures, streak = width // 2, failures + 1, 0
        if not results:  # Degrees alone left no sizes to try.
            self.tracker.prove(size + 1, "counting")
        return not results or self.tracker.credit(results, size + 1)
