"""Deterministic regexes as strictly decreasing DOLLA+ or DOLLA programs.

Each state is a relation over u, the text still to read, and the memories that still matter. The start state is `Ans`.
DOLLA+ recalls a memory in one step, `u = x v`. DOLLA goes letter by letter, with the part still to compare in t.
With n letters, classes and back-references, DOLLA+ has at most n + 1 relations and (n + 1)² rules. DOLLA has one more
relation, and one more rule for the start and for each back-reference.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

import regex

from ..analysis.positions import position_automaton
from ..regex.syntax.charset import EVERYTHING
from ..regex.syntax.pattern import Pattern
from ..regex.syntax.tree import Letter, Reference
from . import text
from .transitions import Machine, State, Transition, build_machine

_TAKEN = frozenset(["u", "v", "c", "t", "e", "doc", "not", "in", "input", "output", "let", "include"])


def regex_to_rules(pattern: Pattern, fragment: Literal["dolla", "dolla+"]) -> str:
    """Raises `PatternError` unless the regex is deterministic."""
    machine = build_machine(position_automaton(pattern))
    writer = _DollaWriter(machine) if fragment == "dolla" else _Writer(machine)
    lines = [text.comment(f"The texts that {pattern.text} matches, in strictly decreasing {fragment.upper()}.")]
    lines += writer.legend()
    for number, state in machine.states.items():
        if symbol := state.symbol:
            lines += [
                "",
                text.comment(f"After {pattern.text[symbol.start : symbol.end]} at column {symbol.start + 1}."),
            ]
        lines += writer.rules(number, state)
    return "\n".join(lines) + "\n"


@dataclass(slots=True)
class _Body:
    """A rule's atoms, and the variables that they use."""

    atoms: list[str] = field(default_factory=list)
    used: set[str] = field(default_factory=set)

    def equate(self, whole: str, *parts: str) -> None:
        self.atoms.append(f"{whole} = {' '.join(parts)}")
        self.used.update((whole, *parts))

    def call(self, relation: str, args: list[str]) -> None:
        self.atoms.append(text.atom(relation, args))
        self.used.update(args)

    def read(self, rest: str, letter: Letter) -> str:
        """Take the letter off the rest of the text, and give its term."""
        term = text.constant(letter.chars.sample()) if len(letter.chars) == 1 else "c"
        self.equate(rest, term, "v")
        if term == "c":
            self.atoms.append("char(c)" if letter.chars == EVERYTHING else f"c in {text.letter_class(letter)}")
        return term


class _Writer:
    """Writes DOLLA+."""

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.names = {number: _variable(number, name) for number, name in machine.names.items()}

    def legend(self) -> Iterator[str]:
        yield text.comment("u is the text still to read.")
        for number, name in self.names.items():
            yield text.comment(f"{name} is what group {self.machine.names[number] or number} has matched.")

    def head(self, number: int) -> list[str]:
        return ["u", *(self.names[memory] for memory in self.machine.states[number].memories)] if number else []

    def rules(self, number: int, state: State) -> Iterator[str]:
        for step in state.transitions:
            body = _Body()
            self.transition(body, "u" if number else "doc", number, step)
            yield text.rule(f"Q{number}" if number else "Ans", self.head(number), body.atoms, body.used)

    def transition(self, body: _Body, rest: str, number: int, step: Transition) -> None:
        for memory in step.empty:
            body.equate(self.names[memory], '""')
        if step.reads is None or step.target is None:
            body.equate(rest, '""')
            return
        if isinstance(step.reads, Letter):
            read = body.read(rest, step.reads)
        else:
            read = self.names[step.reads]
            body.equate(read, "c", "_")
            body.atoms.append("char(c)")
            body.equate(rest, read, "v")
        body.call(f"Q{step.target}", ["v", *self.record(body, step, read, None).values()])

    def record(self, body: _Body, step: Transition, read: str, empty: str | None) -> dict[int, str]:
        """The target's memories, with what was read added to those that record."""
        assert step.target is not None
        target = self.machine.states[step.target]
        values = {}
        for memory in target.memories:
            name = self.names[memory]
            if memory in target.recording:
                old = empty if memory in step.cleared else name
                body.equate(f"{name}'", *filter(None, (old, read)))
                values[memory] = f"{name}'"
            else:
                values[memory] = '""' if memory in step.cleared else name
        return values


