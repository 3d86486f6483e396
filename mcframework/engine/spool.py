"""Proofs as bytes, and a file that holds them until the certificate is written."""

import contextlib
import io
import tempfile
import threading
import weakref
from collections.abc import Iterable, Iterator
from typing import Any, ClassVar

import attrs

from ..certificates._format import encode
from ..model.errors import PluginError
from ..model.proof import Proof


class Spool:
    """An unnamed file in ``folder``, which goes when the last proof in it does."""

    def __init__(self, folder: str | None) -> None:
        self._file, self._lock = tempfile.TemporaryFile(buffering=0, dir=folder), threading.Lock()  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def store(self, proof: Any) -> "Stored":
        """Return a stand-in for the proof that takes next to no memory."""
        return Stored(
            tuple(self._write(each) if isinstance(each, bytes) else each for each in _pieces(proof))
        )

    def read(self, start: int, length: int) -> bytes:
        with self._lock:
            self._file.seek(start)
            return self._file.read(length)

    def _write(self, data: bytes) -> tuple["Spool", int, int] | bytes:
        """What the disk has no room for stays in memory, so that the bound still counts."""
        with self._lock, contextlib.suppress(OSError):
            start = self._file.seek(0, io.SEEK_END)
            if self._file.write(data) == len(data):
                return self, start, len(data)
            self._file.truncate(start)
        return data


@attrs.frozen(eq=False)
class Stored:
    """A proof's records, each as bytes or as its place in a spool. Its length is theirs."""

    pieces: tuple[Any, ...]
    on_disk: ClassVar[bool] = True

    def __len__(self) -> int:
        return sum(len(piece) if isinstance(piece, bytes) else piece[2] for piece in self.pieces)

    def __reduce__(self) -> tuple[Any, ...]:
        return Stored, (tuple(records(self)),)


def records(proof: Any) -> Iterator[bytes]:
    for piece in _pieces(proof):
        yield piece if isinstance(piece, bytes) else piece[0].read(*piece[1:])


def _pieces(proof: Any) -> Iterator[Any]:
    waiting = [proof]
    while waiting:
        step = waiting.pop()
        while callable(step):
            step = step()
        if isinstance(step, Stored):
            yield from step.pieces
        elif isinstance(step, Proof):
            yield encode(step.kind, step.fields, len(step.parts))
            waiting += reversed(step.parts)
        else:
            raise PluginError(f"a proof is a Proof, not a {type(step).__name__}")


class RecordStream(io.RawIOBase):
    """Lets the checker read records as if they were in a file."""

    def __init__(self, blocks: Iterable[bytes]) -> None:
        self._blocks, self._rest = iter(blocks), memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._blocks, b""))
        count = min(len(buffer), len(self._rest))
        buffer[:count], self._rest = self._rest[:count], self._rest[count:]
        return count
