"""The search below the root.

Invariant: some optimal partition lies in an open node, in the node in hand, or in a closed node. The bounds
of the closed ones are at least ``floor``, so the least of those three bounds and the incumbent's cut is a
global bound at every moment. A node leaves the hand only after its children or its bound are recorded.
"""

import math
import pickle
import time
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

import mcframework as mc

from ._branching import branch
from ._frontier import Frontier, Node
from ._roster import Roster

_MEMORY_FOR_NODES = 500e6
_BYTES_PER_NODE = 3000  # Besides its parent's result.
_RELATIVE_TOLERANCE = 1e-9  # That of Result.optimal, for weights that are not integers.


@attrs.define
class Search:
    problem: mc.Problem
    root: mc.Result
    roster: Roster
    start: float
    deadline: float
    seed: int
    threads: int | None
    progress: Callable[[mc.Update], Any] | None
    nodes: int = attrs.field(default=1, init=False)
    _best: mc.Result = attrs.field(init=False)
    _upper: float = attrs.field(init=False)
    _lower: float = attrs.field(init=False)
    _floor: float = attrs.field(default=math.inf, init=False)
    _frontier: Frontier = attrs.field(init=False)
    _guarantees: set[mc.Guarantee] = attrs.field(init=False)
    _history: list[tuple[float, float, float | None]] = attrs.field(init=False)
    _stopped: bool = attrs.field(init=False)

    def run(self, node_limit: float) -> mc.Result:
        root = self._best = self.root
        assert root.upper is not None
        self._lower, self._upper, self._history = root.lower, root.upper, list(root.history)
        self._guarantees, self._stopped = {root.guarantee}, root.status is mc.Status.INTERRUPTED
        status = mc.Status.CONVERGED
        try:
            self.roster.learn(root)
            self._frontier = Frontier(_capacity(root))
            self._split(Node(self.problem, 0, root.lower, root.lower_plugin, None), root)
            while self._take_stock():
                if self._stopped or self.nodes >= node_limit or time.monotonic() >= self.deadline:
                    status = mc.Status.ITERATION_LIMIT if self.nodes >= node_limit else mc.Status.TIME_LIMIT
                    break
                self._process(self._frontier.pop())
        except KeyboardInterrupt:
            self._stopped = True
        return self._result(mc.Status.INTERRUPTED if self._stopped else status)

    def _process(self, node: Node) -> None:
        if self._prunes(node.lower):
            self._floor = min(self._floor, node.lower)
            return
        self.nodes += 1
        problem = node.problem
        if np.count_nonzero(problem.free_sizes) <= 1:
            self._offer(node, self._only_partition(problem))
        elif self._prunes(settled := _settled_cut(problem)):
            self._floor = min(self._floor, settled)
        else:
            self._bound(node)

    def _bound(self, node: Node) -> None:
        names, plugins, options = self.roster.pick(with_roundings=math.isqrt(self.nodes) ** 2 == self.nodes)
        result = mc.run(
            node.problem,
            plugins,
            time_limit=max(self.deadline - time.monotonic(), 0),
            seed=self.seed,
            threads=self.threads,
            options=options,
            incumbent=self._best.labels,  # The cutoff, and in a node that holds it a test of the bounds.
            warm_start=node.parent,
            progress=self._relay if self.progress else None,
        )
        self._stopped |= result.status is mc.Status.INTERRUPTED
        refuted = self.roster.record(names, result)
        if not self._offer(node, result):
            return
        if refuted:
            self._restart()
            return
        if result.lower > node.lower:
            self._guarantees.add(result.guarantee)
            # Plugins that share a name are numbered afresh in each run, so go by position.
            position = [row.plugin for row in result.bounds].index(str(result.lower_plugin))
            node = attrs.evolve(node, lower=result.lower, plugin=names[position])
        self._split(node, result)

    def _split(self, node: Node, result: mc.Result) -> None:
        if self._prunes(node.lower):
            self._floor = min(self._floor, node.lower)
        elif any(node.problem.free_sizes):  # Otherwise its one partition has been counted.
            children = branch(node.problem, result.X)
            self._frontier.push(
                [Node(child, node.depth + 1, node.lower, node.plugin, result) for child in children]
            )

    def _offer(self, node: Node, result: mc.Result) -> bool:
        """Keep a better partition. Return False if it refutes the node's bound: the search starts anew."""
        assert result.upper is not None
        if result.upper < self._upper:
            self._best, self._upper = result, result.upper
        if node.plugin is None or node.lower <= result.upper * (1 + _RELATIVE_TOLERANCE):
            return True
        message = f"claimed {node.lower:.10g} for a node in which a partition cuts {result.upper:.10g}"
        self.roster.mark(node.plugin, mc.Status.REFUTED, message)
        self._restart()
        return False

    def _restart(self) -> None:
        """Forget every bound, since any pruning may have rested on the plugin that was refuted."""
        self._lower, self._floor, self._guarantees = 0, math.inf, {mc.Guarantee.RIGOROUS}
        self._history = [(seconds, 0, upper) for seconds, _, upper in self._history]
        self._frontier = Frontier(_capacity(self.root))
        self._frontier.push([Node(self.problem, 0, 0, None, None)])

    def _take_stock(self) -> bool:
        """Update the global bound, with no node in hand. Return whether the gap is still open."""
        self._lower = min(self._frontier.lower, self._floor, self._upper)
        history, now = self._history, time.monotonic() - self.start
        if not history or history[-1][1:] != (self._lower, self._upper):
            if len(history) > 1 and now < 1.02 * history[-2][0]:
                history.pop()
            history.append((now, self._lower, self._upper))
        self._relay(None)
        return bool(self._frontier) and not self._prunes(self._lower)

    def _relay(self, inner: mc.Update | None) -> bool:
        if self.progress is not None and not self._stopped:
            update = mc.Update(
                seconds=time.monotonic() - self.start,
                lower=self._lower,
                upper=self._upper,
                plugin=inner.plugin if inner else None,
                nodes=self.nodes,
                open_nodes=len(self._frontier) + (inner is not None),
            )
            self._stopped = bool(self.progress(update))
        return self._stopped

    def _prunes(self, lower: float) -> bool:
        return lower >= self._upper * (1 if self.problem.graph.integral else 1 - _RELATIVE_TOLERANCE)

    def _only_partition(self, problem: mc.Problem) -> mc.Result:
        fixed = problem.fixed_labels
        labels: NDArray[np.int64] = problem.check(np.where(fixed < 0, np.argmax(problem.free_sizes), fixed))
        return attrs.evolve(self.root, upper=problem.cut(labels), labels=labels, upper_plugin=None)

    def _result(self, status: mc.Status) -> mc.Result:
        assert self._best.upper is not None
        lower = min(self._lower, self._best.upper)
        return attrs.evolve(
            self.root,
            lower=lower,
            upper=self._best.upper,
            labels=self._best.labels,
            upper_plugin=self._best.upper_plugin,
            lower_plugin=self.root.lower_plugin if 0 < lower == self.root.lower else None,
            guarantee=max(self._guarantees, key=list(mc.Guarantee).index),
            bounds=tuple(self.roster.reports.values()) or self.root.bounds,
            status=status,
            history=tuple(self._history),
            nodes=self.nodes,
            seconds=time.monotonic() - self.start,
        )


def _settled_cut(problem: mc.Problem) -> float:
    """Return the cut among the fixed vertices: a bound that holds whatever the plugins know of fixings."""
    return problem.cut(np.where(problem.fixed_labels < 0, problem.k - 1, problem.fixed_labels))


def _capacity(root: mc.Result) -> int:
    """Return how many nodes fit in memory, each with a result like the root's."""
    sizes: list[int] = []
    try:
        stream = pickle.dumps(root, protocol=5, buffer_callback=lambda part: sizes.append(part.raw().nbytes))
    except Exception:  # A plugin's state that does not pickle cannot be measured.
        return 0
    return int(_MEMORY_FOR_NODES / (len(stream) + sum(sizes) + 8 * root.n + _BYTES_PER_NODE))
