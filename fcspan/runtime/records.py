"""The structs and arrays that Python sets up for native code."""

from __future__ import annotations

import ctypes
from collections.abc import Sequence
from typing import Any, TypeVar

from ..native.context import address_of_data
from ..native.language import Bytes, Struct, Words, sizeof
from ..routines.layout import VALUE, Rows

S = TypeVar("S", bound=Struct)
R = TypeVar("R", bound=Rows)


class Records:
    """Cleared memory that lives as long as this object."""

    def __init__(self) -> None:
        self._owned: list[Any] = []

    def cells(self, count: int) -> ctypes.Array[ctypes.c_int64]:
        cells = (ctypes.c_int64 * (count or 1))()
        self._owned.append(cells)
        return cells

    def addresses(self, records: Sequence[Struct]) -> Words:
        cells = self.cells(len(records))
        cells[: len(records)] = [record.address for record in records]
        return Words(ctypes.addressof(cells))

    def struct(self, of: type[S]) -> S:
        return self.structs(of, 1)[0]

    def structs(self, of: type[S], count: int) -> list[S]:
        """Several, side by side."""
        start = ctypes.addressof(self.cells(count * sizeof(of) // 8))
        return [of(start + index * sizeof(of)) for index in range(count)]

    def data(self, content: bytes) -> Bytes:
        self._owned.append(content)
        return Bytes(address_of_data(content))

    def rows(self, of: type[R], kinds: bytes) -> R:
        rows = self.struct(of)
        rows.kinds, rows.columns, rows.width = self.data(kinds), len(kinds), VALUE * max(len(kinds), 1)
        return rows
