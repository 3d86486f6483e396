"""The file that a sweep's rows stream to, and from which it resumes."""

import logging
import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from ...io import atomic_output, check_writable
from ...model.errors import FormatError, InputError
from ...model.result import Status
from ._formats import NewerFormatError, format_for
from ._row import Cell, SweepResult

_log = logging.getLogger("mcframework.sweep")


class Store:
    """The finished rows of earlier sweeps, and a place for new ones. Without a path it holds nothing.

    Finished rows are never removed. A torn last line goes, and so do the unfinished rows of the cells that
    are tried again: those that were interrupted or failed, or in which a named plugin failed. Nothing is
    written before the first new row, so a refusal changes no file.
    """

    def __init__(self, path: str | os.PathLike[str] | None, settings: Mapping[str, Any]) -> None:
        self._path = None if path is None else Path(path)
        self._done: dict[Cell, SweepResult] = {}
        self._fingerprints: dict[str, set[str | None]] = {}
        self._lines: list[tuple[str, SweepResult]] = []
        self._named = settings["plugins"] or ()
        self._is_tidy = False
        if self._path is not None:
            self._format = format_for(str(self._path), settings)
            check_writable(self._path)
            if self._path.is_file():
                self._load(self._path, settings)

    def done(self, cell: Cell) -> SweepResult | None:
        return self._done.get(cell)

    def note_change(self, graph: str, fingerprint: str) -> None:
        if fingerprint not in self._fingerprints.get(graph, {fingerprint}):
            _log.info(
                "%s has changed since its rows in %s were computed: they stay, and the new rows have the "
                "fingerprint %s", graph, self._path, fingerprint,
            )  # fmt: skip

    def will_retry(self, requests: Mapping[str, Collection[str]]) -> None:
        self._lines = [
            (line, row)
            for line, row in self._lines
            if self._is_done(row) or row.request not in requests.get(row.graph, ())
        ]

    def append(self, row: SweepResult) -> None:
        if self._path is None:
            return
        self.tidy()
        try:
            with self._path.open("ab") as file:
                file.write(f"{self._format.encode(row)}\n".encode())
        except OSError as error:
            raise InputError(f"cannot write {self._path}: {error.strerror}") from error

    def tidy(self) -> None:
        """Leave the file with its header and the lines worth keeping, ready to be appended to."""
        if self._path is None or self._is_tidy:
            return
        header = [] if self._format.header is None else [self._format.header]
        with atomic_output(self._path, "wb") as file:
            file.writelines(f"{line}\n".encode() for line in header + [line for line, _ in self._lines])
        self._is_tidy, self._lines = True, []

    def _is_done(self, row: SweepResult) -> bool:
        failed = (report.plugin for report in row.bounds if report.status == Status.FAILED)
        return row.status not in (Status.FAILED, Status.INTERRUPTED) and set(failed).isdisjoint(self._named)

    def _load(self, path: Path, settings: Mapping[str, Any]) -> None:
        lines = self._read_lines(path)
        has_header = self._format.header is not None
        for number, line in enumerate(lines, start=1):
            if not line.strip() or (has_header and number == 1):
                continue
            try:
                row, stored_settings = self._format.decode(line, lines[0])
            except NewerFormatError as error:
                raise FormatError(f"cannot resume this sweep: {error}", str(path), number) from None
            except (KeyError, TypeError, ValueError):
                if number == len(lines):  # No line end follows: the sweep was killed while it wrote this.
                    break
                cause = "this is not a row of a sweep; delete the line, or choose another output file"
                raise FormatError(cause, str(path), number) from None
            if stored_settings != settings and row.error is not None:
                continue
            _check_settings(path, stored_settings, settings)
            self._lines.append((line, row))
            if self._is_done(row):
                self._done[Cell.of(row)] = row
                self._fingerprints.setdefault(row.graph, set()).add(row.fingerprint)
        if has_header and self._lines and lines[0] != self._format.header:
            raise FormatError("its columns were changed, so rows cannot be added to it", str(path), 1)
        if self._done:
            _log.info("resuming from %s; finished rows in it: %d", path, len(self._done))

    def _read_lines(self, path: Path) -> list[str]:
        opening = self._format.opening
        try:
            with path.open(encoding="utf-8-sig", errors="replace") as file:
                start = file.read(len(opening))
                if not opening.startswith(start):
                    raise InputError(
                        f"{path} exists and is not the output of a sweep; remove it, or choose another name"
                    )
                return (start + file.read()).split("\n")
        except OSError as error:
            raise InputError(f"cannot read {path} to resume from it: {error.strerror}") from error


def _check_settings(path: Path, stored: Mapping[str, Any], settings: Mapping[str, Any]) -> None:
    for name in (*settings, "exclude", "vertex_weights"):  # These two are stored only if they are given.
        if stored.get(name) != (value := settings.get(name)):
            before, now = ("the default" if item is None else item for item in (stored.get(name), value))
            raise InputError(
                f"{path} holds a sweep with other settings ({name}: {before} there, {now} now); "
                "repeat those settings to resume it, or choose another output file"
            )
