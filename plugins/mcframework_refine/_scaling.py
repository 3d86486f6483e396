"""Weights on a scale that the searches can work with.

Gains and affinities are running sums, in which a very heavy edge wipes out what the light ones add, and
temperatures come from squares, which underflow. But an edge that is heavier than a known cut is cut in no
better partition, so its weight can be capped; and a power of two scales all cuts exactly.
"""

import math

import attrs
import numpy as np

import mcframework as mc

_WIDEST_RATIO = 2.0**10  # Of the heaviest edge to the best cut. Beyond it the weights are capped anew.
_TINY = 2.0**-200  # The squares of weights from here to its inverse are far from underflow and overflow.


@attrs.frozen
class Scaled:
    """A problem to search in place of another, until a cut of ``enough`` or less is found in it."""

    problem: mc.Problem
    enough: float

    @staticmethod
    def of(problem: mc.Problem, cut: float, lower: float) -> "Scaled":
        """Return one with the same partitions below ``cut``, which is positive, in the same order."""
        adjacency = problem.adjacency
        lightest, heaviest = float(adjacency.data.min()), float(adjacency.data.max())
        if lightest >= _TINY and heaviest <= 1 / _TINY and heaviest / _WIDEST_RATIO < cut:
            return Scaled(problem, max(lower, heaviest / _WIDEST_RATIO))
        if problem.connected:  # An edge of weight 0 connects too.
            adjacency = problem.graph.adjacency
        exponent = -math.frexp(cut)[1]
        # A weight that is raised to the floor is too small to show in a sum as large as ``enough``.
        adjacency.data = np.maximum(np.ldexp(np.minimum(adjacency.data, 2.0 * cut), exponent), _TINY)
        fixed = {int(v): int(problem.fixed_labels[v]) for v in np.flatnonzero(problem.fixed_labels >= 0)}
        enough = max(math.ldexp(lower, exponent), 1 / _WIDEST_RATIO)
        rules = {name: getattr(problem, name) for name in ("vertex_weights", "nonempty", "connected")}
        return Scaled(mc.Problem(mc.Graph(adjacency), problem.sizes, fixed, **rules), enough)
