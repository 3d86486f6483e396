"""A search through all partitions for one that meets every limit and rule, whatever it cuts."""

import operator
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .limits.balance import Integers
from .problem import Problem

_STEPS_PER_CHECK = 150  # A complete partition is checked by the problem, which takes as long as so many.


class Assignment:
    """Places the free groups one by one, depth first. Its first descent is a greedy packing.

    A vertex in no group is a group of its own. Those with pairs go first, and then the heaviest. With
    ``only`` some vertices to place, the others keep the label -1, and only limits on weight count for them.
    """

    def __init__(
        self, problem: Problem, near: NDArray[np.integer] | None, only: NDArray[np.bool_] | None = None
    ) -> None:
        n, k, rooms, fixed = problem.n, problem.k, problem.rooms, problem.fixed_labels
        self._problem, self._labels = problem, fixed.tolist()
        self._groups = np.arange(n) if problem.groups is None else problem.groups
        self._partners: dict[int, list[int]] = {}
        for u, v in self._groups[np.vstack((problem.apart, problem.apart[:, ::-1]))].tolist():
            self._partners.setdefault(u, []).append(v)
        masses = np.column_stack([np.bincount(self._groups, room.masses, n) for room in rooms])
        self._units = [1 / max(room.total, 1) for room in rooms]
        leading, self._partial = (fixed < 0) & (self._groups == np.arange(n)), only is not None
        free = np.flatnonzero(leading if only is None else leading & only)
        rest = masses[leading].sum(axis=0) - masses[free].sum(axis=0)
        self._order = self._ordered(free[np.argsort(-masses[free] @ self._units, kind="stable")])
        masses = masses[self._order].astype(np.int64)
        self._masses, self._left = (
            masses.tolist(),
            (masses[::-1].cumsum(axis=0)[::-1] + rest.astype(np.int64)).tolist(),
        )
        self._spaces = np.column_stack([room.most for room in rooms]).tolist()
        self._needs = np.column_stack([room.least for room in rooms]).tolist()
        self._counts = np.bincount(fixed + 1, minlength=k + 1)[1:].tolist()
        self._near = [-1] * n if near is None else near.tolist()
        plain = {"ranges", "vertex_weights", "several_weights", "nonempty", "costs"}
        self._by_mass_alone = plain.issuperset(problem.features) and all(room.exact for room in rooms)

    def search(self, steps: int) -> tuple[Integers | None, bool]:
        """Return labels, or None and whether that is because there are none. A step tries one set."""
        problem, order = self._problem, self._order
        stack = [self._choices(0)] if order else []
        if not order and problem.allows(problem.fixed_labels):
            return problem.fixed_labels.copy(), False
        while stack and (steps := steps - problem.k) > 0:
            depth = len(stack) - 1
            if (label := self._labels[order[depth]]) >= 0:
                self._place(depth, label, -1)
            if (label := next(stack[-1], -1)) < 0:
                stack.pop()
                continue
            self._place(depth, label, 1)
            if depth + 1 < len(order):
                stack.append(self._choices(depth + 1))
            elif self._partial:
                return np.array(self._labels)[self._groups], False
            elif max(map(max, self._needs)) <= 0:
                if problem.allows(labels := np.array(self._labels)[self._groups]):
                    return labels, False
                steps -= _STEPS_PER_CHECK + problem.n // 10
        return None, not stack

    def _ordered(self, free: Integers) -> list[int]:
        """Pairs are followed breadth first, and restricted groups come next, so that conflicts show early."""
        allowed, order, seen = self._problem.allowed, list[int](), set[int]()
        if allowed is not None:
            free = free[np.argsort(allowed[free].sum(axis=1), kind="stable")]
        groups = free.tolist()
        for start in (each for each in groups if each in self._partners and each not in seen):
            seen.add(start)
            queue = [start]
            for group in queue:
                new = {each for each in self._partners[group] if self._labels[each] < 0 and each not in seen}
                seen |= new
                queue += sorted(new)
            order += queue
        return order + [each for each in groups if each not in seen]

    def _choices(self, depth: int) -> Iterator[int]:
        """The set of ``near`` comes first, and then the emptiest. Sets that are alike are tried once."""
        problem, group, masses, spaces = self._problem, self._order[depth], self._masses[depth], self._spaces
        for needs, left in zip(zip(*self._needs, strict=True), self._left[depth], strict=True):
            if sum(need for need in needs if need > 0) > left:
                return
        taken, seen = {self._labels[each] for each in self._partners.get(group, ())}, set()
        shares, near = (
            [-mass * unit**2 for mass, unit in zip(masses, self._units, strict=True)],
            self._near[group],
        )
        ranked = sorted(range(problem.k), key=lambda label: sum(map(operator.mul, shares, spaces[label])))
        for label in ranked if near < 0 else [near, *ranked]:
            like: object = label if self._counts[label] else ("twin", problem.twins[label])
            if self._by_mass_alone:
                like = *spaces[label], *(max(need, 0) for need in self._needs[label])
            may = label not in taken and (problem.allowed is None or problem.allowed[group, label])
            if may and like not in seen and all(map(operator.ge, spaces[label], masses)):
                seen.add(like)
                yield label

    def _place(self, depth: int, label: int, sign: int) -> None:
        for weight, mass in enumerate(self._masses[depth]):
            self._spaces[label][weight] -= sign * mass
            self._needs[label][weight] -= sign * mass
        self._counts[label] += sign
        self._labels[self._order[depth]] = label if sign > 0 else -1
