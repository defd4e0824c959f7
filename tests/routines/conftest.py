import ctypes
import random
import struct

import numpy as np
import pytest

from fcspan.native.calls import call
from fcspan.native.context import address_of_data
from fcspan.native.language import sizeof
from fcspan.native.workspace import Workspace, fenced
from fcspan.routines.rows import FLOAT, INT, SPAN, STRING, Rows


class Machine:
    """A workspace that takes and gives Python's values. A span is a pair of byte offsets into the document."""

    def __init__(self):
        self.workspace = Workspace()
        self.ctx = self.workspace.ctx
        self.load("")

    def __call__(self, routine, *args):
        return call(self.workspace, routine, *args)

    def load(self, text):
        self._held = []
        return self.workspace.load(text.encode())

    def fence(self, data):
        """The bounds of a text outside the document, which ends at a guard page."""
        mapping, lo = fenced(data)
        self._held.append(mapping)
        return lo, lo + len(data)

    def hold(self, items, dtype):
        self._held.append(np.array(items, dtype))
        return address_of_data(self._held[-1])

    def words(self, kinds, row):
        return [word for kind, value in zip(kinds, row, strict=True) for word in self._value(kind, value)] or [0, 1]

    def rows(self, kinds, rows):
        made = Rows(self.hold([0] * sizeof(Rows), np.uint8))
        made.kinds, made.columns, made.width = self.hold(kinds, np.uint8), len(kinds), 16 * max(len(kinds), 1)
        made.start = self.hold([self.words(kinds, row) for row in rows], np.int64)
        made.top = made.end = made.start + len(rows) * made.width
        return made

    def read(self, rows):
        kinds = [rows.kinds[column] for column in range(rows.columns)]
        data = ctypes.string_at(rows.start, rows.top - rows.start)
        return [
            tuple(self.value(kind, *words[2 * column : 2 * column + 2]) for column, kind in enumerate(kinds))
            for words in struct.iter_unpack(f"{rows.width // 8}q", data)
        ]

    def value(self, kind, first, second):
        if second == 0:
            assert first == 0
            return None
        if kind == SPAN:
            return first - self.ctx.lo, second - self.ctx.lo
        if kind == STRING:
            return ctypes.string_at(first, second - first).decode()
        assert second == 1
        return first if kind == INT else struct.unpack("d", struct.pack("q", first))[0]

    def _value(self, kind, value):
        if value is None:
            return 0, 0
        if kind == SPAN:
            return self.ctx.lo + value[0], self.ctx.lo + value[1]
        if kind == STRING:
            self._held.append(value.encode())
            lo = address_of_data(self._held[-1])
            return lo, lo + len(self._held[-1])
        return struct.unpack("q", struct.pack("d", value))[0] if kind == FLOAT else value, 1


@pytest.fixture
def machine():
    return Machine()


@pytest.fixture
def rng():
    return random.Random(2024)
