"""Places the spans of an `input` table in a batch's text, and checks them against it."""

from __future__ import annotations

import ctypes
import reprlib

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..native.intrinsics import memcmp
from ..native.language import Words, native
from ..native.workspace import entry_point
from .input_arrays import offsets_of
from .table_columns import Columns, Values

Numbers = NDArray[np.int64]


class Text:
    """A batch's bytes, with a bit for each one that starts a unit: a code point, or with `offsets="bytes"` a byte."""

    def __init__(self, texts: pa.Array, offsets: str) -> None:
        ends, buffer = offsets_of(texts).astype(np.int64), texts.buffers()[2]
        self.ends = ends - ends[0]
        self.address = buffer.address + int(ends[0])
        self.bytes = np.frombuffer(buffer, np.int8)[ends[0] : ends[-1]]
        self.unit = "bytes" if offsets == "bytes" else "code points"
        self._bits = None
        if offsets != "bytes" and self.bytes.min(initial=0) < 0:
            bits = np.packbits(self.bytes >= -64, bitorder="little")
            self._bits = np.concatenate([bits, np.full(16 - len(bits) % 8, 255, np.uint8)]).view("<u8")
            self._before = np.concatenate([[0], np.bitwise_count(self._bits).cumsum(dtype=np.int64)])

    def rank(self, places: Numbers) -> Numbers:
        """The number of units before each byte."""
        if self._bits is None:
            return places
        return np.asarray(self._before[places >> 6] + _count_low(self._bits[places >> 6], places & 63))

    def select(self, units: Numbers) -> Numbers:
        """The byte at which each unit starts."""
        if self._bits is None:
            return units
        words = np.searchsorted(self._before, units, "right") - 1
        bits, wanted, found = self._bits[words], units - self._before[words], np.zeros_like(units)
        for step in (32, 16, 8, 4, 2, 1):
            found += step * (_count_low(bits, found + step) <= wanted)
        return np.asarray(words * 64 + found)

    def splits_letter(self, places: Numbers) -> NDArray[np.bool_]:
        if not len(self.bytes):
            return np.full(len(places), False)
        return np.asarray((places < len(self.bytes)) & (self.bytes.take(places, mode="clip") < -64))

    def is_valid(self, document: int) -> bool:
        try:
            self.bytes[self.ends[document] : self.ends[document + 1]].tobytes().decode()
        except UnicodeDecodeError:
            return False
        return True


def _count_low(bits: NDArray[np.uint64], count: Numbers) -> NDArray[np.uint8]:
    return np.asarray(np.bitwise_count(bits & ((np.uint64(1) << count.astype(np.uint64)) - np.uint64(1))))


class SpanColumn:
    """The offsets of the span column `name`, and its text if the table has that too."""

    def __init__(self, table: Columns, name: str) -> None:
        self._table, self._name = table, name
        (starts, has_start), (ends, has_end) = table.ints(f"{name}_start").T, table.ints(f"{name}_end").T
        table.refuse(f"{name}_start", has_start < has_end, lambda row: "it is null, but the end is not")
        table.refuse(f"{name}_end", has_end < has_start, lambda row: "it is null, but the start is not")
        table.refuse(
            f"{name}_start", starts < 0, lambda row: f"{starts[row]} is outside the text; offsets count from 0"
        )
        table.refuse(f"{name}_end", ends < starts, lambda row: f"{ends[row]} is before the start, {starts[row]}")
        self._starts, self._ends, self._present = starts, ends, has_start.astype(bool)
        self._expected = None
        if name in table.names:
            self._expected, self._owned = table.strings(name)
            table.refuse(name, (self._expected[:, 1] != 0) & ~self._present, lambda row: "it has text but no offsets")

    def place(self, text: Text, rows: Numbers, documents: Numbers) -> Values:
        """The spans of these rows of the table, which belong to these documents of the batch."""
        present = self._present[rows]
        while True:
            spans, fault = self._try(text, rows, documents, present)
            if fault is None:
                return spans
            at, column, problem = fault
            if text.is_valid(documents[at]):
                raise self._table.error(column, rows[at], problem)
            present = present & (documents != documents[at])  # the document's own fault, which the kernel reports

    def _try(
        self, text: Text, rows: Numbers, documents: Numbers, present: NDArray[np.bool_]
    ) -> tuple[Values, tuple[int, str, str] | None]:
        """The spans, and the first fault: its place in `rows`, its column and what is wrong."""
        lo, hi = text.ends[documents], text.ends[documents + 1]
        first = text.rank(lo)
        length = text.rank(hi) - first
        spans = np.empty((len(rows), 2), np.int64)
        for side, (suffix, offsets) in enumerate([("_start", self._starts[rows]), ("_end", self._ends[rows])]):
            if (faulty := present & (offsets > length)).any():
                at = int(faulty.argmax())
                problem = f"{offsets[at]} is outside its document, which has {length[at]} {text.unit}"
                return spans, (at, self._name + suffix, problem + _hint(text))
            spans[:, side] = places = np.minimum(text.select(first + offsets * present), hi)
            if text.unit == "bytes" and (faulty := present & (places < hi) & text.splits_letter(places)).any():
                at = int(faulty.argmax())
                return spans, (at, self._name + suffix, f"byte {offsets[at]} is inside a character{_hint(text)}")
        spans += text.address
        spans[~present] = 0
        if self._expected is not None:
            expected = self._expected[rows]
            at = entry_point(first_disagreement)(spans.ctypes.data, expected.ctypes.data, len(rows))
            if at < len(rows):
                problem = f"{_show(expected[at])} disagrees with its offsets, where the document has {_show(spans[at])}"
                return spans, (at, self._name, problem + _hint(text))
        return spans, None


def _hint(text: Text) -> str:
    other = 'offsets="chars" counts code points' if text.unit == "bytes" else 'offsets="bytes" counts UTF-8 bytes'
    return f"; check that the offsets were made on this very text ({other})"


def _show(value: Numbers) -> str:
    return reprlib.repr(ctypes.string_at(int(value[0]), int(min(value[1] - value[0], 1000))).decode(errors="replace"))


@native
def first_disagreement(left: Words, right: Words, count: int) -> int:
    """The first place at which two columns of text differ and neither is null, or `count`."""
    for at in range(0, 2 * count, 2):
        size = left[at + 1] - left[at]
        if left[at + 1] and right[at + 1] and (size != right[at + 1] - right[at] or memcmp(left[at], right[at], size)):
            return at >> 1
    return count
