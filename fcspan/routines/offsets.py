"""Converts between addresses in the document and offsets in code points.

For ASCII they differ by a constant. Any other document gets a rank and select index on first need: a bit for each byte
that starts a letter, with a running count for each 64 bytes.
"""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import count_ones, peek, peek64, select, trailing_zeros
from ..native.language import Words, inline, native
from ..native.memory import allocate
from .text import ALL_32, TOP_BITS, continuations, letter_before, short_word, width

_SHORT = 64  # bytes that are quicker to count than to build an index for
_NEAR = 8  # letters that are quicker to step over than to look up


@native
def count_letters(ctx: Context, lo: int, hi: int) -> int:
    """The code points of any text."""
    if ctx.lo <= lo and hi <= ctx.hi:
        if ctx.ascii:
            return hi - lo
        if ctx.letter_counts or hi - lo > _SHORT:
            return offset_of(ctx, hi) - offset_of(ctx, lo)
    return count_code_points(ctx, lo, hi)


@inline
def count_code_points(ctx: Context, lo: int, hi: int) -> int:
    """By reading the text, without the document's index."""
    total = hi - lo
    spend(ctx, total >> 5)
    while lo + 32 <= hi:
        total -= count_ones(continuations(lo))
        lo += 32
    while lo < hi:
        word = peek64(lo) if lo + 8 <= hi else short_word(lo, hi - lo)
        total -= count_ones(word & ~(word << 1) & TOP_BITS)
        lo += 8
    return total


@native
def offset_of(ctx: Context, address: int) -> int:
    """The code points of the document before an address in it."""
    place = address - ctx.lo
    if ctx.ascii:
        return place
    index, block = _index(ctx), place >> 6
    return index[2 * block] + count_ones(index[2 * block + 1] & ((1 << (place & 63)) - 1))


@native
def address_at(ctx: Context, offset: int) -> int:
    """Where that many code points of the document end, or 0 if it has no such offset."""
    size = ctx.hi - ctx.lo
    if offset < 0 or offset > size:
        return 0
    if ctx.ascii:
        return ctx.lo + offset
    index, block = _index(ctx), offset >> 6
    choices = (min(4 * offset, size) >> 6) - block + 1
    while choices > 1:
        half = choices >> 1
        block += select(index[2 * (block + half)] <= offset, half, 0)
        choices -= half
    starts, skip = index[2 * block + 1], offset - index[2 * block]
    if skip >= count_ones(starts):
        return 0
    return ctx.lo + 64 * block + _nth_bit(starts, skip)


@native
def move(ctx: Context, address: int, letters: int) -> int:
    """The address that many code points on, or back if negative, but no further than the document's edge."""
    letters = max(min(letters, ctx.hi - address), ctx.lo - address)
    if ctx.ascii:
        return address + letters
    if abs(letters) > _NEAR:
        found = address_at(ctx, max(offset_of(ctx, address) + letters, 0))
        return found if found else ctx.hi
    while letters > 0 and address < ctx.hi:
        address, letters = address + width(peek(address)), letters - 1
    while letters < 0 and address > ctx.lo:
        address, letters = letter_before(address), letters + 1
    return address


@inline
def _index(ctx: Context) -> Words:
    if not ctx.letter_counts:
        _build_index(ctx)
    return Words(ctx.letter_counts)


@native
def _build_index(ctx: Context) -> None:
    """Two words for each 64 bytes: the letters before them, and a bit where each letter starts or the text ends."""
    lo, blocks = ctx.lo, (ctx.hi - ctx.lo) >> 6
    index, total = Words(allocate(ctx, 16 * (blocks + 1))), 0
    for block in range(blocks):
        starts = ~(continuations(lo) | continuations(lo + 32) << 32)
        index[2 * block], index[2 * block + 1] = total, starts
        total += count_ones(starts)
        lo += 64
    rest = ctx.hi - lo
    starts = 1 << rest
    if ctx.hi - ctx.lo < 32:
        for i in range(rest):
            starts |= (peek(lo + i) & 0xC0 != 0x80) << i
    elif rest < 32:
        starts |= (continuations(ctx.hi - 32) ^ ALL_32) >> (32 - rest)
    else:
        starts |= (continuations(lo) ^ ALL_32) | (continuations(ctx.hi - 32) ^ ALL_32) << (rest - 32)
    index[2 * blocks], index[2 * blocks + 1] = total, starts
    ctx.letter_counts = index.address


@inline
def _nth_bit(bits: int, skip: int) -> int:
    """The place of the set bit that has `skip` set bits below it."""
    place, half = 0, 32
    while half >= 4:
        lower = count_ones(bits >> place & ((1 << half) - 1))
        place, skip = place + select(lower <= skip, half, 0), skip - select(lower <= skip, lower, 0)
        half >>= 1
    bits >>= place
    for _ in range(skip):
        bits &= bits - 1
    return place + trailing_zeros(bits)
