"""The problem as this plugin reads it."""

import math
from typing import Any, Self

import attrs
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

import mcframework as mc

from ._costs import Costs
from ._settings import DEFAULTS, Settings

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Indices = NDArray[np.uint32]  # Unsigned, so that compiled code need not test for negative indices.
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

_MIXING_UNITS = 8  # The factor of the heaviest weight, which the others' are rounded against.
_NO_EDGES = sp.csr_array((0, 0))


def _rows(values: Any) -> Floats:
    return np.ascontiguousarray(np.atleast_2d(values), float)


@attrs.frozen(eq=False, slots=False)
class Instance:
    """Give each set at most its limits of mass, and cut the least weight. The last set is the removed one.

    Every partition of a problem obeys the upper limits of its ``balances``, so a bound for this holds for
    that.

    Attributes:
        masses: A row for each *measure*, which is one of the vertices' weights; likewise ``limits``. None is
            negative. ``weights`` always means the edges'.
        labels: The set to which each vertex is fixed, or -1.
        integral: Whether every cut is a whole number.
        mass_units: For each measure, the mass here of one unit of the problem's.
        allowed: As in the problem, and so are the pairs ``apart``. It is there whenever they are.
        factors: If the one measure is a mix of the problem's weights, theirs in it.
    """

    adjacency: sp.csr_array
    masses: Floats = attrs.field(converter=_rows)
    limits: Floats = attrs.field(converter=_rows)
    labels: Integers
    integral: bool
    mass_units: Floats = attrs.Factory(lambda self: np.ones(len(self.masses)), takes_self=True)
    allowed: Mask | None = None
    apart: Integers = attrs.Factory(lambda: np.zeros((0, 2), np.int64))
    costs: Costs | None = None
    factors: Integers | None = None

    @classmethod
    def of(cls, problem: mc.Problem, settings: Settings = DEFAULTS) -> Self:
        balances, factors = problem.balances, None
        kept = _rows([balance.most[:-1] for balance in balances])
        if (
            len(kept) > 1
            and (kept.max(axis=1) * kept.sum(axis=1) > settings.unequal * (kept**2).sum(axis=1)).any()
        ):
            # The count would put the sources of every measure into the largest set.
            totals = [balance.coarse.total for balance in balances]
            factors = np.array([_MIXING_UNITS * max(totals) // total for total in totals])
            balances = (mc.Balance.mixed(balances, factors.tolist()),)
        masses, limits = _rows([each.masses for each in balances]), _rows([each.most for each in balances])
        # A power of two brings the mean near 1, and rounds nothing.
        units = np.array([math.ldexp(2.0, -math.frexp(row.mean())[1]) for row in masses])
        return cls(
            problem.adjacency,
            units[:, None] * masses,
            units[:, None] * limits,
            problem.fixed_labels,
            problem.graph.integral,
            units,
            problem.allowed,
            problem.apart,
            None if problem.costs is None else Costs.of(problem, balances[0].after(problem.fixed_labels)),
            factors,
        )

    def renumbered(self, order: Integers) -> Self:
        """Let vertex v be the former ``order[v]``. The edges are left out, since the network has them."""
        return attrs.evolve(
            self,
            adjacency=_NO_EDGES,
            masses=self.masses[:, order],
            labels=self.labels[order],
            allowed=None if self.allowed is None else self.allowed[order],
            apart=np.argsort(order)[self.apart] if len(self.apart) else self.apart,
            costs=self.costs and attrs.evolve(self.costs, fees=self.costs.fees[order]),
        )

    @property
    def removed(self) -> int:
        return int(self.limits.shape[1] - 1)

    @property
    def anchored(self) -> Mask:
        """Which vertices are fixed to kept sets."""
        return (self.labels >= 0) & (self.labels < self.removed)

    @property
    def pairs(self) -> Integers:
        """The sorted numbers u·n + v of the pairs apart, in both orders."""
        return np.sort(self.apart @ np.array([[len(self.labels), 1], [1, len(self.labels)]]), axis=None)

    def rivals(self, one: Any, other: Any) -> Mask:
        """Return which of these pairs of vertices cannot share a kept set. None may be fixed as removed."""
        if self.allowed is None:
            first, second = self.labels[one], self.labels[other]
            return (first != second) & (np.minimum(first, second) >= 0)
        domains = np.packbits(self.allowed[:, :-1], axis=1)
        separated = np.isin(one.astype(np.int64) * len(self.labels) + other, self.pairs)
        return ~(domains[one] & domains[other]).any(axis=1) | separated

    def upholds(self, earlier: "Instance") -> bool:
        """Whether the masses are the earlier ones, and every jump and every pair of rivals still is one."""
        if not np.array_equal(self.masses, earlier.masses):
            return False
        if not (self.anchored & (self.labels == earlier.labels))[earlier.anchored].all():
            return False
        if earlier.allowed is None:
            return True
        if self.allowed is None or self.removed != earlier.removed:
            return False
        return bool(
            (self.allowed <= earlier.allowed)[:, :-1].all() and np.isin(earlier.pairs, self.pairs).all()
        )

    def narrows(self, earlier: "Instance") -> bool:
        """Whether it has the earlier limits, and at least the earlier fixings and rules."""
        return bool(
            np.array_equal(self.limits, earlier.limits)
            and self.upholds(earlier)
            and (self.labels == earlier.labels)[earlier.labels >= 0].all()
            and (earlier.allowed is None or self.allowed is None or (self.allowed <= earlier.allowed).all())
        )
