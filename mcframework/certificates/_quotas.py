"""Further weights, migration and pairs as *quotas*: limits on the amounts of vertices within given masks."""

import math
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..model.limits.balance import Integers
from ._instance import Instance

_BITS = 30


class Quotas(NamedTuple):
    """A row of ``terms`` is a quota, a mask, a vertex and the amount that counts if it lies in that mask."""

    terms: Integers
    limits: Integers

    @staticmethod
    def of(instance: Instance, sets: Integers, images: Integers) -> "Quotas":
        """Return them for the merged vertices. Every amount is rounded down."""
        k, rules, limits = len(sets), instance.rules, list[int]()
        terms = [np.zeros((0, 4), np.int64)]

        def add(mask: int, amounts: Integers) -> None:
            sums = np.bincount(images, amounts).astype(np.int64)
            listed = np.flatnonzero(sums)
            terms.append(np.column_stack(np.broadcast_arrays(len(limits), mask, listed, sums[listed])))

        for weight in instance.further:
            unit = 2 ** max(weight.total.bit_length() - _BITS, 0)
            for bit, label in enumerate(sets):
                for mask, limit in (
                    (1 << bit, weight.most[label]),
                    (~(1 << bit), weight.total - weight.least[label]),
                ):
                    add(mask, weight.masses // unit)
                    limits.append(limit // unit)
        if (migration := rules.migration) is not None:
            weights = np.ones(instance.n) if migration.weights is None else migration.weights
            exponent = _BITS - math.frexp(weights.max())[1] - instance.n.bit_length()
            for home in np.unique(migration.home):
                mask = ~int((sets == home) @ (1 << np.arange(k)))
                add(mask, np.floor(np.ldexp(weights, exponent)) * (migration.home == home))
            limits.append(math.floor(math.ldexp(migration.most, exponent)) + 1)
        if pairs := len(rules.pairs):
            rows = np.arange(pairs).repeat(2)
            ends = sp.csr_array((np.ones(2 * pairs, np.int64), (rows, images[rules.pairs].ravel()))).tocoo()
            for bit in range(k):
                owners = len(limits) + k * ends.row.astype(np.int64) + bit
                terms.append(np.column_stack(np.broadcast_arrays(owners, 1 << bit, ends.col, ends.data)))
        return Quotas(np.vstack(terms), np.array(limits + [1] * (k * pairs), np.int64))

    @property
    def sizes(self) -> Integers:
        """For each quota, more than both its limit and all its amounts."""
        return np.bincount(self.terms[:, 0], self.terms[:, 3], len(self.limits)) + np.abs(self.limits) + 1
