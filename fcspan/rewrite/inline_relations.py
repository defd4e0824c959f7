from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from ..analysis.model import (
    DOC,
    Atom,
    Builtin,
    Call,
    Compare,
    Compute,
    Const,
    Equation,
    Group,
    Match,
    Not,
    Relation,
    Rule,
    Term,
    Var,
    all_atoms,
    calls_python,
    has_aggregates,
    is_closed,
    takes_apart,
    variables_of,
)
from ..facts.formulas import gaps_of
from ..facts.order import is_about_order
from ..graphs import components
from .editing import Relations, callees, reads_only_text, substituted

MOST_ATOMS = 32  # in a rule, once it has taken others in
MANY_CASES = 8


def inline_relations(relations: Relations) -> Relations:
    """Put the body of a relation's only rule in place of a call, so that its atoms are planned with the caller's.

    Ans(s) <- Open(s), Ok(s).  Ok(x) <- Balanced(x).   becomes   Ans(s) <- Open(s), Balanced(s).

    A relation that is cheap to list stays, since storing it once drops its duplicates and does its tests once.
    """
    inliner = _Inliner(dict(relations))
    for keys in components(relations, lambda key: callees(relations[key])):
        for key in keys:
            inliner.update(key, avoided=set(keys))
        for key in keys if len(keys) > 1 else ():  # one at a time, until what is left of a cycle calls itself
            if len(inliner.relations[key].rules) == 1 and key not in callees(inliner.relations[key]):
                for caller in keys:
                    inliner.update(caller, avoided=set(keys) - {key})
    return inliner.relations


class _Inliner:
    def __init__(self, relations: dict[str, Relation]) -> None:
        self.relations, self._numbers = relations, itertools.count(1)
        # Those that are each one of many cases of a relation, and nothing else. As its rules they can share a scan.
        uses = Counter(callee for it in relations.values() for callee in callees(it))
        unions = (it for it in relations.values() if len(it.rules) >= MANY_CASES)
        self._alternatives = {callee for it in unions for callee in callees(it) if uses[callee] == 1}

    def update(self, key: str, avoided: set[str]) -> None:
        relation = self.relations[key]
        if any(len(self.relations[callee].rules) == 1 for callee in callees(relation)):
            self.relations[key] = replace(relation, rules=tuple(self._rule(it, avoided) for it in relation.rules))

    def _rule(self, rule: Rule, avoided: set[str]) -> Rule:
        size = len(list(all_atoms(rule.body)))
        outside, ranging = set(rule.outside), set(rule.ranging)

        def expand(body: tuple[Atom, ...], local: set[Var] | None) -> Iterator[Atom]:
            nonlocal size
            for atom in body:
                if isinstance(atom, Group):
                    inner = tuple(expand(atom.body, own := set(atom.local)))
                    yield replace(atom, body=inner, local=frozenset(own))
                elif isinstance(atom, Call) and atom.relation not in avoided and self._fits(rule, atom, local, size):
                    callee = self._renamed(atom)
                    size += len(list(all_atoms(callee.body))) - 1
                    outside.update(callee.outside - set(atom.args))
                    ranging.update(callee.ranging - set(atom.args))
                    if local is not None:
                        local.update({var for it in callee.body for var in variables_of(it)} - {DOC, *atom.args})
                    yield from callee.body
                else:
                    yield atom

        body = tuple(expand(rule.body, None))
        return replace(rule, body=body, outside=frozenset(outside), ranging=frozenset(ranging))

    def _fits(self, caller: Rule, call: Call, local: set[Var] | None, size: int) -> bool:
        relation = self.relations[call.relation]
        if len(relation.rules) != 1 or has_aggregates(relation) or relation.key in callees(relation):
            return False
        (rule,) = relation.rules
        if size + len(rule.body) > MOST_ATOMS or any(map(calls_python, all_atoms(rule.body))):
            return False
        only_passes_on = caller.body == (call,) and call.relation in self._alternatives
        is_worthwhile = only_passes_on or _is_worthwhile(relation, negated=local is not None)
        return is_worthwhile and self._means_the_same(caller, call, relation)

    def _means_the_same(self, caller: Rule, call: Call, relation: Relation) -> bool:
        (rule,) = relation.rules
        variables = [arg for arg in call.args if not isinstance(arg, Const)]
        if not all(len({it for it in terms if isinstance(it, Var)}) == len(terms) for terms in (rule.head, variables)):
            return False
        for parameter, arg, column in zip(rule.head, call.args, relation.columns, strict=True):
            assert isinstance(parameter, Var)
            uses = [atom for atom in rule.body if parameter in variables_of(atom)]
            if isinstance(arg, Const):  # it can be compared with a value that the rule computes
                computed = any(isinstance(it, Compute) and it.target == parameter for it in uses)
                if not computed or arg.value is None or arg.type is not parameter.type:
                    return False
                continue
            if parameter == DOC or not any(_refuses_null(atom, parameter) for atom in uses):
                return False
            if column.ranging and column.outside and not column.required:  # the caller's flags can't tell which it is
                return False
            if arg in caller.outside and parameter not in rule.outside:  # only the call keeps it in the document
                return False
            if arg.type is not column.type:
                if not (takes_apart(column) and all(reads_only_text(self.relations, it, parameter) for it in uses)):
                    return False
        return True

    def _renamed(self, call: Call) -> Rule:
        (rule,), number = self.relations[call.relation].rules, next(self._numbers)
        pairs = list(zip(rule.head, call.args, strict=True))
        arguments: dict[object, Term] = {DOC: DOC, **{own: arg for own, arg in pairs if isinstance(arg, Var)}}
        tests = tuple(_equality(own, it, call) for own, it in pairs if isinstance(own, Var) and isinstance(it, Const))
        body, outside, ranging = substituted(
            (rule.body + tests, rule.outside, rule.ranging),
            lambda it: arguments.get(it) or Var(f"{it.name}#{number}", it.type),
        )
        return replace(rule, body=body, outside=outside, ranging=ranging)


