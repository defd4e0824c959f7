"""Emits rules one after another, or behind a switch on a byte or on the regexes that can match."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import groupby

from ..native.intrinsics import peek
from ..plan.model import RulePlan
from ..plan.steps import Candidates
from .steps import Steps

# Emits a rule, given the label to go to when it is done. It doesn't fall through.
RuleEmitter = Callable[[RulePlan, str], None]


def emit_rules(steps: Steps, rules: Sequence[RulePlan], emit_rule: RuleEmitter) -> None:
    code = steps.out.code
    for end, cases in groupby(rules, key=lambda rule: rule.case and rule.case[0]):
        if end is None:
            _in_turn(steps, cases, emit_rule)
            continue
        byte = f"{peek}({end})" if end.first else f"{peek}({end} - 1)"
        with code.block(f"if {end} != {end.other}"), code.block(f"match {byte}"):
            for value, chosen in groupby(cases, key=lambda rule: rule.case and rule.case[1]):
                with code.block(f"case {value}"):
                    _in_turn(steps, chosen, emit_rule)


def _in_turn(steps: Steps, rules: Iterable[RulePlan], emit_rule: RuleEmitter) -> None:
    runs: list[list[RulePlan]] = []
    for rule in rules:
        if runs and _goes_on(runs[-1][-1], rule):
            runs[-1].append(rule)
        else:
            runs.append([rule])
    for run in runs:
        done = steps.out.code.fresh("done")
        steps.out.enter_rule(run[0].rule.origin)
        if len(run) == 1:
            emit_rule(run[0], done)
        else:
            _by_candidate(steps, run, emit_rule, done)
        steps.out.code.label(done)


def _candidates(rule: RulePlan) -> tuple[int, Candidates] | None:
    return next(((place, it) for place, it in enumerate(rule.steps) if isinstance(it, Candidates)), None)


def _goes_on(before: RulePlan, rule: RulePlan) -> bool:
    """Whether the two start alike, and the rule's regexes come next in the same set."""
    if not ((one := _candidates(before)) and (other := _candidates(rule))):
        return False
    adjacent = (one[1].regexes, one[1].stop) == (other[1].regexes, other[1].first)
    return adjacent and before.steps[: one[0]] == rule.steps[: other[0]]


def _by_candidate(steps: Steps, rules: Sequence[RulePlan], emit_rule: RuleEmitter, done: str) -> None:
    out, found = steps.out, list(filter(None, map(_candidates, rules)))
    place, first = found[0]
    out.name_rule()
    retry = steps.emit([*rules[0].steps[:place], replace(first, stop=found[-1][1].stop)], done)
    for rule, (_, own) in zip(rules, found, strict=True):
        with out.code.block(f"if {own.writes[0]} < {own.stop}"):
            out.enter_rule(rule.rule.origin)
            emit_rule(replace(rule, steps=rule.steps[place + 1 :]), retry)
