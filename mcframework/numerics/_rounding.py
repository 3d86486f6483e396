"""The margin that makes a floating-point bound a proof."""

import sys


def rounding_margin(magnitude: float, operations: float) -> float:
    """Return an amount that exceeds the rounding error of a double-precision sum or dot product.

    A chain of N operations errs by at most N·u / (1 − N·u) times the sum of the terms' absolute values, with
    u = 2⁻⁵³ (Higham's γ_N). This is about four times that, plus the least normal number for underflow.

    Args:
        magnitude: The sum of the terms' absolute values, or anything larger.
        operations: The length N of the longest chain of operations.
    """
    underflow = sys.float_info.min if magnitude else 0.0
    return 2 * (operations + 2) * sys.float_info.epsilon * abs(magnitude) + underflow
