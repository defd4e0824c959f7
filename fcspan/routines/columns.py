"""A sink's rows to the buffers of Arrow columns, at the end of a batch.

The rows are transposed a tile at a time, so that they come from the cache for each column after the first.
"""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import below, copy, count_ones, fill, peek, rarely, select
from ..native.language import Bytes, Struct, Words, inline, llvm, native, sizeof, stack
from ..native.memory import allocate
from .batch import Job, document_start
from .folding import is_folded
from .layout import SPAN, STRING, VALUE
from .sinks import RowRun, Sink, measure
from .text import continuations

SLACK = 32  # a short text is copied as this many bytes
ALIGNMENT = 64
TILE_BYTES = 1 << 17
TILE_ROWS = 1024  # at most
_AHEAD = 512  # bytes


class Target(Struct):
    """Where one column was written. The places are offsets in the delivery's memory."""

    nulls: int
    bitmap: int  # written only if there are nulls
    words: int  # its numbers or its text's offsets. For a span its starts, its ends and its prefixes' offsets follow
    text: int
    text_size: int
    prefixes: int
    prefixes_size: int


class Delivery(Struct):
    """What to write, and the memory for it, which is handed out from the front in aligned pieces."""

    job: Job
    sink: Sink
    count_letters: int  # whether offsets count code points
    ranks: Words  # shared by the batch's sinks: see `_rank_letters`
    ids: Words  # of the batch's documents; or 0
    first_id: int  # without `ids`, the documents are numbered from this
    row_ids: Words  # gets each row's id; or 0
    owners: Words  # gets each row's document; or 0

    memory: int
    taken: int
    stride: int  # the size of an array of words
    bitmap_size: int
    targets: int  # gets a Target for each column of the sink's store, and then one for each column of its choice


