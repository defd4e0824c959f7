"""The operations on texts that word equations come down to."""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import add_checked, copy, leading_zeros, peek
from ..native.language import Words, inline, native
from .factors import locate_factor
from .interning import scratch
from .offsets import count_letters, move
from .text import equal_bytes, text_order, width

NEAREST_HORIZON = 32


@native
def same_bytes(ctx: Context, a: int, b: int, size: int) -> bool:
    if a == b:
        return True
    spend(ctx, size >> 5)
    return equal_bytes(a, b, size)


@inline
def same_letters(ctx: Context, a: int, b: int, size: int) -> bool:
    """For a size that isn't 0. It looks at the last bytes first, as letters of one script share their first."""
    return peek(a + size - 1) == peek(b + size - 1) and (size == 1 or same_bytes(ctx, a, b, size))


@inline
def same_text(ctx: Context, a_lo: int, a_hi: int, b_lo: int, b_hi: int) -> bool:
    return a_hi - a_lo == b_hi - b_lo and same_bytes(ctx, a_lo, b_lo, a_hi - a_lo)


@native
def compare_texts(ctx: Context, a_lo: int, a_hi: int, b_lo: int, b_hi: int) -> int:
    spend(ctx, min(a_hi - a_lo, b_hi - b_lo) >> 5)
    return text_order(a_lo, a_hi, b_lo, b_hi)


@native
def locate(ctx: Context, lo: int, hi: int) -> tuple[int, int]:
    """The same text in the document, or null."""
    found = locate_factor(ctx, lo, hi)
    return found, found + hi - lo if found else 0


@native
def extend(ctx: Context, a_lo: int, a_hi: int, b_lo: int, b_hi: int) -> tuple[int, int]:
    """The two texts side by side in the document, or null. It looks where they already stand before it searches."""
    a_size, b_size = a_hi - a_lo, b_hi - b_lo
    a_placed, b_placed = _in_document(ctx, a_lo, a_hi), _in_document(ctx, b_lo, b_hi)
    if a_size == 0 and b_placed:
        return b_lo, b_hi
    if a_placed and a_hi + b_size <= ctx.hi and same_bytes(ctx, a_hi, b_lo, b_size):
        return a_lo, a_hi + b_size
    if b_placed and b_lo - a_size >= ctx.lo and same_bytes(ctx, b_lo - a_size, a_lo, a_size):
        return b_lo - a_size, b_hi
    if a_size + b_size > ctx.hi - ctx.lo:
        return 0, 0
    spend(ctx, (a_size + b_size) >> 4)
    buffer = scratch(ctx, a_size + b_size)
    copy(buffer, a_lo, a_size)
    copy(buffer + a_size, b_lo, b_size)
    return locate(ctx, buffer, buffer + a_size + b_size)


@native
def spell(ctx: Context, texts: Words, count: int) -> tuple[int, int]:
    """The texts side by side, in the scratch buffer."""
    size = 0
    for index in range(count):
        size += texts[2 * index + 1] - texts[2 * index]
    spend(ctx, size >> 4)
    start = end = scratch(ctx, size)
    for index in range(count):
        size = texts[2 * index + 1] - texts[2 * index]
        copy(end, texts[2 * index], size)
        end += size
    return start, end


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
    if _in_document(ctx, lo, hi) and letters > 32:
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
    if _in_document(ctx, lo, hi) and letters > 32:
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
def place_at(ctx: Context, base: int, letters: int) -> int:
    """The place in the document whose offset is nearest to the sum."""
    offset, overflow = add_checked(base, letters)
    return move(ctx, ctx.lo, base if overflow else offset)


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
    if not _in_document(ctx, lo, hi):
        return hi
    end = min(ctx.lo + ((hi - ctx.lo) | (_block(hi - lo) - 1)) + 1, ctx.hi)
    while end < ctx.hi and peek(end) & 0xC0 == 0x80:
        end += 1
    return end


@native
def horizon_back(ctx: Context, lo: int, hi: int) -> int:
    if not _in_document(ctx, lo, hi):
        return lo
    start = ctx.lo + ((lo - ctx.lo) & -_block(hi - lo))
    while start < lo and peek(start) & 0xC0 == 0x80:
        start -= 1
    return start


@inline
def _block(size: int) -> int:
    """The first of 32, 256, 2048 and so on that exceeds the size."""
    return NEAREST_HORIZON << (66 - leading_zeros(size // NEAREST_HORIZON)) // 3 * 3


@inline
def _in_document(ctx: Context, lo: int, hi: int) -> bool:
    return ctx.lo <= lo and hi <= ctx.hi
