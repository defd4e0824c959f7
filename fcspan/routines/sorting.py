"""Sorts rows into the results' order, and drops duplicates.

Rows that are in order already cost one pass, and a long run of them at the start is kept and merged with the rest.
Others get a most-significant-digit radix sort, a word at a time: by a key taken from the first column, then each group
of equal keys by the next key, until the groups are small enough for an insertion sort of whole rows.
"""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import copy, select
from ..native.language import Struct, Words, inline, llvm, native, sizeof, stack
from ..native.memory import LARGE, allocate, release
from .layout import FLOAT, GREATEST, LEAST, SPAN, STRING, VALUE, Rows, copy_row, float_rank, row_order
from .radix import PAIR, sort_pairs
from .text import common_prefix, short_word

_FEW = 8
# A key holds this many bytes of a string. Its last byte tells how many of them are used, or that more follow.
_KEY_BYTES = 7


class SortGroup(Struct):
    """Pairs of (key, row) whose rows are equal before some point."""

    pairs: Words
    count: int
    column: int
    depth: int  # the bytes of a string, or the words of another value, that are known to be equal


@native
def sort_unique(ctx: Context, rows: Rows) -> None:
    """Spans go by start and then end, strings by content, and nulls last. The rows stay in their memory."""
    if rows.start + rows.width >= rows.top:
        return
    rest = end_of_order(ctx, rows, rows.start + rows.width)
    if rest == rows.top:
        return
    if rest - rows.start < (rows.top - rest) >> 1 or rows.top - rows.start <= _FEW * rows.width:
        sort_rest(ctx, rows, rows.start)
    else:
        sort_rest(ctx, rows, rest)
        merge_rest(ctx, rows, start_of_overlap(ctx, rows, rest), rest)


@native
def sort_rest(ctx: Context, rows: Rows, first: int) -> None:
    """Sort the rows from `first` on, of which there is at least one, and drop their duplicates."""
    width, top, kinds, columns = rows.width, rows.top, rows.kinds, rows.columns
    row = kept = first + width  # the end of the rows that are in order and distinct
    spend(ctx, (top - row) >> 4)
    while row < top:
        order = row_order(ctx, kinds, columns, kept - width, row)
        if order > 0:
            copy(kept, row, top - row)
            rows.top = kept + top - row
            _sort(ctx, rows, first)
            return
        if order < 0:
            copy_row(kept, row, width)
            kept += width
        row += width
    rows.top = kept


@native
def start_of_overlap(ctx: Context, rows: Rows, rest: int) -> int:
    """The rows before `rest` are sorted. Gives the first of them that doesn't come before the row at `rest`."""
    low, high = 0, (rest - rows.start) // rows.width
    while low < high:
        middle = (low + high) >> 1
        if row_order(ctx, rows.kinds, rows.columns, rows.start + middle * rows.width, rest) < 0:
            low = middle + 1
        else:
            high = middle
    return rows.start + low * rows.width


@native
def merge_rest(ctx: Context, rows: Rows, first: int, rest: int) -> None:
    """Merge the sorted rows from `first` to `rest` with the sorted rows after them."""
    width, top, size = rows.width, rows.top, rest - first
    if size == 0:
        return
    spend(ctx, (top - first) >> 4)
    spare = _scratch(ctx, size, stack(LARGE))
    copy(spare, first, size)
    left, kept = spare, first
    while left < spare + size and rest < top:
        order = row_order(ctx, rows.kinds, rows.columns, left, rest)
        copy_row(kept, select(order <= 0, left, rest), width)
        kept, left, rest = kept + width, left + select(order <= 0, width, 0), rest + select(order >= 0, width, 0)
    copy(kept, left, spare + size - left)
    kept += spare + size - left
    copy(kept, rest, top - rest)
    rows.top = kept + top - rest
    release(ctx, spare, size)


@inline
def _scratch(ctx: Context, size: int, local: int) -> int:
    """Small pieces come from the stack, since the arena can't take them back."""
    return local if size < LARGE else allocate(ctx, size)


@native
def end_of_order(ctx: Context, rows: Rows, first: int) -> int:
    """The first row from `first` on that doesn't come after the row before it, or `rows.top`."""
    width, top, kinds, columns, row = rows.width, rows.top, rows.kinds, rows.columns, first
    if columns and kinds[0] == SPAN and Words(row - width)[0]:  # most often the starts alone show the order
        while row + 3 * width < top:
            a, b, c, d = Words(row)[0], Words(row + width)[0], Words(row + 2 * width)[0], Words(row + 3 * width)[0]
            if (Words(row - width)[0] - a) & (a - b) & (b - c) & (c - d) >= 0:
                break
            row += 4 * width
        while row < top and Words(row - width)[0] < Words(row)[0]:
            row += width
    while row < top and row_order(ctx, kinds, columns, row - width, row) < 0:
        row += width
    spend(ctx, (row - first) >> 4)
    return row


