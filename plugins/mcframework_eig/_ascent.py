"""Supergradient ascent on d. Any d is valid, and the bound, a minimum of affine functions, is concave."""

from collections.abc import Callable, Iterator

import numpy as np

from ._linear import Array
from ._solution import Solution

_FIRST_STEP = 0.05  # The root mean square of the first change in d, as a share of the top eigenvalue's.
_MOMENTUM = 0.8
_GROWTH, _DECAY = 1.1, 0.9


def ascend(solution: Solution, solve: Callable[[Array], Solution]) -> Iterator[Solution]:
    """Yield the solutions at ever new diagonals. Their values rise on the whole, but not at every step."""
    n = len(solution.vertices)
    step, direction = None, np.zeros(n)
    while (vectors := solution.spectrum.vectors) is not None and vectors.size:
        relaxation, coupling = solution.relaxation, solution.relaxation.coupling
        slope = -np.square(vectors) @ coupling.weights / 2 - coupling.exposure[relaxation.labels]
        slope -= slope.mean()  # Adding a constant to d changes nothing.
        if np.abs(slope).max() < 1e-9:
            return
        if step is None:
            step = _FIRST_STEP * np.abs(solution.spectrum.values + relaxation.diagonal.mean()).max()
        direction = _MOMENTUM * direction + slope / np.linalg.norm(slope)
        previous, solution = (
            solution,
            solve(relaxation.diagonal + step * (1 - _MOMENTUM) * n**0.5 * direction),
        )
        step *= _GROWTH if solution.value > previous.value else _DECAY
        yield solution
