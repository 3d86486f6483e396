import json
import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import splu

import mcframework as mc
from orderings import column_counts, k_tree, random_graph

GRID = mc.generators.shuffle(mc.generators.grid(12, 12))[0]


def figures(counts):
    return counts.sum(), (counts**2).sum(), counts.max()


@pytest.mark.parametrize("graph", [GRID, random_graph(300, 0.004, 1)])
def test_the_figures_are_those_of_a_real_factorisation(graph):
    matrix = sp.diags_array(graph.adjacency.sum(axis=1) + 1) - graph.adjacency
    result = mc.order(matrix, fast=True)
    ours = result.nonzeros, result.flops, result.front
    for order, reported in (result.permutation, ours), (np.arange(graph.n), result.given):
        settings = {"permc_spec": "NATURAL", "diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
        factor = splu(matrix[order][:, order].tocsc(), **settings).L
        assert figures((factor != 0).sum(axis=0)) == reported


def test_a_fast_run_takes_the_better_of_both_openings():
    solid = sp.kron(mc.generators.grid(12, 12).adjacency, sp.eye_array(12), "csr") + sp.kron(
        sp.eye_array(144), sp.eye_array(12, k=1)
    )
    for graph, best in (k_tree(300, 3, 0), "minimum-fill"), (solid + solid @ solid, "metis"):
        for threads in 1, 2:
            result = mc.order(graph, fast=True, threads=threads)
            uppers = {row.plugin: row.upper for row in result.bounds}
            assert uppers.keys() == {"metis", "minimum-fill"}
            assert (result.flops, result.least_front) == (min(uppers.values()), 0)
            assert result.upper_plugin == best


def test_the_default_run_beats_both_openings_and_proves_a_front():
    def enough(update):
        return update.lower >= 5 and update.upper < fast

    fast = mc.order(grid := mc.generators.grid(8, 8), fast=True).flops
    result = mc.order(grid, threads=2, progress=enough)
    assert result.flops < fast and 5 <= result.least_front <= 9 <= result.front
    assert result.rel_gap == (result.front - result.lower) / (result.front + result.lower)


def test_a_search_on_two_threads_repeats():
    first, second = (mc.order(GRID, plugins=["metis", "subtrees", "minors"], threads=2) for _ in range(2))
    assert first.repeatable and first.permutation.tolist() == second.permutation.tolist()


def test_a_proved_front_does_not_end_the_search_for_fewer_flops():
    ladder = mc.generators.grid(3, 30)
    result = mc.order(
        ladder, plugins=["minors", "subtrees"], incumbent=np.arange(90).reshape(3, 30).T.ravel()
    )
    assert result.least_front == result.front == result.incumbent.front == 4
    assert result.flops < result.incumbent.flops and not result.optimal


def test_only_the_pattern_of_the_sum_with_the_transpose_counts():
    half = sp.triu(GRID.adjacency) * -2.5j
    assert mc.order(half, fast=True).permutation.tolist() == mc.order(GRID, fast=True).permutation.tolist()


def arrow(n):
    matrix = sp.lil_array((n, n))
    matrix[:2] = 1
    return matrix


@pytest.mark.parametrize(
    ("matrix", "nonzeros", "front"),
    [
        (sp.csr_array((0, 0)), 0, 0),
        (np.zeros((1, 1)), 1, 1),
        (sp.csr_array((50, 50)), 50, 1),
        (np.ones((20, 20)), 210, 20),
        (arrow(3000), 3 * 3000 - 3, 3),
        (sp.block_diag([np.ones((3, 3))] * 500), 3000, 3),
    ],
)
def test_matrices_without_fill_get_none(matrix, nonzeros, front):
    result = mc.order(matrix)
    assert (result.nonzeros, result.front, result.least_front) == (nonzeros, front, front)
    assert result.optimal and sorted(result.permutation) == list(range(matrix.shape[0]))
    assert not [row for row in result.bounds if row.status in ("failed", "refuted")]


def test_flops_beyond_the_precision_of_doubles_are_exact():
    n = 400_001
    star = sp.coo_array((np.ones(n), (np.zeros(n, int), np.arange(n))), shape=(n, n))
    assert mc.OrderingProblem(star).objective(np.arange(n)) == n * (n + 1) * (2 * n + 1) // 6 > 2**53


def test_an_incumbent_is_rated_and_the_result_reopens():
    known = np.arange(GRID.n)[::-1]
    result = mc.order(GRID, incumbent=known, plugins=["minimum-fill", "minors"])
    assert result.incumbent == figures(column_counts(GRID.adjacency, known))
    data = json.loads(json.dumps(result.to_dict()))
    assert (data["flops"], data["least_front"]) == (result.flops, result.least_front)
    for copy in mc.Result.from_dict(data), pickle.loads(pickle.dumps(result)):
        assert type(copy) is mc.OrderingResult and copy.to_dict() == data
    assert f"no ordering has a front below {result.least_front}" in result._repr_html_()


def test_with_no_time_there_is_still_a_good_ordering():
    assert mc.order(GRID, time_limit=0).flops <= mc.order(GRID, plugins="minimum-fill").flops


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"matrix": sp.csr_array((3, 4))}, r"square.*\(3, 4\)"),
        ({"matrix": np.eye(3), "incumbent": [1, 2, 3]}, "0 is missing"),
        ({"matrix": np.eye(3), "incumbent": [0, 1]}, "list of the 3 vertex indices"),
        ({"matrix": np.eye(3), "incumbent": [0, 1.5, 2]}, "1 is missing"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(mc.InputError, match=message):
        mc.order(**arguments)
