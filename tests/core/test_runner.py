"""The core trusts no plugin."""

import math

import numpy as np
import pytest

import mcframework as mc
from fakes import declaring, plugin, proved, raising, rows

PROBLEM = mc.Problem(mc.generators.dense_random(9), [4, 4, 1])
OPTIMUM, BEST = mc.testing.enumerate_optimum(PROBLEM)
HONEST = plugin("honest", lower_bound=lambda: proved(2.5))
PERFECT = plugin("perfect", upper_bound=lambda: BEST)


def test_there_is_always_a_partition():
    result = mc.run(PROBLEM.fix({0: 2}), [HONEST])
    assert list(rows(result)) == ["honest", "mincostflow"]
    assert (result.lower, result.guarantee, result.lower_plugin) == (3, "rigorous", "honest")
    assert result.upper == PROBLEM.cut(PROBLEM.fix({0: 2}).check(result.labels))


@pytest.mark.parametrize(
    ("value", "lower"), [(1e-5, 0), (-3.0, 0), (2.001, 3), (2 + 1e-9, 2), (-math.inf, 0)]
)
def test_noise_is_not_rounded_up(value, lower):
    assert mc.run(PROBLEM, [plugin(lower_bound=lambda: value)]).lower == lower


def test_fractional_weights_are_not_rounded():
    assert mc.run(mc.Problem(PROBLEM.adjacency * 0.9, PROBLEM.sizes), [HONEST]).lower == 2.5


@pytest.mark.parametrize("value", [OPTIMUM + 0.5, 1e300, math.inf])
def test_a_bound_above_a_cut_is_refuted(value):
    result = mc.run(PROBLEM, [plugin(lower_bound=lambda: proved(value)), HONEST, PERFECT])
    assert (result.bounds[0].status, result.lower, result.optimal) == ("refuted", 3, False)
    assert max(lower for _, lower, _ in result.history) == 3
    assert result.to_dict()["bounds"][0]["value"] != math.inf


def test_a_wild_claim_is_refuted_even_without_rounding():
    result = mc.run(PROBLEM, [plugin(lower_bound=lambda: 1000)], rounding=False)
    assert (result.bounds[0].status, result.lower, result.upper) == ("refuted", 0, None)


@pytest.mark.parametrize(
    ("hooks", "words"),
    [
        ({"lower_bound": raising(ZeroDivisionError("oops"))}, "ZeroDivisionError: oops"),
        ({"lower_bound": raising(SystemExit(1))}, "SystemExit"),
        ({"lower_bound": raising(BaseException("panic"))}, "panic"),
        ({"lower_bound": lambda: 0, "declaration": declaring(memory=None)}, "its estimate failed"),
        ({"lower_bound": lambda: 0, "declaration": declaring(seconds=math.nan)}, "seconds=nan"),
        ({"lower_bound": lambda: mc.Bound(None, status="failed", message=KeyError("lost"))}, "lost"),
        ({"lower_bound": lambda: math.nan}, "NaN"),
        ({"lower_bound": lambda: "7"}, "not a str"),
        ({"lower_bound": lambda progress: progress(5) or 1 / 0}, "division"),
        ({"approximate_X": lambda: np.ones((3, 9))}, "shape (9, 3)"),
        ({"approximate_X": lambda: np.full((9, 3), np.nan)}, "finite"),
        ({"upper_bound": lambda: np.zeros(9)}, "sizes (9, 0, 0)"),
        ({"upper_bound": lambda X: X.fill(0)}, "read-only"),
        ({"lower_bound": lambda problem: problem.adjacency.data.fill(0)}, "read-only"),
    ],
)
def test_a_failure_costs_only_its_own_row(hooks, words):
    result = mc.run(PROBLEM, [plugin(**hooks), HONEST])
    assert (result.bounds[0].status, result.bounds[0].value, result.lower) == ("failed", None, 3)
    assert words in result.bounds[0].message
    assert result.upper == PROBLEM.cut(PROBLEM.check(result.labels))


