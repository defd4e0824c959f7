"""The literal text in patterns: the ways a match can begin, and a sieve for kernels with many regexes.

A gram is a few bytes with FOLD set in each, so that the cases of an ASCII letter come to one.
"""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from math import prod

from ..native.language import sizeof
from .engines.candidates import FOLD, GRAM_SPREAD
from .engines.sieve import BITS, HASH_BITS, Gram, Sieve
from .frequencies import chance_of
from .image import Image, assign
from .letters import Letters
from .terms import Alt, Loop, Seq, Term, items_of

FEW_LETTERS = 4
SIEVE_GRAMS = 32  # of one regex
SIEVE_PLACES = 48  # how many of its items they may start at

Grams = frozenset[bytes]


def beginnings(items: Sequence[Term], size: int, limit: int) -> Grams:
    """Grams of at most `size` bytes, one of which starts each match. If there are too many, they are shorter."""
    done: set[bytes] = set()

    def extend(term: Term, grams: set[bytes]) -> set[bytes]:
        """Gives those that reach the term's end and may grow, and puts the others among the done."""
        match term:
            case Letters() if term.size <= FEW_LETTERS and len(done) + len(grams) <= limit:
                longer = {gram + letter for gram in grams for letter in _folded(term)}
                done.update(gram[:size] for gram in longer if len(gram) >= size)
                return {gram for gram in longer if len(gram) < size}
            case Seq():
                for item in term.items:
                    if not (grams := extend(item, grams)):
                        break
                return grams
            case Alt():
                return set().union(*(extend(option, grams) for option in term.options))
            case Loop():
                once = extend(term.body, grams)
                done.update(() if term.most == 1 else once)
                return (once if term.most == 1 else set()) | (set() if term.least else grams)
            case Letters():
                done.update(grams)
                return set()
        return grams

    return frozenset(extend(Seq(tuple(items)), {b""}) | done)


@lru_cache(maxsize=1024)
def _folded(letters: Letters) -> frozenset[bytes]:
    return frozenset(bytes(byte | FOLD & 0xFF for byte in letter.encode()) for letter in letters.chars)


def gram_hash(gram: bytes, bits: int) -> int:
    return int.from_bytes(gram, "little") * GRAM_SPREAD % (1 << 64) >> (64 - bits)


def choose_grams(terms: Sequence[Term]) -> dict[int, Grams]:
    """For each term that has some, grams that are rare in text and that few of the others share."""
    options = [set(_options(term)) for term in terms]
    sharing = Counter(gram for its in options for gram in {gram for grams in its for gram in grams})
    crowding = Counter(head for its in options for head in {gram[:4] for grams in its for gram in grams})

    def cost(grams: Grams) -> tuple[int, int, int, float]:
        shortest = min(6, *map(len, grams))
        chance = sum(prod(chance_of(1 << byte) for byte in gram) for gram in grams)
        return max(sharing[gram] for gram in grams), -shortest, max(crowding[gram[:4]] for gram in grams), chance

    return {index: min(its, key=cost) for index, its in enumerate(options) if its}


def _options(term: Term) -> Iterator[Grams]:
    items = items_of(term)
    starts = (i for i, item in enumerate(items) if isinstance(item, Alt) or isinstance(item, Letters))
    for _, start in zip(range(SIEVE_PLACES), starts, strict=False):
        grams = beginnings(items[start : start + 16], 8, SIEVE_GRAMS)
        if 0 < len(grams) <= SIEVE_GRAMS and min(map(len, grams)) >= 4:
            yield grams


def build_sieve(image: Image, members: Sequence[Grams], offset: int) -> Sieve:
    """Member i gets the bit i % BITS of the word i // BITS."""
    listed = [(gram, *divmod(index, BITS)) for index, grams in enumerate(members) for gram in grams]
    table, heads = image.room(len(listed) * sizeof(Gram)), array("i", bytes(4 << HASH_BITS))
    for index, (gram, word, bit) in enumerate(listed):
        slot = gram_hash(gram[:4], HASH_BITS)
        record = assign(Gram(table + index * sizeof(Gram)), word=word, bit=1 << bit)
        assign(record, value=int.from_bytes(gram, "little"), mask=(1 << 8 * len(gram)) - 1)
        record.next = Gram(heads[slot] and table + (heads[slot] - 1) * sizeof(Gram))
        heads[slot] = index + 1
    words = -(-len(members) // BITS)
    return image.new(Sieve, heads=image.data(heads.tobytes()), grams=table, words=words, offset=offset)
