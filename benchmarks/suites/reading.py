"""Time and memory of ``read_graph``, against SciPy's ``mmread`` on the same graph.

A random graph of mean degree 20 is written as Matrix Market (symmetric pattern), METIS and an edge list.
Each file is read in a new process, from the page cache. ``first_seconds`` is the first read, which also
loads Numba; ``seconds`` is the better of two more. ``mmread`` is timed in the same way, and only parses: it
returns coordinates, unmerged and unsorted. ``mmread_csr`` adds the conversion to CSR that any use needs.
Time and memory are linear if their figures per edge do not grow with the graph.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse as sp

import mcframework as mc

from ..harness import Row, Settings, isolated, timed

_EDGES = (1_000_000, 3_000_000, 10_000_000)
_FILES = {"mtx": "graph.mtx", "metis": "graph.graph", "edgelist": "graph.edges"}


def rows(settings: Settings) -> Iterator[Row]:
    """Yield a row for each size and format."""
    for edges in settings.pick(_EDGES, quick=[0]):
        yield from measure(edges)


def measure(edges: int) -> Iterator[Row]:
    """Yield the rows for one graph of about this many edges."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (edges, fingerprint), _ = isolated(_write_files, folder, edges)
        (peer, peer_csr), peer_megabytes = isolated(_time_mmread, folder / _FILES["mtx"])
        for format, file in _FILES.items():
            (first, seconds, found), megabytes = isolated(_time_read_graph, folder / file)
            yield {
                "format": format,
                "edges": edges,
                "same_graph": found == fingerprint,
                "first_seconds": first,
                "seconds": seconds,
                "mmread_seconds": peer,
                "ratio_to_mmread": seconds / peer,
                "ratio_to_mmread_csr": seconds / peer_csr,
                "nanoseconds_per_edge": 1e9 * seconds / edges,
                "peak_megabytes": megabytes,
                "mmread_csr_megabytes": peer_megabytes,
                "bytes_per_edge": 1e6 * megabytes / edges,
            }


def _write_files(folder: Path, edges: int) -> tuple[int, str]:
    """Write the files, and load the compiled loops once so that no timed read compiles them."""
    n = edges // 10
    ends = np.random.default_rng(0).integers(n, size=(2, edges), dtype=np.int32)
    graph = mc.Graph.pattern_of(sp.coo_array((np.ones(edges, bool), tuple(ends)), shape=(n, n)))
    for file in _FILES.values():
        mc.io.write_graph(graph, folder / file)
        mc.read_graph(folder / file)
    return graph.edges, graph.fingerprint


def _time_mmread(path: Path) -> tuple[float, float]:
    parsing = [timed(scipy.io.mmread, path)[1] for _ in range(3)]
    converting = [timed(lambda: scipy.io.mmread(path).tocsr())[1] for _ in range(2)]
    return min(parsing[1:]), min(converting)


def _time_read_graph(path: Path) -> tuple[float, float, str]:
    seconds = [timed(mc.read_graph, path)[1] for _ in range(2)]
    graph, last = timed(mc.read_graph, path)
    return seconds[0], min(seconds[1], last), graph.fingerprint
