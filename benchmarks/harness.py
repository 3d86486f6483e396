"""What every suite shares: its settings, the reference tables, and ways to measure."""

import csv
import multiprocessing
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

import attrs

Row = dict[str, Any]
_Value = TypeVar("_Value")


class MissingData(Exception):
    """The suite needs public graphs that are not there."""


@attrs.frozen
class Settings:
    """``full`` asks for one row in ``every``. ``data`` holds corpus/ and reference/."""

    full: bool
    data: Path
    output: Path
    every: int = 1

    def pick(self, items: Sequence[_Value], quick: Sequence[int]) -> list[_Value]:
        """Return the items for full mode, or else those at the given positions."""
        return list(items[:: self.every]) if self.full else [items[index] for index in quick]

    def corpus(self, name: str) -> Path:
        """Return the path of a public graph."""
        folder = {"instances": "reference", "graphs": ""}.get(name.partition("/")[0], "corpus")
        return self._existing(folder, name)

    def reference(self, name: str) -> list[Row]:
        """Return a reference table's rows, each with its graph file's ``path``, or None for a made graph."""
        with self._existing("reference", name).open(newline="") as file:
            rows = list(csv.DictReader(file, delimiter="\t"))
        return [row | {"path": None if " " in row["file"] else self.corpus(row["file"])} for row in rows]

    def _existing(self, *parts: str) -> Path:
        path = self.data.joinpath(*parts)
        if not path.exists():
            raise MissingData(f"{path} is missing; name the data folder with --data")
        return path


def timed(function: Callable[..., _Value], *arguments: Any, **keywords: Any) -> tuple[_Value, float]:
    """Return the function's value and the seconds that it took."""
    start = time.perf_counter()
    return function(*arguments, **keywords), time.perf_counter() - start


def isolated(function: Callable[..., _Value], *arguments: Any) -> tuple[_Value, float]:
    """Call a module-level function in a new process; return its value and that process's peak megabytes."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, arguments).result()


def _with_peak(function: Callable[..., _Value], arguments: tuple[Any, ...]) -> tuple[_Value, float]:
    return function(*arguments), peak_megabytes()


def peak_megabytes(process: int | str = "self") -> float:
    status = Path(f"/proc/{process}/status")  # Unlike getrusage, this does not inherit the parent's peak.
    if not status.exists():
        return float("nan")
    line = next(line for line in status.read_text().splitlines() if line.startswith("VmHWM"))
    return int(line.split()[1]) * 1024 / 1e6
