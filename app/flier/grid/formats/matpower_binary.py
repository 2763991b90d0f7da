"""MATPOWER cases in MATLAB's binary format (.mat, saved with -v6 or -v7).

SciPy's `loadmat` is not used: one damaged byte can crash the interpreter inside it, and it
unpacks without limit. This follows MathWorks' "MAT-File Format", for the few types that cases hold.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from flier.arrays import Floats
from flier.errors import FileError
from flier.grid.formats import limits
from flier.grid.formats.case_fields import FIELDS, UNSUPPORTED, CaseTables, from_fields

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _CHAR, _NUMERIC = 1, 2, 4, range(6, 16)
_COMPLEX_FLAG = 0x800
_DTYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_WIDE_TEXT = {4: "utf-16", 17: "utf-16", 18: "utf-32"}

_Element = tuple[int, memoryview]  # its type and its bytes


@dataclass(frozen=True)
class _Array:
    name: str
    kind: int
    is_complex: bool
    shape: tuple[int, ...]
    contents: memoryview


def recognises(data: bytes) -> bool:
    return data.startswith(b"MATLAB") and data[126:_HEADER_BYTES] in (b"IM", b"MI")


def read_tables(data: bytes) -> CaseTables:
    if data.startswith(b"MATLAB 7.3"):
        raise FileError(
            "This .mat file is in MATLAB's HDF5 format (7.3). "
            "Save it again with save('case.mat', 'mpc', '-v7')."
        )
    file = _File(data)
    try:
        case = file.case()
        found = {name: file.within(case, name) for name in (*FIELDS, *UNSUPPORTED)}
        tables = {name: file.numbers(name, array) for name, array in found.items() if array}
        return from_fields(tables, file.texts(case["bus_name"]) if "bus_name" in case else [])
    except (ValueError, KeyError, struct.error, zlib.error) as error:
        raise FileError("The .mat file is damaged or cut short.") from error


class _File:
    def __init__(self, data: bytes) -> None:
        self._body = memoryview(data)[_HEADER_BYTES:]
        self._order = "<" if data[126:_HEADER_BYTES] == b"IM" else ">"
        self._unpacked_bytes = 0

    def case(self) -> dict[str, _Array]:
        """The fields of the structure that has a bus table, or else the file's own variables."""
        variables = {array.name: array for array in self._variables()}
        structures = {
            name: self._fields(array)
            for name, array in variables.items()
            if array.kind == _STRUCT and math.prod(array.shape) == 1
        }
        cases = {name: fields for name, fields in structures.items() if "bus" in fields}
        if len(cases) > 1 and "mpc" not in cases:
            raise FileError(
                f"The .mat file holds {len(cases)} cases. Save one alone, or name it mpc."
            )
        return cases.get("mpc") or next(iter(cases.values()), variables)

    def within(self, fields: dict[str, _Array], path: str) -> _Array | None:
        """The field that a name with dots leads to."""
        name, _, rest = path.partition(".")
        array = fields.get(name)
        if array is None or not rest:
            return array
        is_structure = array.kind == _STRUCT and math.prod(array.shape) == 1
        return self.within(self._fields(array), rest) if is_structure else None

    def numbers(self, name: str, array: _Array) -> Floats:
        if 0 in array.shape:
            return np.empty((0, 0))
        if array.kind not in _NUMERIC or len(array.shape) != 2:
            raise FileError(f"In the .mat file, {name} is not a full matrix of numbers.")
        limits.check(math.prod(array.shape), limits.MAX_NUMBERS, "numbers in a matrix")
        real, *imaginary = (
            np.frombuffer(data, self._order + _DTYPES[kind]).reshape(array.shape, order="F")
            for kind, data in islice(self._elements(array.contents), 1 + array.is_complex)
        )
        if np.any(imaginary):
            raise FileError(f"In the .mat file, {name} holds complex numbers.")
        return np.asarray(real, float)

    def texts(self, array: _Array) -> list[str]:
        """The strings of a cell array, or the rows of a character matrix."""
        limits.check(max(array.shape), limits.MAX_LINES, "quoted texts")
        if array.kind == _CHAR:
            columns = self._text(array)
            return [columns[row :: array.shape[0]] for row in range(array.shape[0])]
        cells = self._elements(array.contents) if array.kind == _CELL else iter(())
        return [self._text(self._array(data)) for _, data in islice(cells, max(array.shape))]

    def _text(self, array: _Array) -> str:
        if array.kind != _CHAR or not array.contents:
            return ""
        kind, data = next(self._elements(array.contents))
        ending = "-le" if self._order == "<" else "-be"
        return str(data, _WIDE_TEXT[kind] + ending if kind in _WIDE_TEXT else "utf-8", "replace")

    def _element(self, data: memoryview) -> tuple[int, memoryview, memoryview]:
        """The first element's type and bytes, and what follows it."""
        kind, size = struct.unpack_from(self._order + "II", data)
        if kind >> 16:  # up to four bytes share eight with their tag
            return kind & 0xFFFF, data[4 : 4 + min(kind >> 16, 4)], data[8:]
        if 8 + size > len(data):
            raise ValueError("an element runs past the end")
        padding = 0 if kind == _COMPRESSED else -size % 8
        return kind, data[8 : 8 + size], data[8 + size + padding :]

    def _elements(self, data: memoryview) -> Iterator[_Element]:
        while data:
            kind, contents, data = self._element(data)
            yield kind, contents

    def _variables(self) -> Iterator[_Array]:
        for count, (kind, data) in enumerate(self._elements(self._body)):
            limits.check(count, limits.MAX_STATEMENTS, "variables")
            if kind == _COMPRESSED:
                kind, data, _ = self._element(self._unpacked(data))
            if kind == _MATRIX:
                yield self._array(data)

    def _unpacked(self, data: memoryview) -> memoryview:
        stream = zlib.decompressobj()
        unpacked = stream.decompress(data, limits.MAX_UNPACKED_BYTES - self._unpacked_bytes + 1)
        self._unpacked_bytes += len(unpacked)
        limits.check(self._unpacked_bytes, limits.MAX_UNPACKED_BYTES, "bytes when unpacked")
        if not stream.eof:
            raise ValueError("the checksum is missing")
        return memoryview(unpacked)

    def _array(self, data: memoryview) -> _Array:
        if not data:
            return _Array("", 0, False, (0, 0), data)
        _, flag_bytes, data = self._element(data)
        (flags,) = struct.unpack_from(self._order + "I", flag_bytes)
        if flags & 0xFF > _NUMERIC[-1]:  # objects and function handles have no shape
            return _Array("", flags & 0xFF, False, (1, 1), data)
        _, sizes, data = self._element(data)
        _, name, data = self._element(data)
        shape = tuple(np.frombuffer(sizes[:128], self._order + "u4").tolist())
        return _Array(str(name, "latin-1"), flags & 0xFF, bool(flags & _COMPLEX_FLAG), shape, data)

    def _fields(self, array: _Array) -> dict[str, _Array]:
        _, length, data = self._element(array.contents)
        _, names, data = self._element(data)
        width = max(struct.unpack(self._order + "i", length)[0], 1)
        limits.check(len(names) / width, limits.MAX_STATEMENTS, "variables")
        return {
            str(names[start : start + width], "latin-1").partition("\0")[0]: self._array(contents)
            for start, (_, contents) in zip(
                range(0, len(names), width), self._elements(data), strict=True
            )
        }
