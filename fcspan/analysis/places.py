"""The safety check: something must give each span its place and each number its value.

Strings need no such check, because a string that nothing supplies ranges over the document's factors.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from .diagnostics import Report
from .elaboration import Draft
from .flat import is_result
from .model import Atom, Builtin, Column, Group, OuterJoin, Type, Var, variables_of
from .supply import Supply, closure, supplies

ColumnsByName = dict[str, tuple[Column, ...]]


def require_places(drafts: list[Draft], columns: ColumnsByName) -> None:
    """Mark the span columns that only a caller can give. The drafts are those of one recursive group."""
    pending = drafts = [draft for draft in drafts if any(c.type is Type.SPAN for c in columns[draft.flat.relation])]
    affected: dict[str, list[Draft]] = {}
    for draft in drafts:
        for name in (draft.flat.relation, *draft.flat.relations()):
            affected.setdefault(name, []).append(draft)
    while pending:
        # All at once, so that the order of the rules doesn't matter.
        found = [(draft.flat.relation, unplaced_head(draft, columns)) for draft in pending]
        found = [(name, places) for name, places in found if places]
        for name, places in found:
            columns[name] = tuple(replace(c, required=True) if n in places else c for n, c in enumerate(columns[name]))
        pending = list(dict.fromkeys(draft for name in dict(found) for draft in affected[name]))


def unplaced_head(draft: Draft, columns: ColumnsByName) -> list[int]:
    """Places of the head that the caller must give, beyond those that are required already."""
    offers = _offers(draft.rule.body, columns)
    known = closure(_given(draft, columns), offers)
    unplaced: dict[str, int] = {}
    for place, term in enumerate(draft.rule.head):
        if isinstance(term, Var) and term.type is Type.SPAN and term.name not in known:
            unplaced.setdefault(term.name, place)
    roots = [n for name, n in unplaced.items() if name not in closure(known | (unplaced.keys() - {name}), offers)]
    return roots or list(unplaced.values())[:1]


def check_supplied(draft: Draft, columns: ColumnsByName, report: Report) -> bool:
    """Whether every span and every number of the rule can be known."""
    if all(variable.type is Type.STRING or name == "doc" for name, variable in draft.variables.items()):
        return True
    head = [term for term in draft.rule.head if isinstance(term, Var)]
    return _check_body(draft, draft.rule.body, head, _given(draft, columns), columns, report)


def _check_body(
    draft: Draft, body: tuple[Atom, ...], head: list[Var], given: set[str], columns: ColumnsByName, report: Report
) -> bool:
    offers = _offers(body, columns)
    known = closure(given, offers)
    used = [*(variable for atom in body for variable in variables_of(atom)), *head]
    if unknown := {variable.name: variable for variable in used if variable.name not in known}:
        named = [name for name in unknown if not is_result(name)]
        offered = {offer.variable for offer in offers if offer.variable not in offer.needs}
        for name in [name for name in named if name not in offered] or named[:1]:
            _report_unknown(draft, unknown[name], report)
        return False
    for group in (atom for atom in body if isinstance(atom, Group)):
        binds = (var.name for var in group.binds if var.type is not Type.STRING) if isinstance(group, OuterJoin) else ()
        if not _check_body(draft, group.body, [], known.difference(binds), columns, report):
            return False
    return True


def check_listable(
    name: str, why: str, drafts: Mapping[str, list[Draft]], columns: ColumnsByName, report: Report
) -> None:
    """Report an error if the relation must list all its rows, but has a span that only a caller could give."""
    if any(column.required for column in columns[name]):
        relaxed = columns | {name: tuple(replace(column, required=False) for column in columns[name])}
        for draft in drafts[name]:
            for place in unplaced_head(draft, relaxed):
                term = draft.rule.head[place]
                assert isinstance(term, Var)
                _report_unknown(draft, term, report, f", and {why}")


def _offers(body: tuple[Atom, ...], columns: ColumnsByName) -> list[Supply]:
    return supplies(body, lambda call: columns[call.relation])


def _given(draft: Draft, columns: ColumnsByName) -> set[str]:
    head = zip(draft.rule.head, columns[draft.flat.relation], strict=True)
    strings = (name for name, var in draft.variables.items() if var.type is Type.STRING and not is_result(name))
    return {"doc", *strings, *(term.name for term, column in head if column.required and isinstance(term, Var))}


def _report_unknown(draft: Draft, variable: Var, report: Report, more: str = "") -> None:
    spot, name = draft.spot_of(variable.name), variable.name.partition("#")[0]
    if variable.type is Type.SPAN:
        other = "t" if name == "s" else "s"
        fix = f"capture it from doc; or, if {name} is a string, span({other}, _, {name}) gives {other} its places"
        for atom in draft.rule.body:
            if isinstance(atom, Builtin) and atom.name == "at" and atom.args[0] == variable:
                fix = "`at` gives it one only from two known ints; `/` gives a float, so write int(n / 2)"
        report.error(spot, f"{name} is used as a span, but nothing gives it a place{more}", fix)
    else:
        noun, function = ("number", "len") if variable.type.is_number else (variable.type.value,) * 2
        fix = f"a {noun} can't be guessed: take it from a relation, or compute it, as in `{name} = {function}(x)`"
        fix = "in a body, null is a variable; test for null with missing(x)" if name == "null" else fix
        report.error(spot, f"nothing supplies the {noun} {name}", fix)
