"""The part of MATLAB's formats that exports use: level 5 structs and cells, level 4 matrices, of numbers and text.

SciPy reads it too, but trusts the sizes and type codes in the file, so one damaged byte can crash the process.
"""

import struct
import zlib
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import islice
from math import prod
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from drivers.errors import InputError
from drivers.events import Floats
from drivers.files.text import MAX_BYTES, too_large

# Numbers come flat, whatever their shape; a cell array as a list; several rows of text as a list too; a struct as its
# first element. Anything else, such as an object, is None.
Value: TypeAlias = "Floats | str | list[Value] | dict[str, Value] | None"

UNKNOWN_MATLAB = (
    "is a MATLAB file, but neither a Task Force Monitor export (it has no struct BeatToBeat) nor one from LabChart; "
    "save its beats or samples as a CSV table"
)

_HEADER_BYTES = 128
_NAMED_WITHIN = 256  # bytes from the start of a variable
_MOST_VARIABLES = 10_000
_MATRIX, _COMPRESSED = 14, 15
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_TEXT_TYPES = {1: "latin-1", 2: "latin-1", 4: "utf-16", 16: "utf-8", 17: "utf-16", 18: "utf-32"}
_CELL, _STRUCT, _TEXT, _NUMERIC = 1, 2, 4, range(6, 16)  # classes of array
_LEVEL_4_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")
_DAMAGE = (ValueError, LookupError, RecursionError, struct.error, zlib.error)


class _Element(NamedTuple):
    kind: int
    body: memoryview


def is_matlab(data: bytes) -> bool:
    """Level 5 has a banner. Level 4 has none, so it must begin with the header of a matrix."""
    return data.startswith(b"MATLAB") or bool(names_in(data[:_NAMED_WITHIN]))


def names_in(data: bytes) -> list[str]:
    """The names of the variables in a file, or in as much of its start as is given; none in any other file."""
    names = []
    with suppress(*_DAMAGE):
        if data.startswith(b"MATLAB"):
            reader = _Reader.of(data)
            for element in islice(reader.elements(memoryview(data)[_HEADER_BYTES:], whole=False), _MOST_VARIABLES):
                names.append(reader.name_and_size(element)[0])
        else:
            for matrix in islice(_level_4_matrices(memoryview(data)), _MOST_VARIABLES):
                names.append(matrix.name)
    return names


def read_variables(data: bytes, wanted: Collection[str], limit: int = MAX_BYTES) -> dict[str, Value]:
    """The wanted variables that the file has. Others are not unpacked, and the limit is on their sum."""
    variables, total = {}, 0
    try:
        if not data.startswith(b"MATLAB"):
            return {each.name: each.value() for each in _level_4_matrices(memoryview(data)) if each.name in wanted}
        reader = _Reader.of(data)
        for element in reader.elements(memoryview(data)[_HEADER_BYTES:]):
            name, size = reader.name_and_size(element)
            if name in wanted:
                if (total := total + size) > limit:
                    raise too_large(limit)
                variables[name] = reader.value(reader.unpacked(element, size))
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError("is a truncated or damaged MATLAB file") from error
    return variables


class _Matrix(NamedTuple):
    """A variable of level 4."""

    name: str
    is_text: bool
    rows: int
    size: int
    number_type: str
    body: memoryview

    def value(self) -> Value:
        with np.errstate(invalid="ignore"):
            numbers = np.frombuffer(self.body, self.number_type, self.size).astype(np.float64)
        if not self.is_text:
            return numbers
        codes = np.nan_to_num(numbers).clip(0, 0xD7FF).astype(int).tolist()
        text = bytes(codes).decode("cp1252", "replace") if max(codes, default=0) < 256 else "".join(map(chr, codes))
        return _text_rows(text, self.rows)


