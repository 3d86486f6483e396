"""The order in which to try to rule out values."""

from collections.abc import Callable

from ._tracker import LONG_STEP_SHARE, Tracker


def climb(
    tracker: Tracker, rules_out: Callable[[int, float], bool], start: Callable[[], int], probe: float = 1.0
) -> None:
    """Raise the bound ``start()`` by bisection, if a first step of one succeeds in ``probe`` of the time.

    ``rules_out(value, fraction)`` tries to prove a bound above ``value`` in that fraction of the time left,
    and enters it. A failure may cost its whole allowance, so only a step of one gets all that is left. If
    that carries the bound past an earlier failure, the steps grow again.
    """
    if not (tracker.going() and start() < tracker.upper and rules_out(start(), probe)):
        return
    ceiling, stride = tracker.upper, 1
    while tracker.going() and (lower := start()) < tracker.upper:
        if lower > ceiling:
            ceiling, stride = lower + 2 * stride, 2 * stride
        value = (lower + min(ceiling, tracker.upper - 1)) // 2
        if not rules_out(value, 1.0 if value == lower else LONG_STEP_SHARE):
            if value == lower:
                return
            ceiling, stride = value, 1
