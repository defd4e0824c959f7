"""Folds one letter with its marks, by Unicode's normalisation algorithm (UAX #15): decompose, reorder, compose.

Accents and case go between the second step and the third. This is the slow and general way. `folding` takes it only
for a letter that it hasn't met before, and for one that joins the letter before it.
"""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import copy, peek
from ..native.language import Ints, Words, inline, native, stack
from ..routines.letters import folded, letter_class
from ..routines.text import decode, letter_before, width
from .characters import (
    COMBINING_CLASS,
    INVISIBLE,
    LONGEST_DECOMPOSITION,
    MARK,
    TAKES_ACCENTS,
    compose,
    decompose,
    traits_of,
)
from .flags import ACCENTS, CASE, TYPOGRAPHY
from .folded import Folded, Growable, add_change, reopen, reserve

_SPACE = 0x20
_NO_CLASS = COMBINING_CLASS + 1


@native
def fold_letter(ctx: Context, it: Folded, lo: int, hi: int) -> int:
    """Append the letter at `lo` as a change, or merge it into the letter before. Gives where the rest starts."""
    codes, at, size = it.codes, lo + width(peek(lo)), it.hi - it.lo
    codes.hi, traits = codes.lo, traits_of(ctx, decode(lo))
    if _is_skipped(it, traits) and not (traits & MARK and size):
        add_change(ctx, it, size, size, lo, at, 1)
        return at
    _append(ctx, it, decode(lo))
    if size and (traits & MARK or _joins(ctx, it, Ints(codes.lo)[0])):
        base = letter_before(it.hi)
        while base > it.lo and traits_of(ctx, decode(base)) & MARK:
            base = letter_before(base)
        change = reopen(ctx, it, base - it.lo)
        _take_back(ctx, it, base)
        at = _append_marks(ctx, it, lo, hi)
    else:
        change = add_change(ctx, it, size, size, lo, at, 0)
    spend(ctx, codes.hi - codes.lo)
    _drop(ctx, it)
    _reorder(ctx, codes)
    _write(ctx, it)
    change.stop, change.source_hi = it.hi - it.lo, at
    change.is_seam = (
        change.start == change.stop
        or _is_skipped(it, traits_of(ctx, decode(letter_before(at))))
        or letter_class(ctx, change.source_lo) != letter_class(ctx, it.lo + change.start)
        or letter_class(ctx, letter_before(at)) != letter_class(ctx, letter_before(it.hi))
    )
    return at


@inline
def _is_skipped(it: Folded, traits: int) -> bool:
    return traits & INVISIBLE != 0 and it.flags & TYPOGRAPHY != 0


@inline
def _joins(ctx: Context, it: Folded, code: int) -> bool:
    last = decode(letter_before(it.hi))
    if code == _SPACE:
        return last == _SPACE and it.flags & TYPOGRAPHY != 0
    return traits_of(ctx, code) & MARK != 0 or compose(ctx, last, code) != 0


@native
def _append(ctx: Context, it: Folded, code: int) -> None:
    if not _is_skipped(it, traits_of(ctx, code)):
        reserve(ctx, it.codes, 4 * LONGEST_DECOMPOSITION)
        it.codes.hi += 4 * decompose(ctx, code, it.flags & TYPOGRAPHY != 0, Ints(it.codes.hi))


@inline
def _take_back(ctx: Context, it: Folded, start: int) -> None:
    """Turn the end of the folded text into code points again."""
    it.codes.hi, at = it.codes.lo, start
    while at < it.hi:
        _append(ctx, it, decode(at))
        at += width(peek(at))
    it.hi = start


