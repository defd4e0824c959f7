"""A sink's rows to the buffers of Arrow columns, at the end of a batch."""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import below, copy, count_ones, peek, rarely, select
from ..native.language import Bytes, Struct, Words, inline, native
from ..native.memory import allocate
from ..native.vectors import equal, load, mask, splat
from .batch import Job, document_start
from .layout import SPAN, STRING
from .output import Sink

SLACK = 32  # a short text is copied as this many bytes
ALIGNMENT = 64


class Delivery(Struct):
    """What to write, and where.

    `words` gets, `stride` bytes apart: each row's document, its id if there are `ids`, and for each Arrow column its
    numbers or the offsets of its text. Then comes a bitmap for each of the sink's columns. `text` gets the texts of
    one Arrow column after the other, each aligned.
    """

    job: Job
    sink: Sink
    ids: Words  # or 0
    count_letters: int  # whether offsets count code points
    words: int
    stride: int
    bitmaps: int
    bitmap_stride: int
    text: int
    report: Words  # gets, for each Arrow column, its number of nulls and the size of its text
    ranks: Words  # shared by the batch's sinks: see `_rank_letters`


@native
def write_columns(ctx: Context, out: Delivery) -> None:
    sink = out.sink
    copy(_next_words(out).address, sink.owners.address, 8 * sink.count)
    if out.ids:
        ids, source, owners = _next_words(out), out.ids, sink.owners
        for row in range(sink.count):
            ids[row] = source[owners[row]]
    for column in range(sink.columns):
        spend(ctx, sink.count)
        first, kind = sink.base + 16 * column, sink.kinds[column]
        nulls = _write_texts(ctx, out, first) if kind == SPAN or kind == STRING else _write_numbers(out, first)
        if nulls:
            _write_bitmap(sink, first, Bytes(out.bitmaps + column * out.bitmap_stride))
        if kind == SPAN:
            _write_places(ctx, out, first, nulls)
            if sink.prefixes:
                _write_prefixes(ctx, out, first, nulls)


@inline
def _next_words(out: Delivery) -> Words:
    out.words += out.stride
    return Words(out.words - out.stride)


@inline
def _report(out: Delivery, nulls: int, text_size: int) -> None:
    out.report[0], out.report[1] = nulls, text_size
    out.report = Words(out.report.address + 16)
    out.text += (text_size + ALIGNMENT - 1) & -ALIGNMENT


@native
def _write_texts(ctx: Context, out: Delivery, value: int) -> int:
    offsets, text, width = _next_words(out), out.text, out.sink.width
    batch_lo, roomy = ctx.batch_lo, max(ctx.batch_hi - ctx.batch_lo - SLACK, 0)
    size = nulls = offsets[0] = 0
    for row in range(out.sink.count):
        lo, hi = Words(value)[0], Words(value)[1]
        if rarely((hi - lo > SLACK) | (not below(lo - batch_lo, roomy))):
            nulls += hi == 0
            spend(ctx, (hi - lo) >> 4)
            copy(text + size, lo, hi - lo)
        else:
            copy(text + size, lo, SLACK)
        size += hi - lo
        offsets[row + 1] = size
        value += width
    _report(out, nulls, size)
    return nulls


@native
def _write_numbers(out: Delivery, value: int) -> int:
    numbers, width, nulls = _next_words(out), out.sink.width, 0
    for row in range(out.sink.count):
        numbers[row] = Words(value)[0]
        nulls += Words(value)[1] == 0
        value += width
    _report(out, nulls, 0)
    return nulls


@native
def _write_bitmap(sink: Sink, value: int, bitmap: Bytes) -> None:
    bits = 0
    for row in range(sink.count):
        bits = select(row & 7 == 0, 0, bits) | (Words(value)[1] != 0) << (row & 7)
        bitmap[row >> 3] = bits
        value += sink.width


@native
def _write_places(ctx: Context, out: Delivery, value: int, nulls: int) -> None:
    starts, ends, owners, width = _next_words(out), _next_words(out), out.sink.owners, out.sink.width
    job, base = out.job, ctx.batch_lo
    counting = out.count_letters and not job.all_ascii
    if counting and not out.ranks:
        out.ranks = _rank_letters(ctx)
    ranks = out.ranks
    for row in range(out.sink.count):
        origin, lo, hi = document_start(job, owners[row]), Words(value)[0], Words(value)[1]
        if rarely(hi == 0):
            lo = hi = origin
        if counting:
            origin, lo, hi = _rank(ranks, origin - base), _rank(ranks, lo - base), _rank(ranks, hi - base)
        starts[row], ends[row] = lo - origin, hi - origin
        value += width
    _report(out, nulls, 0)
    _report(out, nulls, 0)


@native
def _write_prefixes(ctx: Context, out: Delivery, value: int, nulls: int) -> None:
    offsets, sink = _next_words(out), out.sink
    offsets[0] = 0
    for row in range(sink.count):
        origin = document_start(out.job, sink.owners[row])
        size = max(Words(value)[0] - origin, 0)
        spend(ctx, size >> 4)
        copy(out.text + offsets[row], origin, size)
        offsets[row + 1] = offsets[row] + size
        value += sink.width
    _report(out, nulls, offsets[sink.count])


@native
def _rank_letters(ctx: Context) -> Words:
    """For each 64 bytes of the batch: the code points before them, and a bit for each byte that starts one."""
    whole = (ctx.batch_hi - ctx.batch_lo) >> 6
    ranks, total, at = Words(allocate(ctx, 16 * whole + 16)), 0, ctx.batch_lo
    for block in range(whole):
        bits = ~(_continuations(at) | _continuations(at + 32) << 32)
        ranks[2 * block], ranks[2 * block + 1] = total, bits
        total += count_ones(bits)
        at += 64
    bits = 0
    for index in range(ctx.batch_hi - at):
        bits |= (peek(at + index) & 0xC0 != 0x80) << index
    ranks[2 * whole], ranks[2 * whole + 1] = total, bits
    return ranks


@inline
def _continuations(at: int) -> int:
    return mask(equal(load(at) & splat(0xC0), splat(0x80)))


@inline
def _rank(ranks: Words, offset: int) -> int:
    block = offset >> 6
    return ranks[2 * block] + count_ones(ranks[2 * block + 1] & ((1 << (offset & 63)) - 1))
