import os
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    "line", ["run --sizes 3,4,0", "solve --sizes 3,4,0", "partition --parts 2", "separator --max-side 3"]
)
def test_each_command_writes_a_certificate_that_verifies(cli, line):
    answer = cli(f"{line} bowtie.txt --certificate proof.cert --json").data
    found = cli("verify bowtie.txt proof.cert --json").data
    assert (answer["assurance"], answer["certificate"]) == ("checked", "proof.cert")
    assert all(found[name] == answer[name] for name in ("lower", "upper", "optimal", "guarantee"))
    assert (found["verified"], found["lower"]) == (True, 1)
    assert "so it is optimal" in " ".join(cli("verify bowtie.txt proof.cert").stdout.split())


def test_the_exit_status_tells_a_false_proof_from_unreadable_input(cli):
    assert "checked" in cli("run bowtie.txt --sizes 3,4,0 --certificate proof.cert").stdout
    Path("other.txt").write_text(Path("bowtie.txt").read_text().replace("cat hub", "bob hub"))
    assert "another graph" in cli("verify other.txt proof.cert", status=1).stdout
    Path("short.cert").write_bytes(Path("proof.cert").read_bytes()[:200])
    found = cli("verify bowtie.txt short.cert --json", status=1).data
    assert (found["verified"], found["lower"], "truncated" in found["reason"]) == (False, None, True)
    assert "no certificate" in cli("verify bowtie.txt bowtie.txt", status=2).stderr
    assert "cannot be read" in cli("verify bowtie.txt missing.cert", status=2).stderr


def test_a_certificate_overwrites_no_input(cli):
    assert "would overwrite" in cli("run bowtie.txt --sizes 3,4,0 --certificate bowtie.txt", status=2).stderr
    assert "would overwrite" in cli("separator bowtie.txt -o x --certificate x", status=2).stderr


def test_a_certificate_in_a_pipe_is_unreadable_and_not_false(cli):
    cli("run bowtie.txt --sizes 3,4,0 --certificate proof.cert")
    reading, writing = os.pipe()
    os.write(writing, Path("proof.cert").read_bytes()[:4096])
    os.close(writing)
    try:
        assert "cannot be read" in cli(f"verify bowtie.txt /dev/fd/{reading}", status=2).stderr
    finally:
        os.close(reading)


def test_verify_states_the_whole_problem_and_compares_it_with_the_one_meant(cli):
    Path("path.txt").write_text("1 2 1\n2 3 0.5\n3 4 1\n")
    Path("fixed.txt").write_text("1 0\n2 1\n3 0\n")
    cli("partition path.txt --parts 2 --weights --fixed fixed.txt --certificate proof.cert")
    words = " ".join(cli("verify path.txt proof.cert").stdout.split())
    assert "as read with --weights, has 4 vertices and 3 edges, whose weights count" in words
    assert "3 vertices are fixed: 1 in set 0; 2 in set 1; 3 in set 0." in words
    assert words.endswith("cuts 2.5, so it is optimal under these rules, to a relative 1e-09.")
    problem = cli("verify path.txt proof.cert --json").data["problem"]
    assert (problem["fixed"], problem["limits"]) == ([[1, 0], [2, 1], [3, 0]], [[2, 2], [2, 2], [0, 0]])
    assert (problem["reading"], problem["tolerances"]) == ({"weights": True}, {"limits": 0, "optimal": 1e-9})
    cli("verify path.txt proof.cert --weights --parts 2 --fixed fixed.txt")
    cli("verify path.txt proof.cert --weights --sizes 2,2,0 --fixed fixed.txt")
    for options, cause in (
        ("--weights --parts 2", "differs in: fixed"),
        (
            "--weights --parts 2 --imbalance 50% --connected --fixed fixed.txt",
            "differs in: limits, connected",
        ),
        ("--no-weights --parts 2 --fixed fixed.txt", "other edges or edge weights"),
    ):
        assert cause in cli(f"verify path.txt proof.cert {options}", status=1).stdout
    assert "give --sizes" in cli("verify path.txt proof.cert --fixed fixed.txt", status=2).stderr
