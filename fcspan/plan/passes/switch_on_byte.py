from __future__ import annotations

from collections import Counter
from dataclasses import replace

from ..model import Group, Plan, Procedure, RulePlan
from ..steps import Candidates, End, Expect, Letter, constant_of, input_ends

FEWEST = 3  # rules


def switch_on_byte(plan: Plan) -> Plan:
    """Where several rules each need their own byte at one end of an argument, jump to the rules for the byte there.

    expect "if" at in0; ...  expect "do" at in0; ...  expect "end" at in0; ...   becomes
    case "d": expect "do" at in0; ...  case "e": expect "end" at in0; ...  case "i": expect "if" at in0; ...
    """
    return plan.map_procedures(_procedure)


def _procedure(group: Group, procedure: Procedure) -> Procedure:
    needed = [_needed_bytes(rule, input_ends(procedure.adorned.modes)) for rule in procedure.rules]
    counts = Counter(end for its in needed for end in its)
    end = max(counts, key=counts.__getitem__, default=None)
    if end is None or counts[end] < FEWEST:
        return procedure
    pairs = zip(procedure.rules, needed, strict=True)
    rules = [replace(rule, case=(end, its[end])) if end in its else rule for rule, its in pairs]

    def position(rule: RulePlan) -> int:
        return rule.case[1] if rule.case else 256 if group.jumps(rule) else -1

    return replace(procedure, rules=tuple(sorted(rules, key=position)))


def _needed_bytes(rule: RulePlan, inputs: list[End]) -> dict[End, int]:
    ends: dict[object, End] = {str(end): end for end in inputs}
    within = {register: end.column for register, end in ends.items()}  # the argument that a place is known to lie in
    needed = {}
    for step in rule.steps if not any(isinstance(it, Candidates) for it in rule.steps) else ():
        if isinstance(step, Expect | Letter) and within.get(step.reads[0], -1) == within.get(step.reads[1]):
            within[step.writes[0]] = within[step.reads[0]]
            if (end := ends.get(step.reads[0])) and end.first == step.forward and (constant := constant_of(step)):
                needed[end] = constant[0 if step.forward else -1]
    return needed
