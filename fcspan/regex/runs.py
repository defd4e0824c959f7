"""Characters against sets: one at a time, and whole runs by vector."""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import count_ones, leading_zeros, peek, rarely, trailing_zeros
from ..native.language import Bytes, Ints, Vector, Words, inline, native, sizeof
from ..native.vectors import HAS_SHUFFLE, equal, high_nibbles, load, look_up, mask, splat
from ..routines.text import ALL_32, continuations, decode, letter_before, width
from .structures import ASK, MEMBER, UNBOUNDED, LetterSet, Site


@inline
def toil(ctx: Context, site: Site, steps: int) -> None:
    """Count work towards both the timeout and the backtracker's budget."""
    site.budget -= steps
    spend(ctx, steps)


@inline
def verdict(letters: LetterSet, byte: int) -> int:
    """What a character's first byte tells of its membership: OUTSIDER, MEMBER, or ASK if it must be decoded."""
    return peek(letters.address + sizeof(LetterSet) + byte)


@inline
def has_letter(letters: LetterSet, at: int) -> bool:
    found = verdict(letters, peek(at))
    if found == ASK:
        return has_wide_letter(letters, at)
    return found == MEMBER


@inline
def has_letter_before(letters: LetterSet, at: int) -> bool:
    if peek(at - 1) < 0x80:
        return verdict(letters, peek(at - 1)) == MEMBER
    return has_wide_letter(letters, letter_before(at))


@native
def has_wide_letter(letters: LetterSet, at: int) -> bool:
    return has_code(letters, decode(at))


@inline
def has_code(letters: LetterSet, code: int) -> bool:
    if code < letters.mapped:
        return letters.bitmap[code >> 3] >> (code & 7) & 1 != 0
    return rank(letters.bounds, letters.count, code) & 1 != 0


@native
def rank(bounds: Ints, count: int, code: int) -> int:
    """How many of the ascending bounds are at most `code`."""
    low = 0
    while low < count:
        middle = (low + count) >> 1
        if bounds[middle] <= code:
            low = middle + 1
        else:
            count = middle
    return low


@inline
def holds(letters: LetterSet, cases: int, lo: int, at: int, hi: int) -> bool:
    """Whether a `Test` with this set and these cases holds at `at`, in the text from `lo` to `hi`."""
    before = at > lo and has_letter_before(letters, at)
    after = at < hi and has_letter(letters, at)
    return cases >> (2 * before + after) & 1 != 0


@inline
def classify(nibbles: int, text: Vector) -> Vector:
    """Look 32 bytes up in a pair of nibble tables. The result is 0 for each byte that isn't in the set."""
    return look_up(load(nibbles), text & splat(15)) & look_up(load(nibbles + 32), high_nibbles(text))


@inline
def outsiders(nibbles: int, at: int) -> int:
    """A bit for each of 32 bytes that isn't in the set."""
    return mask(equal(classify(nibbles, load(at)), splat(0)))


@inline
def insiders(nibbles: int, at: int) -> int:
    return outsiders(nibbles, at) ^ ALL_32


@inline
def filter_wide(letters: LetterSet, at: int, bits: int) -> int:
    """Keep the bits whose character is in the set. Each bit is an offset from `at` to a character beyond ASCII."""
    kept, bitmap = 0, letters.bitmap
    while bits:
        lowest, start = bits & -bits, at + trailing_zeros(bits)
        first = peek(start)
        if first < 0xE0:
            member = _bit_of(bitmap, first - 0xC0, peek(start + 1))
        elif first < 0xF0:
            member = _bit_of(bitmap, (first - 0xE0 << 6) + peek(start + 1) - 0x80, peek(start + 2))
        else:
            member = int(has_wide_letter(letters, start))
        kept, bits = kept | lowest & -member, bits ^ lowest
    return kept


@inline
def _bit_of(bitmap: Bytes, word: int, last_byte: int) -> int:
    return Words(bitmap.address)[word] >> (last_byte & 63) & 1


@inline
def skip_bytes(ctx: Context, site: Site, nibbles: int, at: int, stop: int) -> int:
    """The first byte that isn't in the set, or `stop`."""
    if not HAS_SHUFFLE or rarely(at + 32 > site.readable):
        return skip_many_bytes(ctx, site, nibbles, at, stop)
    found = outsiders(nibbles, at)
    if rarely(found == 0) and at + 32 < stop:
        return skip_many_bytes(ctx, site, nibbles, at + 32, stop)
    return min(at + trailing_zeros(found), stop)


@native
def skip_many_bytes(ctx: Context, site: Site, nibbles: int, at: int, stop: int) -> int:
    while HAS_SHUFFLE and at < stop and at + 32 <= site.readable:
        found = outsiders(nibbles, at)
        if found:
            return min(at + trailing_zeros(found), stop)
        at += 32
        toil(ctx, site, 1)
    while at < stop and _has_byte(nibbles, peek(at)):
        at += 1
        if rarely(at & 15 == 0):
            toil(ctx, site, 1)
    return min(at, stop)


@native
def skip_bytes_back(ctx: Context, site: Site, nibbles: int, at: int, floor: int) -> int:
    """Where the bytes of the set that lie just before `at` begin, but not below `floor`."""
    while at > floor and at - 32 >= site.lo:
        found = outsiders(nibbles, at - 32)
        if found:
            return max(at + 32 - leading_zeros(found), floor)
        at -= 32
        toil(ctx, site, 1)
    while at > floor and _has_byte(nibbles, peek(at - 1)):
        at -= 1
    return max(at, floor)


@inline
def _has_byte(nibbles: int, byte: int) -> bool:
    return peek(nibbles + (byte & 15)) & peek(nibbles + 32 + (byte >> 4)) != 0


@inline
def take_run(ctx: Context, site: Site, letters: LetterSet, at: int, least: int, most: int) -> tuple[int, int]:
    """Where the shortest and the longest run of `least` to `most` letters end.

    If there is no such run, the first result is greater than the second.
    """
    stop = min(site.hi, at + most)
    end = skip_bytes(ctx, site, letters.address, at, stop)
    if end < stop and peek(end) >= 0x80 and verdict(letters, peek(end)):
        return take_wide_run(ctx, site, letters, at, end, least, most)
    return at + least, end


@native
def take_wide_run(
    ctx: Context, site: Site, letters: LetterSet, start: int, at: int, least: int, most: int
) -> tuple[int, int]:
    """Go on with a run that is ASCII from `start` to `at`."""
    count, hi = at - start, site.hi
    while (
        HAS_SHUFFLE and most == UNBOUNDED and at < hi and at + 32 <= site.readable and verdict(letters, peek(at)) != ASK
    ):
        following = continuations(at)
        stops = outsiders(letters.address, at) & outsiders(letters.sure_leads, at) & ~following
        size = min(trailing_zeros(stops | 1 << 32), hi - at)
        at, count = at + size, count + size - count_ones(following & ((1 << size) - 1))
        if size < 32:
            break
        toil(ctx, site, 1)
    while at < hi and peek(at) & 0xC0 == 0x80:
        at += 1
    while count < most and at < hi:
        first = peek(at)
        if first < 0x80:
            if verdict(letters, first) == 0:
                break
            at += 1
        elif first < 0xE0:
            if not has_code(letters, (first & 0x1F) << 6 | peek(at + 1) & 0x3F):
                break
            at += 2
        elif has_code(letters, decode(at)):
            at += 3 if first < 0xF0 else 4
        else:
            break
        count += 1
        toil(ctx, site, 1)
    if count < least:
        return hi + 1, at
    for _ in range(least):
        start += width(peek(start))
    return start, at
