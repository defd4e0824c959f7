"""One pass over a text that tells which of many regexes can match in it. `literals.py` builds its tables.

A block of text is sifted, its hits are listed, and they are compared, each in a loop of its own. Those loops have
few branches, since the processor can't guess where a gram stands.
"""

from __future__ import annotations

from ...native.context import Context, spend
from ...native.intrinsics import peek64, rarely, select, trailing_zeros
from ...native.language import Bytes, Ints, Struct, Words, inline, native, sizeof, stack
from ...native.memory import keep
from ...native.vectors import equal, load, mask, splat
from ...routines.text import short_word
from .candidates import FOLD, GRAM_SPREAD

GRAM_SIZES = (3, 4, 8)  # a gram is hashed by as many of its bytes as the greatest of these that it has
CLAUSE_END, NEEDS_END = -1, -2
FEW_REGEXES, LONG_TEXT = 20, 1024  # on a long text, a vector search for each of a few regexes is quicker than the pass
BLOCK = 256  # bytes


class Gram(Struct):
    next: Gram  # with the same hash
    value: int
    mask: int
    number: int
    members: Ints  # the regexes that it makes candidates
    count: int


class Hit(Struct):
    """Eight bytes of the text that passed the sieve, and a gram that they may start with."""

    text: int
    gram: Gram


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
    sizes, hits = Bytes(stack(BLOCK + 64)), stack(3 * BLOCK * sizeof(Hit))
    while at < hi - 2:
        count = min(hi - 2 - at, BLOCK)
        spend(ctx, count >> 1)
        if rarely(at + count + 10 > readable):
            top = _sift_end(literals, at, count, hi, hits)
        else:
            for place in range(0, count, 4):
                sizes[place] = _sift(sieve, shift, peek64(at + place))
                sizes[place + 1] = _sift(sieve, shift, peek64(at + place + 1))
                sizes[place + 2] = _sift(sieve, shift, peek64(at + place + 2))
                sizes[place + 3] = _sift(sieve, shift, peek64(at + place + 3))
            top = _gather(literals, at, count, sizes, hits)
        while top > hits:
            top = _compare(ctx, scanned, hits, top)
        at += count
    return scanned


@inline
def _gather(literals: LiteralSet, at: int, count: int, sizes: Bytes, top: int) -> int:
    """List a hit for each bit of `sizes`."""
    for first in range(0, count, 64):
        places = ~(_zeros(sizes.address + first) | _zeros(sizes.address + first + 32) << 32)
        places &= -1 >> 64 - min(count - first, 64)
        while places:
            place = first + trailing_zeros(places)
            kinds = sizes[place]
            top = _add_hit(literals, top, peek64(at + place), trailing_zeros(kinds))
            while rarely(kinds & (kinds - 1) != 0):
                kinds &= kinds - 1
                top = _add_hit(literals, top, peek64(at + place), trailing_zeros(kinds))
            places &= places - 1
    return top


@inline
def _zeros(at: int) -> int:
    return mask(equal(load(at), splat(0)))


@native
def _sift_end(literals: LiteralSet, at: int, count: int, hi: int, top: int) -> int:
    """List the hits of a block, and read nothing past `hi`."""
    for place in range(at, at + count):
        text = short_word(place, min(hi - place, 8))
        kinds = _sift(literals.sieve, literals.shift, text)
        while kinds:
            top, kinds = _add_hit(literals, top, text, trailing_zeros(kinds)), kinds & (kinds - 1)
    return top


@inline
def _sift(sieve: Bytes, shift: int, text: int) -> int:
    return sieve[_hash((text | FOLD) & 0xFFFF_FFFF, shift)] | sieve[_hash(text | FOLD, shift)]


@inline
def _hash(key: int, shift: int) -> int:
    return key * GRAM_SPREAD >> shift


@inline
def _add_hit(literals: LiteralSet, top: int, text: int, kind: int) -> int:
    """These eight bytes may start with a gram of one of GRAM_SIZES."""
    text |= FOLD
    head = literals.heads[_hash(text & select(kind == 2, -1, (1 << 24 + 8 * kind) - 1), literals.shift)]
    Hit(top).text, Hit(top).gram = text, Gram(literals.grams + (head - 1) * sizeof(Gram))
    return top + select(head != 0, sizeof(Hit), 0)


@inline
def _compare(ctx: Context, scanned: Scanned, hits: int, top: int) -> int:
    """Note the grams that are really there. The hits with another gram of the same hash stay, for the next round."""
    kept, stamp, stamps = hits, scanned.stamp, scanned.stamps
    spend(ctx, (top - hits) >> 4)
    for hit in range(hits, top, sizeof(Hit)):
        text, gram = Hit(hit).text, Hit(hit).gram
        is_new = (text & gram.mask == gram.value) & (stamps[gram.number] != stamp)
        stamps[gram.number] += (stamp - stamps[gram.number]) * is_new
        for place in range(gram.count * is_new):
            scanned.candidates[gram.members[place] >> 6] |= 1 << (gram.members[place] & 63)
        Hit(kept).text, Hit(kept).gram = text, gram.next
        kept += select(gram.next.address != 0, sizeof(Hit), 0)
    return kept
