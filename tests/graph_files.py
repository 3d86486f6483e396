"""One graph in every format: the triangle 1 2 3, the path 3 4 5, and the isolated vertex 6."""

import io
import json

import numpy as np
import scipy.io
import scipy.sparse as sp

PAIRS = [(1, 2), (1, 3), (2, 3), (3, 4), (4, 5)]
MATRIX = np.zeros((6, 6))
for tail, head in PAIRS:
    MATRIX[tail - 1, head - 1] = MATRIX[head - 1, tail - 1] = 1


def edges_of(graph):
    """Return {(name, name): weight}, each edge once and in the order of the vertices."""
    entries = graph.adjacency.tocoo()
    found = zip(entries.row, entries.col, entries.data, strict=True)
    return {(graph.names[i], graph.names[j]): weight for i, j, weight in found if i < j}


def each(template, pairs=PAIRS):
    return "".join(template.format(*pair) for pair in pairs)


def saved(save, *arguments, **options):
    stream = io.BytesIO()
    save(stream, *arguments, **options)
    return stream.getvalue()


TEXTS = {
    "mtx": "%%MatrixMarket matrix coordinate pattern symmetric\n% note\n6 6 5\n" + each("{1} {0}\n"),
    "harwell-boeing": "Kite\n 2 1 1 0\nPSA 6 6 5 0\n(16I3) (16I1)\n  1  3  4  5  6  6  6\n23345\n",
    "metis": "% note\n6 5\n2 3\n1 3\n1 2 4\n3 5\n4\n\n",
    "dimacs": "c note\np edge 6 5\n" + each("e {} {}\n"),
    "scotch": "0\n6 10\n1 000\n2 2 3\n2 1 3\n3 1 2 4\n2 3 5\n1 4\n0\n",
    "rudy": "6 5\n" + each("{} {} -1\n"),
    "rnd": "Name of the problem: kite\n6 6 5\n" + each("{} {}\n"),
    "edgelist": "# note\n" + each("{} {}\n") + "6 6\n",
    "csv": "Source,Target\n" + each("v{},v{}\n") + "v6,v6\n",
    "tsv": "from\tto\n" + each("v {}\tv {}\n") + "v 6\tv 6\n",
    "dense": "".join(" ".join(f"{value:g}" for value in row) + "\n" for row in MATRIX),
    "graphml": '<?xml version="1.0" encoding="UTF-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n<graph>\n'
    + "".join(f'<node id="n{i}"/>\n' for i in range(1, 7))
    + each('<edge source="n{}" target="n{}"/>\n')
    + "</graph></graphml>\n",
    "gexf": '<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph>\n<nodes>\n'
    + "".join(f'<node id="{i}"/>\n' for i in range(1, 7))
    + "</nodes><edges>\n"
    + each('<edge source="{}" target="{}"/>\n')
    + "</edges></graph></gexf>\n",
    "gml": 'Creator "a test"\ngraph\n[\n'
    + "".join(f"node [ id {i} ]\n" for i in range(1, 7))
    + each("edge [ source {} target {} ]\n")
    + "]\n",
    "pajek": "*Vertices 6\n*Edges\n" + each("{} {}\n"),
    "graph6": "ExC?\n",
    "json": json.dumps(
        {"nodes": [{"id": i} for i in range(1, 7)], "links": [{"source": u, "target": v} for u, v in PAIRS]}
    ),
    "matpower": "mpc.bus = [1; 2; 3; 4; 5; 6];\nmpc.branch = [\n" + each("{} {};\n") + "];\n",
}
FILES = {format: text.encode() for format, text in TEXTS.items()} | {
    "mat": saved(scipy.io.savemat, {"A": sp.csc_array(MATRIX)}),
    "npz": saved(sp.save_npz, sp.csr_array(MATRIX)),
}

# A square beside two triangles, which share the side from node 1 to node 5.
POINTS = np.array([[0, 0, 0], [1, 0, 0], [2, 0, 0], [0, 1, 0], [1, 1, 0], [2, 1, 0]], float)
ELEMENTS = [[0, 1, 4, 3], [1, 5, 4], [1, 2, 5]]
MESHES = {
    "metis-mesh": "% mixed\n3\n1 2 5 4\n2 6 5\n2 3 6\n",
    "obj": "mtllib a.mtl\n"
    + each("v {} {} {}\n", POINTS)
    + "vt 0 0\nf 1/1 2/1 5/1 \\\n4/1\nf 2 -1 -2\nf 2//1 3 6\n",
    "off": "OFF\n# a strip\n6 3 0\n" + each("{} {} {}\n", POINTS) + "4 0 1 4 3\n3 1 5 4 255 0 0\n3  1 2 5\n",
    "abaqus": "** a strip\n*Heading\nStrip\n"
    "*Node\n10,0,0\n20,1,0\n30,2,0\n*NODE, NSET=top\n40,0,1\n50,1,1\n60,2,1\n"
    "*Element, type=CPE4R\n7, 10, 20, 50, 40,\n*Element, type=T2D2\n1, 10, 20\n"
    "*Element, type=DC2D3\n8, 20, 60, 50\n9, 20, 30, 60\n*Node Output\nU\n",
}
