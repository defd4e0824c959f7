"""Finds a span by its place among those of a relation: `nth`, `next` and `previous`."""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.language import Bytes, Words, inline, native
from ..native.memory import allocate, release
from .layout import INT, SPAN, VALUE, Rows, count_rows
from .policies import distinct_spans
from .radix import sort_pairs
from .rows import new_rows, push


@native
def numbered(ctx: Context, rows: Rows) -> Rows:
    """Each distinct span with its number, from 1."""
    spans, kinds = distinct_spans(ctx, rows), Bytes(allocate(ctx, 2))
    kinds[0], kinds[1] = SPAN, INT
    result = new_rows(ctx, kinds.address, 2)
    for number in range(count_rows(spans)):
        span, row = _entry(spans, number), push(ctx, result, 2 * VALUE)
        row[0], row[1], row[2], row[3] = span[0], span[1], number + 1, 1
    release(ctx, spans.start, spans.end - spans.start)
    return result


@native
def next_span(ctx: Context, spans: Rows, lo: int, hi: int) -> tuple[int, int]:
    """`spans` is from `distinct_spans`. Gives null if there is none."""
    number = count_below(ctx, spans, 0, hi)
    while number < count_rows(spans):
        number = count_below(ctx, spans, 0, _entry(spans, number)[0] + 1)
        longest = _entry(spans, number - 1)
        if longest[0] != lo or longest[1] != hi:
            return longest[0], longest[1]
    return 0, 0


@native
def spans_by_end(ctx: Context, rows: Rows) -> Rows:
    """The distinct spans as (end, start), by end and the longest last."""
    spans = distinct_spans(ctx, rows)
    count, size = count_rows(spans), spans.top - spans.start
    for number in range((count + 1) >> 1):
        first, last = _entry(spans, number), _entry(spans, count - 1 - number)
        first[0], first[1], last[0], last[1] = last[1], last[0], first[1], first[0]
    spare = allocate(ctx, size)
    sort_pairs(ctx, Words(spans.start), count, Words(spare))
    release(ctx, spare, size)
    return spans


@native
def previous_span(ctx: Context, spans: Rows, lo: int, hi: int) -> tuple[int, int]:
    """`spans` is from `spans_by_end`. Gives null if there is none."""
    for number in range(count_below(ctx, spans, 0, lo + 1) - 1, -1, -1):
        span = _entry(spans, number)
        if span[1] != lo or span[0] != hi:
            return span[1], span[0]
    return 0, 0


@inline
def count_below(ctx: Context, rows: Rows, word: int, bound: int) -> int:
    """By binary search, in rows that are sorted by that word."""
    spend(ctx, 4)
    low, high = 0, count_rows(rows)
    while low < high:
        middle = (low + high) >> 1
        if _entry(rows, middle)[word] < bound:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def _entry(rows: Rows, number: int) -> Words:
    return Words(rows.start + number * rows.width)
