import json
import pickle

import networkx as nx
import numpy as np
import pytest

import mcframework as mc
from separators import check_separator, least_separators, small_graphs


@pytest.mark.parametrize("parts", [2, 3])
def test_both_bounds_meet_at_the_enumerated_optimum(parts):
    for graph in small_graphs(14, largest=8, seed=parts):
        for limit, optimum in least_separators(graph, parts).items():
            result = mc.separator(graph, limit, parts=parts)
            assert all(row.status != "refuted" for row in result.bounds)
            assert result.exists is (optimum is not None)
            assert result.upper == optimum
            if optimum is not None:
                assert result.lower == optimum == check_separator(graph, result.labels, parts, limit)


@pytest.mark.parametrize(
    ("graph", "max_side", "parts", "expected"),
    [
        (nx.empty_graph(2), None, 2, 0),
        (nx.empty_graph(4), None, 3, 0),
        (nx.empty_graph(9), 3, 2, 3),
        (nx.path_graph(3), None, 2, 1),
        (nx.path_graph(23), 5, 4, 3),
        (nx.cycle_graph(200), None, 2, 2),
        (nx.star_graph(500), None, 5, 1),
        (nx.complete_bipartite_graph(6, 30), None, 2, 6),
        (nx.grid_2d_graph(9, 30), "55%", 2, 9),
        (nx.grid_2d_graph(9, 30), 10**30, 2, 2),
        (nx.disjoint_union_all(map(nx.complete_graph, [3, 3, 2, 2, 2])), 6, 2, 0),
        (nx.disjoint_union_all([nx.path_graph(3)] * 700), None, 7, 0),
    ],
)
def test_known_families(graph, max_side, parts, expected):
    result = mc.separator(graph, max_side, parts=parts)
    labels = result.labels
    assert result.lower == result.upper == expected
    assert check_separator(mc.Graph.of(graph), labels, parts, result.max_side) == expected
    assert result.sizes == tuple(np.bincount(labels, minlength=parts + 1))
    assert sorted(result.permutation) == list(range(len(graph)))
    assert (np.diff(labels[result.permutation]) >= 0).all()


@pytest.mark.parametrize(
    ("graph", "parts"),
    [
        (nx.empty_graph(1), 2),
        (nx.empty_graph(3), 10**12),
        (nx.complete_graph(30), 2),
        (nx.cycle_graph(5), 3),
        (nx.complement(nx.mycielski_graph(5)), 3),
        (nx.disjoint_union(nx.complete_graph(40), nx.complete_graph(3)), 3),
    ],
)
def test_it_proves_that_none_exists(graph, parts):
    result = mc.separator(graph, parts=parts)
    assert result.exists is False
    assert result.upper is result.labels is result.permutation is None
    assert result.status == "converged"
    assert mc.SeparatorResult.from_dict(result.to_dict()).exists is False


def test_existence_stays_open_without_time():
    assert mc.separator(nx.complement(nx.mycielski_graph(5)), parts=3, time_limit=0).exists is None


def test_default_limit_and_ignored_weights():
    result = mc.separator(np.diag([-3.0, 0.5, 1e9, 2, 2, 2, 2, 2, 2], 1))
    assert (result.max_side, result.upper) == (6, 1)


@pytest.mark.parametrize(
    ("max_side", "expected"), [("50%", 4), (" 100 %", 9), ("5", 5), (5.0, 5), ("70", 70)]
)
def test_a_limit_is_a_count_or_a_percentage(max_side, expected):
    assert mc.separator(nx.path_graph(9), max_side).max_side == expected


@pytest.mark.parametrize("keyboard", [False, True])
@pytest.mark.parametrize(("parts", "optimum"), [(2, 4), (3, 8)])
def test_the_bounds_hold_wherever_the_search_is_stopped(parts, optimum, keyboard):
    graph, updates = mc.generators.grid(4, 11), []
    limit = (graph.n - optimum) // parts
    mc.separator(graph, limit, parts=parts, plugins=[], progress=updates.append)
    for last in np.linspace(0, len(updates) - 1, 15, dtype=int):
        heard = []

        def stop(update, heard=heard, last=last):
            heard.append(update)
            if (due := len(heard) > last) and keyboard:
                raise KeyboardInterrupt
            return due

        result = mc.separator(graph, limit, parts=parts, plugins=[], progress=stop)
        assert (result.status == "interrupted") == (len(heard) > last)
        assert result.exists is not False
        assert result.lower <= optimum <= (result.upper or optimum)


def test_without_any_time_there_is_still_a_separator():
    graph = mc.generators.grid(30, 30)
    result = mc.separator(graph, time_limit=0)
    assert result.status == "time_limit"
    assert result.lower < result.upper == check_separator(graph, result.labels, 2, 600)


@pytest.mark.parametrize("keyboard", [False, True])
def test_stopping_keeps_the_best_separator(keyboard):
    graph, sizes = mc.generators.sparse_random(200, 0.05, seed=1), []

    def stop_when_annealed(update):
        sizes.append(update.upper)
        if keyboard and update.plugin == "annealing":
            raise KeyboardInterrupt
        return update.plugin == "annealing"

    result = mc.separator(graph, progress=stop_when_annealed)
    assert result.status == "interrupted"
    assert sizes[-1] >= result.upper == check_separator(graph, result.labels, 2, 133)


def test_ctrl_c_inside_a_plugin_ends_the_whole_search():
    calls = []

    class Interrupted:
        @mc.hookimpl
        def upper_bound(self):
            calls.append(1)
            raise KeyboardInterrupt

    result = mc.separator(mc.generators.sparse_random(200, 0.05, seed=1), plugins=[Interrupted()])
    assert (result.status, result.exists, len(calls)) == ("interrupted", True, 1)


def test_a_named_plugin_that_fails_is_reported():
    class Broken:
        @mc.hookimpl
        def lower_bound(self):
            raise RuntimeError("out of order")

    result = mc.separator(nx.path_graph(9), plugins=iter([Broken()]))
    assert result.optimal
    assert ["out of order" in row.message for row in result.bounds if row.status == "failed"] == [True]


def test_a_result_repeats_and_survives_storage():
    graph = mc.generators.grid(5, 9, torus=True)
    result = mc.separator(graph, seed=3)
    stored = mc.SeparatorResult.from_dict(json.loads(json.dumps(result.to_dict(), allow_nan=False)))
    assert stored.to_dict() == pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    assert (mc.separator(graph, seed=3).labels == stored.labels).all()
    assert result.history[-1][1:] == (result.lower, result.upper)
    assert result.guarantee == "rigorous"


@pytest.mark.parametrize("max_side", [0, -2, 1.5, "1%", "150%", "rest", True, float("nan")])
def test_a_bad_limit_is_refused(max_side):
    with pytest.raises(mc.InputError, match="largest side"):
        mc.separator(nx.path_graph(9), max_side)


@pytest.mark.parametrize("parts", [1, 2.5, "3", None])
def test_a_bad_number_of_parts_is_refused(parts):
    with pytest.raises(mc.InputError, match="number of parts"):
        mc.separator(nx.path_graph(9), parts=parts)


def test_published_optima(reference):
    for row in reference("separators.tsv"):
        graph = mc.read_graph(row["path"]) if row["proved_lower"] == row["best_known"] else None
        if graph is not None and graph.edges < 2000:
            result = mc.separator(graph, int(row["max_side"]), plugins=[], time_limit=300)
            assert result.lower == result.upper == int(row["best_known"])
