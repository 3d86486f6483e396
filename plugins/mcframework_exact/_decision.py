"""One question: does any partition cut less than a target? The answer is no once no subproblem is left."""

import math
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Self

import numpy as np

import mcframework as mc
from mcframework.numerics import run_threads

from ._explorer import Explorer, Subproblem
from ._groups import breakable, links_of, make_groups
from ._instance import Instance, Integers, arc_tails
from ._remote import Remote
from ._settings import Settings


class Decision:
    """``target`` may fall later, which undoes nothing. ``edges`` has a row (group, arc) for each in a group.

    Attributes:
        first_target: The one for which the weights were scaled and the groups made.
        steps: The work done so far, and ``nodes`` the part of it since this object was made.
        store: For a certificate, where the nodes go that are done.
    """

    def __init__(self, instance: Instance, first_target: float, edges: Integers, settings: Settings) -> None:
        self.instance, self.edges, self._settings = instance, edges, settings
        self.first_target = self.target = first_target
        groups = links_of(instance.graph, instance.threshold(first_target), edges)
        self._count = count = len(groups)
        self._waiting = [Subproblem(group, count, 1.0, groups[group]) for group in reversed(range(count))]
        self._explorers: list[Explorer] = []
        self._remote: Remote | None = None
        self.steps = self.nodes = 0
        self.store: Callable[[Any], Any] | None = None
        self._records: list[tuple[Any, Any]] = []

    @classmethod
    def of(
        cls,
        problem: mc.Problem,
        target: float,
        incumbent: Integers | None,
        rng: np.random.Generator,
        going: Callable[[float], bool],
        settings: Settings,
    ) -> Self | None:
        instance = Instance.of(problem, target)
        incumbent = None if incumbent is None else incumbent[instance.order]
        graph, leaders = instance.graph, instance.leaders
        graph = graph._replace(weights=graph.weights * (leaders[arc_tails(graph)] != leaders[graph.heads]))
        edges = make_groups(graph, instance.threshold(target), incumbent, rng, going, settings)
        return None if edges is None else cls(instance, target, edges, settings)

    @property
    def settled(self) -> bool:
        return not (self._listed() or any(each.current for each in self._explorers))

    @property
    def steps_left(self) -> float:
        """A guess, from the share that is done."""
        left = sum(each.share for each in self._listed()) + sum(each.share_left for each in self._explorers)
        return self.steps * left / (self._count - left) if self.steps and left < self._count else math.inf

    def remaining(self) -> list[Subproblem]:
        return self._listed() + [each for explorer in self._explorers for each in explorer.remaining()]

    def _listed(self) -> list[Subproblem]:
        return self._waiting + (self._remote.pending if self._remote else [])

    def lower_target(self, target: float) -> None:
        """Fewer groups may now do: the first ones, of which nothing is ever dropped."""
        if target < self.target:
            self.target = target
            needed = breakable(self.instance.graph, self.instance.threshold(target), self.edges) + 1
            self._waiting = [each for each in self._waiting if each.group < needed]

    def advance(
        self, threads: int, remote: Remote | None, most: float = math.inf, seconds: float = math.inf
    ) -> list[Integers]:
        """Do one round of work. Return the partitions found, which may be in no remaining subproblem."""
        threshold, graph = self.instance.threshold(self.target), self.instance.graph
        longest = max(self._settings.longest_round, self._settings.round_passes * len(graph.heads))
        steps = int(min(max(self.steps // 4, self._settings.first_round), longest, most))
        explorer = partial(Explorer, self.instance, self.store is not None, self._settings)
        self._explorers += [explorer() for _ in range(len(self._explorers), threads if self.steps else 1)]
        self._remote, found = remote, []
        self._keep_spares(len(self._explorers) + (remote.vacancies if remote else 0))
        if remote is not None:
            idle = sum(each.current is None for each in self._explorers)
            for report in remote.exchange(self._waiting, idle, explorer, threshold):
                self.steps, self.nodes = self.steps + report.steps, self.nodes + report.nodes
                found += report.found
                self._keep(report.records)
        # The last in the list comes first. Explorers that have nothing in hand are served before the others.
        explorers = sorted(self._explorers, key=lambda each: each.current is not None)
        for index, each in enumerate(explorers):
            each.deadline = time.monotonic() + seconds
            each.waiting = self._waiting[::-1][index :: len(explorers)][::-1]
        run_threads(lambda each: each.advance(threshold, steps), explorers, threads)
        self._waiting = [subproblem for each in explorers for subproblem in each.waiting]
        self._waiting.sort(key=lambda subproblem: (-subproblem.group, subproblem.share))
        for each in explorers:
            self.steps, self.nodes, found = (
                self.steps + each.steps,
                self.nodes + each.nodes,
                found + each.found,
            )
            self._keep(each.records)
            each.waiting, each.found, each.records, each.steps, each.nodes = [], [], [], 0, 0
        return found

    def proof(self) -> mc.Proof:
        """Return the proof of the target, once the decision is settled."""
        instance, threshold = self.instance, self.instance.threshold(self.target)
        groups = links_of(instance.graph, threshold, self.edges)
        records = sorted(
            (each for each in self._records if each[0][0] < len(groups)), key=lambda each: each[0]
        )
        fields = {
            "sets": instance.sets,
            "exponent": instance.exponent,
            "cap": int(2 * instance.unit),
            "threshold": threshold,
            "links": np.vstack([np.insert(links, 0, group, axis=1) for group, links in enumerate(groups)]),
            "lengths": np.bincount([group for (group, _), _ in records]),
        }
        search = mc.Proof("search", fields, [record for _, record in records])
        return mc.Proof("renumber", {"order": instance.order.astype(np.uint32)}, [search])

    def _keep(self, records: list[tuple[Any, mc.Proof]]) -> None:
        if self.store:
            self._records += [(key, self.store(record)) for key, record in records]

    def _keep_spares(self, workers: int) -> None:
        for explorer in self._explorers * self._settings.spares if workers > 1 else ():
            if len(self._waiting) < self._settings.spares * workers and (part := explorer.give_away()):
                self._waiting.append(part)

    def arrays(self) -> dict[str, Any]:
        """Return the decision, which is not settled, as plain arrays, and any records for a certificate."""
        remaining = self.remaining()
        links = {id(each.links): each.links for each in remaining}  # Subproblems often share them.
        places, tables = {key: place for place, key in enumerate(links)}, [*links.values()]
        tables += [each.choices for each in remaining]
        records = {"records": (list(self._records), [each.place for each in remaining])} if self.store else {}
        return records | {
            "targets": np.array([self.first_target, self.target], np.float64),
            "steps": np.array(self.steps),
            "order": self.instance.order,
            "edges": self.edges,
            "shares": np.array([each.share for each in remaining]),
            "subproblems": np.array(
                [(each.group, each.groups, places[id(each.links)]) for each in remaining]
            ),
            "lengths": np.array([len(table) for table in tables]),
            "tables": np.concatenate(tables),
        }

    @classmethod
    def from_arrays(cls, problem: mc.Problem, arrays: Mapping[str, Any], settings: Settings) -> Self:
        first_target, target = arrays["targets"].tolist()
        instance = Instance.of(problem, first_target, arrays["order"])
        decision = cls(instance, first_target, arrays["edges"], settings)
        tables, shares = (
            np.split(arrays["tables"], arrays["lengths"].cumsum()[:-1]),
            arrays["shares"].tolist(),
        )
        decision.target, decision.steps = target, int(arrays["steps"])
        records, places = arrays.get("records", ((), [()] * len(shares)))
        decision._records = list(records)
        decision._waiting = [
            Subproblem(
                group, groups, shares[index], tables[links], tables[index - len(shares)], places[index]
            )
            for index, (group, groups, links) in enumerate(arrays["subproblems"].tolist())
        ]
        return decision
