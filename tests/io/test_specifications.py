"""What the formats' specifications say of parallel edges, defaults, numbers, entities and vertex weights."""

import json
import pickle

import networkx as nx
import numpy as np
import pytest
import scipy.io

import mcframework as mc
from graph_files import MATRIX, edges_of, saved


def json_writer(convert):
    return lambda graph, file: file.write(json.dumps(convert(graph)).encode())


WITH_ATTRIBUTES = [
    nx.write_graphml,
    nx.write_gexf,
    nx.write_gml,
    json_writer(lambda graph: nx.node_link_data(graph, edges="links")),
    json_writer(nx.adjacency_data),
]


def written(write, graph):
    return saved(lambda stream: write(graph, stream))


@pytest.mark.parametrize("write", [*WITH_ATTRIBUTES, nx.write_pajek, nx.write_sparse6])
def test_a_multigraph_is_the_same_in_memory_and_from_its_file(read, write):
    graph = nx.MultiGraph([(0, 1), (1, 2), (2, 1), (1, 2), (2, 3), (3, 3)])
    assert read(written(write, graph)).fingerprint == mc.Graph.of(graph).fingerprint
    assert not read(written(write, graph), weights=False).weighted


@pytest.mark.parametrize(
    ("text", "weight"),
    [
        ("*Vertices 2\n*Edges\n1 2 3\n2 1 3\n", 6),
        ("*Vertices 2\n*Arcs\n1 2 3\n2 1 3\n", 3),
        ("*Vertices 2\n*Arcs\n1 2 3\n2 1 3\n*Edges\n2 1 3\n", 6),
        ("% sym positive\n1 2\n2 1\n", 2),
        ("% asym positive\n1 2\n2 1\n", 1),
        ("graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ] edge [ source 2 target 1 ] ]", 2),
        (
            "graph [ directed 1 node [ id 1 ] node [ id 2 ] "
            "edge [ source 1 target 2 ] edge [ source 2 target 1 ] ]",
            1,
        ),
        (
            '<graphml><graph edgedefault="directed"><node id="1"/><node id="2"/><edge source="1" target="2"/>'
            '<edge source="2" target="1"/><edge source="2" target="1" directed="false"/></graph></graphml>',
            2,
        ),
    ],
)
def test_opposite_edges_add_up_and_opposite_arcs_do_not(read, text, weight):
    assert edges_of(read(text)) == {(1, 2): weight}


def test_a_default_belongs_to_its_class(read):
    graph = read("""<gexf><graph>
        <attributes class="edge">
        <attribute id="7" title="weight"><default>3</default></attribute></attributes>
        <attributes class="node">
        <attribute id="7" title="weight"><default>9</default></attribute></attributes>
        <nodes><node id="x"/><node id="y"><attvalues><attvalue for="7" value="1"/></attvalues></node></nodes>
        <edges><edge source="x" target="y"/></edges></graph></gexf>""")
    assert (edges_of(graph), graph.vertex_weights.tolist()) == ({("x", "y"): 3}, [9, 1])


@pytest.mark.parametrize(
    ("format", "lines", "weights"),
    [
        ("(3F6.2)", "   125  3.50     7", [1.25, 3.5, 0.07]),
        ("(1P,3E8.1)", " 1.5E+01    25.0     250", [15, 2.5, 2.5]),
        ("(-1P3F4.0)", "   1   2   3", [10, 20, 30]),
        ("(3(1X,F4.1))", "   15   25   35", [1.5, 2.5, 3.5]),
        ("(F3.0,1(F5.1))", "  1   20\n   30", [1, 2, 3]),
        ("(2(1P,D9.2E3))", "1.00D+0012.000+001\n3.00D+000", [10, 20, 3]),
        ("(3E20.12)", "1 2 3", [1, 2, 3]),
    ],
)
def test_fortran_formats(read, format, lines, weights):
    text = f"A star\n3 1 1 1\nRSA 4 4 3 0\n(5I2) (3I2) {format}\n 1 4 4 4 4\n 2 3 4\n{lines}\n"
    assert list(edges_of(read(text, weights=True)).values()) == weights


