"""The methods for large graphs and many sets, against planted partitions."""

import itertools
import math
import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.spatial import Delaunay

import mcframework as mc
from flow_cases import bound, planted, solid_grid
from mcframework.certificates._paths import MOST_NESTING
from mcframework.generators import grid
from mcframework_flow import TECHNIQUES, _recording, _regions, _schedule, declaration
from mcframework_flow._diffusion import Diffusion
from mcframework_flow._instance import Instance
from mcframework_flow._network import Network


@pytest.mark.parametrize(
    ("widths", "searches", "features"),
    [
        ([50, 50], 150, {}),
        ([50, 50], 300, {"removed": 3, "weighted": True}),
        ([30, 70], 300, {"masses": True}),
        ([50, 50], 300, {"fixed": 12, "islands": 5}),
        ([12] * 8, 2500, {"masses": True, "weighted": True}),
    ],
)
@pytest.mark.parametrize("irregular", [False, True])
def test_it_comes_close_to_a_planted_cut_and_never_passes_it(irregular, widths, searches, features):
    settings = {"least_for_guess": 0, "shortcut": 0} if irregular else {}
    instance, cut = planted(40, widths, **features)
    reports, state = [], None
    for calls in (2, 5, math.inf):  # Stopped twice, and resumed.
        last = len(reports) + calls

        def listener(value, *_, last=last):
            reports.append(value)
            return len(reports) >= last

        state = bound(instance, searches, 2, state, mc.Progress(listener=listener), **settings).state
    assert state.irregular == irregular
    assert reports == sorted(reports)
    assert 0.8 * cut < reports[-1] <= cut


def test_far_fewer_searches_than_the_cut_has_edges_prove_much_of_it():
    result = bound(Instance.of(mc.Problem(grid(160, 160), (12800, 12800, 0))), 60)
    assert result.state.diffusion.levels
    assert 0.55 * 160 < result.value <= 160


def test_nested_zones_pay_on_a_solid_mesh_and_stay_below_its_cut():
    problem = mc.Problem(solid_grid(30), "50%,50%,0")
    nested = bound(Instance.of(problem), 16).value
    plain = bound(Instance.of(problem), 16, nested_noise=math.inf).value
    assert 0 < 1.5 * plain < nested <= problem.cut(np.arange(27_000) // 13_500)


def test_the_log_has_room_for_the_zones_of_any_search():
    """Compiled code writes it without a check: nine codes a vertex, and an end for two or more."""
    for vertices, noise in itertools.product((30, 10**3, 10**8), np.geomspace(0.01, 1e9, 60)):
        origins, share, inner, nesting = _schedule.Schedule(vertices, 6.0, 2.0).zones(noise, 1.0, 0)
        settled = 1 + sum(origins * share * (origins * inner) ** level for level in range(nesting))
        assert 9.5 * settled <= _recording._CODES_PER_VERTEX
        assert nesting <= MOST_NESTING


def test_many_sets_need_short_searches_and_no_array_by_vertex_and_set():
    instance = Instance.of(mc.Problem(grid(96, 96), [9] * 1024 + [0]))
    bound(instance, 1)  # Loads the kernels.
    tracemalloc.start()
    result, peak = bound(instance, 30_000), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 0.65 * 2 * 96 * 31 < result.value <= 2 * 96 * 31
    assert 1 < result.state.routing.total < 5  # The sets' worth of vertices in an average search.
    assert peak < 96**2 * 1024


def test_the_network_is_the_graph_renumbered():
    instance, _ = planted(30, [20, 20], weighted=True, islands=3)
    network = Network.of(instance.adjacency)
    expected, n = instance.adjacency[network.original][:, network.original], network.n
    weights = network.weights[network.arc_items - n]
    assert not (sp.csr_array((weights, network.heads, network.offsets), shape=(n, n)) != expected).nnz
    tails = np.repeat(range(n), np.diff(network.offsets))
    assert (np.sort([tails, network.heads], axis=0) == network.ends[:, network.arc_items - n]).all()
    assert sorted(np.unique(network.component, return_counts=True)[1]) == [2, 2, 2, 1200]
    assert (network.component[tails] == network.component[network.heads]).all()


def test_regional_averages_keep_the_trend_and_lose_the_noise():
    network = Network.of(grid(80, 80).adjacency)
    trend, noise = network.original % 80 / 80, np.random.default_rng(0).normal(size=6400)
    averages = Diffusion.of(network).average(3 * (trend + noise), np.full(6400, 3.0), 400)
    assert np.std(averages - trend) < 0.1


def test_first_lengths_single_out_shortcuts_and_leave_a_grid_alone():
    def first_lengths(adjacency):
        network = Network.of(adjacency)
        return network, _regions.first_lengths(network, Diffusion.of(network), np.ones(network.items))

    mesh, tails = grid(200, 200).adjacency, np.arange(10) * 4000 + 20
    assert first_lengths(mesh)[1] is None
    shortcuts = sp.csr_array((np.ones(10), (tails, tails + 160)), shape=mesh.shape)
    network, lengths = first_lengths(sp.csr_array(mesh + shortcuts + shortcuts.T))
    longest = np.argsort(lengths[network.n : -1])[-10:]
    assert sorted(network.original[network.ends[:, longest]].min(axis=0)) == tails.tolist()


def test_first_lengths_pay_on_a_delaunay_mesh():
    cells = Delaunay(np.random.default_rng(0).random((40_000, 2))).simplices
    edges = sp.coo_array((np.ones(cells.size), (cells.ravel(), np.roll(cells, 1, axis=1).ravel())))
    instance = Instance.of(mc.Problem(mc.Graph.pattern_of(edges), [2500] * 16 + [0]))
    guessed = bound(instance, 128).value
    assert guessed > 1.5 * bound(instance, 128, shortcut=math.inf).value > 0


def test_it_expects_less_of_a_large_graph_with_hubs():
    mesh = grid(250, 250).adjacency
    spokes = sp.csr_array(
        (np.ones(2000), (np.zeros(2000, int), 300 + 30 * np.arange(2000))), shape=mesh.shape
    )
    plain, hub = (
        declaration.estimate(mc.Problem(each, "50%,50%,0")) for each in (mesh, mesh + spokes + spokes.T)
    )
    assert 0 < hub.strength < plain.strength


def test_threads_beyond_two_go_by_the_free_memory():
    instance, threads = Instance.of(mc.Problem(grid(40, 40), (800, 800, 0))), 1000
    for share, limited in ((1e9, False), (0.0, True)):
        progress = mc.Progress()
        assert bound(instance, 8, threads, progress=progress, memory_share=share).value <= 40
        assert progress.timed == limited


def test_each_technique_can_be_switched_off():
    instance, cut = planted(40, [30, 70])
    eager = {"least_for_guess": 0, "shortcut": 0, "bundled_vertices": 0, "least_region": 1, "farthest": 1.2}
    eager |= {
        "nested_noise": 0,
        "plane_solidity": 1e-9,
        "zone_per_cell": 9,
        "vertices_per_nested_origin": 0.1,
    }
    eager |= {"regional_step": 9}
    whole = bound(instance, 64, **eager).value
    for technique in TECHNIQUES:
        value = bound(instance, 64, without=(technique,), **eager).value
        assert value != whole, technique
        assert 0 < value <= cut
    with pytest.raises(ValueError, match="without"):
        bound(instance, 1, without=("marching",))
