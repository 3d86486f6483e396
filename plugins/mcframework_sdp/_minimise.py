"""Limited-memory BFGS with exact line searches."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from ._lagrangian import Array, Lagrangian

_MEMORY = 5  # A long history would not pay, as it is dropped at each update of the multipliers.
_LEAST_SLOPE = 1e-200  # Below this the line search would underflow.


def descent(lagrangian: Lagrangian) -> Iterator[None]:
    """Take one step for each item."""
    history: deque[tuple[Array, Array, float]] = deque(maxlen=_MEMORY)
    gradient = lagrangian.gradient()
    while True:
        direction = _direction(gradient, history)
        slope = float(np.vdot(gradient, direction))
        if not slope < -_LEAST_SLOPE:
            history.clear()
            yield
            continue
        direction *= lagrangian.descend(direction, slope)
        previous, gradient = gradient, lagrangian.gradient()
        change = gradient - previous
        curvature = float(np.vdot(direction, change))
        if curvature > 0:
            history.append((direction, change, curvature))
        yield


def _direction(gradient: Array, history: deque[tuple[Array, Array, float]]) -> Array:
    direction, weights = -gradient, []
    for step, change, curvature in reversed(history):
        weights.append(np.vdot(step, direction) / curvature)
        direction -= weights[-1] * change
    if history:
        _, change, curvature = history[-1]
        direction *= curvature / np.vdot(change, change)
    for (step, change, curvature), weight in zip(history, reversed(weights), strict=True):
        direction += (weight - np.vdot(change, direction) / curvature) * step
    return direction
