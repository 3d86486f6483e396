"""Scotch source graphs: three header lines, then "[label] [load] degree ([weight] neighbour)..."."""

import re
from collections.abc import Hashable, Sequence
from itertools import islice

import numpy as np
import scipy.sparse as sp

from ..assembly._adjacency import Adjacency, checked_adjacency
from ..text._scan import Block, scan
from ..text._source import Source

_HEADER = re.compile(r"0\n\d+\s+\d+\n\d+\s+(?P<flags>[01]{1,3})")
_LARGEST_LABEL = 2**62


def has_header(source: Source) -> bool:
    """Whether the file starts as a Scotch graph does."""
    return bool(_HEADER.fullmatch("\n".join(line.text for line in islice(source.content(), 3))))


def read(source: Source) -> Adjacency:
    """Read the graph, which must list every edge at both ends."""
    if not has_header(source):
        raise source.error("expected the three lines '0', 'vertices arcs' and 'base flags'", 1)
    _, sizes, options = islice(source.content(), 3)
    n, arcs = source.counts(sizes, "'vertices arcs'", 2, 2)
    source.check_size(n, arcs // 2, sizes.number)
    base, flags = source.counts(options, "'base flags'", 2, 2)
    if base > _LARGEST_LABEL:
        raise source.error("the first vertex id is out of range", options.number)
    labelled, stride, loaded = flags // 100, 1 + flags // 10 % 10, flags % 10
    leading = labelled + loaded + 1
    if loaded:
        source.note("ignored the vertex weights: sizes count vertices")
    weighted = stride == 2 and source.uses_weights("the edge weights", declared=True)

    def convert(block: Block) -> tuple[np.ndarray, ...]:
        rows = np.flatnonzero(block.widths > 0)
        block.reject(rows[block.widths[rows] < leading], "a vertex with its degree")
        firsts = block.firsts[rows]
        degrees = block.integers(firsts + leading - 1, "degree", _LARGEST_LABEL // 2)
        block.reject(
            rows[block.widths[rows] != leading + stride * degrees], "as many neighbours as the degree"
        )
        places = stride * np.arange(degrees.sum()) + leading * np.repeat(np.arange(1, len(rows) + 1), degrees)
        weights = block.weights(places) if weighted else np.ones(len(places), bool)
        neighbours = block.integers(places + stride - 1, "vertex", _LARGEST_LABEL)
        return block.widths > 0, block.integers(firsts, "label", _LARGEST_LABEL), degrees, neighbours, weights

    filled, labels, degrees, neighbours, weights = map(
        np.concatenate, zip(*scan(source, options.end, convert), strict=True)
    )
    source.check_count(len(degrees), n, "vertices", sizes.number)
    source.check_count(len(neighbours), arcs, "arcs", sizes.number)
    lines, offsets = np.flatnonzero(filled) + options.number + 1, np.r_[0, np.cumsum(degrees)]
    names: Sequence[Hashable] = tuple(labels.tolist()) if labelled else range(base, base + n)
    if labelled:
        order = np.argsort(labels, kind="stable")
        for row in order[1:][np.diff(labels[order]) == 0][:1]:
            raise source.error(f"the label {labels[row]} is used twice", int(lines[row]))
        indices = order[np.searchsorted(labels[order], neighbours).clip(max=n - 1)]
        strays = labels[indices] != neighbours
    else:
        indices = neighbours - base
        strays = (indices < 0) | (indices >= n)
    for place in np.flatnonzero(strays)[:1]:
        line = int(lines[np.searchsorted(offsets, place, side="right") - 1])
        raise source.error(f"the neighbour {neighbours[place]} is out of range: no vertex has that id", line)
    return checked_adjacency(
        source,
        names,
        sp.csr_array((weights, indices.astype(np.int32), offsets.astype(np.int32)), shape=(n, n)),
        lines,
    )
