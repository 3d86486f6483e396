"""What ``refine`` does on huge graphs that are no meshes, forced on smaller ones."""

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

import mcframework as mc
from limits import obeys
from mcframework.testing import small_problems
from mcframework_refine import _search, _strategy
from mcframework_refine._bisection import Bisector
from mcframework_refine._kway import _multilevel
from mcframework_refine._level import Level
from mcframework_refine._multiway import improve_pairs
from mcframework_refine._streaming import stream

HUBS = mc.Graph.of(nx.barabasi_albert_graph(4000, 3, seed=0))


def test_streaming_meets_exact_sizes_and_fixings():
    for problem in small_problems(200, seed=3):
        if (problem.fixed_labels < 0).any():
            labels = stream(problem, mc.Progress())
            assert np.bincount(labels, minlength=problem.k).tolist() == list(problem.sizes)
            assert ((problem.fixed_labels < 0) | (problem.fixed_labels == labels)).all()


@pytest.mark.parametrize(
    ("sizes", "weights"),
    [
        ("25%,25%,25%,25%,0", None),
        ("20%,30%,40%,rest", None),
        ("..26%,..26%,..26%,..26%,0", None),
        ("..26%,..26%,..26%,..26%,..1%", 1 + np.arange(4000) % 5),
    ],
)
def test_a_streamed_partition_is_offered_before_the_multilevel_one(monkeypatch, sizes, weights):
    monkeypatch.setattr(_search, "resists_coarsening", lambda problem: True)
    problem = mc.Problem(HUBS, sizes, vertex_weights=weights)
    labels = stream(problem, mc.Progress())
    assert obeys(problem, labels)
    assert problem.cut(labels) < 0.7 * problem.cut(np.random.default_rng(0).permutation(labels))
    result = mc.run(problem, "refine", options={"refine": {"effort": 0}})
    assert problem.cut(labels) in [upper for _, _, upper in result.history]


def test_levels_that_are_hardly_thinner_are_skipped_at_little_cost(monkeypatch):
    problem = mc.Problem(HUBS, [500] * 8 + [0])
    refined = mc.run(problem, "refine", options={"refine": {"effort": 0}}).upper
    monkeypatch.setattr(_multilevel, "HUGE", HUBS.edges)
    result = mc.run(problem, "refine", options={"refine": {"effort": 0}})
    assert obeys(problem, result.labels)
    assert refined != result.upper < 1.1 * refined


def test_only_a_large_graph_that_is_no_mesh_is_streamed(monkeypatch):
    hubs, mesh = (mc.Problem(graph, "50%,50%,0") for graph in (HUBS, mc.generators.grid(80, 80)))
    assert not _strategy.resists_coarsening(hubs)
    monkeypatch.setattr(_strategy, "HUGE", 1000)
    monkeypatch.setattr(_strategy, "_MANY_VERTICES", 1000)
    assert _strategy.resists_coarsening(hubs)
    assert not _strategy.resists_coarsening(mesh)


def test_pairs_that_were_redrawn_before_a_stop_are_kept():
    problem, rng = mc.Problem(mc.generators.grid(20, 20), [100] * 4 + [0]), np.random.default_rng(0)
    before, answers = rng.permutation(np.arange(400, dtype=np.int32) % 4), iter([False, True])
    level, bisector = Level.of(problem.adjacency, problem.fixed_labels), Bisector(False, True, rng)
    work = improve_pairs(level, np.array(problem.sizes), bisector, before, stop=lambda: next(answers))
    with pytest.raises(StopIteration) as end:
        while True:
            next(work)
    after = end.value.value
    assert len(set(before[before != after])) == 2
    assert problem.cut(after) < problem.cut(before)


def test_isolated_vertices_do_not_make_a_graph_a_mesh():
    def smoothness(graph, isolated):
        adjacency = sp.block_diag([graph.adjacency, sp.csr_array((isolated, isolated))])
        return mc.numerics.smoothness(mc.Problem(adjacency, "40%,40%,rest"))

    assert smoothness(HUBS, 8000) == pytest.approx(smoothness(HUBS, 1))
    assert smoothness(HUBS, 8000) < 0.85 < smoothness(mc.generators.grid(60, 60), 8000)
