"""Comparisons of texts that spend fuel in proportion to their length, so that a timeout can stop them."""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import peek
from ..native.language import inline, native
from .text import equal_bytes, text_order


@native
def same_bytes(ctx: Context, a: int, b: int, size: int) -> bool:
    if a == b:
        return True
    spend(ctx, size >> 5)
    return equal_bytes(a, b, size)


@inline
def same_letters(ctx: Context, a: int, b: int, size: int) -> bool:
    """Like `same_bytes`, for a size that isn't 0.

    It compares the last bytes first, because the letters of one script tend to share their first byte.
    """
    return peek(a + size - 1) == peek(b + size - 1) and (size == 1 or same_bytes(ctx, a, b, size))


@inline
def same_text(ctx: Context, a_lo: int, a_hi: int, b_lo: int, b_hi: int) -> bool:
    return a_hi - a_lo == b_hi - b_lo and same_bytes(ctx, a_lo, b_lo, a_hi - a_lo)


@native
def compare_texts(ctx: Context, a_lo: int, a_hi: int, b_lo: int, b_hi: int) -> int:
    spend(ctx, min(a_hi - a_lo, b_hi - b_lo) >> 5)
    return text_order(a_lo, a_hi, b_lo, b_hi)


@inline
def in_document(ctx: Context, lo: int, hi: int) -> bool:
    return ctx.lo <= lo and hi <= ctx.hi
