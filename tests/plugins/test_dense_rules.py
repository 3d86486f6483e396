"""Rules and costs in the eigenvalue, quadratic and semidefinite bounds, and what they say of placements."""

import math
from fractions import Fraction

import attrs
import numpy as np
import pytest
from scipy.linalg import block_diag

import mcframework as mc
import mcframework_dnn
import mcframework_qp
from limits import EVERY_FEATURE, assert_sound
from mcframework.numerics import reduce_problem
from mcframework.numerics.lifting import Lifting
from rational import exact, exact_cut

pytestmark = pytest.mark.filterwarnings("error")

RULES = ("allowed", "together", "apart", "costs")
CLIQUES = block_diag(*[1 - np.eye(6)] * 2)
BINDING = {
    "allowed": {v: [v % 2, 2] for v in range(12)},
    "together": [(0, 6), (1, 7), (2, 8)],
    "apart": [(0, 1), (2, 3), (6, 7), (8, 9)],
    "costs": np.tile([[-4, 4, 0], [4, -4, 0]], (6, 1)),
}


def bound(problem, plugin, **arguments):
    return mc.run(problem, [plugin], rounding=False, threads=1, **arguments)


def dense(n, sizes, seed):
    rng = np.random.default_rng(seed)
    pairs = rng.permutation(n)[:8].reshape(2, 2, 2)
    rules = {"together": pairs[0], "apart": pairs[1], "costs": rng.integers(-2, 3, (n, len(sizes)))}
    return mc.Problem(mc.generators.dense_random(n, seed=seed), sizes, **rules)


@pytest.mark.parametrize("features", [RULES, EVERY_FEATURE], ids=len)
@pytest.mark.parametrize("name", ["qp", "dnn", "sdp", "projeig-A"])
def test_bounds_and_their_certificates_hold_under_all_rules_at_any_stop(name, features, tmp_path, caplog):
    informed = name in ("qp", "dnn")
    for index, problem in enumerate(
        mc.testing.small_problems(12 + 24 * informed, features=features, largest=7)
    ):
        options = {f"{name}.max_iterations": [1, 4, 60][index % 3]}
        result = bound(problem, name, options=options)
        assert_sound(problem, result)
        if result.bound_if is not None:
            assert (result.bound_if <= mc.testing.enumerate_optima(problem)).all()
        if index % 2 and (value := result.bounds[0].value) is not None:
            certified = bound(problem, name, options=options, certificate=tmp_path / "proof")
            assert_sound(problem, certified)
            assert certified.lower >= value - 1e-4 * (abs(value) + abs(problem.floor))
    assert "failed the check" not in caplog.text


@pytest.mark.parametrize("sizes", [[6, 6, 0], [6, 5, 1]], ids=str)
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("name", ["qp", "dnn"])
def test_each_rule_raises_the_bound_and_the_certificate(name, rule, sizes, tmp_path):
    """Without it the cliques are the sets, and nothing is cut."""
    problem = mc.Problem(CLIQUES, sizes, **{rule: BINDING[rule]})
    best = mc.testing.enumerate_optimum(problem)[0] - problem.floor
    bound(problem, name, certificate=tmp_path / "proof", options={f"{name}.max_iterations": 100})
    assert (
        best * {"qp": 0.4, "dnn": 0.8}[name]
        <= mc.verify(CLIQUES, tmp_path / "proof").lower - problem.floor
        <= best
    )


@pytest.mark.parametrize("name", ["projeig-L", "sdp", "sdp-ipm"])
def test_the_other_bounds_count_costs(name):
    """A vertex's cheapest set is the same for all, and has room for half."""
    problem = mc.Problem(CLIQUES, [6, 6, 0], costs=np.tile([-3, 2, 0], (12, 1)))
    assert (problem.floor, bound(problem, name).lower) == (-36, -6)


@pytest.mark.parametrize("name", ["qp", "dnn"])
def test_too_few_places_in_the_allowed_sets_are_proved(name, tmp_path):
    problem = mc.Problem(CLIQUES, [3, 3, 3, 3], allowed={v: [0, 1] for v in range(7)})
    assert bound(problem, name, certificate=tmp_path / "proof").exists is False
    assert mc.verify(CLIQUES, tmp_path / "proof").exists is False


@pytest.mark.parametrize("name", ["dnn", "sdp", "sdp-ipm"])
def test_costs_are_certified_where_there_is_nothing_to_solve(name, tmp_path):
    """The cheap set is full, and no edge can be cut."""
    problem = mc.Problem(np.zeros((5, 5)), [1, 2, 2], {0: 0}, costs=np.tile([0, 5, 5], (5, 1)))
    assert bound(problem, name, certificate=tmp_path / "proof").lower == 20


