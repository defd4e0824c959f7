"""The plan as the text that `explain` gives."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from ..analysis.display import show_subject
from ..analysis.model import Atom, Builtin, Checked, Relation, Var
from ..builtins.atoms import ATOMS
from ..regex.meta import engine_name
from .growth import Growth, Node, rule_costs, show_growth
from .model import Derived, Dictionary, Facts, Group, Plan, Policy, RulePlan, Stored
from .steps import BACKWARD, BOUND, FORWARD, FREE, Adorned, Regex, all_steps

_MODES = {BOUND: "given", FREE: "listed", FORWARD: "start given", BACKWARD: "end given"}
_STRATEGIES = {
    "rules": "its rules run at each call",
    "aggregate": "its rows are grouped at each call",
    "loop": "a loop, with no table",
    "search": "a search that notes where it has been",
    "tables": "tables and a worklist",
}
_WIDEST = 56  # a longer atom doesn't push the other methods aside


def describe(checked: Checked, plan: Plan) -> str:
    growth, costs = Growth(plan), rule_costs(checked, plan)
    sections = [[f"output {name}", *_rules(plan, growth, rules)] for name, rules in plan.outputs.items()]
    sections += [list(_stored(plan, growth, key, stored)) for key, stored in reversed(list(plan.stored.items()))]
    for group in reversed(plan.groups):
        for procedure in group.procedures:
            heading = f"{show_adorned(plan.relations, procedure.adorned)}: {_strategy(group)}"
            sections.append([heading, *_rules(plan, growth, procedure.rules, procedure.adorned)])
    sections.append([f"warning: {cost.origin}: {text}" for cost in costs for text in cost.warnings])
    sections.append(["Growth is an estimate for one document of ordinary text, whose length is n."])
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def show_adorned(relations: Mapping[str, Relation], adorned: Adorned) -> str:
    relation = relations[adorned.relation]
    columns = (f"{it.name}: {_MODES[mode]}" for it, mode in zip(relation.columns, adorned.modes, strict=True))
    return f"{relation.name}({', '.join(columns)})"


def _strategy(group: Group) -> str:
    if group.strategy == "tables" and not group.recursive:
        return "its answers are remembered"
    return _STRATEGIES[group.strategy] + (f" ({group.shape.fragment})" if group.shape else "")


def _stored(plan: Plan, growth: Growth, key: str, stored: Stored) -> Iterator[str]:
    relation = plan.relations[key]
    match source := stored.source:
        case Facts():
            content = f"{len(source.rows):,} fact{'s' * (len(source.rows) != 1)}"
        case Policy():
            content = f"the spans of {plan.relations[source.relation].name}, for `{source.name}`"
        case Dictionary():
            content = f"the terms of {plan.relations[source.relation].name}, found in one pass by a dictionary"
        case Derived():
            content = "listed"
        case _:
            content = "an input table"
    columns = ", ".join("_" if "#" in column.name else column.name for column in relation.columns)
    yield f"{relation.name}({columns}): {content}, stored once for {'all documents' if stored.shared else 'a document'}"
    if isinstance(source, Derived):
        yield from _rules(plan, growth, source.rules, key)


def _is_made_up(subject: Atom | Var) -> bool:
    return isinstance(subject, Builtin) and not subject.written and subject.name not in ATOMS


def _rules(plan: Plan, growth: Growth, rules: Iterable[RulePlan], node: Node | None = None) -> Iterator[str]:
    for rule in sorted((it for each in rules for it in (each, *each.merged)), key=lambda it: it.rule.origin.line):
        yield f"  {rule.rule.origin}: {show_growth(growth.of_rule(rule, node))}"
        methods: dict[str, dict[str, None]] = {}
        final = {
            step.use.pattern: step.use for step in all_steps(rule.steps) if isinstance(step, Regex) and step.use.pairing
        }
        for note in rule.notes:
            if note.subject is not None and not _is_made_up(note.subject):
                called = f" {show_adorned(plan.relations, note.callee)}" if isinstance(note.callee, Adorned) else ""
                called += engine_name(final.get(note.use.pattern, note.use)) if note.use else ""
                methods.setdefault(show_subject(plan.relations, note.subject), {})[note.method + called] = None
        width = max((len(text) for text in methods if len(text) <= _WIDEST), default=0)
        for text, used in methods.items():
            yield f"    {text:{width}}   {', '.join(used)}"