def _equality(term: Term, constant: Const, call: Call) -> Atom:
    if term.type.is_text:
        return Equation((term,), (constant,), written=call.written)
    return Compare("=", term, constant, written=call.written)


def _refuses_null(atom: Atom, var: Var) -> bool:
    """Whether the atom fails if the variable is already null, as the call would."""
    if isinstance(atom, Compute):
        return atom.target == var
    return not (isinstance(atom, Group) or isinstance(atom, Builtin) and atom.name == "missing")


def _is_worthwhile(relation: Relation, *, negated: bool) -> bool:
    (rule,) = relation.rules
    if not is_closed(relation):
        return True
    calls = [atom for atom in rule.body if isinstance(atom, Call)]
    whole = all(arg in rule.head for call in calls for arg in call.args if isinstance(arg, Var))
    if len(rule.body) == len(calls) == 1:
        return whole
    if not calls:
        return any(map(_proposes_many, rule.body))
    # A join that only orders its rows has about as many as their product, until the caller says more.
    gaps = {atom.args[0] for atom in rule.body if isinstance(atom, Builtin) and atom.name == "between"}
    others = [it for it in rule.body if not (isinstance(it, Call) or negated and gaps >= set(variables_of(it)))]
    return len(calls) > 1 and (whole or negated) and any(map(_is_open_ended, others)) and all(map(_only_joins, others))


def _proposes_many(atom: Atom) -> bool:
    if isinstance(atom, Match):
        return atom.kind == "every" and bool(gaps_of(atom.pattern))
    return isinstance(atom, Builtin) and atom.name == "span" and isinstance(atom.args[2], Var)


def _is_open_ended(atom: Atom) -> bool:
    if isinstance(atom, Compare):
        return atom.operator not in ("=", "!=") and isinstance(atom.left, Var) and isinstance(atom.right, Var)
    return isinstance(atom, Builtin) and atom.name in ("before", "between", "cover")


def _only_joins(atom: Atom) -> bool:
    """Whether the atom relates variables, and isn't a test that might leave few rows of one relation."""
    match atom:
        case Equation(left=(Var(),), right=(Var(),)) | Compare(left=Var(), right=Var()) | Compute():
            return True
        case Builtin(name="cover") | Not(body=(Builtin(name="same"),)):
            return True
    return isinstance(atom, Builtin) and is_about_order(atom)
