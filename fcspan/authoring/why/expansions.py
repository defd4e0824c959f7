"""Undoes, as far as an explanation needs, what the checker made of token patterns, `first` and regexes from a table."""

from __future__ import annotations

from dataclasses import replace

from ...analysis.model import DOC, Atom, Call, Const, Not, Relation, Rule, Term, Var, head_terms
from ...rewrite.editing import substituted
from .clauses import Relations, is_hidden, is_ranked


def with_hidden_variables(relations: Relations) -> dict[str, Relation]:
    """The variables of the rules that the compiler made up get names that no explanation shows."""
    return {
        key: replace(it, rules=tuple(map(_hiding, it.rules))) if is_hidden(it.name) and not is_ranked(it.name) else it
        for key, it in relations.items()
    }


def _hidden(var: Var) -> Var:
    return var if var == DOC else Var(f"{var.name}#made", var.type)


def _hiding(rule: Rule) -> Rule:
    head, body, outside, ranging = substituted((rule.head, rule.body, rule.outside, rule.ranging), _hidden)
    return replace(rule, head=head, body=body, outside=outside, ranging=ranging)


def written_rules(relation: Relation, relations: Relations) -> tuple[Rule, ...]:
    """The relation's rules. If it is declared `first`, each ends in the test that no earlier one gives such a row."""
    match relation.rules:
        case (Rule(body=(Call() as call, Not() as test)) as chooser,) if is_ranked(call.relation):
            return tuple(_unless_earlier(rule, chooser, call, test) for rule in relations[call.relation].rules)
    return relation.rules


def _unless_earlier(rule: Rule, chooser: Rule, call: Call, test: Not) -> Rule:
    terms: dict[Term, Term] = dict(zip(call.args, head_terms(rule), strict=True))
    own: Atom = substituted(test, lambda var: terms.get(var) or _hidden(var))
    # Null joins nothing, so a row with one in a named column has no rival.
    rivals = (arg for atom in test.body if isinstance(atom, Call) for arg in atom.args)
    is_null = any(isinstance(term := terms.get(arg), Const) and term.value is None for arg in rivals)
    outside, ranging = (frozenset(map(_hidden, it & test.local)) for it in (chooser.outside, chooser.ranging))
    body = rule.body if is_null else (*rule.body, own)
    return replace(rule, head=rule.head[:-1], body=body, outside=rule.outside | outside, ranging=rule.ranging | ranging)
