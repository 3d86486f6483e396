"""Each margin of the eigenvalue limits alone, where no other can stand in for it."""

from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse as sp
import scipy.stats

import mcframework as mc
from mcframework import generators
from mcframework.numerics.eigen import _range, extreme_eigenpairs
from mcframework.numerics.eigen._deflation import Deflation, bordered_limits
from mcframework.numerics.eigen._extremes import _gershgorin, _request
from mcframework.numerics.eigen._operator import BlockOperator

WEIGHTS = np.random.default_rng(0).uniform(0.1, 1, 12)


def complete(n, weight):
    return sp.csr_array(weight * (1 - np.eye(n)))


def deflation_of(request, vectors):
    operator = BlockOperator(request, np.float64, 1)
    return Deflation(request, operator, np.pad(vectors.T, ((0, 0), (0, operator.length - request.n))))


@pytest.mark.parametrize("shift", [0.0, 30.0, -30.0])
def test_the_norm_and_gershgorins_limits_are_rounded_outward(shift):
    """A bipartite regular graph attains both limits."""
    for weight in WEIGHTS:
        adjacency = sp.csr_array(weight * np.kron(1 - np.eye(2), np.ones((23, 23))))
        request, degree = _request(adjacency, 1, 1, np.full(46, shift), False), 23 * Fraction(weight)
        highest, lowest = map(Fraction, _gershgorin(request).limits)
        assert 0 <= highest - (degree - int(shift)) < 1e-9
        assert 0 <= -degree - int(shift) - lowest < 1e-9
        assert degree + abs(int(shift)) <= request.norm < 2.0**request.exponent


def test_unscaling_steps_outward():
    request = _request(complete(3, 5e-324), 1, 1, None, False)
    highest, lowest = request.unscale(np.array([1e-17, -1e-17]))  # Both round to 0.
    assert lowest < 0 < highest


def test_dense_limits_are_rounded_outward():
    for weight in WEIGHTS:
        highest, lowest = extreme_eigenpairs(complete(9, weight), 1, 1, diagonal=np.full(9, -50.0)).limits
        assert Fraction(lowest) <= 50 - Fraction(weight) <= Fraction(highest) < lowest + 1e-9


def test_bordered_limits_are_rounded_outward():
    request = _request(complete(3, 1.0), 1, 1, None, False)
    for weight in WEIGHTS:  # The eigenvalues are 0.3 ± weight.
        highest, lowest = bordered_limits(request, np.array([[0.3]]), np.array([[weight]]), 0.3, 0.3)
        assert Fraction(highest) - Fraction(0.3) >= weight <= Fraction(0.3) - Fraction(lowest)


def test_no_limit_is_below_the_range_beside_the_vectors():
    """With fewer residuals than wanted values, the small matrix has too few copies of that range's end."""
    request = _request(complete(4, 1.0), 2, 0, None, False)
    assert bordered_limits(request, np.diag([0.1, 0.2]), np.zeros((1, 2)), -1, 0.5).min() >= 0.5


def test_the_error_of_a_deflation_covers_its_longest_sums_and_widens_the_limits():
    star = generators.structured([1] * 3000, 0).adjacency
    path, errors = generators.grid(1, 3000).adjacency, []
    for adjacency in (path, star):
        request = _request(adjacency, 1, 0, None, False)
        deflation = deflation_of(request, np.eye(3000, 1))
        plain = bordered_limits(request, deflation._projection, deflation._residuals, -1, 1)
        assert deflation.limits(-1, 1) >= plain + 7 * deflation.error
        errors.append(deflation.error / 2.0**-53)
    assert errors[0] > deflation.operator.chain
    assert errors[1] > errors[0] + 2999


def test_the_error_of_a_deflation_covers_rows_that_are_not_orthonormal():
    first, second = np.random.default_rng(0).normal(size=(2, 50))
    request = _request(complete(50, 1.0), 1, 0, None, False)
    deflation = deflation_of(request, np.column_stack((first, first + 1e-5 * second)))
    assert deflation.error > np.linalg.norm(deflation.basis @ deflation.basis.T - np.eye(2), 2) > 1e-9


def test_residuals_are_rounded_up():
    for weight in WEIGHTS:
        request = _request(complete(30, weight), 1, 0, None, False)
        length = (
            Fraction(deflation_of(request, np.eye(30, 1))._residuals[0, 0]) * Fraction(2) ** request.exponent
        )
        assert length**2 >= 29 * Fraction(weight) ** 2


class Diagonal:
    """A diagonal operator whose products err by up to ``error``, so as to hide the first eigenvalue."""

    def __init__(self, values, error):
        self.values, self.n, self.error = values, len(values), error
        self.operator, self.basis = self, np.zeros((0, self.n))

    def new_block(self):
        return np.zeros((self.n, 8))

    def multiply(self, source, target):
        target[:] = self.values[:, None] * source
        target[0] -= min(self.values[0], self.error / np.linalg.norm(source[0])) * source[0]

    def overlaps(self, basis, block):
        return basis @ block

    def subtract(self, block, basis, overlaps):
        block -= basis.T @ overlaps


def least_limit(top, error, steps):
    """Start with the least component along the top eigenvector for which the limit must hold."""
    values = np.r_[top, np.linspace(-0.5, 0.5, 399)]

    def standard_normal(out):
        np.random.default_rng(0).standard_normal(out=out)
        out[0] = (scipy.stats.chi2.ppf(_range.FAILURE_PROBABILITY, 8) / 8) ** 0.5

    check = _range.RangeCheck(Diagonal(values, error), SimpleNamespace(standard_normal=standard_normal))
    return min(check.step() or check.ranges()[1][1] for _ in range(steps))


@pytest.mark.parametrize("top", [0.505, 0.52, 0.6, 0.99])
def test_the_range_holds_for_the_worst_start_that_is_allowed(top):
    assert top <= least_limit(top, 0.0, 12) <= top + 0.07


def test_the_range_holds_when_rounding_errors_conspire():
    assert least_limit(0.52, 1e-4, 60) >= 0.52


def test_limits_in_the_middle_of_a_check_are_safe():
    """Far from convergence, the range that the check has seen is well inside the true one."""
    adjacency, waves = generators.grid(1, 3000).adjacency, 2 * np.cos(np.pi / 3001)
    spectrum = extreme_eigenpairs(adjacency, 1, 1, projected=False, method="iterative", max_iterations=12)
    assert spectrum.limits[0] >= waves and spectrum.limits[1] <= -waves
    assert spectrum.status is mc.Status.ITERATION_LIMIT
