"""Vertex weights and the limits of the sets, in whole units that solvers can add without error."""

import math
from collections.abc import Sequence
from typing import Self

import attrs
import numpy as np
from numpy.typing import NDArray

from ..vertices import locked
from .sizes import TOLERANCE, Limits

Integers = NDArray[np.int64]

_TOTAL_BITS = 50  # All masses together stay below 2⁵³, so that sums are exact in doubles too.
_COARSE_BITS = 42


@attrs.frozen(eq=False)
class Balance:
    """A positive whole mass for each vertex, and the least and the most mass for each set.

    Every partition that the problem accepts keeps within these limits, so a bound for them is a bound for it.
    Without vertex weights all masses are 1. Each limit is as tight as the other sets' limits make it.

    Attributes:
        total: The mass to be shared out.
        exact: Whether the converse holds too. If not, weights had to be rounded and the limits are wider by
            that error, so ask ``Problem.allows`` before you offer a partition.
    """

    masses: Integers
    least: Integers
    most: Integers
    total: int
    exact: bool = True

    @classmethod
    def of(cls, n: int, weights: NDArray[np.float64] | None, limits: Limits, *, nonempty: bool) -> Self:
        if weights is None:
            masses, pairs, exact = np.ones(n, np.int64), [(int(low), int(top)) for low, top in limits], True
        else:
            found = _exact_units(weights, limits)
            (masses, pairs), exact = found or _rounded_units(weights, limits), found is not None
        total = int(masses.sum())
        least = np.array([min(max(low, 0), total + 1) for low, _ in pairs])
        most = np.array(
            [min(top, total) if limit else 0 for (_, top), (_, limit) in zip(pairs, limits, strict=True)]
        )
        if nonempty:
            least[:-1] = np.maximum(least[:-1], masses.min())
        masses.flags.writeable = False
        return cls(masses, *_tightened(least, most, total), total, exact)

    @staticmethod
    def mixed(balances: Sequence["Balance"], factors: Sequence[int]) -> "Balance":
        """Return the sum of several weights and of their limits, each ``coarse`` and times its factor."""
        terms = [(factor, each.coarse) for factor, each in zip(factors, balances, strict=True)]
        masses, least, most = (
            locked(sum(factor * getattr(each, name) for factor, each in terms))
            for name in ("masses", "least", "most")
        )
        return Balance(masses, least, most, int(masses.sum()), exact=False)

    @property
    def coarse(self) -> "Balance":
        """The same in units so large that several such weights can be added."""
        if (shift := self.total.bit_length() - _COARSE_BITS) <= 0:
            return self
        masses = -(-self.masses >> shift)  # Rounded up, each by less than 1.
        most = np.where(self.most > 0, (self.most >> shift) + len(masses), 0)
        return Balance(masses, self.least >> shift, most, int(masses.sum()), exact=False)

    def merged(self, places: Integers) -> "Balance":
        """Return it for the vertices that arise if each goes to its place."""
        return attrs.evolve(self, masses=locked(np.bincount(places, self.masses).astype(np.int64)))

    @property
    def possible(self) -> bool:
        """False if the limits cannot add up. If they can, the vertices may still not fit."""
        return bool((self.least <= self.most).all())

    def loads(self, labels: NDArray[np.integer]) -> Integers:
        """Return the mass in each set. A label of -1 counts nowhere."""
        return np.bincount(labels + 1, self.masses, len(self.most) + 1)[1:].astype(np.int64)

    def after(self, labels: NDArray[np.integer]) -> "Balance":
        """Return what is left for the vertices whose label is -1. ``masses`` still has every vertex's."""
        if labels.max() < 0:
            return self
        loads, free = self.loads(labels), self.masses[labels < 0]
        total, most = self.total - int(loads.sum()), self.most - loads
        most[(most > 0) & (most < free.min(initial=self.total))] = 0
        least, most = _tightened(np.maximum(self.least - loads, 0), most, total)
        return Balance(self.masses, least, most, total, self.exact)


def _tightened(least: Integers, most: Integers, total: int) -> tuple[Integers, Integers]:
    """A set takes what the others cannot hold, and leaves them what they need."""
    most = np.minimum(most, total)
    # Python's integers cannot overflow. Beyond the total, a margin changes no limit.
    margins = total - sum(least.tolist()), sum(most.tolist()) - total
    spare, surplus = (max(min(margin, total), -1) for margin in margins)
    least, most = np.maximum(least, most - surplus), np.minimum(most, least + spare)
    least.flags.writeable = most.flags.writeable = False
    return least, most


def _exact_units(
    weights: NDArray[np.float64], limits: Limits
) -> tuple[Integers, list[tuple[int, int]]] | None:
    """Return whole weights over their common divisor, with room below one unit for those that are 0."""
    if weights.max() >= 2**62 or (weights != np.rint(weights)).any():
        return None
    whole = weights.astype(np.int64)
    divisor, zeros = int(np.gcd.reduce(whole)) or 1, int(np.count_nonzero(whole == 0))
    if (weights.sum() / divisor + 1) * (zeros + 1) >= 2.0 ** (_TOTAL_BITS + 2):
        return None
    pairs = [(-(-int(low) // divisor), int(top) // divisor) for low, top in limits]
    masses = np.maximum(whole // divisor * (zeros + 1), 1)
    return masses, [(low * (zeros + 1), top * (zeros + 1) + zeros) for low, top in pairs]


def _rounded_units(weights: NDArray[np.float64], limits: Limits) -> tuple[Integers, list[tuple[int, int]]]:
    """Scale by a power of two and round. Each mass errs by at most 1, so each load by at most n."""
    exponent, n = _TOTAL_BITS - math.frexp(weights.sum())[1], len(weights)
    masses = np.maximum(np.rint(np.ldexp(weights, exponent)), 1).astype(np.int64)
    ceiling = 2 * float(weights.sum())
    scaled = [[math.ldexp(min(end, ceiling), exponent) for end in pair] for pair in limits]
    return masses, [
        (math.floor(low * (1 - 2 * TOLERANCE)) - n, math.ceil(top * (1 + 2 * TOLERANCE)) + n)
        for low, top in scaled
    ]
