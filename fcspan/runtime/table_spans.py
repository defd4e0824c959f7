"""Places the spans of an `input` table in a batch's text, and checks them against it."""

from __future__ import annotations

import ctypes
import reprlib

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..native.context import address_of_data
from ..native.language import Bytes, Words
from ..native.workspace import entry_point
from ..routines.placing import DISAGREES, OUTSIDE, STRIDE, Placing, place_spans
from .input_arrays import offsets_of
from .records import Records
from .table_columns import Columns

Numbers = NDArray[np.int64]


class SpanColumn:
    """The offsets of the span column `name`, and its text if the table has that too."""

    def __init__(self, table: Columns, name: str) -> None:
        self._table, self._name = table, name
        (starts, has_start), (ends, has_end) = table.whole_numbers(f"{name}_start"), table.whole_numbers(f"{name}_end")
        table.refuse(f"{name}_start", has_start < has_end, lambda row: "it is null, but the end is not")
        table.refuse(f"{name}_end", has_end < has_start, lambda row: "it is null, but the start is not")
        table.refuse(
            f"{name}_start", starts < 0, lambda row: f"{starts[row]} is outside the text; offsets count from 0"
        )
        table.refuse(f"{name}_end", ends < starts, lambda row: f"{ends[row]} is before the start, {starts[row]}")
        self._offsets, self._present = (starts, ends), np.ascontiguousarray(has_start)
        self._expected = None
        if name in table.names:
            self._expected, self._owned = table.strings(name)
            table.refuse(name, (self._expected[:, 1] != 0) & ~self._present, lambda row: "it has text but no offsets")

    def place(self, rows: Numbers, texts: pa.Array, offsets: str, chosen: Numbers | None, bounds: Numbers) -> None:
        """Write the spans into the first two words of `rows`, which stand for the table's `chosen` rows or for all."""
        edges = offsets_of(texts).astype(np.int64) + texts.buffers()[2].address
        milestones, records = np.empty(int(np.diff(edges).max()) // STRIDE + 2, np.int64), Records()
        job = records.struct(Placing)
        job.starts, job.ends, job.edges, job.bounds, job.milestones = map(
            _words, (*self._offsets, edges, bounds, milestones)
        )
        job.present, job.chosen, job.expected = (
            Bytes(address_of_data(self._present)),
            _words(chosen),
            _words(self._expected),
        )
        job.target, job.width, job.count, job.in_bytes = (
            rows.ctypes.data,
            rows.strides[0],
            len(texts),
            offsets == "bytes",
        )
        while fault := entry_point(place_spans)(job.address):
            if _is_valid(
                ctypes.string_at(int(edges[job.document]), int(edges[job.document + 1] - edges[job.document]))
            ):
                row = job.row if chosen is None else int(chosen[job.row])
                column, problem = self._describe(fault, job, row, rows[job.row])
                other = 'offsets="chars" counts code points' if job.in_bytes else 'offsets="bytes" counts UTF-8 bytes'
                raise self._table.error(
                    column, row, f"{problem}; check that the offsets were made on this very text ({other})"
                )
            rows[bounds[job.document] : bounds[job.document + 1], :2] = 0  # its own fault, which the kernel reports
            job.document += 1

    def _describe(self, fault: int, job: Placing, row: int, span: Numbers) -> tuple[str, str]:
        """The column at fault, and what is wrong."""
        if fault == DISAGREES and self._expected is not None:
            return (
                self._name,
                f"{_show(self._expected[row])} disagrees with its offsets, where the document has {_show(span)}",
            )
        column, offset = self._name + ("_start", "_end")[job.side], self._offsets[job.side][row]
        if fault == OUTSIDE:
            unit = "bytes" if job.in_bytes else "code points"
            return column, f"{offset} is outside its document, which has {job.length} {unit}"
        return column, f"byte {offset} is inside a character"


def _words(numbers: Numbers | None) -> Words:
    return Words(0 if numbers is None else address_of_data(numbers))


def _is_valid(text: bytes) -> bool:
    try:
        text.decode()
    except UnicodeDecodeError:
        return False
    return True


def _show(value: Numbers) -> str:
    return reprlib.repr(ctypes.string_at(int(value[0]), int(min(value[1] - value[0], 1000))).decode(errors="replace"))
