r"""Compiles a term to the instructions of the backtracker in `backtracking.py`.

Most of the work is to avoid choice points. Each choice gets a table of the bytes that may start its options, and a run
becomes possessive where it is proved that giving letters back can't help, as in `\d+,`.
"""

from __future__ import annotations

import itertools
from array import array
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from ...native.language import sizeof
from ..image import Image, assign, byte_table, nibble_tables, passing_tables
from ..letters import ALL_BYTES, ANYTHING_NEXT, ASCII, CONTINUATIONS, LEADS, Letters, is_subset, shared, union
from ..nfa.graph import Bracket, State, build_graph, in_order
from ..nfa.terms import (
    AFTER,
    BEFORE,
    BOTH,
    NEITHER,
    CaptureSlot,
    LookAround,
    Loop,
    Reference,
    Term,
    Test,
    extent,
)
from ..structures import UNBOUNDED, Matcher, Op
from . import backtracking as ops
from .behinds import split_behinds
from .guards import with_guards

WAYS = 8  # the most options in one CHOICE, as its table has a bit for each in a byte; more options make a tree
FRAMES = 4096
FAR = 16  # letters; a run that can't take so many has few ends to try again
PROOF_SIZE = 64  # how many states a proof that a run gives nothing back may look at


def compile_bytecode(image: Image, matcher: Matcher, term: Term, *, remembers: bool = False) -> tuple[Op, Op]:
    """The entry for all matches, and the entry for those that aren't empty.

    `remembers` says that a place from which the rest has failed once will fail again, whatever has been captured.
    """
    entries = build_graph(with_guards(split_behinds(term)), runs=True)
    writer = _Writer(image, entries, matcher.width // 8)
    writer.remembering = _outermost(entries) if remembers else set()
    assign(matcher, retreat=writer.new(ops.FAIL), frames=FRAMES)
    entry, again = map(writer.op, entries)
    writer.finish()
    matcher.memos = max(matcher.memos, writer.memos)
    return entry, again


class _Writer:
    def __init__(self, image: Image, entries: Sequence[State], unused_slot: int) -> None:
        self.image, self.unused_slot = image, unused_slot
        self.remembering: set[State] = set()
        self.memos = 0
        self.numbers = itertools.count()
        self.ops: dict[tuple[State, int], Op] = {}
        self.pending: list[tuple[Op, State]] = []
        self.firsts: dict[State, int] = {}  # the bytes that may come next
        for state in in_order(entries):
            self.firsts[state] = self._first_bytes(state)
        self.accepts = {state for state in _without_looks(entries) if state.accepts}

    def new(self, kind: int, **fields: Any) -> Op:
        return assign(
            Op(self.image.room(sizeof(Op))), kind=kind, save=self.unused_slot, number=next(self.numbers), **fields
        )

    def op(self, state: State) -> Op:
        """The instruction for a state. A sure capture slot needs none, as the next instruction's `save` fills it."""
        save = self.unused_slot
        if isinstance(state.label, CaptureSlot) and state.label.sure:
            save, state = state.label.slot, state.targets[0]
        if (state, save) not in self.ops:
            self.ops[state, save] = op = assign(self.new(ops.PASS), save=save)
            self.pending.append((op, state))
        return self.ops[state, save]

    def finish(self) -> None:
        while self.pending:
            self._write(*self.pending.pop())

    def _write(self, op: Op, state: State) -> None:
        if state.label is None:
            if state.accepts:
                op.kind = ops.MATCH if state in self.accepts else ops.LOOK_MATCHED
            else:
                self._choice(op, state.targets)
            return
        after = state.targets[0]
        match label := state.label:
            case Letters() if _masked_bytes(label):
                after = self._text(op, state)
            case Letters():
                assign(op, kind=ops.LETTER, letters=self.image.letter_set(label))
            case Loop():
                self._run(op, label, after)
                if op.kind == ops.GREEDY and state in self.remembering and (label.most or FAR) >= FAR:
                    op.extra = self.memos = self.memos + 1
                return
            case Test():
                assign(op, kind=ops.TEST, letters=self.image.letter_set(label.letters), extra=label.cases)
            case CaptureSlot(sure=True):
                after = state
            case CaptureSlot():
                assign(op, kind=ops.SAVE_SLOT, extra=label.slot, other=self.new(ops.RESTORE_SLOT, extra=label.slot))
            case Reference():
                assign(op, kind=ops.REFERENCE, least=label.start, most=label.end)
                op.extra = 2 * label.mode + bool(label.filled)
            case Bracket.OPEN:
                assign(op, kind=ops.LOOK, other=self.new(ops.LOOK_FAILED, least=True), extra=self.op(after))
            case Bracket.CLOSE:
                op.kind = ops.COMMIT
            case LookAround():
                failed = self.new(ops.LOOK_FAILED, least=label.positive, next=self.op(after))
                back = extent(label.body)[0] if label.behind else 0
                assign(op, kind=ops.LOOK, other=failed, extra=self.op(state.targets[1]), most=back)
        op.next = self.op(after)

    def _text(self, op: Op, state: State) -> State:
        """Compare up to eight bytes at once. Gives the state after them."""
        values, masks = b"", b""
        while isinstance(state.label, Letters) and (pair := _masked_bytes(state.label)):
            if len(values + pair[0]) > 8:
                break
            values, masks, state = values + pair[0], masks + pair[1], state.targets[0]
        least, most = (int.from_bytes(word.ljust(8, b"\0"), "little", signed=True) for word in (values, masks))
        assign(op, kind=ops.TEXT, extra=len(values), least=least, most=most)
        return state

    def _choice(self, op: Op, options: list[State]) -> None:
        size = 1
        while size * WAYS < len(options):
            size *= WAYS
        ways, firsts = array("q"), []
        for start in range(0, len(options), size):
            group = options[start : start + size]
            way = self.op(group[0]) if len(group) == 1 else self.new(ops.PASS)
            if len(group) > 1:
                self._choice(way, group)
            ways.append(way.address)
            firsts.append(union(self.firsts[option] for option in group))
        assign(op, kind=ops.CHOICE, table=self.image.data(byte_table(*firsts)), extra=self.image.data(ways.tobytes()))
        op.least = len(ways)
        if sum(first.bit_count() for first in firsts) > union(firsts).bit_count():
            op.other = self.new(ops.CHOOSE_AGAIN, extra=op.extra, least=op.least)
            op.other.other = op.other

    def _run(self, op: Op, loop: Loop, after: State) -> None:
        assert isinstance(letters := loop.body, Letters)
        common: dict[str, Any] = {"letters": self.image.letter_set(letters), "next": self.op(after)}
        assign(op, kind=ops.RUN, least=loop.least, most=UNBOUNDED if loop.most is None else loop.most, **common)
        if loop.whole or loop.least == loop.most or not _may_stop_early(after, letters, loop.least > 0):
            return
        follow = self.firsts[after]
        common["table"] = self.image.data(byte_table(follow))
        if not loop.lazy:
            if not _surely_matches(after):
                skipped = self.image.data(nibble_tables(ALL_BYTES & ~follow)[0])
                assign(op, kind=ops.GREEDY, other=self.new(ops.GIVE_BACK, extra=skipped, **common))
            return
        passing = (letters.ascii if loop.most else letters.sure_bytes | CONTINUATIONS) & ~follow
        common["extra"] = self.image.data(passing_tables(passing if passing & LEADS else passing & ASCII))
        lazy = self.new(ops.LAZY) if loop.least else op
        more = self.new(ops.TAKE_MORE, **common)
        more.other = more
        assign(lazy, kind=ops.LAZY, most=op.most - loop.least, other=more, **common)
        if loop.least:
            assign(op, most=loop.least, next=lazy)

    def _first_bytes(self, state: State) -> int:
        label = state.label
        if label is Bracket.CLOSE or isinstance(label, Reference):  # what follows a group mustn't steer its choices
            return ANYTHING_NEXT
        letters = label.body if isinstance(label, Loop) else label
        own = letters.first_bytes if isinstance(letters, Letters) else 0
        if state.takes_text or state.accepts:
            return ANYTHING_NEXT if state.accepts else own
        following = [self.firsts[target] for target in state.targets]
        if isinstance(label, LookAround):
            return following[0] & (following[1] if label.positive and not label.behind else ANYTHING_NEXT)
        if isinstance(label, Test):
            inside = label.letters.first_bytes if label.cases & (AFTER | BOTH) else 0
            return following[0] & (inside | (~label.letters.sure_bytes if label.cases & (NEITHER | BEFORE) else 0))
        return own | union(following)


def _without_looks(entries: Sequence[State]) -> set[State]:
    """The states outside any look-around's body. Accepting in one of these ends the match, not a look-around."""
    found, pending = set(entries), list(entries)
    while pending:
        state = pending.pop()
        fresh = set(state.targets[:1] if isinstance(state.label, LookAround) else state.targets) - found
        found |= fresh
        pending += fresh
    return found


def _outermost(entries: Sequence[State]) -> set[State]:
    """The states outside any look-around and atomic group, where only a failure of the whole match comes back."""
    depths, pending = dict.fromkeys(entries, 0), list(entries)
    while pending:
        state = pending.pop()
        depth = depths[state] + (state.label is Bracket.OPEN) - (state.label is Bracket.CLOSE)
        for target in state.targets[:1] if isinstance(state.label, LookAround) else state.targets:
            if target not in depths:
                depths[target] = depth
                pending.append(target)
    return {state for state, depth in depths.items() if depth == 0}


@lru_cache(maxsize=1024)
def _masked_bytes(letters: Letters) -> tuple[bytes, bytes] | None:
    """A value and a mask such that `text & mask == value` holds only for the set's members, if there are any such.

    That is so for one character, and for two that differ in one bit, as the cases of an ASCII letter do.
    """
    if not 1 <= letters.size <= 2:
        return None
    first, last = (chr(code).encode() for code in (letters.chars.bounds[0], letters.chars.bounds[-1] - 1))
    if len(first) != len(last) or (int.from_bytes(first) ^ int.from_bytes(last)).bit_count() > 1:
        return None
    pairs = list(zip(first, last, strict=True))
    return bytes(a & b for a, b in pairs), bytes(0xFF ^ a ^ b for a, b in pairs)


def _surely_matches(state: State) -> bool:
    while isinstance(state.label, CaptureSlot):
        state = state.targets[0]
    return state.accepts or state.label is Bracket.CLOSE


def _may_stop_early(after: State, run: Letters, inside: bool) -> bool:
    r"""Whether what follows a run could match while the next letter still belongs to the run.

    If not, the run never needs to give letters back. `inside` says that the run has taken at least one letter, which
    tells a test such as `\b` what lies before it. When the proof gets too long, the answer is a safe True.
    """
    visits = iter(range(PROOF_SIZE))

    def may(state: State) -> bool:
        label = state.label
        if state.accepts or label is Bracket.CLOSE or isinstance(label, Reference) or next(visits, None) is None:
            return True
        letters = label.body if isinstance(label, Loop) else label
        if isinstance(letters, Letters) and (shared(letters, run) or state.takes_text):
            return shared(letters, run) > 0
        if isinstance(label, LookAround):
            return may(state.targets[0]) and (label.behind or not label.positive or may(state.targets[1]))
        if isinstance(label, Test):
            nexts = [1] if is_subset(run, label.letters) else [0, 1] if shared(run, label.letters) else [0]
            cases = (2 * before + following for before in (nexts if inside else [0, 1]) for following in nexts)
            if not any(label.cases >> case & 1 for case in cases):
                return False
        return any(map(may, state.targets))

    return may(after)
