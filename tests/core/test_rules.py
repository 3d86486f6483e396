"""Allowed sets, groups, pairs, costs, several weights and migration, against an independent count."""

import itertools
import math
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import mcframework as mc
from limits import EVERY_FEATURE, assert_sound, obeys, partitions

PATH = mc.generators.grid(1, 6)


class Enumerating:
    """The strongest bound on whatever stand-in it is shown, with the strongest ``bound_if``."""

    name = "enumerating"

    def __init__(self, features, slack=0):
        self.declaration, self.slack = mc.Declaration(features=features), slack

    @mc.hookimpl
    def lower_bound(self, problem):
        assert set(problem.features) <= set(self.declaration.features)
        if problem.n > 9:
            return None
        optima = mc.testing.enumerate_optima(problem)
        safe = np.where(
            optima < math.inf, optima - 1e-11 * (abs(optima.clip(max=1e300)) + abs(problem.floor)), optima
        )
        return mc.Bound(safe.min() - self.slack, "rigorous", bound_if=safe, details={"n": problem.n})


def mixed(count, seed, largest=6):
    return mc.testing.small_problems(count, seed=seed, features=EVERY_FEATURE, largest=largest)


def test_the_problem_its_enumeration_and_its_packing_agree_with_an_independent_count():
    seen, infeasible = set(), 0
    for problem in mixed(70, 1, largest=5):
        every = set(partitions(problem))
        labellings = itertools.islice(itertools.product(range(problem.k), repeat=problem.n), 0, None, 7)
        assert all(problem.allows(labels) == (labels in every) for labels in labellings)
        best, packing = min(map(problem.objective, every), default=math.inf), mc.numerics.pack(problem)
        assert mc.testing.enumerate_optimum(problem)[0] == pytest.approx(best, rel=1e-12)
        assert packing.impossible if not every else tuple(packing.labels) in every
        assert all(problem.floor <= problem.objective(labels) < problem.ceiling for labels in every)
        assert pickle.loads(pickle.dumps(problem)) == problem
        seen, infeasible = seen | set(problem.features), infeasible + (not every)
    assert seen == set(EVERY_FEATURE) and 5 < infeasible < 50


def test_every_stand_in_is_a_relaxation():
    rng, answered = np.random.default_rng(0), 0
    for problem in mixed(120, 2):
        features = [each for each in EVERY_FEATURE if rng.random() < 0.6]
        result = mc.run(problem, [Enumerating(features)], rounding=False)
        best = assert_sound(problem, result)
        if result.bound_if is not None:
            answered += 1
            assert (result.bound_if <= mc.testing.enumerate_optima(problem)).all()
            assert (result.bound_if >= result.lower).all() and result.bounds[0].details["n"] > 0
        if set(problem.features) <= {*features} and best < math.inf:
            assert result.lower == pytest.approx(best, abs=1e-9 * abs(problem.floor), rel=1e-9)
    assert answered > 50


@pytest.mark.parametrize("bound", ["none", "bound_if", "default"])
def test_solve_proves_the_optimum_under_all_rules(bound):
    weak = Enumerating(("ranges", "vertex_weights", "allowed", "costs"), slack=1e30)
    plugins = {"none": [], "bound_if": [weak], "default": None}[bound]
    for problem in mixed(30, 3):
        result = mc.solve(problem, plugins, threads=1)
        best = assert_sound(problem, result)
        assert result.exists == (best < math.inf)
        assert not result.exists or (result.optimal and result.upper == pytest.approx(best, rel=1e-8))


@pytest.mark.parametrize("plugins", [[], ["flow"], ["exact"], ["dnn"], ["qp"]])
def test_certificates_state_and_prove_problems_with_rules(plugins, tmp_path, caplog):
    for problem in mixed(12, 4 + len("".join(plugins)), largest=5):
        result = mc.solve(problem, plugins, threads=1, certificate=tmp_path / "proof")
        best, verified = assert_sound(problem, result), mc.verify(problem.graph, tmp_path / "proof")
        assert verified and verified.problem == problem, verified.reason
        assert (verified.lower, verified.exists) == (result.lower, best < math.inf)
        assert verified.optimal or not verified.exists
    assert "failed the check" not in caplog.text


