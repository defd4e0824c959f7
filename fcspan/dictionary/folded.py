"""A folded text, and the map between its places and those of its source.

The map lists only the *changes*: the stretches that fold to another length, or that fold as a whole and so can't be
cut. Between two changes, the text and its source run side by side. Under "u", `ﬁne  day` becomes `fine day` with two
changes, one for the ligature and one for the spaces.
"""

from __future__ import annotations

from ..native.context import Context
from ..native.intrinsics import rarely
from ..native.language import Struct, inline, native, sizeof
from ..native.memory import grow


class Change(Struct):
    """An invisible character makes one with `start == stop`. The first of every list is such a change at 0."""

    start: int  # offsets in the folded text
    stop: int
    source_lo: int
    source_hi: int
    is_seam: int  # folding may have hidden the edge of a word here, as it does in `aspirin™`


class Growable(Struct):
    """Bytes in the arena that grow at their end. It starts out as zeros."""

    lo: int
    hi: int
    end: int  # of its memory


class Folded(Growable):
    flags: int
    changes: Growable
    last_used: Change  # look-ups mostly come in order, so each starts from the one before
    codes: Growable  # the code points of the letter that is being normalised
    edges: int  # for `near`: a byte for each place, or 0 until first needed


@inline
def reserve(ctx: Context, buffer: Growable, size: int) -> None:
    """Make room for that many more bytes. The buffer may move."""
    if rarely(buffer.hi + size > buffer.end):
        enlarge(ctx, buffer, size)


@native
def enlarge(ctx: Context, buffer: Growable, size: int) -> None:
    used, old = buffer.hi - buffer.lo, buffer.end - buffer.lo
    new = max(used + size, old + (old >> 1), 256)
    buffer.lo = grow(ctx, buffer.lo, old, new)
    buffer.hi, buffer.end = buffer.lo + used, buffer.lo + new


@inline
def add_change(ctx: Context, it: Folded, start: int, stop: int, source_lo: int, source_hi: int, is_seam: int) -> Change:
    reserve(ctx, it.changes, sizeof(Change))
    change = Change(it.changes.hi)
    change.start, change.stop, change.is_seam = start, stop, is_seam
    change.source_lo, change.source_hi = source_lo, source_hi
    it.changes.hi += sizeof(Change)
    return change


@inline
def reopen(ctx: Context, it: Folded, start: int) -> Change:
    """One change in the place of all that was folded from this offset on. The caller gives it its ends."""
    last = Change(it.changes.hi - sizeof(Change))
    while last.start > start:
        last = Change(last.address - sizeof(Change))
    it.changes.hi = last.address + sizeof(Change)
    return last if last.stop > start else add_change(ctx, it, start, start, last.source_hi + start - last.stop, 0, 0)


@inline
def source_start(it: Folded, at: int) -> int:
    """Where a span that starts at this place starts in the source, which is after any invisible characters; or 0."""
    offset = at - it.lo
    change = _last_change(it, offset)
    if offset >= change.stop:
        return change.source_hi + offset - change.stop
    return change.source_lo if offset == change.start else 0


@inline
def source_end(it: Folded, at: int) -> int:
    """Where a span that ends at this place ends in the source, which is before any invisible characters; or 0."""
    offset = at - it.lo
    change = _last_change(it, offset - 1)
    return change.source_hi + offset - change.stop if offset >= change.stop else 0


@native
def folded_place(it: Folded, source: int) -> int:
    """The place that corresponds to one in the source. For one inside a change, it is the change's start."""
    low, high = 0, (it.changes.hi - it.changes.lo) // sizeof(Change)
    while high - low > 1:
        middle = (low + high) >> 1
        if Change(it.changes.lo + middle * sizeof(Change)).source_lo <= source:
            low = middle
        else:
            high = middle
    change = Change(it.changes.lo + low * sizeof(Change))
    return it.lo + (change.stop + source - change.source_hi if source >= change.source_hi else change.start)


@inline
def _last_change(it: Folded, offset: int) -> Change:
    """The last one that starts at or before the offset."""
    change = it.last_used
    following = Change(change.address + sizeof(Change))
    if change.start > offset or following.address < it.changes.hi and following.start <= offset:
        it.last_used = change = _gallop(it, offset)
    return change


@native
def _gallop(it: Folded, offset: int) -> Change:
    """An exponential search outwards from the last change that was used."""
    low, step = it.last_used.address, sizeof(Change)
    while Change(low).start > offset and low > it.changes.lo:
        low, step = max(low - step, it.changes.lo), 2 * step
    while low + step < it.changes.hi and Change(low + step).start <= offset:
        low, step = low + step, 2 * step
    while step > sizeof(Change):
        step >>= 1
        if low + step < it.changes.hi and Change(low + step).start <= offset:
            low += step
    return Change(low)
