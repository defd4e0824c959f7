"""The buffer that holds one output relation's rows for a whole batch: how it grows, and what its rows cost."""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import fill, rarely
from ..native.language import Struct, Words, inline, native
from ..native.memory import charge, resize_kept
from .layout import SPAN, STRING, VALUE, Rows, count_rows
from .sorting import end_of_order, merge_rest, sort_rest, sort_unique, start_of_overlap

MANY = 1 << 20  # once a document's rows take this many bytes, duplicates are dropped before more room is made
SORT_AGAIN = 64  # times as many rows
WARM = 1 << 16  # new rows are tallied after this many bytes, while they are in the cache


class Store(Rows):
    """`start` to `top` are the current document's rows, and `base` to `start` those of the documents before it.

    `end` is where the rows are next looked at, which may be well short of the capacity that earlier batches left.

    Keeping `end` short makes `add_row` call `make_room` in time to drop duplicates and check the memory limit.
    """

    base: int
    capacity: int
    review: int  # how far from `base` the rows may reach before they are due to be sorted and paid for
    only_texts: int  # whether each column is a span or a string
    prefixes: int
    row_cost: int  # the bytes that a row takes in the result, apart from its texts
    carried: int  # the bytes that the current document's kept columns add to each row
    charged: int  # what the current document has paid for its rows
    ordered: int  # the bytes of its first rows that are known to be in order and distinct
    ordered_text: int  # the bytes that the texts and prefixes of those rows will take
    distinct: int  # the bytes of its rows at the last sort, if that found few duplicates; else 0
    measured: int  # the bytes of committed rows that `text_sizes` counts
    text_sizes: Words  # for each column


class RowRun(Struct):
    """The committed rows of one document."""

    document: int  # its place in the batch
    stop: int  # the number of rows up to its last


class Sink(Store):
    """The store that a kernel writes to, with the books of the batch."""

    store: Store  # where the committed rows are: here, or in `narrow` while they are folded
    sealed: int  # the number of the current document's rows, once they are sealed
    count: int  # of committed rows
    text_size: int  # the bytes that their texts and prefixes will take
    runs: int  # a RowRun for each document that gave rows
    runs_size: int
    runs_capacity: int
    stops: int  # whether the first row ends the kernel; such a sink never has room, so `make_room` sees that row

    has_strings: int
    stash: Words  # the newest chunk of strings that had to outlive their document; its first word is the next chunk
    stash_top: int
    stash_end: int

    narrow: Store  # see `folding`; 0 if the relation has too few spans to gain from it
    decided: int  # whether this batch's rows have been looked at for that
    choice_first: int  # the columns that are folded into one
    choice_stop: int


@native
def extend(ctx: Context, store: Store) -> None:
    """Make room for at least one more row. The document's rows may move, be sorted and lose their duplicates."""
    measure(ctx, store)
    _tally(ctx, store)
    if 0 < store.top - store.start - store.ordered <= 2 * WARM:
        _sort_while_warm(ctx, store)
    size = store.top - store.start
    if store.top + store.width > store.base + store.review:
        many = min(MANY, ctx.max_memory >> 4) + store.width
        # Where the last sort dropped few rows, the next can wait, as long as memory is plentiful.
        if size >= many and (size >= SORT_AGAIN * store.distinct or size >= (ctx.max_memory - ctx.used) >> 4):
            settle(ctx, store)
            store.distinct = size if 4 * (store.top - store.start) > 3 * size else 0
        room = max(store.top - store.start, min(store.top - store.base + 64 * store.width, many))
        reserve(ctx, store, store.top - store.base + room)
        store.review = store.top - store.base + room
    store.end = min(store.base + store.review, store.top + max(WARM, store.width))


@native
def reserve(ctx: Context, store: Store, size: int) -> None:
    """Raise the capacity to at least `size` bytes. The caller must then set `end`."""
    if size > store.capacity:
        capacity = max(size, store.capacity + (store.capacity >> 1))
        base = resize_kept(ctx, store.base, capacity)
        store.start += base - store.base
        store.top += base - store.base
        store.base, store.capacity = base, capacity


@inline
def settle(ctx: Context, store: Store) -> int:
    """Sort the document's rows, drop duplicates, and give their number.

    They now count towards its memory, at the size that they will have in the result.
    """
    count = 1
    if store.top - store.start == store.width:
        store.ordered, store.ordered_text = store.width, _text_of(ctx, store, store.start, store.top)
    else:
        _tally(ctx, store)
        if store.start + store.ordered < store.top:
            sort_unique(ctx, store)
            store.ordered, store.ordered_text = store.top - store.start, _text_of(ctx, store, store.start, store.top)
        count = count_rows(store)
    cost = count * (store.row_cost + store.carried) + store.ordered_text
    charge(ctx, max(cost - store.charged, 0))
    store.charged = cost
    return count


@native
def measure(ctx: Context, store: Store) -> None:
    """Bring `text_sizes` up to date. A lone column without prefixes needs none, since the sink has the sum."""
    width = store.width
    while (store.columns > 1 or store.prefixes) and store.base + store.measured < store.start:
        first = store.base + store.measured
        stop = min(store.start, first + (WARM // width + 1) * width)
        spend(ctx, (stop - first) >> 4)
        for column in range(store.columns):
            if store.kinds[column] == SPAN or store.kinds[column] == STRING:
                size, value = 0, first + VALUE * column
                while value < stop:
                    size += Words(value)[1] - Words(value)[0]
                    value += width
                store.text_sizes[column] += size
        store.measured = stop - store.base


@inline
def next_document(store: Store) -> None:
    store.start = store.top
    store.charged = store.distinct = store.ordered = store.ordered_text = 0


@inline
def drop_pending(store: Store) -> None:
    """Forget the current document's rows."""
    store.top = store.end = store.start
    store.review = 0
    next_document(store)


@native
def drop_all(store: Store) -> None:
    store.start = store.base
    store.measured = store.carried = 0
    fill(store.text_sizes.address, 0, 8 * store.columns)
    drop_pending(store)


@native
def _tally(ctx: Context, store: Store) -> None:
    """Extend `ordered` as far as it goes."""
    if store.start + store.ordered < store.top:
        stop = end_of_order(ctx, store, store.start + max(store.ordered, store.width))
        store.ordered_text += _text_of(ctx, store, store.start + store.ordered, stop)
        store.ordered = stop - store.start


@native
def _sort_while_warm(ctx: Context, store: Store) -> None:
    """Rows often come nearly in order. If the new ones belong near the end, they now join the ordered ones."""
    rest = store.start + store.ordered
    sort_rest(ctx, store, rest)
    first = start_of_overlap(ctx, store, rest)
    if rest - first <= WARM:
        store.ordered_text -= _text_of(ctx, store, first, rest)
        merge_rest(ctx, store, first, rest)
        store.ordered_text += _text_of(ctx, store, first, store.top)
        store.ordered = store.top - store.start


@inline
def _text_of(ctx: Context, store: Store, first: int, stop: int) -> int:
    """The bytes that the texts and prefixes of some rows will take."""
    text, words = 0, Words(first)
    if store.only_texts and not rarely(store.prefixes != 0):
        for value in range((stop - first) >> 4):
            text += words[2 * value + 1] - words[2 * value]
        return text
    while words.address < stop:
        for column in range(store.columns):
            kind = store.kinds[column]
            if kind == SPAN and rarely(store.prefixes != 0):
                text += max(words[2 * column + 1] - ctx.lo, 0)
            elif kind == SPAN or kind == STRING:
                text += words[2 * column + 1] - words[2 * column]
        words = Words(words.address + store.width)
    return text
