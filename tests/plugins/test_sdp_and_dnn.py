"""What the two first-order plugins have in common."""

import math
import pickle

import numpy as np
import pytest

import mcframework as mc

pytestmark = [pytest.mark.parametrize("name", ["sdp", "dnn"]), pytest.mark.filterwarnings("error")]

DENSE = mc.Problem(mc.generators.dense_random(20, seed=1), [7, 6, 4, 3])


def bound(name, problem, *, warm_start=None, cutoff=None, **options):
    result = mc.run(
        problem, [name], rounding=False, options={name: options}, warm_start=warm_start, cutoff=cutoff
    )
    assert result.bounds[0].guarantee is mc.Guarantee.RIGOROUS, result.bounds[0].message
    return result


def test_the_reference_column_is_reproduced(name, reference):
    for row in reference("bounds.tsv"):
        report = bound(name, mc.Problem(mc.read_graph(row["path"]), row["sizes"])).bounds[0]
        assert report.status is mc.Status.CONVERGED
        assert report.value == pytest.approx(float(row[name]), rel=1e-3, abs=0.01), row


@pytest.mark.parametrize("steps", [1, 5, 50, 400])
def test_no_bound_exceeds_the_optimum(name, steps):
    for problem in mc.testing.small_problems(63, seed=steps):
        report = bound(name, problem, max_iterations=steps).bounds[0]
        assert report.value <= mc.testing.enumerate_optimum(problem)[0]
        assert report.iterations <= steps


def test_any_earlier_state_is_a_safe_start(name):
    rng = np.random.default_rng(0)
    for problem in mc.testing.small_problems(30, seed=7, fixings=False):
        labels = rng.permutation(np.repeat(np.arange(problem.k), problem.sizes))
        child = problem.fix({int(v): int(labels[v]) for v in rng.permutation(problem.n)[:2]})
        others = (mc.Problem(problem.graph, sizes) for sizes in (problem.sizes[::-1], (0, *problem.sizes)))
        result = None
        for each in (problem, child, problem, *others, child):
            result = bound(name, each, warm_start=result, max_iterations=12)
            assert result.bounds[0].value <= mc.testing.enumerate_optimum(each)[0]


def test_the_conformance_checks_pass(name):
    assert mc.testing.check_plugin(name, problems=35, options={"max_iterations": 30})


@pytest.mark.parametrize("weight", [1e-6, 1e9])
def test_the_bound_scales_with_the_weights(name, weight):
    scaled = bound(name, mc.Problem(DENSE.adjacency * weight, DENSE.sizes)).bounds[0]
    assert scaled.value / weight == pytest.approx(bound(name, DENSE).bounds[0].value, rel=1e-3)


def test_a_warm_start_saves_steps_and_leaves_the_parent_as_it_was(name):
    parent = bound(name, DENSE)
    before = pickle.dumps(parent)
    vertex, label = map(int, np.unravel_index(parent.X[:, :-1].argmax(), (DENSE.n, DENSE.k - 1)))
    child = DENSE.fix({vertex: label})
    warm, cold = (bound(name, child, warm_start=start, max_iterations=4) for start in (parent, None))
    assert warm.bounds[0].value > max(cold.bounds[0].value, 0.98 * parent.bounds[0].value)
    assert pickle.dumps(parent) == before


def test_X_meets_the_sizes_and_fixings(name):
    problem = DENSE.fix({0: 1, 5: 3})
    X = bound(name, problem).X
    assert X.sum(axis=0) == pytest.approx(problem.sizes, abs=1e-3)
    assert X.sum(axis=1) == pytest.approx(1, abs=1e-3)
    assert X.min() > -0.02
    assert X[0, 1] == X[5, 3] == 1


def test_it_says_why_it_stopped(name):
    full = bound(name, DENSE).bounds[0]
    early = bound(name, DENSE, cutoff=math.floor(0.9 * full.value)).bounds[0]
    assert early.status is mc.Status.CUTOFF
    assert early.iterations < full.iterations
    assert bound(name, DENSE, max_iterations=3).bounds[0].status is mc.Status.ITERATION_LIMIT
    stopped = mc.run(DENSE, [name], rounding=False, progress=lambda update: update.value is not None).bounds[
        0
    ]
    assert stopped.status is mc.Status.INTERRUPTED
    assert stopped.value < full.value


def test_a_problem_too_large_is_skipped(name):
    problem = mc.Problem(mc.generators.grid(300, 300), [44000, 44000, 2000])
    report = mc.run(problem, [name], rounding=False).bounds[0]
    assert report.status is mc.Status.SKIPPED
    assert "qp" in report.message
