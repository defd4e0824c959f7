"""Chooses among the quick engines for `every`, by the form of the term."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...native.libraries import locate
from ..image import Image, assign
from ..letters import Letters, shared
from ..nfa.terms import (
    AFTER,
    NEITHER,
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
from ..structures import Matcher
from ..use import Pairing
from .backtracking import every_by_backtracking
from .bytecode import compile_bytecode
from .gaps import Gap, start_gaps
from .shapes import WINDOW, list_shapes
from .shaping import as_shapes


def choose_for_every(
    image: Image,
    matcher: Matcher,
    look_behind: Letters | None,
    term: Term,
    pairing: Pairing | None,
    columns: Sequence[int],
) -> object:
    """Build an engine's tables, and give its routine. No match starts after a letter of `look_behind`."""
    shapes = None if look_behind else as_shapes(image, term, matcher.slots, pairing, columns)
    # A window of shapes decides only the starts whose longest match fits in it, so long shapes make slow progress.
    if pairing and (not shapes or shapes.longest > WINDOW // 2):
        from .pairing import as_pairs
        from .pairs import start_pairs

        whole = seq([Test(look_behind, NEITHER | AFTER), term]) if look_behind else term
        if pairs := as_pairs(image, whole, matcher.slots, pairing, columns):
            assign(matcher, pairs=assign(pairs, ordinary=locate(_choose_ordinary(image, matcher, term).symbol)))
            return start_pairs
    if shapes:
        assign(matcher, special=shapes, first_rows=matcher.most_rows)
        return list_shapes
    return _choose_ordinary(image, matcher, term)


def _choose_ordinary(image: Image, matcher: Matcher, term: Term) -> Any:
    """The engine that lists all matches of any term."""
    term = _settle_tail(term)
    matcher.distinct = _is_distinct(term)
    if matcher.distinct and (split := _split_at_gap(term)):
        term, letters, slot, tail = split
        entry, _ = compile_bytecode(image, matcher, seq([Loop(letters, 0, None, lazy=True), tail]))
        matcher.special = image.new(Gap, letters=image.letter_set(letters), tail=entry, slot=slot).address
    matcher.entry, _ = compile_bytecode(image, matcher, term)
    return start_gaps if matcher.special else every_by_backtracking


def _settle_tail(term: Term) -> Term:
    """Make what follows the last capture slot a look-ahead, since more ways to match it would only repeat a row."""
    items = items_of(term)
    count = max((index + 1 for index, item in enumerate(items) if has_captures(item)), default=0)
    tail = seq(items[count:])
    if any(isinstance(part, Alt) or isinstance(part, Loop) and part.least != part.most for part in walk(tail)):
        return seq([*items[:count], LookAround(tail, behind=False, positive=True)])
    return term


def _is_distinct(term: Term) -> bool:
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


def _split_at_gap(term: Term) -> tuple[Term, Letters, int, Term] | None:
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
