"""One depth-first search at a time, which can pause, give work away, and list what it has left."""

import math
import time
from typing import Any, NamedTuple

import numpy as np

import mcframework as mc

from ._groups import regroup
from ._instance import Instance, Integers
from ._settings import DEFAULTS, Settings
from ._tree import (
    BEGUN,
    CHANGES,
    DEPTH,
    EXHAUSTED,
    FOUND,
    LEAVES,
    LEVEL,
    LOGGED,
    MARK,
    NODES,
    PENDING,
    STEPS,
    VERTEX,
    Tree,
    next_node,
)

_SETUP_STEPS, _SETUP_STEPS_PER_ITEM = 500_000, 60
_GROUP_STEPS, _GROUP_STEPS_PER_ITEM = 1_000_000, 100


class Subproblem(NamedTuple):
    """The partitions that keep some vertices together, and put some within given masks.

    Attributes:
        group: The decision's group that it comes from. ``share`` is a guess at its part in that one's work.
        links: Rows of two vertices that share a kept set, such as the ends of an intact edge.
        choices: A row for each vertex, with its mask.
        groups: Among how many groups the latest of its links were chosen.
        place: Sorts a group's subproblems in depth-first order.
    """

    group: int
    groups: int
    share: float
    links: Integers
    choices: Integers = np.empty((0, 2), np.int64)
    place: tuple[int, ...] = ()


