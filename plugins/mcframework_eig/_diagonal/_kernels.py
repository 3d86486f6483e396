"""The compiled loops of the search. They work in single precision: no bound relies on them."""

import numpy as np
from numpy.typing import NDArray

from mcframework.numerics import kernel
from mcframework.numerics.graph import prefetch

from ._model import Indices
from ._rows import combine, divide, dot

Singles = NDArray[np.float32]

# The rows of the sweep's work space. The first two are its input, and three are scratch. Each further weight
# adds one for its Vᵀw.
SHIFT, PRESSURES, _FORCE, _SOLUTION, _SLOPE = range(5)
WORK_ROWS = 5
_NEWTON_STEPS, _NEWTON_TOLERANCE = 8, 3e-3
_TINY = 1e-30
_AHEAD = 16  # How many arcs or pairs before its use a row is asked for.


@kernel
def sweep_rows(
    span: tuple[int, int, int],
    pairs: tuple[Indices, Indices, Indices, Singles],
    vectors: Singles,
    corrections: Singles,
    diagonal: Singles,
    resting: Singles,
    weighted: tuple[Singles, NDArray[np.float64]],
    work: Singles,
    settings: tuple[float, float, float, float, float],
    price: float,
) -> float:
    """Move each of the rows in ``range(*span)`` to its best place given all the others.

    That place is force / (d + pressures). The row's d is ``resting`` − price where the norm then lies between
    ``inner`` and 1, and otherwise what keeps it there, by Newton's method on the reciprocal of the norm. The
    shift and the price follow the rows' sum and squared norms as they change. Return the new price.
    A relaxation of 0 moves nothing, and finds the d that keeps each norm as it is.
    """
    starts, neighbours, numbers, weights = pairs
    relaxation, least_inertia, shift_gain, price_gain, inner = settings
    loads, tensions = weighted
    for vertex in range(span[0], span[1], span[2]):
        combine(work, _FORCE, 0.0, work, SHIFT, -1.0)
        inertia = least_inertia
        for each in range(len(tensions)):
            combine(work, _FORCE, 1.0, work, WORK_ROWS + each, -tensions[each] * loads[vertex, each])
            inertia += tensions[each] * loads[vertex, each] ** 2
        combine(work, _FORCE, 1.0, vectors, vertex, inertia)
        if len(corrections):
            combine(work, _FORCE, 1.0, corrections, (vertex - span[0]) // span[2], -1.0)
        for arc in range(starts[vertex], starts[vertex + 1]):
            soon = min(arc + _AHEAD, len(neighbours) - 1)
            prefetch(vectors, neighbours[soon])
            prefetch(weights, numbers[soon])
            combine(work, _FORCE, 1.0, vectors, neighbours[arc], weights[numbers[arc]])

        before = dot(vectors, vertex, vectors, vertex)
        least, most = (inner, 1.0) if relaxation else (np.sqrt(before) + 0.0, np.sqrt(before) + 0.0)
        stiffness, square = max(diagonal[vertex] + inertia, 1e-3 * inertia), 0.0
        for _ in range(_NEWTON_STEPS):
            divide(work, _SOLUTION, _FORCE, PRESSURES, stiffness)
            divide(work, _SLOPE, _SOLUTION, PRESSURES, stiffness)
            square = dot(work, _SOLUTION, work, _SOLUTION) + _TINY
            norm, reach = np.sqrt(square), square / (dot(work, _SOLUTION, work, _SLOPE) + _TINY)
            wanted = resting[vertex] + inertia - price - stiffness
            step = min(max(wanted, reach * (norm / most - 1)), reach * (norm / least - 1))
            stiffness = max(stiffness + step, 0.1 * stiffness, 1e-3 * inertia)
            if abs(step) < _NEWTON_TOLERANCE * reach:
                break
        diagonal[vertex] = stiffness - inertia
        if relaxation:
            norm = min(max(np.sqrt(square), inner), 1.0)
            combine(work, _SOLUTION, relaxation * norm / np.sqrt(square), vectors, vertex, 1 - relaxation)
            square = dot(work, _SOLUTION, work, _SOLUTION) + _TINY
            combine(work, _SOLUTION, norm / np.sqrt(square), vectors, vertex, -1.0)
            combine(vectors, vertex, 1.0, work, _SOLUTION, 1.0)
            combine(work, SHIFT, 1.0, work, _SOLUTION, shift_gain)
            for each in range(len(tensions)):
                combine(work, WORK_ROWS + each, 1.0, work, _SOLUTION, loads[vertex, each])
            price += price_gain * (before - norm * norm)
    return price


@kernel
def measure_pairs(ends: Indices, vectors: Singles, halves: Singles, lengths: Singles) -> None:
    """Set each pair's length, its relaxed x, to the halves of its ends less their product."""
    for pair in range(len(ends)):
        soon = min(pair + _AHEAD, len(ends) - 1)
        prefetch(vectors, ends[soon, 0])
        prefetch(vectors, ends[soon, 1])
        u, v = ends[pair, 0], ends[pair, 1]
        lengths[pair] = halves[u] + halves[v] - dot(vectors, u, vectors, v)


@kernel
def step_multipliers(
    triangles: tuple[Indices, Indices, Singles, Singles],
    pairs: tuple[Singles, Singles, Singles, Singles],
    lengths: Singles,
    allowances: Singles,
    rate: float,
    weights: Singles,
) -> None:
    """Move each multiplier along its inequality's excess, and add it to the weights with that move doubled.

    Looking ahead so is what damps the oscillation between multipliers and vectors (Chambolle and Pock).
    ``weights`` comes in with the model's own.
    """
    sides, centres, amounts, steps = triangles
    first = len(weights) - len(amounts)
    for each in range(len(amounts)):
        a, b, c = first + each, sides[each, 0] >> 1, sides[each, 1] >> 1
        excess = lengths[a] - max(lengths[b], 0.0) - max(lengths[c], 0.0) - allowances[centres[each]]
        amount = max(amounts[each] + rate * steps[each] * excess, 0.0)
        ahead, amounts[each] = 2 * amount - amounts[each], amount
        weights[a] += ahead
        weights[b] -= ahead
        weights[c] -= ahead
    least, most, adjustments, steps = pairs
    for a in range(len(weights)):
        step = rate * steps[a]
        up = max(adjustments[a] + step * (lengths[a] - most[a]), 0.0)
        down = min(adjustments[a] + step * (lengths[a] - least[a]), 0.0)
        if not least[a]:  # No distance is negative, so x ≥ 0 has nothing to add once the weight is gone.
            down = max(down, -max(weights[a], 0.0))
        weights[a] += 2 * (up + down) - adjustments[a]
        adjustments[a] = up + down


@kernel
def find_triangles(
    first: int,
    pairs: tuple[Indices, Indices, Indices, Singles],
    vectors: Singles,
    lengths: Singles,
    halves: Singles,
    allowances: Singles,
    offsets: Indices,
    scores: Singles,
    partners: Indices,
) -> None:
    """For each arc out of the centres from ``first`` on, note the most violated triangle among a few.

    A score is the excess times the root of the lighter side's weight, which is what the triangle can draw on.
    """
    starts, neighbours, numbers, weights = pairs
    for row in range(len(allowances)):
        start, stop = starts[first + row], starts[first + row + 1]
        for arc in range(start, stop):
            prefetch(vectors, neighbours[min(arc + _AHEAD, len(neighbours) - 1)])
            u, a = neighbours[arc], numbers[arc]
            if weights[a] <= 0:
                continue
            for trial in range(min(len(offsets), stop - start)):
                other = start + (arc + (trial if stop - start <= len(offsets) else offsets[trial])) % (
                    stop - start
                )
                v, b = neighbours[other], numbers[other]
                if weights[b] > 0 and u != v:
                    length = halves[u] + halves[v] - dot(vectors, u, vectors, v)
                    excess = length - max(lengths[a], 0.0) - max(lengths[b], 0.0) - allowances[row]
                    score = excess * np.sqrt(min(weights[a], weights[b]))
                    if score > scores[arc]:
                        scores[arc], partners[arc] = score, other
