"""Chooses the engines for one use of a pattern, and builds their tables."""

from __future__ import annotations

from functools import partial
from typing import Any

from ..native.libraries import locate
from ..native.machine import LOCK
from .bytecode import can_backtrack, compile_bytecode
from .engines.backtracking import every_by_backtracking, find_by_backtracking
from .engines.gaps import Gap, start_gaps
from .engines.shapes import list_shapes
from .engines.sieve import Sieve, sift_first
from .engines.sites import fall_back
from .engines.structures import Matcher
from .engines.tokens import list_tokens
from .families import as_shapes, as_tokens, split_at_gap
from .image import Image, assign
from .letters import ANY, Letters
from .prefilter import add_prefilter, take_gate
from .reduction import Reduced
from .terms import AT_END, Alt, Loop, Mark, Peek, Term, Test, has_marks, items_of, mirrored, seq, walk
from .use import Kind, Use

BUFFER_BYTES = 1 << 14  # of the rows that wait for the kernel
FIRST_ROWS = 128


def assemble(image: Image, use: Use, reduced: Reduced) -> Matcher:
    width = 8 * max(reduced.slots, 1)
    matcher = image.new(Matcher, slots=reduced.slots, width=width, most_rows=max(BUFFER_BYTES // width, 8))
    matcher.hand_over = matcher.engine = _address(fall_back)
    # The automaton has an image of its own: this one holds its builder, which must not hold this one in turn.
    matcher.build = image.own(partial(_add_automaton, Image(), matcher, use.kind, reduced.term))
    if use.kind in ("ends", "starts"):
        return assign(matcher, first_rows=8)
    matcher.whole_document = use.whole_document and use.kind != "full"
    # Without captures, one match is often all that is asked.
    matcher.first_rows = min(matcher.most_rows, FIRST_ROWS) if use.wanted else 1
    gate, term = take_gate(reduced.term)
    add_prefilter(image, matcher, gate, term)
    every = use.kind == "every"
    if not matcher.anchored and (tokens := as_tokens(image, term, gate, every=every)) and reduced.slots == 2:
        assign(matcher, engine=_address(list_tokens), special=tokens)
    elif every and not gate and (shapes := as_shapes(image, term, reduced.slots)):
        assign(matcher, engine=_address(list_shapes), special=shapes, first_rows=matcher.most_rows)
    elif can_backtrack(term):
        matcher.clears = sum(isinstance(item, Mark) and item.sure for item in items_of(term)) < reduced.slots
        if every:
            _add_every(image, matcher, _settle_tail(term))
        else:
            matcher.entry, matcher.again = compile_bytecode(image, matcher, term)
            matcher.engine = _address(find_by_backtracking)
    return matcher


def _add_every(image: Image, matcher: Matcher, term: Term) -> None:
    matcher.distinct = _is_distinct(term)
    if matcher.distinct and (split := split_at_gap(term)):
        term, letters, tail = split
        mark = items_of(tail)[0]
        assert isinstance(mark, Mark)
        entry, _ = compile_bytecode(image, matcher, seq([Loop(letters, 0, None, lazy=True), tail]))
        gap = image.new(Gap, letters=image.letter_set(letters), tail=entry, slot=mark.slot)
        assign(matcher, special=gap, engine=_address(start_gaps))
    else:
        matcher.engine = _address(every_by_backtracking)
    matcher.entry, _ = compile_bytecode(image, matcher, term)


def join_sieve(matcher: Matcher, sieve: Sieve, word: int, bit: int) -> None:
    assign(matcher, sieve=sieve, sieve_word=word, sieve_bit=bit, sifted_engine=matcher.engine)
    assign(matcher, engine=_address(sift_first), whole_document=False)


def _is_distinct(term: Term) -> bool:
    """Whether the row tells which way the backtracker went: there are no options, and marks part the runs."""
    free, marked = 0, False  # the runs of varying length since the last mark; whether there was one
    for item in items_of(term):
        if isinstance(item, Mark):
            free, marked = 0, True
        elif isinstance(item, Loop) and isinstance(item.body, Letters):
            free += item.least != item.most and not item.whole
        elif not isinstance(item, Letters | Test | Peek):
            return False
        if free > 1 or free and not marked:
            return False
    return free == 0


def _address(routine: Any) -> int:
    return locate(routine.symbol)


def _settle_tail(term: Term) -> Term:
    """After the last mark, one way to match is enough."""
    items = items_of(term)
    count = max((index + 1 for index, item in enumerate(items) if has_marks(item)), default=0)
    tail = seq(items[count:])
    if any(isinstance(part, Alt) or isinstance(part, Loop) and part.least != part.most for part in walk(tail)):
        return seq([*items[:count], Peek(tail, behind=False, positive=True)])
    return term


def _add_automaton(image: Image, matcher: Matcher, kind: Kind, term: Term) -> None:
    """Native code calls this when it first needs the automaton, which for most patterns is never."""
    from .engines.affixes import list_affixes
    from .engines.enumerating import enumerate_rows, every_by_automaton
    from .engines.walking import find_by_automaton, walk_matches
    from .nfa import build_nfa

    routines: tuple[Any, Any] = (find_by_automaton, walk_matches)
    if kind == "every":
        term, routines = seq([Loop(ANY, 0, None), term]), (every_by_automaton, enumerate_rows)
    elif kind in ("ends", "starts"):
        term, routines = seq([mirrored(term) if kind == "ends" else term, AT_END]), (list_affixes, list_affixes)
    with LOCK:
        if not matcher.fallback:
            matcher.automaton = build_nfa(image, term, mirror=kind == "ends").address
            matcher.continuation = _address(routines[1])
            matcher.fallback = _address(routines[0])  # last, as other threads go by it
