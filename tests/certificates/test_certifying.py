"""What a run does about proofs that are missing or false, about stops, and about its file."""

import os
import pickle
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

import mcframework as mc
from forging import assert_certified, kinds
from mcframework.engine import certify

PROBLEM = mc.Problem(nx.path_graph(4), (2, 2, 0))
GRID = mc.Problem(mc.generators.grid(20, 20), (200, 200, 0))
LINE = {"amounts": np.ones(1), "targets": np.array([-1]), "codes": np.array([0x80, 0, 0, 0, 0xA0])}
ROUTING = mc.Proof("routing", {"weights": np.ones(1)}, [mc.Proof("paths", LINE)])


def outsider(value, proof=None):
    @mc.hookimpl
    def lower_bound():
        return mc.Bound(value, mc.Guarantee.RIGOROUS, proof=proof)

    return lower_bound


@pytest.mark.parametrize("proof", [ROUTING, lambda: ROUTING])
def test_an_outsiders_proof_is_checked_and_kept(proof, path):
    assert mc.run(PROBLEM, [outsider(1, proof)]).assurance == "asserted"
    result = mc.run(PROBLEM, [outsider(1, proof)], certificate=path)
    assert assert_certified(PROBLEM.graph, result, path).lower == 1


@pytest.mark.parametrize(
    ("proof", "cause"),
    [
        (None, "it came without a proof"),
        (mc.Proof("oracle"), "no kind of proof called 'oracle'"),
        (mc.Proof("fixed"), "its proof gives only 0"),
        (lambda: 1 / 0, "ZeroDivisionError"),
        ("trust me", "a proof is a Proof"),
    ],
)
def test_a_bound_without_a_sound_proof_is_left_out_with_a_note(proof, cause, path, caplog):
    result = mc.run(GRID, [outsider(19, proof), "projeig-L"], certificate=path)
    assert (
        (result.lower, result.lower_plugin)
        == (mc.verify(GRID.graph, path).lower, "projeig-L")
        == (3, "projeig-L")
    )
    assert cause in result.bounds[0].message
    assert "left out of the certificate" in caplog.text
    assert result.history[-1][1] == 3


def test_a_bound_without_a_proof_does_not_end_the_search(path):
    result = mc.solve(PROBLEM, [outsider(1), "refine"], certificate=path)
    assert mc.verify(PROBLEM.graph, path).optimal
    assert result.nodes > 1


def test_the_result_says_who_vouches_for_its_bound():
    import mcframework_flow

    assert mc.run(PROBLEM, ["flow"]).assurance == mc.run(PROBLEM, [mcframework_flow]).assurance == "built-in"
    result = mc.solve(mc.Problem(nx.cycle_graph(6), (3, 3, 0)), [outsider(1), "refine"])
    assert mc.Result.from_dict(result.to_dict()).assurance == "asserted"


def test_an_outsiders_bound_stays_asserted_after_a_checkpoint(tmp_path):
    mc.solve(GRID, [outsider(19)], node_limit=1, checkpoint=tmp_path / "saved")
    result = mc.solve(GRID, ["projeig-L"], node_limit=1, checkpoint=tmp_path / "saved")
    assert (result.lower, result.assurance) == (19, "asserted")


def test_a_proof_that_fails_at_a_node_costs_only_that_bound(path, caplog):
    @mc.hookimpl
    def lower_bound(problem):
        value = int(problem.fixed_labels.max() >= 0)
        return mc.Bound(value, mc.Guarantee.RIGOROUS, proof=lambda: 1 / 0)

    result = mc.solve(PROBLEM, [lower_bound, "refine"], certificate=path)
    assert result.optimal and mc.verify(PROBLEM.graph, path).optimal
    assert caplog.text.count("could not be stored") == 1


def test_a_cutoff_that_the_check_undoes_is_not_reported(path):
    result = mc.run(GRID, [outsider(19, mc.Proof("fixed"))], cutoff=10, certificate=path)
    assert (result.lower, result.status) == (0, "converged")