class _DollaWriter(_Writer):
    """An argument may be worked at from one end only, and a letter may be added only to an argument.

    So a state that both extends a memory and recalls it holds it twice, and one that starts a memory afresh holds an
    empty string e to add to. `Ans` holds nothing, so the start state is a relation of its own.
    """

    def legend(self) -> Iterator[str]:
        yield from super().legend()
        if self.names:
            yield text.comment("t is what is left of a back-reference, and e is always empty.")

    def recalled(self, number: int) -> dict[int, str]:
        """The variable from which the state reads each memory that it recalls."""
        state = self.machine.states[number]
        extended = set(state.recording if isinstance(state.symbol, Reference) else ())
        for step in state.transitions:
            extended |= self.recording(step) - step.cleared
        memories = [step.reads for step in state.transitions if isinstance(step.reads, int)]
        return {memory: self.names[memory] + "_again" * (memory in extended) for memory in memories}

    def recording(self, step: Transition) -> frozenset[int]:
        return frozenset() if step.target is None else self.machine.states[step.target].recording

    def columns(self, number: int, rest: str, pending: str, memories: dict[int, str], empty: str) -> list[str]:
        state = self.machine.states[number]
        twice = [memories[memory] for memory, name in self.recalled(number).items() if name != self.names[memory]]
        restarts = any(self.recording(step) & step.cleared for step in state.transitions)
        return [rest, *[pending] * isinstance(state.symbol, Reference), *memories.values(), *twice, *[empty] * restarts]

    def head(self, number: int) -> list[str]:
        memories = {memory: self.names[memory] for memory in self.machine.states[number].memories}
        recalled = self.recalled(number)
        head: list[str] = []
        for name in self.columns(number, "u", "t", memories, "e"):
            head.append(next(recalled[m] for m in recalled if memories[m] == name) if name in head else name)
        return head

    def rules(self, number: int, state: State) -> Iterator[str]:
        if number == 0:
            yield f"Ans() <- {text.atom('Q0', self.columns(0, 'doc', '', {}, text.constant('')))}."
        if isinstance(state.symbol, Reference):
            body = _Body()
            self.compare(body, "t", Transition((), state.symbol.number, number))
            yield text.rule(f"Q{number}", self.head(number), body.atoms, body.used)
        for step in state.transitions:
            body = _Body()
            if isinstance(state.symbol, Reference):
                body.equate("t", '""')
            self.transition(body, "u", number, step)
            yield text.rule(f"Q{number}", self.head(number), body.atoms, body.used)

    def transition(self, body: _Body, rest: str, number: int, step: Transition) -> None:
        recalled = self.recalled(number)
        for memory in step.empty:
            body.equate(recalled[memory], '""')
        if step.reads is None:
            body.equate(rest, '""')
        elif isinstance(step.reads, Letter):
            self.go_on(body, step, body.read(rest, step.reads))
        else:
            self.compare(body, recalled[step.reads], step)

    def compare(self, body: _Body, recalled: str, step: Transition) -> None:
        body.equate(recalled, "c", "t'")
        body.equate("u", "c", "v")
        body.atoms.append("char(c)")
        self.go_on(body, step, "c")

    def go_on(self, body: _Body, step: Transition, read: str) -> None:
        assert step.target is not None
        body.call(f"Q{step.target}", self.columns(step.target, "v", "t'", self.record(body, step, read, "e"), '""'))


def _variable(number: int, name: str | None) -> str:
    """The group's own name, unless it can't be a variable or could clash with another."""
    usable = name and name not in _TAKEN and regex.fullmatch(r"(?!m\d+$)(?!.*_again$)[a-z][A-Za-z0-9_]*", name)
    return name if name and usable else f"m{number}"
