"""``diagonal`` with ranges, groups and further weights."""

import math

import numpy as np
import pytest
import scipy.sparse as sp

import mcframework as mc
from limits import assert_sound, partitions
from mcframework_eig._diagonal._counting import Counted, counting


def bound(problem, sweeps=30, **arguments):
    options = {"diagonal.max_iterations": sweeps}
    return mc.run(problem, ["diagonal"], rounding=False, threads=1, options=options, **arguments)


def around(graph, weights, labels, slack, **rules):
    """Return a problem whose upper limits are a little above the loads of these labels."""
    k = labels.max() + 1
    sizes = [
        [(0, int(load * (1 + slack))) for load in np.bincount(labels, each, k)] + [0] for each in weights.T
    ]
    return mc.Problem(graph, sizes, vertex_weights=weights, **rules)


def small_problems(count):
    rng = np.random.default_rng(0)
    for index in range(count):
        labels = rng.permutation(np.append(np.arange(k := 2 + index % 2), rng.integers(k, size=7 - k)))
        weights = np.column_stack((np.ones(7, int), rng.integers(0, 4, 7) ** 3, rng.integers(1, 9, 7)))
        group = np.flatnonzero(labels == labels[0])[: 2 * (index % 3 == 0)]
        rules = {
            "together": [group] * (len(group) > 1),
            "fixed": {6: int(labels[6])} if index % 4 == 0 else None,
        }
        graph = mc.generators.sparse_random(7, 0.6, seed=index)
        yield around(graph, weights[:, rng.permutation(3)], labels, rng.choice([0, 0.2, 0.6]), **rules)


def core_and_periphery(core, parts):
    """Cliques with three leaves at each vertex, whose labels share out cliques and leaves evenly."""
    n, hubs = 4 * core, np.arange(core)
    edges = np.vstack(
        (np.column_stack(np.triu_indices(core, 1)), np.column_stack((np.tile(hubs, 3), np.arange(core, n))))
    )
    graph = mc.Graph.from_edges(edges, n=n)
    return graph, np.column_stack((np.ones(n, int), np.diff(graph.adjacency.indptr))), np.arange(n) % parts


def test_the_loads_of_every_partition_are_within_their_deviation():
    for problem in small_problems(12):
        counted = Counted.of(problem, counting(problem))
        shares = np.array(counted.problem.sizes) / counted.problem.n
        for labels in partitions(problem):
            loads = counted.masses[:, :7] @ np.eye(problem.k)[list(labels)]
            squares = np.square(loads - np.outer(loads.sum(axis=1), shares)).sum(axis=1)
            assert len(squares) == 2 and (squares <= counted.deviations * (1 + 1e-12) + 1e-20).all()


def test_bounds_and_certificates_hold_against_enumeration(tmp_path, caplog):
    for index, problem in enumerate(small_problems(16)):
        result = bound(problem, sweeps := [3, 60][index % 4 > 0])
        assert assert_sound(problem, result) < math.inf
        assert bound(problem, sweeps, certificate=tmp_path / "proof").lower == result.lower
    assert "failed the check" not in caplog.text


@pytest.mark.parametrize("parts", [2, 4])
def test_degrees_keep_the_core_out_of_one_set(parts, tmp_path):
    """The graph is large enough for the iterative proof. By count alone, only leaves need be cut off."""
    graph, weights, labels = core_and_periphery(120, parts)
    problem = around(graph, weights, labels, 0.03)
    cut = problem.cut(problem.check(labels))
    assert bound(mc.Problem(graph, problem.limits)).lower <= 360 < cut / 5
    assert 0.7 * cut < bound(problem, 80, certificate=tmp_path / "proof").lower <= cut
    assert mc.verify(graph, tmp_path / "proof").lower > 0.7 * cut


def test_a_warm_start_under_other_weights_starts_afresh():
    graph, weights, labels = core_and_periphery(8, 2)
    tight, loose = (
        around(graph, np.column_stack((weights[:, 0], each)), labels, 0.1)
        for each in (weights[:, 1], 1 + labels)
    )
    assert bound(loose, warm_start=bound(tight)).lower == bound(loose).lower < bound(tight).lower


def test_groups_raise_the_bound():
    cliques = sp.block_diag([1 - np.eye(6)] * 2, "csr")
    problem = mc.Problem(cliques, [6, 6, 0], together=[(0, 6), (1, 7)])
    result = bound(problem, 300)
    assert 5 < result.lower <= mc.testing.enumerate_optimum(problem)[0]
    assert result.bounds[0].details["vectors"].shape[0] == 12
