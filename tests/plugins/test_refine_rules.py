"""Several weights, rules, costs and rebalancing: against enumeration, and against planted partitions."""

import math

import numpy as np
import pytest

import mcframework as mc
from limits import EVERY_FEATURE, obeys
from mcframework import generators
from mcframework.testing import enumerate_optimum, small_problems
from mcframework_refine._call import partition

SIDE, PARTS = 60, 9
GRID = generators.grid(SIDE, SIDE)
ROWS, COLUMNS = np.divmod(np.arange(GRID.n), SIDE)
SQUARES = np.random.default_rng(0).permutation(PARTS)[ROWS // 20 * 3 + COLUMNS // 20]
SQUARES_CUT = 4 * SIDE


def search(problem, effort=0.0, *, lower=-math.inf, progress=None, threads=1, incumbent=None):
    rng = np.random.default_rng(0)
    return partition(problem, None, incumbent, effort, lower, progress or mc.Progress(), rng, threads)


def around(labels, weights=None, slack=0.03, removed=0):
    """Return ranges round the loads of a partition."""
    loads = np.bincount(labels, weights)
    return [(int((1 - slack) * load), int((1 + slack) * load)) for load in loads] + [(0, removed)]


def planted_rules(names, rng):
    """Return rules that the squares obey, and costs that they pay least of in the mean."""
    allowed = (rng.random((GRID.n, PARTS)) < 0.3) | (rng.random((GRID.n, 1)) < 0.9)
    allowed[np.arange(GRID.n), SQUARES] = True
    pairs = rng.integers(GRID.n, size=(GRID.n, 2))
    rules = {
        "allowed": allowed,
        "apart": pairs[SQUARES[pairs[:, 0]] != SQUARES[pairs[:, 1]]],
        "together": [rng.choice(np.flatnonzero(index % PARTS == SQUARES), 3) for index in range(40)],
        "costs": 0.05 * (rng.normal(size=(GRID.n, PARTS)) - np.eye(PARTS)[SQUARES]),
    }
    return {name: rules[name] for name in names.split()}


def test_small_problems_with_all_rules_get_a_partition_if_they_have_one_and_mostly_the_best():
    reported, optimal = [], []
    progress = mc.Progress(listener=lambda value, guarantee, labels, iteration: reported.append(labels))
    for problem in small_problems(80, seed=3, features=EVERY_FEATURE):
        best = enumerate_optimum(problem)[0]
        reported.clear()
        labels = search(problem, 2.0 * (best < math.inf), lower=best, progress=progress)
        assert all(obeys(problem, each) for each in [*reported, labels] if each is not None)
        assert (labels is None) == (best == math.inf), problem
        if labels is not None:
            optimal.append(problem.objective(labels) == pytest.approx(best))
    assert len(optimal) > 25 and np.mean(optimal) > 0.9


@pytest.mark.parametrize("connected", [False, True])
@pytest.mark.parametrize("names", ["allowed", "apart", "together", "costs", "allowed apart together costs"])
def test_the_first_partition_comes_near_a_planted_one(names, connected):
    rules = planted_rules(names, np.random.default_rng(1))
    problem = mc.Problem(GRID, around(SQUARES), connected=connected, **rules)
    labels = problem.check(search(problem))
    assert problem.objective(labels) <= problem.objective(SQUARES) + 0.25 * SQUARES_CUT


@pytest.mark.parametrize("removed", [0, 100])
def test_a_search_under_all_rules_on_threads_reaches_the_planted_value(removed):
    rng = np.random.default_rng(2)
    weights = np.column_stack((rng.integers(1, 4, GRID.n), rng.integers(0, 3, GRID.n) * (1 + SQUARES % 3)))
    sizes = [around(SQUARES, column, removed=removed) for column in weights.T]
    rules = planted_rules("allowed apart together costs", rng)
    if removed:
        rules["allowed"] = np.column_stack((rules["allowed"], rng.random(GRID.n) < 0.9))
    problem = mc.Problem(GRID, sizes, vertex_weights=weights, **rules)
    target = problem.objective(SQUARES) - removed / 4
    assert problem.objective(problem.check(search(problem, 2.0, lower=target, threads=2))) <= target


def test_long_chains_of_pairs_alternate_between_two_sets():
    chain = np.random.default_rng(0).permutation(GRID.n)[:400]
    problem = mc.Problem(GRID, "..52%,..52%,0", apart=np.column_stack((chain[:-1], chain[1:])))
    assert problem.cut(problem.check(search(problem))) <= 1.05 * (SIDE + 4 * 200)


def test_large_costs_pull_single_vertices_out_of_their_surroundings():
    costs = np.zeros((GRID.n, PARTS))
    chosen = np.flatnonzero((ROWS % 10 == 5) & (COLUMNS % 10 == 5))
    costs[chosen, np.arange(len(chosen)) % PARTS] = -50
    labels = search(mc.Problem(GRID, around(SQUARES), costs=costs))
    assert (costs[chosen, labels[chosen]] == -50).all()


@pytest.mark.parametrize("count", [2, 5])
def test_weights_of_two_halves_turn_the_cut(count):
    """Each half has a weight of its own, so the best parts are strips along the grid."""
    graph, left = generators.grid(40, 100), np.arange(4000) % 100 < 50
    sizes = [(0, 2060 // count)] * count + [0]
    problem = mc.Problem(graph, sizes, vertex_weights=np.column_stack((left, ~left)).astype(int))
    assert problem.cut(problem.check(search(problem))) <= 1.2 * 100 * (count - 1)


@pytest.mark.parametrize(("count", "imbalance"), [(8, "0.02%"), (360, "3%")])
def test_narrow_limits_on_several_weights_are_met_by_swaps(count, imbalance):
    weights = np.random.default_rng(0).integers(100, size=(GRID.n, 2))
    narrow = mc.partition_problem(GRID, count, vertex_weights=weights, imbalance=imbalance, apart=[(0, 1)])
    free = mc.partition_problem(GRID, count)
    assert narrow.cut(narrow.check(search(narrow))) <= 2 * free.cut(search(free))


def test_unequal_parts_with_lower_limits():
    labels = np.searchsorted([30, 48], ROWS, side="right")
    problem = mc.Problem(GRID, around(labels, slack=0.01))
    assert problem.cut(problem.check(search(problem))) <= 1.15 * (SIDE + 30)


@pytest.mark.parametrize("max_moved", [None, 2])
def test_two_misplaced_vertices_are_mended_by_two_moves(max_moved):
    home = SQUARES.copy()
    home[[610, 1830]] = SQUARES[-1]
    problem = mc.Problem(GRID, [400] * PARTS + [0]).moving_from(home, max_moved)
    assert (search(problem) == SQUARES).all()


def test_mending_leaves_a_poor_partition_as_it_is_otherwise():
    home = np.random.default_rng(0).permutation(SQUARES)
    home[np.flatnonzero(home == 0)[:3]] = 1
    problem = mc.Problem(GRID, [400] * PARTS + [0]).moving_from(home)
    assert np.count_nonzero(problem.check(search(problem)) != home) <= 12


def test_a_broken_rule_is_mended_in_place():
    problem = mc.Problem(GRID, around(SQUARES), apart=[(0, 1)], together=[[1830, 1831, 3000]])
    labels = problem.check(search(problem.moving_from(SQUARES)))
    assert np.count_nonzero(labels != SQUARES) == 2 and labels[3000] == SQUARES[1830]


@pytest.mark.parametrize("rules", [{}, {"together": [[0, 30], [19, 20, 21]]}, {"connected": True}])
def test_rebalancing_keeps_the_cut_low_within_the_migration(rules):
    weights = 1 + ((ROWS < 14) & (COLUMNS < 14))
    sizes = [(0, 103 * int(weights.sum()) // 900)] * PARTS + [0]
    problem = mc.Problem(GRID, sizes, vertex_weights=weights, **rules).moving_from(SQUARES, "10%")
    first, searched = (problem.cut(problem.check(search(problem, effort))) for effort in (0.0, 0.1))
    assert searched <= first <= 1.25 * SQUARES_CUT


def test_a_search_spends_the_migration_on_the_cut():
    home = SQUARES.copy()
    noisy = np.random.default_rng(0).permutation(GRID.n)[:200]
    home[noisy] = np.roll(home[noisy], 1)
    problem = mc.Problem(GRID, around(SQUARES)).moving_from(home, 100)
    assert problem.cut(problem.check(search(problem, 0.1, incumbent=home))) <= problem.cut(home) - 380
