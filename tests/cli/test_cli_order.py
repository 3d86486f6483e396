from pathlib import Path

import numpy as np
import pytest

import mcframework as mc

QUICK = "--plugins minimum-fill,minors,metis"


def test_the_verdict_speaks_of_the_front_and_credits_metis(cli):
    text = cli(f"order bowtie.txt {QUICK} --plot order.svg --certificate order.cert").stdout
    assert "takes 35 flops, which is optimal.\nIts front is 3, and no ordering has a front below 3." in text
    assert "METIS's flops" in text and "gap  " not in text
    assert "<svg" in Path("order.svg").read_text()
    assert "front of at least 3" in " ".join(cli("verify bowtie.txt order.cert").stdout.split())


@pytest.mark.parametrize("name", ["order.txt", "order.iperm", "order.csv", "order.json"])
def test_what_it_writes_comes_back_as_the_incumbent(cli, name):
    mc.io.write_graph(mc.generators.shuffle(mc.generators.grid(5, 6))[0], "grid.mtx")
    first = cli(f"order grid.mtx --fast --json --output {name}").data
    second = cli(f"order grid.mtx --fast --json --incumbent {name}").data
    assert second["incumbent"] == {key: first[key] for key in ("nonzeros", "flops", "front")}
    assert second["permutation"] == first["permutation"]


def test_positions_under_another_name_are_pointed_out(cli):
    mc.io.write_graph(mc.generators.shuffle(mc.generators.grid(9, 9))[0], "grid.mtx")
    cli("order grid.mtx --fast --permutation order.iperm")
    Path("order.iperm").rename("order.txt")
    assert "its inverse takes only" in cli("order grid.mtx --fast --incumbent order.txt").stderr


def test_a_matrix_that_is_not_square_is_refused(cli):
    Path("wide.mtx").write_text("%%MatrixMarket matrix coordinate real general\n2 3 1\n1 3 1.5\n")
    assert "square" in cli("order wide.mtx", status=2).stderr


def test_only_the_pattern_counts_and_only_of_a_square_matrix(cli):
    Path("odd.mtx").write_text(
        "%%MatrixMarket matrix coordinate real general\n3 3 3\n1 2 nan\n2 1 1e305\n3 2 4\n"
    )
    outcome = cli("order odd.mtx --plugins minimum-fill --json")
    assert (outcome.data["nonzeros"], "weights" in outcome.stderr) == (5, False)
    with pytest.raises(mc.InputError, match=r"must be square, but has the shape \(3, 2\)"):
        mc.order(np.array([[4.0, 1], [1, 2], [0, 3]]))
