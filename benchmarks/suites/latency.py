"""Fixed costs: whole commands with compiled code cached (median of 5), and bound-only calls at n = 30.

The peer for the commands is starting Python and importing ``scipy.sparse``; for the calls it is one ``eigh``.
"""

import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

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


def _median_seconds(*arguments: str) -> float:
    command = [sys.executable, *arguments]
    times = [timed(subprocess.run, command, capture_output=True, check=True)[1] for _ in range(6)]
    return statistics.median(times[1:])
