"""Which relations are outputs, and what their columns are called."""

from __future__ import annotations

from collections.abc import Sequence

from ..syntax import tree
from ..syntax.source import Spot
from .declarations import Scope
from .model import Column, Type


def choose_outputs(scope: Scope, wanted: Sequence[str] | None) -> list[str]:
    """The outputs that exist: those wanted, else those declared, else `Ans`."""
    named = (shown for own in scope.shown.values() for shown in own)
    declared = [shown.relation.text for shown in named if scope.knows(shown.relation, len(shown.columns) or None)]
    if wanted is not None:
        if not wanted:
            scope.report.error(None, "`outputs` names no relation", "leave it out to get the program's own outputs")
        for name in wanted:
            if name not in scope:
                scope.report.unknown(None, "relation", name, scope.relations, "name a relation of the program")
        return [name for name in dict.fromkeys(wanted) if name in scope]
    if scope.shown or "Ans" in scope:
        return list(dict.fromkeys(declared)) if scope.shown else ["Ans"]
    if not scope.unread:
        own = [rules[0].head.relation for rules in scope.rules.values() if not rules[0].spot.source.packaged]
        if own:
            fix = f"add `output {own[0].text}.`, or call the relation Ans"
            scope.report.error(own[0].spot, "the program has no output", fix)
        else:
            scope.report.error(None, "the program has no output", r"write a rule: `Ans(w) <- find(doc, /(?<w>\w+)/).`")
    return []


def column_names(scope: Scope, relation: str) -> list[tuple[str, Spot | None]]:
    """Each column's name and where that was written: in `output`, in `input`, or in every head."""
    declared = [shown for shown in scope.shown.get(relation, ()) if shown.columns]
    rules = scope.rules.get(relation, [])
    arity = len(rules[0].head.args) if rules else len(scope.inputs[relation])
    if declared := [shown for shown in declared if len(shown.columns) == arity]:
        for other in declared[1:]:
            if [name.text for name in other.columns] != [name.text for name in declared[0].columns]:
                message = f"the columns of {relation} have other names at {declared[0].relation.spot.where}"
                scope.report.error(other.relation.spot, message, "remove one of the declarations")
        return [(name.text, name.spot) for name in declared[0].columns]
    if not rules:
        return [(column.name, None) for column in scope.inputs[relation]]
    names: list[tuple[str, Spot | None]] = []
    for place, first in enumerate(rules[0].head.args):
        args = (arg for rule in rules for arg in rule.head.args[place : place + 1])
        used = {arg.name if isinstance(arg, tree.Variable) else "" for arg in args if arg.spot not in scope.nulls}
        names.append((len(used) == 1 and used.pop() or f"col{place + 1}", first.spot))
    return names


def check_names(scope: Scope, relation: str, columns: tuple[Column, ...]) -> None:
    """Report two columns of one name in an output's table."""
    taken = {"doc_id": "the document's id"}
    for column, (_, spot) in zip(columns, column_names(scope, relation), strict=True):
        needed = {column.name: "another column"}
        if column.type is Type.SPAN:
            needed |= {f"{column.name}_{end}": f"the {end} of the span {column.name}" for end in ("start", "end")}
        if clashes := [name for name in needed if name in taken]:
            message = f"the output {relation} has two columns named {clashes[0]}"
            reasons = [why for why in (taken[clashes[0]], needed[clashes[0]]) if why != "another column"]
            message += f"; one is {reasons[0]}" if reasons else ""
            example = ", ".join(f"c{place + 1}" for place in range(len(columns)))
            scope.report.error(spot, message, f"rename one, or name them all: `output {relation}({example}).`")
        taken |= needed