class Explorer:
    """Works through subproblems.

    Attributes:
        current: The root of the search under way, if any.
        found: Partitions that may be below the target. What remains may no longer hold them.
        deadline: On ``time.monotonic()``, for making new groups, which takes longer than a round.
        records: For a certificate, the nodes that are done: pairs of a group and place, and a proof.
    """

    def __init__(self, instance: Instance, certifying: bool = False, settings: Settings = DEFAULTS) -> None:
        self._settings = settings
        self._instance, self._unit, self._certifying = instance, instance.unit, certifying
        self.records: list[tuple[Any, mc.Proof]] = []
        self._links: Integers | None = None
        self.current: Subproblem | None = None
        self.waiting: list[Subproblem] = []
        self.found: list[Integers] = []
        self.nodes = self.steps = 0
        self.deadline, self._given = math.inf, 0

    def advance(self, threshold: int, steps: int) -> None:
        """Work for about that many steps, on ``current`` and then those ``waiting``, or until a find."""
        end = self.steps + steps
        while self.steps < end and not self.found and (self.current or self.waiting):
            if self.current is None:
                self._begin(self.waiting.pop())
            elif not self._certifying:  # A certificate has no step for a restart.
                self._restart_if_stuck(threshold)
            if self.current is None:
                continue
            counters = self._tree.counters
            nodes, budget = int(counters[NODES]), end - self.steps
            outcome = self._explore(self._graph, self._tree, threshold, self._unit, budget, *self._arguments)
            self.nodes, self.steps = (
                self.nodes + int(counters[NODES]) - nodes,
                self.steps + int(counters[STEPS]),
            )
            counters[STEPS] = 0
            if counters[LOGGED]:
                self.records.append(((self.current.group, self.current.place), self._record()))
            if outcome == FOUND:
                self.found.append(self._instance.expand(self._tree.solution[self._images]))
            elif outcome == EXHAUSTED:
                self.current = None

    def remaining(self) -> list[Subproblem]:
        """Return subproblems that cover all that is left."""
        if self.current is None:
            return list(self.waiting)
        parts = [*map(self._pending, range(self._tree.counters[PENDING]))]
        parts.append(self._below(self._tree.path[: self._tree.counters[DEPTH]]))
        return self.waiting + [self._placed(part, self._given + rank) for rank, part in enumerate(parts)]

    @property
    def share_left(self) -> float:
        """That of the search under way."""
        if self.current is None:
            return 0.0
        depths = np.append(
            self._tree.waiting[: self._tree.counters[PENDING], LEVEL] + 1, self._tree.counters[DEPTH]
        )
        return self.current.share * float((0.5**depths).sum())

    def give_away(self) -> Subproblem | None:
        """Return the largest pending part of the search under way, which will now be left out."""
        if self.current is None or not self._tree.counters[PENDING]:
            return None
        part, tree = self._placed(self._pending(0), self._given), self._tree
        self._given += 1
        tree.counters[PENDING] = left = tree.counters[PENDING] - 1
        tree.waiting[:left] = tree.waiting[1 : left + 1]
        return part

    def _placed(self, part: Subproblem, rank: int) -> Subproblem:
        """What is given away first comes last, after all that stays here."""
        return part._replace(place=(*part.place, -rank)) if self._certifying else part

    def _record(self) -> mc.Proof:
        """Empty the tree's log into a step of the kind ``nodes``."""
        tree, graph = self._tree, self._graph
        choices, leaves = tree.choices[: tree.counters[LOGGED]].copy(), tree.counters[LEAVES]
        choices[:, 0] = np.where(choices[:, 0] < 0, -1, self._originals[choices[:, 0]])
        fields: dict[str, Any] = {"choices": choices, "prices": tree.rates[:leaves].copy()}
        if not graph.by_flow:
            edges = self._arguments[0]
            fields["messages"] = tree.levels[:leaves, np.lexsort((edges.heads, edges.tails))]
            fields["fines"] = tree.fines[:leaves].copy()
        for rows in (tree.rates, tree.fines, tree.levels):
            rows[0] = rows[leaves]
        tree.counters[LOGGED] = tree.counters[LEAVES] = 0
        return mc.Proof("nodes", fields)

    def _pending(self, place: int) -> Subproblem:
        entry = self._tree.waiting[place]
        return self._below(np.vstack((self._tree.path[: entry[LEVEL], :2], entry[:2])))

    def _below(self, path: Integers) -> Subproblem:
        assert self.current is not None
        choices = np.vstack(
            (self.current.choices, np.column_stack((self._originals[path[:, 0]], path[:, 1])))
        )
        return self.current._replace(share=self.current.share * 0.5 ** len(path), choices=choices)

    def _restart_if_stuck(self, threshold: int) -> None:
        """Give up the search below a node that has taken many, if new subproblems can do better there."""
        tree, graph, settings = self._tree, self._graph, self._settings
        path = tree.path[: tree.counters[DEPTH]]
        spent = tree.counters[NODES] - path[:, BEGUN]
        degrees = graph.starts[path[:, VERTEX] + 1] - graph.starts[path[:, VERTEX]]
        light = np.flatnonzero(degrees < settings.light_degree * len(graph.heads) / len(graph.masses))
        enough = max(settings.decided * len(graph.masses), settings.least_decided)
        decided = np.flatnonzero(path[:, MARK] > enough)
        if (
            len(decided)
            and spent[decided[0]] > settings.patience / 2
            and graph.by_flow
            and not graph.connected
        ):
            self._replace(decided[0], [self._shrunk(decided[0])])
        elif len(light) and spent[light[0]] >= self._patience and len(graph.most) == graph.kept == 2:
            if parts := self._regrouped(light[0], threshold, spent[light[0]]):
                self._replace(light[0], parts)
            else:
                self._patience *= 2

    def _replace(self, depth: int, subproblems: list[Subproblem]) -> None:
        tree = self._tree
        self.waiting += subproblems
        tree.counters[PENDING] = np.count_nonzero(tree.waiting[: tree.counters[PENDING], LEVEL] < depth)
        self.current = self.current if next_node(tree) else None

    def _shrunk(self, depth: int) -> Subproblem:
        """Return a node with its forced moves, and one vertex for all those in each kept set."""
        tree, node = self._tree, self._below(self._tree.path[:depth])
        domains, later = tree.domains.copy(), tree.trail[tree.path[depth, MARK] : tree.counters[CHANGES]]
        np.bitwise_or.at(domains, later[:, 0], later[:, 1])
        links, listed = [node.links], domains != self._domains
        for label in range(self._graph.kept):
            if len(members := np.flatnonzero(domains == 1 << label)):
                links.append(self._originals[np.column_stack((members[:-1], members[1:]))])
                listed[members], listed[members[0]] = False, True
        choices = np.column_stack((self._originals[listed], domains[listed]))
        return node._replace(links=np.vstack(links), choices=choices)

    def _regrouped(self, depth: int, threshold: int, spent: int) -> list[Subproblem]:
        node = self._below(self._tree.path[:depth])
        most = min(self._settings.fewer_groups * node.groups, spent / self._settings.nodes_per_group)
        groups = regroup(self._graph, self._masks(node), threshold, most, self._going, self._settings)
        self.steps += _GROUP_STEPS + _GROUP_STEPS_PER_ITEM * len(self._graph.heads)
        node = node._replace(groups=len(groups), share=node.share / max(len(groups), 1))
        return [node._replace(links=np.vstack((node.links, self._originals[links]))) for links in groups]

    def _going(self, steps: float) -> bool:
        self.steps += int(steps)
        return time.monotonic() < self.deadline

    def _masks(self, subproblem: Subproblem) -> Integers:
        masks = self._domains.copy()
        np.bitwise_and.at(masks, self._images[subproblem.choices[:, 0]], subproblem.choices[:, 1])
        return masks

    def _begin(self, subproblem: Subproblem) -> None:
        if subproblem.links is not self._links:
            self._contract(subproblem.links)
        self.current, self._patience, self._given = subproblem, self._settings.patience, 0
        self._tree.domains[:], self._tree.counters[:] = self._masks(subproblem), 0

    def _contract(self, links: Integers) -> None:
        graph, self._domains, self._images = self._instance.minor(links)
        self._links, self._graph = links, graph
        self._tree = Tree.empty(graph, self._certifying, self._settings.record_bytes)
        self._originals = np.empty(len(graph.masses), np.int64)
        self._originals[self._images] = np.arange(len(self._images))
        if graph.by_flow:
            from . import _two_sets as method
        else:
            from . import _many_sets as method  # type: ignore[no-redef]
        self._explore: Any = method.explore
        self._arguments = method.prepare(graph, self._unit)
        self.steps += _SETUP_STEPS + _SETUP_STEPS_PER_ITEM * (len(graph.masses) + len(graph.heads))
