"""Builds the literal prefilter of a kernel with many regexes, which `scanning.py` runs.

For each regex it picks a few grams, short literals of which every match contains one. A document with none of them
can't match, so that regex is never run on it. For `/user (\\w+) failed/` one gram such as `" failed"` is enough.
"""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import groupby
from math import prod

from ...native.language import sizeof
from ..image import Image, assign
from ..letters import Letters
from ..nfa.terms import Alt, Term, items_of
from ..structures import LiteralPrefilter
from .frequencies import chance_of
from .grams import Grams, beginnings, folded, gram_hash
from .scanning import BITS, HASH_BITS, Gram, scan_literals

__all__ = ["BITS", "build_literal_prefilter", "choose_grams", "scan_literals"]

SHORTEST, LONGEST = 4, 8
MOST_GRAMS = 32  # the most grams that may stand for one regex
MOST_PLACES = 64  # grams are sought only in this many of a regex's first items


def choose_grams(terms: Sequence[Term]) -> dict[int, Grams]:
    """For each term that has required literals, the best set of them: rare in text, and in the other terms."""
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
    """The sets of grams that could stand for the term. Every match contains a gram from each set.

    They come from the term's literal text, and from the prefixes of its alternations and small classes.
    """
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


def build_literal_prefilter(image: Image, members: Sequence[Grams]) -> LiteralPrefilter:
    """The hash table of all regexes' grams. Regex i gets bit i % BITS of word i // BITS."""
    listed = [(gram, *divmod(index, BITS)) for index, grams in enumerate(members) for gram in grams]
    table, heads = image.room(len(listed) * sizeof(Gram)), array("i", bytes(4 << HASH_BITS))
    for index, (gram, word, bit) in enumerate(listed):
        slot = gram_hash(gram[:SHORTEST], HASH_BITS)
        record = assign(Gram(table + index * sizeof(Gram)), word=word, bit=1 << bit)
        assign(record, value=int.from_bytes(gram, "little"), mask=(1 << 8 * len(gram)) - 1)
        record.next = Gram(heads[slot] and table + (heads[slot] - 1) * sizeof(Gram))
        heads[slot] = index + 1
    words = -(-len(members) // BITS)
    return image.new(LiteralPrefilter, heads=image.data(heads.tobytes()), grams=table, words=words)
