"""Lower bounds on the bandwidth by counting. The proofs are with the kernels, in ``_counting``."""

import numpy as np

from .._climb import climb
from .._tracker import Tracker
from ._counting import IMPOSSIBLE, MEMBER, POSSIBLE, UNDECIDED, ball_bound, extend, peel, workspace
from ._layout import Layout, inverse

_SLICE = 2 * 10**7  # Steps between looks at the clock.
_BALL_STEPS = 3 * 10**8
_BATCHES = 500  # Peeling takes this share of the vertices at a time.
_LARGEST_SEARCH = 2000  # The search keeps n² candidates.


def bound_by_balls(tracker: Tracker, layout: Layout) -> None:
    """Try every centre if that is affordable; otherwise the busiest ones and a random sample."""
    count = max(_BALL_STEPS // layout.size, 8)
    centres = tracker.rng.permutation(layout.n).astype(np.int32)
    if count < layout.n:
        centres = centres[:count]
        centres[::4] = np.argsort(-layout.degrees)[: len(centres[::4])]
    bound, step = 0, max(_SLICE // layout.size, 1)
    for first in range(0, len(centres), step):
        if not tracker.going():
            return
        bound = ball_bound(layout.starts, layout.neighbours, centres[first : first + step], bound)
        tracker.prove(bound)


def bound_by_peeling(tracker: Tracker, layout: Layout) -> None:
    """Find sets of vertices of which none can come first. Each is sought within the last."""
    space, batch = workspace(layout.n), max(layout.n // _BATCHES, 1)
    core = np.where(layout.degrees > 0, MEMBER, 0).astype(np.int8)

    def rules_out(width: int, fraction: float) -> bool:
        role, needed, verdict = core.copy(), np.full(layout.n, 2**62), UNDECIDED
        with tracker.stage(fraction=fraction):
            while verdict == UNDECIDED and tracker.going():
                verdict = peel(layout.starts, layout.neighbours, role, needed, width, batch, _SLICE, space)
        if verdict == IMPOSSIBLE:
            core[:] = role
            tracker.prove(width + 1)
        return verdict == IMPOSSIBLE

    climb(tracker, rules_out, lambda: tracker.proved)


def search_exactly(tracker: Tracker, layout: Layout, steps: float) -> None:
    """Raise the lower bound until an ordering attains it, or one decision takes over ``steps``."""
    while tracker.going():
        vertices, starts, neighbours = layout.widest()
        n, width = len(starts) - 1, tracker.proved
        if n > _LARGEST_SEARCH:
            return
        role, order, space = np.full(n, MEMBER, np.int8), np.full(n, -1, np.int32), workspace(n)
        candidates, untried = np.empty((n, n), np.int32), np.zeros(n, np.int32)
        candidates[0], untried[0] = np.argsort(-np.diff(starts)), n
        verdict, spent = UNDECIDED, 0
        while verdict == UNDECIDED:
            if spent >= steps or not tracker.going():
                return
            verdict = extend(starts, neighbours, role, order, candidates, untried, width, _SLICE, space)
            spent += _SLICE
        if verdict == POSSIBLE:
            position = layout.position.copy()
            position[vertices] = vertices.start + inverse(order)
            layout.offer(position)
        else:
            tracker.prove(width + 1)
