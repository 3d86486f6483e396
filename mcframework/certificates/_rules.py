"""The rules on single vertices, and the fixings that follow from them."""

import math
from typing import Any

import attrs
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..model.limits.balance import Integers

_NO_PAIRS = np.zeros((0, 2), np.int64)


@attrs.frozen(eq=False)
class Rules:
    """A rule that is None, or has no pairs, is absent.

    Attributes:
        domains: Whether each vertex may join each set. It is there whenever there are pairs.
        groups: Vertices with equal entries lie in one set.
        pairs: Rows of two vertices that lie in two sets.
        costs: What each vertex pays in each set.
        migration: The problem's own limit on the weight that leaves its home.
    """

    domains: NDArray[np.bool_] | None = None
    groups: Integers | None = None
    pairs: Integers = _NO_PAIRS
    costs: NDArray[np.float64] | None = None
    migration: Any = None

    def settle(self, labels: Integers) -> tuple["Rules", Integers, bool]:
        """Return the narrowed rules, the labels with those that follow, and whether nothing clashes.

        A fixed vertex keeps its own set alone. A group keeps the sets that all its vertices have. A vertex
        with one set left is fixed, and takes that set from those that lie apart from it.
        """
        groups, (tails, heads) = self.groups, np.vstack((self.pairs, self.pairs[:, ::-1])).T
        if self.domains is None:
            if groups is None:
                return self, labels, True
            shared = np.full(len(labels), -1)
            np.maximum.at(shared, groups, labels)
            return self, shared[groups], bool(((labels < 0) | (labels == shared[groups])).all())
        domains = self.domains & (
            (labels < 0)[:, None] | (labels[:, None] == np.arange(self.domains.shape[1]))
        )
        leaders, common = np.arange(len(labels)) if groups is None else groups, np.ones_like(domains)
        np.logical_and.at(common, leaders, domains)
        partners = sp.csr_array((np.ones(len(tails)), (leaders[tails], leaders[heads])), (len(labels),) * 2)
        waiting = np.flatnonzero((common.sum(axis=1) == 1) & (np.diff(partners.indptr) > 0)).tolist()
        for leader in waiting:
            others, label = (
                partners.indices[slice(*partners.indptr[leader : leader + 2])],
                common[leader].argmax(),
            )
            others = others[common[others, label]]
            common[others, label] = False
            waiting += others[common[others].sum(axis=1) == 1].tolist()
        counts = (domains := common[leaders]).sum(axis=1)
        labels = np.where(counts == 1, domains.argmax(axis=1), -1)
        return attrs.evolve(self, domains=domains), labels, bool(counts.all())

    def hold(self, labels: Integers) -> bool:
        """Whether a complete labelling meets them."""
        inside = self.domains is None or self.domains[np.arange(len(labels)), labels].all()
        apart = (labels[self.pairs[:, 0]] != labels[self.pairs[:, 1]]).all()
        together = attrs.evolve(self, domains=None).settle(labels)[2]
        return bool(inside and apart and together) and self.affordable(labels)

    def affordable(self, labels: Integers) -> bool:
        return self.migration is None or self.migration.fault(labels) is None

    def alike(self, one: int, other: int, free: NDArray[np.bool_]) -> bool:
        """Whether no rule tells two sets apart for the free vertices."""
        tables = [table for table in (self.domains, self.costs) if table is not None]
        same = all((table[free, one] == table[free, other]).all() for table in tables)
        return one == other or (same and self.migration is None)

    def floor(self, labels: Integers, sets: NDArray[np.bool_]) -> float:
        """Return at most the sum of the least that each vertex can pay, in these sets if it has no domain."""
        if self.costs is None:
            return 0.0
        terms = self.cheapest(labels, sets).tolist()
        total = math.fsum(terms)
        exact = math.isinf(total) or math.fsum([-total, *terms]) >= 0
        return total if exact else math.nextafter(total, -math.inf)

    def cheapest(self, labels: Integers, sets: NDArray[np.bool_]) -> NDArray[np.float64]:
        """Return each vertex's term of ``floor``."""
        assert self.costs is not None
        least = np.where(sets if self.domains is None else self.domains, self.costs, np.inf).min(axis=1)
        return np.where(labels < 0, least, self.costs[np.arange(len(labels)), labels])

    def renumbered(self, order: Integers) -> "Rules":
        """Vertex v is the former ``order[v]``."""
        rows: list[Any] = [self.domains, self.groups, self.costs]
        domains, groups, costs = (None if each is None else each[order] for each in rows)
        if (migration := self.migration) is not None:
            weights = None if migration.weights is None else migration.weights[order]
            migration = attrs.evolve(migration, home=migration.home[order], weights=weights)
        return Rules(domains, groups, np.argsort(order)[self.pairs], costs, migration)
