"""The problem as a plugin gets it: without the features that the plugin has not declared.

A stand-in is a relaxation. Every partition of the problem gives one of the stand-in whose value, plus an
``offset``, is no greater. So its bounds hold, and its partitions count if the problem allows them. It arises
by the steps below, in their order, each of which has a kind of proof in certificates.
"""

import math
from collections.abc import Collection
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ..model.errors import InputError, PluginError
from ..model.gap import add_below, round_lower
from ..model.graph import Graph, matrices
from ..model.kinds import AnyProblem
from ..model.limits.balance import Balance
from ..model.limits.migration import Migration
from ..model.limits.scales import Scales
from ..model.problem import Problem
from ..model.proof import Proof
from ..model.rules.costs import Costs
from ..model.rules.placement import NO_PAIRS, Placement
from ..model.vertices import locked
from .declaration import CONDITIONS, RULES

_MOST_PADDING = 3  # Times the number of vertices. With more, the padded problem says little and costs much.
_FREE_PADDING = 50
_MIXING_UNITS = 8  # The factor of the heaviest weight, which the others' are rounded against.
_GRAPH, _STATE = "stand-in's graph", "stand-in's state"

Labels = NDArray[np.int64]
Array = NDArray[np.float64]


@attrs.define(eq=False)
class StandIn:
    """``problem`` is shown in place of ``original``. They are one if the plugin takes every feature.

    Attributes:
        places: For each vertex of the original, its own in the stand-in. None if they have one graph.
    """

    original: Any
    problem: Any
    places: Labels | None = None
    offset: float = 0
    _steps: list[tuple[str, dict[str, Any]]] = attrs.Factory(list)

    @staticmethod
    def of(problem: AnyProblem, declared: Collection[str]) -> "StandIn":
        """Its problem still has an undeclared feature if no step removes that."""
        shown, missing = StandIn(problem, problem), set(problem.features).difference(declared)
        if not missing or not isinstance(problem, Problem):
            return shown
        counts_moves = "migration" in problem.features and "migration" in declared
        contracts = "together" in missing and {"ranges", "vertex_weights"} <= {*declared} and not counts_moves
        if missing.difference(["together"] * contracts).intersection(RULES):
            shown._relax({*declared, *["together"] * contracts})
        if "ranges" in declared and missing.intersection(CONDITIONS):
            shown._widen(declared)
        if "several_weights" in missing:
            shown._mix(weighted="vertex_weights" in declared)
        if contracts:
            shown._contract()
        if "ranges" not in declared and not shown._pad() and missing.intersection(CONDITIONS):
            shown._widen(declared)
        return shown

    def _relax(self, kept: Collection[str]) -> None:
        """Drop rules, but keep the fixings that follow from them. Costs give way to their floor."""
        problem, placement = self.problem, self.problem._placement
        rules = (
            placement.domains if "allowed" in kept else None,
            placement.groups if "together" in kept else None,
            placement.apart if "apart" in kept else NO_PAIRS,
        )
        changes: dict[str, Any] = {
            "placement": Placement(problem.graph, placement.sets, placement.labels, *rules)
        }
        if "costs" not in kept:
            changes["costs"], self.offset = None, problem.floor
        if "migration" not in kept and problem._migration:
            changes["migration"] = attrs.evolve(problem._migration, most=None)
        self._step("relax", problem._with(**changes), **{name: int(name in kept) for name in RULES})

    def _widen(self, declared: Collection[str]) -> None:
        scales = self.problem._scales
        dropped: Any = {name: False for name in CONDITIONS if name not in declared}
        first = attrs.evolve(scales.first, **dropped)
        wider = self.problem._with(scales=Scales((first, *scales.each[1:]), scales.classes))
        self._step("widen", wider, least=first.balance.least, most=first.balance.most)

    def _mix(self, *, weighted: bool) -> None:
        """Let all weights count alike. A plugin that takes none gets the one that counts vertices."""
        problem, balances = self.problem, self.problem.balances
        totals = [each.coarse.total for each in balances]
        factors = [round(_MIXING_UNITS * max(totals) / total) for total in totals]
        if not weighted and problem.n in totals:
            factors = [int(index == totals.index(problem.n)) for index in range(len(totals))]
        scales = problem._scales.in_units(problem.graph, [Balance.mixed(balances, factors)])
        self._step("mix", problem._with(scales=scales), factors=np.array(factors))

    def _contract(self) -> None:
        """Each group becomes one vertex, which loses nothing."""
        problem, placement = self.problem, self.problem._placement
        leaders, places = np.unique(placement.groups, return_inverse=True)
        graph = Graph(matrices.contracted(problem.graph.adjacency, places, exact=problem.graph.integral))
        scales = problem._scales.in_units(graph, (each.merged(places) for each in problem.balances))
        allowed = None if placement.allowed is None else placement.domains[leaders]
        changes = {
            "placement": Placement(
                graph, placement.sets, placement.labels[leaders], allowed, None, places[placement.apart]
            ),
            "costs": problem._costs and problem._costs.merged(places),
            "migration": problem._migration and Migration(problem.home[leaders], scales.first.weights),
        }
        self.places = places
        self._step("contract", problem._with(graph=graph, scales=scales, **changes))

    def _pad(self) -> bool:
        """Ranges become exact sizes at their upper limits, with isolated vertices to fill the sets up."""
        problem, placement = self.problem, self.problem._placement
        if "ranges" not in problem.features or problem.vertex_weights is not None:
            return False
        sizes = problem.balance.most
        if not 0 <= (count := int(sizes.sum()) - problem.n) <= _MOST_PADDING * problem.n + _FREE_PADDING:
            return False

        def extended(rows: Any, fill: Any) -> Any:
            return (
                None
                if rows is None
                else np.concatenate((rows, np.broadcast_to(fill, (count, *rows.shape[1:]))))
            )

        graph = Graph(matrices.padded(problem.graph.adjacency, problem.n + count))
        scales = Scales.of(graph, sizes.tolist(), None, False, False)
        groups = extended(placement.groups, problem.n + np.arange(count))
        rules = extended(placement.labels, -1), extended(placement.allowed, True), groups, placement.apart
        changes = {
            "placement": Placement(graph, placement.sets, *rules),
            "costs": problem._costs and Costs(extended(problem.costs, 0.0)),
        }
        self.places = np.arange(problem.n)
        self._step("pad", problem._with(graph=graph, scales=scales, migration=None, **changes), sizes=sizes)
        return True

    def _step(self, kind: str, problem: Problem, **fields: Any) -> None:
        self.problem = problem
        self._steps.append((kind, fields))

    def incumbent(self, labels: Labels | None) -> Labels | None:
        """Return a partition of the original as one of the stand-in."""
        if labels is None or self.places is None:
            return labels
        own = np.empty(self.problem.n, np.int64)
        own[self.places] = labels
        if len(own) > len(labels):
            vacancies = self.problem.sizes - np.bincount(labels, minlength=self.problem.k)
            own[len(labels) :] = np.repeat(np.arange(self.problem.k), vacancies)
        return locked(own)

    def extend(self, X: Array) -> Array:
        """Return an X of the original as one of the stand-in."""
        if self.places is None:
            return X
        own = np.empty((self.problem.n, self.problem.k))
        own[self.places] = X
        if (padding := len(own) - len(X)) > 0:
            own[len(X) :] = np.maximum(self.problem.sizes - X.sum(axis=0), 0) / padding
        return locked(own)

    def rows(self, array: Any) -> Any:
        """Return what the stand-in has for each vertex as the original's."""
        return array if self.places is None else locked(array[self.places])

    def solution(self, labels: Any) -> Any:
        """Return a plugin's partition as one of the original, or None if it breaks a dropped rule."""
        if labels is None or self.problem is self.original:
            return labels
        try:
            own = self.rows(self.problem.check(labels))
        except InputError as error:
            raise PluginError(f"its solution is invalid: {error}") from None
        return own if self.original.allows(own) else None

    def bound(self, value: float) -> float:
        """Return a bound on the stand-in as one on the original."""
        shown, original = self.problem, self.original
        if shown is original or math.isnan(value):
            return value
        rounded = round_lower(value, shown.integer_valued, shown.floor)
        if rounded >= shown.ceiling:
            return math.inf
        return add_below(value if shown.integer_valued == original.integer_valued else rounded, self.offset)

    def target(self, value: float) -> float:
        """Return the value in the stand-in that corresponds to one in the original, rounded down."""
        return (
            value
            if self.problem is self.original
            else min(add_below(value, -self.offset), self.problem.ceiling)
        )

    @property
    def bounds_carry_over(self) -> bool:
        """Whether a bound on the original is one on the stand-in. Padding alone adds no partition."""
        return all(kind in ("pad", "contract") for kind, _ in self._steps)

    def proof(self, proof: Any) -> Any:
        """Return a proof for the stand-in as one for the original."""
        for kind, fields in reversed(self._steps) if proof is not None else ():
            proof = Proof(kind, fields, [proof])
        return proof

    def stored(self, state: Any) -> Any:
        """A dictionary stays one, so that checkpoints can keep it."""
        if self._same_graph:
            return state
        return {_GRAPH: np.array(self.problem.graph.fingerprint)} | (
            state if type(state) is dict else {_STATE: state}
        )

    def warm_start(self, stored: Any) -> Any:
        """A state for another graph than the caller's comes back only for an equal one."""
        if not (isinstance(stored, dict) and _GRAPH in stored):
            return stored if self._same_graph else None
        state = stored.get(_STATE, {key: value for key, value in stored.items() if key != _GRAPH})
        return state if stored[_GRAPH] == self.problem.graph.fingerprint else None

    @property
    def _same_graph(self) -> bool:
        return self.places is None or self.problem.n == self.original.n
