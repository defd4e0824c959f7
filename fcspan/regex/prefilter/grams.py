"""Extracts the literal prefixes of a pattern, for prefilters. `(?:cat|dog)s` gives `cats` and `dogs`.

A gram is such a literal of a few bytes. Each byte has the bits of FOLD set, so that both cases of an ASCII letter give
the same gram.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

from ..letters import Letters
from ..nfa.terms import Alt, Atomic, Loop, Reference, Seq, Term
from .candidates import FOLD, GRAM_SPREAD

FEW_LETTERS = 4

Grams = frozenset[bytes]


def beginnings(items: Sequence[Term], size: int, limit: int) -> Grams:
    """Grams of at most `size` bytes, one of which starts each match. If there are too many, they are shorter."""
    done: set[bytes] = set()

    def extend(term: Term, grams: set[bytes]) -> set[bytes]:
        """Append the term to each gram. Gives those that can still grow, and moves the others to `done`."""
        match term:
            case Letters() if folded(term) and len(done) + len(grams) <= limit:
                longer = {gram + letter for gram in grams for letter in folded(term)}
                done.update(gram[:size] for gram in longer if len(gram) >= size)
                return {gram for gram in longer if len(gram) < size}
            case Seq():
                for item in term.items:
                    if not (grams := extend(item, grams)):
                        break
                return grams
            case Alt():
                return set().union(*(extend(option, grams) for option in term.options))
            case Atomic() | Reference():
                return extend(term.body, grams)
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
def folded(letters: Letters) -> tuple[bytes, ...]:
    """The members as grams; none if there are many."""
    few = letters.chars if letters.size <= FEW_LETTERS else ""
    return tuple({bytes(byte | FOLD & 0xFF for byte in letter.encode()) for letter in few})


def gram_hash(gram: bytes, bits: int) -> int:
    return int.from_bytes(gram, "little") * GRAM_SPREAD % (1 << 64) >> (64 - bits)
