"""Arrow arrays built from buffers, since `pa.array` and `pa.scalar` spend half a second on importing pandas."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa


def from_utf8(values: Sequence[bytes], validity: pa.Buffer | None = None) -> pa.Array:
    offsets = np.zeros(len(values) + 1, np.int64)
    np.cumsum(np.fromiter(map(len, values), np.int64, len(values)), out=offsets[1:])
    buffers = [validity, pa.py_buffer(offsets), pa.py_buffer(b"".join(values))]
    return pa.Array.from_buffers(pa.large_string(), len(values), buffers)


def strings(values: Sequence[str | None]) -> pa.Array:
    return from_utf8([value.encode() if value else b"" for value in values], _validity(values))


def string(value: str) -> pa.Scalar:
    return strings([value])[0]


def integers(values: Sequence[int | None]) -> pa.Array:
    data = np.array([value or 0 for value in values], np.int64)
    return pa.Array.from_buffers(pa.int64(), len(values), [_validity(values), pa.py_buffer(data)])


def floats(values: Sequence[float | None]) -> pa.Array:
    data = np.array([0.0 if value is None else value for value in values], np.float64)
    return pa.Array.from_buffers(pa.float64(), len(values), [_validity(values), pa.py_buffer(data)])


def booleans(values: Sequence[bool | None]) -> pa.Array:
    data = np.packbits([bool(value) for value in values], bitorder="little")
    return pa.Array.from_buffers(pa.bool_(), len(values), [_validity(values), pa.py_buffer(data)])


def sequence(start: int, count: int) -> pa.Array:
    data = np.arange(start, start + count, dtype=np.int64)
    return pa.Array.from_buffers(pa.int64(), count, [None, pa.py_buffer(data)])


def text_bytes(array: pa.Array) -> pa.Buffer:
    """The values of a large_string array, end to end."""
    _, offsets, data = array.buffers()
    if data is None or not len(array):
        return pa.py_buffer(b"")
    bounds = np.frombuffer(offsets, np.int64, len(array) + 1, 8 * array.offset)
    return data[int(bounds[0]) : int(bounds[-1])]


def is_text(of: pa.DataType) -> bool:
    if pa.types.is_dictionary(of):
        return is_text(of.value_type)
    return of in (pa.string(), pa.large_string(), pa.string_view())


def _validity(values: Sequence[Any]) -> pa.Buffer | None:
    if None not in values:
        return None
    return pa.py_buffer(np.packbits([value is not None for value in values], bitorder="little"))
