"""Refuses recursion through what needs a complete relation, such as `not`, an overlap policy or an aggregate."""

from __future__ import annotations

from collections.abc import Mapping

from ..graphs import components
from .diagnostics import Report
from .flat import FlatRule, nested_goals


def stratify(rules: Mapping[str, list[FlatRule]], report: Report) -> list[list[str]]:
    """The groups of mutually recursive relations, each after those that it uses."""
    groups = components(
        rules, lambda name: [used for rule in rules[name] for used in rule.relations() if used in rules]
    )
    for group in groups:
        members = set(group)
        for name in group:
            for rule in rules[name]:
                _check_rule(rule, rules, members, report)
            aggregating = [rule for rule in rules[name] if any(rule.aggregates)]
            if aggregating and len(rules[name]) > 1:
                other = next(rule for rule in rules[name] if rule is not aggregating[0])
                message = f"{name} has an aggregate (at {aggregating[0].spot.where}), so it can have only one rule"
                report.error(other.spot, message, "collect the rows in another relation, and aggregate over that")
    return groups


def _check_rule(rule: FlatRule, rules: Mapping[str, list[FlatRule]], group: set[str], report: Report) -> None:
    for goal, under in nested_goals(rule.body):
        if not (used := next((name for name in goal.relations() if name in group), None)):
            continue
        if under:
            through = f"`{under[0]}`"
        elif goal.kind in ("select", "tokens"):
            through = "`!`" if goal.name == "every" else f"`{goal.name}`"
        elif any(rule.aggregates):
            through = "an aggregate"
        else:
            continue
        used = _written(used, rules, group)
        message = f"{rule.name} depends on itself through {through}"
        if used != rule.name:
            message += f", as {used} depends on {rule.name}"
        fix = f"the rules must be stratified: {used} has to be complete first, so move the cases that are "
        fix += "needed here to a relation of their own" + ("; `every` can recurse" if goal.name == "find" else "")
        report.error(goal.spot, message, fix)


def _written(name: str, rules: Mapping[str, list[FlatRule]], group: set[str]) -> str:
    """The relation of the author's that a helper in the group leads to."""
    reached = components([name], lambda it: [u for r in rules[it] for u in r.relations() if u in group and "#" in it])
    return next((it for names in reached for it in names if "#" not in it), name)
