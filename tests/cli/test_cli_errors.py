import os
from pathlib import Path

import pytest

import mcframework as mc

RUN = "run bowtie.txt --sizes 3,3,1 --plugins mincostflow"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("run absent.mtx --sizes 3,3,1", "absent.mtx"),
        ("run . --sizes 3,3,1", "Error: "),
        ("run short.mtx --sizes 1,1,1", "short.mtx"),
        ("run bowtie.txt --sizes 3,3,3", "7 vertices"),
        ("run bowtie.txt --sizes 4,3", "4,3,0"),
        ("run bowtie.txt --sizes 3,3,1 --plugins projeig-a", "projeig-A"),
        ("run bowtie.txt --sizes 3,3,1 --plugins ,", "names no plugin"),
        ("run bowtie.txt --sizes 3,3,1 --format paper", "paper"),
        ("run bowtie.txt --sizes 3,3,1 --option tolerance", "plugin.name=value"),
        ("run bowtie.txt --sizes 3,3,1 --option qp.speed=11", "speed"),
        ("run bowtie.txt --sizes 3,3,1 --time-limit nan", "--time-limit"),
        ("run bowtie.txt --sizes 3,3,1 --threads 0", "--threads"),
        ("run bowtie.txt --sizes 3,3,1 --plot out.gif", ".png"),
        ("run - --sizes 3,3,1 --fixed -", "only one input"),
        ("solve bowtie.txt", "--sizes"),
        ("separator bowtie.txt --max-side many", "many"),
        ("generate structured --sizes 3,x", "whole numbers"),
        ("generate structured", "--sizes or --k"),
        ("generate random --n 2000000000", "out of memory"),
        ("generate grid --rows 3 --format paper", "paper"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_the_output_alone(cli, line, cause):
    Path("short.mtx").write_text("%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n")
    Path("kept").write_text("precious")
    before = sorted(os.listdir())
    outcome = cli(f"{line} --output kept", status=2)
    assert outcome.stdout == ""
    assert outcome.stderr.count("Error: ") == 1
    assert cause in outcome.stderr
    assert Path("kept").read_text() == "precious"
    assert sorted(os.listdir()) == before


@pytest.mark.parametrize(
    "line",
    [
        f"{RUN} --output absent/out",
        f"{RUN} --output .",
        f"{RUN} --plot absent/out.png",
        "separator bowtie.txt --permutation absent/out",
        "bandwidth bowtie.txt --output absent/out",
        "sweep bowtie.txt --sizes 3,3,1 --output absent/out.csv",
    ],
)
def test_an_unwritable_path_is_reported_before_the_graph_is_read(cli, monkeypatch, line):
    monkeypatch.setattr(mc, "read_graph", lambda *_, **__: pytest.fail("the work started"))
    assert "cannot write" in cli(line, status=2).stderr


@pytest.mark.parametrize("link", [None, os.link, os.symlink])
def test_an_input_is_never_overwritten(cli, link):
    before, name = Path("bowtie.txt").read_text(), "./bowtie.txt" if link is None else "alias"
    if link is not None:
        link("bowtie.txt", name)
    assert "would overwrite the input" in cli(f"{RUN} --output {name}", status=2).stderr
    assert Path("bowtie.txt").read_text() == before


def test_two_outputs_cannot_share_a_file(cli):
    assert "--output" in cli("separator bowtie.txt --output x --permutation ./x", status=2).stderr


def test_running_out_of_memory_is_one_message(cli, monkeypatch):
    def exhaust(*_, **__):
        raise MemoryError

    monkeypatch.setattr(mc, "read_graph", exhaust)
    assert cli(RUN, status=2).stderr == "Error: out of memory\n"


def test_ctrl_c_while_reading_ends_with_130(cli, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(mc, "read_graph", interrupt)
    assert cli(RUN, status=130).stderr == "Interrupted.\n"


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_does_not_cost_the_printed_answer(cli):
    outcome = cli(f"{RUN} --json --output /dev/full", status=2)
    assert len(outcome.data["labels"]) == 7
    assert "No space left" in outcome.stderr
