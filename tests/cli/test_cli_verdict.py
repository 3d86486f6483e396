"""The sentences with which the output begins."""

import pytest

import mcframework as mc
from mcframework.model.report.text import excess
from mcframework.model.report.verdict import advice


def opening(outcome):
    return outcome.stdout.split("\n\n")[1]


def test_an_optimal_answer_comes_first_and_needs_no_advice(cli):
    text = opening(cli("run bowtie.txt --sizes 4,3,0"))
    assert text.startswith("The cut is 1, and no partition cuts less than 1. So it is optimal.")
    assert "built-in" in text
    assert "gap" not in text


def test_an_open_gap_is_a_percentage_with_advice(cli, bound):
    bound("half", "return 1")
    text = opening(cli("run bowtie.txt --sizes 5,2,0 --plugins half,refine"))
    assert "The cut is 2, and no partition cuts less than 1. So it is at most 100% above the optimum." in text
    assert "only asserted by the outside plugin half" in text
    assert "leave out --plugins" in text


def test_no_bound_and_no_partition_are_said_plainly(cli):
    assert "No lower bound was proved" in opening(cli("run bowtie.txt --sizes 4,3,0 --plugins refine"))
    assert opening(cli("separator bowtie.txt --parts 5")).startswith("There is no separator")


@pytest.mark.parametrize("flag", ["", "--verbose"])
def test_idle_plugins_are_listed_only_on_request(cli, flag):
    text = cli(f"run bowtie.txt --sizes 4,3,0 {flag}").stdout
    assert ("sdp-ipm" in text, "--verbose says why" in text) == (bool(flag), not flag)


def test_solve_is_advised_for_a_small_cut(cli):
    cli("generate grid --rows 8 --columns 8 --output grid.mtx")
    assert "try 'mcframework solve'" in opening(cli("partition grid.mtx --parts 4 --time-limit 0"))


@pytest.mark.parametrize(
    "line",
    [
        "partition grid.mtx --parts 7 --time-limit 0.3",
        "partition grid.mtx --parts 900 --fast",
        "run grid.mtx --sizes 16%,16%,16%,16%,16%,16%,rest --time-limit 0.3",
        "separator grid.mtx --parts 4 --time-limit 0.3",
    ],
)
def test_the_answer_fits_a_small_screen(cli, line):
    cli("generate grid --rows 30 --columns 30 --output grid.mtx")
    assert sum(max(-(-len(row) // 80), 1) for row in cli(line).stdout.splitlines()) < 24


def test_a_very_wide_gap_is_a_factor():
    first, second = (mc.Result(n=2, edges=1, sizes=(), lower=lower, upper=None) for lower in (100, 3))
    assert (excess(1050, first), excess(387_537, second)) == (
        "at most 950% above the optimum",
        "at most 129,179 times the optimum",
    )


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"stopped_early": True}, "With a --time-limit the run would go on"),
        ({"status": "time_limit"}, "raise --time-limit"),
        (
            {
                "status": "time_limit",
                "bounds": [mc.PluginReport(plugin="flow", message="needs 9 GB of memory")],
            },
            "more memory: there was too little for flow",
        ),
    ],
)
def test_advice_names_the_cause(fields, expected):
    result = mc.Result(n=1000, edges=5000, sizes=(500, 500, 0), lower=200, upper=400, **fields)
    assert expected in advice(result, named=False)


def test_fast_gives_a_partition_and_no_bound_and_an_overrun_is_owned(cli):
    cli("generate grid --rows 8 --columns 8 --output grid.mtx")
    for command in "partition grid.mtx --parts 4", "run grid.mtx --sizes 30,30,4", "separator grid.mtx":
        text = opening(cli(f"{command} --fast"))
        assert ("No lower bound" in text, "leave out --fast" in text, "overran" in text) == (
            True,
            True,
            False,
        )
        assert "overran its time limit" in opening(cli(f"{command} --time-limit 0"))
