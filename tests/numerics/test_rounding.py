from fractions import Fraction

import numpy as np
import pytest

from mcframework.numerics import rounding_margin
from rational import UNIT_ROUNDOFF, exact, upward_terms


@pytest.mark.parametrize("scale", [1e-320, 1e-6, 1e140])
def test_the_margin_covers_the_error_of_a_dot_product(scale):
    rng = np.random.default_rng(0)
    left, right = rng.normal(size=500) * scale, rng.normal(size=500)
    exact = sum(Fraction(a) * Fraction(b) for a, b in zip(left, right, strict=True))
    assert 0 < abs(Fraction(left @ right) - exact) <= rounding_margin(abs(left) @ abs(right), 500)


@pytest.mark.parametrize("count", [1, 2, 1000])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_margin_is_four_times_the_error_of_the_worst_sum(count, sign):
    """The proofs spend that factor on the few operations that they do not count."""
    terms = sign * upward_terms(count + 1)
    total = np.cumsum(terms)[-1]
    error = abs(Fraction(total) - exact(terms).sum())
    assert error > 0.99 * count * UNIT_ROUNDOFF
    assert 4 * error <= rounding_margin(total, count)


def test_a_margin_for_no_operations_survives_its_own_subtraction():
    for value in (1.0, 1.999, 1e-320, 1e18):
        assert value - rounding_margin(value, 0) < value
