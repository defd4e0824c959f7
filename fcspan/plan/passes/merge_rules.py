from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace

from ...builtins.primitives import PRIMITIVES
from ..model import Plan, RulePlan
from ..steps import Address, Apply, Expect, Pick, Step, constant_of

FEWEST = 2
LONGEST = 8  # bytes of a constant


def merge_rules(plan: Plan) -> Plan:
    """Merge the rules that differ only in the constants that they match, such as a rule for each letter, into one.

    expect "A" at in0; expect "T" at in1  expect "C" at in0; expect "G" at in1   becomes
    picked = the byte at in0; expect table[picked] at in0; expect other_table[picked] at in1

    The processor then has no choice of rule to guess at.
    """
    return plan.map_procedures(lambda _, it: replace(it, rules=tuple(_merge_similar(it.rules))))


def _merge_similar(rules: Sequence[RulePlan]) -> list[RulePlan]:
    similar: dict[Hashable, list[RulePlan]] = {}
    for rule in rules:
        similar.setdefault((tuple(map(_shape, rule.steps)), rule.results), []).append(rule)
    return [merged for alike in similar.values() for merged in _merge(alike)]


def _all(rules: Sequence[RulePlan]) -> tuple[RulePlan, ...]:
    return tuple(it for rule in rules for it in (rule, *rule.merged))


def _shape(step: Step) -> Step:
    size = len(constant_of(step))
    return replace(step, reads=(*step.reads[:2], size)) if 0 < size <= LONGEST else step


def _merge(rules: list[RulePlan]) -> list[RulePlan]:
    if len(rules) < FEWEST:
        return rules
    by_step = [list(map(constant_of, steps)) for steps in zip(*(it.steps for it in rules), strict=True)]
    varying = {place: constants for place, constants in enumerate(by_step) if len(set(constants)) > 1}
    if not varying:
        return [replace(rules[0], merged=_all(rules)[1:])]
    first, keys = next(iter(varying.items()))
    offset = max(range(len(keys[0])), key=lambda at: len({key[at] for key in keys}))
    chosen = {key[offset]: number for number, key in enumerate(keys)}
    if len(chosen) < FEWEST or len(chosen) * 4 < len(rules):
        return rules
    others = [rule for number, rule in enumerate(rules) if chosen[keys[number][offset]] != number]

    steps: list[Step] = []
    for place, step in enumerate(rules[0].steps):
        if place in varying:
            assert isinstance(step, Expect)
            size, lo = len(varying[place][0]), f"constant{place}"
            # A byte that no rule takes gets the first rule's constants, and so fails at the first of them.
            table = b"".join(varying[place][chosen.get(byte, 0)] for byte in range(256))
            if place == first:
                steps.append(
                    Pick(step.reads[:2], ("picked",), step.forward, offset if step.forward else size - offset - 1)
                )
            steps.append(Apply((Address(table, 0), "picked", size), (lo,), PRIMITIVES["element"]))
            step = replace(step, reads=(*step.reads[:2], lo, lo), size=size)
        steps.append(step)
    merged = _all([rules[number] for number in chosen.values()])
    return [replace(merged[0], steps=tuple(steps), merged=merged[1:]), *_merge(others)]
