"""Chooses the engines for one use of a pattern, and builds their tables."""

from __future__ import annotations

from functools import partial
from typing import Any

from ..native.libraries import locate
from ..native.machine import LOCK
from .bytecode import can_backtrack, compile_bytecode
from .engines.backtracking import every_by_backtracking, find_by_backtracking
from .engines.sites import MOST_ROWS, fall_back
from .engines.structures import Matcher
from .image import Image, assign
from .letters import ANY
from .prefilter import add_prefilter
from .reduction import Reduced
from .terms import AT_END, Alt, Loop, Peek, Term, has_marks, items_of, mirrored, seq, walk
from .use import Kind, Use


def assemble(image: Image, use: Use, reduced: Reduced) -> Matcher:
    matcher = image.new(Matcher, slots=reduced.slots, width=8 * max(reduced.slots, 1))
    matcher.hand_over = matcher.engine = _address(fall_back)
    # The automaton has an image of its own: this one holds its builder, which must not hold this one in turn.
    matcher.build = image.own(partial(_add_automaton, Image(), matcher, use.kind, reduced.term))
    if use.kind in ("ends", "starts"):
        return assign(matcher, first_rows=8)
    matcher.whole_document = use.whole_document and use.kind != "full"
    matcher.first_rows = MOST_ROWS if use.wanted else 1  # without captures, one match is often all that is asked
    term = add_prefilter(image, matcher, reduced.term)
    if can_backtrack(term):
        every = use.kind == "every"
        compile_bytecode(image, matcher, _settle_tail(term) if every else term)
        matcher.engine = _address(every_by_backtracking if every else find_by_backtracking)
    return matcher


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
