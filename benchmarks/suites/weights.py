"""Several weights for each vertex against ``gpmetis``, with every weight within 3% in every part.

Social graphs have the weights (1, degree). Meshes are split into regions, as in Karypis and Kumar's tests:
each of 16 regions has random weights from 0 to 19, or each of 32 takes part in some phases of a computation.
A ratio is our cut over gpmetis's, which counts even where it breaks a limit. We have two threads, and the
default run 30 s. Every cut and weight is recounted.
"""

import shutil
import statistics
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import mcframework as mc

from ..harness import MissingData, Row, Settings, timed
from ..partitioners import metis_parts, recount
from ..warm import warm_up

Table = NDArray[np.int64]

CASES = (
    ("graphs/multiweight/test.mgraph", "its own", 2),
    ("graphs/multiweight/test.mgraph", "its own", 8),
    ("graphs/social/as-22july06.gr.gz", "1, degree", 4),
    ("graphs/social/cond-mat-2003.gr.gz", "1, degree", 2),
    ("graphs/social/cond-mat-2003.gr.gz", "1, degree", 64),
    ("graphs/social/soc-epinions.gr.gz", "1, degree", 16),
    ("graphs/walshaw/t60k.graph.gz", "2 random", 4),
    ("graphs/walshaw/t60k.graph.gz", "3 phases", 32),
    ("graphs/mesh/copter2.graph.gz", "3 random", 16),
    ("graphs/walshaw/fe_tooth.graph.gz", "2 phases", 8),
    ("graphs/walshaw/fe_ocean.graph.gz", "2 random", 32),
    ("graphs/mesh/mdual.graph.gz", "3 random", 64),
)
_ACTIVE = (32, 24, 16)  # The regions that take part in each phase.


def instance(settings: Settings, name: str, kind: str) -> tuple[mc.Graph, Table]:
    """Return a graph without edge weights, and its n × c vertex weights."""
    source = mc.read_graph(settings.corpus(name), weights=False)
    graph = mc.Graph(mc.Graph.pattern_of(source).adjacency)
    if kind == "its own":
        return graph, np.array(mc.read_graph(settings.corpus(name)).vertex_weights, np.int64)
    if kind == "1, degree":
        return graph, np.column_stack((np.ones(graph.n, np.int64), np.diff(graph.adjacency.indptr)))
    rng, count = np.random.default_rng(graph.n), int(kind[0])
    if kind.endswith("random"):
        table = rng.integers(0, 20, (16, count))
    else:
        table = np.column_stack([rng.permutation(32) < active for active in _ACTIVE[:count]]).astype(np.int64)
    return graph, table[metis_parts(graph, len(table), 0.03)[0]]


def posed(graph: mc.Graph, weights: Table, parts: int) -> mc.Problem:
    sizes = [[(0, int(most))] * parts + [(0, 0)] for most in _limits(weights, parts)]
    return mc.Problem(graph, sizes, vertex_weights=weights)


def gpmetis(graph: mc.Graph, weights: Table, parts: int) -> tuple[Table, float]:
    """Return its labels, and the seconds that it reports for partitioning."""
    if not shutil.which("gpmetis"):
        raise MissingData("gpmetis is not installed")
    neighbours = np.split(graph.adjacency.indices + 1, graph.adjacency.indptr[1:-1])
    lines = [
        " ".join(map(str, own.tolist() + row.tolist())) for own, row in zip(weights, neighbours, strict=True)
    ]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "peer.graph")
        file.write_text("\n".join([f"{graph.n} {graph.edges} 010 {weights.shape[1]}", *lines, ""]))
        command = ["gpmetis", "-ufactor=30", "-seed=0", str(file), str(parts)]
        report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        labels = np.loadtxt(f"{file}.part.{parts}", np.int64)
    return labels, float(report.partition("Partitioning:")[2].split()[0])


def rows(settings: Settings) -> Iterator[Row]:
    warm_up()
    measured = []
    for name, kind, parts in settings.pick(CASES, quick=[1]):
        measured.append(_measure(*instance(settings, name, kind), parts))
        yield {"graph": name.rpartition("/")[2].partition(".")[0], "weights": kind} | measured[-1]
    yield {
        f"mean {column}": statistics.geometric_mean(max(row[column], 1e-3) for row in measured)
        for column in ("fast", "30 s", "bound's share")
    }


def _measure(graph: mc.Graph, weights: Table, parts: int) -> Row:
    labels, their_seconds = gpmetis(graph, weights, parts)
    cut, problem = recount(graph, parts, labels)[0], posed(graph, weights, parts)
    mc.run(problem, fast=True, threads=2)  # Compiles.
    fast, seconds = timed(mc.run, problem, fast=True, threads=2)
    full = mc.run(problem, time_limit=30, threads=2)
    assert fast.upper and full.upper
    for result in (fast, full):
        assert result.labels is not None and _fits(weights, parts, result.labels)
        assert recount(graph, parts, result.labels)[0] == result.upper
    return {
        "parts": parts,
        "gpmetis": f"{cut}{' (over a limit)' * (not _fits(weights, parts, labels))}",
        "its seconds": their_seconds,
        "fast": fast.upper / cut,
        "fast's seconds": seconds,
        "30 s": full.upper / cut,
        "bound's share": full.lower / full.upper,
    }


def _limits(weights: Table, parts: int) -> Table:
    return np.asarray(103 * -(-weights.sum(axis=0) // parts) // 100)


def _fits(weights: Table, parts: int, labels: Table) -> bool:
    loads = np.zeros((parts, weights.shape[1]), np.int64)
    np.add.at(loads, labels, weights)
    return bool((loads <= _limits(weights, parts)).all())
