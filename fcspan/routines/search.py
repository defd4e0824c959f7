"""Finds one text in another.

A vector filter on two of the needle's bytes proposes places. Where it proposes too many wrong ones, the Two-Way
algorithm of Crochemore and Perrin takes over, so the worst case is linear and needs no memory.
"""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import peek, trailing_zeros
from ..native.language import inline, native
from ..native.vectors import equal, load, mask, splat
from .text import common_prefix, width

# The filter may compare this many bytes in vain for each byte of the needle and of the text that it has passed.
_PATIENCE = 32


@native
def find_text(ctx: Context, lo: int, hi: int, needle_lo: int, needle_hi: int) -> int:
    """The address of the first occurrence, or 0. An empty needle is at `lo`."""
    size = needle_hi - needle_lo
    if size == 0:
        return lo
    early = _early_probe(needle_lo, size)
    early_byte, last_byte = peek(needle_lo + early), peek(needle_hi - 1)
    at, stop, wasted = lo, hi - size + 1, 0
    while at < stop:
        while at + 64 <= stop and not _any_of_64(at + early, early_byte, at + size - 1, last_byte):
            at += 64
        places = _places(ctx, at + early, early_byte, at + size - 1, last_byte, min(stop - at, 32))
        while places:
            place = at + trailing_zeros(places)
            shared = common_prefix(place, needle_lo, size)
            if shared == size:
                spend(ctx, (place - lo + size + wasted) >> 5)
                return place
            wasted += shared
            if wasted > _PATIENCE * (place - lo + size):
                skipped = _two_way(ctx, place, hi - place, needle_lo, size)
                return place + skipped if skipped >= 0 else 0
            places &= places - 1
        at += 32
    spend(ctx, (hi - lo + wasted) >> 5)
    return 0


@inline
def _early_probe(needle: int, size: int) -> int:
    """The offset of the first of the two bytes that the filter tests. The other is the needle's last byte.

    It is the last byte of the first letter, because the letters of one script share their first byte.
    """
    return max(min(width(peek(needle)), size - 1) - 1, 0)


@inline
def _any_of_64(a: int, a_byte: int, b: int, b_byte: int) -> bool:
    first = equal(load(a), splat(a_byte)) & equal(load(b), splat(b_byte))
    return mask(first | equal(load(a + 32), splat(a_byte)) & equal(load(b + 32), splat(b_byte))) != 0


@inline
def _places(ctx: Context, a: int, a_byte: int, b: int, b_byte: int, count: int) -> int:
    """A bit for each i below `count`, at most 32, where a + i and b + i hold their bytes."""
    if count == 32 or (ctx.batch_lo <= a and b + 32 <= ctx.batch_hi):
        return mask(equal(load(a), splat(a_byte)) & equal(load(b), splat(b_byte))) & ((1 << count) - 1)
    places = 0
    for i in range(count):
        places |= ((peek(a + i) == a_byte) & (peek(b + i) == b_byte)) << i
    return places


@native
def _two_way(ctx: Context, text: int, text_size: int, needle: int, size: int) -> int:
    """How many bytes come before the first occurrence, or -1."""
    cut, period = _greatest_suffix(ctx, needle, size, 1)
    other_cut, other_period = _greatest_suffix(ctx, needle, size, -1)
    if other_cut > cut:
        cut, period = other_cut, other_period
    i = 0
    while i < cut and peek(needle + i) == peek(needle + i + period):
        i += 1
    overlap = size - period  # what is known to match after a shift by the period
    if i < cut:
        period, overlap = max(cut, size - cut) + 1, 0

    skipped = known = 0
    while skipped + size <= text_size:
        window = text + skipped
        i = max(cut, known)
        while i < size and peek(needle + i) == peek(window + i):
            i += 1
        if i < size:
            shift, known = i - cut + 1, 0
        else:
            i = cut
            while i > known and peek(needle + i - 1) == peek(window + i - 1):
                i -= 1
            if i <= known:
                spend(ctx, size)
                return skipped
            shift, known = period, overlap
        spend(ctx, shift)
        skipped += shift
    return -1


@native
def _greatest_suffix(ctx: Context, needle: int, size: int, sign: int) -> tuple[int, int]:
    """The start and the period of the needle's maximal suffix, for Two-Way's critical factorisation.

    A `sign` of -1 reverses the order of the bytes.
    """
    spend(ctx, size)
    start, rival, matched, period = 0, 1, 0, 1
    while rival + matched < size:
        order = sign * (peek(needle + rival + matched) - peek(needle + start + matched))
        if order > 0:
            start, rival, matched, period = rival, rival + 1, 0, 1
        elif order < 0:
            rival, matched = rival + matched + 1, 0
            period = rival - start
        elif matched + 1 == period:
            rival, matched = rival + period, 0
        else:
            matched += 1
    return start, period
