"""Atoms and rules as text, for `explain` and for the tests of rewrites."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping

from ..builtins.atoms import CORE_ATOMS
from ..builtins.selections import SELECTIONS
from .model import (
    Aggregate,
    Atom,
    Builtin,
    Call,
    Compare,
    Compute,
    Equation,
    Match,
    Member,
    Not,
    OuterJoin,
    PythonAtom,
    Relation,
    Rule,
    Select,
    Split,
    Term,
    TokenMatch,
    Var,
)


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
        case Compute(args=(text, new)) if atom.pattern:
            shown = ", ".join((show_term(text), _on_one_line(atom.pattern), show_term(new)))
            return f"{show_term(atom.target)} = replace({shown})"
        case Compute():
            name = atom.function if isinstance(atom.function, str) else atom.function.name
            return f"{show_term(atom.target)} = {_applied(name, atom.args)}"
        case Member():
            return f"{show_term(atom.term)} in {_on_one_line(atom.pattern)}"
        case Match():
            return f"{atom.kind}({show_term(atom.source)}, {_on_one_line(atom.pattern)})"
        case Split():
            return f"split({show_term(atom.piece)}, {show_term(atom.source)}, {_on_one_line(atom.pattern)})"
        case Builtin():
            return _applied(CORE_ATOMS[atom.name].written_name, atom.args)
        case Select():
            first, *rest = map(show_term, atom.outputs + atom.inputs)
            if SELECTIONS[atom.name].is_function:
                return f"{first} = {atom.name}({rest[0]}, {relations[atom.relation].name})"
            return f"{atom.name}({', '.join([first, relations[atom.relation].name, *rest])})"
        case TokenMatch():
            return f"{atom.kind}({show_term(atom.source)}, [...], {', '.join(map(show_term, atom.results))})"
        case PythonAtom():
            return _applied(atom.function.name, atom.inputs + atom.outputs)
        case Not() | OuterJoin():
            keyword = "not" if isinstance(atom, Not) else "optional"
            inner = ", ".join(show_atom(relations, it) for it in atom.body)
            return f"{keyword} ({inner})" if len(atom.body) > 1 else f"{keyword} {inner}"


def show_subject(relations: Mapping[str, Relation], subject: Atom | Var) -> str:
    """As its author wrote it, whatever the rewrites have made of it."""
    if isinstance(subject, Var):
        return show_term(subject)
    return _on_one_line(subject.written.spot.text) if subject.written else show_atom(relations, subject)


def show_rule(relations: Mapping[str, Relation], name: str, rule: Rule) -> str:
    terms = (f"{it.function}({show_term(it.term)})" if isinstance(it, Aggregate) else show_term(it) for it in rule.head)
    body = ", ".join(show_atom(relations, atom) for atom in rule.body)
    return f"{name}({', '.join(terms)}){' <- ' * bool(body)}{body}."


def _applied(name: str, args: Iterable[Term]) -> str:
    return f"{name}({', '.join(map(show_term, args))})"


def _on_one_line(text: object) -> str:
    return " ".join(line.strip() for line in str(text).splitlines())
