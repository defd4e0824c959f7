"""Builds the sieve of a kernel with many regexes."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import groupby
from math import prod

from ..native.language import sizeof
from .engines.sieve import BITS, HASH_BITS, Gram, sift
from .engines.structures import Sieve
from .frequencies import chance_of
from .grams import Grams, beginnings, folded, gram_hash
from .image import Image, assign
from .letters import Letters
from .terms import Alt, Term, items_of

__all__ = ["BITS", "build_sieve", "choose_grams", "sift"]

SHORTEST, LONGEST = 4, 8
MOST_GRAMS = 32  # of one regex
MOST_PLACES = 64  # how many of its items they may start at


def choose_grams(terms: Sequence[Term]) -> dict[int, Grams]:
    """For each term that has some, grams that are rare in text and that few of the others share."""
    options = [list(_options(term)) for term in terms]
    sharing = Counter(gram for its in options for gram in frozenset().union(*its))
    crowding = Counter(head for its in options for head in {gram[:SHORTEST] for grams in its for gram in grams})

    @cache
    def cost(grams: Grams) -> tuple[int, int, int, float]:
        shortest, crowd = min(6, *map(len, grams)), max(crowding[gram[:SHORTEST]] for gram in grams)
        chance = sum(prod(chance_of(1 << byte) for byte in gram[:SHORTEST]) for gram in grams)
        return max(sharing[gram] for gram in grams), -shortest, crowd, chance

    return {index: min(its, key=cost) for index, its in enumerate(options) if its}


def _options(term: Term) -> Iterator[Grams]:
    """Those in the term's plain text, or else those that some of its items begin with."""
    items = items_of(term)[:MOST_PLACES]
    spellings = [folded(item) if isinstance(item, Letters) else () for item in items]
    plain = (run for single, run in groupby(spellings, lambda its: len(its) == 1) if single)
    texts = [text for run in plain if len(text := b"".join(its[0] for its in run)) >= SHORTEST]
    for text in texts:
        yield from (frozenset([text[start : start + LONGEST]]) for start in range(len(text) - SHORTEST + 1))
    for start, item in enumerate(items):
        if isinstance(item, Alt) or len(spellings[start]) > 1 or spellings[start] and not texts:
            grams = beginnings(items[start:], LONGEST, MOST_GRAMS)
            if 0 < len(grams) <= MOST_GRAMS and min(map(len, grams)) >= SHORTEST:
                yield grams


def build_sieve(image: Image, members: Sequence[Grams]) -> Sieve:
    """Member i gets the bit i % BITS of the word i // BITS."""
    listed = [(gram, *divmod(index, BITS)) for index, grams in enumerate(members) for gram in grams]
    table, heads = image.room(len(listed) * sizeof(Gram)), array("i", bytes(4 << HASH_BITS))
    for index, (gram, word, bit) in enumerate(listed):
        slot = gram_hash(gram[:SHORTEST], HASH_BITS)
        record = assign(Gram(table + index * sizeof(Gram)), word=word, bit=1 << bit)
        assign(record, value=int.from_bytes(gram, "little"), mask=(1 << 8 * len(gram)) - 1)
        record.next = Gram(heads[slot] and table + (heads[slot] - 1) * sizeof(Gram))
        heads[slot] = index + 1
    words = -(-len(members) // BITS)
    return image.new(Sieve, heads=image.data(heads.tobytes()), grams=table, words=words)
