"""Finds places in a text by counting."""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import add_checked, peek, subtract_checked
from ..native.language import inline, native
from .comparing import in_document
from .layout import GREATEST, LEAST
from .offsets import address_at, count_letters, move
from .text import width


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
def saturated(base: int, sign: int, distance: int) -> int:
    """The int that is nearest to `base + sign * distance`, for a sign of 1 or -1."""
    total, overflow = add_checked(base, distance) if sign > 0 else subtract_checked(base, distance)
    if overflow:
        return LEAST if base < 0 else GREATEST
    return total


@native
def place_at(ctx: Context, base: int, sign: int, letters: int) -> int:
    """The place in the document with the offset `base + sign * letters`, or the address just outside on that side."""
    offset = saturated(base, sign, letters)
    if offset < 0:
        return ctx.lo - 1
    found = address_at(ctx, offset)
    return found if found else ctx.hi + 1


@native
def align(ctx: Context, address: int) -> int:
    """The first place between the document's code points that isn't before the address, or else its end."""
    address = min(max(address, ctx.lo), ctx.hi)
    while address < ctx.hi and peek(address) & 0xC0 == 0x80:
        address += 1
    return address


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