@native
def _sort(ctx: Context, rows: Rows, first: int) -> None:
    count, width = (rows.top - first) // rows.width, rows.width
    size = count * (PAIR + width) + (count // _FEW + 1) * sizeof(SortGroup)
    pairs = Words(_scratch(ctx, size, stack(LARGE)))
    spare = pairs.address + count * PAIR
    for i in range(count):
        pairs[2 * i + 1] = first + i * width

    # The stack of groups; they are disjoint and have over _FEW rows each, which bounds its size.
    pending = spare + count * width
    top = _schedule(ctx, rows, pending, pairs, count, 0, 0)
    while top > pending:
        top = _split(ctx, rows, top - sizeof(SortGroup), Words(spare))

    kept = spare
    for i in range(count):
        if pairs[2 * i + 1]:
            copy_row(kept, pairs[2 * i + 1], width)
            kept += width
    copy(first, spare, kept - spare)
    rows.top = first + kept - spare
    release(ctx, pairs.address, size)


@native
def _schedule(ctx: Context, rows: Rows, top: int, pairs: Words, count: int, column: int, depth: int) -> int:
    """Put a group on the stack and give the new top, or finish it at once. A duplicate's row becomes 0."""
    if column < rows.columns and count > _FEW:
        group = SortGroup(top)
        group.pairs, group.count, group.column, group.depth = pairs, count, column, depth
        return top + sizeof(SortGroup)
    distinct = 1
    if column < rows.columns:
        for i in range(1, count):
            row, place, order = pairs[2 * i + 1], distinct, 1
            while place > 0 and order > 0:
                order = row_order(ctx, rows.kinds, rows.columns, pairs[2 * place - 1], row)
                place -= order > 0
            if order:
                for later in range(distinct, place, -1):
                    pairs[2 * later + 1] = pairs[2 * later - 1]
                pairs[2 * place + 1] = row
                distinct += 1
    for i in range(distinct, count):
        pairs[2 * i + 1] = 0
    return top


@native
def _split(ctx: Context, rows: Rows, top: int, spare: Words) -> int:
    """Sort the group at `top` by its next key, and put its parts in its place."""
    group = SortGroup(top)
    pairs, count, column, depth = group.pairs, group.count, group.column, group.depth
    kind = rows.kinds[column]
    if kind == STRING and depth:
        depth += _shared_bytes(ctx, pairs, count, column, depth)
    for i in range(count):
        value = Words(pairs[2 * i + 1] + column * VALUE)
        if value[1] == 0:
            pairs[2 * i] = GREATEST
        elif kind == STRING:
            pairs[2 * i] = _string_key(value[0] + depth, value[1])
        else:
            pairs[2 * i] = select(kind == FLOAT, float_rank(value[depth]), value[depth])
    sort_pairs(ctx, pairs, count, spare)

    first = 0
    while first < count:
        key, after = pairs[2 * first], first + 1
        while after < count and pairs[2 * after] == key:
            after += 1
        if after - first > 1:
            part = Words(pairs.address + first * PAIR)
            # A value's second word tells apart spans that aren't null, and the greatest number from null.
            has_more = depth == 0 and (kind == SPAN) != (key == GREATEST)
            if key & 0xFF == _KEY_BYTES + 1 if kind == STRING else has_more:
                top = _schedule(
                    ctx, rows, top, part, after - first, column, depth + select(kind == STRING, _KEY_BYTES, 1)
                )
            else:
                top = _schedule(ctx, rows, top, part, after - first, column + 1, 0)
        first = after
    return top


@inline
def _shared_bytes(ctx: Context, pairs: Words, count: int, column: int, depth: int) -> int:
    """How many more bytes all of a group's strings share."""
    first = Words(pairs[1] + column * VALUE)
    shared = first[1] - first[0] - depth
    for i in range(1, count):
        if shared == 0:
            break
        other = Words(pairs[2 * i + 1] + column * VALUE)
        shared = common_prefix(first[0] + depth, other[0] + depth, min(shared, other[1] - other[0] - depth))
        spend(ctx, shared >> 5)
    return shared


@inline
def _string_key(lo: int, hi: int) -> int:
    size = min(hi - lo, _KEY_BYTES + 1)
    return (_swap_bytes(short_word(lo, size)) & -256 | size) ^ LEAST


@llvm("%r = call i64 @llvm.bswap.i64(i64 %word)\nret i64 %r")
def _swap_bytes(word: int) -> int: ...  # type: ignore[empty-body]
