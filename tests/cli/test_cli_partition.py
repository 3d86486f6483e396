from pathlib import Path

import pytest

# A path of four vertices that weigh 3, 1, 1, 1, and the same with a second weight.
WEIGHTED = "4 3 10\n3 2\n1 1 3\n1 2 4\n1 3\n"
TWICE = "4 3 10 2\n3 1 2\n1 1 1 3\n1 2 2 4\n1 4 3\n"


@pytest.fixture(autouse=True)
def files(folder):
    Path("path.graph").write_text(WEIGHTED)
    Path("twice.graph").write_text(TWICE)


def test_evaluate_reads_what_partition_writes(cli):
    data = cli("partition bowtie.txt --parts 3 --json --output out.part").data
    assert Path("out.part").read_text() == "".join(map("{} {}\n".format, data["names"], data["labels"]))
    assert (set(data["labels"]), data["sizes"][-1], data["kind"], data["exists"]) == (
        {0, 1, 2},
        0,
        "cut",
        True,
    )
    counted = cli("evaluate bowtie.txt out.part --parts 3 --imbalance 3% --json").data
    assert (counted["cut"], counted["sizes"], counted["disconnected"]) == (2, data["sizes"], 0)


def test_limits_that_leave_no_choice_are_shown_too(cli):
    assert "each part has at most 2" in cli("partition path.graph --parts 2 --no-vertex-weights").stdout


def test_an_incumbent_is_shown_beside_our_cut_and_the_bound(cli):
    Path("mine.part").write_text("0\n1\n0\n1\n0\n1\n0\n")
    text = " ".join(cli("partition bowtie.txt --parts 2 --incumbent mine.part --plot a.png").stdout.split())
    assert all(
        each in text for each in ("Lower bound 1", "Cut 1", "Your cut 6", "Parts not connected 0 of 2")
    )
    assert "removed" not in text
    mended = cli("partition bowtie.txt --parts 2 --incumbent mine.part --connected --json")
    assert "not connected" in mended.stderr and mended.data["disconnected"] == 0
    Path("mine.part").write_text("1\n1\n1\n1\n1\n0\n0\n")
    mended = cli("partition bowtie.txt --parts 2 --incumbent mine.part --max-moved 15%")
    assert "above its limit of 4; it will be mended" in mended.stderr
    assert "Moved 1 14.3%" in (text := " ".join(mended.stdout.split())) and "breaks a limit" in text
    assert (
        "at least 1 must move"
        in cli("run bowtie.txt --sizes 3,4,0 --incumbent mine.part --max-moved 0", status=2).stderr
    )
    assert cli("evaluate bowtie.txt mine.part --parts 2 --json").data["imbalance"] == 0.25
    assert (
        "imbalance of 25%" in cli("evaluate bowtie.txt mine.part --parts 2 --imbalance 3%", status=2).stderr
    )


def test_every_command_uses_the_files_vertex_weights(cli):
    for command in ("partition --parts 2", "run --sizes 50%,50%,0", "solve --quiet --sizes 50%,50%,0"):
        assert cli(f"{command} path.graph --no-vertex-weights --json").data["sizes"] == [2, 2, 0]
        assert cli(f"{command} path.graph --json -o out.part").data["sizes"] == [3, 3, 0]
    assert cli("evaluate path.graph out.part --parts 2 --imbalance 3% --json").data["sizes"] == [3, 3, 0]
    assert cli("sweep path.graph --sizes 50%,50%,0 --json").data["rows"][0]["sizes"] == [3, 3, 0]
    assert cli("evaluate path.graph out.part").stdout.splitlines()[0].endswith("; vertex weights count")
    assert cli("bandwidth path.graph").stdout.splitlines()[0].endswith("; no weights count")
    assert cli("separator path.graph --max-side 3 --json --plot a.png").data["upper"] == 1


