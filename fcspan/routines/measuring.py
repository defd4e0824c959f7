"""Finds places in a text by counting."""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import add_checked, leading_zeros, peek, subtract_checked
from ..native.language import inline, native
from .comparing import in_document
from .offsets import count_letters, move
from .text import width

NEAREST_HORIZON = 32


@inline
def share(lo: int, rest: int, hi: int, shares: int) -> int:
    """Where the first of equal shares of lo..rest ends, or 0 if there are none or that is inside a letter."""
    end = lo + (rest - lo) // shares
    return end if rest >= lo and (rest - lo) % shares == 0 and (end == hi or peek(end) & 0xC0 != 0x80) else 0


@native
def skip(ctx: Context, lo: int, hi: int, letters: int) -> int:
    """Where the text's first letters end, or 0 if it has too few."""
    if letters < 0 or letters > hi - lo:
        return 0
    if in_document(ctx, lo, hi) and letters > 32:
        end = move(ctx, lo, letters)
        return end if end <= hi and count_letters(ctx, lo, end) == letters else 0
    spend(ctx, letters)
    for _ in range(letters):
        if lo == hi:
            return 0
        lo += width(peek(lo))
    return lo


@native
def skip_back(ctx: Context, lo: int, hi: int, letters: int) -> int:
    """Where the text's last letters start, or 0 if it has too few."""
    if letters < 0 or letters > hi - lo:
        return 0
    if in_document(ctx, lo, hi) and letters > 32:
        start = move(ctx, hi, -letters)
        return start if start >= lo and count_letters(ctx, start, hi) == letters else 0
    spend(ctx, letters)
    while letters and hi > lo:
        hi -= 1
        letters -= peek(hi) & 0xC0 != 0x80
    return 0 if letters else hi


@native
def distance(ctx: Context, start: int, end: int) -> int:
    """The code points from one place in the document to another, which may lie before it."""
    return count_letters(ctx, start, end) if start <= end else -count_letters(ctx, end, start)


@native
def place_at(ctx: Context, base: int, sign: int, letters: int) -> int:
    """The place in the document whose offset is nearest to `base + sign * letters`, for a sign of 1 or -1."""
    offset, overflow = add_checked(base, letters) if sign > 0 else subtract_checked(base, letters)
    if overflow:
        return ctx.lo if base < 0 else ctx.hi
    return move(ctx, ctx.lo, offset)


@native
def reach(at: int, limit: int, letters: int) -> int:
    """A place on the way from `at` to `limit` that so many letters don't get past."""
    size = abs(limit - at)
    if letters >= size or 4 * max(letters, 0) >= size:
        return limit
    step = 1 if at < limit else -1
    end = at + 4 * max(letters, 0) * step
    while end != limit and end != at and peek(end) & 0xC0 == 0x80:
        end += step
    return end


@native
def horizon(ctx: Context, lo: int, hi: int) -> int:
    """A place at or after hi that texts of about this length and place share, a few of their lengths away at most."""
    if not in_document(ctx, lo, hi):
        return hi
    end = min(ctx.lo + ((hi - ctx.lo) | (_block(hi - lo) - 1)) + 1, ctx.hi)
    while end < ctx.hi and peek(end) & 0xC0 == 0x80:
        end += 1
    return end


@native
def horizon_back(ctx: Context, lo: int, hi: int) -> int:
    if not in_document(ctx, lo, hi):
        return lo
    start = ctx.lo + ((lo - ctx.lo) & -_block(hi - lo))
    while start < lo and peek(start) & 0xC0 == 0x80:
        start -= 1
    return start


@inline
def _block(size: int) -> int:
    """The first of 32, 256, 2048 and so on that exceeds the size."""
    return NEAREST_HORIZON << (66 - leading_zeros(size // NEAREST_HORIZON)) // 3 * 3
