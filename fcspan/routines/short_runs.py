"""A whole run on one short document in a single call: evaluate it, write the columns, and free what it used."""

from __future__ import annotations

from ..native.context import FINISHED, Context, guard
from ..native.language import Struct, Words, address_of, inline, native, sizeof
from .batch import finish_batch, start_batch
from .columns import ALIGNMENT, SLACK, Delivery, Target, write_columns
from .sinks import Sink

ROOM = 1 << 16  # bytes for the columns of all outputs
UNWRITTEN = 0  # what `run_short` gives if they need more, or another layout; the rows then wait in the sinks
_NO_LIMIT = 1 << 62


class ShortRun(Delivery):
    """Its memory starts with a `Written` and the targets for each output. The columns follow."""

    offsets_lo: int  # the offsets of an Arrow array of one text
    offsets_hi: int
    header_size: int


class Written(Struct):
    count: int
    row_ids: int  # where they are in the memory


@native
def run_short(ctx: Context, run: ShortRun, text: int, size: int, timeout: int, max_memory: int, poll: int) -> int:
    """Gives the size of what was written, or `UNWRITTEN`, or the negated status of a failure."""
    job = run.job
    job.data, job.offsets, job.wide, job.count, run.offsets_hi = text, address_of(run.offsets_lo), 1, 1, size
    job.budget, ctx.timeout, ctx.max_memory, ctx.poll = _NO_LIMIT, timeout, max_memory, poll
    run.taken = UNWRITTEN
    status = guard(ctx, int(_evaluate_and_write), run.address)  # type: ignore[call-overload]
    if status != FINISHED:
        return -status
    if run.taken != UNWRITTEN:
        finish_batch(ctx, job)
    return run.taken


@native
def _evaluate_and_write(ctx: Context, run: ShortRun) -> None:
    start_batch(ctx, run.job)
    needed = _aligned(run.header_size)
    for output in range(run.job.sink_count):
        sink = Sink(ctx.sinks[output])
        if sink.store != sink:
            return
        needed += sink.text_size + (sink.columns + 1) * (4 * _aligned(8 * sink.count + 8) + 2 * ALIGNMENT + SLACK)
    if needed > ROOM:
        return
    ctx.timeout = ctx.max_memory = _NO_LIMIT  # the document has paid for this
    run.taken, run.ranks, run.count_letters, written = _aligned(run.header_size), Words(0), 1, Written(run.memory)
    for output in range(run.job.sink_count):
        run.sink = sink = Sink(ctx.sinks[output])
        written.count, written.row_ids, run.targets = sink.count, run.taken, written.address + sizeof(Written)
        if sink.count:
            run.stride, run.bitmap_size = _aligned(8 * sink.count + 8), _aligned(sink.count // 8 + 1)
            run.row_ids, run.ids, run.owners, run.first_id = Words(run.memory + run.taken), Words(0), Words(0), 0
            run.taken += run.stride
            write_columns(ctx, Delivery(run.address))
        written = Written(run.targets + sink.columns * sizeof(Target))


@inline
def _aligned(size: int) -> int:
    return (size + ALIGNMENT - 1) & -ALIGNMENT
