import itertools
import textwrap
import time

import numpy as np
import pytest

import mcframework as mc
from fakes import plugin, proved
from mcframework.testing import check_plugin, enumerate_optimum


def optimum(problem):
    return enumerate_optimum(problem)[0] if problem.n < 12 else 0


# Their own tests run these checks, on as many problems or more.
CHECKED_ELSEWHERE = ("eig", "projeig-A", "projeig-L", "qp", "mincostflow", "refine", "flow", "sdp", "dnn")
CHECKED_ELSEWHERE += ("sdp-ipm", "dnn-ipm")


@pytest.mark.parametrize(
    "name", [info.name for info in mc.list_plugins() if info.name not in CHECKED_ELSEWHERE]
)
def test_every_installed_plugin_passes(name):
    assert "deadlines" in check_plugin(name, problems=12, seed=11)


def test_an_exact_bound_passes():
    assert "fixed vertices" in check_plugin(plugin(lower_bound=optimum), problems=10)


COUNTER = itertools.count()


@pytest.mark.parametrize(
    ("hooks", "words"),
    [
        ({"lower_bound": lambda problem: optimum(problem) * 1.00001}, "validity"),
        ({"lower_bound": lambda problem: optimum(problem) + len(problem.fixed)}, "fixed vertices"),
        ({"lower_bound": lambda progress, problem: optimum(problem) + bool(progress())}, "early stops"),
        (
            {"lower_bound": lambda problem, warm_start: proved(warm_start, state=optimum(problem))},
            "warm starts",
        ),
        ({"lower_bound": lambda: proved(0, state=lambda: 0)}, "does not pickle"),
        ({"lower_bound": lambda: -next(COUNTER)}, "repeatability"),
        ({"lower_bound": lambda: None}, "answered none"),
        ({"lower_bound": lambda problem: 0 / min(problem.sizes)}, "ZeroDivisionError"),
        ({"approximate_X": lambda problem: np.ones((problem.n, 3))}, "shape"),
        ({"upper_bound": lambda problem: np.repeat(np.arange(problem.k), problem.sizes)}, "fixed vertices"),
        ({"lowerbound": lambda: 0}, "not a hook"),
    ],
)
def test_a_false_plugin_fails(hooks, words):
    with pytest.raises(mc.PluginError, match=words):
        check_plugin(plugin(**hooks))


def test_a_plugin_that_ignores_its_deadline_fails():
    slow = plugin(lower_bound=lambda problem: time.sleep(0.05 * (problem.n > 12)) or 0)
    with pytest.raises(mc.PluginError, match="past its deadline"):
        check_plugin(slow, problems=2, grace=0.01)


def test_the_counter_example_is_minimal_and_runs():
    with pytest.raises(mc.PluginError) as caught:
        check_plugin(plugin(lower_bound=lambda problem: problem.graph.edges / 4))
    scope = {"mc": mc}
    exec(textwrap.dedent(str(caught.value).partition("counter-example:\n")[2]), scope)
    assert (scope["problem"].n, scope["problem"].graph.edges, optimum(scope["problem"])) == (2, 1, 0)


@pytest.mark.parametrize("beyond", [14, 400])
def test_a_bound_that_is_false_only_on_larger_graphs_is_caught(beyond):
    @mc.hookimpl
    def lower_bound(problem):
        return problem.graph.edges / 20 if problem.n > beyond else 0

    with pytest.raises(mc.PluginError, match="planted cuts: its bound is") as caught:
        mc.testing.check_plugin(lower_bound)
    scope = {"mc": mc}
    exec(str(caught.value).splitlines()[-1].strip(), scope)
    assert scope["problem"].cut(scope["problem"].check(scope["labels"])) < lower_bound(scope["problem"])