@pytest.mark.parametrize("gap", [" ", "\n", "\n\n\t"])
def test_scotch_is_a_stream_of_words(read, gap):
    graph = read("0 3 4 1 011 9 1 5 2 8 2 5 1 7 3 6 1 7 2".replace(" ", gap))
    assert (edges_of(graph), graph.vertex_weights.tolist()) == ({(1, 2): 5, (2, 3): 7}, [9, 8, 6])


def test_gml_decodes_only_its_own_entities(read):
    graph = read('graph [ node [ id 1 label "R&copy=1 &eacute;&#321;&quot;&amp;lt; &hearts;" ] ]')
    assert graph.names == ('R&copy=1 éŁ"&lt; &hearts;',)


@pytest.mark.parametrize(
    ("content", "chosen", "expected"),
    [
        ("3 2 10\n4 2\n0 1 3\n6 2\n", None, [4, 0, 6]),
        ("3 2 111\n9 4 2 1\n9 0 1 1 3 1\n9 6 2 1\n", 1, [4, 0, 6]),
        ("3 2 100\n4 2\n0 1 3\n6 2\n", None, None),
        ("3 2 10 2\n1 4 2\n1 0 1 3\n1 6 2\n", None, [[1, 4], [1, 0], [1, 6]]),
        ("3 2 10 2\n1 4 2\n1 0 1 3\n1 6 2\n", "2", [4, 0, 6]),
        ("p edge 3 1\nn 1 4\nn 3 0.5\ne 1 2\n", None, [4, 1, 0.5]),
        ("p min 3 1\nn 1 4\na 1 2\n", None, None),
        ("*Vertices 2\n*Edges\n1 2\n*Vector size\n*Vertices 2\n4\n6\n", "size", [4, 6]),
        (saved(np.savez, xadj=[0, 1, 2], adjncy=[1, 0], vwgt=[4, 6]), None, [4, 6]),
        (saved(scipy.io.savemat, {"A": MATRIX, "mass": np.arange(6)}), "mass", [0, 1, 2, 3, 4, 5]),
    ],
    ids=lambda value: type(value).__name__,
)
def test_vertex_weights_are_kept(read, content, chosen, expected, either_path):
    graph = read(content, vertex_weights=chosen)
    assert (None if graph.vertex_weights is None else graph.vertex_weights.tolist()) == expected
    assert graph.fingerprint == read(content).fingerprint == mc.Graph(graph.adjacency).fingerprint


@pytest.mark.parametrize("write", WITH_ATTRIBUTES)
def test_attributes_as_vertex_weights(read, write):
    graph = nx.path_graph(2)
    graph.add_node(0, weight=2.5, Pop=7, debt=-1, town="Ayr", rare=1)
    graph.add_node(1, weight=0.5, Pop=8, debt=3, town="Ely")
    content = written(write, graph)
    for load in (lambda **given: read(content, **given), lambda **given: mc.Graph.of(graph, **given)):
        assert load().vertex_weights.tolist() == [2.5, 0.5]
        assert load(vertex_weights="pop").vertex_weights.tolist() == [7, 8]
        causes = {
            "debt": "negative",
            "town": "not a number",
            "rare": "'1' is missing",
            "age": "have: .*'Pop'",
        }
        for chosen, cause in causes.items():
            with pytest.raises(mc.InputError, match=cause):
                load(vertex_weights=chosen)


def test_faulty_vertex_weights_matter_only_if_chosen(read):
    text = "2 1 10\n-4 2\nnan 1\n"
    assert read(text).vertex_weights is None
    assert "'-4.0' of vertex '1' is negative" in read(text).notes[0]
    with pytest.raises(mc.FormatError, match=r"graph: .* is negative"):
        read(text, vertex_weights=1)


def test_vertex_weights_are_read_only_and_travel_with_the_graph(read, tmp_path):
    graph = read("3 2 10\n4 2\n0 1 3\n6 2\n")
    mc.io.write_graph(graph, tmp_path / "copy.graph")
    for copy in (
        pickle.loads(pickle.dumps(graph)),
        mc.Graph.pattern_of(graph),
        mc.read_graph(tmp_path / "copy.graph"),
    ):
        assert copy.vertex_weights.tolist() == [4, 0, 6]
        assert not copy.vertex_weights.flags.writeable
    shuffled, order = mc.generators.shuffle(graph, seed=3)
    assert np.array_equal(shuffled.vertex_weights, graph.vertex_weights[order])
