"""The conditions that can be read off one rule: linearity, the paper's own atoms, and DOLLA+'s two restrictions."""

from __future__ import annotations

from collections.abc import Mapping

from ...builtins.atoms import CORE_ATOMS
from ...regex.syntax import tree
from ...regex.syntax.pattern import Pattern, PatternError
from ..model import (
    Aggregate,
    Atom,
    Builtin,
    Call,
    Compare,
    Compute,
    Const,
    Equation,
    Match,
    Member,
    Not,
    OuterJoin,
    PythonAtom,
    Relation,
    Rule,
    Select,
    TokenMatch,
    variables_of,
)
from .steps import Step
from .verdicts import YES, Verdict, cite, show


def linear(rule: Rule, recursive_calls: int) -> Verdict:
    if recursive_calls < 2:
        return YES
    return Verdict(False, f"The rule at {cite(rule)} has {recursive_calls} atoms that lead back to its own relation.")


def plain(rule: Rule, relations: Mapping[str, Relation]) -> Verdict:
    """Whether the rule is FC-Datalog. If it isn't, the fragments say nothing about it."""
    extras = [extra for atom in rule.body if (extra := _extra(atom, relations))]
    extras += ["an aggregate" for term in rule.head if isinstance(term, Aggregate)]
    extras += ["a number" for term in rule.head if not isinstance(term, Aggregate) and not term.type.is_text]
    extras += ["null" for term in rule.head if isinstance(term, Const) and term.value is None]
    if not extras:
        return YES
    scope = "the fragments cover only equations, relation atoms, `char` and `in`"
    return Verdict(None, f"The rule at {cite(rule)} uses {extras[0]}, and {scope}.")


def _extra(atom: Atom, relations: Mapping[str, Relation]) -> str | None:
    match atom:
        case Call() if relations[atom.relation].is_input:
            return f"the table {atom.relation}"
        case Call():
            return None if all(term.type.is_text for term in atom.args) else "a number"
        case Equation() | Member() | Builtin(name="char"):
            return None
        case Builtin():
            return f"`{CORE_ATOMS[atom.name].written_name}`"
        case Match():
            return f"`{atom.kind}`"
        case Select():
            return f"`{atom.name}`"
        case TokenMatch():
            return "a token pattern"
        case OuterJoin():
            return "`optional`"
        case Compare():
            return f"the comparison `{atom.operator}`"
        case Compute() | PythonAtom():
            name = atom.function if isinstance(atom.function, str) else atom.function.name
            return "a number" if name == "copy" else f"`{name}`"
        case Not():
            return "`not`"
    return "`split`"


def uniquely_defined(step: Step) -> Verdict:
    for atom in step.rule.body:
        for variable in variables_of(atom):
            if not step.defined.has_value(variable):
                how = "reads it at a known place" if variable in step.letters else "has it as its only unknown"
                fault = f"{show(variable)} is not uniquely defined: no equation with one side known {how}"
                return Verdict(False, f"In the rule at {cite(step.rule)}, {fault}.")
    return YES


def constraints_allowed(step: Step) -> Verdict:
    """A regex of more than one letter may stand only in a relation's one rule, and must run in logarithmic space."""
    for atom in step.rule.body:
        if isinstance(atom, Member) and atom.pattern.letters is None:
            start = f"The rule at {cite(step.rule)} has an `in` constraint"
            if len(step.relation.rules) > 1:
                fix = "move the constraint into a relation of its own"
                return Verdict(False, f"{start}, and {step.relation.name} has other rules; {fix}.")
            if not _is_regular_or_deterministic(atom.pattern):
                return Verdict(None, f"{start} whose regex is not known to be either regular or deterministic.")
    return YES


def _is_regular_or_deterministic(pattern: Pattern) -> bool:
    nodes = list(tree.walk(pattern.tree))
    if any(isinstance(node, tree.Opaque) and node.kind == "call" for node in nodes):
        return False
    if any(isinstance(node, tree.Reference) for node in nodes):
        from ..positions import position_automaton

        try:
            position_automaton(pattern)
        except PatternError:
            return False
    return True
