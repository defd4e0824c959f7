"""Chooses the engines for one use of a pattern, and builds their tables.

The engines that only some patterns need are imported when one does, as start-up counts.
"""

from __future__ import annotations

from typing import Any

from ..native.code import Compiled
from ..native.libraries import locate
from ..native.machine import LOCK
from .engines.backtracking import find_by_backtracking
from .engines.bytecode import can_backtrack, compile_bytecode
from .engines.tokens import Tokens, list_tokens
from .image import Image, assign
from .letters import ANY, Letters, is_subset
from .nfa.reduction import reduce_use
from .nfa.terms import AT_END, BEFORE, BOTH, CaptureSlot, Loop, Term, Test, has_references, items_of, mirrored, seq
from .prefilter.probes import add_prefilter, take_look_behind
from .sites import fall_back, give_up
from .structures import UNBOUNDED, Matcher
from .use import Use

BUFFER_BYTES = 1 << 14  # of the rows that wait for the kernel
FIRST_ROWS = 128
HOT = 1_000_000  # steps, or a few milliseconds


class Assembly:
    """Builds the `Matcher` for one use of a pattern.

    Building an engine costs time, and many patterns never meet a text that needs theirs. So native code calls
    `add_engine` or `add_automaton` when it first finds that part missing.
    """

    def __init__(self, image: Image, use: Use, *, sieved: bool = False) -> None:
        """`sieved` says that it runs only on the texts that have its literals."""
        self.image, self.use, self.sieved = image, use, sieved
        self.reduced = reduced = reduce_use(use)
        self._compiled: list[Compiled] = []
        width = 8 * max(reduced.slots, 1)
        self.matcher = image.new(
            Matcher, slots=reduced.slots, hot=HOT, width=width, most_rows=max(BUFFER_BYTES // width, 8)
        )
        # Without captures, one match is often all that is asked.
        self.matcher.first_rows = min(self.matcher.most_rows, FIRST_ROWS) if use.wanted else 1

    def add_engine(self) -> None:
        with LOCK:
            if not self.matcher.engine:
                self.matcher.hand_over = address(fall_back)
                self.matcher.engine = address(self._choose_engine())  # set last, as other threads take it to mean ready

    def add_automaton(self) -> None:
        """Build the linear-time automaton, to which the quicker engines hand over when they run out of budget."""
        from .nfa.layout import build_nfa

        term, kind = self.reduced.term, self.use.kind
        if kind == "every":
            from .dfa.enumerating import enumerate_rows, every_by_automaton

            term, first, then = seq([Loop(ANY, 0, None), term]), every_by_automaton, enumerate_rows
        elif kind in ("ends", "starts"):
            from .dfa.affixes import list_affixes

            term, first, then = seq([mirrored(term) if kind == "ends" else term, AT_END]), list_affixes, list_affixes
        else:
            from .dfa.walking import find_by_automaton, walk_matches

            first, then = find_by_automaton, walk_matches
        with LOCK:
            if not self.matcher.fallback:
                assign(self.matcher, automaton=build_nfa(self.image, term, mirror=kind == "ends"))
                assign(self.matcher, continuation=address(then), fallback=address(first))

    def add_code(self, *, everything: bool = False) -> None:
        """Compile the backtracker's instructions. Other threads may still be in an earlier version, so that is kept."""
        from .engines.compiling import compile_matcher

        with LOCK:
            self._compiled.append(compile_matcher(self.image, self.matcher, everything=everything))
            assign(self.matcher, hot=4 * self.matcher.hot, engine=self._compiled[-1].addresses["find"])

    def _choose_engine(self) -> object:
        image, use, matcher = self.image, self.use, self.matcher
        if use.kind in ("ends", "starts"):
            matcher.first_rows = 8
            return fall_back
        matcher.whole_document = use.whole_document and use.kind != "full" and not self.sieved
        look_behind, term = take_look_behind(self.reduced.term)
        add_prefilter(image, matcher, look_behind, term)
        every = use.kind == "every"
        if (
            not matcher.anchored
            and matcher.slots == 2
            and (tokens := _as_tokens(image, term, look_behind, every=every))
        ):
            matcher.special = tokens.address
            return list_tokens
        if not can_backtrack(term):
            return fall_back
        matcher.clears = sum(isinstance(item, CaptureSlot) and item.sure for item in items_of(term)) < matcher.slots
        if every:
            from .engines.every import choose_for_every

            return choose_for_every(image, matcher, look_behind, term, use.pairing, self.reduced.columns)
        matcher.entry, matcher.again = compile_bytecode(image, matcher, term)
        if has_references(term):
            matcher.hand_over = address(give_up)
        return find_by_backtracking


def address(routine: Any) -> int:
    return locate(routine.symbol)


def _as_tokens(image: Image, term: Term, look_behind: Letters | None, *, every: bool) -> Tokens | None:
    """The tables for `list_tokens`, if each match is a whole run of one set with a capture slot at both ends."""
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
    if every or run.most is not None:
        if not (starts_whole and ends_whole):
            return None
    elif run.lazy and not ends_whole:
        return None
    tokens = image.new(Tokens, letters=image.letter_set(letters), least=least, most=run.most or UNBOUNDED)
    if look_behind and look_behind != letters:
        tokens.look_behind = image.letter_set(look_behind)
    if test and test.letters != letters:
        assign(tokens, test=image.letter_set(test.letters), cases=test.cases)
    return tokens
