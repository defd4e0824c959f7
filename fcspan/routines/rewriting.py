"""`rewrite`: a span's text, with other strings in place of some spans in it."""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import copy
from ..native.language import Bytes, Struct, inline, native, sizeof
from ..native.memory import allocate
from .interning import intern, scratch
from .layout import INT, SPAN, STRING, Rows, count_rows
from .neighbours import count_below
from .rows import new_rows, push
from .sorting import sort_unique

_START, _REACH = 0, 4  # as words of an Edit


class Edit(Struct):
    lo: int
    hi: int
    text_lo: int
    text_hi: int
    reach: int  # the last end of this edit and those before it
    unused: int  # it makes `reach` a whole value of the row


@native
def edits_of(ctx: Context, rows: Rows) -> Rows:
    """Sorted by span, each with its smallest string. Of those that start together, an empty one and the longest."""
    kinds = Bytes(allocate(ctx, 3))
    kinds[0], kinds[1], kinds[2] = SPAN, STRING, INT
    edits = new_rows(ctx, kinds.address, 3)
    for number in range(count_rows(rows)):
        spend(ctx, 1)
        given = Edit(rows.start + number * rows.width)
        if given.hi:
            edit = Edit(push(ctx, edits, sizeof(Edit)).address)
            edit.lo, edit.hi, edit.text_lo, edit.text_hi = given.lo, given.hi, given.text_lo, given.text_hi
            edit.reach = edit.unused = 0
    sort_unique(ctx, edits)
    top, reach = edits.top, 0
    edits.top = edits.start
    for address in range(edits.start, top, sizeof(Edit)):
        edit, last = Edit(address), Edit(edits.top - sizeof(Edit))
        if edits.top != edits.start and last.lo == edit.lo:
            if last.hi == edit.hi:
                continue
            edits.top -= sizeof(Edit) * (last.lo < last.hi)
        edit.reach = reach = max(reach, edit.hi)
        copy(edits.top, address, sizeof(Edit))
        edits.top += sizeof(Edit)
    return edits


@native
def rewrite(ctx: Context, edits: Rows, lo: int, hi: int) -> tuple[int, int]:
    """`edits` is from `edits_of`."""
    first, crossing = count_below(ctx, edits, _START, lo), count_below(ctx, edits, _REACH, lo + 1)
    if crossing >= first and (first == count_rows(edits) or _edit(edits, first).lo > hi):
        return lo, hi
    size = _write(ctx, edits, crossing, first, lo, hi, 0)
    buffer = scratch(ctx, size)
    _write(ctx, edits, crossing, first, lo, hi, buffer)
    return intern(ctx, buffer, buffer + size)


@native
def _write(ctx: Context, edits: Rows, crossing: int, first: int, lo: int, hi: int, buffer: int) -> int:
    """Gives the size of the result, and writes it if there is a buffer.

    `first` is the first edit that starts at or after `lo`. If `crossing` is less, that one starts before `lo` and ends
    after it.
    """
    size, done = 0, lo
    if crossing < first:
        edit, done = _edit(edits, crossing), _edit(edits, first - 1).reach
        size = _append(buffer, size, edit.text_lo, edit.text_hi)
    for number in range(first, count_rows(edits)):
        spend(ctx, 2)
        edit = _edit(edits, number)
        if edit.lo > hi or edit.lo == hi and edit.hi > hi:
            break
        if edit.lo >= done:
            size = _append(buffer, _append(buffer, size, done, edit.lo), edit.text_lo, edit.text_hi)
        done = max(done, edit.hi)
    spend(ctx, (hi - lo) >> 5)
    return _append(buffer, size, min(done, hi), hi)


@inline
def _append(buffer: int, size: int, lo: int, hi: int) -> int:
    if buffer:
        copy(buffer + size, lo, hi - lo)
    return size + hi - lo


@inline
def _edit(edits: Rows, number: int) -> Edit:
    return Edit(edits.start + number * sizeof(Edit))
