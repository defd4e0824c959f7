"""Makes and reads the Arrow arrays of a run's input, through buffers: `pa.array` and `to_numpy` would import pandas."""

from __future__ import annotations

import contextlib
import ctypes
import reprlib
import struct
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..errors import InputError

_STRINGS = (pa.string(), pa.large_string(), pa.string_view())
_BINARIES = (pa.binary(), pa.large_binary(), pa.binary_view())
VIEWS = (pa.string_view(), pa.binary_view())
_NARROW = (pa.string(), pa.binary())

_utf8_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_void_p)(
    ("PyUnicode_AsUTF8AndSize", ctypes.pythonapi)
)


def value_type(of: pa.DataType) -> pa.DataType:
    """The type of the values behind a dictionary or a run-end encoding."""
    return value_type(of.value_type) if isinstance(of, pa.DictionaryType | pa.RunEndEncodedType) else of


def storage_type(of: pa.DataType) -> pa.DataType:
    of = value_type(of)
    return storage_type(of.storage_type) if isinstance(of, pa.BaseExtensionType) else of


def holds_strings(of: pa.DataType) -> bool:
    return storage_type(of) in _STRINGS


def holds_bytes(of: pa.DataType) -> bool:
    return storage_type(of) in _BINARIES or pa.types.is_fixed_size_binary(value_type(of))


def selectable_type(of: pa.DataType) -> pa.DataType:
    """The nearest type that Arrow's `take` supports, which views and run-end encodings are not."""
    if of in VIEWS:
        return pa.large_string() if of == pa.string_view() else pa.large_binary()
    if isinstance(of, pa.RunEndEncodedType):
        return selectable_type(of.value_type)
    if isinstance(of, pa.DictionaryType) and of.value_type in VIEWS:  # pandas takes no unsigned indices either
        return pa.dictionary(pa.int32(), selectable_type(of.value_type), of.ordered)
    if isinstance(of, pa.StructType):
        return pa.struct([field.with_type(selectable_type(field.type)) for field in of])
    if isinstance(of, pa.ListType | pa.LargeListType | pa.FixedSizeListType):
        items = of.value_field.with_type(selectable_type(of.value_type))
        return (
            pa.large_list(items) if isinstance(of, pa.LargeListType) else pa.list_(items, getattr(of, "list_size", -1))
        )
    return of


def selectable(array: pa.Array) -> pa.Array:
    if isinstance(array, pa.RunEndEncodedArray):
        return decoded(array)
    wanted = selectable_type(array.type)
    return array if wanted == array.type else array.cast(wanted)


def decoded(array: pa.Array) -> pa.Array:
    """The values themselves, without a dictionary, run ends or views."""
    if isinstance(array, pa.DictionaryArray):
        return decoded(array.dictionary).take(array.indices)
    if isinstance(array, pa.RunEndEncodedArray):
        return decoded(array.values).take(from_numbers(run_numbers(array)))
    return selectable(array)


def run_numbers(array: pa.RunEndEncodedArray) -> NDArray[np.intp]:
    return np.searchsorted(numbers_of(array.run_ends), np.arange(array.offset, array.offset + len(array)), "right")


