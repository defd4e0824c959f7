"""Turns a term into an NFA by Thompson's construction, in a form where every cycle takes some text.

As in the `regex` package, a round of a repeat that takes no text is the repeat's last. So each piece is built with two
continuations: `taken` for when the round has taken text, and `empty` for when it still hasn't.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

from ..letters import Letters
from .terms import (
    BEFORE,
    NEITHER,
    Alt,
    Atomic,
    CaptureSlot,
    LookAround,
    Loop,
    Reference,
    Seq,
    Term,
    Test,
    extent,
    without_whole,
)


class Bracket(Enum):
    """Where the backtracker enters an atomic group, and where it drops the choices that it made inside."""

    OPEN = auto()
    CLOSE = auto()


Label = Letters | Loop | CaptureSlot | Test | LookAround | Reference | Bracket | None
_UNLESS = LookAround(Seq(()), behind=False, positive=False)  # its state's second target is what must not match


@dataclass(slots=True, eq=False)
class State:
    """Without a label, a choice among the targets by priority, or else the end of a match or of a look-around.

    A `LookAround` has two targets: what follows it, and its body. A `Loop` is a run of letters.
    """

    label: Label
    targets: list[State]
    accepts: bool = False
    exclusive: bool = False  # at most one of its targets can lead to the end of its atomic group

    @property
    def takes_text(self) -> bool:
        if isinstance(self.label, Reference):
            return bool(self.label.filled)
        return isinstance(self.label, Letters) or isinstance(self.label, Loop) and self.label.least > 0


def build_graph(term: Term, *, runs: bool) -> tuple[State, State]:
    """The entry for all matches, and the entry for those that aren't empty. With `runs`, a run is one state."""
    builder, accept = _Builder(runs), State(None, [], accepts=True)
    return builder.build(term, accept, accept), builder.build(term, accept, State(None, []))


def in_order(entries: Iterable[State]) -> list[State]:
    """All states that the entries lead to, sorted so that each comes after those that it reaches without taking text.

    One pass in this order can therefore propagate a fact backwards along the epsilon edges.
    """
    order: list[State] = []
    seen: set[State] = set()
    roots = list(entries)
    while roots:
        path = [(roots.pop(), False)]
        while path:
            state, finished = path.pop()
            if finished:
                order.append(state)
            elif state not in seen:
                seen.add(state)
                path.append((state, True))
                if state.takes_text:
                    roots += state.targets
                else:
                    path += ((target, False) for target in state.targets)
    return order


class _Builder:
    def __init__(self, runs: bool) -> None:
        self.runs = runs
        self.built: dict[tuple[int, State, State], State] = {}
        self.heads: dict[tuple[int, State], State] = {}
        self.ends = State(None, [], accepts=True), State(None, [], accepts=True)  # of any atomic group
        self.closes: dict[State, State] = {}
        self.terms: dict[int, tuple[Term, bool]] = {}  # it keeps each term alive, so that no id is used twice

    def build(self, term: Term, taken: State, empty: State) -> State:
        if isinstance(term, Letters):
            return State(term, [taken])
        if id(term) not in self.terms:
            self.terms[id(term)] = term, extent(term)[0] == 0
        if not self.terms[id(term)][1]:
            empty = taken
        key = id(term), taken, empty
        if key not in self.built:
            self.built[key] = self._build(term, taken, empty)
        return self.built[key]

    def _build(self, term: Term, taken: State, empty: State) -> State:
        match term:
            case Seq():
                return self._chain(term.items, taken, empty)
            case Alt():
                return State(None, [self.build(option, taken, empty) for option in term.options])
            case Loop(body=Letters()) if self.runs:
                return self._run(term, taken, empty)
            case Loop():
                return self.build(without_whole(term), taken, empty) if term.whole else self._loop(term, taken, empty)
            case Atomic() if self.runs:
                closes = (self.closes.setdefault(it, State(Bracket.CLOSE, [it])) for it in (taken, empty))
                return State(Bracket.OPEN, [self.build(term.body, *closes)])
            case Atomic():
                return _first_way(self.build(term.body, *self.ends), dict(zip(self.ends, (taken, empty), strict=True)))
            case Reference():
                ways = ((True, taken), (False, empty))
                return State(None, [State(replace(term, filled=filled), [after]) for filled, after in ways])
            case LookAround(behind=True) if not self.runs:
                return State(term, [empty])  # a separate pass over the text decides a look-behind
            case LookAround():
                end = State(None, [], accepts=True)
                return State(term, [empty, self.build(term.body, end, end)])
        return State(term, [empty])

    def _chain(self, items: Sequence[Term], taken: State, empty: State) -> State:
        for item in reversed(items):
            first = self.build(item, taken, taken)
            same = taken is empty or isinstance(item, Letters)
            taken, empty = first, first if same else self.build(item, taken, empty)
        return empty

    def _run(self, loop: Loop, taken: State, empty: State) -> State:
        if taken is empty:
            return State(loop, [taken])
        if loop.whole and isinstance(loop.body, Letters):
            empty = State(Test(loop.body, NEITHER | BEFORE), [empty])
        return _fork(loop, State(replace(loop, least=1), [taken]), empty)

    def _loop(self, loop: Loop, taken: State, empty: State) -> State:
        if loop.most is None:
            if (head := self.heads.get((id(loop), taken))) is None:
                head = self.heads[id(loop), taken] = State(None, [])
                head.targets = _fork(loop, self.build(loop.body, head, taken), taken).targets
            after = head
        else:
            head = after = taken
            for _ in range(loop.most - loop.least):
                after, head = head, _fork(loop, self.build(loop.body, head, taken), taken)
        if taken is empty:
            empty = head
        elif loop.least != loop.most:
            empty = _fork(loop, self.build(loop.body, after, empty), empty)
        return self._chain([loop.body] * loop.least, head, empty)


def _first_way(entry: State, copies: dict[State, State]) -> State:
    """A copy of an atomic group's states, in which an option is open only if none before it can reach the group's end.

    That is a negative look-ahead into the original states. `copies` starts with what comes after the group's ends.
    """
    pending: list[State] = []

    def copy(state: State) -> State:
        if state not in copies:
            copies[state] = State(state.label, [], exclusive=True)
            pending.append(state)
        return copies[state]

    first = copy(entry)
    while pending:
        state = pending.pop()
        twin = copies[state]
        if state.label is not None:
            twin.targets = [*map(copy, state.targets[:1]), *state.targets[1:]]
        elif state.exclusive or not state.targets:
            twin.targets = list(map(copy, state.targets))
        else:
            for option in state.targets[:-1]:
                rest = State(None, [], exclusive=True)
                twin.targets, twin = [copy(option), State(_UNLESS, [rest, option])], rest
            twin.targets = [copy(state.targets[-1])]
    return first


def _fork(loop: Loop, again: State, leave: State) -> State:
    return State(None, [leave, again] if loop.lazy else [again, leave])
