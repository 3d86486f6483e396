import io

import networkx as nx
import numpy as np
import pytest

import mcframework as mc

IDS = mc.read_graph(io.BytesIO(b"1 2\n2 3\n3 4\n4 5\n"))
NAMED = mc.Graph.of(nx.path_graph(["ann", "bob", "cat", "dan", "eve"]))
WEIGHTS = [[3, 1], [1, 1], [1, 2], [1, 4], [3, 0.5]]


def read(reader, text, graph):
    return reader(io.BytesIO(text.encode()), graph)


@pytest.mark.parametrize(
    ("graph", "text"),
    [
        (IDS, "1 2 3\n4 5\n"),
        (IDS, "Crews in 2024\n\n1;2;3\r\n4;5;\r\n"),
        (IDS, "# crews\n1, 2, 3\n4, 5"),
        (IDS, "vertex,group\n1,7\n2,7\n4,x\n3,7\n5,x\n"),
        (IDS, "group,vertex,note\n1,1\n1,2,hi\n1,3\n2,4\n2,5\n"),
        (IDS, "id,vertex,group_id\n5,1,1\n4,2,1.0\n3,3,1\n2,4,2\n1,5,2\n9,1,-1\n"),
        (NAMED, "member 1,member 2,member 3\nann,bob,cat\ndan,eve,\n"),
    ],
)
def test_groups_are_read_as_people_write_them(graph, text):
    assert read(mc.io.read_groups, text, graph) == [[0, 1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("reader", "graph", "text", "cause"),
    [
        (mc.io.read_groups, IDS, "8 9\n1 2\n", "line 1: the graph has no vertex '8'"),
        (mc.io.read_groups, NAMED, "anne bobb\ncat dan\n", "line 1: the graph has no vertex 'anne'"),
        (mc.io.read_groups, IDS, "county,group\n1,2\n", "head the columns"),
        (mc.io.read_groups, IDS, "vertex,group\n1,south\n2,South\n", "line 3: .* may be one or two"),
        (mc.io.read_groups, IDS, "vertex,group\n1,\n2,\n", "no row has both"),
        (mc.io.read_groups, IDS, "bus,area\n4,1\n5,1\n", "line 1: .* head the columns 'vertex' and 'group'"),
        (mc.io.read_groups, IDS, "vertex,group\n1,a\n2,NA\n", "line 3: 'NA' may mean no group"),
        (mc.io.read_vertex_weights, IDS, ",vertex,people\n0,1,5\n1,2,5\n", "column 1 may hold no weights"),
        (mc.io.read_vertex_weights, IDS, "vertex,x,people\n1,1,5\n2,2,5\n", "column 2 may hold no weights"),
        (mc.io.read_pairs, IDS, "1 2\n1 2 3\n", "line 2: expected two vertices"),
        (mc.io.read_vertex_weights, IDS, "1,5\n1,5\n2,5\n1,5\n1,5\n", "may lie within numbers"),
        (mc.io.read_vertex_weights, IDS, "0 5\n1 5\n2 5\n3 5\n4 5\n", "no vertex '0'"),
        (mc.io.read_vertex_weights, IDS, "fips,people\n11,5\n12,5\n13,5\n14,5\n15,5\n", "no vertex '11'"),
        (mc.io.read_vertex_weights, IDS, "3 1\n1 1\n1\n1 4\n3 2\n", "line 3: expected a weight"),
        (mc.io.read_vertex_weights, NAMED, "ann 1 1\nbob 1 -1\n", "is missing"),
    ],
)
def test_a_doubtful_file_names_the_cause(reader, graph, text, cause):
    with pytest.raises(mc.FormatError, match=cause):
        read(reader, text, graph)


@pytest.mark.parametrize(
    ("graph", "text"),
    [
        (IDS, "3 1\n1 1\n1 2\n1 4\n3 0.5\n"),
        (IDS, "cpu,memory\n3,1\n1,1\n1,2\n1,4\n3,0.5\n"),
        (IDS, "5 3 0.5\n1 3 1\n2 1 1\n3 1 2\n4 1 4\n"),
        (IDS, "x;id;weight 1;weight 2\n9;1;3;1\n9;2;1;1\n9;3;1;2\n9;4;1;4\n9;5;3;0,5\n"),
        (NAMED, "name,weight,cpu_weight\neve,3,0.5\nann,3,1\nbob,1,1\ncat,1,2\ndan,1,4\n"),
        (NAMED, "who,cpu,memory\neve,3,0.5\nann,3,1\nbob,1,1\ncat,1,2\ndan,1,4\nTotal,9,8.5\n"),
    ],
)
def test_a_table_gives_several_weights(graph, text):
    assert read(mc.io.read_vertex_weights, text, graph).tolist() == WEIGHTS


def test_headings_say_which_columns_are_the_pair():
    assert read(mc.io.read_pairs, "why,source,target\nrivals,1,2\n,3,5\n", IDS) == [[0, 1], [2, 4]]
    assert read(mc.io.read_groups, ",u,v,weight\n0,1,2,3\n1,3,5,4\n", IDS) == [[0, 1], [2, 4]]


def test_only_metis_files_hold_several_weights(tmp_path):
    graph = mc.Graph(IDS.adjacency, vertex_weights=np.ceil(WEIGHTS))
    mc.io.write_graph(graph, tmp_path / "a.graph")
    assert (mc.read_graph(tmp_path / "a.graph").vertex_weights == graph.vertex_weights).all()
    with pytest.raises(mc.InputError, match="only the metis format"):
        mc.io.write_graph(graph, tmp_path / "a.mtx")
