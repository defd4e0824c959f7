"""The forms of a term that the quick engines for `every` depend on."""

from __future__ import annotations

from ..letters import Letters, shared
from ..nfa.terms import (
    Alt,
    CaptureSlot,
    LookAround,
    Loop,
    Term,
    Test,
    first_letters,
    has_captures,
    items_of,
    seq,
    walk,
)


def settle_tail(term: Term) -> Term:
    """Make what follows the last capture slot a look-ahead, since more ways to match it would only repeat a row."""
    items = items_of(term)
    count = max((index + 1 for index, item in enumerate(items) if has_captures(item)), default=0)
    tail = seq(items[count:])
    if any(isinstance(part, Alt) or isinstance(part, Loop) and part.least != part.most for part in walk(tail)):
        return seq([*items[:count], LookAround(tail, behind=False, positive=True)])
    return term


def is_distinct(term: Term) -> bool:
    """Whether each row has only one way to match: there is no `|`, and capture slots separate the varying runs."""
    free, after_slot = 0, False  # the runs of varying length since the last slot; whether there was a slot
    for item in items_of(term):
        if isinstance(item, CaptureSlot):
            free, after_slot = 0, True
        elif isinstance(item, Loop) and isinstance(item.body, Letters):
            free += item.least != item.most and not (item.whole and after_slot)
        elif not isinstance(item, Letters | Test | LookAround):
            return False
        if free > 1 or free and not after_slot:
            return False
    return free == 0


def split_at_gap(term: Term) -> tuple[Term, Letters, int, Term] | None:
    """Split the term at its last unbounded run that may end anywhere: the head, the run's set, its slot, the tail."""
    items = items_of(term)
    for index in reversed(range(1, len(items) - 1)):
        match items[index : index + 2]:
            case (Loop(Letters() as letters, least, None, whole=False), CaptureSlot(slot, True)):
                tail = seq(items[index + 1 :])
                firsts, may_be_empty = first_letters(tail)
                if may_be_empty or any(shared(letters, first) for first in firsts):
                    return seq([*items[:index], *[Loop(letters, least, least)] * (least > 0)]), letters, slot, tail
    return None
