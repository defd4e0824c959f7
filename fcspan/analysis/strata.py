"""Refuses recursion through `not`, an overlap policy or an aggregate."""

from __future__ import annotations

from collections.abc import Mapping

from ..graphs import components
from .diagnostics import Report
from .flat import FlatRule


def stratify(rules: Mapping[str, list[FlatRule]], report: Report) -> list[list[str]]:
    """The groups of mutually recursive relations, each after those that it uses."""
    groups = components(
        rules, lambda name: [used for rule in rules[name] for used in rule.relations() if used in rules]
    )
    for group in groups:
        members = set(group)
        for name in group:
            for rule in rules[name]:
                _check_rule(rule, members, report)
            aggregating = [rule for rule in rules[name] if any(rule.aggregates)]
            if aggregating and len(rules[name]) > 1:
                other = next(rule for rule in rules[name] if rule is not aggregating[0])
                message = f"{name} has an aggregate (at {aggregating[0].spot.where}), so it can have only one rule"
                report.error(other.spot, message, "collect the rows in another relation, and aggregate over that")
    return groups


def _check_rule(rule: FlatRule, group: set[str], report: Report) -> None:
    for goal, positive in rule.goals():
        if goal.relation not in group:
            continue
        if not positive:
            through = "`not`"
        elif goal.kind == "select":
            through = f"`{goal.name}`"
        elif any(rule.aggregates):
            through = "an aggregate"
        else:
            continue
        message = f"{rule.relation} depends on itself through {through}"
        if goal.relation != rule.relation:
            message += f", as {goal.relation} depends on {rule.relation}"
        fix = f"the rules must be stratified: {goal.relation} has to be complete first, so move the cases that are "
        report.error(goal.spot, message, fix + "needed here to a relation of their own")
