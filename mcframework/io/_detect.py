"""Tell a file's format: by what it says of itself, then by the shape of its numbers, then by its name."""

import re
from itertools import islice

from . import _foreign
from ._suffixes import SUFFIXES
from .formats import (
    _dimacs,
    _gml,
    _graph6,
    _harwell_boeing,
    _json,
    _matlab,
    _matpower,
    _matrix_market,
    _metis,
    _npz,
    _pajek,
    _scotch,
)
from .meshes import _abaqus, _meshio, _surfaces
from .meshes import _metis as _metis_mesh
from .tables import _dense, _neighbours
from .tables._table import SPACE, Row, Table
from .text._source import Source, whole

_ONLY_BY_NAME = ("gml", "graph6", "scotch", "harwell-boeing")
_START_WITH_A_WORD = ("json", "matpower", "abaqus", "obj", "off")


def detect(source: Source, as_mesh: bool) -> list[str]:
    """Return the formats to try, in order. The last one's complaint is the one that counts."""
    named = SUFFIXES.get(source.suffix)
    if format := _binary_format(source, named) or _marked_format(source):
        return [format]
    _foreign.refuse_text(source)
    if source.columns is None and _metis_mesh.looks_like_mesh(source, as_mesh or named == "medit"):
        return ["metis-mesh"]
    table = Table.of(source)
    sample = table.sample()
    if named == "adjlist" or _neighbours.is_marked(source, sample):
        return ["adjlist"]
    if named in _ONLY_BY_NAME and not _is_plain_edge_list(sample):
        return [named]
    if named in _START_WITH_A_WORD and not (
        _is_numeric(sample[:1]) or _is_plain_edge_list(sample) or _foreign.lists_pairs(source)
    ):
        return [named]
    formats = ["scotch"] * _scotch.may_have_header(source) + _table_formats(table, sample, named)
    if source.columns is None and table.delimiter in (SPACE, "\t") and _neighbours.is_possible(sample):
        return [*formats, "adjlist", "metis"] if formats[-1] == "metis" else ["adjlist", *formats]
    return formats


def _table_formats(table: Table, sample: list[Row], named: str | None) -> list[str]:
    source = table.source
    if _dense.looks_dense(table, sample):
        return ["dense"]
    edge_list = _edge_list_format(table, sample)
    plain = _is_plain_edge_list(sample)
    if source.columns or table.delimiter not in (SPACE, "\t") or (source.header is not None and plain):
        return [edge_list]
    if _may_be_metis(source, sample):
        return ["metis", edge_list] if plain and _may_be_edges(sample, named) else ["metis"]
    if named == "metis" and not (plain and len(sample) > 1) and _is_numeric(sample[:1]):
        return ["metis"]
    widths = {len(row.cells) for row in sample[1:]}
    if len(widths) > 2 and _is_numeric(sample) and 2 <= len(sample[0].cells) <= 4:
        return ["metis"] if whole(sample[0].cells[0]) else [edge_list]
    return [edge_list]


def _binary_format(source: Source, named: str | None) -> str | None:
    data = source.data
    _foreign.refuse_binary(source)
    if data.startswith(b"PAR1") and b"\0" in data:
        return "parquet"
    if data.startswith(_npz.MAGIC):
        return "excel" if data.startswith(b"PK") and b"xl/workbook.xml" in data else "npz"
    if mesh := _meshio.marked_format(data):
        return mesh
    binary = data[:12].count(0) > 6 or data.startswith(b"MATLAB ")
    return "mat" if _matlab.has_header(data) or (named == "mat" and binary) else None


def _marked_format(source: Source) -> str | None:
    head = source.text[: 2**16].lstrip()
    if not head and not source.text.strip():
        raise source.error("the file is empty")
    if mesh := _meshio.marked_format(head):
        return mesh
    if _json.OPENING.match(head):
        return "json"
    if _matrix_market.find_banner(source):
        return "mtx"
    if re.match(rb"<(\?xml|!--|!DOCTYPE (?!(?i:html))|(\w+:)?(graphml|gexf))", head):
        return "gexf" if re.search(rb"<(\w+:)?gexf", head) else "graphml"
    if _harwell_boeing.find_type_line(source):
        return "harwell-boeing"
    if _dimacs.looks_like_dimacs(source):
        return "dimacs"
    if any(_pajek.OPENING.match(line.text) for line in islice(source.content(), 5)):
        return "pajek"
    if _gml.OPENING.match(head):
        return "gml"
    if _scotch.has_header(source):
        return "scotch"
    if _matpower.looks_like_matpower(source):
        return "matpower"
    if _abaqus.looks_like_abaqus(source):
        return "abaqus"
    if _surfaces.looks_like_obj(source):
        return "obj"
    if any(_surfaces.OFF_KEYWORD.match(line.text) for line in islice(source.content(), 1)):
        return "off"
    return "graph6" if _graph6.looks_encoded(source) else None


def _is_numeric(rows: list[Row]) -> bool:
    return all(whole(cell) is not None for row in rows for cell in row.cells[:8])


def _is_plain_edge_list(sample: list[Row]) -> bool:
    """Whether all rows below the first have the same few cells, the first two being integers."""
    widths = {len(row.cells) for row in sample[1:] or sample}
    ends = [cell for row in sample[1:] or sample for cell in row.cells[:2]]
    return len(widths) == 1 and widths <= {2, 3, 4} and None not in map(whole, ends)


def _may_be_edges(sample: list[Row], named: str | None) -> bool:
    """Whether rows of equal width under a possible METIS header could be an edge list after all."""
    header, width = sample[0].cells, len(sample[-1].cells)
    if len(header) > width and header[0] != header[1]:
        return False
    n, m = whole(header[0]) or 0, whole(header[1]) or 0
    return named != "metis" or (len(sample) > 1 and (len(sample) - 1 == m or 2 * m > n * width))


def _may_be_metis(source: Source, sample: list[Row]) -> bool:
    """Whether the first row is a METIS header that the sample does not contradict."""
    if not sample or not 2 <= len(sample[0].cells) <= 4 or not _is_numeric(sample[:1]):
        return False
    n, m, code, constraints = [*(whole(cell) or 0 for cell in sample[0].cells), 0, 0][:4]
    if code not in _metis.CODES or (constraints > 1 and code % 100 < 10) or n < len(sample) - 1:
        return False
    if not _is_plain_edge_list(sample):
        return len(sample) > 1 and (len(sample[1].cells) == 1 or _is_numeric(sample[1:2]) or code > 0)
    if len(sample) == 1:
        return (
            m == 0 < n and len(sample[0].cells) == 2 and source.text.count(b"\n") > n > 1
        ) or source.suffix == ".graph"
    if code == 0 and any((whole(cell) or 0) > n for row in sample[1:] for cell in row.cells):
        return False
    return len(source.text) < 2**20 or source.text.count(b"\n") < 2 * n


def _edge_list_format(table: Table, sample: list[Row]) -> str:
    if table.delimiter not in (SPACE, "\t"):
        return "csv"
    numeric = [row for row in sample[:12] if _is_numeric([row._replace(cells=row.cells[:2])])]
    if len(numeric) > 2 and table.source.header is not False:
        first, widths = numeric[0].cells, {len(row.cells) for row in sample[sample.index(numeric[1]) :]}
        if widths == {2} and len(first) == 3 and first[0] == first[1]:
            return "rnd"
        if widths == {3} and (len(first) == 2 or first[-1].isalpha() > numeric[1].cells[-1].isalpha()):
            return "rudy"
    return "tsv" if table.delimiter == "\t" and not numeric else "edgelist"
