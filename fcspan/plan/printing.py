"""The plan as the text that `explain` gives."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ..analysis.model import Var
from .cost import Costs, rule_costs, show_growth
from .display import show_atom, show_entry, show_term
from .model import Derived, Dictionary, Facts, Group, Plan, Policy, RulePlan, Stored
from .steps import Entry

_STRATEGIES = {
    "rules": "its rules run at each call",
    "aggregate": "its rows are grouped at each call",
    "loop": "a loop, with no table",
    "search": "a search that notes where it has been",
    "tables": "tables and a worklist",
}
_WIDEST = 56  # a longer atom doesn't push the other methods aside


def describe(plan: Plan) -> str:
    costs = Costs(plan)
    sections = [[f"output {name}", *_rules(plan, costs, rules)] for name, rules in plan.outputs.items()]
    sections += [list(_stored(plan, costs, key, stored)) for key, stored in reversed(list(plan.stored.items()))]
    for group in reversed(plan.groups):
        for procedure in group.procedures:
            growth = show_growth(costs.degrees[procedure.entry])
            heading = f"{show_entry(plan.relations, procedure.entry)}: {_strategy(group)}; {growth} for a call"
            sections.append([heading, *_rules(plan, costs, procedure.rules, group)])
    sections.append([f"warning: {cost.origin}: {text}" for cost in rule_costs(plan) for text in cost.warnings])
    sections.append(["Growth is an estimate of the worst case. n is the length of the document, or of a call's text."])
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def _strategy(group: Group) -> str:
    if group.strategy == "tables" and not group.recursive:
        return "its answers are remembered"
    return _STRATEGIES[group.strategy] + (f" ({group.shape.fragment})" if group.shape else "")


def _stored(plan: Plan, costs: Costs, key: str, stored: Stored) -> Iterator[str]:
    relation = plan.relations[key]
    match source := stored.source:
        case Facts():
            content = f"{len(source.rows):,} fact{'s' * (len(source.rows) != 1)}"
        case Policy():
            content = f"the {source.name} spans of {plan.relations[source.relation].name}"
        case Dictionary():
            content = f"the terms of {plan.relations[source.relation].name}, found in one pass by a dictionary"
        case Derived():
            content = "listed"
        case _:
            content = "an input table"
    columns = ", ".join(column.name for column in relation.columns)
    yield f"{relation.name}({columns}): {content}, stored once for {'all documents' if stored.shared else 'a document'}"
    if isinstance(source, Derived):
        yield from _rules(plan, costs, source.rules)


def _rules(plan: Plan, costs: Costs, rules: Iterable[RulePlan], group: Group | None = None) -> Iterator[str]:
    for rule in rules:
        yield f"  {rule.rule.origin}: {show_growth(costs.of_rule(rule, group))}"
        methods: dict[str, dict[str, None]] = {}
        for note in rule.notes:
            if note.subject is not None:
                subject = note.subject
                text = show_term(subject) if isinstance(subject, Var) else show_atom(plan.relations, subject)
                method = (
                    f"call {show_entry(plan.relations, note.callee)}" if isinstance(note.callee, Entry) else note.method
                )
                methods.setdefault(text, {})[method] = None
        width = max((len(text) for text in methods if len(text) <= _WIDEST), default=0)
        for text, used in methods.items():
            yield f"    {text:{width}}   {', '.join(used)}"
