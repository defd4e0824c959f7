"""A deterministic regex as checked DOLLA+ relations that decide `x in /re/`, for a string from anywhere.

Appending to a memory, as `regex_to_rules` does, would need the longer string to be in the document. So while a group
is open, its column holds the text that was left when it opened, and closing it cuts off what is left now. Every
variable is then a piece of the argument.
"""

from __future__ import annotations

from dataclasses import replace

from ..analysis.model import (
    Atom,
    Builtin,
    Call,
    Column,
    Const,
    Equation,
    Member,
    Origin,
    Relation,
    Rule,
    Term,
    Type,
    Var,
    variables_of,
)
from ..regex.syntax.charset import EVERYTHING
from ..regex.syntax.pattern import parse_pattern
from ..regex.syntax.tree import Letter
from . import text
from .transitions import Machine, State, Transition

_EMPTY = Const("", Type.STRING)
_REST, _NEXT, _LETTER, _OTHERS = (Var(name, Type.STRING) for name in ("u", "v", "c", "_#1"))


def constraint_relations(machine: Machine, key: str, origin: Origin) -> dict[str, Relation]:
    """The relation `key` has one column, and holds for the matches. The other keys start with it."""
    keys = {number: f"{key}.Q{number}" if number else key for number in machine.states}
    relations = {}
    for number, state in machine.states.items():
        head = (_REST, *(Var(f"m{memory}", Type.STRING) for memory in state.memories))
        rules = []
        for step in state.transitions:
            body = _body(machine, state, step, dict(zip(state.memories, head[1:], strict=True)), keys)
            variables = frozenset([*head, *(variable for atom in body for variable in variables_of(atom))])
            rules.append(Rule(head, body, origin, outside=variables))
        columns = tuple(Column(variable.name, Type.STRING, required=True, outside=True) for variable in head)
        relations[keys[number]] = Relation(keys[number], keys[number], columns, tuple(rules))
    return relations


def _body(
    machine: Machine, state: State, step: Transition, held: dict[int, Var], keys: dict[int, str]
) -> tuple[Atom, ...]:
    body: list[Atom] = []
    contents = {memory: variable for memory, variable in held.items() if memory not in state.recording}

    def content(memory: int) -> Var:
        if memory not in contents:
            contents[memory] = replace(held[memory], name=f"m{memory}'")
            body.append(Equation((held[memory],), (contents[memory], _REST)))
        return contents[memory]

    for memory in step.empty:
        body.append(Equation((content(memory),), (_EMPTY,)))
    if step.reads is None or step.target is None:
        return (*body, Equation((_REST,), (_EMPTY,)))
    if isinstance(step.reads, Letter):
        body += _read(step.reads)
    else:
        recalled = content(step.reads)
        body += [Equation((recalled,), (_LETTER, _OTHERS)), Builtin("char", (_LETTER,))]
        body.append(Equation((_REST,), (recalled, _NEXT)))
    target = machine.states[step.target]
    args: list[Term] = [_NEXT]
    for memory in target.memories:
        if memory in target.recording:
            args.append(_REST if memory in step.cleared else held[memory])
        else:
            args.append(_EMPTY if memory in step.cleared else content(memory))
    return (*body, Call(keys[step.target], tuple(args)))


def _read(letter: Letter) -> list[Atom]:
    if len(letter.chars) == 1:
        return [Equation((_REST,), (Const(letter.chars.sample(), Type.STRING), _NEXT))]
    if letter.chars == EVERYTHING:
        return [Equation((_REST,), (_LETTER, _NEXT)), Builtin("char", (_LETTER,))]
    source, _, flags = text.letter_class(letter)[1:].rpartition("/")
    return [Equation((_REST,), (_LETTER, _NEXT)), Member(_LETTER, parse_pattern(source, flags, {}))]
