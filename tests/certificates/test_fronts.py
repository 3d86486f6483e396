import numpy as np
import pytest

import mcframework as mc
from forging import assert_certified, kinds, read, statement, step, write
from orderings import flops, in_blocks, least_front, random_graph

GRID = mc.generators.grid(3, 3)  # Its least front is 4.
WHEEL = [0, 0, 1, 2, 3, 1, 2, 4, 4]  # Each corner joins a side.


def verdict(path, proof, graph=GRID, **claim):
    return mc.verify(graph, write(path, statement(mc.OrderingProblem(graph), proof, **claim)))


@pytest.mark.parametrize("width", [1, 3])
@pytest.mark.parametrize(("plugins", "kind"), [(["minors"], "degree"), (["front-bounds", "flow"], "routing")])
def test_a_run_certifies_its_front(plugins, kind, width, tmp_path):
    graph, path = in_blocks(mc.generators.grid(8, 8), width), tmp_path / "c"
    result = mc.order(graph, plugins=plugins, certificate=path, threads=1)
    words = assert_certified(graph, result, path).statement
    assert 4 * width <= result.least_front <= 9 * width and kind in kinds(path)
    assert f"front of at least {result.least_front}." in words and words.endswith(f" {result.front}.")
    records = read(path)
    records[0][2]["lower"] += 1
    assert "proves only" in mc.verify(graph, write(path, records)).reason


def test_a_minor_proves_its_least_degree_plus_one(tmp_path):
    proof = step("minor", step("degree"), images=WHEEL)
    assert verdict(tmp_path / "c", proof, lower=4)
    assert "proves only 4" in verdict(tmp_path / "c", proof, lower=5).reason


def test_blocks_are_joined_only_by_all_their_edges(tmp_path):
    proof = step("blocks", step("degree"), members=[[0, 1], [2, 3]])
    assert verdict(tmp_path / "c", proof, np.ones((4, 4)), lower=4)
    lacking = 1 - np.eye(4, k=3) - np.eye(4, k=-3)
    assert "proves only 2" in verdict(tmp_path / "c", proof, lacking, lower=3).reason


def test_the_flops_are_counted_again(tmp_path):
    order = [4, 0, 1, 2, 3, 5, 6, 7, 8]
    upper = flops(GRID.adjacency, order)
    assert verdict(tmp_path / "c", step("fixed"), labels=order, upper=upper)
    assert "has the value" in verdict(tmp_path / "c", step("fixed"), labels=order, upper=upper - 1).reason
    assert "8 is missing" in verdict(tmp_path / "c", step("fixed"), labels=[*order[:-1], 0], upper=1).reason


@pytest.mark.parametrize("seed", range(10))
def test_no_accepted_minor_exceeds_the_least_front(seed, tmp_path):
    graph, rng = random_graph(7, 0.35, seed), np.random.default_rng(seed)
    claim = least_front(graph) + 1
    for _ in range(10):
        images = np.unique(rng.integers(0, 7, 7), return_inverse=True)[1] - rng.integers(2)
        assert not verdict(tmp_path / "c", step("minor", step("degree"), images=images), graph, lower=claim)
