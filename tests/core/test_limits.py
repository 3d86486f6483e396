import itertools
import json
import math
import pickle

import networkx as nx
import numpy as np
import pytest

import mcframework as mc
from limits import ALL_FEATURES, assert_sound, obeys, optimum, partitions
from mcframework.numerics import pack
from mcframework.testing import enumerate_optimum, small_problems

PATH = mc.Graph.of(nx.path_graph(10))
TINY = list(small_problems(150, seed=1, largest=5, features=ALL_FEATURES))


def weighted(weights, sizes, **rules):
    return mc.Problem(nx.path_graph(len(weights)), sizes, vertex_weights=weights, **rules)


@pytest.mark.parametrize(
    ("sizes", "limits"),
    [
        ("3..6,3..6,..1", ((3, 6), (3, 6), (0, 1))),
        ("25%..55%, 25% .. 55%,rest", ((3, 5), (3, 5), (0, 4))),
        ([(None, 6), (4, math.inf), 0], ((0, 6), (4, 10), (0, 0))),
        ("..,..,2", ((0, 8), (0, 8), (2, 2))),
        ("..6,..6,0", ((4, 6), (4, 6), (0, 0))),
        (np.array([[2, 9], [2, 9], [0, 0]]), ((2, 8), (2, 8), (0, 0))),
    ],
)
def test_ranges_round_inwards_and_tighten(sizes, limits):
    problem = mc.Problem(PATH, sizes)
    assert (problem.limits, problem.features) == (limits, ("ranges",))


def test_ranges_that_leave_no_choice_and_unit_weights_are_the_plain_problem():
    plain = mc.Problem(PATH, [5, 5, 0])
    assert mc.Problem(PATH, "..5,..5,0") == plain == mc.Problem(PATH, "50%,50%,0", vertex_weights=[1] * 10)
    assert mc.Problem(PATH, "..5,..5,0").features == ()


def test_sizes_measure_weight():
    problem = weighted([5, 1, 1, 4], "50%,50%,0")
    assert problem.sizes == (6, 5, 0)
    assert problem.sizes_of([0, 0, 1, 1]) == (6, 5, 0)
    assert problem != weighted([5, 1, 2, 3], "50%,50%,0")
    assert pickle.loads(pickle.dumps(fixed := problem.fix({0: 0}))) == fixed


def test_weights_come_from_the_graph_an_attribute_or_a_dictionary():
    graph = nx.path_graph("abc")
    nx.set_node_attributes(graph, {"a": 1, "b": 2, "c": 3}, "weight")
    nx.set_node_attributes(graph, {"a": 4, "b": 2, "c": 2}, "people")
    counting = mc.Problem(graph, "..,..,0", vertex_weights=False)
    assert counting.vertex_weights is mc.Problem(counting.graph, "..,..,0").vertex_weights is None
    for given, expected in [(None, [1, 2, 3]), ("people", [4, 2, 2]), ({"c": 7, "a": 0, "b": 1}, [0, 1, 7])]:
        assert mc.Problem(graph, "..,..,0", vertex_weights=given).vertex_weights.tolist() == expected


def test_decimal_weights_meet_a_limit_that_their_rounded_sum_misses():
    assert weighted([0.1, 0.1, 0.1, 0.3], "0.3,0.3,0").allows([0, 0, 0, 1])
    assert not weighted([0.1, 0.1, 0.1000001, 0.3], "..0.3,..0.4,0").allows([0, 0, 0, 1])


def test_a_small_rest_bears_the_rounding_of_the_total():
    assert mc.solve(weighted([5000.1, 0.1, 5000.2], "5000.1,5000.2,rest")).upper == 0


def test_whole_weights_are_exact_at_any_size():
    problem = weighted([1e18, 1, 1, 1e18], [(0, 10**18 + 1), (0, 10**18 + 1), 0])
    assert problem.allows([0, 0, 1, 1])
    assert not problem.allows([0, 0, 0, 1])
    assert mc.solve(problem).sizes == (10**18 + 1, 10**18 + 1, 0)


def test_a_set_of_size_zero_takes_no_vertex_that_weighs_nothing():
    assert mc.solve(weighted([2, 0, 2], "2,2,0")).upper == 1
    assert mc.solve(weighted([2, 0, 2], "2,2,..1%")).upper == 0
    with pytest.raises(mc.InfeasibleError, match="fixed to set 2"):
        weighted([2, 0, 2], "2,2,0").fix({1: 2})


@pytest.mark.parametrize(
    ("weights", "sizes", "message"),
    [
        ([1, -1, 2], "..,..,0", "weight '?-1'? of vertex '?1'? is negative"),
        ([1, math.nan, 2], "..,..,0", "not a number"),
        ([1, None, 2], "..,..,0", "missing"),
        ([1, 2, 9], "..7,..7,0", "weighs 9, and is heavier than any set"),
        ([1, 2, 3], "..2,..3,0", "hold at most 5 in all, but the vertices weigh 6"),
        ([1, 2, 3], "4..,4..,0", "need at least 8"),
        ([1, 2, 3], "4..2,..,0", "range 4..2 is empty"),
        ([1, 2, 3], "2.2..2.8,..,0", "holds no whole number"),
        ([1, 2, 3], "1..2..3,..,0", "a range is LEAST..MOST"),
        ([1, 2, 3], "3,2,0", "sum to 5, but the vertices weigh 6"),
        ([2, 1, 3], "2.5,3.5,0", "no set can weigh 2.5"),
        ([2**53 + 1, 1, 1], "..,..,0", "more digits than a double holds"),
        ([0, 0, 0], "0,0,0", "must stay empty"),
    ],
)
def test_bad_input_names_its_cause(weights, sizes, message):
    with pytest.raises(mc.InputError, match=message):
        weighted(weights, sizes)


