import pytest

import mcframework as mc


def weights(tmp_path, text, edges="a b\nb c\nc a\n"):
    (tmp_path / "graph.txt").write_text(edges)
    (tmp_path / "weights.csv").write_text(text)
    return mc.io.read_vertex_weights(tmp_path / "weights.csv", mc.read_graph(tmp_path / "graph.txt")).tolist()


@pytest.mark.parametrize(
    "text",
    [
        "people,town\n30,c\n10,a\n20,b\n",
        "town,people,state\nc,30,checked\na,10,\nb,20,open\n",
        "Census\ntown,people\n,persons\nc,30\na,10\nb,20\n",
        "town,,people\nc,,30\na,,10\nb,,20\n",
        "town,people\nc,30\na,10\nb,20\nTotal,60\n",
    ],
)
def test_columns_are_found_by_their_content(tmp_path, text):
    assert weights(tmp_path, text) == [10, 20, 30]


def test_a_column_headed_as_ids_may_come_last(tmp_path):
    assert weights(tmp_path, "people,id\n3,1\n1,2\n2,3\n", edges="1 2\n2 3\n") == [3, 1, 2]


def test_a_vertex_may_be_called_total(tmp_path):
    assert weights(tmp_path, "a,1\nb,2\nTotal,3\n", edges="a b\nb Total\nTotal a\n") == [1, 2, 3]


def test_the_first_of_two_columns_of_ids_names_the_vertex(tmp_path):
    assert weights(tmp_path, "1,2\n2,3\n3,1\n", edges="1 2\n2 3\n3 1\n") == [2, 3, 1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,10,1\nb,20,2\nc,30,3\n", "may lie within numbers"),
        ("a,1,200\nb,20\nc,30\n", "may lie within numbers"),
        ("a,5\na,10\nb,20\nc,30\n", "two weights"),
        ("d,5\na,10\nb,20\nc,30\n", "no vertex 'd'"),
        ("town,weight\na,\nb,\nc,\n", "is missing"),
        ("a;7.000\nb;20\nc;1.500\n", "--decimal"),
        ("10,a\nmany,b\n30,c\n", "expected a weight"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, text, cause):
    with pytest.raises(mc.InputError, match=cause):
        weights(tmp_path, text)


@pytest.mark.parametrize(
    "text", ["id,weight\n1,\n2,\n3,\n", "1;\n2;\n3;\n", "id\tpeople\n1\t\n2\t\n3\t\n", "id\n1\n2\n3\n"]
)
def test_an_empty_column_does_not_make_the_ids_weights(tmp_path, text):
    with pytest.raises(mc.FormatError, match="is missing"):
        weights(tmp_path, text, edges="1 2\n2 3\n")


def test_decimal_commas(tmp_path):
    assert weights(tmp_path, "a;1,5\nb;2,25\nc;3\n") == [1.5, 2.25, 3]


@pytest.mark.parametrize(
    ("index", "expected"),
    [([3, 1, 2], [20, 30, 10]), ([0, 1, 2], [10, 20, 30])],
)
def test_a_series_goes_by_its_index_if_that_names_the_vertices(index, expected):
    series, graph = (
        pytest.importorskip("pandas").Series([10, 20, 30], index),
        mc.Graph.from_edges([(1, 2), (2, 3)]),
    )
    assert mc.Problem(graph, "..,..,0", vertex_weights=series).vertex_weights.tolist() == expected
    with pytest.raises(mc.InputError, match="vertex '3' is missing"):
        mc.Problem(graph, "..,..,0", vertex_weights=series.set_axis([2, 1, 7]))


def test_a_dictionary_gives_its_values_to_a_graph_of_arrays():
    graph = mc.Graph.from_csr([0, 1, 2], [1, 0], vertex_weights={1: 7, 0: 5})
    assert graph.vertex_weights.tolist() == [5, 7]