@inline
def _append_marks(ctx: Context, it: Folded, at: int, hi: int) -> int:
    """Take the letter at `at` and all the marks after it at once, so that a long run of them is sorted only once."""
    _append(ctx, it, decode(at))
    end = at = at + width(peek(at))
    while at < hi and peek(at) >= 0x80:
        spend(ctx, 4)
        before, traits = it.codes.hi - it.codes.lo, traits_of(ctx, decode(at))
        _append(ctx, it, decode(at))
        at += width(peek(at))
        if traits & MARK or not _is_skipped(it, traits) and traits_of(ctx, Ints(it.codes.lo + before)[0]) & MARK:
            end = at
        elif not _is_skipped(it, traits):
            it.codes.hi = it.codes.lo + before
            break
    return end


@inline
def _drop(ctx: Context, it: Folded) -> None:
    """Leave out accents and second spaces, and fold the case of all but marks, which must keep their classes."""
    codes, kept, base = Ints(it.codes.lo), 0, 0
    for index in range((it.codes.hi - it.codes.lo) >> 2):
        code = codes[index]
        traits = traits_of(ctx, code)
        if not traits & MARK:
            base = traits
            if code == _SPACE and kept and codes[kept - 1] == _SPACE:
                continue
            if it.flags & CASE:
                code = _fold_case(ctx, code)
        elif it.flags & ACCENTS and base & TAKES_ACCENTS:
            continue
        codes[kept] = code
        kept += 1
    it.codes.hi = it.codes.lo + 4 * kept


@inline
def _fold_case(ctx: Context, code: int) -> int:
    letter = Words(stack(8))
    letter[0] = _encode(code)
    letter[0] = folded(ctx, letter.address)
    return decode(letter.address)


@inline
def _class_at(ctx: Context, codes: Ints, index: int) -> int:
    return traits_of(ctx, codes[index]) & COMBINING_CLASS


@native
def _reorder(ctx: Context, buffer: Growable) -> None:
    """Sort each run of marks by combining class, stably. There are few classes, so each takes one pass over the run."""
    reserve(ctx, buffer, buffer.hi - buffer.lo)
    codes, spare, count, start = Ints(buffer.lo), Ints(buffer.hi), (buffer.hi - buffer.lo) >> 2, 0
    while start < count:
        stop = start
        while stop < count and _class_at(ctx, codes, stop):
            stop += 1
        if stop - start > 1:
            wanted = done = 0
            while wanted < _NO_CLASS:
                spend(ctx, stop - start)
                following = _NO_CLASS
                for index in range(start, stop):
                    found = _class_at(ctx, codes, index)
                    if found == wanted:
                        spare[done] = codes[index]
                        done += 1
                    elif found > wanted:
                        following = min(following, found)
                wanted = following
            copy(codes.address + 4 * start, spare.address, 4 * done)
        start = stop + 1


@inline
def _write(ctx: Context, it: Folded) -> None:
    """Compose the code points, and append them to the text."""
    codes, kept, starter, last_class = Ints(it.codes.lo), 0, -1, 0
    for index in range((it.codes.hi - it.codes.lo) >> 2):
        own_class = _class_at(ctx, codes, index)
        is_blocked = starter < 0 or (kept > starter + 1 and last_class >= own_class)
        both = 0 if is_blocked else compose(ctx, codes[starter], codes[index])
        if both:
            codes[starter] = both
        else:
            starter, last_class = starter if own_class else kept, own_class
            codes[kept] = codes[index]
            kept += 1
    reserve(ctx, it, 4 * kept + 8)
    for index in range(kept):
        Words(it.hi)[0] = _encode(codes[index])
        it.hi += width(peek(it.hi))


@native
def _encode(code: int) -> int:
    """A code point's UTF-8, as a little-endian number."""
    if code < 0x80:
        return code
    if code < 0x800:
        return 0x80C0 | code >> 6 | (code & 0x3F) << 8
    if code < 0x10000:
        return 0x80_80E0 | code >> 12 | (code >> 6 & 0x3F) << 8 | (code & 0x3F) << 16
    return 0x8080_80F0 | code >> 18 | (code >> 12 & 0x3F) << 8 | (code >> 6 & 0x3F) << 16 | (code & 0x3F) << 24