def test_no_certificate_costs_no_proof_and_no_import():
    assert mc.run(PROBLEM, [outsider(1, lambda: pytest.fail("it was asked for"))]).lower == 1
    code = (
        "import sys, mcframework as mc;"
        "mc.run(mc.Problem(mc.generators.grid(3, 4), (6, 6, 0)), ['projeig-L']);"
        "assert not [name for name in sys.modules if 'certif' in name and 'mcframework.' in name]"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_checker_loads_no_solver(path, tmp_path):
    mc.io.write_graph(GRID.graph, tmp_path / "grid.mtx")
    mc.run(GRID, ["flow"], options={"flow.max_iterations": 50}, certificate=path)
    code = (
        "import sys, mcframework as mc; assert mc.verify(mc.read_graph('grid.mtx'), 'proof.cert').lower;"
        "solvers = 'mcframework_', 'mcframework.numerics', 'mcframework.engine';"
        "assert not [name for name in sys.modules if name.startswith(solvers)]"
    )
    subprocess.run([sys.executable, "-c", code], check=True, cwd=tmp_path)


@pytest.mark.parametrize("name", ["flow", "exact", "diagonal", "sdp"])
def test_ctrl_c_keeps_what_was_proved(name, path):
    def interrupt(update):
        if update.lower > 0:
            raise KeyboardInterrupt

    problem = GRID if name == "flow" else mc.Problem(mc.generators.sparse_random(60, 0.1), (30, 30, 0))
    result = mc.run(problem, [name], progress=interrupt, certificate=path)
    assert result.status == "interrupted"
    assert assert_certified(problem.graph, result, path).lower > 0


@pytest.mark.parametrize("presses", [1, 2])
def test_only_a_second_ctrl_c_gives_up_the_certificate(presses, path, monkeypatch):
    calls, check = iter(range(9)), certify.proved_bound

    def interrupted(*arguments):
        if next(calls) < presses:
            raise KeyboardInterrupt
        return check(*arguments)

    monkeypatch.setattr(certify, "proved_bound", interrupted)
    path.write_text("earlier")
    result = mc.run(GRID, ["projeig-L"], certificate=path)
    assert (result.lower, result.status) == (3, "interrupted")
    assert (result.assurance, path.read_bytes() == b"earlier") == [("checked", False), ("built-in", True)][
        presses - 1
    ]
    assert os.listdir(path.parent) == [path.name]


def test_a_time_limit_of_zero_and_an_earlier_result(path):
    result = mc.run(GRID, time_limit=0, certificate=path)
    assert_certified(GRID.graph, result, path)
    earlier = mc.run(GRID, ["flow"], options={"flow.max_iterations": 400})
    result = mc.run(GRID, ["flow"], options={"flow.max_iterations": 90}, warm_start=earlier, certificate=path)
    assert assert_certified(GRID.graph, pickle.loads(pickle.dumps(result)), path).lower > 0


def test_partition_is_certified_with_its_own_weights(path):
    graph = nx.grid_2d_graph(4, 5)
    nx.set_node_attributes(graph, {node: 1 + sum(node) % 3 for node in graph}, "weight")
    found = assert_certified(graph, mc.partition(graph, 3, "10%", certificate=path), path)
    assert found.optimal
    assert "own vertex weights" in found.statement
    assert "search" in kinds(path) or "widen" in kinds(path)


def test_a_file_that_cannot_be_written(path, monkeypatch, caplog):
    for bad in path / "missing" / "x", path.parent, "-", 3:
        with pytest.raises(mc.InputError):
            mc.run(PROBLEM, certificate=bad)
    with pytest.raises(mc.InputError, match="not both"):
        mc.solve(PROBLEM, certificate=path, checkpoint=path.with_suffix(".npz"))

    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    result = mc.run(PROBLEM, certificate=path)
    assert (result.optimal, result.certificate, os.listdir(path.parent)) == (True, None, [])
    assert "No space left" in caplog.text


def test_a_full_disk_costs_neither_the_bound_nor_the_old_certificate(path):
    code = """if True:
        import resource, signal, sys, mcframework as mc
        problem = mc.Problem(mc.generators.dense_random(12), (5, 5, 2))
        before = mc.run(problem, ["dnn"], certificate=sys.argv[1])
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (1500, 1500))
        result = mc.run(problem, ["dnn"], certificate=sys.argv[1])
        assert (result.lower, result.certificate) == (before.lower, None)
        assert mc.verify(problem, sys.argv[1]).lower == before.lower > 0
    """
    done = subprocess.run([sys.executable, "-c", code, path], capture_output=True, text=True)
    assert (done.returncode, "too large" in done.stderr) == (0, True), done.stderr


def test_a_file_that_cannot_be_read(path):
    for text, cause in (
        (None, "cannot be read"),
        (b"1 2\n", "no certificate"),
        (b"mcframework certificate 2\n", "version 2"),
    ):
        if text:
            path.write_bytes(text)
        with pytest.raises(mc.FormatError, match=cause):
            mc.verify(PROBLEM.graph, path)
