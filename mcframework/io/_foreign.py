"""Formats that we know but do not read, so that none is taken for an edge list."""

import re
from itertools import islice

from .text._source import Source

_AS_TABLE = "save it as CSV"
_AS_EDGES = "save the graph as an edge list"
_AS_MESH = "convert it to .vtu, as 'meshio convert' does"

_BYTES = {
    rb"\x28\xb5\x2f\xfd": "Zstandard data; decompress it first",
    rb"7z\xbc\xaf|Rar!\x1a": "a 7-Zip or RAR archive; extract it first",
    rb"\xd0\xcf\x11\xe0": "an old Excel spreadsheet (.xls) or office document; save it as .xlsx or CSV",
    rb"ARROW1\0|FEA1\0": "an Arrow or Feather table; save it as Parquet or CSV",
    rb"SQLite format 3\0": f"an SQLite database; export the table, and {_AS_TABLE}",
    rb"%PDF-": "a PDF document",
    rb"\x80[\x04\x05]\x95|\x80[\x02\x03][c}\](]": "a pickle, which is never loaded",
    rb"\x89HDF": f"an HDF5 file; save a MATLAB matrix with '-v7', or for a mesh, {_AS_MESH}",
    rb"CDF[\x01\x02\x05]": f"a NetCDF or Exodus file; for a mesh, {_AS_MESH}",
    rb"(RD[XA][23]\n)?X\n\0\0\0": f"R's own data format; {_AS_TABLE}",
    rb"\0\0\x27\x0a": "a shapefile; save which shapes touch as an edge list",
    rb"\xe2\x9b\xbe gt": "graph-tool's binary format; save the graph as GraphML",
}
_TEXT = {
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file itself",
    rb"<!doctype html|<html": "a web page; download the raw file",
    rb"""\[\s*[\[{"\d]""": "a JSON array; save the graph as an edge list or as node-link JSON",
    rb"""(?://.*+\s*+|/\*[^/]*+/\s*+)*+(strict\s+)?(di)?graph\s*+("[^"]*+"|\w*+)\s*\{""": (
        "Graphviz DOT; convert it to GML with gv2gml"
    ),
    rb"\[?\([^()\n]*,[^()\n]*\)[ \t]*(,\s|,?$|\n)": "a list of tuples; remove the brackets",
    rb"<(NUMBER OF \w+|END OF METADATA)>": "a TNTP network; keep the table of links alone, without ~ and ;",
    rb"(#.*+\s++)*+LEDA\.GRAPH": f"LEDA's format; {_AS_EDGES}",
    rb"dl[\s,]+n[rc]?\s*=": f"UCINET's DL format; {_AS_EDGES}",
    rb"nodedef>": f"the GDF format of GUESS; {_AS_EDGES}",
    rb"\*node data\s": f"NetDraw's VNA format; {_AS_EDGES}",
    rb"\(tlp\s": f"Tulip's format; {_AS_EDGES}",
    rb"NAME\s*:.*\n(COMMENT|TYPE)\s*:": f"a TSPLIB instance; {_AS_EDGES}",
    rb"33D32945|SECTION (Comment|Graph)\s": f"SteinLib's STP format; {_AS_EDGES}",
    rb"(Weighted)?AdjacencyGraph\s": f"the adjacency format of Ligra and PBBS; {_AS_EDGES}",
    rb"\$NOD\s": "a mesh in version 1 of Gmsh's format; save it in version 2 or 4",
    rb"solid\b.*+\s++facet\s": f"an STL surface; {_AS_MESH}",
    rb"(%.*+\s++)*+NDIME\s*=": f"an SU2 mesh; {_AS_MESH}",
    rb"mesh3d\s+dimension": f"a Netgen mesh; {_AS_MESH}",
    rb"""\([012] ["\d]""": f"an Ansys Fluent mesh; {_AS_MESH}",
    rb"(TITLE\s*=.*+\s++)?VARIABLES\s*=": f"a Tecplot file; {_AS_MESH}",
    rb"(\$.*+\s++)*+(BEGIN BULK|SOL \d+|GRID[*, ] {3})": f"a Nastran deck; {_AS_MESH}",
    rb"(/\*(?s:.*?)\*/\s*)?FoamFile\s": "an OpenFOAM file; convert the mesh with foamToVTK",
}
_SUFFIXES = {
    ".hgr": "an hMETIS hypergraph",
    ".tgf": "Trivial Graph Format",
    ".lgl": "LGL",
}
# No file in these formats has two words in every row, so such a file is an edge list whatever its name.
_SUFFIXES_OF_LONGER_ROWS = {
    ".sif": "Cytoscape's SIF",
    ".ele": "a Triangle or TetGen mesh",
    ".node": "a Triangle or TetGen mesh",
    ".poly": "a Triangle or TetGen outline",
    ".stl": "an STL surface",
    ".unv": "an I-DEAS universal mesh",
}


def refuse_binary(source: Source) -> None:
    """Refuse a file by its first bytes, or by its name."""
    for pattern, what in _BYTES.items():
        if re.match(pattern, source.data):
            raise source.error(f"this is {what}")
    if source.suffix == ".stl" and b"\0" in source.data:
        raise source.error(f"this is an STL surface; {_AS_MESH}")


def lists_pairs(source: Source) -> bool:
    """Whether each of the first lines is two plain words."""
    lines = list(islice(source.content(), 200))
    return bool(lines) and all(re.fullmatch(r"\w[\w.-]*[\s,;]+[\w.-]+", line.text) for line in lines)


def refuse_text(source: Source) -> None:
    """Refuse a file by its first words, or by its name."""
    head = source.text[:4096].lstrip()
    for pattern, what in _TEXT.items():
        if re.match(pattern, head, re.IGNORECASE):
            raise source.error(f"this is {what}", 1)
    suffixes = _SUFFIXES if lists_pairs(source) else _SUFFIXES | _SUFFIXES_OF_LONGER_ROWS
    if suggested := suffixes.get(source.suffix):
        raise source.error(
            f"the name suggests {suggested}, which is not supported; if it is not, name the --format"
        )
