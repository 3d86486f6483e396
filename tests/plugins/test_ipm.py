import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import mcframework as mc
import mcframework_ipm

both = pytest.mark.parametrize("name", ["sdp-ipm", "dnn-ipm"])


@pytest.fixture(scope="module")
def problem():
    return mc.Problem(mc.generators.dense_random(10, seed=1), [4, 4, 2])


def report(problem, name, **keywords):
    return mc.run(problem, [name], rounding=False, **keywords).bounds[0]


@pytest.mark.parametrize(("column", "most_entries", "count"), [("sdp", 90, 10), ("dnn", 40, 3)])
def test_the_small_reference_values(reference, column, most_entries, count):
    cases = [(mc.Problem(mc.read_graph(row["path"]), row["sizes"]), row) for row in reference("bounds.tsv")]
    cases = [(problem, row) for problem, row in cases if problem.n * problem.k <= most_entries]
    assert len(cases) == count
    for problem, row in cases:
        found = report(problem, f"{column}-ipm")
        assert (found.status, found.guarantee) == ("converged", "rigorous")
        assert found.value == pytest.approx(float(row[column]), abs=1e-4 if column == "sdp" else 0.005)


@both
@pytest.mark.parametrize("steps", [1, 5, 50])
def test_no_bound_exceeds_the_optimum(name, steps):
    for problem in mc.testing.small_problems(45, seed=steps, largest=6):
        found = report(problem, name, options={f"{name}.max_iterations": steps})
        assert found.value <= mc.testing.enumerate_optimum(problem)[0]
        assert (found.iterations or 0) <= steps


@pytest.mark.parametrize("name", ["sdp", "dnn"])
def test_the_first_order_plugin_agrees(name, problem):
    weights = np.triu(np.random.default_rng(0).uniform(1, 5, (8, 8)), 1)
    weighted = mc.Problem(weights + weights.T, [2, 3, 1, 2])
    bisection = mc.Problem(problem.graph, [5, 5, 0])
    for case in (problem, problem.fix({0: 0, 3: 2}), weighted, weighted.fix({1: 2, 2: 0}), bisection):
        first_order = report(case, name, options={f"{name}.tolerance": 1e-5}).value
        assert report(case, f"{name}-ipm").value == pytest.approx(first_order, rel=1e-3)


@both
def test_two_free_vertices_are_solved_exactly(name, problem):
    child = problem.fix(dict(enumerate([0, 0, 0, 1, 1, 1, 2, 2])))
    assert report(child, name).value == pytest.approx(mc.testing.enumerate_optimum(child)[0], abs=1e-5)


@both
def test_each_way_of_stopping_keeps_a_bound(name, problem):
    def interrupt(update):
        if update.iteration == 2:
            raise KeyboardInterrupt

    full = report(problem, name)
    stops = {
        "cutoff": report(problem, name, cutoff=1),
        "iteration_limit": report(problem, name, options={f"{name}.max_iterations": 2}),
        "interrupted": report(problem, name, progress=interrupt),
    }
    for status, found in stops.items():
        assert (found.status, found.guarantee) == (status, "rigorous")
        assert found.value < full.value
    assert stops["cutoff"].value > 0
    assert stops["interrupted"].value == stops["iteration_limit"].value


def test_a_step_that_would_overrun_the_deadline_is_not_begun():
    problem = mc.Problem(mc.generators.dense_random(80), [20] * 4)
    progress = mc.Progress(deadline=time.monotonic() + 60)
    bound = mcframework_ipm.dnn.lower_bound(problem, progress, {"max_iterations": 1, "tolerance": 1e-7})
    assert (bound.status, bound.iterations, bound.guarantee) == ("time_limit", 0, "rigorous")
    assert bound.value <= problem.cut(np.repeat(range(4), 20))


@both
def test_both_approximations_have_the_right_sums(name, problem):
    child = problem.fix({0: 1})
    plugin = getattr(mcframework_ipm, name[:3])
    bound = plugin.lower_bound(child, mc.Progress(), {"max_iterations": 50, "tolerance": 1e-7})
    first, leading = plugin.approximate_X(bound.state)
    assert first.min() > -1e-6
    for X in (first, leading):
        np.testing.assert_allclose(X.sum(axis=0), child.sizes, atol=1e-6)
        np.testing.assert_allclose(X.sum(axis=1), 1, atol=1e-6)
        assert X[0].tolist() == [0, 1, 0]


@both
def test_a_large_problem_is_skipped_with_advice(name):
    found = report(mc.Problem(mc.generators.grid(100, 100), "49%,49%,rest"), name)
    assert found.status == "skipped"
    assert "GB" in found.message
    assert f"use {name[:3]} instead" in found.message


@both
def test_threads_do_not_interfere(name, problem):
    children = [problem.fix({vertex: 0}) for vertex in range(4)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda child: report(child, name).value, children))
    assert together == [report(child, name).value for child in children]


def test_nothing_is_printed_and_no_global_state_changes():
    script = """
import random, sys
import mcframework as mc, mcframework_ipm
problem = mc.Problem(mc.generators.dense_random(6), [2, 3, 1])
assert mcframework_ipm.sdp.declaration.estimate(problem).strength == 0
assert not {"picos", "cvxopt"} & set(sys.modules)
import cvxopt.solvers
cvxopt.solvers.options.update(show_progress=True, maxiters=77)
state = random.getstate()
result = mc.run(problem, ["sdp-ipm", "dnn-ipm"], rounding=False)
assert all(report.iterations for report in result.bounds)
assert cvxopt.solvers.options == {"show_progress": True, "maxiters": 77}
assert random.getstate() == state
"""
    process = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (process.returncode, process.stdout, process.stderr) == (0, "", "")


@both
def test_conformance(name):
    assert mc.testing.check_plugin(name, problems=5)
