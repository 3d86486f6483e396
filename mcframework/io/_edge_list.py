"""Edge lists: plain, SNAP, KONECT, CSV and TSV, and rudy and .rnd, which start with a line of counts."""

import re
from collections.abc import Hashable, Sequence
from itertools import islice, takewhile

import numpy as np

from ._edge_rows import Edges, read_edges
from ._layout import Layout, find_layout
from ._listing import Listing, assemble
from ._source import Source, quoted, whole
from ._table import Row, Table, words

_KONECT_KIND = re.compile(r"^%\s*(sym|asym|bip)\s+(\w+)", re.MULTILINE)
_KONECT_COUNTS = re.compile(r"^%\s*(?P<m>\d{1,18})\s+(?P<n>\d{1,18})\s+\d+$", re.MULTILINE)
_SNAP_COUNTS = re.compile(r"^#\s*Nodes:\s*(?P<n>\d{1,18}),?\s+Edges:\s*(?P<m>\d{1,18})", re.MULTILINE | re.I)
_KONECT_WEIGHTS = ("posweighted", "weighted", "signed", "multiposweighted", "multiweighted", "multisigned")
_AS_EDGE = "if that line is an edge, use --no-header"


def read(source: Source) -> Listing:
    """Read an edge list of any layout."""
    table = Table.of(source)
    remarks = takewhile(lambda line: line.text[:1] in "%#", islice(source.lines(), 100))
    preamble = "\n".join(line.text for line in remarks)
    konect = _KONECT_KIND.search(preamble)
    layout = find_layout(table, declared_weights=bool(konect and konect[2] in _KONECT_WEIGHTS))
    edges = read_edges(table, layout)
    if edges.names is not None:
        return _named(source, layout, edges, edges.names)
    if konect and konect[1] == "bip":
        listing = _bipartite(source, edges)
    elif layout.counts:
        return _counted(source, layout.counts, edges)
    elif (
        layout.header is None
        and source.header is not False
        and _starts_with_counts(source, layout.rows[0], edges)
    ):
        rest = Edges(edges.tails[1:], edges.heads[1:], None if edges.weights is None else edges.weights[1:])
        return _counted(source, layout.rows[0], rest)
    else:
        listing = _by_id(edges)
    if source.header is not False:
        _check_preamble(source, preamble, listing, bool(konect))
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


def _by_id(edges: Edges) -> Listing:
    """Number the ids that occur in ascending order."""
    low, high = _extent(edges)
    if high - low > 8 * len(edges.tails):
        ids, indices = np.unique(np.concatenate([edges.tails, edges.heads]), return_inverse=True)
        return Listing(tuple(ids.tolist()), *np.split(indices, 2), edges.weights)
    tails, heads = (edges.tails - low, edges.heads - low) if low else (edges.tails, edges.heads)
    present = np.zeros(high - low + 1, bool)
    present[tails] = present[heads] = True
    if present.all():
        return Listing(range(low, high + 1), tails, heads, edges.weights)
    index = np.cumsum(present, dtype=np.int32) - 1
    return Listing(tuple((np.flatnonzero(present) + low).tolist()), index[tails], index[heads], edges.weights)


def _extent(edges: Edges, start: int = 0) -> tuple[int, int]:
    tails, heads = edges.tails[start:], edges.heads[start:]
    return int(min(tails.min(), heads.min())), int(max(tails.max(), heads.max()))


def _in_order(names: list[str], edges: Edges) -> Listing:
    """Keep names in the order first seen, unless all are integers."""
    values = [value for value in map(whole, names) if value is not None]
    if len(set(values)) < len(names):
        return Listing(tuple(names), edges.tails, edges.heads, edges.weights)
    order = sorted(range(len(names)), key=values.__getitem__)
    spelt: Sequence[Hashable] = values if list(map(str, values)) == names else names
    index = np.argsort(order)
    return Listing(tuple(spelt[i] for i in order), index[edges.tails], index[edges.heads], edges.weights)


def _named(source: Source, layout: Layout, edges: Edges, names: list[str]) -> Listing:
    first = layout.rows[0].line
    if layout.counts:
        counts = _counts(layout.counts)
        if len(counts) > 1:
            source.check_count(len(edges.tails), counts[-1], "edges", layout.counts.line.number)
        source.note(
            f"read line {layout.counts.line.number} as counts; the edges name {len(names):,} vertices"
        )
    elif layout.header is None and source.header is None and len(edges.tails) > 1:
        uses = np.bincount(np.concatenate([edges.tails, edges.heads]))
        apart = (uses[edges.tails] == 1) & (uses[edges.heads] == 1)
        doubt = f"{quoted(first.text)} may be a header or an edge, as its names occur nowhere else"
        if apart[0] and len(apart) > 5 and not apart[1:].any() and not source.columns:
            raise source.error(f"{doubt}; say which with --header or --no-header", first.number)
        if apart[0]:
            source.note(f"{doubt}; it was read as an edge, and --header skips it")
    return _in_order(names, edges)


