"""Puts texts side by side, and finds the result in the document."""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import copy
from ..native.language import Words, inline, native
from .comparing import in_document, same_bytes
from .factors import locate_factor
from .interning import intern, scratch


@native
def locate(ctx: Context, lo: int, hi: int) -> tuple[int, int]:
    """The same text in the document, or null."""
    found = locate_factor(ctx, lo, hi)
    return found, found + hi - lo if found else 0


@native
def extend(ctx: Context, a_lo: int, a_hi: int, b_lo: int, b_hi: int) -> tuple[int, int]:
    """The two texts side by side in the document, or null. It looks where they already stand before it searches."""
    a_size, b_size = a_hi - a_lo, b_hi - b_lo
    a_placed, b_placed = in_document(ctx, a_lo, a_hi), in_document(ctx, b_lo, b_hi)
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


@native
def concatenate(ctx: Context, texts: Words, count: int) -> tuple[int, int]:
    """The texts side by side, for as long as the document lasts."""
    lo, hi = spell(ctx, texts, count)
    return intern(ctx, lo, hi)


@inline
def first_present(values: Words, count: int) -> tuple[int, int]:
    """The first value that isn't null, or null."""
    index = 0
    while index + 1 < count and values[2 * index + 1] == 0:
        index += 1
    return values[2 * index], values[2 * index + 1]
