"""The tagged elements of MATLAB versions 5 to 7.

`scipy.io.loadmat` is not used: it crashes the process when one type byte is wrong.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fractaldash.recordings.archives import inflated_size
from fractaldash.recordings.formats.variables import Variables, strings_from_codes
from fractaldash.recordings.options import LimitError, UnreadableError

_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_TYPES = _NUMBER_TYPES | {16: "u1", 17: "u2", 18: "u4"}
# The types of a data element.
_MATRIX = 14
_COMPRESSED = 15
_UTF8 = 16
# The classes of an array.
_CELL = 1
_STRUCT = 2
_CHAR = 4
_OPAQUE = 17
_NUMERIC = range(6, 16)
_COMPLEX = 0x800
_DEEPEST = 8
_MOST_ELEMENTS = 500_000
_DAMAGED = "It is a MATLAB file that is damaged or cut short."

_Element = tuple[int, memoryview]


def read_version_5(data: bytes, variables: Variables) -> None:
    """Add the numbers and text in a file to `variables`, naming a struct's fields `struct.field`."""
    if data[126:128] not in (b"IM", b"MI"):
        raise UnreadableError("It does not start like a MATLAB file.")
    parser = _Parser("<" if data[126:128] == b"IM" else ">", variables)
    unpacked = 0
    for kind, body in parser.elements(memoryview(data)[128:]):
        if kind == _COMPRESSED:
            size = inflated_size(body, variables.limits, already=unpacked)
            unpacked += size
            try:
                inflated = memoryview(zlib.decompress(body, bufsize=size + 1))
            except zlib.error:
                raise UnreadableError(_DAMAGED) from None
            kind, body = next(parser.elements(inflated), (0, body))
        if kind == _MATRIX:
            parser.add(body, None, 0)


class _Parser:
    def __init__(self, order: str, variables: Variables) -> None:
        self.order = order
        self.variables = variables
        self.seen = 0

    def elements(self, data: memoryview) -> Iterator[_Element]:
        position = 0
        while position + 8 <= len(data):
            self.seen += 1
            if self.seen > _MOST_ELEMENTS:
                raise LimitError(f"It has more than the limit of {_MOST_ELEMENTS:,} parts.")
            kind, size = struct.unpack_from(f"{self.order}II", data, position)
            if kind >> 16:  # Up to four bytes share the tag's eight.
                yield kind & 0xFFFF, data[position + 4 : position + 4 + min(kind >> 16, 4)]
                position += 8
                continue
            if position + 8 + size > len(data):
                raise UnreadableError(_DAMAGED)
            yield kind, data[position + 8 : position + 8 + size]
            position += 8 + size + (0 if kind == _COMPRESSED else -size % 8)

    def numbers(self, element: _Element | None) -> NDArray[Any]:
        if element is None or element[0] not in _TYPES:
            raise UnreadableError(_DAMAGED)
        kind = np.dtype(self.order + _TYPES[element[0]])
        return np.frombuffer(element[1], kind, len(element[1]) // kind.itemsize)

    def integers(self, element: _Element | None) -> list[int]:
        values = self.numbers(element)
        if values.dtype.kind == "f" or not 0 < len(values) <= 32 or values.min() < 0:
            raise UnreadableError(_DAMAGED)
        return values.tolist()

    def add(self, body: memoryview, name: str | None, depth: int) -> None:
        if (found := self.matrix(body, name, depth)) is not None:
            self.variables.add(*found)

    def matrix(self, body: memoryview, name: str | None, depth: int) -> tuple[str, NDArray[Any]] | None:
        """Return a plain array with its name. What a struct or cell array holds is added on the way."""
        if len(body) == 0 or depth > _DEEPEST:
            return None
        parts = self.elements(body)
        flags = self.integers(next(parts, None))[0]
        if (kind := flags & 0xFF) == _OPAQUE:
            self.variables.has_objects = True
            return None
        shape = self.integers(next(parts, None))
        own_name = self.numbers(next(parts, None))[:64].tobytes().decode("latin-1")
        name = name or own_name
        # The one variable without a name is MATLAB's store of objects.
        if not name or 0 in shape:
            return None
        if kind == _STRUCT:
            self.add_fields(parts, name, math.prod(shape), depth)
        elif kind == _CELL:
            cells = (self.matrix(cell, f"{name} {i}", depth + 1) for i, (_, cell) in enumerate(parts, 1))
            self.variables.add_cells(name, [found[1] for found in cells if found])
        elif kind == _CHAR or (kind in _NUMERIC and not flags & _COMPLEX):
            self.variables.reserve(shape)
            element = next(parts, None)
            values = self.numbers(element)
            if element and element[0] == _UTF8:
                values = np.frombuffer(values.tobytes().decode(errors="replace").encode("utf-32-le"), "<u4")
            if len(values) == math.prod(shape):
                values = values.reshape(shape, order="F")
                return name, strings_from_codes(values) if kind == _CHAR else values
            if kind != _CHAR:
                raise UnreadableError(_DAMAGED)
        return None

    def add_fields(self, parts: Iterator[_Element], name: str, count: int, depth: int) -> None:
        width = self.integers(next(parts, None))[0] or 1
        packed = self.numbers(next(parts, None))[: 2**16].tobytes().decode("latin-1")
        fields = [packed[start : start + width].partition("\0")[0] for start in range(0, len(packed), width)]
        for index, (_, body) in enumerate(islice(parts, min(count * len(fields), _MOST_ELEMENTS))):
            owner = name if count == 1 else f"{name} {index // len(fields) + 1}"
            self.add(body, f"{owner}.{fields[index % len(fields)]}", depth + 1)
