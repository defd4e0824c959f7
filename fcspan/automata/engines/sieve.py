"""One pass over a document that tells, for many regexes at once, which of them can't match in it."""

from __future__ import annotations

from ...native.context import Context, spend
from ...native.intrinsics import peek32, peek64, rarely
from ...native.language import Ints, Struct, Words, inline, native, sizeof
from ...routines.text import short_word
from .candidates import FOLD, GRAM_SPREAD
from .structures import Sieve

BITS = 63  # the regexes of one word, whose top bit tells that the document has been sifted
HASH_BITS = 13


class Gram(Struct):
    """Four to eight bytes, with FOLD set. A regex's matches all have one of its grams."""

    next: Gram  # with the same hash
    value: int
    mask: int
    word: int
    bit: int


@native
def sift(ctx: Context, sieve: Sieve) -> None:
    absent, at, hi = Words(ctx.address + sieve.offset), ctx.lo, ctx.hi
    for word in range(sieve.words):
        absent[-word] = -1
    heads = sieve.heads
    while at + 7 <= hi:
        stop = min(hi - 6, at + (1 << 14))
        spend(ctx, stop - at)
        while at < stop:
            if rarely(_head(heads, at) | _head(heads, at + 1) | _head(heads, at + 2) | _head(heads, at + 3) != 0):
                for place in range(at, at + 4):
                    _compare(ctx, sieve, absent, place, hi)
            at += 4
    for place in range(at, hi - 3):
        _compare(ctx, sieve, absent, place, hi)


@inline
def _head(heads: Ints, at: int) -> int:
    return heads[(peek32(at) | FOLD & 0xFFFF_FFFF) * GRAM_SPREAD >> (64 - HASH_BITS)]


@inline
def _compare(ctx: Context, sieve: Sieve, absent: Words, at: int, hi: int) -> None:
    head = _head(sieve.heads, at)
    if head:
        text = FOLD | (peek64(at) if at + 8 <= hi else short_word(at, hi - at))
        gram = Gram(sieve.grams + (head - 1) * sizeof(Gram))
        while gram:
            absent[-gram.word] &= ~(gram.bit * (text & gram.mask == gram.value))
            gram = gram.next
            spend(ctx, 1)