def test_weights_must_be_there_and_be_as_many_as_the_vertices():
    with pytest.raises(mc.InputError, match="no vertex weights of its own"):
        mc.Problem(PATH, "..,..,0", vertex_weights=True)
    with pytest.raises(mc.InputError, match="one vertex weight for each of the 10"):
        mc.Problem(PATH, "..,..,0", vertex_weights=[1, 2])


def test_the_samples_cover_every_case():
    assert {feature for problem in TINY for feature in problem.features} == set(ALL_FEATURES)
    assert 10 < sum(enumerate_optimum(problem)[0] == math.inf for problem in TINY) < 75
    assert sum(not problem.balance.exact for problem in TINY) > 10


def test_checks_enumeration_and_packing_agree_with_an_independent_count():
    for problem in TINY:
        best, packing = optimum(problem), pack(problem)
        assert enumerate_optimum(problem)[0] == pytest.approx(best)
        assert packing.impossible == (best == math.inf)
        assert packing.impossible or obeys(problem, packing.labels)
        for labels in itertools.islice(itertools.product(range(problem.k), repeat=problem.n), 0, None, 37):
            assert problem.allows(labels) == obeys(problem, labels)


def test_every_partition_keeps_within_the_balance_and_the_room():
    for problem in TINY:
        balance, room = problem.balance, problem.room
        for labels in map(np.array, partitions(problem)):
            left = balance.loads(np.where(problem.fixed_labels < 0, labels, -1))
            assert ((balance.least <= balance.loads(labels)) & (balance.loads(labels) <= balance.most)).all()
            assert ((room.least <= left) & (left <= room.most)).all()


def test_a_packing_that_runs_out_of_steps_claims_nothing():
    problem = weighted([3, 3, 3, 3, 3, 3, 3, 10], "..16,..16,0").fix({7: 0, 0: 1, 1: 1})
    assert pack(problem).labels is not None
    hard = weighted([*range(1000, 1042, 2), 1], [10_000, "rest", 0])
    assert pack(hard, steps=10) == (None, False)


def test_no_partition_is_an_answer_that_survives_storage():
    result = mc.run(weighted([3, 3, 3, 2], "..4,..4,..4"))
    assert (result.exists, result.upper, result.labels, result.status) == (False, None, None, "converged")
    stored = mc.Result.from_dict(json.loads(json.dumps(result.to_dict(), allow_nan=False)))
    assert (stored.exists, stored.limits, stored.optimal) == (False, ((0, 4),) * 3, False)


def test_an_incumbent_above_the_limits_is_no_answer_and_no_cutoff():
    problem = weighted([5, 1, 1, 4], "..6,..6,0")
    result = mc.run(problem, incumbent=[0, 0, 0, 1])
    assert (result.labels.tolist(), result.moved, result.optimal) == ([0, 0, 1, 1], 1, True)


class Released:
    """Exact on the problems that release 0.1.0 had, and it checks that it sees no other."""

    name = "released"

    @mc.hookimpl
    def lower_bound(self, problem, warm_start, incumbent):
        assert sum(problem.sizes) == problem.n
        assert problem.features == ()
        assert warm_start in (None, problem.graph.fingerprint)
        assert incumbent is None or problem.allows(incumbent)
        return mc.Bound(enumerate_optimum(problem)[0] * (1 - 1e-12), state=problem.graph.fingerprint)

    @mc.hookimpl
    def approximate_X(self, problem):
        return np.eye(problem.k)[enumerate_optimum(problem)[1]]

    @mc.hookimpl
    def upper_bound(self, problem, X):
        assert X.shape == (problem.n, problem.k)
        return enumerate_optimum(problem)[1]


def test_a_released_plugin_gets_a_relaxation_or_is_skipped_with_the_reason():
    reasons, answers = set(), 0
    for problem in TINY + list(small_problems(40, largest=4, features=["ranges"])):
        if problem.vertex_weights is None and problem.balance.most.sum() > 9:
            continue
        earlier = mc.run(mc.Problem(problem.graph, [1, "rest", 0]), [Released()])
        result = mc.run(problem, [Released()], warm_start=earlier)
        assert_sound(problem, result)
        assert_sound(problem, mc.run(problem, [Released()], warm_start=result, incumbent=result.labels))
        reasons.add(result.bounds[0].message)
        answers += bool(problem.features and result.bounds[0].value)
    assert "it does not handle ranges or vertex weights" in reasons
    assert answers > 3


def test_padding_is_exact_where_only_upper_limits_bind():
    result = mc.run(mc.Problem(nx.cycle_graph(6), "..4,..4,0"), [Released()])
    assert (result.lower, result.upper, result.upper_plugin, result.X.shape) == (2, 2, "released", (6, 3))


def test_check_plugin_finds_a_bound_that_takes_weight_for_a_count():
    class Counts:
        declaration = mc.Declaration(features=["ranges", "vertex_weights"])

        @mc.hookimpl
        def lower_bound(self, problem):
            if problem.vertex_weights is None:
                return 0
            counts = np.bincount(enumerate_optimum(problem)[1], minlength=problem.k)
            return enumerate_optimum(mc.Problem(problem.graph, counts[::-1]))[0] if counts.any() else 0

    with pytest.raises(mc.PluginError, match=r"(?s)validity.*vertex_weights=\["):
        mc.testing.check_plugin(Counts(), problems=30)
