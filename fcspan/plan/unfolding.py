"""Puts a rule's body in place of a call, so that the caller can select among its spans before they are all listed."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, get_args

from ..analysis.model import DOC, Atom, Call, Relation, Rule, Type, Var

MOST_ATOMS = 32


def unfold(rule: Rule, relations: Mapping[str, Relation], is_large: Callable[[str], bool]) -> Rule:
    """Unfold the calls of large relations that have one rule, and only spans for columns."""
    for place, call in enumerate(rule.body):
        if isinstance(call, Call) and is_large(call.relation) and len(rules := relations[call.relation].rules) == 1:
            if _all_spans(rules[0].head) and _all_spans(call.args) and len(rule.body + rules[0].body) <= MOST_ATOMS:
                rule = _unfold(rule, call, rules[0], place)
    return rule


def _all_spans(terms: tuple[object, ...]) -> bool:
    spans = {term for term in terms if isinstance(term, Var) and term.type is Type.SPAN and term != DOC}
    return len(spans) == len(terms)


def _unfold(rule: Rule, call: Call, callee: Rule, tag: int) -> Rule:
    arguments: dict[object, object] = {DOC: DOC, **dict(zip(callee.head, call.args, strict=True))}

    def renamed(part: Any) -> Any:
        if isinstance(part, Var):
            return arguments.get(part) or Var(f"{part.name}#{call.relation}{tag}", part.type)
        if isinstance(part, tuple | frozenset):
            return type(part)(map(renamed, part))
        if isinstance(part, get_args(Atom)):
            return replace(part, **{name: renamed(getattr(part, name)) for name in type(part).__slots__})
        return part

    body = (*(atom for atom in rule.body if atom is not call), *renamed(callee.body))
    return replace(
        rule, body=body, outside=rule.outside | renamed(callee.outside), ranging=rule.ranging | renamed(callee.ranging)
    )
