"""Puts a quick look-ahead before a choice whose options start alike, so that the backtracker needn't try each.

Each form of an IPv6 address has a colon among its first five letters, so their choice gets `(?=[^:]{0,4}:)`.
"""

from __future__ import annotations

from dataclasses import replace

from ..letters import Letters, letters_of, union
from ..nfa.terms import Alt, Atomic, LookAround, Loop, Seq, Term, extent, first_letters, seq, walk

FEWEST = 4  # options that can start with the same byte
FARTHEST = 8  # letters before the one that is looked for


def with_guards(term: Term) -> Term:
    match term:
        case Seq():
            return seq(it if isinstance(it, Letters) else with_guards(it) for it in term.items)
        case Alt() if guard := _guard(term):
            return seq([guard, term])
        case Alt():
            return Alt(tuple(map(with_guards, term.options)))
        case Loop() | Atomic() if not isinstance(term.body, Letters):
            return replace(term, body=with_guards(term.body))
    return term


def _guard(choice: Alt) -> LookAround | None:
    if len(choice.options) < FEWEST:
        return None
    firsts = [union(it.first_bytes for it in first_letters(option)[0]) for option in choice.options]
    if sum(first.bit_count() for first in firsts) < (FEWEST - 1) * union(firsts).bit_count():
        return None
    for letter in dict.fromkeys(it for it in walk(choice.options[0]) if isinstance(it, Letters) and it.size == 1):
        if (before := _before(choice, letter)) is not None and 0 < before <= FARTHEST:
            others = Loop(letters_of(~letter.chars), 0, before)
            return LookAround(Seq((others, letter)), behind=False, positive=True)
    return None


def _before(term: Term, letter: Letters) -> int | None:
    """If every match has the letter: at most how many others come before it."""
    match term:
        case Seq():
            passed = 0
            for item in term.items:
                if (before := _before(item, letter)) is not None:
                    return passed + before
                if (most := extent(item)[1]) is None:
                    break
                passed += most
        case Alt():
            bounds = [_before(option, letter) for option in term.options]
            return None if None in bounds else max(filter(None, bounds), default=0)
        case Loop(least=0):
            return None
        case Loop() | Atomic():
            return _before(term.body, letter)
    return 0 if term == letter else None
