"""What a step speaks of: the least cut, plus any costs, over all labellings within whole limits and rules."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import attrs
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..model.graph import Graph
from ..model.limits.balance import Balance, Integers
from ..model.problem import Problem
from ._balls import Ball, product
from ._rules import Rules

Floats = NDArray[np.float64]
Value = float | Fraction  # A bound. It is infinite if there is no labelling.


@attrs.frozen(eq=False, slots=False)
class Instance:
    """The last set is the removed one, and a label of -1 marks a free vertex.

    Attributes:
        limits: As they were stated, in all weights.
        further: The masses and limits of any weights after the first.
        fits: A further test of a complete labelling, which treats kept sets with equal limits alike.
        consistent: False if the rules and the fixings clash.
        ties: If the kept sets must be connected, a 1 for each edge of any weight. Otherwise None.
    """

    adjacency: sp.csr_array
    balance: Balance
    labels: Integers
    limits: Sequence[Any]
    further: tuple[Balance, ...] = ()
    rules: Rules = attrs.Factory(Rules)
    fits: Callable[[Integers], bool] = lambda labels: True
    consistent: bool = True
    ties: sp.csr_array | None = None

    @staticmethod
    def of(problem: Problem) -> "Instance":
        """Take the rules as they were stated, and nothing that the solver has drawn from them."""
        stated, scales, (balance, *further) = problem._placement, problem._scales, problem.balances
        limits = list(zip(*problem.limits_by_weight, strict=True))
        plain = Instance(
            problem.adjacency,
            balance,
            stated.fixed,
            limits,
            tuple(further),
            fits=lambda each: not scales.fault(each),
            ties=Graph.pattern_of(problem.graph).adjacency if problem.connected else None,
        )
        domains = None
        if stated.allowed is not None or len(stated.apart):
            domains = np.tile(plain.open, (problem.n, 1)) & (
                True if stated.allowed is None else stated.allowed
            )
        migration = None if problem.max_moved is None else problem._migration
        return plain.settled(
            stated.fixed, Rules(domains, stated.groups, stated.apart, problem.costs, migration)
        )

    @staticmethod
    def unweighted(adjacency: sp.csr_array, limits: Any, labels: Integers | None = None) -> "Instance":
        n = adjacency.shape[0]
        balance = Balance.of(n, None, limits, nonempty=False)
        return Instance(adjacency, balance, np.full(n, -1) if labels is None else labels, limits)

    @property
    def n(self) -> int:
        return len(self.labels)

    @property
    def removed(self) -> int:
        return len(self.limits) - 1

    @cached_property
    def room(self) -> Balance:
        return self.balance.after(self.labels)

    @property
    def balances(self) -> tuple[Balance, ...]:
        return self.balance, *self.further

    @property
    def open(self) -> NDArray[np.bool_]:
        """Which sets may hold any vertex."""
        return np.all([each.most > 0 for each in self.balances], axis=0)

    @property
    def possible(self) -> bool:
        """False if there is plainly no labelling."""
        rooms = self.room.possible and all(each.after(self.labels).possible for each in self.further)
        return self.consistent and rooms and self.rules.affordable(self.labels)

    @cached_property
    def floor(self) -> float:
        """At most what any labelling pays in costs."""
        return self.rules.floor(self.labels, self.open)

    def domains(self, vertices: Integers, sets: Integers) -> NDArray[np.bool_]:
        """Return whether each of the vertices may join each of the sets."""
        domains = self.rules.domains
        return np.ones((len(vertices), len(sets)), bool) if domains is None else domains[vertices][:, sets]

    def allows(self, labels: Integers) -> bool:
        return self.rules.hold(labels) and self.fits(labels)

    @cached_property
    def edges(self) -> sp.coo_array:
        """Each edge once, in the order of its lower end and then its higher one."""
        return sp.triu(self.adjacency, 1, "csr").sorted_indices().tocoo()

    def twins(self, one: int, other: int) -> bool:
        """Whether exchanging two sets changes nothing, if neither holds a fixed vertex."""
        equal = max(one, other) < self.removed and self.limits[one] == self.limits[other]
        return equal and self.rules.alike(one, other, self.labels < 0)

    def apart(self, one: Any, other: Any) -> Any:
        """Return whether an edge between these labels is cut."""
        return (one != other) & (np.minimum(one, other) >= 0) & (np.maximum(one, other) < self.removed)

    def fix(self, vertex: Any, label: int) -> "Instance":
        labels = self.labels.copy()
        labels[vertex] = label
        return self.settled(labels, self.rules)

    def settled(self, labels: Integers, rules: Rules) -> "Instance":
        """Return it with these fixings and rules, and with all that follows from them."""
        rules, labels, consistent = rules.settle(labels)
        return attrs.evolve(self, labels=labels, rules=rules, consistent=consistent and self.consistent)

    def known_cut(self) -> Fraction:
        """Return the exact cut among the fixed vertices."""
        edges = self.edges
        cut = edges.data[self.apart(self.labels[edges.row], self.labels[edges.col])]
        weights, counts = np.unique(cut, return_counts=True)
        return sum(
            (Fraction(w) * c for w, c in zip(weights.tolist(), counts.tolist(), strict=True)), Fraction()
        )


def fold(weights: sp.csr_array, labels: Integers, rows: Any, sets: Integers, coupling: Any) -> Ball:
    """Return what each vertex of ``rows`` pays in each set for its edges to the fixed vertices."""
    fixed = np.flatnonzero(labels >= 0)
    return product(weights[rows][:, fixed], coupling(labels[fixed, None], sets))
