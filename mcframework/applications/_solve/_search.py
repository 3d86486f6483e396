"""The search below the root.

Invariant: some optimal partition lies in an open node, in a node in hand, or in a closed node. The bounds
of the closed ones are at least ``floor``, so the least of those three bounds is a global bound at every
moment. A node leaves the hand only after its children or its bound are recorded. The global bound rests on
every plugin that has raised a node's, and falls with any of them.
"""

import io
import math
import pickle
from collections import Counter
from functools import partial
from typing import Any

import attrs
import numpy as np

from ...engine.insight import standing
from ...engine.record import RANK, Claim
from ...engine.run import Run
from ...model.errors import InfeasibleError
from ...model.gap import add_below, closing_value, gap_is_closed, refutes, round_lower, safe_cut
from ...model.graph.rounding import ROUNDED
from ...model.problem import Problem
from ...model.result import Guarantee, Status
from ...model.vertices import Position
from ...plugins.loading import Plugin
from .._run import enter_incumbent
from ._branching import branch, hopeless
from ._checkpoint import Checkpoint
from ._frontier import Frontier, Node
from ._nodes import Workers
from ._proof_tree import ProofTree
from ._settings import Settings

_BYTES_PER_NODE = 3000  # Besides its fixings and warm starts.


class Search:
    """Continues ``run``, which has bounded the root, and enters the global bound in its record."""

    def __init__(
        self,
        run: Run,
        problem: Problem,
        *,
        named: bool,
        workers: Workers,
        settings: Settings,
    ) -> None:
        self._settings = settings
        self._workers, self._in_hand = workers, list[Node]()
        self._keeps_stored = False
        self._begun, self._frontier, self._guarantee = False, Frontier(0), Guarantee.RIGOROUS
        self._goal = run.record.ceiling
        self.run, self.record, self.problem, self.named = run, run.record, problem, named
        self.nodes, self.status = 1, Status.CONVERGED
        self._failures: Counter[str] = Counter()
        self._faults: dict[str, str] = {}

    def execute(self, node_limit: float, saved: Checkpoint) -> None:
        run, record = self.run, self.record
        record.ensure_solution()
        self._restart()
        premises = saved.search["premises"] if saved.search else ()
        # A plugin that merely fails today must not cost the search that rests on it.
        self._keeps_stored = any(
            record.row(name).status is Status.FAILED for name in premises if name in record.rows
        )
        if saved.search and not any(map(record.barred, premises)):
            self._restore(saved.search)
            node_limit += self.nodes - 1
        else:
            self._split(self._frontier.pop(), run)
        self._begun = self.nodes > 1
        while self._report():
            if run.control.interrupted or self.nodes >= node_limit or run.remaining <= 0:
                self.status = Status.ITERATION_LIMIT if self.nodes >= node_limit else Status.TIME_LIMIT
                return
            self._begun = True
            size = self._workers.batch_size(run, self._plugins(), self._settings)
            self._process(int(min(size, len(self._frontier), node_limit - self.nodes)))
            if any(map(record.barred, self._premises)):
                self._restart()
            if saved.due:
                saved.write(self.stored)

    def stored(self) -> dict[str, Any] | None:
        """Return the search as plain values, unless Ctrl-C may have come between two steps of its books."""
        if not self._begun or self._keeps_stored:
            return None
        nodes = []
        for node in [*self._frontier, *self._in_hand]:
            labels = node.problem.fixed_labels
            vertices = np.flatnonzero(labels != self.problem.fixed_labels)
            nodes.append([node.depth, node.lower, node.plugin, vertices.tolist(), labels[vertices].tolist()])
        floor = None if math.isinf(self._floor) else self._floor
        proof = {"premises": sorted(self._premises), "guarantee": self._guarantee, "floor": floor}
        return proof | {"nodes": self.nodes, "open": nodes}

    def _restore(self, stored: dict[str, Any]) -> None:
        root = self._frontier.pop()
        self._premises |= set(stored["premises"])
        self._guarantee = min(self._guarantee, Guarantee(stored["guarantee"]), key=RANK.__getitem__)
        self._floor, self.nodes = math.inf if stored["floor"] is None else stored["floor"], stored["nodes"]
        for depth, lower, plugin, vertices, labels in stored["open"]:
            problem = self.problem.fix(dict(zip(map(Position, vertices), labels, strict=True)))
            self._frontier.push([Node(problem, depth, lower, plugin, root.states)])

    def fields(self) -> dict[str, Any]:
        fields = self.run.fields()
        for index, row in enumerate(fields["bounds"]):
            if row.plugin in self._faults and row.status is not Status.REFUTED:
                fields["bounds"][index] = attrs.evolve(row, status="failed", message=self._faults[row.plugin])
        status = Status.INTERRUPTED if self.run.control.interrupted else self.status
        own = sum(self.record.row(each.name).iterations or 0 for each in self.run.plugins if each.exact)
        return fields | {"nodes": self.nodes + own, "status": status}

    def _restart(self) -> None:
        """Begin at the root, as after a refutation: any pruning may have rested on the false bound."""
        self._begun = False
        self._floor, self._frontier = math.inf, Frontier(_capacity(self.run, self._settings.memory_for_nodes))
        self._premises: set[str] = set()
        self._guarantee = Guarantee.RIGOROUS
        self._proofs = ProofTree() if self.record.certifying else None
        root = Node(self.problem, 0, self.problem.floor, None, self.run.states, self._proofs)
        self._frontier.push([self._raised(root, self.record.leader)])

    def _process(self, count: int) -> None:
        self._begun = False
        self._in_hand, self._begun = [self._frontier.pop() for _ in range(count)], True
        posed = [(node, sub) for node in self._in_hand if (sub := self._pose(node))]
        self._workers.bound([sub for _, sub in posed if sub.plugins], self.run.threads)
        for node, sub in posed:
            self._conclude(node, sub)
        self._in_hand = []

    def _pose(self, node: Node) -> Run | None:
        """Return the run that bounds a node, unless the node closes without one."""
        if self._closes(node.lower):
            return None
        self.nodes += 1
        problem, record = node.problem, self.record
        # The cut among the fixed vertices is a bound whatever the plugins know of fixings.
        settled = np.where(problem.fixed_labels < 0, problem.k - 1, problem.fixed_labels)
        is_leaf = _is_leaf(problem)
        possible = all(room.possible for room in problem.rooms)
        if not possible or (not is_leaf and self._closes(self._safe(problem, settled))):
            return None
        sub = self.run.sub(problem, [] if is_leaf else self._plugins(), states=dict(node.states), stamina=1.0)
        if record.best:
            # In a node that holds it, it is a test of the bounds.
            enter_incumbent(sub, problem, record.labels, lambda labels: True)
        sub.cutoff = min(sub.cutoff, self._goal)
        return sub

    def _conclude(self, node: Node, sub: Run) -> None:
        problem, record, is_leaf = node.problem, self.record, _is_leaf(node.problem)
        if is_leaf or not (problem.features and record.best):  # With weights it may take a search.
            sub.record.ensure_solution()
        standing(sub.record, sub.insights)
        self._account(sub)
        cut = sub.record.upper
        if node.plugin is not None and refutes(cut, node.lower, problem.integer_valued, record.floor):
            message = f"claimed {node.lower:.16g} for a node in which a partition cuts {cut:.16g}"
            record.mark(node.plugin, Status.REFUTED, message)
        record.adopt(sub.record.best)
        if not is_leaf:
            self._split(self._raised(node, sub.record.leader), sub)
        elif sub.record.best:  # Otherwise its only labelling breaks a rule.
            labels = sub.record.best.labels
            self._floor = min(self._floor, self._safe(problem._placed(fixed=labels), labels))

    def _safe(self, problem: Problem, labels: Any) -> float:
        """Return the floor plus a counted cut, as a bound. Rounded integer weights are not exact either."""
        graph, cut = problem.graph, problem.cut(labels)
        return add_below(safe_cut(float(cut) if ROUNDED in graph.notes else cut, graph.edges), problem.floor)

    def _raised(self, node: Node, claim: Claim | None) -> Node:
        if claim is None or claim.value <= node.lower:
            return node
        if node.proofs:  # Only the root's proof is worth keeping in memory until it is known to be needed.
            own = self.run.control.certifier.keep(self.record, claim) if node.depth else claim.proof
            if own is None:
                return node
            node.proofs.own, node.proofs.value = own, claim.value
        self._premises |= claim.premises
        self._guarantee = min(self._guarantee, claim.guarantee, key=RANK.__getitem__)
        return attrs.evolve(node, lower=claim.value, plugin=claim.plugin)

    def _split(self, node: Node, run: Run) -> None:
        if self._closes(node.lower):
            return
        if (problem := self._narrowed(node.problem, run)) is None:
            return
        below = attrs.evolve(node, problem=problem, depth=node.depth + 1, states=run.states)
        if problem.fixed_labels.min() >= 0:
            self._frontier.push([below])
            return
        vertex, children = branch(problem, run.best_X())
        trees = {label: ProofTree() for label in children if node.proofs}
        if node.proofs:
            node.proofs.children, node.proofs.vertex = trees, vertex
        self._frontier.push(
            [attrs.evolve(below, problem=child, proofs=trees.get(label)) for label, child in children.items()]
        )

    def _narrowed(self, problem: Problem, run: Run) -> Problem | None:
        """Close the placements whose ``bound_if`` leaves no room for a better partition. None if all are."""
        goal = min(self._goal, closing_value(self.record.upper, self.record.floor))
        for name, insight in standing(run.record, run.insights).items():
            closed, least = hopeless(problem, insight.bound_if, goal)
            if closed.any() and not self.record.barred(name):
                self._premises.add(name)
                self._guarantee = min(self._guarantee, insight.guarantee, key=RANK.__getitem__)
                self._floor = min(self._floor, round_lower(least, problem.integer_valued, self.record.floor))
                try:
                    problem = problem.forbid(closed)
                except InfeasibleError:
                    return None
        return problem

    def _closes(self, lower: float) -> bool:
        """Close a node if its bound leaves no room for a better partition."""
        if closes := lower >= self._goal or gap_is_closed(lower, self.record.upper, self.record.floor):
            self._floor = min(self._floor, lower)
        return closes

    def _report(self) -> bool:
        """Enter the global bound, with no node in hand. Return whether the gap is still open."""
        record, control = self.record, self.run.control
        lower = min(self._frontier.lower, self._floor, record.upper)
        if lower > record.lower:
            proof = None
            if self._proofs:
                lower = min(lower, self._goal)
                proof = partial(self._proofs.proof, lower)
            record.add_bound(lower, self._guarantee, None, self._premises, proof)
        control.details = {"nodes": self.nodes, "open_nodes": len(self._frontier)}
        control.notify(record)
        control.details = {"nodes": self.nodes + 1, "open_nodes": len(self._frontier)}
        return bool(self._frontier) and not record.closed and record.lower < self._goal

    def _plugins(self) -> list[Plugin]:
        """Return the plugins for a node. By default, weaker bounds only stand in for a dropped one."""
        record, failures = self.record, self._failures
        usable = [each for each in self.run.plugins if not record.barred(each.name)]
        usable = [each for each in usable if failures[each.name] < self._settings.most_failures]
        bounds = [each for each in usable if each.relaxes and (self.named or record.claim_of(each.name))]
        if not self.named:
            bounds = [each for each in bounds if not each.exact and record.can_prove(each.name)]
            bounds = sorted(bounds, key=lambda plugin: -record.value_of(plugin.name))[:1]
        # Searches cost many nodes' time, so they run at ever longer intervals.
        due = math.isqrt(self.nodes) ** 2 == self.nodes
        return bounds + [plugin for plugin in usable if not plugin.relaxes and (due or not plugin.searches)]

    def _account(self, sub: Run) -> None:
        """Add a node's work to the rows of the whole search."""
        self.record.merge_rows(sub.record, statuses=False)
        self.run.control.timed |= bool(sub.unfinished)
        for name, row in sub.record.rows.items():
            self._failures[name] = self._failures[name] + 1 if row.status is Status.FAILED else 0
            if row.status is Status.FAILED:
                self._faults[name] = f"at a node, {row.message}"
            elif row.status is Status.REFUTED:
                self.record.mark(name, row.status, f"at a node, {row.message}")


def _is_leaf(problem: Problem) -> bool:
    return bool(np.count_nonzero(problem.room.most) <= 1)


class _Measurer(pickle.Pickler):
    def persistent_id(self, value: Any) -> str | None:
        """A stored proof lies on disk."""
        return "proof" if getattr(value, "on_disk", False) is True else None


def _capacity(run: Run, memory: float) -> int:
    """Return how many nodes fit in so many bytes, each with warm starts like the root's."""
    parts: list[pickle.PickleBuffer] = []
    try:
        _Measurer(stream := io.BytesIO(), protocol=5, buffer_callback=parts.append).dump(run.states)
    except Exception:  # A plugin's state that does not pickle cannot be measured.
        return 0
    size = stream.tell() + sum(part.raw().nbytes for part in parts) + 8 * run.record.problem.n
    return int(memory / (size + _BYTES_PER_NODE))
