"""MATLAB .mat files. SciPy reads version 4: its reader of version 5 is not safe on damaged files."""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from .._errors import FormatError, LimitError
from . import _limits
from ._arrays import Sparse, choose_matrix, expand_pointers
from ._listing import Listing
from ._source import Source

_Matrix = Sparse | np.ndarray

_HEADER_BYTES = 128
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _SPARSE, _NUMERIC_CLASSES = 1, 2, 5, range(6, 16)
_COMPLEX, _LOGICAL = 0x800, 0x200


def has_header(data: bytes) -> bool:
    """Whether the file starts as those of version 5 and later do."""
    return data[124:_HEADER_BYTES] in (b"\0\1IM", b"\1\0MI", b"\0\2IM", b"\2\0MI")


def read(source: Source) -> Listing:
    """Read a matrix. One inside a struct or cell array goes by a name such as Problem.A or graphs{2}."""
    if (source.data[124:126] in (b"\0\2", b"\2\0") and has_header(source.data)) or source.data[1:4] == b"HDF":
        raise source.error("MATLAB's version 7.3 (HDF5) is not supported; save the matrix with '-v7'")
    try:
        matrices = dict(_Version5(source).variables() if has_header(source.data) else _version4(source.data))
    except FormatError:
        raise
    except (
        ValueError,
        LookupError,
        TypeError,
        ArithmeticError,
        OSError,
        Warning,
        struct.error,
        zlib.error,
    ) as error:
        raise source.error(f"is truncated, damaged or not a MATLAB file ({error})") from error
    return choose_matrix(source, matrices, base=1)


def _version4(data: bytes) -> Iterator[tuple[str, _Matrix]]:
    from scipy.io import matlab

    if 0 not in data[:4] or len(data) < _HEADER_BYTES // 4:
        raise ValueError("no header")
    try:
        with warnings.catch_warnings(action="error"):
            variables = matlab.loadmat(io.BytesIO(data), spmatrix=False)
    except matlab.MatReadError as error:
        raise ValueError(error) from error
    for name, value in variables.items():
        if sp.issparse(value):
            entries = value.tocoo()
            yield name, Sparse(entries.shape, entries.row, entries.col, entries.data)
        elif isinstance(value, np.ndarray) and value.dtype.kind in "biufc":
            yield name, value


class _Version5:
    """Walks the tagged elements that make up a file."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.order = "<" if source.data[126:127] == b"I" else ">"
        self.allowance = self.limit = _limits.unpacked_limit(len(source.data))

    def variables(self) -> Iterator[tuple[str, _Matrix]]:
        for kind, content in self.elements(memoryview(self.source.data)[_HEADER_BYTES:]):
            for inner_kind, inner in (
                self.elements(self.inflate(content)) if kind == _COMPRESSED else [(kind, content)]
            ):
                if inner_kind == _MATRIX:
                    yield from self.matrices(inner, None, depth=1)

    def elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        position = 0
        while position < len(data):
            kind, size = struct.unpack_from(f"{self.order}II", data, position)
            if kind >> 16:  # A small element packs its size, type and content into eight bytes.
                yield kind & 0xFFFF, data[position + 4 : position + 4 + min(kind >> 16, 4)]
                position += 8
                continue
            if position + 8 + size > len(data):
                raise ValueError("an element runs past the end")
            yield kind, data[position + 8 : position + 8 + size]
            position += 8 + size + (0 if kind == _COMPRESSED else -size % 8)

    def inflate(self, content: memoryview) -> memoryview:
        data = zlib.decompressobj().decompress(content, self.allowance + 1)
        self.allowance -= len(data)
        if self.allowance < 0:
            raise LimitError(f"expands beyond the limit of {self.limit:,} bytes", self.source.name)
        return memoryview(data)

    def numbers(self, element: tuple[int, memoryview]) -> np.ndarray:
        return np.frombuffer(element[1], self.order + _NUMBER_TYPES[element[0]])

    def matrices(self, content: memoryview, name: str | None, depth: int) -> Iterator[tuple[str, _Matrix]]:
        if depth > _limits.MAX_NESTING:
            raise LimitError(f"nesting exceeds the limit of {_limits.MAX_NESTING}", self.source.name)
        parts = list(self.elements(content))
        flags = int(self.numbers(parts[0])[0]) if parts else 0
        kind = flags & 0xFF
        if kind not in (_CELL, _STRUCT, _SPARSE, *_NUMERIC_CLASSES):
            return
        shape = tuple(map(int, self.numbers(parts[1])))
        name = name or bytes(parts[2][1]).decode("latin-1")
        if kind in (_CELL, _STRUCT):
            for suffix, member in self.members(kind, parts[3:], math.prod(shape[:32])):
                yield from self.matrices(member, name + suffix, depth + 1)
        elif kind == _SPARSE:
            rows = self.numbers(parts[3])
            columns = expand_pointers(self.numbers(parts[4]), shape[1], len(rows))
            # MATLAB tags the values of a logical matrix with a type that they need not have.
            values = np.ones(len(columns), bool) if flags & _LOGICAL else self.values(parts[5:], flags)
            yield name, Sparse(shape, rows[: len(columns)], columns, values[: len(columns)])
        elif name:
            yield name, self.values(parts[3:], flags).reshape(shape, order="F")

    def values(self, parts: list[tuple[int, memoryview]], flags: int) -> np.ndarray:
        real = self.numbers(parts[0])
        if not flags & _COMPLEX:
            return real
        values = real.astype(np.complex128)
        values.imag = self.numbers(parts[1])
        return values

    def members(
        self, kind: int, parts: list[tuple[int, memoryview]], count: int
    ) -> Iterator[tuple[str, memoryview]]:
        if kind == _CELL:
            yield from ((f"{{{index}}}", content) for index, (_, content) in enumerate(parts, 1))
            return
        length, packed = int(self.numbers(parts[0])[0]), bytes(parts[1][1]).decode("latin-1")
        fields = [
            packed[start : start + length].partition("\0")[0] for start in range(0, len(packed), length or 1)
        ]
        for index, (_, content) in enumerate(parts[2:]):
            element, field = divmod(index, len(fields))
            yield f"({element + 1})" * (count > 1) + f".{fields[field]}", content
