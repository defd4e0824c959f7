"""Reads a few rows that native code wrote as a message of Arrow's IPC format, which takes one call of pyarrow.

`Output.wrap` makes several calls for each column, but copies nothing, so it suits all but the smallest results.
"""

from __future__ import annotations

import struct
from array import array
from collections.abc import Sequence

import pyarrow as pa

from ..analysis.model import Type
from .output import TARGET_WORDS, sizes_for

_CONTINUATION, _VERSION_5, _RECORD_BATCH = -1, 4, 3


class MessageReader:
    """For rows with int ids and columns of these types. The metadata is a FlatBuffer, as in Arrow's `Message.fbs`."""

    def __init__(self, schema: pa.Schema, types: Sequence[Type]) -> None:
        self._schema, self._types = schema, types
        fields, buffers = len(schema), 2 * len(schema) + sum(it.is_text for it in types)
        message = struct.pack("<I6H", 16, 12, 24, 4, 6, 8, 16) + struct.pack(
            "<ihBxI4x", 12, _VERSION_5, _RECORD_BATCH, 32
        )
        self._opening = struct.pack("<ii", _CONTINUATION, 96 + 16 * (fields + buffers)) + message
        # The record batch's vtable, and its table with the offsets of its two vectors.
        self._batch = struct.pack("<5H6xiII4x", 10, 24, 16, 4, 8, 16, 24, 28 + 16 * fields)
        # With the length of the body after the opening, and the batch's length and vectors after its table.
        self._layout = struct.Struct(f"<40sq32sq4xI{2 * fields}q4xI{2 * buffers}q")

    def read(self, body: bytes, count: int, ids_at: int, targets: Sequence[int]) -> pa.RecordBatch:
        """`targets` has the words of each column's `Target`, whose places are offsets in the body."""
        stride, nullable_size = sizes_for(count)
        nodes, buffers = [count, 0], [0, 0, ids_at, stride]
        for place, of in enumerate(self._types):
            nulls, bitmap_at, words_at, text_at, text_size = targets[TARGET_WORDS * place : TARGET_WORDS * place + 5]
            bitmap_size = nullable_size if nulls else 0
            if of is Type.DATE:  # Arrow's have 32 bits
                days = array("i", memoryview(body)[words_at : words_at + 8 * count].cast("q")).tobytes()
                words_at, body = len(body), body + days.ljust(stride, b"\0")
            nodes += count, nulls
            buffers += bitmap_at, bitmap_size, words_at, stride
            if of is Type.STRING or of is Type.SPAN:
                buffers += text_at, text_size
            if of is Type.SPAN:
                nodes += count, nulls, count, nulls
                buffers += bitmap_at, bitmap_size, words_at + stride, stride
                buffers += bitmap_at, bitmap_size, words_at + 2 * stride, stride
        vectors = len(nodes) // 2, *nodes, len(buffers) // 2, *buffers
        metadata = self._layout.pack(self._opening, len(body), self._batch, count, *vectors)
        return pa.ipc.read_record_batch(pa.py_buffer(metadata + body), self._schema)
