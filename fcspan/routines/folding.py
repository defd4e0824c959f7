"""Stores a range of span columns of which no row fills more than one, as in a lexer, as a tagged union.

    (line, null, null, word, null, null)   becomes   (line, 3, word)

The range is the *choice*, and the tag is the place of the column that isn't null, or null if all are. Nulls sort last,
so folded rows have the order of the rows that they stand for, and they are sorted, paid for and delivered as they are.

The choice is guessed from a batch's first rows. The kernel goes on writing whole rows to the sink, which then holds
only as many as fit the fastest cache. A row that fills two columns of the choice unfolds all rows until the batch ends.
"""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import copy, fill, rarely, select
from ..native.language import Words, inline, native
from .layout import INT, SPAN, VALUE, copy_row, count_rows
from .sinks import Sink, drop_all, extend, reserve, settle

LEAST_CHOICE = 16  # columns
STAGE = 1 << 14  # bytes of whole rows between two folds
SHARED_TEXT = 32  # bytes for each row


@inline
def is_folded(sink: Sink) -> bool:
    return sink.store.address != sink.address


@native
def fold_rows(ctx: Context, sink: Sink) -> None:
    """Move the sink's rows to its narrow store, if the batch's rows allow that. `sink.store` tells where they are."""
    if not sink.decided and sink.top != sink.start:
        _decide(sink)
    if not is_folded(sink):
        return
    narrow, width = sink.narrow, sink.width
    before, after = VALUE * sink.choice_first, VALUE * sink.choice_stop
    narrow.carried = sink.carried
    spend(ctx, (sink.top - sink.start) >> 5)
    row = sink.start
    while row < sink.top:
        filled, place = _find_values(Words(row + before), (after - before) >> 3)
        if rarely(filled > 1):
            settle(ctx, narrow)  # so that rows past the limit fail before they take their full size
            _unfold(ctx, sink, row)
            return
        if rarely(narrow.top + narrow.width > narrow.end):
            extend(ctx, narrow)
        tag = Words(narrow.top + before)
        copy_row(narrow.top, row, before)
        tag[0], tag[1] = select(filled != 0, sink.choice_first + place, 0), filled
        copy(tag.address + VALUE, row + before + VALUE * place, VALUE)
        copy_row(tag.address + 2 * VALUE, row + after, width - after)
        narrow.top += narrow.width
        row += width
    sink.top, sink.end = sink.start, sink.start + min(max(STAGE, width), sink.capacity)


@native
def unfold_long_texts(ctx: Context, sink: Sink) -> None:
    """Unfold a finished batch's rows unless the texts of their choice are short.

    The choice's columns share one Arrow buffer of text, so a consumer that copies each column copies it each time.
    """
    narrow, size = sink.narrow, 0
    for row in range(sink.count):
        value = Words(narrow.base + row * narrow.width + VALUE * (sink.choice_first + 1))
        size += value[1] - value[0]
    if size > SHARED_TEXT * sink.count:
        _unfold(ctx, sink, sink.top)


@inline
def _find_values(words: Words, count: int) -> tuple[int, int]:
    """How many of some spans aren't null, and the sum of their places. It has no branch, so that LLVM vectorises it."""
    total = 0
    for word in range(count):
        total += select(words[word] != 0, word + (1 << 32), 0)
    return total >> 33, (total & 0xFFFF_FFFF) >> 2  # neither word of a span is 0


@native
def _decide(sink: Sink) -> None:
    """Fold the longest choice that the rows so far allow, if it has at least half of the columns."""
    sink.decided = 1
    first = best_first = best_stop = 0
    for column in range(sink.columns):
        if sink.kinds[column] != SPAN:
            first = column + 1
        for number in range(count_rows(sink)):
            row, earlier = Words(sink.start + number * sink.width), column
            if row[2 * column + 1]:
                while earlier > first and not row[2 * earlier - 1]:
                    earlier -= 1
                first = max(first, earlier)
        if column + 1 - first > best_stop - best_first:
            best_first, best_stop = first, column + 1
    if sink.prefixes or best_stop - best_first < max(LEAST_CHOICE, sink.columns >> 1):
        return
    narrow = sink.narrow
    narrow.columns = sink.columns - (best_stop - best_first) + 2
    narrow.width, narrow.row_cost = VALUE * narrow.columns, sink.row_cost
    copy(narrow.kinds.address, sink.kinds.address, best_first)
    narrow.kinds[best_first], narrow.kinds[best_first + 1] = INT, SPAN
    copy(narrow.kinds.address + best_first + 2, sink.kinds.address + best_stop, sink.columns - best_stop)
    sink.store, sink.choice_first, sink.choice_stop = narrow, best_first, best_stop


@native
def _unfold(ctx: Context, sink: Sink, waiting: int) -> None:
    """Bring all rows back to the sink, in front of its own from `waiting` on. If it fails, nothing has changed."""
    narrow, width = sink.narrow, sink.width
    before, after = VALUE * sink.choice_first, VALUE * sink.choice_stop
    count, skipped, rest = (narrow.top - narrow.base) // narrow.width, waiting - sink.base, sink.top - waiting
    reserve(ctx, sink, count * width + rest)
    copy(sink.base + count * width, sink.base + skipped, rest)
    for number in range(count):
        row, source = sink.base + number * width, narrow.base + number * narrow.width
        tag = Words(source + before)
        copy_row(row, source, before)
        fill(row + before, 0, after - before)
        if tag[1]:
            copy(row + VALUE * tag[0], tag.address + VALUE, VALUE)
        copy_row(row + after, tag.address + 2 * VALUE, width - after)
    sink.start = sink.base + sink.count * width
    sink.top = sink.end = sink.base + count * width + rest
    sink.store, sink.charged, sink.review = sink, narrow.charged, 0
    drop_all(narrow)
