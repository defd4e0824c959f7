from __future__ import annotations

from dataclasses import replace

from ...analysis.model import Aggregate, Type
from ...facts.nulls import certain_groups
from ...regex.syntax.tree import Group as Capture
from ...regex.syntax.tree import lengths
from ..model import Derived, Plan, Policy, RulePlan
from ..steps import Candidates, Generator, Invoke, Operand, RangeScan, Regex, Scan, Step


def stream_aggregates(plan: Plan) -> Plan:
    """Keep a running `count`, `min` or `max` for each group, and not all the assignments.

    scan Word; give its text and its span; sort; count   becomes   scan Word; add 1 to the count for its text

    An assignment counts once however often it is derived, so a count needs steps that derive none twice.
    """

    def change(rule: RulePlan) -> RulePlan:
        functions = {term.function for term in rule.rule.head if isinstance(term, Aggregate)}
        if not rule.folds or not functions <= {"count", "min", "max"}:
            return rule
        values = set(zip(zip(rule.results[::2], rule.results[1::2], strict=True), rule.types, strict=True))
        distinct = "count" not in functions or all(_never_repeats(plan, step, values) for step in rule.steps)
        return replace(rule, streams=distinct)

    return plan.map_rules(change)


def _never_repeats(plan: Plan, step: Step, values: set[tuple[tuple[Operand, Operand], Type]]) -> bool:
    """Whether any two of the step's solutions differ in one of these values."""
    pairs = list(zip(step.writes[::2], step.writes[1::2], strict=False))
    match step:
        case Candidates():
            return step.stop == step.first + 1
        case RangeScan(counted=int()) | Scan(writes=()) | Invoke(writes=()):
            return True
        case Scan():  # a table may have a row twice
            types = [column.type for column in plan.relations[step.relation].columns]
            told = (it in step.keys or (pairs[it[0]], it[1]) in values for it in enumerate(types))
            return isinstance(plan.stored[step.relation].source, Derived | Policy) and all(told)
        case Regex() if step.use.kind == "find" and step.use.pattern.context_free:
            pattern = step.use.pattern
            empty = {it.name for it in pattern.nodes if isinstance(it, Capture) and not lengths(it)[0]}
            filled = certain_groups(pattern) - empty
            captures = zip(step.use.wanted, pairs, strict=True)
            return any(name in filled and (pair, Type.SPAN) in values for name, pair in captures)
        case Regex():
            return step.use.kind == "full"
    return not isinstance(step, Generator)
