"""How rows lie in memory, and how their values compare. `rows` makes and fills them.

A value is two words: (lo, hi) for a span or a string, (n, 1) for an int, (bits, 1) for a float, and (0, 0) for null.
A row is its values side by side. A row of no columns is the one value (0, 1).
"""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import copy, select
from ..native.language import Bytes, Struct, Words, inline
from .text import text_order

SPAN, STRING, INT, FLOAT = range(4)

VALUE = 16  # bytes
GREATEST = (1 << 63) - 1
LEAST = -(1 << 63)


class Rows(Struct):
    start: int
    top: int  # the end of the last row
    end: int  # the end of the room for rows
    width: int  # of a row, in bytes
    kinds: Bytes
    columns: int


@inline
def count_rows(rows: Rows) -> int:
    return (rows.top - rows.start) // rows.width


@inline
def copy_row(target: int, source: int, width: int) -> None:
    for offset in range(0, width, VALUE):
        copy(target + offset, source + offset, VALUE)


@inline
def float_rank(bits: int) -> int:
    """An int that sorts as the float does."""
    return select(bits < 0, bits ^ GREATEST, bits)


@inline
def value_order(ctx: Context, kind: int, a: Words, b: Words) -> int:
    """Negative, zero or positive, in the results' order."""
    if a[0] == b[0] and a[1] == b[1]:
        return 0
    if a[1] == 0 or b[1] == 0:
        return select(a[1] == 0, 1, -1)
    if kind == SPAN:
        return select(a[0] == b[0], a[1] - b[1], a[0] - b[0])
    if kind == STRING:
        spend(ctx, min(a[1] - a[0], b[1] - b[0]) >> 6)
        return text_order(a[0], a[1], b[0], b[1])
    return select(a[0] < b[0] if kind == INT else float_rank(a[0]) < float_rank(b[0]), -1, 1)


@inline
def row_order(ctx: Context, kinds: Bytes, columns: int, a: int, b: int) -> int:
    """Compare two rows by their first `columns` values. The result is negative, zero or positive."""
    for column in range(columns):
        order = value_order(ctx, kinds[column], Words(a + column * VALUE), Words(b + column * VALUE))
        if order:
            return order
    return 0
