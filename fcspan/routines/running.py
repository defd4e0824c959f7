"""Running counts and extremes: one row for each group, which is updated as the assignments come."""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import leading_zeros
from ..native.language import Shorts, Struct, Words, inline, native
from ..native.memory import allocate_zeroed, grow, release
from .aggregates import COUNT, MIN, SUM
from .layout import SPAN, STRING, VALUE, Rows, copy_row, count_rows, row_order, value_order
from .text import hash_text, mix

NUMBER = (1 << 32) - 1  # the bits of a slot that hold 1 + a row's number; the others are those of its hash


class Groups(Struct):
    """It starts as zeros. While the groups come in order, each is new or the last, and there is no table."""

    slots: Words  # open addressing, at most half full
    last_slot: int


@native
def accumulate(ctx: Context, table: Groups, rows: Rows, groups: int, specs: int, row: Words) -> None:
    """Add an assignment. `groups` and `specs` are as for `fold`, and a SUM adds up counts, so it can't overflow."""
    spend(ctx, 2)
    for column in range(groups, rows.columns):
        if Shorts(specs)[2 * (column - groups)] == COUNT:
            row[2 * column], row[2 * column + 1] = int(row[2 * column + 1] != 0), 1
    found = _find_group(ctx, table, rows, groups, row)
    if not found:
        if rows.top == rows.end:
            size = rows.end - rows.start
            rows.start = grow(ctx, rows.start, size, 2 * size + rows.width)
            rows.top, rows.end = rows.start + size, rows.start + 2 * size + rows.width
        copy_row(rows.top, row.address, rows.width)
        rows.top += rows.width
        return
    for column in range(groups, rows.columns):
        function, kind = Shorts(specs)[2 * (column - groups)], rows.kinds[column]
        old, new = Words(found + column * VALUE), Words(row.address + column * VALUE)
        if function == COUNT or function == SUM:
            old[0] += new[0]
        elif new[1]:
            order = value_order(ctx, STRING if kind == SPAN else kind, new, old)
            if old[1] == 0 or (order < 0 if function == MIN else order > 0):
                old[0], old[1] = new[0], new[1]


@inline
def _find_group(ctx: Context, table: Groups, rows: Rows, groups: int, row: Words) -> int:
    """The group's row. Or 0, and then the table points at the row that is about to be added."""
    if not table.slots:
        order = row_order(ctx, rows.kinds, groups, rows.top - rows.width, row.address) if rows.top else -1
        if order <= 0:
            return 0 if order else rows.top - rows.width
    count = count_rows(rows)
    if 2 * count >= table.last_slot:
        _enlarge(ctx, table, rows, groups)
    code = _hash(ctx, rows, groups, row) << 32
    slot = code >> 32 & table.last_slot
    while table.slots[slot]:
        found = rows.start + ((table.slots[slot] & NUMBER) - 1) * rows.width
        if table.slots[slot] & ~NUMBER == code and row_order(ctx, rows.kinds, groups, found, row.address) == 0:
            return found
        slot = (slot + 1) & table.last_slot
    table.slots[slot] = code | count + 1
    return 0


@native
def _enlarge(ctx: Context, table: Groups, rows: Rows, groups: int) -> None:
    count = count_rows(rows)
    if table.slots:
        release(ctx, table.slots.address, 8 * (table.last_slot + 1))
    table.last_slot = (4 << (64 - leading_zeros(count))) - 1
    table.slots = Words(allocate_zeroed(ctx, 8 * (table.last_slot + 1)))
    for number in range(count):
        code = _hash(ctx, rows, groups, Words(rows.start + number * rows.width)) << 32
        slot = code >> 32 & table.last_slot
        while table.slots[slot]:
            slot = (slot + 1) & table.last_slot
        table.slots[slot] = code | number + 1


@inline
def _hash(ctx: Context, rows: Rows, groups: int, row: Words) -> int:
    code = 0
    for column in range(groups):
        first, second = row[2 * column], row[2 * column + 1]
        if rows.kinds[column] == STRING and second:
            spend(ctx, (second - first) >> 4)
            code = mix(code, hash_text(first, second))
        else:
            code = mix(mix(first, code), second)
    return code
