import numpy as np
import pytest

import mcframework as mc
from mcframework.numerics import reduce_problem
from rational import exact, exact_cut, exact_optimum, fixed_stars, partitions, upward_terms

INTEGRAL = [each for each in mc.testing.small_problems(120, seed=3, largest=5) if each.graph.integral]


def test_the_reduced_objective_is_the_cut_of_every_partition():
    for problem in INTEGRAL:
        reduction = reduce_problem(problem)
        A, B = reduction.adjacency.toarray(), reduction.coupling
        for labels in partitions(problem):
            X = reduction.restrict(np.eye(problem.k)[labels])
            cut = reduction.constant + np.vdot(reduction.linear + A @ X @ B / 2, X)
            assert cut == exact_cut(problem, labels)


def test_the_trivial_bound_holds_and_is_exact_for_one_partition_with_integer_weights():
    assert sum(reduce_problem(problem).k < 2 for problem in INTEGRAL) > 3
    for problem in INTEGRAL:
        reduction, optimum = reduce_problem(problem), exact_optimum(problem)
        assert reduction.trivial_bound == optimum if reduction.k < 2 else reduction.trivial_bound <= optimum


@pytest.mark.parametrize("free_centres", [False, True])
@pytest.mark.parametrize("scale", [1.0, 2.0**63], ids=["reals", "integers"])
def test_the_trivial_bound_allows_for_sums_that_round_up(scale, free_centres):
    weights = scale * upward_terms(300)
    problem = fixed_stars(weights, free_centres=free_centres)
    if free_centres:
        problem = problem.fix({1: 2})
    reduction, cut = reduce_problem(problem), exact(weights).sum() * (1 + free_centres)
    assert reduction.constant + reduction.linear.sum() > cut == exact_optimum(problem)
    assert cut * (1 - 1e-11) < reduction.trivial_bound <= cut
