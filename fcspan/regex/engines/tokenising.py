"""Builds the tables of the engine in `tokens.py`."""

from __future__ import annotations

from ..image import Image, address, assign
from ..letters import Letters, is_subset
from ..nfa.terms import BEFORE, BOTH, CaptureSlot, Loop, Term, Test, items_of
from ..structures import UNBOUNDED
from .tokens import Tokens, cut_run


def as_tokens(image: Image, term: Term, look_behind: Letters | None, *, every: bool) -> Tokens | None:
    """The tables for `list_tokens`, if each match is a run of one set with a capture slot at both ends."""
    items = items_of(term)
    core = [item for item in items if not isinstance(item, Test)]
    tests = [item for item in items[2:] if isinstance(item, Test)]
    match core:
        case [CaptureSlot(0, True), Loop(Letters() as letters, least) as run, CaptureSlot(1, True)] if (
            least and items[1] is run
        ):
            test = tests[0] if tests else None
        case _:
            return None
    starts_whole = look_behind is not None and is_subset(letters, look_behind)
    ends_whole = run.whole or test is not None and is_subset(letters, test.letters) and not test.cases & BOTH
    if len(tests) > 1 or look_behind and not starts_whole or test and not (ends_whole and test.cases & BEFORE):
        return None
    cuts = not (every or run.lazy or look_behind or test) and run.most is not None
    if every or run.most is not None and not cuts:
        if not (starts_whole and ends_whole):
            return None
    elif run.lazy and not ends_whole:
        return None
    tokens = image.new(Tokens, letters=image.letter_set(letters), least=least, most=run.most or UNBOUNDED)
    tokens.cut_run = address(cut_run) if cuts else 0
    if look_behind and look_behind != letters:
        tokens.look_behind = image.letter_set(look_behind)
    if test and test.letters != letters:
        assign(tokens, test=image.letter_set(test.letters), cases=test.cases)
    return tokens
