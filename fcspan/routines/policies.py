"""The overlap policies. Each chooses among the distinct non-null spans of column 0, and gives one sorted column."""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import copy, fill, peek64
from ..native.language import Bytes, Words, inline, native, stack
from ..native.memory import LARGE, allocate, allocate_zeroed, release
from .layout import FLOAT, GREATEST, VALUE, Rows, count_rows, float_rank
from .offsets import count_letters
from .radix import PAIR, sort_pairs
from .rows import new_rows, push
from .sorting import sort_unique


@native
def outermost(ctx: Context, rows: Rows) -> Rows:
    """The spans that no other contains."""
    chosen = distinct_spans(ctx, rows)
    top, reach = chosen.top, 0
    chosen.top = chosen.start
    for address in range(chosen.start, top, VALUE):
        span = Words(address)
        if span[1] > reach and _longest_of_its_start(span, top):
            reach = span[1]
            _keep(chosen, span)
    return chosen


@native
def innermost(ctx: Context, rows: Rows) -> Rows:
    """The spans that contain no other."""
    chosen = distinct_spans(ctx, rows)
    first, nearest_end = chosen.top, GREATEST
    for address in range(chosen.top - VALUE, chosen.start - 1, -VALUE):
        span = Words(address)
        if span[1] < nearest_end and (address == chosen.start or span[-2] != span[0]):
            nearest_end, first = span[1], first - VALUE
            copy(first, address, VALUE)
    copy(chosen.start, first, chosen.top - first)
    chosen.top -= first - chosen.start
    return chosen


@native
def leftmost(ctx: Context, rows: Rows) -> Rows:
    """Spans taken by start, longer first, each unless it overlaps one already taken."""
    chosen = distinct_spans(ctx, rows)
    top, reach = chosen.top, 0
    chosen.top = chosen.start
    for address in range(chosen.start, top, VALUE):
        span = Words(address)
        # An empty span doesn't overlap the longer one that starts with it.
        if span[0] >= reach and (span[0] == span[1] or _longest_of_its_start(span, top)):
            reach = span[1]
            _keep(chosen, span)
    return chosen


@native
def longest(ctx: Context, rows: Rows) -> Rows:
    """Spans taken longer first, then by start, each unless it overlaps one already taken."""
    chosen = distinct_spans(ctx, rows)
    top, first, reach = chosen.top, chosen.start, 0
    for address in range(chosen.start, top, VALUE):
        if Words(address)[0] >= reach:  # no earlier span overlaps this or a later one
            _drop_overlapped(ctx, first, address, reach)
            first = address
        reach = max(reach, Words(address)[1])
    _drop_overlapped(ctx, first, top, reach)
    chosen.top = chosen.start
    for address in range(chosen.start, top, VALUE):
        if Words(address)[1]:
            _keep(chosen, Words(address))
    return chosen


@inline
def _drop_overlapped(ctx: Context, first: int, top: int, reach: int) -> None:
    """Make null the spans of one cluster that `longest` doesn't take. They all end by `reach`.

    A span overlaps one that is at least as long just if one of its ends lies strictly inside that one.
    """
    count = (top - first) // VALUE
    if count < 2:
        return
    base = Words(first)[0]
    marks_size = ((reach - base) >> 3) + 1
    size = 2 * count * PAIR + marks_size
    pairs = Words(stack(LARGE) if size < LARGE else allocate(ctx, size))
    inside = Bytes(pairs.address + 2 * count * PAIR)  # a bit for each address
    fill(inside.address, 0, marks_size)
    for i in range(count):
        span = Words(first + i * VALUE)
        pairs[2 * i], pairs[2 * i + 1] = -count_letters(ctx, span[0], span[1]), span.address
    sort_pairs(ctx, pairs, count, Words(pairs.address + count * PAIR))
    for i in range(count):
        span = Words(pairs[2 * i + 1])
        lo, hi = span[0] - base, span[1] - base
        if (inside[lo >> 3] >> (lo & 7) | inside[hi >> 3] >> (hi & 7)) & 1:
            span[0] = span[1] = 0
        else:
            _mark(inside, lo + 1, hi)
    spend(ctx, marks_size)
    release(ctx, pairs.address, size)


@native
def best(ctx: Context, rows: Rows) -> Rows:
    """Spans taken by the number in column 1, the highest first and null last, and then as `longest` takes them."""
    count, size = 0, 2 * count_rows(rows) * PAIR
    pairs, chosen = Words(allocate(ctx, size)), new_rows(ctx, rows.kinds.address, 1)
    for number in range(count_rows(rows)):
        row = Words(rows.start + number * rows.width)
        pairs[2 * count], pairs[2 * count + 1] = row[0], row.address
        count += row[1] != 0
    spare = Words(pairs.address + count * PAIR)
    for key in range(4):  # stable sorts, from the least significant key to the most
        for i in range(count if key else 0):
            pairs[2 * i] = _rank(ctx, Words(pairs[2 * i + 1]), key, rows.kinds[1])
        sort_pairs(ctx, pairs, count, spare)
    # Bit 2n is the place n, and bit 2n + 1 the byte after it. A span takes those inside it; an empty one, its place.
    taken_size = ((ctx.hi - ctx.lo) >> 2) + 16
    taken = Bytes(allocate_zeroed(ctx, taken_size))
    for i in range(count):
        row = Words(pairs[2 * i + 1])
        start, stop = 2 * (row[0] - ctx.lo) + (row[0] < row[1]), 2 * (row[1] - ctx.lo) + (row[0] == row[1])
        if _is_clear(ctx, taken, start, stop):
            _mark(taken, start, stop)
            copy(push(ctx, chosen, VALUE).address, row.address, VALUE)
    release(ctx, taken.address, taken_size)
    release(ctx, pairs.address, size)
    sort_unique(ctx, chosen)
    return chosen


@inline
def _rank(ctx: Context, row: Words, key: int, kind: int) -> int:
    if key == 1:
        return -count_letters(ctx, row[0], row[1])
    if key == 2:
        return ~float_rank(row[2]) if kind == FLOAT else ~row[2]
    return int(row[3] == 0)


@inline
def _is_clear(ctx: Context, bits: Bytes, start: int, stop: int) -> bool:
    while start < stop:
        spend(ctx, 1)
        count = min(stop - start, 56)
        if peek64(bits.address + (start >> 3)) >> (start & 7) & ((1 << count) - 1):
            return False
        start += count
    return True


@inline
def _mark(bits: Bytes, start: int, stop: int) -> None:
    while start < stop:
        count = min(stop - start, 8 - (start & 7))
        bits[start >> 3] |= ((1 << count) - 1) << (start & 7)
        start += count


@native
def distinct_spans(ctx: Context, rows: Rows) -> Rows:
    """The candidates, sorted, as new rows that a policy may thin in place."""
    spans, count = new_rows(ctx, rows.kinds.address, 1), count_rows(rows)
    spend(ctx, count)
    spans.start = spans.top = allocate(ctx, count * VALUE)
    spans.end = spans.start + count * VALUE
    for number in range(count):
        span = Words(rows.start + number * rows.width)
        if span[1]:
            _keep(spans, span)
    sort_unique(ctx, spans)
    return spans


@inline
def _longest_of_its_start(span: Words, top: int) -> bool:
    return span.address + VALUE == top or span[2] != span[0]


@inline
def _keep(spans: Rows, span: Words) -> None:
    copy(spans.top, span.address, VALUE)
    spans.top += VALUE