def test_every_weight_of_a_file_is_balanced(cli):
    data = cli("partition twice.graph --parts 2 --imbalance 34%,0 --json -o out.part").data
    assert data["exists"] is False
    data = cli("partition twice.graph --parts 2 --imbalance 34%,50% --json -o out.part").data
    assert (sorted(zip(*data["sizes_by_weight"], strict=True)), data["upper"]) == (
        [(0, 0), (2, 6), (4, 2)],
        1,
    )
    assert "2 vertex weights count" in cli("solve twice.graph --parts 2 --imbalance 50% -q").stdout
    assert cli("evaluate twice.graph out.part --parts 2 --json").data["imbalance"] == 0.5
    assert cli("info twice.graph --json").data["total_vertex_weight"] == [6, 8]
    assert cli("sweep twice.graph --sizes ..80%,..80%,0 --json -o rows.csv").data["rows"][0]["upper"] == 1
    assert "--vertex-weights-from" in cli("separator twice.graph", status=2).stderr
    assert cli("partition twice.graph --parts 2 --vertex-weights-from 2 --json").data["sizes"] == [4, 4, 0]


@pytest.mark.parametrize(
    "text",
    [
        "6\n1\n1\n1\n1\n1\n1\n",
        "weight\n6\n1\n1\n1\n1\n1\n1",
        "name,people\nfay,1\nann,6.0\nbob,1\ncat,1\nhub,1\ndan,1\neve,1\n",
    ],
)
def test_weights_come_from_a_file(cli, text):
    Path("weights.txt").write_text(text)
    data = cli("partition bowtie.txt --parts 2 --vertex-weights-from weights.txt --json").data
    assert data["labels"].count(data["labels"][0]) == 1
    cli("partition bowtie.txt --parts 2 --vertex-weights-from weights.txt --output weights.txt", status=2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1\n2\n", "2 weights, but the graph has 7"),
        ("nan\n" + "1\n" * 6, "not a number"),
        ("-1\n" + "1\n" * 6, "negative"),
        ("1\nx\n" + "1\n" * 5, "line 2: expected a weight"),
        ("ann 1\nbob 2\n", "is missing"),
        ("ann 1\nann 2\n", "two weights"),
        ("ann 1\nzoe 2\n", "no vertex"),
    ],
)
def test_a_bad_file_of_weights_names_the_cause(cli, text, cause):
    Path("weights.txt").write_text(text)
    assert cause in cli("partition bowtie.txt --parts 2 --vertex-weights-from weights.txt", status=2).stderr


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--imbalance 3%", "give --parts, --shares or --max-size"),
        ("--parts 2 --max-moved 5%", "needs --incumbent"),
        ("--shares 50%,30%", "add up to 100%"),
        ("--shares 50%,50% --parts 3", "2 shares, but 3 parts"),
        ("--parts 2 --min-size 5", "least size, 5, is above the most that part 0 may hold, 4"),
        ("--max-size 1,000", "2 for 1 weight"),
        ("--max-size 0.5", "a weight or a percentage"),
        ("--parts 8", "more parts than vertices"),
        ("--parts 2 --imbalance 3", "with its sign"),
        ("--parts 2 --imbalance much", "imbalance is a percentage"),
        ("--parts 2 --vertex-weights", "no vertex weights of its own"),
        ("--parts 2 --vertex-weights-from people", "no weight or attribute"),
        ("--parts 2 --no-vertex-weights --vertex-weights-from 1", "not both"),
    ],
)
def test_bad_options_name_the_cause(cli, options, cause):
    assert cause in cli(f"partition bowtie.txt {options}", status=2).stderr


def test_no_partition_is_an_answer(cli):
    Path("weights.txt").write_text("2\n2\n2\n2\n")
    line = "run path.graph --sizes 3,5,0 --vertex-weights-from weights.txt"
    data = cli(f"{line} --json").data
    assert (data["exists"], data["labels"], data["upper"]) == (False, None, None)
    assert "no partition exists" in cli(f"{line} --output out.part --plot a.png").stdout
    assert not Path("out.part").exists()


