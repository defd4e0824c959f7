"""Look-behinds for the backtracker, which steps back and runs them forwards, and so must know their length."""

from __future__ import annotations

import itertools
import math
from dataclasses import replace

from ..nfa.terms import Alt, Atomic, LookAround, Loop, Seq, Term, extent, parts, seq, walk

MOST_SPELLINGS = 16  # terms of one length each; a look-behind that needs more is left to the automaton


def can_backtrack(term: Term) -> bool:
    return all(_spellings(part.body) for part in walk(term) if isinstance(part, LookAround) and part.behind)


def split_behinds(term: Term) -> Term:
    """Rewrite a look-behind whose matches differ in length as a choice among look-behinds of one length each."""
    if not any(isinstance(part, LookAround) and part.behind for part in walk(term)):
        return term
    if isinstance(term, Seq | Alt):
        return type(term)(tuple(map(split_behinds, parts(term))))
    assert isinstance(term, Loop | LookAround | Atomic)
    if not isinstance(term, LookAround) or not term.behind or _has_one_length(term.body):
        return replace(term, body=split_behinds(term.body))
    options = (LookAround(split_behinds(it), behind=True, positive=True) for it in _spellings(term.body))
    return LookAround(Alt(tuple(options)), behind=False, positive=term.positive)


def _has_one_length(term: Term) -> bool:
    least, most = extent(term)
    return least == most


def _spellings(term: Term) -> list[Term]:
    """Terms of one length each that together match what this one does. There are none if it would take too many."""
    match term:
        case _ if _has_one_length(term):
            return [term]
        case Alt() if all(options := list(map(_spellings, term.options))):
            return list(itertools.chain(*options))
        case Seq() if math.prod(map(len, items := list(map(_spellings, term.items)))) <= MOST_SPELLINGS:
            return list(map(seq, itertools.product(*items)))
        case Loop(most=int(most)) if most <= MOST_SPELLINGS and (once := _spellings(term.body)):
            rounds = (Seq((Alt(tuple(once)),) * count) for count in range(term.least, most + 1))
            return found if len(found := _spellings(Alt(tuple(rounds)))) <= MOST_SPELLINGS else []
    return []