def test_solve_fixes_vertices_by_bound_if():
    problem = mc.Problem(mc.generators.dense_random(9, seed=3), [4, 4, 1])
    best = mc.testing.enumerate_optimum(problem)[1]
    result = mc.solve(problem, [Enumerating((), slack=1e30)], incumbent=best)
    assert (result.optimal, result.nodes) == (True, 1)


def test_a_false_bound_if_is_refuted_and_caught_by_the_check():
    class Rash:
        @mc.hookimpl
        def lower_bound(self, problem):
            return mc.Bound(0, bound_if=np.full((problem.n, problem.k), 1e30))

    problem = mc.Problem(PATH, [3, 3, 0])
    result = mc.solve(problem, [Rash()])
    assert (result.bounds[0].status, result.bound_if, result.upper, result.optimal) == (
        "refuted",
        None,
        1,
        True,
    )
    with pytest.raises(mc.PluginError, match="bound_if is 1e"):
        mc.testing.check_plugin(Rash())


def test_the_check_catches_a_bound_that_misreads_a_rule():
    class Hopeful:
        declaration = mc.Declaration(features=["costs"])

        @mc.hookimpl
        def lower_bound(self, problem):
            return 0

    with pytest.raises(mc.PluginError, match=r"(?s)its bound is 0.*costs=\[") as caught:
        mc.testing.check_plugin(Hopeful())
    scope = {"mc": mc}
    exec("if True:\n" + str(caught.value).split("\n\n")[1], scope)
    assert mc.testing.enumerate_optimum(scope["problem"])[0] < 0


def test_rules_fix_what_they_imply_and_go_by_name():
    graph = nx.path_graph("abcdef")
    problem = mc.Problem(graph, [3, 3, 0], allowed={"a": [0]}, together=[["a", "b"]], apart=[("b", "f")])
    assert (problem.fixed_labels.tolist(), problem.features) == ([0, 0, -1, -1, -1, 1], ())
    assert len(mc.Problem(graph, [3, 3, 0], apart=graph.edges).apart) == 5
    plain = mc.Problem(graph, [3, 3, 0])
    assert plain.forbid({"a": 1}).join("b", "a").separate("f", "b").fixed == problem.fixed
    assert plain.forbid(np.eye(6, 3, 1, bool)).fixed == {0: 0}
    costs = pd.DataFrame({"left": [0, 0, 0, 0, 0, 9], "right": [9, 0, 0, 0, 0, -2]}, index=list("fedcba"))
    result = mc.run(mc.Problem(graph, [3, 3, 0], costs=costs))
    assert (result.labels.tolist(), result.lower, result.upper, result.rel_gap) == (
        [1, 1, 1, 0, 0, 0],
        -1,
        -1,
        0,
    )
    assert mc.Result.from_dict(result.to_dict()).floor == -2


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"together": [[0, 1], [1, 2]], "apart": [(0, 2)]}, "'0' and '2' must lie together, and also apart"),
        ({"together": [[0, 1]], "fixed": {0: 0, 1: 1}}, "must lie together, but are fixed to the sets"),
        (
            {"together": [[0, 1]], "allowed": {0: [0], 1: [1]}},
            r"only in \[0\].*together with '1'.*only in \[1\]",
        ),
        (
            {"apart": [(0, 1)], "fixed": {0: 0, 1: 0}},
            "fixed to set 0; it must lie apart from '0', which needs set 0",
        ),
        ({"apart": [(0, 1), (1, 2), (0, 2), (2, 3)]}, "apart need more than 2 sets.*'0', '1', '2'$"),
        ({"apart": [(4, 4)]}, "'4' cannot lie apart from itself"),
        ({"allowed": {3: [2]}}, "'3' can join no set: it is allowed in no set with room"),
        ({"allowed": {3: [0]}, "fixed": {3: 1}}, r"fixed to set 1; it is allowed only in \[0\]"),
        ({"together": [[0, 1, 2, 5]]}, "'0', '1', '2', '5' must lie together, but no set has room"),
        (
            {"together": [[0, 1], [2, 3]], "fixed": {0: 0, 2: 0}},
            "4 vertices must join set 0.*'0', '1', '2', '3'",
        ),
    ],
)
def test_rules_that_contradict_each_other_are_named(rules, message):
    with pytest.raises(mc.InfeasibleError, match=message):
        mc.Problem(PATH, [3, 3, 0], **rules)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"together": [0, 1]}, "list of groups"),
        ({"together": [[0, 9]]}, "cannot group vertex 9"),
        ({"apart": [(0, 1, 2)]}, "one entry has 3 vertices"),
        ({"allowed": {0: [3]}}, "cannot allow set 3 for vertex '0'"),
        ({"allowed": np.full((6, 3), 2)}, "True and False"),
        ({"allowed": [[0, 1]] * 6}, "True and False"),
        ({"together": pd.DataFrame({"vertex": [3, 4], "group": [1, 1]})}, "groupby"),
        ({"costs": np.ones((6, 5))}, r"not the shape \(6, 5\)"),
        ({"costs": np.full((6, 3), np.inf)}, "use allowed="),
        ({"costs": [["a"] * 3] * 6}, "6 rows of 3 numbers"),
        ({"vertex_weights": [[1, 2]] * 5 + [[1]]}, "not every other has as many"),
    ],
)
def test_rules_of_the_wrong_form_are_refused(rules, message):
    with pytest.raises(mc.InputError, match=message):
        mc.Problem(PATH, [3, 3, 0], **rules)


