"""The file: a version line, records, and a last line with a checksum.

A record is a line of JSON, and then its arrays in one Zstandard frame. Nothing in it is trusted.
"""

import hashlib
import json
import math
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import IO, Any

import numpy as np
import zstandard
from numpy.typing import NDArray

from ..model.errors import FormatError
from ..model.graph import Graph

VERSION = 1
OPENING = b"mcframework certificate %d\n" % VERSION

_TYPES = {name: np.dtype(f"<{name}") for name in ("u1", "i1", "u4", "i4", "i8", "f4", "f8")}
_QUICK = zstandard.ZstdCompressionParameters.from_level(1, min_match=7, hash_log=10)  # Matches are rare.
_ENDING_BYTES = len("end \n") + 64
_LONGEST_LINE = 2**22
_LARGEST = sys.float_info.max

_READING: dict[str, Any] = dict.fromkeys(
    ("format", "directions", "variable", "decimal", "encoding", "mesh"), str
)
_READING |= {
    "weights": bool | str,
    "header": bool,
    "columns": list,
    "ncommon": int,
    "vertex_weights": int | str,
}

Shape = tuple[int | None, ...]


class Rejected(Exception):
    """The certificate does not prove what it says."""


def require(condition: Any, fault: str) -> None:
    if not condition:
        raise Rejected(fault)


def ending(digest: Any) -> bytes:
    return b"end %s\n" % digest.hexdigest().encode()


def encode(kind: str, fields: Mapping[str, Any], parts: int) -> bytes:
    """Return a record. Arrays go into the frame, and all other fields into the line."""
    values, arrays = {}, {}
    for name, value in fields.items():
        if isinstance(value, np.ndarray) and value.ndim:
            code = value.dtype.str[1:]
            code = code if code in _TYPES else {"b": "u1", "f": "f8"}.get(code[0], "i8")
            arrays[name] = np.ascontiguousarray(value, _TYPES[code])
        else:
            values[name] = value.item() if isinstance(value, np.ndarray | np.generic) else value
    frame = zstandard.ZstdCompressor(compression_params=_QUICK).compress(
        b"".join(each.data for each in arrays.values())
    )
    layout = [[name, array.dtype.str[1:], array.shape] for name, array in arrays.items()]
    line = {"kind": kind, "parts": parts, "values": values, "arrays": layout, "bytes": len(frame)}
    return json.dumps(line, allow_nan=False).encode() + b"\n" + frame


class Record:
    """Gives out each field once it has the right type, shape and range. One that is left out is zero."""

    def __init__(self, kind: str, parts: int, values: dict[str, Any], arrays: dict[str, Any]) -> None:
        self.kind, self.parts, self.values, self.arrays = kind, parts, values, arrays

    def number(self, name: str, least: float = -_LARGEST, most: float = _LARGEST) -> Any:
        value = self.values.get(name, 0)
        require(type(value) in (int, float) and least <= value <= most, f"{self._name(name)} is out of range")
        return value

    def whole(self, name: str, least: float, most: float) -> int:
        require(type(value := self.number(name, least, most)) is int, f"{self._name(name)} is not whole")
        return int(value)

    def floats(self, name: str, shape: Shape, least: float = -_LARGEST) -> NDArray[np.float64]:
        return self.array(name, shape, least, _LARGEST).astype(np.float64)

    def integers(self, name: str, shape: Shape, least: int, most: int, dtype: Any = np.int64) -> NDArray[Any]:
        array = self.array(name, shape, least, most)
        require(array.dtype.kind != "f", f"{self._name(name)} holds no integers")
        return array.astype(dtype)

    def array(self, name: str, shape: Shape, least: float, most: float) -> NDArray[Any]:
        """A length of None in ``shape`` allows any."""
        array = self.arrays.get(name, np.broadcast_to(np.uint8(0), [length or 0 for length in shape]))
        fits = array.ndim == len(shape) and all(
            a in (None, b) for a, b in zip(shape, array.shape, strict=True)
        )
        require(fits, f"{self._name(name)} has the wrong shape")
        inside = not array.size or least <= array.min().item() <= array.max().item() <= most
        require(inside, f"{self._name(name)} has an entry out of range")
        return array

    def _name(self, name: str) -> str:
        return f"the field {name} of a {self.kind} step"