def _level_4_matrices(data: memoryview) -> Iterator[_Matrix]:
    """Each has five numbers (its type, rows, columns, whether it is complex, its name's length), a name and values."""
    at = 0
    while at < len(data):
        order = "<" if 0 <= struct.unpack_from("<i", data, at)[0] < 1000 else ">"
        code, rows, columns, is_complex, name_size = struct.unpack_from(f"{order}5I", data, at)
        name = str(data[at + 20 : at + 20 + min(name_size, 64)], "latin-1")
        if (
            code % 1000 > 51
            or code % 10 > 1
            or is_complex > 1
            or not (name.endswith("\0") and name[:-1].isidentifier())
        ):
            raise ValueError("not a matrix")
        number_type = order + _LEVEL_4_TYPES[code % 100 // 10]
        start = at + 20 + name_size
        at = start + rows * columns * (1 + is_complex) * np.dtype(number_type).itemsize
        yield _Matrix(name[:-1], code % 10 == 1, rows, rows * columns, number_type, data[start:at])


def _text_rows(text: str, rows: int) -> Value:
    """Text is stored column by column."""
    return text if rows == 1 else [text[row::rows] for row in range(min(rows, len(text)))]


class _Reader:
    def __init__(self, byte_order: str) -> None:
        self._order = byte_order

    @classmethod
    def of(cls, data: bytes) -> Self:
        return cls("<" if data[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">")

    def elements(self, data: memoryview, *, whole: bool = True) -> Iterator[_Element]:
        at = 0
        while at < len(data):
            kind, size = struct.unpack_from(f"{self._order}II", data, at)
            if kind >> 16:  # up to four bytes share the tag's eight
                kind, size, start, end = kind & 0xFFFF, kind >> 16, at + 4, at + 8
            else:
                start, end = at + 8, at + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
            if start + size > (min(end, len(data)) if whole else end):
                raise ValueError("an element reaches past its end")
            yield _Element(kind, data[start : start + size])
            at = end

    def name_and_size(self, variable: _Element) -> tuple[str, int]:
        """From its first bytes alone."""
        start, size = variable.body, len(variable.body)
        if variable.kind == _COMPRESSED:
            tagged = zlib.decompressobj().decompress(start[: 16 * _NAMED_WITHIN], _NAMED_WITHIN)
            start, size = memoryview(tagged)[8:], struct.unpack_from(f"{self._order}II", tagged)[1]
        _, _, name = islice(self.elements(start), 3)
        return str(name.body, "latin-1"), size

    def unpacked(self, variable: _Element, size: int) -> _Element:
        if variable.kind != _COMPRESSED:
            return variable
        inflater = zlib.decompressobj()
        (inner,) = self.elements(memoryview(inflater.decompress(variable.body, size + 16)))
        if not inflater.eof:  # only at its end is the checksum compared
            raise ValueError("a variable is longer than it says")
        return inner

    def value(self, matrix: _Element) -> Value:
        if matrix.kind != _MATRIX:
            raise ValueError("not an array")
        if not matrix.body:
            return np.empty(0)
        flags, dimensions, _, *parts = self.elements(matrix.body)
        array_class = struct.unpack_from(f"{self._order}I", flags.body)[0] & 0xFF
        if array_class not in (_CELL, _STRUCT, _TEXT, *_NUMERIC):
            return None
        shape: list[int] = np.frombuffer(dimensions.body, f"{self._order}i4")[:32].tolist()
        if array_class == _STRUCT:
            return self._fields(parts) if prod(shape) else {}
        if array_class == _TEXT:
            return self._text(parts[0], shape[0]) if prod(shape) else ""
        values = [self.value(part) for part in parts] if array_class == _CELL else self._numbers(parts[0])
        if len(values) != prod(shape):
            raise ValueError("an array is not of its stated size")
        return values

    def _numbers(self, part: _Element) -> Floats:
        with np.errstate(invalid="ignore"):  # a signalling NaN is as missing as any other
            return np.frombuffer(part.body, self._order + _NUMBER_TYPES[part.kind]).astype(np.float64)

    def _text(self, part: _Element, rows: int) -> Value:
        encoding = _TEXT_TYPES[part.kind]
        if encoding in ("utf-16", "utf-32"):
            encoding += "-le" if self._order == "<" else "-be"
        text = str(part.body, encoding, "replace")
        return _text_rows(text, rows)

    def _fields(self, parts: list[_Element]) -> Value:
        name_length, names, *members = parts
        (step,) = struct.unpack(f"{self._order}i", name_length.body)
        padded = (str(names.body[at : at + step], "latin-1") for at in range(0, len(names.body), step))
        return {name.partition("\0")[0]: self.value(member) for name, member in zip(padded, members, strict=False)}
