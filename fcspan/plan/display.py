"""Atoms and calls as text, for `explain`."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping

from ..analysis.model import (
    Atom,
    Builtin,
    Call,
    Compare,
    Compute,
    Equation,
    Match,
    Member,
    Not,
    PythonAtom,
    Relation,
    Select,
    Split,
    Term,
    Var,
)
from .steps import BACKWARD, BOUND, FORWARD, FREE, Entry

_MODES = {BOUND: "given", FREE: "listed", FORWARD: "start given", BACKWARD: "end given"}


def show_entry(relations: Mapping[str, Relation], entry: Entry) -> str:
    relation = relations[entry.relation]
    columns = (f"{column.name}: {_MODES[mode]}" for column, mode in zip(relation.columns, entry.modes, strict=True))
    return f"{relation.name}({', '.join(columns)})"


def show_term(term: Term) -> str:
    if isinstance(term, Var):
        return "_" if term.name.startswith("_#") else term.name
    return json.dumps(term.value, ensure_ascii=False)


def show_atom(relations: Mapping[str, Relation], atom: Atom) -> str:
    match atom:
        case Call():
            return _applied(relations[atom.relation].name, atom.args)
        case Equation():
            return " = ".join(" ".join(map(show_term, side)) for side in (atom.left, atom.right))
        case Compare():
            return f"{show_term(atom.left)} {atom.operator} {show_term(atom.right)}"
        case Compute(function="+" | "-" | "*" | "/" | "%"):
            return f"{show_term(atom.target)} = {f' {atom.function} '.join(map(show_term, atom.args))}"
        case Compute():
            name = atom.function if isinstance(atom.function, str) else atom.function.name
            return f"{show_term(atom.target)} = {_applied(name, atom.args)}"
        case Member():
            return f"{show_term(atom.term)} in {_on_one_line(atom.pattern)}"
        case Match():
            return f"{atom.kind}({show_term(atom.source)}, {_on_one_line(atom.pattern)})"
        case Split():
            return f"split({show_term(atom.piece)}, {show_term(atom.source)}, {_on_one_line(atom.pattern)})"
        case Builtin(name="mention_i"):
            return _applied("mention", atom.args)[:-1] + ', "i")'
        case Builtin():
            return _applied("mention" if atom.name == "whole_words" else atom.name, atom.args)
        case Select():
            return f"{atom.policy}({show_term(atom.span)}, {relations[atom.relation].name})"
        case PythonAtom():
            return _applied(atom.function.name, atom.inputs + atom.outputs)
        case Not():
            inner = ", ".join(show_atom(relations, it) for it in atom.body)
            return f"not ({inner})" if len(atom.body) > 1 else f"not {inner}"


def _applied(name: str, args: Iterable[Term]) -> str:
    return f"{name}({', '.join(map(show_term, args))})"


def _on_one_line(pattern: object) -> str:
    return " ".join(line.strip() for line in str(pattern).splitlines())
