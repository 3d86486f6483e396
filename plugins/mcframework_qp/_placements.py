"""Reduced costs: by how much a tangent plane's bound rises if a vertex must join a set.

Under any prices each group pays at least its least cost. One that is forced into a set pays that set's, and
each group that lies apart from it pays its least among the others.
"""

import numpy as np

from mcframework.numerics import Reduction, rounding_margin

from ._envelope import Array


def bounds_if(reduction: Reduction, bound: float, priced: Array) -> Array:
    """Return them, given costs less prices, and a ``bound`` that lets each vertex pay its least."""
    least = priced.min(axis=1)
    extra = priced - least[:, None]
    if (groups := reduction.groups) is not None:
        sums = np.zeros_like(extra)
        np.add.at(sums, groups, extra)
        extra = sums
    if len(pairs := reduction.apart):
        lowest = np.partition(extra, 1, axis=1)
        elsewhere = np.where(extra == lowest[:, :1], lowest[:, 1:2], lowest[:, :1])
        np.add.at(extra, pairs.ravel(), elsewhere[pairs[:, ::-1].ravel()])
    # Each difference errs in proportion to its two terms, and the sums have no negative one.
    extra = extra if groups is None else extra[groups]
    sizes = extra + abs(bound) + 2 * np.abs(least).sum()
    return np.asarray(bound + extra - sizes * rounding_margin(1.0, 2 * reduction.n))
