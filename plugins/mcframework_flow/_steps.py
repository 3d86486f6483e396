"""The most that Σ h(u)·c(u) can be in one measure, where c(u) is the mass of the pool in u's set.

A vertex that is fixed to a kept set has c(u) at most that set's limit. A *capped* vertex, which may be any
free one, has it at most the largest limit of the kept sets that it may join. Either number is the vertex's
*count*. The other free pool vertices have the count c₀, which is defined below. For a removed vertex, put its
count in place of c(u). A set's *room* is its limit less the mass fixed to it, and N is the free pool's mass.

- The kept sets hold at most K = N of it. If all masses are 1, and there are no costs, no rules and no other
  measures, K is less. Moving a free vertex into the removed set R, alone or in exchange for an isolated one,
  then never raises the cut. So some optimal partition fills R with non-isolated vertices as far as they go,
  and N − K is what remains of R after those outside the pool.
- Lay the kept sets' rooms end to end, largest limit first, and stop at K. This gives a falling step function
  of mass whose values are the limits. The kept vertices' c(u), sorted, lie below it.
- If no vertex is fixed to a kept set, the last step may be lowered to its own width. The steps then belong
  to the masses g of filling the largest sets first, which weakly majorise the true masses t. As t·(t − θ)⁺ is
  convex and increasing for θ ≥ 0, Σ t·(t − θ)⁺ ≤ Σ g·(g − θ)⁺, which says that the steps weakly majorise the
  c(u). This is why vertices outside the pool cost only the room that they leave.

Let c₀ be the last step, and continue it to N. The steps weakly majorise the c(u) of all free pool vertices,
with c₀ on R: for θ ≥ c₀ neither R nor the continuation adds to Σ m·(c − θ)⁺, and below c₀ the steps' sum
grows at the greatest possible rate, N. So for any h ≥ 0, and in particular one that is 0 on the capped
vertices, Σ h(u)·c(u) is at most its value with the vertices sorted by h/m under the steps: c₀·Σh, plus for
each drop its height times the fractional knapsack of h with the mass before it.
"""

import numpy as np

from mcframework.numerics import rounding_margin

from ._instance import Floats, Instance, Integers
from ._knapsack import knapsack_values


class Steps:
    """For the ``free`` pool vertices, of which at least the mass ``lost`` is taken to be removed.

    Attributes:
        values: Those of the step function, largest first and c₀ last. ``drops`` are the masses at which it
            passes from one to the next, and ``mean`` is its mean.
        counts: For every vertex, and 0 for one that is fixed to the removed set.
        capped: The capped vertices. The other free ones are ``stepped``.
        removable: The room in the removed set.
        unit: The largest count or step: about what leaves a root per unit of strength and is then cut.
    """

    def __init__(self, instance: Instance, measure: int, free: Integers, lost: int) -> None:
        masses, labels, anchored = instance.masses[measure], instance.labels, instance.anchored
        error = summation_error(masses)
        limits = instance.limits[measure] + error
        rooms = np.maximum(limits - np.bincount(labels + 1, masses, len(limits) + 1)[1:], 0)
        kept, self.removable = masses[free].sum() + error - lost, float(rooms[-1])
        self.values, self.drops = _step_function(limits[:-1], rooms[:-1], kept, not anchored.any())
        self._heights = self.values[:-1] - self.values[1:]
        self.mean = float(self.values[-1] + self._heights @ self.drops / (kept or 1.0))

        self.counts = np.where(labels < 0, self.values[-1], np.append(limits[:-1], 0.0)[labels])
        self.capped, self.stepped = free[:0], free
        if instance.allowed is not None:
            order = np.argsort(-limits[:-1])
            caps = limits[order][instance.allowed[free][:, order].argmax(axis=1)]
            low = caps < self.mean
            self.capped, self.stepped = free[low], free[~low]
            self.counts[self.capped] = caps[low]
        self._masses = masses[self.stepped]
        self.unit = float(max(self.values[0], self.counts.max())) or 1.0

    def uncut(self, strengths: Floats) -> float:
        """Return the most that Σ h(u)·c(u) can be."""
        most = float(np.einsum("i,i", strengths, self.counts))
        if len(self.drops):
            most += float(self._heights @ knapsack_values(strengths[self.stepped], self._masses, self.drops))
        return most


def summation_error(masses: Floats) -> float:
    """Return more than the rounding error of any sum of the masses."""
    total = float(masses.sum())
    return 0.0 if total < 2**53 and (masses == np.rint(masses)).all() else rounding_margin(total, len(masses))


def _step_function(limits: Floats, rooms: Floats, kept: float, lower_last: bool) -> tuple[Floats, Floats]:
    """Return the values of the steps that cover the kept mass, and the masses at which they drop."""
    order = np.argsort(-limits, kind="stable")
    ends = np.cumsum(rooms[order])
    last = min(int(np.searchsorted(ends, kept)), len(limits) - 1)
    steps, drops = limits[order[: last + 1]], ends[:last]
    if lower_last:
        steps[last] = min(steps[last], kept - (drops[-1] if last else 0.0))
    falls = steps[1:] < steps[:-1]
    return steps[np.append(True, falls)], drops[falls]
