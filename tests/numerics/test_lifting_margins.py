"""Each step of ``Lifting.bound`` against exact arithmetic. Its margins overlap, so each is tried alone."""

import math
from fractions import Fraction

import numpy as np
import pytest

import mcframework as mc
from mcframework.numerics.lifting import Lifting, _lifting, _sphere
from mcframework.numerics.lifting._entrywise import Entrywise
from rational import (
    UNIT_ROUNDOFF,
    exact,
    exact_optimum,
    fixed_stars,
    is_semidefinite,
    partitions,
    upward_terms,
)


def lifted_vectors(lifting):
    problem = lifting.reduction.problem
    for labels in partitions(problem):
        yield lifting.reduction.restrict(np.eye(problem.k)[labels]).T.ravel().astype(bool)


def entrywise(lifting, Z):
    return Entrywise(np.where(lifting.gangster(), np.inf, Z), lifting.n)


def propose(monkeypatch, shift, backoff):
    monkeypatch.setattr(_sphere, "_best_shift", lambda matrix, ratio: (shift, backoff))


def bordered(corner, border, block):
    return np.block([[corner, border], [border[:, None], block]])


@pytest.mark.parametrize("excess", [1e-12, 1.0, 1e6])
def test_a_shift_above_the_spectrum_is_lowered_until_it_is_proved(excess, monkeypatch):
    propose(monkeypatch, 2 + excess, 1e-9)
    assert -math.inf < _sphere.sphere_bound(np.diag([1.0, 3.0, 2.0]), 1.0, 2.0, np.float64) <= 9


@pytest.mark.parametrize("shift", [1e100, math.inf, -math.inf, math.nan])
def test_a_shift_that_cannot_be_proved_gives_no_bound(shift, monkeypatch):
    propose(monkeypatch, shift, 1e-9)
    assert _sphere.sphere_bound(np.diag([1.0, 3.0, 2.0]), 1.0, 2.0, np.float64) == -math.inf


def test_a_cholesky_factor_that_exists_only_by_rounding_proves_no_falsehood(monkeypatch):
    """Products of low rank round to indefinite matrices, some of which LAPACK factorises all the same."""
    propose(monkeypatch, 0.0, 1.0)
    rng, misled, radius = np.random.default_rng(0), 0, 2**10
    for _ in range(100):
        factor = rng.normal(size=(3, 2))
        block = factor @ factor.T
        bound = _sphere.sphere_bound(bordered(0, np.zeros(3), block), 1.0, radius, np.float64)
        misled += bound > -1 and not is_semidefinite(exact(block))
        assert is_semidefinite(exact(block) - exact(np.eye(3)) * Fraction(bound) / radius**2)
    assert misled


def test_a_search_in_single_precision_is_still_proved_in_double(monkeypatch):
    entry = 1 - 2.0**-30  # Single precision rounds it to 1.
    propose(monkeypatch, np.float64(1 - 2.0**-31), 1.0)
    assert _sphere.sphere_bound(np.diag([0, entry, entry]), 1.0, 1.0, np.float32) <= entry


@pytest.mark.parametrize(
    ("corner", "border", "shift"), [(2**40, 0, 0), (0, 2**20, 0), (0, 0, 2**40), (0, 0, -(2**40))]
)
@pytest.mark.parametrize(("height", "radius"), [(1, 32), (32, 1)])
def test_the_sphere_bound_leaves_room_for_the_worst_factorisation(
    corner, border, shift, height, radius, monkeypatch
):
    """Every operation is exact here, but the analysis allows an error of order·u in each term."""
    propose(monkeypatch, float(shift), 1.0)
    order = 200
    matrix = bordered(corner, border * np.eye(order - 1)[0], (shift + 1.0) * np.eye(order - 1))
    value = (corner - border**2) * height**2 + shift * radius**2
    room = order * UNIT_ROUNDOFF * (corner + border**2 + abs(shift)) * (height**2 + radius**2)
    assert value - 100 * room < _sphere.sphere_bound(matrix, height, radius, np.float64) <= value - room


def test_the_gilmore_lawler_bound_holds_for_every_partition():
    lifting = Lifting(mc.Problem(mc.generators.grid(2, 2), [2, 1, 1]))
    rng = np.random.default_rng(0)
    for y in lifted_vectors(lifting):
        # The entries that y takes are the least, so the bound is its value but for rounding.
        Z = rng.random((12, 12)) + np.where(np.outer(y, y), -2, 1)
        Z += Z.T
        value = exact(Z[np.ix_(y, y)]).sum()
        assert value - 1e-9 < entrywise(lifting, Z).bound() <= value
        assert (entrywise(lifting, Z).bounds_if().T.ravel()[y] <= value).all()


def test_the_gilmore_lawler_bound_allows_for_sums_that_round_up():
    n = 200
    lifting = Lifting(mc.Problem(mc.generators.grid(1, n), [n - 1, 1, 0]))
    block = np.zeros((n, n))
    block[0] = block[:, 0] = upward_terms(n)
    value = 2 * exact(block[0]).sum() - 1
    found = entrywise(lifting, np.tile(block, (2, 2)))
    assert max(found.bound(), found.bounds_if().max()) <= value


def test_an_asymmetric_multiplier_counts_by_its_symmetric_part():
    lifting = Lifting(mc.Problem(mc.generators.dense_random(5), [2, 2, 1]))
    Z = np.random.default_rng(0).normal(size=lifting.cost.shape)
    assert lifting.bound(Z) == lifting.bound(Z.T) == lifting.bound((Z + Z.T) / 2)


@pytest.mark.parametrize("size", [0.0, 2.0**20])
@pytest.mark.parametrize("sizes", [[20, 20, 0], [1] * 24], ids=len)
def test_the_bound_leaves_room_for_the_worst_change_of_basis(sizes, size, monkeypatch):
    """The analysis allows for reflections of lengths n and k, and for products of length nk."""
    monkeypatch.setattr(Entrywise, "bound", lambda *arguments: 0.0)
    monkeypatch.setattr(_lifting, "sphere_bound", lambda *arguments: 0.0)
    lifting = Lifting(mc.Problem(1 - np.eye(sum(sizes)), sizes))
    n, k, Z = lifting.n, lifting.k, np.full(lifting.cost.shape, size)
    error = 4 * (16 * (n + k) + n * k) * UNIT_ROUNDOFF * np.linalg.norm(lifting.cost - Z)
    assert lifting.bound(Z) <= -n * error


@pytest.mark.parametrize("free_centres", [False, True])
def test_the_bound_allows_for_fixed_edges_whose_sums_round_up(free_centres):
    problem = fixed_stars(upward_terms(3000), free_centres=free_centres)
    lifting, optimum = Lifting(problem), exact_optimum(problem)
    assert optimum * (1 - 1e-10) < lifting.bound(lifting.cost) <= optimum
