"""An exact search for a separator with two sides, by branching on vertices and bounding by maximum flows.

To decide whether a separator of at most s vertices exists, deal the vertices into s + 1 disjoint groups.
Such a separator misses one of them. So it is enough to search once for each group with its vertices barred
from the separator, where a path within the group goes to one side as a whole. The children of a node share
out the places that one vertex may take. While nothing tells the sides apart, one of two mirror images is left
out. A node is dropped only on the proof in ``_network``.

With more than two parts this bounds the separator from below, through ``Task.two_way_limit``. Dealing into
groups is an idea from exact graph bisection (Delling, Goldberg, Razenshteyn, Werneck).
"""

import math
import time
from functools import cached_property

import attrs
import numpy as np

from ...numerics import run_threads
from .._climb import climb
from ._annealing import polish
from ._groups import Groups, make_groups, remoteness
from ._network import FIRST, FOUND, LIGHT, PRUNED, SECOND, SEPARATOR, Places, split_network, weigh
from ._task import Indices, Task

_SIDES = FIRST + SECOND
_ANYWHERE = _SIDES + SEPARATOR
_LARGEST_GRAPH = 400_000  # Vertices and edge ends. Beyond it one node takes too long to be interrupted.
_LARGEST_TABLE = 2 * 10**7  # Distances, one for each group and vertex.
_NODE_OVERHEAD = 2000  # What Python adds to a node, as a graph size that costs as much.
_SLICE = 200_000  # Nodes times graph size, between looks at the clock.
_PATH_BONUS = 4


@attrs.define
class _Tree:
    """The open nodes for one group: what each vertex may be, and the side likelier to be overfull."""

    index: int
    stack: list[tuple[Places, int]]
    found: Places | None = None


class ExactSearch:
    def __init__(self, task: Task) -> None:
        self.task, self.tracker = task, task.tracker
        self.applies = task.size <= _LARGEST_GRAPH
        self._node_cost = task.size + _NODE_OVERHEAD
        self._threads = self.tracker.threads if task.size > _NODE_OVERHEAD else 1

    @cached_property
    def _network(self) -> tuple[Indices, Indices, Indices]:
        return split_network(self.task.graph.adjacency)

    def close_gap(self, work: float = math.inf) -> None:
        """Look for ever smaller separators until there is none, or one search takes more than ``work``."""
        before = self.tracker.upper + 1
        while self.tracker.upper < before and self.tracker.going():
            before = self.tracker.upper
            self._rules_out(before - 1, 1.0, work)

    def raise_bound(self) -> None:
        climb(self.tracker, self._rules_out, lambda: self.tracker.proved, 0.7)

    def _rules_out(self, size: int, fraction: float, work: float = math.inf) -> bool:
        """Search at one size. Give up as soon as the groups done so far show that the budget will not do."""
        task, tracker, start = self.task, self.tracker, time.monotonic()
        if not self.applies or (size + 1) * task.n > _LARGEST_TABLE:
            return False
        groups = make_groups(tracker, task.starts, task.neighbours, size + 1)
        if groups is None:
            return False
        trees: list[_Tree] = []
        seconds, nodes = fraction * tracker.remaining, max(_SLICE // self._node_cost, 1)
        begun = spent = 0
        while trees or begun <= size:
            while len(trees) < self._threads and begun <= size:
                trees.append(
                    _Tree(
                        begun, [(np.where(groups.group == begun, _SIDES, _ANYWHERE).astype(np.int8), FIRST)]
                    )
                )
                begun += 1
            due = min((begun + 1) / (size + 1), 1)
            if spent > due * work or not tracker.going() or tracker.has_overrun(start, due * seconds):
                return False
            spent += self._node_cost * sum(
                run_threads(lambda tree: self._advance(tree, groups, size, nodes), trees, self._threads)
            )
            for tree in trees:
                if tree.found is not None:
                    polish(task, np.select([tree.found == FIRST, tree.found == SECOND], [0, 1], task.parts))
                    return False
            trees = [tree for tree in trees if tree.stack]
        tracker.prove(size + 1)
        return True

    def _advance(self, tree: _Tree, groups: Groups, size: int, nodes: int) -> int:
        """Work on up to that many nodes, depth first, and return how many it was."""
        limit, cuts = self.task.two_way_limit(size), np.zeros((2, self.task.n), np.int8)
        for done in range(1, nodes + 1):
            allowed, side = tree.stack.pop()
            verdict = weigh(*self._network, allowed, side, size, limit, cuts)
            if verdict == LIGHT:
                side = _SIDES - side
                verdict = weigh(*self._network, allowed, side, size, limit, cuts)
            if verdict == FOUND:
                tree.found = cuts[1]
            elif verdict != PRUNED:
                lopsided = self.task.n - size - limit <= self.task.n // 16
                children = self._branch(allowed, cuts[0] != cuts[1], groups, tree.index, lopsided)
                tree.stack += [(child, side) for child in children]
            if verdict == FOUND or not tree.stack:
                return done
        return nodes

    def _branch(
        self, allowed: Places, disputed: np.ndarray, groups: Groups, index: int, lopsided: bool
    ) -> list[Places]:
        """Split on a vertex on which two cuts disagree: one with many neighbours, far from those placed."""
        task = self.task
        placed = np.flatnonzero(allowed < _SIDES).astype(np.int32)
        distance = np.full(task.n, task.n, np.int32)
        remoteness(task.starts, task.neighbours, placed, distance)
        in_group = groups.group == index
        weight = np.where(in_group, _PATH_BONUS * groups.border, task.degrees) + 0.5
        vertex = np.where(disputed, weight * distance, -1).argmax()
        shares = [SEPARATOR, SECOND, FIRST]
        if not len(placed):
            shares.remove(SECOND)
        elif lopsided and allowed[vertex] & SECOND and not (allowed == SECOND).any():
            shares = [FIRST + SEPARATOR, SECOND]  # A side may be tiny: look for its first vertex.
        children = []
        for share in shares:
            if allowed[vertex] & share:
                children.append(allowed.copy())
                children[-1][groups.path == groups.path[vertex] if in_group[vertex] else vertex] &= share
        return children
