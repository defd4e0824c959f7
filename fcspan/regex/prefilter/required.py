"""The literals that every match of a regex contains, as an `and` of `or`s, much as RE2's `FilteredRE2` finds them.

`(?:GET|POST) /\\w+ failed`   needs   ("GET /" or "POST /") and " failed"

Each byte has the bits of FOLD set, so that both cases of an ASCII letter give the same literal.
"""

from __future__ import annotations

from collections.abc import Iterable

from ..letters import Letters
from ..nfa.terms import Alt, Atomic, Loop, Reference, Seq, Term, items_of
from .grams import folded

SHORTEST, LONGEST = 3, 8  # bytes: a shorter literal says too little, and a longer one little more
FEW = 16  # literals that a class of letters may multiply into
MANY = 4096

Clause = frozenset[bytes]  # a match contains one of them
_NOTHING_YET = frozenset([b""])


def required_literals(term: Term) -> list[Clause]:
    clauses, last = _read(items_of(term), _NOTHING_YET)
    return [it for it in dict.fromkeys([*clauses, last]) if it and min(map(len, it)) >= SHORTEST]


def _read(items: Iterable[Term], last: Clause) -> tuple[list[Clause], Clause]:
    """The clauses that end within the items, and the literals that the match so far ends in."""
    clauses: list[Clause] = []
    plain = b""  # follows each of `last`
    for item in items:
        if isinstance(item, Letters) and len(spellings := folded(item)) == 1:
            plain += spellings[0]
            continue
        last, plain = frozenset(it + plain for it in last) if plain else last, b""
        ended, last = _read_item(item, last)
        clauses += ended
    return clauses, frozenset(it + plain for it in last)


def _read_item(item: Term, last: Clause) -> tuple[list[Clause], Clause]:
    match item:
        case Letters() if (spellings := folded(item)) and len(last) * len(spellings) <= FEW:
            return [], frozenset(it + letter for it in last for letter in spellings)
        case Letters():
            return [last], frozenset(folded(item)) or _NOTHING_YET
        case Atomic() | Seq():
            return _read(items_of(item.body if isinstance(item, Atomic) else item), last)
        case Loop() if item.least:
            clauses, once = _read(items_of(item.body), last)
            return [*clauses, once], _NOTHING_YET
        case Loop(most=1) if len(last) * 2 <= FEW:
            clauses, once = _read(items_of(item.body), last)
            return ([last], _NOTHING_YET) if clauses else ([], last | once)
        case Loop() | Reference():
            return [last], _NOTHING_YET
        case Alt():
            shared = last if len(last) <= 2 else _NOTHING_YET
            ways = [_read(items_of(option), shared) for option in item.options]
            ends = frozenset().union(*(it for _, it in ways))
            if len(ends) <= MANY and not any(clauses for clauses, _ in ways):
                return [last] * (shared is not last), ends
            best = (max([*clauses, end], key=_strength) for clauses, end in ways)
            return [last, frozenset().union(*best)], _NOTHING_YET
    return [], last


def _strength(clause: Clause) -> tuple[int, int]:
    return min([LONGEST, *map(len, clause)]), -len(clause)
