"""Searches kept apart and weighted afresh. ``ALWAYS`` lets that happen on graphs of any size."""

import math

import numpy as np
import pytest
import scipy.sparse as sp

import mcframework as mc
from flow_cases import bound, planted
from mcframework.generators import grid
from mcframework.testing import enumerate_optimum, small_problems
from mcframework_flow import _bundle, declaration
from mcframework_flow._bundle import Bundle
from mcframework_flow._columns import Column, Packed, combine
from mcframework_flow._instance import Instance
from mcframework_flow._routing import Routing

ALWAYS = {"bundled_vertices": 0, "columns": (1, 24), "bundled_age": math.inf}


@pytest.fixture
def bundled(monkeypatch):
    """Return a list that grows with each new choice of weights."""
    calls, lighten = [], _bundle.lighten
    monkeypatch.setattr(_bundle, "lighten", lambda *given: calls.append(0) or lighten(*given))
    return calls


def column(rng, records=()):
    return Column.of(Routing(1.0, rng.random(3000), rng.random(50), 1, records))


@pytest.mark.parametrize("exponents", [(0, 1), (-9, 0), (-320, -300), (-320, 300)])
def test_packing_rounds_up_and_only_a_little(exponents):
    values = np.append(10.0 ** np.random.default_rng(0).uniform(*exponents, 5000), [0, -0.0])
    unpacked = combine([Column.of(Routing(1.0, values, values, 1))], np.ones(1), 1).loads
    assert (unpacked >= values).all()
    assert (unpacked <= values * (1 + 2.0**-11) + max(values.max() * 2.0**-31, 1e-310)).all()
    assert not unpacked[-2:].any()


@pytest.mark.parametrize("fault", [np.nan, -np.nan, np.inf, -1e-300])
def test_packing_refuses_what_it_cannot_round_up(fault):
    with pytest.raises(FloatingPointError):
        Packed.of(np.array([1.0, fault, 0.0]))


def test_columns_add_up_with_their_weights_and_records():
    rng = np.random.default_rng(0)
    loads, weights = rng.random((11, 250_001)), np.append(rng.random(10), 0)
    columns = [Column.of(Routing(2.0, row, row[:9].copy(), 1, ((0.5, i),))) for i, row in enumerate(loads)]
    routing = combine(columns, weights, 2)
    ratios = np.append(routing.loads / (weights @ loads), routing.strengths / (weights @ loads[:, :9]))
    assert 1 < ratios.min() < ratios.max() < 1.0005
    assert routing.total == pytest.approx(2 * weights.sum())
    assert routing.records == tuple((weights[i] / 2, i) for i in range(10))


def test_merging_keeps_the_mixture():
    rng = np.random.default_rng(0)
    bundle = Bundle(tuple(column(rng, ((1.0, "x" * i),)) for i in range(12)), np.arange(12.0) % 5)
    reduced = bundle.reduced(3, math.inf)
    before, after = (combine(each.columns, each.weights, 1) for each in (bundle, reduced))
    assert len(reduced.columns) == 3
    assert after.total == pytest.approx(before.total)
    assert 1 <= (after.loads / before.loads).min() < (after.loads / before.loads).max() < 1.003
    assert {record: weight for weight, record in after.records} == pytest.approx(
        {record: weight for weight, record in before.records}
    )


def test_long_records_of_little_use_are_dropped_first():
    rng = np.random.default_rng(0)
    columns = tuple(column(rng, ((1.0, record),)) for record in ("long" * 9, "short", "light"))
    kept = Bundle(columns, np.array([1, 1, 0.2])).reduced(9, 8).columns
    assert [each.records[0][1] for each in kept] == ["short", "light"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("searches", "spread"), [(7, 0), (700, 0), (700, 140)])
def test_it_never_exceeds_the_optimum(bundled, searches, spread):
    rng = np.random.default_rng(0)
    for small in small_problems(80, seed=searches + spread):
        upper = sp.triu(small.adjacency).tocsr()
        upper.data = upper.data * 10.0 ** rng.uniform(-2 * spread, spread, upper.nnz)
        problem = mc.Problem(upper + upper.T, small.sizes, small.fixed)
        if np.count_nonzero(problem.sizes[:-1]) < 2 or not upper.nnz:
            continue
        result = bound(Instance.of(problem), searches, 2, **ALWAYS)
        assert 0 <= result.value <= enumerate_optimum(problem)[0], problem
    assert len(bundled) > 30


@pytest.mark.parametrize(
    ("widths", "features"),
    [
        ([50, 50], {"removed": 3, "weighted": True}),
        ([30, 70], {"masses": True}),
        ([50, 50], {"fixed": 12, "islands": 5}),
        ([25] * 4, {}),
    ],
)
def test_it_stays_below_a_planted_cut_however_it_is_stopped(bundled, widths, features):
    instance, cut = planted(40, widths, **features)
    stopped = bound(instance, 900, 2, None, mc.Progress(listener=lambda value, *_: value > 0), **ALWAYS)
    assert bundled
    result = bound(instance, 100 * len(widths) + 100, 2, stopped.state, **ALWAYS)
    assert stopped.value <= result.value
    assert 0.8 * cut < result.value <= cut


@pytest.mark.parametrize("last", [0.5, 0.0])
def test_a_sweep_that_the_clock_cuts_short_stays_below_a_planted_cut(bundled, last):
    """With ``last`` seconds left the weights are chosen once more. With none, it is only averaged in."""

    class Countdown(mc.Progress):
        @property
        def remaining(self):
            return next(seconds, last)

    seconds = iter(range(60, 1, -1))
    instance, cut = planted(40, [50, 50], removed=3, weighted=True, fixed=4, islands=2)
    result = bound(instance, 10**4, 2, None, Countdown(), **ALWAYS)
    assert bundled
    assert result.status is mc.Status.TIME_LIMIT
    assert 0 < result.value <= cut
    assert result.state.certificate().evaluate(result.state.routing).bound <= cut


def test_the_mixture_proves_a_cut_beside_a_removed_set_long_before_the_average():
    instance = Instance.of(mc.Problem(grid(200, 200), (19950, 19950, 100)))
    result = bound(instance, 130, 2)
    assert 5 < result.value <= 100
    assert bound(instance, 130, 2).value == result.value
    assert bound(instance, 130, 2, bundled_vertices=math.inf).value < result.value / 2


def test_the_memory_estimate_counts_the_searches_kept_for_one_large_set_among_many():
    graph = grid(200, 200)
    equal, unequal, few = (
        declaration.estimate(mc.Problem(graph, sizes)).memory
        for sizes in ([2500] * 16 + [0], [16000] + [1600] * 15 + [0], [16000, 12000, 12000, 0])
    )
    assert equal < unequal == few
