"""The columns of results: their schemas, and Arrow arrays over what native code wrote."""

from __future__ import annotations

import array
import functools
import itertools
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from ..analysis.model import Relation, Type
from ..errors import InputError
from ..routines import layout
from ..routines.columns import ALIGNMENT, SLACK
from .documents import Batch
from .input_arrays import offsets_of

_TEXT, _INT = pa.large_string(), pa.int64()
_WITH_OFFSETS = (_TEXT, pa.string(), pa.binary(), pa.large_binary())
_ARROW_TYPES = {Type.SPAN: _TEXT, Type.STRING: _TEXT, Type.INT: _INT, Type.FLOAT: pa.float64()}
_KINDS = {Type.SPAN: layout.SPAN, Type.STRING: layout.STRING, Type.INT: layout.INT, Type.FLOAT: layout.FLOAT}


def kinds_of(types: Iterable[Type]) -> bytes:
    return bytes(_KINDS[of] for of in types)


def fields_of(relation: Relation, prefixes: bool) -> list[tuple[pa.Field, int]]:
    """The relation's Arrow columns, each with the place of the column that it comes from."""
    fields = []
    for place, column in enumerate(relation.columns):
        parts = {"": _ARROW_TYPES[column.type]}
        if column.type is Type.SPAN:
            parts |= {"_start": _INT, "_end": _INT} | ({"_prefix": _TEXT} if prefixes else {})
        fields += [(pa.field(column.name + suffix, of), place) for suffix, of in parts.items()]
    return fields


@dataclass(frozen=True)
class Buffer:
    """Room for one output's rows from one batch, laid out as `routines.columns.Delivery` says."""

    memory: pa.Buffer
    count: int
    has_ids: bool
    stride: int
    bitmaps: int
    bitmap_stride: int
    text: int


class Output:
    """One output relation, with the columns that a run gives it."""

    def __init__(self, relation: Relation, id_type: pa.DataType, kept: Sequence[pa.Field], prefixes: bool) -> None:
        own = fields_of(relation, prefixes)
        self.name = relation.name
        self.spans = tuple(column.name for column in relation.columns if column.type is Type.SPAN)
        self.schema = pa.schema([pa.field("doc_id", id_type), *kept, *(field for field, _ in own)])
        self.column_count = len(own)
        self._columns = [(field.type, field.type == _TEXT, place) for field, place in own]
        self._places = len(relation.columns)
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

    def allocate(self, count: int, text_size: int, has_ids: bool) -> Buffer:
        stride, bitmap_stride = _aligned(8 * count + 8), _aligned(count // 8 + 1)
        bitmaps = stride * (1 + has_ids + self.column_count)
        text = bitmaps + bitmap_stride * self._places
        memory = pa.allocate_buffer(text + text_size + ALIGNMENT * self.column_count + SLACK)
        return Buffer(memory, count, has_ids, stride, bitmaps, bitmap_stride, text)

    def wrap(self, buffer: Buffer, report: Sequence[int], batch: Batch) -> tuple[pa.RecordBatch, pa.Array]:
        """The rows in a buffer that has been written, and for each its document's place in the batch."""
        count, part, make = buffer.count, buffer.memory.slice, pa.Array.from_buffers
        words = (part(start, buffer.stride) for start in range(0, buffer.bitmaps, buffer.stride))
        owners = make(_INT, count, [None, next(words)], 0)
        ids = make(_INT, count, [None, next(words)], 0) if buffer.has_ids else _repeated(batch.ids, owners)
        arrays, text = [ids, *(_repeated(column, owners) for column in batch.kept)], buffer.text
        for index, (of, is_text, place) in enumerate(self._columns):
            nulls, size = report[2 * index], report[2 * index + 1]
            bitmap = part(buffer.bitmaps + place * buffer.bitmap_stride, buffer.bitmap_stride) if nulls else None
            buffers = [bitmap, next(words), part(text, size)] if is_text else [bitmap, next(words)]
            arrays.append(make(of, count, buffers, nulls))
            text += _aligned(size)
        return pa.RecordBatch.from_arrays(arrays, schema=self.schema), owners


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


def _repeated(column: pa.Array, owners: pa.Array) -> pa.Array:
    try:
        return column.take(owners)
    except pa.ArrowInvalid as error:
        raise InputError(
            f"an id or kept column of type {column.type} can't be copied onto {len(owners):,} rows ({error}); "
            "cast it to a large type such as large_string, or lower batch_size"
        ) from None


def _aligned(size: int) -> int:
    return size + -size % ALIGNMENT
