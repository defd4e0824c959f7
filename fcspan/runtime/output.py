"""The columns of results: their schemas, and Arrow arrays over what native code wrote."""

from __future__ import annotations

import array
import functools
import itertools
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa

from ..analysis.model import Relation, Type
from ..errors import InputError
from ..native.language import sizeof
from ..routines import layout
from ..routines.columns import ALIGNMENT, SLACK, Target
from .compute import compute
from .documents import Batch
from .input_arrays import offsets_of

_TEXT, _INT, _DATE = pa.large_string(), pa.int64(), pa.date32()
_WITH_OFFSETS = (_TEXT, pa.string(), pa.binary(), pa.large_binary())
_ARROW_TYPES = {Type.SPAN: _TEXT, Type.STRING: _TEXT, Type.INT: _INT, Type.FLOAT: pa.float64()}
_ARROW_TYPES |= {Type.DATE: _DATE, Type.TIMESTAMP: pa.timestamp("us")}
_KINDS = {Type.SPAN: layout.SPAN, Type.STRING: layout.STRING, Type.INT: layout.INT, Type.FLOAT: layout.FLOAT}
_KINDS |= {Type.DATE: layout.INT, Type.TIMESTAMP: layout.INT}

TARGET_WORDS = sizeof(Target) // 8


def kinds_of(types: Iterable[Type]) -> bytes:
    return bytes(_KINDS[of] for of in types)


def fields_of(relation: Relation, prefixes: bool) -> list[pa.Field]:
    """The relation's Arrow columns."""
    fields = []
    for column in relation.columns:
        parts = {"": _ARROW_TYPES[column.type]}
        if column.type is Type.SPAN:
            parts |= {"_start": _INT, "_end": _INT} | ({"_prefix": _TEXT} if prefixes else {})
        fields += [pa.field(column.name + suffix, of) for suffix, of in parts.items()]
    return fields


def sizes_for(count: int) -> tuple[int, int]:
    """The bytes of an array of words and of a bitmap, for that many rows."""
    return _aligned(8 * count + 8), _aligned(count // 8 + 1)


class Buffer:
    """Room for one output's rows from one batch: `leading` arrays of words, and then what `write_columns` lays out."""

    def __init__(self, count: int, leading: int, kinds: bytes, choice: int, text_size: int, prefixes: bool) -> None:
        self.count, (self.stride, self.bitmap_size) = count, sizes_for(count)
        arrays = leading + len(kinds) + (2 + prefixes) * kinds.count(layout.SPAN)
        texts = text_size + (2 * ALIGNMENT + SLACK) * len(kinds)
        self.memory = pa.allocate_buffer(self.stride * arrays + self.bitmap_size * (len(kinds) + choice) + texts)

    def words(self, number: int) -> pa.Array:
        """One of the leading arrays."""
        return pa.Array.from_buffers(_INT, self.count, [None, self.memory.slice(number * self.stride, self.stride)], 0)


class Output:
    """One output relation, with the columns that a run gives it."""

    def __init__(self, relation: Relation, ids: pa.Field, kept: Sequence[pa.Field], prefixes: bool) -> None:
        own = fields_of(relation, prefixes)
        self.name = relation.name
        self.spans = tuple(column.name for column in relation.columns if column.type is Type.SPAN)
        self.schema = pa.schema([ids, *kept, *own])
        self._columns = [(_KINDS[column.type], _ARROW_TYPES[column.type]) for column in relation.columns]
        self._prefixes = prefixes
        for name, count in Counter(self.schema.names).items():
            if count > 1:
                cause = "keep=" if any(field.name == name for field in kept) else "prefixes=True"
                raise InputError(
                    f"with {cause}, {self.name} would have two columns named {name}; "
                    f"give its own columns other names, as in `output {self.name}(...).`"
                )

    @functools.cached_property
    def nothing(self) -> tuple[pa.RecordBatch, pa.Array]:
        return no_rows(self.schema), pa.nulls(0, _INT)

    def wrap(self, buffer: Buffer, targets: Sequence[int], leading: list[pa.Array]) -> pa.RecordBatch:
        """The rows in a buffer that has been written. `targets` has the words of each column's `Target`."""
        count, stride, part, make = buffer.count, buffer.stride, buffer.memory.slice, pa.Array.from_buffers
        arrays, last_words = leading[:], -1
        for (kind, of), target in zip(self._columns, zip(*[iter(targets)] * TARGET_WORDS, strict=True), strict=True):
            nulls, bitmap_at, words_at, text_at, text_size, prefixes_at, prefixes_size = target
            bitmap = part(bitmap_at, buffer.bitmap_size) if nulls else None
            if words_at != last_words:  # the columns of a choice share these
                last_words, words, text = words_at, part(words_at, stride), part(text_at, text_size)
                if kind == layout.SPAN:
                    starts, ends = part(words_at + stride, stride), part(words_at + 2 * stride, stride)
            values = pa.py_buffer(np.frombuffer(words, np.int64, count).astype(np.int32)) if of is _DATE else words
            arrays.append(make(of, count, [bitmap, values, text] if of is _TEXT else [bitmap, values], nulls))
            if kind == layout.SPAN:
                arrays += make(_INT, count, [bitmap, starts], nulls), make(_INT, count, [bitmap, ends], nulls)
                if self._prefixes:
                    offsets = part(words_at + 3 * stride, stride)
                    arrays.append(make(_TEXT, count, [bitmap, offsets, part(prefixes_at, prefixes_size)], nulls))
        return pa.RecordBatch.from_arrays(arrays, schema=self.schema)


def address_of_words(ids: pa.Array) -> int:
    """Where the ids lie if native code can copy them, as words without nulls; else 0."""
    if ids.type != _INT or ids.null_count or not len(ids):
        return 0
    return int(ids.buffers()[1].address + 8 * ids.offset)


def carried_sizes(batch: Batch) -> np.ndarray | None:
    """For each document, the bytes of the kept texts that are copied onto each of its rows. None without any."""
    sizes = [np.diff(offsets_of(column)) for column in batch.kept if column.type in _WITH_OFFSETS]
    return sum(sizes, np.zeros(len(batch.texts), np.int64)) if sizes else None


def no_rows(schema: pa.Schema) -> pa.RecordBatch:
    return pa.RecordBatch.from_arrays([pa.nulls(0, field.type) for field in schema], schema=schema)


def error_schema(id_type: pa.DataType) -> pa.Schema:
    return pa.schema([pa.field("doc_id", id_type), pa.field("error", _TEXT)])


def error_rows(ids: pa.Array, messages: dict[int, str]) -> pa.RecordBatch:
    """The failed documents of a batch. It is built from buffers, since `pa.array` would import pandas."""
    texts = [message.encode(errors="backslashreplace") for message in messages.values()]
    offsets = array.array("q", itertools.accumulate(map(len, texts), initial=0))
    places = pa.Array.from_buffers(_INT, len(texts), [None, pa.py_buffer(array.array("q", messages))])
    errors = pa.Array.from_buffers(_TEXT, len(texts), [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(texts))])
    return pa.RecordBatch.from_arrays([ids.take(places), errors], schema=error_schema(ids.type))


def repeated(column: pa.Array, owners: pa.Array) -> pa.Array:
    try:
        return compute("take", column, owners)
    except pa.ArrowInvalid as error:
        raise InputError(
            f"an id or kept column of type {column.type} can't be copied onto {len(owners):,} rows ({error}); "
            "cast it to a large type such as large_string, or lower batch_size"
        ) from None


def _aligned(size: int) -> int:
    return size + -size % ALIGNMENT
