"""Edge lists: plain, SNAP, KONECT, CSV and TSV, and rudy and .rnd, which start with a line of counts."""

import re
import unicodedata
from collections.abc import Hashable, Sequence
from itertools import islice, takewhile

import numpy as np

from ..assembly._listing import Listing
from ..text._source import Line, Source, quoted, whole
from ._counts import check_commented_counts, counted_listing, counts_in, starts_with_counts
from ._edge_rows import Edges, read_edges
from ._layout import Layout, find_layout
from ._table import Table, words

_KONECT = re.compile(
    r"%\s*(?:sym|asym|(bip))\s+(?:(positive|(?:multi)?(?:posweighted|weighted|signed))|\w+)\b"
)


def read(source: Source) -> Listing:
    """Read an edge list of any layout."""
    table = Table.of(source)
    comments = list(takewhile(lambda line: line.text[0] in "%#", islice(source.lines(), 100)))
    konect = next(filter(None, (_KONECT.match(line.text) for line in comments)), None)
    bipartite, weighted = konect.groups() if konect else (None, None)
    layout = find_layout(table, declared_weights=bool(weighted))
    edges = read_edges(table, layout)
    if edges.names is not None:
        return _named(source, layout, edges, edges.names)
    if layout.counts:
        return counted_listing(table, layout.counts, edges)
    if layout.may_count and not konect and starts_with_counts(source, layout.rows[0], edges.rest()):
        return counted_listing(table, layout.rows[0], edges.rest())
    listing = _bipartite(source, edges) if bipartite else edges.by_id()
    if source.header is not False:
        check_commented_counts(source, comments, listing, konect=bool(konect))
    return listing


def read_counted(source: Source) -> Listing:
    """Read an edge list that is known to start with its counts."""
    source.header = source.header is not False
    return read(source)


def read_adjacency_list(source: Source) -> Listing:
    """Read lines that each give a vertex and then its neighbours."""
    indices: dict[str, int] = {}
    tails, heads = [], []
    for line in source.content():
        cells = [cell.rstrip(",:") for cell in words(line.text)]
        vertices = [indices.setdefault(cell, len(indices)) for cell in cells if cell]
        tails += vertices[:1] * (len(vertices) - 1)
        heads += vertices[1:]
    return _in_order(list(indices), Edges(np.array(tails, np.int64), np.array(heads, np.int64), None))


def _in_order(names: list[str], edges: Edges) -> Listing:
    """Keep names in the order first seen, unless all are integers."""
    values = [whole(name) or 0 for name in takewhile(lambda name: whole(name) is not None, names)]
    if len(set(values)) < len(names):
        return Listing(tuple(names), edges.tails, edges.heads, edges.weights)
    order = sorted(range(len(names)), key=values.__getitem__)
    spelt: Sequence[Hashable] = values if list(map(str, values)) == names else names
    index = np.argsort(order)
    return Listing(tuple(spelt[i] for i in order), index[edges.tails], index[edges.heads], edges.weights)


def _named(source: Source, layout: Layout, edges: Edges, names: list[str]) -> Listing:
    """Return the graph of edges between names, whose first row may be counts or a header."""
    counts = layout.counts
    if (
        counts is None
        and layout.may_count
        and counts_in(layout.rows[0]) == [len(names) - 2, len(edges.tails) - 1]
    ):
        rest = edges.rest()
        if len(rest.tails) and rest.extent()[0] == 2:
            counts, names, edges = (
                layout.rows[0],
                names[2:],
                Edges(rest.tails - 2, rest.heads - 2, rest.weights),
            )
    if counts:
        for declared in counts_in(counts)[1:][-1:]:
            source.check_count(len(edges.tails), declared, "edges", counts.line.number)
        source.note(f"read line {counts.line.number} as counts; the edges name {len(names):,} vertices")
    elif layout.header is None and source.header is None and len(edges.tails) > 1:
        _doubt_first_row(source, layout.rows[0].line, edges)
    _note_lookalikes(source, names)
    return _in_order(names, edges)


def _doubt_first_row(source: Source, first: Line, edges: Edges) -> None:
    uses = np.bincount(np.concatenate([edges.tails, edges.heads]))
    apart = (uses[edges.tails] == 1) & (uses[edges.heads] == 1)
    doubt = f"{quoted(first.text)} may be a header or an edge, as its names occur nowhere else"
    if apart[0] and len(apart) > 5 and not apart[1:].any() and not source.columns:
        raise source.error(f"{doubt}; say which with --header or --no-header", first.number)
    if apart[0]:
        source.note(f"{doubt}; it was read as an edge, and --header skips it")


def _note_lookalikes(source: Source, names: list[str]) -> None:
    spellings: dict[str, str] = {}
    for name in names:
        key = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".,;:").lstrip("0")
        if (other := spellings.setdefault(key, name)) != name:
            source.note(f"names that look alike, such as {quoted(other)} and {quoted(name)}, stay separate")
            return


def _bipartite(source: Source, edges: Edges) -> Listing:
    left, tails = np.unique(edges.tails, return_inverse=True)
    right, heads = np.unique(edges.heads, return_inverse=True)
    source.note(
        "the graph is bipartite, with separate ids in each column: vertices are named L1, ... and R1, ..."
    )
    names = (*(f"L{name}" for name in left.tolist()), *(f"R{name}" for name in right.tolist()))
    return Listing(names, tails, heads + len(left), edges.weights)
