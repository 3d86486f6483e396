import csv
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import mcframework as mc
from mcframework.applications._compare._paper import METHODS, paper_rows

INSTANCES = [(mc.generators.dense_random(n), [n // 2, "rest", 1]) for n in (8, 10)]


class Constant:
    declaration = mc.Declaration(options={"value": mc.Option(1.5)})

    def __init__(self, name, fail_after=99):
        self.name, self.calls, self.fail_after = name, 0, fail_after

    @mc.hookimpl
    def lower_bound(self, options, warm_start, lower):
        assert (warm_start, lower) == (None, 0)
        if (calls := self.calls) >= self.fail_after:
            raise KeyboardInterrupt
        self.calls = calls + 1
        return mc.Bound(options["value"], state=1)


@pytest.mark.parametrize(
    "text",
    [
        'graph,sizes\n../bowtie.txt,"3,3,1"\n../bowtie.txt,"3,4,0"\n',
        "Instances\n\nSizes;File\n3, 3, 1;../bowtie.txt\n3, 4, 0;../bowtie.txt\n",
        "../bowtie.txt,3,3,1\n../bowtie.txt,3,4,0\n",
    ],
)
def test_each_row_has_what_each_plugin_finds_alone(cli, text):
    os.mkdir("study")
    Path("study/list.csv").write_text(text)
    cli("compare study/list.csv --plugins projeig-L,projeig-A --output table.csv")
    rows = list(csv.DictReader(Path("table.csv").read_text().splitlines()))
    assert [row["sizes"] for row in rows] == ["3 3 1", "3 4 0"]
    for name in "projeig-L", "projeig-A":
        alone = mc.run(mc.Problem(mc.read_graph("bowtie.txt"), [3, 4, 0]), [name])
        assert float(rows[1][f"{name}.value"]) == pytest.approx(alone.bounds[0].value)
        assert (int(rows[1][f"{name}.lower"]), int(rows[1][f"{name}.upper"])) == (alone.lower, alone.upper)
    assert not Path("table.csv.jsonl").exists()


def test_a_false_bound_is_refuted_by_another_plugins_cut():
    best = mc.testing.enumerate_optimum(mc.Problem(*INSTANCES[0]))[0]
    plugins, options = (
        [Constant("low"), Constant("rash"), "refine"],
        {"rash.value": best + 0.5, "refine.effort": 0.1},
    )
    with ThreadPoolExecutor(1) as executor:
        found = mc.compare(INSTANCES[:1], plugins, options=options, executor=executor, time_limit=60)
    assert (found.rows[0].lower, found.rows[0].lower_plugin, found.rows[0].upper) == (2, "low", best)
    assert f"| **2** | refuted | - | - | - | **{best}** |" in found.to_markdown()


def test_a_comparison_resumes(tmp_path):
    first, second = Constant("mine", fail_after=1), Constant("mine")
    assert mc.compare(INSTANCES, [first], rows=tmp_path / "rows.jsonl").rows[1].status == "interrupted"
    found = mc.compare(INSTANCES, [second], rows=tmp_path / "rows.jsonl")
    assert ([row.lower for row in found.rows], second.calls) == ([2, 2], 1)


def test_names_stay_text():
    found = mc.compare({r"=a_b|\\input{x}$": INSTANCES[0]}, [Constant("50%*")], options={"50%*.value": -3})
    assert r"=a\_b\textbar{}\textbackslash{}\textbackslash{}input\{x\}\$ & 8 & 3 &" in found.to_latex()
    assert r"50\%{*}" in found.to_latex() and " & $-$3 & " in found.to_latex()
    assert r"| =a\_b\|\\\\input{x}\$ | 8 |" in found.to_markdown()
    assert found.to_csv().splitlines()[1].startswith("'=a_b")


def test_the_papers_tables_have_their_instances_and_methods(cli):
    assert [len(mc.paper_instances(table)) for table in METHODS] == [4, 4, 9, 9, 9, 9, 1, 10, 10, 10]
    data = cli("compare --paper 2 --exclude qp,sdp,dnn --plugins eig --json --plot a.svg -o t.tex").data
    assert data["plugins"] == ["projeig-L", "projeig-A", "eig"]
    assert [(row["n"], len(row["sizes"])) for row in data["rows"]] == [
        (row.n, row.k) for row in paper_rows(2)
    ]
    assert Path("t.tex").read_text().count(r"\\") == 6 and Path("a.svg").exists()


def test_bad_input_names_its_cause_and_costs_only_its_row(cli):
    Path("list.csv").write_text("graph,sizes\nbowtie.txt,3 4 0\nmissing.txt,3 4 0\n")
    assert "missing.txt" in cli("compare list.csv --plugins eig -o t.md", status=2).stderr
    assert "| bowtie.txt | 7 |" in Path("t.md").read_text() and Path("t.md.jsonl").exists()
    assert "would overwrite" in cli("compare list.csv --plugins eig -o list.csv", status=2).stderr
    assert ".tex, .md or .csv" in cli("compare list.csv --plugins eig -o t.pdf", status=2).stderr
    assert "--plugins" in cli("compare list.csv", status=2).stderr
    Path("list.csv").write_text("graph,sizes\nbowtie.txt,3 4\n")
    assert "line 2: at least three sizes" in cli("compare list.csv --plugins eig", status=2).stderr
