"""Time and memory of whole commands at 1 and 10 times the size, for the plugins that ``scaling`` leaves out.

The graphs are shuffled grids of 8 rows, so that the answer stays the same as they grow longer. Each command
reads its graph from a file, on one thread, in a process of its own that was warmed up on the smaller graph.
Memory is that process's peak, libraries included. A named plugin runs for at most 20 s.
"""

import contextlib
import io
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import mcframework as mc
from mcframework.cli import main

from ..harness import Row, Settings, isolated, timed

_ROWS = 8
_LIMITS = "--threads 1 --time-limit 20"
_ROUTED = f"--plugins flow,refine --option flow.max_iterations=200 --option flow.tolerance=0 {_LIMITS}"
# The name of each row, its number of vertices at 1×, and the command. {0} stands for the graph's file.
_CASES = [
    ("partition", 20_000, f"partition {{0}} --parts 4 {_ROUTED}"),
    ("partition --certificate", 20_000, f"partition {{0}} --parts 4 {_ROUTED} --certificate {{0}}.cert"),
    ("verify", 20_000, "verify {0} {0}.cert"),
    ("exact", 4_000, f"solve {{0}} --sizes 50%,50%,0 --plugins refine,exact {_LIMITS}"),
    *(
        (name, n, f"separator {{0}} --plugins {name} {_LIMITS}")
        for name, n in [("counting", 20_000), ("levels", 20_000), ("annealing", 4_000), ("branching", 800)]
    ),
    ("enumeration", 16, f"separator {{0}} --parts 3 --plugins enumeration {_LIMITS}"),
    *(
        (name, n, f"bandwidth {{0}} --plugins {name} {_LIMITS}")
        for name, n in [("degree", 20_000), ("cuthill-mckee", 20_000), ("ball", 4_000), ("peeling", 4_000)]
    ),
    ("swaps", 4_000, f"bandwidth {{0}} --plugins swaps {_LIMITS}"),
    ("search", 80, f"bandwidth {{0}} --plugins search {_LIMITS}"),
]


def rows(settings: Settings) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        for name, n, command in settings.pick(_CASES, quick=[5]):
            paths = [_strip(Path(folder), size) for size in (n, 10 * n)]
            if name == "verify" and not Path(f"{paths[1]}.cert").exists():
                for path in paths:
                    isolated(_call, _CASES[1][2], path)
            (small, _), small_peak = isolated(_measure, command, paths[0], paths[0])
            (large, answer), large_peak = isolated(_measure, command, paths[0], paths[1])
            yield {
                "job": name,
                "n at 1×": n,
                "seconds at 1×": small,
                "at 10×": large,
                "MB at 1×": small_peak,
                "MB at 10×": large_peak,
                "lower at 10×": answer["lower"],
                "upper at 10×": answer["upper"],
            }


def _strip(folder: Path, n: int) -> Path:
    path = folder / f"{n}.graph"
    if not path.exists():
        mc.io.write_graph(mc.generators.shuffle(mc.generators.grid(_ROWS, n // _ROWS))[0], path)
    return path


def _measure(command: str, first: Path, path: Path) -> tuple[float, Row]:
    _call(command, first)
    answer, seconds = timed(_call, command, path)
    return seconds, answer


def _call(command: str, path: Path) -> Row:
    with contextlib.redirect_stdout(output := io.StringIO()):
        main([word.format(path) for word in command.split()] + ["--json"], standalone_mode=False)
    return dict(json.loads(output.getvalue()))
