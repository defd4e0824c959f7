"""The literal prefilter: one pass over a document that tells, for many regexes at once, which can't match in it.

It hashes the four bytes at each place, and compares the grams with that hash. Each regex has a bit that starts as
"absent", and is cleared when one of its grams is found.
"""

from __future__ import annotations

from ...native.context import Context, spend
from ...native.intrinsics import peek32, peek64, rarely
from ...native.language import Ints, Struct, Words, inline, native, sizeof
from ...routines.text import short_word
from ..structures import LiteralPrefilter
from .candidates import FOLD, GRAM_SPREAD

BITS = 63  # regexes in one word of bits; the top bit stays set, to tell that the document has been scanned
HASH_BITS = 13


class Gram(Struct):
    """Four to eight bytes, with FOLD set. A regex's matches all have one of its grams."""

    next: Gram  # with the same hash
    value: int
    mask: int
    word: int
    bit: int


@native
def scan_literals(ctx: Context, literals: LiteralPrefilter) -> None:
    absent, at, hi = Words(ctx.address + literals.offset), ctx.lo, ctx.hi
    for word in range(literals.words):
        absent[-word] = -1
    heads = literals.heads
    while at + 7 <= hi:
        stop = min(hi - 6, at + (1 << 14))
        spend(ctx, stop - at)
        while at < stop:
            if rarely(_head(heads, at) | _head(heads, at + 1) | _head(heads, at + 2) | _head(heads, at + 3) != 0):
                for place in range(at, at + 4):
                    _compare(ctx, literals, absent, place, hi)
            at += 4
    for place in range(at, hi - 3):
        _compare(ctx, literals, absent, place, hi)


@inline
def _head(heads: Ints, at: int) -> int:
    return heads[(peek32(at) | FOLD & 0xFFFF_FFFF) * GRAM_SPREAD >> (64 - HASH_BITS)]


@inline
def _compare(ctx: Context, literals: LiteralPrefilter, absent: Words, at: int, hi: int) -> None:
    head = _head(literals.heads, at)
    if head:
        text = FOLD | (peek64(at) if at + 8 <= hi else short_word(at, hi - at))
        gram = Gram(literals.grams + (head - 1) * sizeof(Gram))
        while gram:
            absent[-gram.word] &= ~(gram.bit * (text & gram.mask == gram.value))
            gram = gram.next
            spend(ctx, 1)
