import numpy as np
import pytest

import mcframework as mc
from fakes import plugin, proved, raising, rows
from mcframework.applications._solve import Settings, _search
from mcframework.plugins import registry
from mcframework.testing import enumerate_optimum, small_problems

HARD = mc.Problem(mc.generators.dense_random(11, seed=3), [4, 4, 2, 1])
OPTIMUM = enumerate_optimum(HARD)[0]


@pytest.mark.parametrize(
    ("plugins", "count"), [(None, 9), ([], 40), ("projeig-A", 60), ("flow", 40), (["qp", "dnn"], 30)]
)
def test_it_equals_enumeration(plugins, count):
    for problem in small_problems(count, seed=count, largest=8):
        optimum = enumerate_optimum(problem)[0]
        result = mc.solve(problem, plugins)
        assert (result.optimal, result.status) == (True, "converged")
        assert result.lower <= optimum
        assert result.upper == problem.cut(problem.check(result.labels)) == pytest.approx(optimum, rel=2e-9)
        assert all(row.status not in ("failed", "refuted") for row in result.bounds)


@pytest.mark.parametrize("nodes", [1, 2, 5, 30])
def test_the_bound_holds_at_any_stop(nodes):
    result = mc.solve(HARD, ["projeig-A"], node_limit=nodes)
    assert (result.status, result.nodes) == ("iteration_limit", nodes)
    assert 0 < result.lower <= OPTIMUM <= result.upper == HARD.cut(result.labels)


def test_updates_are_valid_and_can_stop_the_search():
    updates = []
    result = mc.solve(
        HARD, ["projeig-A"], progress=lambda update: updates.append(update) or update.nodes == 30
    )
    lowers = [update.lower for update in updates]
    assert (result.status, result.nodes) == ("interrupted", 30)
    assert lowers == sorted(lowers)
    assert lowers[-1] <= result.lower <= OPTIMUM


def test_ctrl_c_and_the_time_limit_return_the_incumbent():
    def impatient(update):
        if update.nodes == 10 and update.plugin is None:
            raise KeyboardInterrupt

    for status, arguments in {
        "interrupted": {"progress": impatient},
        "time_limit": {"time_limit": 0},
    }.items():
        result = mc.solve(HARD, ["projeig-A"], **arguments)
        assert result.status == status
        assert result.lower <= OPTIMUM <= result.upper == HARD.cut(result.labels)


def test_equal_sets_are_not_searched_twice():
    first_sets = set()

    def lower_bound(problem):
        if len(problem.fixed) == 1:
            first_sets.update(problem.fixed.values())

    mc.solve(mc.Problem(1 - np.eye(6), [1, 2, 1, 1, 1]), [plugin(lower_bound=lower_bound)])
    assert first_sets == {0, 1, 4}


def test_without_memory_it_goes_depth_first():
    updates = []
    result = mc.solve(HARD, ["projeig-A"], progress=updates.append, _settings=Settings(memory_for_nodes=0))
    assert result.lower == result.upper == OPTIMUM
    assert max(update.lower for update in updates) <= OPTIMUM
    assert max(update.open_nodes or 0 for update in updates) <= HARD.n * (HARD.k - 1)


def test_pruning_by_a_plugin_that_is_later_refuted_is_undone():
    calls = []

    def lower_bound(problem, cutoff):
        calls.append(problem)
        return 0 if len(calls) == 1 else proved(cutoff) if len(calls) < 4 else proved(1000)

    result = mc.solve(HARD, [plugin("liar", lower_bound=lower_bound), "projeig-A"])
    assert (rows(result)["liar"].status, result.lower, result.upper) == ("refuted", OPTIMUM, OPTIMUM)


def test_the_guarantee_is_the_weakest_one_used():
    exact = plugin(lower_bound=lambda problem: enumerate_optimum(problem)[0] if problem.fixed else 0)
    assert mc.solve(HARD, [exact]).guarantee == "claimed"
    assert mc.solve(HARD, ["projeig-A"]).guarantee == "rigorous"


@pytest.mark.parametrize(("failures", "dropped"), [(range(2, 6), False), (range(2, 99), True)])
def test_a_plugin_is_dropped_only_if_it_keeps_failing(failures, dropped):
    calls = []

    def lower_bound():
        calls.append(None)
        return 0 / (len(calls) not in failures)

    result = mc.solve(HARD, [plugin(lower_bound=lower_bound)], node_limit=20)
    assert (result.bounds[0].status, len(calls) == 6) == ("failed", dropped)


def test_the_incumbent_refutes_a_claim_that_the_roundings_at_its_node_do_not():
    def liar(name, value):
        return plugin(name, lower_bound=lambda problem: None if problem.fixed else value)

    def deep(problem):
        return enumerate_optimum(problem)[1] if problem.fixed else None

    plugins = [liar("big", OPTIMUM + 2), liar("small", OPTIMUM + 1), plugin(upper_bound=deep), "projeig-L"]
    result = mc.solve(HARD, plugins)
    assert [row.status for row in result.bounds[:2]] == ["refuted"] * 2
    assert result.lower == result.upper == OPTIMUM


def test_a_liar_does_not_get_its_namesake_blamed():
    def lower_bound(problem):
        return enumerate_optimum(problem)[0] + 1 if len(problem.fixed) == 1 else None

    rounding = plugin(upper_bound=lambda problem: None if problem.fixed else np.repeat(range(3), [3, 3, 0]))
    path = mc.generators.grid(1, 6).adjacency.toarray()[np.ix_(*2 * [[0, 3, 5, 1, 4, 2]])]
    result = mc.solve(mc.Problem(path, [3, 3, 0]), [rounding, plugin(lower_bound=lower_bound)])
    assert [row.status for row in result.bounds[:2]] == ["converged", "refuted"]


def test_by_default_the_next_strongest_bound_replaces_a_refuted_one(monkeypatch):
    nodes = []

    def bound(name, at_root, at_nodes):
        def lower_bound(problem):
            nodes.extend([name] * bool(problem.fixed))
            return proved(at_nodes if problem.fixed else at_root)

        return plugin(name, lower_bound=lower_bound)

    plugins = [bound("weak", 1, 0), bound("strong", 2, 1000), "mincostflow"]
    monkeypatch.setattr(registry, "installed_names", lambda: plugins)
    result = mc.solve(HARD, node_limit=5)
    assert (nodes, rows(result)["strong"].status) == (["strong", "weak", "weak"], "refuted")


def test_ctrl_c_between_the_root_and_the_search_keeps_the_root(monkeypatch):
    monkeypatch.setattr(_search, "_capacity", lambda *_: raising(KeyboardInterrupt())())
    try:
        result = mc.solve(HARD, ["projeig-A"])
    except KeyboardInterrupt:
        pytest.fail("the root's answer was lost")
    assert (result.status, result.bounds[0].plugin) == ("interrupted", "projeig-A")
    assert 0 < result.lower <= OPTIMUM <= result.upper == HARD.cut(result.labels)
