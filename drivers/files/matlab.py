"""The part of MATLAB's level 5 format that exports use: structs and cells, of numbers and text.

SciPy reads it too, but trusts the sizes and type codes in the file, so one damaged byte can crash the process.
"""

import struct
import zlib
from collections.abc import Collection, Iterator
from itertools import islice
from math import prod
from typing import NamedTuple, TypeAlias

import numpy as np

from drivers.errors import InputError
from drivers.events import Floats
from drivers.files.text import MAX_BYTES, too_large

# Numbers come flat, whatever their shape; a cell array as a list; several rows of text as a list too; a struct as its
# first element. Anything else, such as an object, is None.
Value: TypeAlias = "Floats | str | list[Value] | dict[str, Value] | None"

_HEADER_BYTES = 128
_NAMED_WITHIN = 256  # bytes from the start of a variable
_MATRIX, _COMPRESSED = 14, 15
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_TEXT_TYPES = {1: "latin-1", 2: "latin-1", 4: "utf-16", 16: "utf-8", 17: "utf-16", 18: "utf-32"}
_CELL, _STRUCT, _TEXT, _NUMERIC = 1, 2, 4, range(6, 16)  # classes of array


class _Element(NamedTuple):
    kind: int
    body: memoryview


def is_matlab(data: bytes) -> bool:
    return data.startswith(b"MATLAB")


def read_variables(data: bytes, wanted: Collection[str], limit: int = MAX_BYTES) -> dict[str, Value]:
    """The wanted variables that the file has. Others are not unpacked, and the limit is on each one."""
    if b"HDF5" in data[:_HEADER_BYTES]:
        raise InputError("is in MATLAB's 7.3 format; save it again with -v7")
    reader = _Reader("<" if data[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">")
    variables = {}
    try:
        for element in reader.elements(memoryview(data)[_HEADER_BYTES:]):
            name, size = reader.name_and_size(element)
            if name in wanted:
                if size > limit:
                    raise too_large(limit)
                variables[name] = reader.value(reader.unpacked(element, size))
    except InputError:
        raise
    except (ValueError, LookupError, RecursionError, struct.error, zlib.error) as error:
        raise InputError("is a truncated or damaged MATLAB file") from error
    return variables


class _Reader:
    def __init__(self, byte_order: str) -> None:
        self._order = byte_order

    def elements(self, data: memoryview) -> Iterator[_Element]:
        at = 0
        while at < len(data):
            kind, size = struct.unpack_from(f"{self._order}II", data, at)
            if kind >> 16:  # up to four bytes share the tag's eight
                kind, size, start, end = kind & 0xFFFF, kind >> 16, at + 4, at + 8
            else:
                start, end = at + 8, at + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
            if start + size > min(end, len(data)):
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
        return text if rows == 1 else [text[row::rows] for row in range(min(rows, len(text)))]

    def _fields(self, parts: list[_Element]) -> Value:
        name_length, names, *members = parts
        (step,) = struct.unpack(f"{self._order}i", name_length.body)
        padded = (str(names.body[at : at + step], "latin-1") for at in range(0, len(names.body), step))
        return {name.partition("\0")[0]: self.value(member) for name, member in zip(padded, members, strict=False)}
