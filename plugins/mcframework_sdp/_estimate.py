"""What ``sdp`` expects of a problem."""

import mcframework as mc
from mcframework.numerics.lifting import proof_seconds, shortfall

from ._state import first_rank

_USEFUL_STEPS = 250  # Later steps add little to the bound.
_MOST_SECONDS = 3600.0  # Beyond this the strength is not worth a pass over the graph.
_SHORTFALL_LEFT = 0.4  # The part of a spectral bound's shortfall that this bound is expected to keep.


def estimate(problem: mc.Problem) -> mc.Estimate:
    """The steps are cheap. On all but small graphs the dense proofs take most of the time and memory."""
    n, k = sum(problem.free_sizes), sum(size > 0 for size in problem.free_sizes)
    entries, order = (n * k) ** 2, n * (k - 1)
    # A step has a fixed cost, passes over the factor and a product with A. A proof holds six matrices.
    step = 1e-4 + n * k * first_rank(n, k) * (4e-8 + 2e-11 * n)
    seconds, memory = _USEFUL_STEPS * step + 5e-8 * entries + 2 * proof_seconds(order), 48.0 * entries
    if seconds > _MOST_SECONDS:
        return mc.Estimate(seconds=seconds, memory=memory)
    missed = shortfall(problem)
    if missed == 1:
        reason = "the SDP bound is negative, or next to it, on a graph as sparse or mesh-like as this"
        return mc.Estimate(seconds=seconds, memory=memory, strength=0.0, reason=reason)
    return mc.Estimate(seconds=seconds, memory=memory, strength=1 - _SHORTFALL_LEFT * missed)
