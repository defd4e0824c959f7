"""Growing lists of rows in the arena. `layout` tells how they lie in memory."""

from __future__ import annotations

from ..native.context import Context
from ..native.intrinsics import rarely
from ..native.language import Bytes, Words, inline, native, sizeof
from ..native.memory import allocate, grow
from .layout import FLOAT, INT, SPAN, STRING, VALUE, Rows, count_rows
from .sorting import sort_unique

__all__ = ["FLOAT", "INT", "SPAN", "STRING", "Rows", "clear_rows", "count_rows", "init_rows", "new_rows", "push"]

_FIRST_ROWS = 8
_MANY = 1 << 24  # once the rows take this many bytes, duplicates are dropped before the list grows


@native
def new_rows(ctx: Context, kinds: int, columns: int) -> Rows:
    """`kinds` is the address of a byte for each column, which must last as long as the rows."""
    rows = Rows(allocate(ctx, sizeof(Rows)))
    init_rows(rows, kinds, columns)
    return rows


@inline
def init_rows(rows: Rows, kinds: int, columns: int) -> None:
    """Set up rows whose header lies elsewhere. They have no memory yet."""
    rows.start = rows.top = rows.end = 0
    rows.width, rows.kinds, rows.columns = max(columns, 1) * VALUE, Bytes(kinds), columns


@inline
def clear_rows(rows: Rows) -> None:
    rows.top = rows.start


@inline
def push(ctx: Context, rows: Rows, width: int) -> Words:
    """Room for one more row, to be filled at once. The rows before it may move, be sorted and lose their duplicates."""
    if rarely(rows.top == rows.end):
        make_room(ctx, rows)
    row = rows.top
    rows.top = row + width
    return Words(row)


@native
def make_room(ctx: Context, rows: Rows) -> None:
    size = rows.end - rows.start
    if size >= min(_MANY, ctx.max_memory >> 4) and size > 0:
        sort_unique(ctx, rows)
        if 2 * (rows.top - rows.start) <= size:
            return
    used, new_size = rows.top - rows.start, max(2 * size, _FIRST_ROWS * rows.width)
    rows.start = grow(ctx, rows.start, size, new_size) if size else allocate(ctx, new_size)
    rows.top, rows.end = rows.start + used, rows.start + new_size
