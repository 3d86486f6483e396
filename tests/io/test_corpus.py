import csv

import mcframework as mc


def test_public_files_have_their_known_counts(shared):
    with (shared / "corpus" / "expected.tsv").open(newline="") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    expected = {
        row["file"]: "refused" if row["expect"] == "explain" else (row["n"], row["edges"]) for row in rows
    }
    found = {}
    for name in expected:
        try:
            graph = mc.read_graph(shared / "corpus" / name)
            found[name] = (str(graph.n), str(graph.edges))
        except mc.FormatError as error:
            found[name] = (
                "refused" if "rectangular" in error.cause or "--variable" in error.cause else str(error)
            )
    assert rows
    assert found == expected
