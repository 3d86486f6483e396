"""``solve`` against exact arithmetic, at weights where floating point or a tolerance would mislead it."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

import mcframework as mc
from fakes import plugin, proved
from mcframework.model.gap import closing_value, gap_is_closed, pruning_threshold, refutes, round_lower


def clique(n, weights):
    matrix = np.zeros((n, n))
    matrix[np.triu_indices(n, 1)] = weights
    return matrix + matrix.T


def exact_cuts(matrix):
    n = len(matrix)
    for others in itertools.combinations(range(1, n), n // 2):
        yield sum(Fraction(matrix[u, v]) for u in others for v in range(n) if v not in others)


@pytest.mark.parametrize(
    ("base", "plugins"),
    [
        *itertools.product([10**10, 10**14, 10**15, 2**53 - 1000, 2**60], [[], ["projeig-A"], ["exact"]]),
        (2**60, None),
    ],
)
def test_integer_weights_of_any_size_are_solved_exactly(base, plugins):
    matrix = clique(8, base + np.random.default_rng(base % 7).integers(1000, size=28))
    result = mc.solve(mc.Problem(matrix, [4, 4, 0]), plugins)
    assert result.lower == result.upper == min(exact_cuts(matrix))
    assert mc.Result.from_dict(result.to_dict()).upper == result.upper


def test_a_run_calls_no_cut_of_huge_integers_optimal_that_is_only_close():
    matrix = clique(12, 10**14 + np.random.default_rng(0).integers(1000, size=66))
    result = mc.run(mc.Problem(matrix, [6, 6, 0]), ["projeig-A"])
    assert result.lower < min(exact_cuts(matrix)) <= result.upper
    assert result.rel_gap < 1e-9
    assert not result.optimal


@pytest.mark.parametrize("scale", [0.1, 1e-170, 5e-321, 1e100])
@pytest.mark.parametrize("plugins", [[], ["projeig-A"]])
def test_with_decimal_weights_the_bound_stays_below_the_exact_optimum(scale, plugins):
    for seed in range(12):
        matrix = clique(6, scale * np.random.default_rng(seed).integers(1, 30, size=15))
        result = mc.solve(mc.Problem(matrix, [3, 3, 0]), plugins)
        assert result.optimal
        assert result.lower <= min(exact_cuts(matrix))


def test_the_cut_among_fixed_vertices_gets_a_margin_too():
    matrix = np.zeros((5, 5))
    matrix[0, 1:3] = 0.1, 0.2
    result = mc.solve(mc.Problem(matrix + matrix.T, [2, 3, 0], {0: 0, 1: 1, 2: 1}), [])
    assert result.lower <= Fraction(0.1) + Fraction(0.2) < result.upper


@pytest.mark.parametrize(("weight", "integral"), [(2**51, True), (2**52 + 1, False)])
def test_a_graph_is_integral_only_while_doubles_count_it_exactly(weight, integral):
    problem = mc.Problem([[0, weight, 1], [weight, 0, 0], [1, 0, 0]], [1, 2, 0])
    assert (problem.graph.integral, problem.integer_valued) == (integral, True)


def test_cuts_beyond_the_doubles_are_counted_exactly():
    problem = mc.Problem([[0, 2**53, 1], [2**53, 0, 0], [1, 0, 0]], [1, 2, 0])
    assert problem.cut([0, 1, 1]) == 2**53 + 1


@pytest.mark.parametrize("reported", [False, True])
def test_an_integer_bound_is_never_rounded_up_to_a_double(reported):
    problem = mc.Problem([[0, 2**53, 3], [2**53, 0, 0], [3, 0, 0]], [1, 2, 0], {0: 0})
    hook = (lambda progress: progress(2**53 + 3) and None) if reported else lambda: proved(2**53 + 3)
    result = mc.run(problem, [plugin(lower_bound=hook)])
    assert (result.lower, result.upper) == (2**53 + 2, 2**53 + 3)


def test_the_rules_for_rounding_and_closing():
    assert (round_lower(2**53 + 3, True), round_lower(2.5, False), round_lower(2.00005, True)) == (
        2**53 + 3,
        2.5,
        2,
    )
    assert (closing_value(10**12), gap_is_closed(10**12 - 1, 10**12)) == (10**12, False)
    assert (gap_is_closed(1 - 5e-10, 1.0), gap_is_closed(1 - 2e-9, 1.0)) == (True, False)
    assert (refutes(10**12, 10**12 + 1.0, True), refutes(1.0, 1 + 2e-9, False)) == (True, True)
    assert [round_lower(pruning_threshold(cutoff, True), True) for cutoff in (1, 8.5, 10**9)] == [1, 9, 10**9]


@pytest.mark.parametrize("plugins", [[], None])
def test_integers_that_had_to_be_rounded_give_a_true_bound_and_no_claim_to_be_optimal(plugins):
    upper = np.triu(10**18 + np.random.default_rng(0).integers(1000, size=(8, 8)), 1)
    matrix = (upper + upper.T).astype(object)
    with pytest.warns(UserWarning, match="rounded to doubles"):
        result = mc.solve(mc.Problem(upper + upper.T, [4, 4, 0]), plugins)
    assert 0.999 * result.upper < result.lower <= min(exact_cuts(matrix))
    assert (result.optimal, result.status) == (False, "converged")
