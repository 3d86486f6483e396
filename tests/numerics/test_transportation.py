from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import mcframework as mc
from mcframework.numerics.transportation import (
    project_transportation,
    solve_transportation,
    transportation_bound,
)
from rational import UNIT_ROUNDOFF

TOOLS = [solve_transportation, project_transportation, transportation_bound]


def instances(count):
    """Costs with ties, low rank and extreme scales; sizes with zeros; prices of no use."""
    rng = np.random.default_rng(0)
    for index in range(count):
        n, k = int(rng.integers(1, 50)), int(rng.integers(1, 9))
        costs = [
            rng.normal(size=(n, k)),
            rng.integers(0, 3, (n, k)).astype(float),
            np.outer(rng.normal(size=n), rng.normal(size=k)),
            np.zeros((n, k)),
            10.0 ** rng.uniform(-15, 0, (n, k)),
        ][index % 5]
        scale = [1.0, 1e-6, 1e4][index % 3]
        sizes = rng.multinomial(n, rng.dirichlet(np.ones(k)))
        yield scale * costs, sizes, scale * rng.normal(size=k) * (index % 2), scale


def least_cost(costs, sizes):
    square = np.repeat(costs, sizes, axis=1)
    return sum(map(Fraction, square[linear_sum_assignment(square)]))


def test_the_assignment_is_optimal_and_its_bound_is_tight_and_below_the_exact_cost():
    for costs, sizes, prices, scale in instances(300):
        found, optimum = solve_transportation(costs, sizes, prices), least_cost(costs, sizes)
        assert np.array_equal(np.bincount(found.labels, minlength=len(sizes)), sizes)
        cost = sum(map(Fraction, costs[np.arange(len(costs)), found.labels]))
        assert Fraction(found.bound) <= min(cost, optimum)
        assert cost - Fraction(found.bound) <= 1e-10 * scale


def test_any_prices_give_a_valid_bound():
    for costs, sizes, prices, _ in instances(100):
        for guess in (prices, prices + 1e15, solve_transportation(costs, sizes).prices + 1e9):
            assert Fraction(transportation_bound(costs, sizes, guess)) <= least_cost(costs, sizes)


@pytest.mark.parametrize("price", [0, 2**20])
def test_the_bound_leaves_room_for_the_worst_order_of_summation(price):
    """The sum is exact here, but n additions may each err by u times the terms' absolute values."""
    n = 1000
    bound = transportation_bound(np.ones((n, 2)), [n // 2, n // 2], [price, price])
    assert Fraction(bound) <= n - n * UNIT_ROUNDOFF * n * (abs(1 - price) + price)


def test_rows_are_placed_correctly_across_batches():
    values = np.random.default_rng(1).normal(size=300_000)
    sizes = [149_000, 2_000, 149_000]
    labels = solve_transportation(np.outer(values, [1, 0, -1]), sizes).labels
    assert np.array_equal(labels[np.argsort(values)], np.repeat([0, 1, 2], sizes))


def test_the_projection_is_feasible_and_no_vertex_is_a_descent_direction():
    for Y, sizes, prices, scale in instances(300):
        X, _ = project_transportation(Y, sizes, prices)
        assert X.min() >= 0
        np.testing.assert_allclose(X.sum(axis=1), 1, atol=1e-10)
        np.testing.assert_allclose(X.sum(axis=0), sizes, atol=1e-10 * max(scale, 1))
        assert np.vdot(X - Y, X) <= least_cost(X - Y, sizes) + 1e-9 * max(scale, 1) ** 2


@pytest.mark.parametrize("prices", [[1e20] * 4, [1e20, 0, -1e20, 0], [0, 0, 0, 1e280]])
def test_huge_prices_do_not_drown_the_costs(prices):
    costs, sizes = np.random.default_rng(0).normal(size=(12, 4)), [4, 4, 4, 0]
    found, cold = solve_transportation(costs, sizes, prices), solve_transportation(costs, sizes)
    assert np.array_equal(found.labels, cold.labels)
    assert found.bound == pytest.approx(cold.bound)
    X, expected = project_transportation(costs, sizes, prices)[0], project_transportation(costs, sizes)[0]
    np.testing.assert_allclose(X, expected, atol=1e-10)


def test_no_rows():
    assert solve_transportation(np.zeros((0, 0)), []).bound == 0
    assert project_transportation(np.zeros((0, 2)), [0, 0])[0].shape == (0, 2)


@pytest.mark.parametrize("tool", TOOLS)
def test_the_arguments_are_left_unchanged(tool):
    arguments = np.array([[0.0, 1.0], [0.0, 2.0]]), np.array([1, 1]), np.array([0.25, 0.0])
    copies = [argument.copy() for argument in arguments]
    tool(*arguments)
    assert all(map(np.array_equal, arguments, copies))


@pytest.mark.parametrize("tool", TOOLS)
@pytest.mark.parametrize(
    ("costs", "sizes", "prices", "cause"),
    [
        (np.zeros((2, 2)), [1, 1, 0], [0, 0], "k sizes"),
        (np.zeros((2, 2)), [1, 2], [0, 0], "sum to 2"),
        (np.zeros((2, 2)), [3, -1], [0, 0], "counts"),
        (np.zeros((2, 2)), [0.5, 1.5], [0, 0], "counts"),
        (np.zeros((2, 3)), [2**63 - 1, 2**63 - 1, 4], [0, 0, 0], "sum to 2"),
        ([[0, 1], [0]], [1, 1], [0, 0], "real numbers"),
        (np.full((2, 2), 1j), [1, 1], [0, 0], "real numbers"),
        (np.zeros((2, 2)), ["1", "1"], [0, 0], "real numbers"),
        (np.zeros((2, 2)), [1, 1], [0], "as many prices"),
        (np.full((2, 2), np.nan), [1, 1], [0, 0], "NaN"),
        (np.zeros((2, 2)), [1, 1], [0, np.inf], "infinite"),
    ],
)
def test_bad_arguments_are_refused(tool, costs, sizes, prices, cause):
    with pytest.raises(mc.InputError, match=cause):
        tool(costs, sizes, prices)
