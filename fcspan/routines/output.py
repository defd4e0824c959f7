"""Where a kernel puts its results: a sink for each output relation, which holds the rows of a whole batch.

A document's rows are first sealed, which may fail, and then committed in every sink, which can't. So a failed
document leaves no rows behind.
"""

from __future__ import annotations

from ..native.context import ACCEPTED, Context, fail, spend
from ..native.intrinsics import copy, rarely
from ..native.language import Words, inline, native, sizeof
from ..native.memory import drop_kept, resize_kept
from .folding import fold_rows, is_folded
from .layout import STRING
from .sinks import RowRun, Sink, Store, drop_all, drop_pending, extend, next_document, settle

RETAINED = 1 << 26  # a larger buffer isn't kept for the next batch
STASH = 1 << 16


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
    if sink.narrow:
        fold_rows(ctx, sink)
    if not is_folded(sink):
        extend(ctx, sink)


@inline
def seal(ctx: Context, sink: Sink) -> None:
    """Put the document's rows, of which there is at least one, in their final form."""
    if sink.narrow:
        fold_rows(ctx, sink)
    store = sink.store
    sink.sealed = settle(ctx, store)
    if sink.has_strings:
        _stash_strings(ctx, sink, store)
    if rarely(sink.runs_size == sink.runs_capacity):
        capacity = 2 * sink.runs_size + 64 * sizeof(RowRun)
        sink.runs = resize_kept(ctx, sink.runs, capacity)
        sink.runs_capacity = capacity


@inline
def commit(sink: Sink, document: int) -> int:
    """Gives what the document paid for its rows."""
    store = sink.store
    if store.top == store.start:
        return 0
    sink.count += sink.sealed
    sink.text_size += store.ordered_text
    run, charged = RowRun(sink.runs + sink.runs_size), store.charged
    run.document, run.stop = document, sink.count
    sink.runs_size += sizeof(RowRun)
    next_document(store)
    return charged


@inline
def roll_back(sink: Sink) -> None:
    drop_pending(sink)
    drop_pending(sink.store)


@native
def empty_sink(sink: Sink) -> None:
    while sink.stash:
        chunk = sink.stash
        sink.stash = Words(chunk[0])
        drop_kept(chunk.address)
    if sink.runs_capacity > RETAINED:
        drop_kept(sink.runs)
        sink.runs = sink.runs_capacity = 0
    _empty_store(sink)
    if sink.narrow:
        _empty_store(sink.narrow)
    sink.store = sink
    sink.count = sink.text_size = sink.runs_size = sink.decided = sink.stash_top = sink.stash_end = 0


@inline
def _empty_store(store: Store) -> None:
    if store.capacity > RETAINED:
        drop_kept(store.base)
        store.base = store.capacity = 0
    drop_all(store)


@native
def _stash_strings(ctx: Context, sink: Sink, store: Store) -> None:
    """Copy the strings that don't lie in the document, since the arena is about to be emptied."""
    row = store.start
    while row < store.top:
        for column in range(store.columns):
            value = Words(row + 16 * column)
            if store.kinds[column] == STRING and value[1] != 0 and (value[0] < ctx.lo or value[1] > ctx.hi):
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
        row += store.width
