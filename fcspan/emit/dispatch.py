"""Emits the rules of a procedure one after another, behind a switch on the next byte where that helps."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Container, Sequence

from ..native.intrinsics import peek
from ..plan.merging import merge_similar
from ..plan.model import RulePlan
from ..plan.steps import BOUND, End, Entry, Expect, Invoke, Letter, constant_of, input_ends
from .writer import Writer

WORTH_A_SWITCH = 3

# Emits a rule, given the label to go to when it is done. It doesn't fall through.
RuleEmitter = Callable[[RulePlan, str], None]


def emit_rules(out: Writer, rules: Sequence[RulePlan], emit_rule: RuleEmitter, jumps: Container[Entry] = ()) -> None:
    """A loop doesn't come back from a call of one of `jumps`, so the rules that end in such a call run last."""

    def recurs(rule: RulePlan) -> bool:
        return any(isinstance(step, Invoke) and step.entry in jumps for step in rule.steps)

    rules = sorted(merge_similar(rules), key=recurs)
    guards = [_guards(rule) for rule in rules]
    counts = Counter(end for guard in guards for end in guard)
    end = max(counts, key=counts.__getitem__, default=None)
    if end is None or counts[end] < WORTH_A_SWITCH:
        _in_turn(out, rules, emit_rule)
        return
    by_byte: dict[int | None, list[RulePlan]] = {}
    for rule, guard in zip(rules, guards, strict=True):
        by_byte.setdefault(guard.get(end), []).append(rule)
    others = by_byte.pop(None, [])
    _in_turn(out, [rule for rule in others if not recurs(rule)], emit_rule)
    byte = f"{peek}({end})" if end.first else f"{peek}({end} - 1)"
    with out.code.block(f"if {end} != {end.other}"), out.code.block(f"match {byte}"):
        for value, chosen in by_byte.items():
            with out.code.block(f"case {value}"):
                _in_turn(out, chosen, emit_rule)
    _in_turn(out, [rule for rule in others if recurs(rule)], emit_rule)


def _in_turn(out: Writer, rules: Sequence[RulePlan], emit_rule: RuleEmitter) -> None:
    for rule in rules:
        done = out.code.fresh("done")
        out.enter_rule(rule.rule.origin)
        emit_rule(rule, done)
        out.code.label(done)


def _guards(rule: RulePlan) -> dict[End, int]:
    """The byte that the rule needs at each end of an argument."""
    ends: dict[object, End] = {str(end): end for end in input_ends(BOUND * len(rule.rule.head))}
    within = {register: end.column for register, end in ends.items()}  # the argument that a place is known to lie in
    guards = {}
    for step in rule.steps:
        if isinstance(step, Expect | Letter) and within.get(step.reads[0], -1) == within.get(step.reads[1]):
            within[step.writes[0]] = within[step.reads[0]]
            if (end := ends.get(step.reads[0])) and end.first == step.forward and (constant := constant_of(step)):
                guards[end] = constant[0 if step.forward else -1]
    return guards