@pytest.mark.parametrize("owner", [lambda problem: problem, lambda problem: problem.graph])
def test_a_plugin_cannot_swap_the_weights(owner):
    def lower_bound(problem):
        matrix = owner(problem).adjacency
        matrix.data = matrix.data * 5

    problem = mc.Problem(PROBLEM.adjacency * 2, PROBLEM.sizes)
    result = mc.run(problem, [plugin(lower_bound=lower_bound), "projeig-A", PERFECT])
    assert result.lower <= result.upper == 2 * OPTIMUM


def test_a_partition_that_breaks_a_fixing_is_refused():
    result = mc.run(PROBLEM.fix({0: int(BEST[0] + 1) % 3}), [PERFECT])
    assert "vertex 0 is fixed" in result.bounds[0].message


def test_none_means_does_not_apply():
    row = mc.run(PROBLEM, [plugin(lower_bound=lambda: None)]).bounds[0]
    assert (row.status, row.message) == ("skipped", "does not apply")


def test_every_X_is_rounded_and_credited():
    offers = [np.eye(3)[np.sort(BEST)], np.eye(3)[BEST]]
    source = plugin(lower_bound=lambda: proved(1, state=offers), approximate_X=lambda state: state)
    result = mc.run(PROBLEM, [source])
    assert (result.upper, result.bounds[0].upper, result.upper_plugin) == (OPTIMUM, OPTIMUM, "mincostflow")
    assert np.array_equal(result.X, offers[0])


def test_of_equal_bounds_the_better_guarantee_counts():
    assert mc.run(PROBLEM, [plugin(lower_bound=lambda: 2.9), HONEST]).guarantee == "rigorous"
    assert mc.run(PROBLEM, [plugin(lower_bound=lambda: 3.9), HONEST]).guarantee == "claimed"


def test_a_plugin_too_large_for_memory_is_skipped_with_advice():
    declaration = mc.Declaration(estimate=declaring(memory=5e15).estimate, instead="flow")
    row = mc.run(PROBLEM, [plugin(declaration=declaration, lower_bound=raising(MemoryError()))]).bounds[0]
    assert row.status == "skipped"
    assert "5,000,000 GB" in row.message
    assert "use flow" in row.message


OPTIONS = {"steps": mc.Option(5, minimum=1), "rate": mc.Option(0.5), "fast": mc.Option(False)}


@pytest.mark.parametrize(
    "given", [{"fake.steps": "1e3", "fake.fast": "Yes"}, {"fake": {"steps": 1e3, "fast": 1}}]
)
def test_options_are_converted(given):
    seen = {}
    source = plugin(
        declaration=mc.Declaration(options=OPTIONS), lower_bound=lambda options: seen.update(options)
    )
    mc.run(PROBLEM, [source], options=given)
    assert repr(seen) == "{'steps': 1000, 'rate': 0.5, 'fast': True}"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"options": {"fake.step": 1}}, "did you mean 'steps'"),
        ({"options": {"fake.steps": 0}}, "at least 1"),
        ({"options": {"fake.steps": "2.5"}}, "whole number"),
        ({"options": {"fake.rate": "nan"}}, "must be a number"),
        ({"options": {"other.steps": 1}}, "not in this run"),
        ({"options": {"steps": 1}}, "plugin.name"),
        ({"time_limit": -1}, "time limit"),
        ({"time_limit": math.nan}, "time limit"),
        ({"threads": 0}, "threads"),
        ({"seed": -1}, "seed"),
        ({"cutoff": math.nan}, "cutoff"),
        ({"incumbent": [0] * 8}, "needs 9 labels"),
        ({"max_moved": "5%"}, "needs the partition to start from"),
        ({"warm_start": BEST}, "earlier Result"),
    ],
)
def test_bad_arguments_name_their_cause(arguments, words):
    source = plugin(declaration=mc.Declaration(options=OPTIONS), lower_bound=lambda: 0)
    with pytest.raises(mc.InputError, match=words):
        mc.run(PROBLEM, [source], **arguments)
