"""How a plugin's raw bound becomes ``lower``, and when it meets a cut.

A ``floor`` is a value that no solution is below. It is 0 unless there are costs. Tolerances are shares of
what lies above it, plus the noise of adding that to the floor, so that one huge cost hides no whole edge.
"""

import math
import sys
from fractions import Fraction
from typing import Any

RELATIVE_TOLERANCE = 1e-9
_NOISE = 1e-13
_INTEGER_SLACK = 1e-4  # A solver's 1e-5 must not become 1 where the optimum is 0.


def round_lower(value: float, integral: bool, floor: float = 0) -> float:
    """Return ``value`` raised to the floor, and to the next integer if every cut is one."""
    if not integral or value == math.inf:
        return max(value, float(floor))
    if isinstance(value, int):  # Subtracting would round it to a double, perhaps upwards.
        return max(value, floor)
    return max(math.ceil(value - _INTEGER_SLACK), floor) if value > floor else floor


def round_lower_each(values: Any, integral: bool) -> Any:
    """Return a new array of bounds, each raised to the next integer if every cut is one."""
    import numpy as np  # The command's help needs this module, and no NumPy.

    return np.ceil(values - _INTEGER_SLACK) + 0.0 if integral else values + 0.0


def add_below(first: float, second: float) -> float:
    """Return the sum: exact for two integers, and otherwise rounded down."""
    total = first + second
    if not second or isinstance(total, int) or math.isinf(total):
        return total if second else first
    while total > Fraction(first) + Fraction(second):
        total = math.nextafter(total, -math.inf)
    return total


def pruning_threshold(cutoff: float, integral: bool) -> float:
    """Return a raw bound from which ``round_lower`` reaches ``cutoff``."""
    if not integral or math.isinf(cutoff):
        return cutoff
    return math.nextafter(math.ceil(cutoff) - 1 + 2 * _INTEGER_SLACK, math.inf)


def safe_cut(cut: float, edges: int) -> float:
    """Return a value that is at most the exact sum of which ``cut`` is the floating-point count.

    A sum of N non-negative terms errs by less than a relative N·ε, and not at all if it is subnormal.
    """
    return cut if isinstance(cut, int) else cut * (1 - (edges + 2) * sys.float_info.epsilon)


def closing_value(upper: float, floor: float = 0) -> float:
    """Return the least ``lower`` that proves the cut ``upper`` optimal. Integer cuts are of type int."""
    if isinstance(upper, int) or upper == math.inf:
        return upper
    return upper - gap_tolerance(upper, floor)


def gap_tolerance(value: float, floor: float) -> float:
    """Return how far below a decimal value a bound may lie, and still prove it optimal."""
    return RELATIVE_TOLERANCE * (value - floor) + _NOISE * abs(floor)


def gap_is_closed(lower: float, upper: float, floor: float = 0) -> bool:
    return upper < math.inf and lower >= closing_value(upper, floor)


def refutes(cut: float, value: float, integral: bool, floor: float = 0) -> bool:
    """Whether a counted cut shows the bound ``value`` to be false, beyond the noise in counting it."""
    noise = 0 if integral else gap_tolerance(cut, floor)
    return round_lower(value, integral, floor) > cut + noise


def relative_gap(lower: float, upper: float, floor: float = 0) -> float:
    """Both are measured from 0, or from a floor below that."""
    return (upper - lower) / (upper + lower - 2 * min(floor, 0)) if upper > lower else 0.0
