"""One pass over a text that tells which of many regexes can match in it. `literals.py` builds its tables."""

from __future__ import annotations

from ...native.context import Context, spend
from ...native.intrinsics import peek64, rarely, trailing_zeros
from ...native.language import Bytes, Ints, Struct, Words, inline, native, sizeof
from ...native.memory import keep
from ...routines.text import short_word
from .candidates import FOLD, GRAM_SPREAD

GRAM_SIZES = (3, 4, 8)  # a gram is hashed by as many of its bytes as the greatest of these that it has
CLAUSE_END, NEEDS_END = -1, -2
FEW_REGEXES, LONG_TEXT = 20, 1024  # on a long text, a vector search for each of a few regexes is quicker than the pass
STRETCH = 1 << 14


class Gram(Struct):
    next: Gram  # with the same hash
    value: int
    mask: int
    number: int
    members: Ints  # the regexes that it makes candidates
    count: int


class LiteralSet(Struct):
    count: int  # of regexes
    gram_count: int
    words: int  # of a bit for each regex
    shift: int  # of a hash
    sieve: Bytes  # by the hash of four bytes or of eight: a bit for each of GRAM_SIZES that some gram there has
    heads: Ints  # by a gram's hash: one more than the number of the first such gram, or 0
    grams: int
    always: Words  # the regexes that need no literal
    needs: Ints  # the numbers of the grams in each regex's other clauses
    need_starts: Ints


class Scanned(Struct):
    """What one context found in the last text."""

    serial: int
    lo: int
    hi: int
    stamp: int
    is_sieved: int  # if not, every regex is a candidate
    candidates: Words
    stamps: Words  # for each gram, that of the last text that had it


@native
def next_candidate(ctx: Context, literals: LiteralSet, cell: Words, lo: int, hi: int, first: int, stop: int) -> int:
    """The first regex from `first` on that may match in the text, or `stop`. `cell` is a lasting word."""
    scanned = Scanned(cell[0])
    if not scanned or scanned.lo != lo or scanned.hi != hi or scanned.serial != ctx.serial:
        scanned = _scan(ctx, literals, cell, lo, hi)
    if not scanned.is_sieved:
        return min(first, stop)
    while first < stop:
        bits = scanned.candidates[first >> 6] & -1 << (first & 63)
        if bits == 0:
            first = (first | 63) + 1
            continue
        first = (first & -64) + trailing_zeros(bits)
        if first < stop and _has_needs(literals, scanned, first):
            return first
        first += 1
    return stop


@inline
def _has_needs(literals: LiteralSet, scanned: Scanned, member: int) -> bool:
    place, found = literals.need_starts[member], False
    while literals.needs[place] != NEEDS_END:
        if literals.needs[place] != CLAUSE_END:
            found |= scanned.stamps[literals.needs[place]] == scanned.stamp
        elif found:
            found = False
        else:
            return False
        place += 1
    return True


@native
def _scan(ctx: Context, literals: LiteralSet, cell: Words, at: int, hi: int) -> Scanned:
    if rarely(cell[0] == 0):
        cell[0] = keep(ctx, sizeof(Scanned) + 8 * (literals.words + literals.gram_count))
        Scanned(cell[0]).candidates = Words(cell[0] + sizeof(Scanned))
        Scanned(cell[0]).stamps = Words(cell[0] + sizeof(Scanned) + 8 * literals.words)
    scanned, sieve, shift = Scanned(cell[0]), literals.sieve, literals.shift
    scanned.serial, scanned.lo, scanned.hi, scanned.stamp = ctx.serial, at, hi, scanned.stamp + 1
    scanned.is_sieved = int(literals.count >= FEW_REGEXES or hi - at < LONG_TEXT)
    if not scanned.is_sieved:
        return scanned
    for word in range(literals.words):
        scanned.candidates[word] = literals.always[word]
    # It may read on into the batch's next text. A gram that it finds there only makes a needless candidate.
    readable = ctx.batch_hi if ctx.batch_lo <= at and hi <= ctx.batch_hi else hi
    while at < min(hi - 2, readable - 10):
        stop = min(min(hi - 2, readable - 10), at + STRETCH)
        spend(ctx, (stop - at) >> 1)
        while at < stop:
            first, second = _sift(sieve, shift, peek64(at)), _sift(sieve, shift, peek64(at + 1))
            third, fourth = _sift(sieve, shift, peek64(at + 2)), _sift(sieve, shift, peek64(at + 3))
            sizes = first | second << 8 | third << 16 | fourth << 24
            while rarely(sizes != 0):
                bit = trailing_zeros(sizes)
                _compare(ctx, literals, scanned, peek64(at + (bit >> 3)), bit & 7)
                sizes &= sizes - 1
            at += 4
    for place in range(at, hi - 2):
        text = short_word(place, min(hi - place, 8))
        for kind in range(3):
            if _sift(sieve, shift, text) >> kind & 1:
                _compare(ctx, literals, scanned, text, kind)
    return scanned


@inline
def _sift(sieve: Bytes, shift: int, text: int) -> int:
    return sieve[_hash((text | FOLD) & 0xFFFF_FFFF, shift)] | sieve[_hash(text | FOLD, shift)]


@inline
def _hash(key: int, shift: int) -> int:
    return key * GRAM_SPREAD >> shift


@inline
def _compare(ctx: Context, literals: LiteralSet, scanned: Scanned, text: int, kind: int) -> None:
    """Note the grams that stand at the start of these eight bytes, among those of one of GRAM_SIZES."""
    text |= FOLD
    head = literals.heads[_hash(text if kind == 2 else text & (1 << 24 + 8 * kind) - 1, literals.shift)]
    gram = Gram(literals.grams + (head - 1) * sizeof(Gram) if head else 0)
    while gram:
        spend(ctx, 1)
        if text & gram.mask == gram.value and scanned.stamps[gram.number] != scanned.stamp:
            scanned.stamps[gram.number] = scanned.stamp
            for place in range(gram.count):
                scanned.candidates[gram.members[place] >> 6] |= 1 << (gram.members[place] & 63)
        gram = gram.next