class Reader:
    """Reads records one at a time, none larger than suits the graph.

    Attributes:
        probabilistic: Some step has been checked with random vectors.
        owed: How many more proofs the records so far have promised.
    """

    def __init__(self, file: IO[bytes], graph: Graph) -> None:
        self._file, self.graph, self.probabilistic, self.owed = file, graph, False, 1
        self.most_bytes = 2**26 + 2048 * (graph.n + graph.edges) + min(1024 * graph.n**2, 2**30)

    def next(self) -> Record:
        line = self._file.readline(_LONGEST_LINE)
        require(line.startswith(b"{"), "the proof ends before it is complete")
        head = json.loads(line)
        layout = [(name, _TYPES[code], shape) for name, code, shape in head["arrays"]]
        require(all(len(shape) <= 3 for *_, shape in layout), "an array has more than three dimensions")
        counts = [head["parts"], head["bytes"], *(length for *_, shape in layout for length in shape)]
        self.afford(*counts)
        self.owed += head["parts"] - 1
        sizes = [dtype.itemsize * math.prod(shape) for _, dtype, shape in layout]
        self.afford(sum(sizes))
        data = zstandard.ZstdDecompressor().stream_reader(self._file.read(head["bytes"])).read(sum(sizes) + 1)
        require(len(data) == sum(sizes), "a record's arrays do not have the size that it declares")
        arrays, start = {}, 0
        for (name, dtype, shape), size in zip(layout, sizes, strict=True):
            arrays[name] = np.frombuffer(data, dtype, size // dtype.itemsize, start).reshape(shape)
            start += size
        return Record(str(head["kind"])[:40], head["parts"], dict(head["values"]), arrays)

    @contextmanager
    def proofs(self, count: int) -> Iterator[None]:
        """Make sure that the body reads so many whole proofs, by their records' own counts of parts."""
        owed = self.owed
        yield
        require(self.owed == owed - count, "a step has more or fewer parts than it declares")

    def skip(self, count: int) -> None:
        """Pass over that many proofs."""
        while count:
            count += self.next().parts - 1

    def afford(self, *sizes: int) -> None:
        absurd = not all(type(size) is int and 0 <= size <= self.most_bytes for size in sizes)
        require(not absurd, "it declares a size that is absurd for this graph")


def recorded_reading(file: IO[bytes]) -> dict[str, Any]:
    """Return the arguments of ``read_graph`` that a certificate says its graph was read with, unchecked."""
    try:
        reading = dict(json.loads([file.readline(_LONGEST_LINE) for _ in range(2)][1])["values"]["reading"])
    except (LookupError, TypeError, ValueError, RecursionError):
        return {}
    return {name: value for name, value in reading.items() if isinstance(value, _READING.get(name, ()))}


def check_envelope(file: IO[bytes], name: str) -> Any:
    """Check the version and the checksum. Leave the file at its first record, and return that one's kind."""
    opening = file.readline(64)
    require(opening == OPENING or not OPENING.startswith(opening), "the file is truncated in its first line")
    if not (match := re.fullmatch(rb"mcframework certificate (\d+)\n", opening)):
        raise FormatError("this is no certificate: it does not begin with 'mcframework certificate'", name)
    if opening != OPENING:
        cause = f"the certificate has version {int(match[1])}, and this release reads version {VERSION}"
        raise FormatError(f"{cause}; a later one needs a later mcframework", name)
    left, digest = file.seek(0, 2) - _ENDING_BYTES, hashlib.sha256()
    file.seek(0)
    while left > 0 and (block := file.read(min(left, 2**20))):
        digest.update(block)
        left -= len(block)
    last = file.read()
    require(re.fullmatch(rb"end \w{64}\n", last), "the file is truncated or altered: it lacks its last line")
    require(last == ending(digest), "the file is altered or damaged: its checksum does not match")
    file.seek(len(OPENING))
    kind = json.loads(file.readline(_LONGEST_LINE))["kind"]
    file.seek(len(OPENING))
    return kind
