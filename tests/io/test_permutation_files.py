import attrs
import pytest

import mcframework as mc

PATH = attrs.evolve(mc.generators.grid(1, 4), names=range(1, 5))
ORDER = [2, 0, 3, 1]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("ids.txt", "3\n1\n4\n2\n"),
        ("indices.txt", "2\r\n0\r\n3\r\n1\r\n\r\n"),
        ("row.csv", "3,1,4,2\n"),
        ("numpy.txt", "2.000e+00\n0.000e+00\n3.000e+00\n1.000e+00\n"),
        ("metis.graph.iperm", "1\n3\n0\n2\n"),
        ("scotch.ord", "4\n1\t2\n2\t4\n3\t1\n4\t3\n"),
        ("table.csv", "position;vertex\n0;3\n1;1\n2;4\n3;2\n"),
        ("list.json", "[2, 0, 3, 1]"),
    ],
)
def test_each_form_gives_the_same_order(name, text, tmp_path):
    (tmp_path / name).write_text(text)
    assert mc.io.read_permutation(tmp_path / name, PATH).tolist() == ORDER


@pytest.mark.parametrize("name", ["order.txt", "order.csv", "order.iperm.gz"])
def test_awkward_names_come_back(name, tmp_path):
    graph = attrs.evolve(PATH, names=["#a", "b c", "tab\there", "1,2"])
    mc.io.write_permutation(tmp_path / name, ORDER, graph)
    assert mc.io.read_permutation(tmp_path / name, graph).tolist() == ORDER


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\n2\n2\n4\n", "'3' is missing"),
        ("0\n1\n2\n4\n", "'3' is missing"),
        ("1\n2\n3\n", "3 entries, but the graph has 4"),
        ("1\n2\n3\n9\n", "found '9'"),
        ("1 0\n2 1\n3 2\n", "'4' has no position"),
        ("", "empty"),
    ],
)
def test_what_is_no_ordering_is_refused(text, message, tmp_path):
    (tmp_path / "order.txt").write_text(text)
    with pytest.raises(mc.FormatError, match=message):
        mc.io.read_permutation(tmp_path / "order.txt", PATH)