@pytest.mark.parametrize("name", ["qp", "dnn", "projeig-A"])
def test_costs_that_cancel_leave_no_rounding_error_in_the_bound(name):
    """The bounds are tight on a clique, and each row's costs are equal."""
    rng, labels = np.random.default_rng(0), np.repeat(range(3), [3, 3, 2])
    for _ in range(10):
        costs = 1e9 * rng.normal(size=8)
        costs[-1] -= costs.sum()
        problem = mc.Problem(0.1 * (1 - np.eye(8)), [3, 3, 2], {0: 0}, costs=np.tile(costs[:, None], 3))
        result, value = bound(problem, name), exact_cut(problem, labels) + exact(costs).sum()
        assert value - 0.01 < Fraction(result.bounds[0].value) <= value


def test_any_multiplier_gives_true_bounds_for_each_placement():
    rng, gained = np.random.default_rng(0), 0
    for problem in mc.testing.small_problems(
        40, seed=1, features=("ranges", "vertex_weights", *RULES), largest=6
    ):
        if not (lifting := Lifting(problem)).trivial:
            optima = mc.testing.enumerate_optima(problem)
            for scale in (0, 0.01, 1):
                Z = scale * rng.normal(size=lifting.cost.shape)
                found = lifting.bound_if(Z)
                assert (found <= optima).all()
                gained += (found[optima < math.inf] > lifting.bound(Z) + 0.1 * lifting.unit).any()
    assert gained > 30


@pytest.mark.parametrize("plugin", [mcframework_qp, mcframework_dnn], ids=["qp", "dnn"])
def test_bound_if_closes_placements_that_the_bound_does_not(plugin):
    problem = dense(14, [6, 6, 2], 0)
    result, optima = bound(problem, plugin), mc.testing.enumerate_optima(problem)
    assert (result.bound_if <= optima).all()
    assert np.count_nonzero(result.bound_if > optima.min()) >= 4


def test_bound_if_saves_solve_nodes():
    class Blind:
        declaration = mcframework_qp.declaration

        @mc.hookimpl
        def lower_bound(self, problem, progress, options, rng, threads, warm_start):
            found = mcframework_qp.lower_bound(problem, progress, options, rng, threads, warm_start)
            return attrs.evolve(found, bound_if=None)

        approximate_X = staticmethod(mcframework_qp.approximate_X)

    problem = dense(16, [7, 7, 2], 1)
    informed, blind = (mc.solve(problem, [plugin], threads=1) for plugin in ("qp", Blind()))
    assert informed.optimal and informed.upper == blind.upper
    assert informed.nodes < blind.nodes


@pytest.mark.parametrize("name", ["qp", "dnn"])
def test_a_dive_by_every_kind_of_branch_is_sound_and_has_partitions(name):
    problem, result = dense(11, [5, 4, 2], 2), None
    labels = mc.testing.enumerate_optimum(problem)[1]
    for u, v in [(0, 1), (2, 3), (4, 5), (1, 6)]:
        paired = problem.join(u, v) if labels[u] == labels[v] else problem.separate(u, v)
        for problem in (paired, paired.forbid({10 - u: (labels[10 - u] + 1) % 3})):
            result = mc.run(problem, [name], warm_start=result, options={f"{name}.max_iterations": 50})
            assert result.lower <= problem.objective(labels) <= result.upper
            assert result.bounds[0].upper is not None


def test_qp_keeps_to_the_rules_and_its_details_are_the_duals():
    problem = dense(14, [6, 6, 2], 3).fix({13: 0}).forbid({0: 1, 1: 0, 2: 2})
    result = bound(problem, "qp")
    assert not result.X[~problem.allowed].any()
    assert pytest.approx(result.X[problem.groups], abs=0.02) == result.X
    details = result.bounds[0].details
    grid = np.ix_(details["vertices"], details["sets"])
    reduced = np.where(problem.allowed[grid], details["gradient"] - details["prices"], 1e9)
    assert np.vdot(reduced - reduced.min(axis=1)[:, None], result.X[grid]) < 0.01


@pytest.mark.parametrize("name", ["dnn", "sdp", "sdp-ipm"])
def test_the_lifted_details_give_the_bound(name):
    costs = np.random.default_rng(0).integers(-9, 9, (8, 3))
    problem = mc.Problem(mc.generators.dense_random(8), [3, 3, 2], {2: 0}, costs=costs)
    row, lifting = bound(problem, name).bounds[0], Lifting(problem)
    Y = row.details["factor"] @ row.details["factor"].T if name == "sdp" else row.details["Y"]
    value = lifting.reduction.constant + lifting.unit * np.vdot(lifting.cost, Y)
    assert value == pytest.approx(row.value, abs=0.6)
    assert name == "sdp" or lifting.bound(row.details["Z"] / lifting.unit) == pytest.approx(
        row.value, abs=0.01
    )
    assert row.details["vertices"].tolist() == [0, 1, 3, 4, 5, 6, 7]


def test_the_eigenvalue_details_are_eigenpairs():
    problem = mc.Problem(mc.generators.dense_random(12), [5, 5, 2], {0: 1})
    details = bound(problem, "projeig-L").bounds[0].details
    vectors, G = details["eigenvectors"], reduce_problem(problem).adjacency - np.diag(details["diagonal"])
    assert vectors.T @ G @ vectors == pytest.approx(np.diag(details["eigenvalues"]))
    assert np.sign(details["set_eigenvalues"]).tolist() == [-1, 1]
