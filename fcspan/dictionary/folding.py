"""Folds a text under the flags `i`, `a` and `u`: a document once for all its mentions, or a term, or the x of `fold`.

ASCII goes 32 bytes at a time. Any other letter goes through `normalising` once in a process, and from then on by a
table, as long as it folds to one letter whatever stands before it.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..native.context import Context, Lazy, fetch, spend
from ..native.intrinsics import below, peek, rarely, select, trailing_zeros
from ..native.language import Bytes, Ints, Vector, Words, inline, native, sizeof, stack
from ..native.memory import allocate_zeroed
from ..native.vectors import at_least, equal, load, mask, splat, store
from ..routines.interning import intern
from ..routines.letters import CASED_END, folded
from ..routines.text import decode, letter_before, short_word, width
from .characters import (
    COMBINING_CLASS,
    COMPOSES,
    INVISIBLE,
    LONGEST_DECOMPOSITION,
    MARK,
    TAKES_ACCENTS,
    decompose,
    traits_of,
)
from .flags import ACCENTS, CASE, FOLDING, NORMALISING, TYPOGRAPHY, read_flags
from .folded import Change, Folded, Growable, add_change, reopen, reserve
from .normalising import fold_letter

_SPACE = 0x20
_SLACK = 40  # bytes beyond the text, for a store of a whole vector
_TERM = FOLDING + 1  # `ctx.foldings` has a place for the document under each choice of flags, and then this one

# An entry of `known_letters` is 0, or the folded letter's UTF-8 with its size from bit 32 on and these bits.
_CHANGE, _SEAM, _STEADY_MARK = 1 << 40, 1 << 41, 1 << 42


@Lazy
def known_letters() -> NDArray[np.int64]:
    """A table for each choice of flags. Threads may race to fill an entry, since all write the same word."""
    return np.zeros((FOLDING + 1) * CASED_END, np.int64)


@native
def folded_document(ctx: Context, flags: int) -> Folded:
    it = _slot(ctx, flags & FOLDING)
    if not it.lo:
        _fold(ctx, it, ctx.lo, ctx.hi, flags & FOLDING)
    return it


@native
def fold_briefly(ctx: Context, lo: int, hi: int, flags: int) -> tuple[int, int]:
    """The folded text, which lasts until the next call."""
    it = _slot(ctx, _TERM)
    _fold(ctx, it, lo, hi, flags & FOLDING)
    return it.lo, it.hi


@native
def fold(ctx: Context, lo: int, hi: int, flags_lo: int, flags_hi: int) -> tuple[int, int]:
    """Null if there is an unknown flag."""
    flags = read_flags(flags_lo, flags_hi)
    if flags < 0:
        return 0, 0
    lo, hi = fold_briefly(ctx, lo, hi, flags)
    return intern(ctx, lo, hi)


@inline
def _slot(ctx: Context, place: int) -> Folded:
    if not ctx.foldings:
        ctx.foldings = allocate_zeroed(ctx, 8 * (_TERM + 1))
    slots = Words(ctx.foldings)
    if not slots[place]:
        it = Folded(allocate_zeroed(ctx, sizeof(Folded) + 2 * sizeof(Growable)))
        it.changes = Growable(it.address + sizeof(Folded))
        it.codes = Growable(it.changes.address + sizeof(Growable))
        slots[place] = it.address
    return Folded(slots[place])


@native
def _fold(ctx: Context, it: Folded, at: int, hi: int, flags: int) -> None:
    it.flags, it.hi, it.changes.hi = flags, it.lo, it.changes.lo
    add_change(ctx, it, 0, 0, at, at, 0)
    reserve(ctx, it, hi - at + _SLACK)
    readable = ctx.batch_hi if ctx.batch_lo <= at and hi <= ctx.batch_hi else hi
    case_bit, plain_spaces, out = 0x20 if flags & CASE else 0, flags & TYPOGRAPHY != 0, it.hi
    while at < hi:
        spend(ctx, 4)
        byte = peek(at)
        is_space = plain_spaces & _is_ascii_space(byte)
        if byte >= 0x80:
            it.hi = out
            at = _fold_wide(ctx, it, at, hi)
            out = it.hi
        elif rarely(is_space & (out > it.lo) & (peek(out - (out > it.lo)) == _SPACE)):
            while at < hi and _is_ascii_space(peek(at)):
                at += 1
            change = reopen(ctx, it, out - 1 - it.lo)
            change.stop, change.source_hi = out - it.lo, at
        elif readable - at >= 32:
            text = load(at)
            unusual = mask(text)
            text |= at_least(splat(25), text - splat(0x41)) & splat(case_bit)
            if plain_spaces:
                spaces = _ascii_spaces(text)
                text ^= spaces & (text ^ splat(_SPACE))
                unusual |= mask(spaces) & mask(spaces) << 1
            store(out, text)
            size = min(trailing_zeros(unusual | 1 << 32), hi - at)
            at, out = at + size, out + size
        else:
            Bytes(out)[0] = select(is_space, _SPACE, byte | below(byte - 0x41, 26) * case_bit)
            at, out = at + 1, out + 1
    it.hi, it.last_used = out, Change(it.changes.lo)


@inline
def _is_ascii_space(byte: int) -> bool:
    return below(byte - 9, 5) | (byte == _SPACE)


@inline
def _ascii_spaces(text: Vector) -> Vector:
    return at_least(splat(4), text - splat(9)) | equal(text, splat(_SPACE))


@native
def _fold_wide(ctx: Context, it: Folded, at: int, hi: int) -> int:
    """Fold up to the next ASCII letter, and leave room for the rest of the text as if it kept its size."""
    known = Words(fetch(ctx, known_letters) + 8 * CASED_END * it.flags)
    while at < hi and peek(at) >= 0x80:
        spend(ctx, 2)
        code, following = decode(at), at + width(peek(at))
        entry = known[code] if code < CASED_END else 0
        if rarely((entry == 0) | (entry & _STEADY_MARK != 0)) and not (entry and _stays(ctx, it, code)):
            following = _learn(ctx, it, known, at, hi)
            reserve(ctx, it, hi - following + _SLACK)
        else:
            Words(it.hi)[0] = entry
            size = entry >> 32 & 7
            it.hi += size
            if entry & _CHANGE:
                add_change(ctx, it, it.hi - size - it.lo, it.hi - it.lo, at, following, entry & _SEAM)
                reserve(ctx, it, hi - following + _SLACK)
        at = following
    return at


@inline
def _stays(ctx: Context, it: Folded, mark: int) -> bool:
    """Whether a mark that never composes may simply follow the letter before it, as most in Thai do."""
    if it.hi == it.lo:
        return False
    before, own_class = traits_of(ctx, decode(letter_before(it.hi))), traits_of(ctx, mark) & COMBINING_CLASS
    if it.flags & ACCENTS and before & TAKES_ACCENTS:
        return False
    return own_class == 0 or before & COMBINING_CLASS <= own_class


@native
def _learn(ctx: Context, it: Folded, known: Words, at: int, hi: int) -> int:
    """Fold a letter the slow way, and note the result if it is the same wherever the letter stands."""
    code, start, size = decode(at), it.hi - it.lo, width(peek(at))
    if it.flags & NORMALISING:
        end = fold_letter(ctx, it, at, hi)
    else:
        end = at + size
        Words(it.hi)[0] = folded(ctx, at) if it.flags & CASE else short_word(at, size)
        it.hi += width(peek(it.hi))
        add_change(ctx, it, start, it.hi - it.lo, at, end, 0)
    change, new_size = Change(it.changes.hi - sizeof(Change)), it.hi - it.lo - start
    entry = 0
    if it.flags & NORMALISING and traits_of(ctx, code) & MARK:
        if not traits_of(ctx, code) & (COMPOSES | INVISIBLE) and _is_whole(ctx, it, code):
            entry = short_word(at, size) | size << 32 | _STEADY_MARK
    elif change.source_lo == at and new_size and new_size == width(peek(it.lo + start)):
        letter = decode(it.lo + start)
        if not it.flags & NORMALISING or letter != _SPACE and not traits_of(ctx, letter) & (MARK | COMPOSES):
            entry = short_word(it.lo + start, new_size) | new_size << 32
            if change.is_seam or new_size != size:
                entry |= _CHANGE | select(change.is_seam != 0, _SEAM, 0)
            else:
                it.changes.hi = change.address
    if entry and code < CASED_END:
        known[code] = entry
    return end


@inline
def _is_whole(ctx: Context, it: Folded, code: int) -> bool:
    parts = Ints(stack(4 * LONGEST_DECOMPOSITION))
    return decompose(ctx, code, it.flags & TYPOGRAPHY != 0, parts) == 1 and parts[0] == code