def _bipartite(source: Source, edges: Edges) -> Listing:
    left, tails = np.unique(edges.tails, return_inverse=True)
    right, heads = np.unique(edges.heads, return_inverse=True)
    source.note(
        "the graph is bipartite, with separate ids in each column: vertices are named L1, ... and R1, ..."
    )
    names = (*(f"L{name}" for name in left.tolist()), *(f"R{name}" for name in right.tolist()))
    return Listing(names, tails, heads + len(left), edges.weights)


def _counts(row: Row) -> list[int]:
    return [
        count
        for count in takewhile(lambda count: count is not None, map(whole, row.cells[:3]))
        if count is not None
    ]


def _starts_with_counts(source: Source, row: Row, edges: Edges) -> bool:
    """Settle whether a first row with the shape of an edge is "n m" or "n n m", or name the doubt."""
    counts, listed = _counts(row), len(edges.tails) - 1
    if source.header and len(counts) > 1:
        return True
    if len(counts) < 2 or min(counts) < 0 or counts[0] == 0:
        return False
    n, m = counts[0], counts[-1]
    square = len(counts) == 2 or counts[0] == counts[1]
    if listed == 0:
        return False
    rest = Edges(edges.tails[1:], edges.heads[1:], None)
    low, high = _extent(rest)
    within = low >= 0 and high <= max(counts[:-1]) - (low == 0)
    if square and m == listed and (within or len(_by_id(rest).names) == n):
        source.note(
            f"read line {row.line.number} as the counts of vertices and edges, which agree; {_AS_EDGE}"
        )
        return True
    if not within:
        return False
    if square and m > high + 1 and assemble(_by_id(rest), []).nnz == 2 * m:
        source.note(
            f"read line {row.line.number} as the counts of vertices and edges, which agree; {_AS_EDGE}"
        )
        return True
    doubt = f"{quoted(row.line.text)} may be an edge, or counts that do not fit the {listed:,} rows below"
    if not square:
        doubt = f"{quoted(row.line.text)} may be an edge, or the size of a rectangular matrix"
        suspect, possible = m == listed > 3 and source.suffix == ".mtx", m == listed
    elif len(counts) == 3:
        suspect, possible = m > listed, True
    else:
        suspect = n + 1 < m <= n * n and (m > listed or m > high + 1) and (listed > 2 or n == high)
        suspect = suspect and (n <= 4 * listed or m <= 20 * n) and _dense_ids(rest, high)
        possible = m > listed
    if suspect:
        raise source.error(
            f"{doubt}; if it is an edge use --no-header, else the file is truncated", row.line.number
        )
    if possible:
        source.note(f"{doubt}; it was read as an edge, which --no-header confirms and --header denies")
    return False


def _dense_ids(edges: Edges, high: int) -> bool:
    return 4 * len(_by_id(edges).names) >= high


def _counted(source: Source, row: Row, edges: Edges) -> Listing:
    """Return the graph on as many vertices as the line of counts declares."""
    counts, line = _counts(row), row.line.number
    n, m = counts[0], counts[-1] if len(counts) > 1 else len(edges.tails)
    source.check_square(n, counts[1] if len(counts) == 3 else n, m, line)
    listed = len(edges.tails)
    if listed != m and not (listed > m and assemble(_by_id(edges), []).nnz == 2 * m):
        source.check_count(listed, m, "edges", line, advice=_AS_EDGE)
    low, high = _extent(edges) if listed else (1, n)
    base = int(low != 0)
    if low >= 0 and high < base + n:
        if base == 0:
            source.note("vertex ids start at 0")
        return Listing(range(base, base + n), edges.tails - base, edges.heads - base, edges.weights)
    listing = _by_id(edges)
    if len(listing.names) != n:
        stray = high if high > n else low
        rows = (other for other in Table.of(source).rows(row.line) if other.line.number > line)
        place = next((other.line.number for other in rows if stray in map(whole, other.cells[:2])), None)
        raise source.error(f"vertex {stray} is out of range 1 to {n}, which line {line} declares", place)
    return listing


def _check_preamble(source: Source, preamble: str, listing: Listing, konect: bool) -> None:
    """Hold the edges against the counts in SNAP's or KONECT's opening comments."""
    match = (_KONECT_COUNTS if konect else _SNAP_COUNTS).search(preamble)
    if match is None:
        return
    n, m, listed = int(match["n"]), int(match["m"]), len(listing.tails)
    line = preamble.count("\n", 0, match.start()) + 1
    if listed < m and not (2 * listed >= m and len(listing.names) == n and 2 * listed - m <= n // 100):
        source.check_count(listed, m, "edges", line, advice="--no-header ignores the counts")
    if n > len(listing.names):
        source.note(
            f"line {line} counts {n:,} vertices, but only the {len(listing.names):,} with an edge are kept"
        )