@native
def write_columns(ctx: Context, out: Delivery) -> None:
    sink, store = out.sink, out.sink.store
    counting = out.count_letters != 0 and not out.job.all_ascii
    tile = max(min(TILE_BYTES // store.width, TILE_ROWS) & -64, 64)
    origins, run = Words(stack(8 * TILE_ROWS)), RowRun(sink.runs)
    _lay_out(ctx, out)
    if out.row_ids:
        _spread(sink, out.ids, out.first_id, out.row_ids)
    if out.owners:
        _spread(sink, Words(0), 0, out.owners)
    first = 0
    while first < sink.count:
        count, has_origins = min(tile, sink.count - first), False
        for column in range(store.columns):
            spend(ctx, count)
            target, kind = _target(out, column), store.kinds[column]
            value = store.base + first * store.width + VALUE * column
            if kind == SPAN and not has_origins:
                run, has_origins = _find_origins(ctx, out, run, first, count, origins, counting), True
            if kind == SPAN and counting:
                nulls = _write_counted_spans(ctx, out, target, value, first, count, origins)
            elif kind == SPAN:
                nulls = _write_spans(ctx, out, target, value, first, count, origins)
            elif kind == STRING:
                nulls = _write_strings(ctx, out, target, value, first, count)
            else:
                nulls = _write_numbers(Words(out.memory + target.words + 8 * first), value, store.width, count)
            if nulls:
                if not target.nulls:
                    fill(out.memory + target.bitmap, 0xFF, out.bitmap_size)
                target.nulls += nulls
                _write_bitmap(Bytes(out.memory + target.bitmap + (first >> 3)), value, store.width, count)
        first += count
    for column in range(store.columns):
        if store.prefixes and store.kinds[column] == SPAN:
            _write_prefixes(ctx, out, column)
    if is_folded(sink):
        _write_choice(ctx, out)


@inline
def _target(out: Delivery, number: int) -> Target:
    return Target(out.targets + number * sizeof(Target))


@inline
def _take(out: Delivery, size: int) -> int:
    place = out.taken
    out.taken += (size + ALIGNMENT - 1) & -ALIGNMENT
    return place


@native
def _lay_out(ctx: Context, out: Delivery) -> None:
    sink, store = out.sink, out.sink.store
    fill(out.targets, 0, store.columns * sizeof(Target))
    measure(ctx, store)
    for column in range(store.columns):
        target, kind = _target(out, column), store.kinds[column]
        target.text_size = store.text_sizes[column] if store.measured else sink.text_size
        target.bitmap = _take(out, out.bitmap_size)
        target.words = _take(out, out.stride * (3 + store.prefixes if kind == SPAN else 1))
        target.text = _take(out, target.text_size + SLACK)
        Words(out.memory + target.words)[0] = 0


@native
def _spread(sink: Sink, values: Words, first: int, column: Words) -> None:
    """Give each row the value of its document, or without `values` its place plus `first`."""
    row = 0
    for address in range(sink.runs, sink.runs + sink.runs_size, sizeof(RowRun)):
        document, stop = RowRun(address).document, RowRun(address).stop
        _repeat(column, row, stop, values[document] if values else first + document)
        row = stop


@native
def _find_origins(
    ctx: Context, out: Delivery, run: RowRun, first: int, count: int, origins: Words, counting: bool
) -> RowRun:
    """Where the document of each row of a tile starts, as an address or a rank. Gives the run of the row after them."""
    if counting and not out.ranks:
        out.ranks = _rank_letters(ctx)
    row = 0
    while row < count:
        stop, origin = run.stop - first, document_start(out.job, run.document)
        _repeat(origins, row, min(stop, count), _rank(out.ranks, origin - ctx.batch_lo) if counting else origin)
        row, run = stop, RowRun(run.address + select(stop <= count, sizeof(RowRun), 0))
    return run


@inline
def _repeat(column: Words, first: int, stop: int, value: int) -> None:
    column[first] = value  # which is often the only one
    for row in range(first + 1, stop):
        column[row] = value


@native
def _write_spans(
    ctx: Context, out: Delivery, target: Target, value: int, first: int, count: int, origins: Words
) -> int:
    return _write_texts(ctx, out, target, value, first, count, origins, True, False)


@native
def _write_counted_spans(
    ctx: Context, out: Delivery, target: Target, value: int, first: int, count: int, origins: Words
) -> int:
    return _write_texts(ctx, out, target, value, first, count, origins, True, True)


@native
def _write_strings(ctx: Context, out: Delivery, target: Target, value: int, first: int, count: int) -> int:
    return _write_texts(ctx, out, target, value, first, count, Words(0), False, False)


@inline
def _write_texts(
    ctx: Context,
    out: Delivery,
    target: Target,
    value: int,
    first: int,
    count: int,
    origins: Words,
    are_spans: bool,
    counting: bool,
) -> int:
    """Write one column of a tile, and give its number of nulls. Each caller has constants for the two flags."""
    cell, stride, width = out.memory + target.words + 8 * first, out.stride, out.sink.store.width
    base, roomy, ranks = ctx.batch_lo, max(ctx.batch_hi - ctx.batch_lo - SLACK, 0), out.ranks
    text, size, nulls = out.memory + target.text, Words(cell)[0], 0
    for row in range(count):
        lo, hi, start, end = Words(value)[0], Words(value)[1], 0, 0
        length, is_short = hi - lo, False
        if not rarely((length > SLACK) | (not below(lo - base, roomy))):
            is_short = True
            if counting:
                start = _rank(ranks, lo - base) - origins[row]
                end = start + length - count_ones(continuations(lo) & ((1 << length) - 1))
            copy(text + size, lo, SLACK)
        elif hi:
            copy(text + size, lo, length)
            spend(ctx, length >> 4)
            if counting:
                start, end = _rank(ranks, lo - base) - origins[row], _rank(ranks, hi - base) - origins[row]
        else:
            nulls += 1
        if are_spans and not counting and (is_short or hi != 0):
            start, end = lo - origins[row], hi - origins[row]
        if are_spans:
            Words(cell + stride)[0], Words(cell + 2 * stride)[0] = start, end
        size += length
        # The processor can't foresee so many streams: those of the result, and the next tile's rows.
        _prefetch(value + TILE_BYTES)
        _prefetch(cell + _AHEAD)
        if are_spans:
            _prefetch(cell + stride + _AHEAD)
            _prefetch(cell + 2 * stride + _AHEAD)
        Words(cell)[1] = size
        cell, value = cell + 8, value + width
    return nulls


@llvm("%p = inttoptr i64 %address to ptr\ncall void @llvm.prefetch.p0(ptr %p, i32 0, i32 2, i32 1)\nret void")
def _prefetch(address: int) -> None:
    """Ask for a cache line. Any address will do."""


@native
def _write_numbers(numbers: Words, value: int, width: int, count: int) -> int:
    nulls = 0
    for row in range(count):
        numbers[row] = Words(value)[0]
        nulls += Words(value)[1] == 0
        value += width
    return nulls


@native
def _write_bitmap(bitmap: Bytes, value: int, width: int, count: int) -> None:
    for first in range(0, count, 64):
        bits = 0
        for row in range(min(count - first, 64)):
            bits |= (Words(value)[1] != 0) << row
            value += width
        Words(bitmap.address)[first >> 6] = bits


@native
def _write_prefixes(ctx: Context, out: Delivery, column: int) -> None:
    sink, target, row = out.sink, _target(out, column), 0
    offsets, text = Words(out.memory + target.words + 3 * out.stride), out.memory + out.taken
    offsets[0] = 0
    for address in range(sink.runs, sink.runs + sink.runs_size, sizeof(RowRun)):
        origin = document_start(out.job, RowRun(address).document)
        while row < RowRun(address).stop:
            size = max(Words(sink.base + row * sink.width)[2 * column] - origin, 0)
            spend(ctx, 1 + (size >> 4))
            copy(text + offsets[row], origin, size)
            offsets[row + 1] = offsets[row] + size
            row += 1
    target.prefixes, target.prefixes_size = _take(out, offsets[row]), offsets[row]


@native
def _write_choice(ctx: Context, out: Delivery) -> None:
    """Give each column of the choice a bitmap of its own, and the other buffers of the column that they were folded to.

    Arrow lets a null stand over any value, so each shows only its own rows.
    """
    sink, store = out.sink, out.sink.store
    members = out.targets + (store.columns - sink.choice_first) * sizeof(Target)
    for column in range(sink.choice_first, sink.choice_stop):
        member = Target(members + column * sizeof(Target))
        copy(member.address, _target(out, sink.choice_first + 1).address, sizeof(Target))
        member.nulls, member.bitmap = sink.count, _take(out, out.bitmap_size)
        fill(out.memory + member.bitmap, 0, out.bitmap_size)
    spend(ctx, sink.count)
    for row in range(sink.count):
        tag = Words(store.base + row * store.width + VALUE * sink.choice_first)
        if tag[1]:
            member = Target(members + tag[0] * sizeof(Target))
            member.nulls -= 1
            Bytes(out.memory + member.bitmap)[row >> 3] |= 1 << (row & 7)


@native
def _rank_letters(ctx: Context) -> Words:
    """For each 64 bytes of the batch: the code points before them, and a bit for each byte that starts one."""
    whole = (ctx.batch_hi - ctx.batch_lo) >> 6
    ranks, total, at = Words(allocate(ctx, 16 * whole + 16)), 0, ctx.batch_lo
    for block in range(whole):
        bits = ~(continuations(at) | continuations(at + 32) << 32)
        ranks[2 * block], ranks[2 * block + 1] = total, bits
        total += count_ones(bits)
        at += 64
    bits = 0
    for index in range(ctx.batch_hi - at):
        bits |= (peek(at + index) & 0xC0 != 0x80) << index
    ranks[2 * whole], ranks[2 * whole + 1] = total, bits
    return ranks


@inline
def _rank(ranks: Words, offset: int) -> int:
    block = offset >> 6
    return ranks[2 * block] + count_ones(ranks[2 * block + 1] & ((1 << (offset & 63)) - 1))
