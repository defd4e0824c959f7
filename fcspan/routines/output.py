"""Where a kernel puts its results: a sink for each output relation, which holds the rows of a whole batch.

A document's rows are first sealed, which may fail, and then committed in every sink, which can't. So a failed
document leaves no rows behind.
"""

from __future__ import annotations

from ..native.context import ACCEPTED, Context, fail, spend
from ..native.intrinsics import copy, rarely
from ..native.language import Words, inline, native
from ..native.memory import charge, drop_kept, resize_kept
from .layout import SPAN, STRING, Rows
from .sorting import sort_unique

MANY = 1 << 20  # once a document's rows take this many bytes, duplicates are dropped before more room is made
RETAINED = 1 << 24  # a larger buffer isn't kept for the next batch
SORT_AGAIN = 64  # times as many rows
STASH = 1 << 16


class Sink(Rows):
    """`start` to `top` are the current document's rows, and `base` to `start` those of the documents before it.

    `end` is where the rows are next looked at, which may be well short of the capacity that earlier batches left.

    Keeping `end` short makes `add_row` call `make_room` in time to drop duplicates and check the memory limit.
    """

    base: int
    capacity: int
    owners: Words  # for each committed row, its document's place in the batch
    count: int  # of committed rows
    text_size: int  # the bytes that their texts and prefixes will take
    pending_text: int  # the same for the sealed rows
    charged: int  # what the current document has paid for its rows
    distinct: int  # the bytes of its rows at the last sort, if that found few duplicates; else 0
    stops: int  # whether the first row ends the kernel; such a sink never has room, so `make_room` sees that row
    prefixes: int
    has_strings: int
    row_cost: int  # the bytes that a row takes in the result, apart from its texts
    carried: int  # the bytes that the current document's kept columns add to each row
    stash: Words  # the newest chunk of strings that had to outlive their document; its first word is the next chunk
    stash_top: int
    stash_end: int


@inline
def add_row(ctx: Context, sink: Sink, width: int) -> Words:
    """Room for one more row, to be filled at once."""
    if rarely(sink.top + width > sink.end):
        make_room(ctx, sink)
    row = sink.top
    sink.top = row + width
    return Words(row)


@native
def make_room(ctx: Context, sink: Sink) -> None:
    if sink.stops:
        fail(ctx, ACCEPTED)
    many = min(MANY, ctx.max_memory >> 4) + sink.width
    size = sink.top - sink.start
    if size >= many:
        # Where the last sort dropped few rows, the next can wait, as long as memory is plentiful.
        if size >= SORT_AGAIN * sink.distinct or size >= (ctx.max_memory - ctx.used) >> 4:
            sort_unique(ctx, sink)
            sink.distinct = size if 4 * (sink.top - sink.start) > 3 * size else 0
            _pay(ctx, sink)
    room = max(sink.top - sink.start, min(sink.top - sink.base + 64 * sink.width, many))
    if sink.top + room > sink.base + sink.capacity:
        capacity = max(sink.top - sink.base + room, sink.capacity + (sink.capacity >> 1))
        sink.owners = Words(resize_kept(ctx, sink.owners.address, capacity // sink.width * 8))
        base = resize_kept(ctx, sink.base, capacity)
        sink.start += base - sink.base
        sink.top += base - sink.base
        sink.base, sink.capacity = base, capacity
    sink.end = sink.top + room


@inline
def seal(ctx: Context, sink: Sink) -> None:
    """Put the document's rows, of which there is at least one, in their final form."""
    if sink.top - sink.start > sink.width:
        sort_unique(ctx, sink)
    _pay(ctx, sink)
    if sink.has_strings:
        _stash_strings(ctx, sink)


@inline
def commit(sink: Sink, document: int) -> None:
    row, count = sink.start, sink.count
    while row < sink.top:
        sink.owners[count] = document
        count += 1
        row += sink.width
    sink.start, sink.count = row, count
    sink.text_size += sink.pending_text
    sink.pending_text = sink.charged = sink.distinct = 0


@inline
def roll_back(sink: Sink) -> None:
    sink.top = sink.end = sink.start
    sink.pending_text = sink.charged = sink.distinct = 0


@native
def empty_sink(sink: Sink) -> None:
    while sink.stash:
        chunk = sink.stash
        sink.stash = Words(chunk[0])
        drop_kept(chunk.address)
    if sink.capacity > RETAINED:
        drop_kept(sink.base)
        drop_kept(sink.owners.address)
        sink.base, sink.capacity, sink.owners = 0, 0, Words(0)
    sink.start = sink.base
    sink.count = sink.text_size = sink.carried = sink.stash_top = sink.stash_end = 0
    roll_back(sink)


@inline
def _pay(ctx: Context, sink: Sink) -> None:
    """Count the document's rows towards its memory, at the size that they will have in the result."""
    text = cost = 0
    value = Words(sink.start)
    while value.address < sink.top:
        for column in range(sink.columns):
            kind = sink.kinds[column]
            if kind == SPAN and rarely(sink.prefixes != 0):
                text += max(value[2 * column + 1] - ctx.lo, 0)
            elif kind == SPAN or kind == STRING:
                text += value[2 * column + 1] - value[2 * column]
        cost += sink.row_cost + sink.carried
        value = Words(value.address + sink.width)
    charge(ctx, max(cost + text - sink.charged, 0))
    sink.pending_text, sink.charged = text, cost + text


@native
def _stash_strings(ctx: Context, sink: Sink) -> None:
    """Copy the strings that don't lie in the document, since the arena is about to be emptied."""
    row = sink.start
    while row < sink.top:
        for column in range(sink.columns):
            value = Words(row + 16 * column)
            if sink.kinds[column] == STRING and value[1] != 0 and (value[0] < ctx.lo or value[1] > ctx.hi):
                size = value[1] - value[0]
                if sink.stash_top + size >= sink.stash_end:
                    chunk = Words(resize_kept(ctx, 0, 8 + size + STASH))
                    chunk[0] = sink.stash.address
                    sink.stash, sink.stash_top = chunk, chunk.address + 8
                    sink.stash_end = sink.stash_top + size + STASH
                copy(sink.stash_top, value[0], size)
                value[0], value[1] = sink.stash_top, sink.stash_top + size
                sink.stash_top += size
                spend(ctx, 1 + (size >> 5))
        row += sink.width
