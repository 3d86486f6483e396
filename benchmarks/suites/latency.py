"""Fixed costs: whole commands with compiled code cached (median of 5), and bound-only calls at n = 30.

A node is a fixing and a run with a cutoff and a warm start, of a bound that returns at once.

The peer for the commands is starting Python and importing ``scipy.sparse``; for the calls it is one ``eigh``.
"""

import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import psutil

import mcframework as mc

from ..harness import Row, Settings, timed


def rows(settings: Settings) -> Iterator[Row]:
    problem = mc.Problem(mc.generators.dense_random(30), [12, 12, 6])
    baseline = _median_seconds("-c", "import scipy.sparse")
    with tempfile.TemporaryDirectory() as folder:
        mc.io.write_graph(problem.graph, path := Path(folder, "graph.mtx"))
        for arguments in (["--help"], ["run", str(path), "--sizes", "12,12,6"]):
            seconds = _median_seconds("-m", "mcframework", *arguments)
            yield {"command": arguments[0], "seconds": seconds, "× the peer": seconds / baseline}

    def calls(count: int) -> None:
        for index in range(count):
            mc.run(problem.fix({index % 30: index % 3}), ["projeig-A"], rounding=False)

    calls(500)
    before, matrix = psutil.Process().memory_info().rss, problem.adjacency.toarray()
    seconds = timed(calls, 10_000)[1] / 10_000
    growth = (psutil.Process().memory_info().rss - before) / 1e6
    peer = statistics.median(timed(np.linalg.eigh, matrix)[1] for _ in range(1000))
    yield {
        "call": "fix, then projeig-A",
        "milliseconds": 1e3 * seconds,
        "× the peer": seconds / peer,
        "MB gained in 10,000 calls": growth,
    }

    rules: Any = {"together": [[1, 2]], "apart": [(3, 4), (5, 6)], "costs": np.arange(90).reshape(30, 3) % 5}
    for name, root in (
        ("", problem),
        (" with rules and costs", mc.Problem(problem.graph, [12, 12, 6], **rules)),
    ):
        parent, times = mc.run(root, [_Instant()], rounding=False), []
        for index in range(3000):
            times.append(timed(_node, root, {index % 30: index % 3}, parent)[1])
        seconds = statistics.median(times)
        yield {"call": f"a node{name}", "milliseconds": 1e3 * seconds, "× the peer": seconds / peer}


class _Instant:
    @mc.hookimpl
    def lower_bound(self, warm_start: int | None) -> mc.Bound:
        return mc.Bound(1, mc.Guarantee.RIGOROUS, state=1)


def _node(root: mc.Problem, fixing: dict[int, int], parent: mc.Result) -> None:
    mc.run(root.fix(fixing), [_Instant()], rounding=False, cutoff=1000, warm_start=parent)


def _median_seconds(*arguments: str) -> float:
    command = [sys.executable, *arguments]
    times = [timed(subprocess.run, command, capture_output=True, check=True)[1] for _ in range(6)]
    return statistics.median(times[1:])
