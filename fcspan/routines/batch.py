"""The loop over a batch of documents. It points the context at each, runs the kernel, and commits the rows."""

from __future__ import annotations

from ..native.context import INVALID_TEXT, TOO_LONG, Context, fail, spend
from ..native.intrinsics import call_address, peek, rarely, trailing_zeros
from ..native.language import Bytes, Ints, Struct, Words, inline, native, sizeof
from ..native.memory import empty_arena
from ..native.vectors import load, mask
from .layout import Rows
from .output import commit, empty_sink, roll_back, seal
from .sinks import Sink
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
    is_ascii: int  # whether all the text is known to be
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
    if job.is_ascii and ctx.batch_hi - ctx.batch_lo <= MAX_DOCUMENT:
        job.ascii_until = ctx.batch_hi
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
    """For short documents each store and load here counts, so what the kernel can't change is kept in variables."""
    validity, evaluate, first_sink = job.validity, job.evaluate, Sink(ctx.sinks[0])
    has_rows_of_its_own, has_one_sink = (job.feed_count | job.weights.address) != 0, job.sink_count == 1
    hi = document_start(job, job.current)
    for index in range(job.current, job.count):
        lo, hi = hi, document_start(job, index + 1)
        if validity and not validity[(job.first_bit + index) >> 3] >> ((job.first_bit + index) & 7) & 1:
            continue
        job.current = index
        ctx.lo, ctx.hi, ctx.rule = lo, hi, NO_RULE
        ctx.serial += 1
        ctx.deadline = ctx.interned = ctx.foldings = ctx.letter_counts = ctx.suffixes = ctx.searched = 0
        empty_arena(ctx)
        spend(ctx, 16 + ((hi - lo) >> 5))
        ctx.ascii = hi <= job.ascii_until or (not _is_plainly_wide(job, lo, hi) and _inspect(ctx, job))
        if rarely(has_rows_of_its_own):
            _attach_rows(ctx, job)
        call_address(evaluate, ctx.address, 0)
        if (first_sink.top != first_sink.start or not has_one_sink) and not _keep_rows(ctx, job):
            job.count = index + 1
            break
    ctx.deadline = 0
    empty_arena(ctx)


@inline
def _keep_rows(ctx: Context, job: Job) -> bool:
    """Seal and commit the document's rows. False if they use up the budget."""
    found = False
    for output in range(job.sink_count):
        sink = Sink(ctx.sinks[output])
        if sink.top != sink.start:
            found, ctx.rule = True, SEALING - output
            seal(ctx, sink)
    if found:
        for output in range(job.sink_count):
            job.budget -= commit(Sink(ctx.sinks[output]), job.current)
    return job.budget >= 0


@inline
def _is_plainly_wide(job: Job, lo: int, hi: int) -> bool:
    """Whether the document is known to be valid, and has a letter beyond ASCII in its first 32 bytes."""
    if hi + 32 > job.valid_until or hi - lo > MAX_DOCUMENT:
        return False
    bits = mask(load(lo))
    return (bits != 0) & (trailing_zeros(bits) < hi - lo) & (not _continues(lo)) & (not _continues(hi))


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
