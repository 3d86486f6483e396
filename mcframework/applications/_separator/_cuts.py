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

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np
import scipy.sparse as sp

from ... import Graph, Problem, Result, Status, run, solve
from .._tracker import climb
from ._task import Labels, Task

Polish = Callable[[Labels, str], None]

_LONG_STEP = 0.1  # Of the best separator's size.
_LARGE_SHARE = 0.15  # Of the vertices: a separator beyond this calls for stairs.
_MOST_VECTORS = 200
_LARGEST_SOLVE = 120  # Vertices.


class CutProblems:
    def __init__(self, task: Task) -> None:
        self.task, self.tracker = task, task.tracker
        self._largest = min(self.tracker.upper, task.n - task.parts)
        padding = sum(self._capacities(0)) + self._largest - task.n  # The c_i fall as s grows.
        adjacency, n = task.graph.adjacency, task.n + max(padding, 0)
        starts = np.pad(adjacency.indptr, (0, n - task.n), mode="edge")
        self._padded = Graph(sp.csr_array((adjacency.data, adjacency.indices, starts), shape=(n, n)))
        self._step_share = _LONG_STEP
        self._timed_out = False
        self._exhausted: list[Callable[[int, float], bool]] = []

    def shrink_separator(self, polish: Polish) -> None:
        """Ask for cut 0 with ever fewer removed vertices: in long steps while they succeed, then by one."""
        tracker = self.tracker
        while tracker.going():
            before, step = tracker.upper, max(int(self._step_share * tracker.upper), 1)
            size = max(before - step, tracker.proved)
            problem, fraction = self._padded_problem(size), 0.5 if step > 1 else 0.9
            result = tracker.call(
                run, problem, fraction, bounding=False, incumbent=self._squeezed(problem, size)
            )
            if result.labels is not None and result.upper_plugin is not None:
                polish(result.labels[: self.task.n], result.upper_plugin)
            if step == 1 and tracker.upper == before:
                return
            if tracker.upper > size:
                self._step_share = 0.0

    def raise_bound(self) -> None:
        """Climb with the problems that suit the graph, unless an earlier climb came to its natural end."""
        task, tracker = self.task, self.tracker
        large = tracker.upper > _LARGE_SHARE * task.n
        tests = [self._by_stairs] if large else []
        if task.parts > 2 or not large:
            tests.append(self._by_padding)
        for turn, test in enumerate(tests):
            if test not in self._exhausted:
                with tracker.stage(fraction=1 / (len(tests) - turn)):
                    climb(tracker, test, lambda: tracker.lower)
                    if tracker.going() and not self._timed_out:
                        self._exhausted.append(test)

    def try_bounds(self) -> None:
        """Give the bounds one turn, whatever is known already."""
        self._by_padding(max(min(self.tracker.upper - 1, self._largest), 0), 0.2)

    def close_gap(self, polish: Polish) -> None:
        """Solve the problems for all sizes of parts, one below the best separator, if they are few."""
        task, tracker, before = self.task, self.tracker, -1
        if task.parts == 2 or task.n > _LARGEST_SOLVE:  # Two parts have an exact search of their own.
            return
        while tracker.upper != before and tracker.going():
            before, size, results = tracker.upper, tracker.upper - 1, []
            vectors = list(islice(_part_sizes(task.n - size, task.parts, task.limit), _MOST_VECTORS + 1))
            if len(vectors) > _MOST_VECTORS:
                return
            for sizes in vectors:
                if not tracker.going():
                    return
                problem = Problem(task.graph, [*sizes, size])
                result = tracker.call(solve, problem, 1.0, enough=lambda update: update.lower > 0)
                results.append(result)
                if result.lower == 0 and result.labels is not None:
                    polish(result.labels, result.upper_plugin or "branching")
                    break
            self._credit(results, size)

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

    def _bound(self, problem: Problem, fraction: float) -> Result:
        result = self.tracker.bound(problem, fraction)
        self._timed_out = result.status is Status.TIME_LIMIT
        return result

    def _by_padding(self, size: int, fraction: float) -> bool:
        return self._credit([self._bound(self._padded_problem(size), fraction)], size)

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
                result = self._bound(problem, 0.8 if width == 1 else 0.1)
                if result.lower > 0:
                    results.append(result)
                    smaller, streak = smaller + width, streak + 1
                    if streak >= 3**failures:  # Failures are slow, so each makes us warier of a wider step.
                        width, streak = 2 * width, 0
                elif width == 1:
                    return False
                else:
                    width, failures, streak = width // 2, failures + 1, 0
        return self._credit(results, size)

    def _credit(self, results: list[Result], size: int) -> bool:
        if not results:  # Degrees alone left no sizes to try.
            self.tracker.prove(size + 1, "counting")
            return True
        return self.tracker.credit(results, size + 1)


def _part_sizes(total: int, parts: int, limit: int) -> Iterator[tuple[int, ...]]:
    """Yield every falling sequence of ``parts`` sizes in 1..limit that sum to ``total``."""
    if parts == 0:
        yield ()
        return
    for first in range(min(limit, total - parts + 1), -(-total // parts) - 1, -1):
        for others in _part_sizes(total - first, parts - 1, first):
            yield first, *others
