"""The loop over a batch of documents. It points the context at each, runs the kernel, and commits the rows."""

from __future__ import annotations

from ..native.context import INVALID_TEXT, TOO_LONG, Context, fail, spend
from ..native.intrinsics import call_address, peek, rarely
from ..native.language import Bytes, Ints, Struct, Words, inline, native, sizeof
from ..native.memory import empty_arena
from .layout import Rows
from .output import Sink, commit, empty_sink, roll_back, seal
from .text import first_invalid, first_non_ascii

MAX_DOCUMENT = 2_000_000_000  # bytes; the indexes of a document hold offsets of 32 bits
WINDOW = 1 << 14  # how far the checks on the text run ahead, so that the kernel finds it in the cache

NO_RULE = -1
SEALING = -2  # `ctx.rule` is SEALING - i while sink i is sealed


class Feed(Struct):
    """A table whose rows belong to single documents."""

    rows: Rows
    base: int
    bounds: Words  # document i has the rows from bounds[i] to bounds[i + 1]


class Job(Struct):
    """An Arrow string array, and how far its documents have come."""

    evaluate: int
    sink_count: int
    feeds: int
    feed_count: int

    data: int
    offsets: int
    wide: int  # whether the offsets have 64 bits
    validity: Bytes  # or 0
    first_bit: int
    count: int  # the number of documents, which is lowered if the rows use up the budget
    budget: int  # the bytes of rows after which the batch ends early
    weights: Words  # for each document, the bytes that its kept columns add to a row; or 0

    current: int
    ascii_until: int  # from the current document up to here, the text is known to be ASCII
    valid_until: int  # and up to here, it is known to be valid UTF-8
    all_ascii: int


@inline
def document_start(job: Job, index: int) -> int:
    return job.data + (Words(job.offsets)[index] if job.wide else Ints(job.offsets)[index])


@native
def start_batch(ctx: Context, job: Job) -> None:
    ctx.batch_lo, ctx.batch_hi = document_start(job, 0), document_start(job, job.count)
    ctx.batch_serial += 1
    job.current, job.ascii_until, job.valid_until, job.all_ascii = 0, 0, 0, 1
    _run_documents(ctx, job)


@native
def resume_batch(ctx: Context, job: Job) -> None:
    """Go on after the document that failed."""
    for output in range(job.sink_count):
        roll_back(Sink(ctx.sinks[output]))
    job.current += 1
    _run_documents(ctx, job)


@native
def finish_batch(ctx: Context, job: Job) -> None:
    """Give back the batch's memory, however it ended. This can't fail."""
    for output in range(job.sink_count):
        empty_sink(Sink(ctx.sinks[output]))
    empty_arena(ctx)


@native
def _run_documents(ctx: Context, job: Job) -> None:
    for index in range(job.current, job.count):
        bit = job.first_bit + index
        if job.validity and not job.validity[bit >> 3] >> (bit & 7) & 1:
            continue
        job.current = index
        lo, hi = document_start(job, index), document_start(job, index + 1)
        ctx.lo, ctx.hi, ctx.rule = lo, hi, NO_RULE
        ctx.serial += 1
        ctx.deadline = ctx.interned = ctx.letter_counts = ctx.suffixes = ctx.searched = 0
        empty_arena(ctx)
        spend(ctx, 16 + ((hi - lo) >> 5))
        ctx.ascii = hi <= job.ascii_until or _inspect(ctx, job)
        if rarely((job.feed_count | job.weights.address) != 0):
            _attach_rows(ctx, job)
        call_address(job.evaluate, ctx.address, 0)
        found = False
        for output in range(job.sink_count):
            sink = Sink(ctx.sinks[output])
            if sink.top != sink.start:
                found, ctx.rule = True, SEALING - output
                seal(ctx, sink)
        if found:
            for output in range(job.sink_count):
                sink = Sink(ctx.sinks[output])
                job.budget -= sink.charged
                commit(sink, index)
            if rarely(job.budget < 0):
                job.count = index + 1
                break
    ctx.deadline = 0
    empty_arena(ctx)


@native
def _inspect(ctx: Context, job: Job) -> bool:
    """Whether the document is ASCII. It fails unless it is UTF-8."""
    lo, hi = ctx.lo, ctx.hi
    if hi - lo > MAX_DOCUMENT:
        fail(ctx, TOO_LONG)
    ahead = max(hi, min(lo + WINDOW, ctx.batch_hi))
    job.ascii_until = first_non_ascii(max(lo, job.ascii_until), ahead)
    if hi <= job.ascii_until:
        return True
    job.all_ascii = 0
    if hi > job.valid_until:
        job.valid_until = first_invalid(job.ascii_until, ahead)
    # Two documents may be valid together and not apart, if a letter straddles them.
    if hi > job.valid_until or _continues(lo) or (hi < job.valid_until and _continues(hi)):
        fail(ctx, INVALID_TEXT)
    return False


@inline
def _continues(address: int) -> bool:
    return peek(address) & 0xC0 == 0x80


@native
def _attach_rows(ctx: Context, job: Job) -> None:
    for number in range(job.feed_count):
        feed = Feed(job.feeds + number * sizeof(Feed))
        feed.rows.start = feed.base + feed.bounds[job.current] * feed.rows.width
        feed.rows.top = feed.rows.end = feed.base + feed.bounds[job.current + 1] * feed.rows.width
    if job.weights:
        for output in range(job.sink_count):
            Sink(ctx.sinks[output]).carried = job.weights[job.current]
