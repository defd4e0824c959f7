"""The cells that native code finds in a block of CSV or JSON, and their conversion to Arrow."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from fcspan.native.workspace import entry_point

from .cell_routines import CELL_WORDS, NULL, QUOTE, copy_texts, parse_integers
from .cursor import Cursor
from .line_routines import CR, SLACK
from .options import BATCH_ROWS


class Cells:
    """A row of cells for each record of one scan. They point into the cursor's block."""

    def __init__(self, width: int) -> None:
        self._stride = width * CELL_WORDS
        self._words = np.empty((BATCH_ROWS, width, CELL_WORDS), np.int64)
        self._address = self._words.ctypes.data
        self._stop = np.zeros(1, np.int64)
        self._data = b""
        self._lo = self.count = 0

    def scan(self, cursor: Cursor, routine: Any, *arguments: int) -> int:
        """Read records up to the first irregular one, and count them. Routines rely on the NUL after Python's bytes."""
        self._data, self._lo = cursor.data, pa.py_buffer(cursor.data).address
        bounds = self._lo + cursor.at, self._lo + len(cursor.data)
        room = self._address, self._stride, len(self._words), self._stop.ctypes.data
        self.count = entry_point(routine)(*bounds, *room, *arguments)
        cursor.advance(int(self._stop[0]) - self._lo)
        return self.count

    def scan_files(self, files: Sequence[bytes], routine: Any, *arguments: int) -> int:
        """Read whole files up to the first with an irregular record, and count those files."""
        self._data = b"\0".join(files)
        self._lo = lo = pa.py_buffer(self._data).address
        self.count, scan, stop = 0, entry_point(routine), self._stop.ctypes.data
        for done, data in enumerate(files):
            room = self._address + 8 * self._stride * self.count, self._stride, len(self._words) - self.count, stop
            count = scan(lo, lo + len(data), *room, *arguments)
            if self._stop[0] != lo + len(data):
                return done
            self.count, lo = self.count + count, lo + len(data) + 1
        return len(files)

    def kinds(self, column: int) -> set[int]:
        """Those of the cells that aren't null."""
        return {int(it) for it in np.flatnonzero(np.bincount(self._words[: self.count, column, 0])) if it > NULL}

    def texts(self, column: int, keeps_cr: bool = True) -> pa.Array:
        kinds, starts, ends = self._words[: self.count, column].T
        data = pa.allocate_buffer(int((ends - starts).sum(where=kinds > NULL)) + SLACK)
        offsets = pa.allocate_buffer(8 * (self.count + 1))
        hi, replaced = self._lo + len(self._data), QUOTE if keeps_cr else CR
        entry_point(copy_texts)(*self._column(column), hi, replaced, data.address, offsets.address)
        return pa.Array.from_buffers(pa.large_string(), self.count, [self._validity(column), offsets, data])

    def integers(self, column: int) -> pa.Array:
        data = pa.allocate_buffer(8 * self.count)
        entry_point(parse_integers)(*self._column(column), data.address)
        return pa.Array.from_buffers(pa.int64(), self.count, [self._validity(column), data])

    def spellings(self, column: int) -> list[tuple[int, bytes]]:
        """Each cell's kind, and its bytes in the file."""
        data, lo = self._data, self._lo
        cells = self._words[: self.count, column].tolist()
        return [(kind, data[start - lo : end - lo] if kind > NULL else b"") for kind, start, end in cells]

    def _column(self, column: int) -> tuple[int, int, int]:
        return self._address + 8 * CELL_WORDS * column, self._stride, self.count

    def _validity(self, column: int) -> pa.Buffer | None:
        present = self._words[: self.count, column, 0] > NULL
        return None if present.all() else pa.py_buffer(np.packbits(present, bitorder="little"))
