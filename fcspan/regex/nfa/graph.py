"""Turns a term into an NFA by Thompson's construction, in a form where every cycle takes some text.

As in the `regex` package, a round of a repeat that takes no text is the repeat's last. So each piece is built with two
continuations: `taken` for when the round has taken text, and `empty` for when it still hasn't.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from ..letters import Letters
from .terms import BEFORE, NEITHER, Alt, CaptureSlot, LookAround, Loop, Seq, Term, Test, extent, without_whole

Label = Letters | Loop | CaptureSlot | Test | LookAround | None


@dataclass(slots=True, eq=False)
class State:
    """Without a label, a choice among the targets by priority, or else the end of a match or of a look-around.

    A `LookAround` has two targets: what follows it, and its body. A `Loop` is a run of letters.
    """

    label: Label
    targets: list[State]
    accepts: bool = False

    @property
    def takes_text(self) -> bool:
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


def _fork(loop: Loop, again: State, leave: State) -> State:
    return State(None, [leave, again] if loop.lazy else [again, leave])
