"""Finds the loops that can take several turns at once: those whose one recursive rule only peels off fixed sizes.

While an argument is too long for any base rule, the turns can't end the loop in success, so one test serves for all.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..analysis.model import Builtin, Const, Equation, Rule, Term
from .merging import merge_similar
from .model import Procedure
from .steps import Address, Apply, Expect, Invoke, Operand, Pick, Step, constant_of, input_registers

WIDEST_LETTER = 4


class Place(NamedTuple):
    register: str  # an end of an argument
    offset: int


class Peel(NamedTuple):
    """The text from `start` must be a constant, or the element of a table that the picked byte selects."""

    start: Place
    size: int
    wanted: bytes | Address


class Stride(NamedTuple):
    """One turn of the loop."""

    peels: tuple[Peel, ...]
    picked: Place | None
    moves: dict[str, int]  # of each end
    floors: dict[int, int]  # no base rule applies while each of these columns has more bytes than this


def stride_of(procedure: Procedure) -> Stride | None:
    calls = [any(isinstance(step, Invoke) for step in rule.steps) for rule in procedure.rules]
    recursive = merge_similar([rule for rule, it in zip(procedure.rules, calls, strict=True) if it])
    if len(recursive) != 1:
        return None
    *steps, call = recursive[0].steps
    if not isinstance(call, Invoke) or call.entry != procedure.entry:
        return None
    stride = _trace(steps, call.reads, input_registers(procedure.entry.modes))
    if stride is None:
        return None
    columns = [int(register[2:-1]) for register, move in stride.moves.items() if move]
    floors = dict.fromkeys(columns, 0)
    for base in (plan.rule for plan, it in zip(procedure.rules, calls, strict=True) if not it):
        bounds = [(size, column) for column in columns if (size := _longest(base, base.head[column])) is not None]
        if not bounds:
            return None
        size, column = min(bounds)
        floors[column] = max(floors[column], size)
    return stride._replace(floors=floors)


def _trace(steps: Sequence[Step], arguments: Sequence[Operand], inputs: Sequence[str]) -> Stride | None:
    places: dict[Operand, Place] = {register: Place(register, 0) for register in inputs}
    moves = dict.fromkeys(inputs, 0)
    tables: dict[Operand, Address] = {}
    peels: list[Peel] = []
    picked = None
    for step in steps:
        if isinstance(step, Apply) and isinstance(table := step.reads[0], Address) and step.function == "element":
            tables[step.writes[0]] = table
            continue
        if not isinstance(step, Pick | Expect) or step.reads[0] not in places:
            return None
        register, offset = places[step.reads[0]]
        if offset != moves[register] or register.endswith("a") != step.forward:
            return None
        if isinstance(step, Pick):
            picked = Place(register, offset + step.offset if step.forward else offset - step.offset - 1)
            continue
        if not (size := step.size or len(constant_of(step))):
            return None
        moves[register] += size if step.forward else -size
        places[step.writes[0]] = Place(register, moves[register])
        start = Place(register, min(offset, moves[register]))
        peels.append(Peel(start, size, tables[step.reads[2]] if step.size else constant_of(step)))
    passed = [places.get(word) for word in arguments]
    return Stride(tuple(peels), picked, moves, {}) if peels and passed == list(moves.items()) else None


def _longest(rule: Rule, term: object) -> int | None:
    """A bound on the bytes of a head term, where the rule spells it from constants and single letters."""
    letters = {atom.args[0] for atom in rule.body if isinstance(atom, Builtin) and atom.name == "char"}
    sides: list[tuple[Term | object, ...]] = [(term,)]
    for atom in rule.body:
        if isinstance(atom, Equation):
            sides += [other for one, other in ((atom.left, atom.right), (atom.right, atom.left)) if one == (term,)]
    for side in sides:
        if all(isinstance(it, Const) or it in letters for it in side):
            return sum(len(str(it.value).encode()) if isinstance(it, Const) else WIDEST_LETTER for it in side)
    return None
