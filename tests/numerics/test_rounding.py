from fractions import Fraction

import numpy as np
import pytest

from mcframework.numerics import rounding_margin


@pytest.mark.parametrize("scale", [1e-320, 1e-6, 1e140])
def test_the_margin_covers_the_error_of_a_dot_product(scale):
    rng = np.random.default_rng(0)
    left, right = rng.normal(size=500) * scale, rng.normal(size=500)
    exact = sum(Fraction(a) * Fraction(b) for a, b in zip(left, right, strict=True))
    assert 0 < abs(Fraction(left @ right) - exact) <= rounding_margin(abs(left) @ abs(right), 500)
