"""Finds the atoms that work something out from the columns of one call alone, and so can be stored with its rows."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from ..analysis.model import (
    Atom,
    Call,
    Compare,
    Compute,
    Equation,
    Match,
    Member,
    PythonAtom,
    Select,
    Split,
    Term,
    Type,
    Var,
    calls_python,
    variables_of,
)
from .frame import Frame
from .goals import Goal


class Flow(NamedTuple):
    atom: Atom
    inputs: list[Var]
    outputs: list[Var]  # each gets few values


def slice_to(frame: Frame, call: Call, is_sought: Callable[[Var], bool]) -> list[Atom]:
    """The atoms that lead from the call's unknown columns to a variable that is sought; or none."""
    columns = frame.catalog.relations[call.relation].columns
    if any(arg.type is not column.type for arg, column in zip(call.args, columns, strict=True)):
        return []
    paths: dict[Term, list[Atom]] = {arg: [] for arg in call.args if not frame.knows(arg)}
    pending = list(filter(None, map(_flow, frame.pending)))
    while ready := next((flow for flow in pending if flow.inputs and paths.keys() >= set(flow.inputs)), None):
        pending.remove(ready)
        atom, inputs, outputs = ready
        path = [*dict.fromkeys(step for var in inputs for step in paths[var]), atom]
        for var in outputs:
            if var not in call.args and var not in paths:
                if is_sought(var):
                    return path + _tests(frame, call, path) if any(map(calls_python, path)) else path
                if not frame.knows(var):
                    paths[var] = path
    return []


def _flow(goal: Goal) -> Flow | None:
    inputs: tuple[Term, ...]
    outputs: tuple[Term, ...]
    match goal:
        case Compute():
            inputs, outputs = goal.args, (goal.target,)
        case Match() if all(var.type is goal.source.type for var in goal.captures):
            inputs, outputs = (goal.source,), goal.captures
        case Select(name="previous" | "next") if goal.outputs[0].type is Type.SPAN:
            inputs, outputs = goal.inputs, goal.outputs
        case Split():
            inputs, outputs = (goal.source,), (goal.piece,)
        case PythonAtom() if tuple(term.type for term in goal.outputs) == goal.function.outputs:
            inputs, outputs = goal.inputs, goal.outputs
        case Equation() if len(goal.left) == 1 and _is_delimited(goal.right):
            inputs, outputs = goal.left, goal.right
        case _:
            return None
    return Flow(goal, [it for it in inputs if isinstance(it, Var)], [it for it in outputs if isinstance(it, Var)])


def _is_delimited(pieces: tuple[Term, ...]) -> bool:
    adjacent = any(isinstance(one, Var) and isinstance(other, Var) for one, other in pairwise(pieces))
    return not adjacent and all(piece.type is Type.STRING for piece in pieces)


def _tests(frame: Frame, call: Call, path: list[Atom]) -> list[Atom]:
    """The cheap atoms that could spare Python some of the rows."""
    known = {var for atom in (call, *path) for var in variables_of(atom)}
    found: list[Atom] = []
    candidates: list[Atom] = [*frame.each(Compute), *frame.each(Compare), *frame.each(Member)]
    for atom in candidates:
        needed = atom.args if isinstance(atom, Compute) else variables_of(atom)
        if atom not in path and not calls_python(atom) and known >= {it for it in needed if isinstance(it, Var)}:
            found.append(atom)
            known.update(variables_of(atom))
    return found
