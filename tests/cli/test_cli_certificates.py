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