@pytest.mark.parametrize("name", ["rows.csv", "rows.jsonl"])
def test_a_sweep_takes_ranges_and_weights_and_resumes(cli, name):
    Path("weights.txt").write_text("1.5\n0.5\n0.5\n0.5\n")
    line = f"sweep path.graph --sizes ..1:2,..2.5,0 --sizes 1.25,rest,0 --output {name} --json"
    first, again = (
        cli(f"{line} --vertex-weights-from weights.txt --plot a.png").data["rows"] for _ in range(2)
    )
    assert [(row["request"], row["exists"]) for row in first] == [
        ("..1,..2.5,0", True),
        ("..2,..2.5,0", True),
        ("1.25,rest,0", False),
    ]
    assert [(row["sizes"], row["exists"], row["seconds"]) for row in again] == [
        (row["sizes"], row["exists"], row["seconds"]) for row in first
    ]
    Path("weights.txt").write_text("1.5\n0.5\n0.5\n0.75\n")
    assert (
        cli(f"{line} --vertex-weights-from weights.txt").data["rows"][0]["fingerprint"]
        != first[0]["fingerprint"]
    )
    cli(f"sweep path.graph --sizes ..3,..3,0 --output {name}", status=2)


@pytest.mark.parametrize("command", ["partition --parts 2", "solve -q --parts 2", "run --sizes ..4,..4,0"])
def test_groups_and_pairs_come_from_files(cli, command):
    Path("together.txt").write_text("ann fay\n")
    Path("apart.csv").write_text("source,target\nann,hub\n")
    rules = "--together together.txt --apart apart.csv"
    data = cli(f"{command} bowtie.txt {rules} --json -o out.part --certificate proof").data
    sets = dict(zip(data["names"], data["labels"], strict=True))
    assert sets["ann"] == sets["fay"] != sets["hub"] and data["optimal"]
    assert "1 pair is kept apart: ann from hub" in " ".join(cli("verify bowtie.txt proof").stdout.split())
    cli(f"evaluate bowtie.txt out.part --parts 2 {rules}")
    broken = cli("evaluate bowtie.txt out.part --parts 2 --apart together.txt", status=2)
    assert "'ann' and 'fay' must lie apart" in broken.stderr
    clash = cli(f"{command} bowtie.txt --together together.txt --apart together.txt", status=2)
    assert "'ann' and 'fay' must lie together, and also apart" in clash.stderr
    assert "would overwrite" in cli(f"{command} bowtie.txt {rules} -o apart.csv", status=2).stderr


def test_many_parts_are_summed_up_and_their_limits_checked(cli):
    cli("generate grid --rows 5 --columns 6 --output grid.mtx")
    assert "10 parts of size 3" in cli("partition grid.mtx --max-size 12% --fast -o out.part").stdout
    assert "on its boundary" in cli("evaluate grid.mtx out.part --parts 10 --max-size 3").stdout
    cli("partition grid.mtx --shares 80%,20% --fast -o out.part")
    cli("evaluate grid.mtx out.part --parts 2 --shares 80%,20%")
    assert (
        "asks for (6, 24, 0)" in cli("evaluate grid.mtx out.part --parts 2 --shares 20%,80%", status=2).stderr
    )


def test_evaluate_reports_the_volume_and_the_boundaries(cli):
    Path("star.txt").write_text("1 2\n1 3\n1 4\n4 5\n")
    Path("star.part").write_text("0\n1\n1\n2\n2\n")
    data = cli("evaluate star.txt star.part --parts 3 --json").data
    assert (data["volume"], data["boundaries"], data["neighbours"]) == (5, [1, 2, 1], [[1, 2], [0], [0]])
    assert cli("evaluate star.txt star.part --sets 3 --json").data["volume"] == 3
    assert "Communication volume 5" in " ".join(cli("evaluate star.txt star.part --parts 3").stdout.split())
