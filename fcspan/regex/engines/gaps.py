"""The engine for an `every` with a gap of any length, such as `(?<a>head).*(?<b>tail)`.

All heads in one run of the gap's letters meet the same tails. So the backtracker lists those once, and each head is
joined with the tails after it.
"""

from __future__ import annotations

from ...native.context import Context
from ...native.language import Struct, Words, inline, native, sizeof
from ...native.memory import keep, resize_kept
from ...native.vectors import load, store
from ..prefilter.candidates import after_failure, next_start
from ..runs import take_run, toil
from ..structures import UNBOUNDED, LetterSet, Op, Site
from .backtracking import GAVE_UP, SLICE, STEPS_PER_ROW, attempt, clear_captures

MOST_TAIL_BYTES = 1 << 20


class Gap(Struct):
    letters: LetterSet
    tail: Op  # the gap and what follows it
    slot: int  # the capture slot at the gap's end


class Tails(Struct):
    """The matches of the tail that start from `lo` to `hi`, sorted by start. Their rows have 0 in the head's slots."""

    lo: int
    hi: int
    rows: int
    room: int
    end: int
    first: int  # the first row for the latest head
    next: int  # its first that hasn't been given


@native
def start_gaps(ctx: Context, site: Site) -> None:
    if site.tails == 0:
        site.tails = keep(ctx, sizeof(Tails))
    tails = Tails(site.tails)
    tails.hi, tails.next = 0, tails.end
    clear_captures(site.captures, site.matcher.slots)
    site.engine = int(_join_heads)  # type: ignore[call-overload]


@native
def _join_heads(ctx: Context, site: Site) -> None:
    matcher, tails, at, top = site.matcher, Tails(site.tails), site.at, site.frame
    steps = 0 if top else SLICE
    while _give_rows(ctx, site, tails):
        if top == site.stack:
            at, top = at + 1, 0
        op, fresh = matcher.retreat, top == 0
        if fresh:
            op, top, at = matcher.entry, site.stack, next_start(ctx, site, at)
            if at == 0:
                site.engine = 0
                break
            if matcher.clears:
                clear_captures(site.captures, matcher.slots)
        end, top, steps = attempt(ctx, site, op, at, site.stack, top, site.captures, steps)
        if end > 0 and (tails.lo <= end <= tails.hi or _list_tails(ctx, site, tails, end, top)):
            _skip_to(ctx, site, tails, end)
        elif end:
            site.engine = matcher.hand_over
            break
        else:
            at, top = after_failure(ctx, site, at) if fresh else at + 1, 0
    site.at, site.frame = at, top
    toil(ctx, site, SLICE - steps)


@inline
def _give_rows(ctx: Context, site: Site, tails: Tails) -> bool:
    """Write a row for each of the current head's remaining tails. Tells whether the buffer has room for more."""
    width, size = site.matcher.width, min(tails.end - tails.next, site.full - site.top)
    row, tail = site.top, tails.next
    for part in range(width - 1 & -32, -1, -32):  # the last part first, as it may spill into the next row
        head, offset = load(site.captures.address + part), part
        while offset < size:
            store(row + offset, load(tail + offset) | head)
            offset += width
    site.top, tails.next = row + size, tail + size
    toil(ctx, site, size >> 4)
    site.budget += STEPS_PER_ROW * size >> 4
    return site.top < site.full


@inline
def _skip_to(ctx: Context, site: Site, tails: Tails, at: int) -> None:
    """Move the cursor to the first tail that starts at or after `at`, where the current head ends."""
    width, slot, row = site.matcher.width, Gap(site.matcher.special).slot, tails.first
    while row > tails.rows and Words(row - width)[slot] >= at:
        row -= width
    while row < tails.end and Words(row)[slot] < at:
        row += width
    toil(ctx, site, abs(row - tails.first) >> 5)
    tails.first = tails.next = row


@native
def _list_tails(ctx: Context, site: Site, tails: Tails, at: int, bottom: int) -> bool:
    """List the tails that the gap reaches from `at`. False if there are too many, or the backtracker gives up.

    It uses the stack above `bottom`, so that the head's choice points survive.
    """
    matcher, gap, captures = site.matcher, Gap(site.matcher.special), site.greatest
    clear_captures(captures, matcher.slots)
    op, top, steps, size = gap.tail, bottom, 0, 0
    while True:
        end, top, steps = attempt(ctx, site, op, at, bottom, top, captures, steps)
        if end <= 0 or size > MOST_TAIL_BYTES:
            break
        if size + matcher.width + 32 > tails.room:
            tails.rows = resize_kept(ctx, tails.rows, 2 * (size + matcher.width + 256))
            tails.room = 2 * (size + matcher.width + 256)
        for slot in range(matcher.slots):
            Words(tails.rows + size)[slot] = captures[slot]
        op, size = matcher.retreat, size + matcher.width
    tails.next = tails.end = tails.rows + size
    tails.first, tails.lo = tails.rows, at
    _, tails.hi = take_run(ctx, site, gap.letters, at, 0, UNBOUNDED)
    return end != GAVE_UP and size <= MOST_TAIL_BYTES