def test_a_large_problem_with_rules_has_an_answer_without_any_search():
    grid, rng = mc.generators.grid(40, 40), np.random.default_rng(0)
    order = rng.permutation(1600)
    rules = {"together": order[:300].reshape(-1, 3), "apart": order[300:700].reshape(-1, 2)}
    problem = mc.Problem(grid, ["..27%"] * 4 + [0], vertex_weights=rng.integers(1, 9, (1600, 2)), **rules)
    assert obeys(problem, mc.run(problem, []).labels)


def test_one_huge_cost_hides_no_edge():
    costs = np.zeros((6, 3))
    costs[0, 0], costs[5, 1] = -1e10, 0.5
    result = mc.solve(mc.Problem(PATH, [3, 3, 0], costs=costs), [], incumbent=[0, 1, 0, 1, 0, 1])
    assert (result.upper, result.paid, result.optimal) == (1.5 - 1e10, 0.5 - 1e10, True)


def test_a_limit_of_0_in_one_weight_admits_the_vertices_without_it():
    weights = np.column_stack((np.ones(6), [0, 1, 0, 0, 0, 0], np.zeros(6)))
    problem = mc.Problem(PATH, [[3, 3, 0], [0, 1, 0], "50%,50%,0"], vertex_weights=weights)
    assert mc.solve(problem, []).labels.tolist() == [1, 1, 1, 0, 0, 0]


def test_costs_where_no_set_is_open_leave_no_partition():
    sizes, weights = [[6, (0, 3), 0], [(0, 3), 6, 0]], np.ones((6, 2))
    problem = mc.Problem(PATH, sizes, vertex_weights=weights, costs=np.arange(18).reshape(6, 3))
    assert mc.solve(problem, []).exists is False


def test_a_home_that_meets_the_rules_is_an_answer():
    result = mc.run(mc.Problem(PATH, [3, 3, 0]).moving_from([1, 1, 0, 0, 0, 1]), [], exclude="mincostflow")
    assert (result.upper, result.moved) == (2, 0)


def test_a_state_for_a_stand_in_outlives_a_checkpoint(tmp_path):
    class Counting:
        declaration, seen = mc.Declaration(features=["ranges", "vertex_weights"]), list[object]()

        @mc.hookimpl
        def lower_bound(self, warm_start):
            self.seen.append(warm_start)
            return mc.Bound(0, state={"calls": np.ones(1)})

    for _ in range(2):
        mc.solve(
            mc.Problem(PATH, [3, 3, 0]).join(0, 5), [Counting()], node_limit=1, checkpoint=tmp_path / "saved"
        )
    assert Counting.seen == [None, {"calls": 1}]


def test_a_halo_has_the_vertices_round_a_part():
    result = mc.run(mc.Problem(mc.generators.grid(1, 8), [3, 5, 0], fixed={0: 0}))
    assert [result.halo(0, layers).tolist() for layers in (0, 1, 2, 99)] == [[], [3], [3, 4], [3, 4, 5, 6, 7]]
    stored = mc.Result.from_dict(result.to_dict())
    assert stored.halo(1, graph=mc.generators.grid(1, 8)).tolist() == [2]
    with pytest.raises(mc.InputError, match="holds no graph"):
        stored.halo(1)
    with pytest.raises(mc.InputError, match="no part 3"):
        result.halo(3)
