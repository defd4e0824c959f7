"""Chooses the engines for one use of a pattern, and has their tables built. No other module chooses.

The engines that only some patterns need are imported when one does, as start-up counts.
"""

from __future__ import annotations

import os
from typing import Any, NamedTuple

from ..errors import InputError
from ..native.code import Compiled
from ..native.machine import LOCK
from .engines.backtracking import every_by_backtracking, find_by_backtracking
from .engines.behinds import can_backtrack
from .engines.bytecode import compile_bytecode
from .engines.tokenising import as_tokens
from .engines.tokens import list_tokens
from .image import Image, address, assign
from .letters import ANY, Letters
from .nfa.reduction import is_native, reduce_use
from .nfa.terms import AFTER, AT_END, NEITHER, CaptureSlot, Loop, Term, Test, has_references, items_of, mirrored, seq
from .prefilter.probes import add_prefilter, take_look_behind
from .sites import fall_back, give_up
from .structures import UNBOUNDED, Matcher
from .use import Use

GENERAL_ENGINES = ("backtracking", "compiled", "dfa")  # those that FCSPAN_REGEX_ENGINE can ask for
BUFFER_BYTES = 1 << 14  # of the rows that wait for the kernel
FIRST_ROWS = 128
HOT = 1_000_000  # steps of the backtracker, or a few milliseconds, after which a small pattern is compiled


class Engine(NamedTuple):
    name: str
    routine: Any


_BACKTRACKING, _DFA = "backtracking", Engine("dfa", fall_back)


def engine_name(use: Use) -> str:
    """As `explain` gives it."""
    if not is_native(use):
        return "fallback to the regex package"
    return f"native {Assembly(Image(), use).choose_engine().name}"


def forced_engine() -> str | None:
    name = os.environ.get("FCSPAN_REGEX_ENGINE") or None
    if name not in (None, *GENERAL_ENGINES):
        raise InputError(f"FCSPAN_REGEX_ENGINE is {name!r}; unset it, or set it to {', '.join(GENERAL_ENGINES)}")
    return name


class Assembly:
    """Builds the `Matcher` for one use of a pattern.

    Building an engine costs time, and many patterns never meet a text that needs theirs. So native code calls
    `add_engine`, `add_automaton` or `add_code` when it first wants that part.
    """

    def __init__(self, image: Image, use: Use, *, sieved: bool = False) -> None:
        """`sieved` says that it runs only on the texts that have its literals."""
        self.image, self.use, self.sieved, self.reduced = image, use, sieved, reduce_use(use)
        self._forced, self._compiled = forced_engine(), list[Compiled]()
        width = 8 * max(self.reduced.slots, 1)
        self.matcher = image.new(Matcher, slots=self.reduced.slots, width=width, hot=UNBOUNDED)
        self.matcher.most_rows = max(BUFFER_BYTES // width, 8)
        # Without captures, one match is often all that is asked.
        self.matcher.first_rows = min(self.matcher.most_rows, FIRST_ROWS) if use.wanted else 1

    def add_engine(self) -> None:
        with LOCK:
            if not self.matcher.engine:
                engine = self.choose_engine()
                self.matcher.engine = address(engine.routine)  # set last, as other threads take it to mean ready
                if engine.name == "compiled":
                    self.add_code(everything=True)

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
            assign(self.matcher, hot=min(4 * self.matcher.hot, UNBOUNDED), engine=self._compiled[-1].addresses["find"])

    def choose_engine(self) -> Engine:
        """Build the tables of the engine that starts on a text."""
        image, use, matcher = self.image, self.use, self.matcher
        recalls = has_references(self.reduced.term)
        matcher.hand_over = address(give_up if recalls else fall_back)
        if use.kind in ("ends", "starts"):
            matcher.first_rows = 8
            return _DFA
        matcher.whole_document = use.whole_document and use.kind != "full" and not self.sieved
        look_behind, term = take_look_behind(self.reduced.term)
        add_prefilter(image, matcher, look_behind, term)
        if self._forced == "dfa" and not recalls or not can_backtrack(term):
            return _DFA
        if not (self._forced or matcher.anchored) and matcher.slots == 2:
            if tokens := as_tokens(image, term, look_behind, every=use.kind == "every"):
                matcher.special = tokens.address
                return Engine("runs", list_tokens)
        matcher.clears = sum(isinstance(item, CaptureSlot) and item.sure for item in items_of(term)) < matcher.slots
        if use.kind == "every":
            return self._ordinary_for_every(term) if self._forced else self._for_every(look_behind, term)
        matcher.entry, matcher.again = compile_bytecode(image, matcher, term, remembers=not recalls)
        assign(matcher, hot=UNBOUNDED if self._forced else HOT, op_heat=HOT // 100)
        return Engine("compiled" if self._forced == "compiled" else _BACKTRACKING, find_by_backtracking)

    def _for_every(self, look_behind: Letters | None, term: Term) -> Engine:
        """No match starts after a letter of `look_behind`."""
        from .engines.shapes import WINDOW, list_shapes
        from .engines.shaping import as_shapes

        image, matcher, pairing, columns = self.image, self.matcher, self.use.pairing, self.reduced.columns
        shapes = None if look_behind else as_shapes(image, term, matcher.slots, pairing, columns)
        # A window of shapes decides only the starts whose longest match fits in it, so long shapes make slow progress.
        if pairing and (not shapes or shapes.longest > WINDOW // 2):
            from .engines.pairing import as_pairs
            from .engines.pairs import start_pairs

            whole = seq([Test(look_behind, NEITHER | AFTER), term]) if look_behind else term
            if pairs := as_pairs(image, whole, matcher.slots, pairing, columns):
                assign(matcher, pairs=assign(pairs, ordinary=address(self._ordinary_for_every(term).routine)))
                return Engine("pairs", start_pairs)
        if shapes:
            assign(matcher, special=shapes, first_rows=matcher.most_rows)
            return Engine("shapes", list_shapes)
        return self._ordinary_for_every(term)

    def _ordinary_for_every(self, term: Term) -> Engine:
        """An engine that lists all matches of any term."""
        from .engines.every import is_distinct, settle_tail, split_at_gap
        from .engines.gaps import Gap, start_gaps

        image, matcher, term = self.image, self.matcher, settle_tail(term)
        matcher.distinct = is_distinct(term)
        if matcher.distinct and not self._forced and (split := split_at_gap(term)):
            term, letters, slot, tail = split
            entry, _ = compile_bytecode(image, matcher, seq([Loop(letters, 0, None, lazy=True), tail]))
            matcher.special = image.new(Gap, letters=image.letter_set(letters), tail=entry, slot=slot).address
        matcher.entry, _ = compile_bytecode(image, matcher, term)
        return Engine("gaps", start_gaps) if matcher.special else Engine(_BACKTRACKING, every_by_backtracking)