def as_text(array: pa.Array) -> pa.Array:
    """Strings or bytes of any type as `string` or `large_string`, unvalidated. All-null arrays of any type pass."""
    if type(array) in (pa.StringArray, pa.LargeStringArray) and not array.null_count and array.buffers()[2]:
        return array
    if array.null_count == len(array):
        nulls = pa.py_buffer(bytes(len(array) // 8 + 1))
        return _strings(np.zeros(len(array) + 1, np.int64), b"", nulls)
    array = decoded(array)
    if isinstance(array, pa.ExtensionArray):
        return as_text(array.storage)
    if pa.types.is_fixed_size_binary(array.type):
        array = array.cast(pa.large_binary())
    validity, offsets, data = array.buffers()
    if data is not None and array.type in _STRINGS:
        return array
    of = pa.string() if array.type in (pa.string(), pa.binary()) else pa.large_string()
    return pa.Array.from_buffers(of, len(array), [validity, offsets, data or pa.py_buffer(b"")], offset=array.offset)


def from_texts(values: Sequence[Any], where: str, first_row: int = 0) -> pa.Array:
    """Python's strings, bytes and nulls as `large_string`. A lone surrogate becomes invalid UTF-8."""
    if "pandas" in sys.modules:  # then Arrow's own converter, which is much quicker, has nothing to import
        with contextlib.suppress(pa.ArrowException, UnicodeError):
            return as_text(pa.array(values, pa.large_string(), from_pandas=True))
    try:
        joined = "".join(values)
    except TypeError:
        parts = [_encode(value, where, row) for row, value in enumerate(values, first_row)]
        present = np.packbits([part is not None for part in parts], bitorder="little")
        return _join([part or b"" for part in parts], pa.py_buffer(present))
    if joined.isascii():
        return _strings(_ends(values), joined.encode())
    del joined
    return _join([value.encode("utf-8", "surrogatepass") for value in values])


def view_of_ascii(text: str) -> pa.Array:
    """One text, without a copy: Python holds ASCII as its own UTF-8."""
    data, offsets = pa.foreign_buffer(_utf8_of(text, None), len(text), text), struct.pack("qq", 0, len(text))
    return pa.Array.from_buffers(pa.large_string(), 1, [None, pa.py_buffer(offsets), data])


def is_null(value: object) -> bool:
    if value is None or (isinstance(value, float | np.floating) and value != value):
        return True
    return "pandas" in sys.modules and (value is sys.modules["pandas"].NA or value is sys.modules["pandas"].NaT)


def is_spacy_doc(value: object) -> bool:
    return isinstance(value, getattr(sys.modules.get("spacy.tokens.doc"), "Doc", ()))


def _encode(value: Any, where: str, row: int) -> bytes | None:
    if isinstance(value, str):
        return value.encode("utf-8", "surrogatepass")
    if isinstance(value, bytes | bytearray):
        return bytes(value)
    if is_spacy_doc(value):
        return _encode(value.text, where, row)
    if is_null(value):
        return None
    fix = "convert it with str()"
    if isinstance(value, dict | tuple | list):
        fix = "give one string for each row, or make a DataFrame or an Arrow table of the records"
    elif hasattr(value, "__arrow_c_stream__"):
        fix = "run each table on its own, or chain their batches with pyarrow.RecordBatchReader.from_batches"
    raise InputError(f"{where}, row {row}: {reprlib.repr(value)} has type {type(value).__name__}, not text; {fix}")


def _join(parts: Sequence[bytes], validity: pa.Buffer | None = None) -> pa.Array:
    return _strings(_ends(parts), b"".join(parts), validity)


def _ends(parts: Sequence[Any]) -> NDArray[np.int64]:
    ends = np.zeros(len(parts) + 1, np.int64)
    np.fromiter(map(len, parts), np.int64, len(parts)).cumsum(out=ends[1:])
    return ends


def _strings(offsets: NDArray[np.int64], data: bytes, validity: pa.Buffer | None = None) -> pa.Array:
    buffers = [validity, pa.py_buffer(offsets), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.large_string(), len(offsets) - 1, buffers)


def from_numbers(numbers: NDArray[Any]) -> pa.Array:
    return pa.Array.from_buffers(pa.int64(), len(numbers), [None, pa.py_buffer(numbers.astype(np.int64, copy=False))])


def from_values(values: Any, where: str) -> pa.Array | pa.ChunkedArray:
    """A list or a pandas column of any one type."""
    try:
        if isinstance(values, list) and (types := set(map(type, values))) in ({str}, {int}):
            array = from_numbers(np.array(values, np.int64)) if types == {int} else from_texts(values, where)
            array.validate(full=True)
            return array
        return pa.array(values, from_pandas=True)
    except (pa.ArrowException, ValueError, TypeError, OverflowError) as error:
        raise InputError(f"{where} can't be an Arrow column ({error}); give it valid values of one type") from None


def whole(column: pa.Array | pa.ChunkedArray) -> pa.Array:
    """A column as one decoded array."""
    chunks = [decoded(chunk) for chunk in getattr(column, "chunks", [column])]
    return concatenate(chunks) if chunks else pa.nulls(0, selectable_type(value_type(column.type)))


def concatenate(arrays: Sequence[pa.Array]) -> pa.Array:
    return arrays[0] if len(arrays) == 1 else pa.concat_arrays(arrays)


def concatenate_texts(arrays: Sequence[pa.Array]) -> pa.Array:
    """The results of `as_text` as one array, which may pass 2 GB."""
    if len(arrays) > 1 and (len({it.type for it in arrays}) > 1 or sum(it.nbytes for it in arrays) >= 1 << 31):
        arrays = [array.cast(pa.large_string()) for array in arrays]
    return concatenate(arrays)


def numbers_of(array: pa.Array) -> NDArray[Any]:
    """A view of an array of ints or floats. Its nulls hold anything."""
    kind = "f" if pa.types.is_floating(array.type) else "u" if pa.types.is_unsigned_integer(array.type) else "i"
    return np.frombuffer(array.buffers()[1] or b"", f"{kind}{array.type.byte_width}", len(array) + array.offset)[
        array.offset :
    ]


def offsets_of(texts: pa.Array) -> NDArray[Any]:
    """A view of where each text starts in the data buffer, and where the last one ends."""
    of = np.int32 if texts.type in _NARROW else np.int64
    if not len(texts):
        return np.zeros(1, of)
    return np.frombuffer(texts.buffers()[1], of, texts.offset + len(texts) + 1)[texts.offset :]


def presence_of(array: pa.Array) -> NDArray[np.bool_]:
    """Which values aren't null."""
    if array.null_count in (0, len(array)):
        return np.full(len(array), array.null_count == 0)
    bits = np.frombuffer(array.buffers()[0], np.uint8)[array.offset // 8 :]
    return np.unpackbits(bits, count=array.offset % 8 + len(array), bitorder="little")[array.offset % 8 :].view(bool)
