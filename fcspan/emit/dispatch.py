"""Emits the rules of a procedure one after another, behind a switch on a byte where the plan has one."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import groupby

from ..native.intrinsics import peek
from ..plan.model import RulePlan
from .writer import Writer

# Emits a rule, given the label to go to when it is done. It doesn't fall through.
RuleEmitter = Callable[[RulePlan, str], None]


def emit_rules(out: Writer, rules: Sequence[RulePlan], emit_rule: RuleEmitter) -> None:
    for end, cases in groupby(rules, key=lambda rule: rule.case and rule.case[0]):
        if end is None:
            _in_turn(out, cases, emit_rule)
            continue
        byte = f"{peek}({end})" if end.first else f"{peek}({end} - 1)"
        with out.code.block(f"if {end} != {end.other}"), out.code.block(f"match {byte}"):
            for value, chosen in groupby(cases, key=lambda rule: rule.case and rule.case[1]):
                with out.code.block(f"case {value}"):
                    _in_turn(out, chosen, emit_rule)


def _in_turn(out: Writer, rules: Iterable[RulePlan], emit_rule: RuleEmitter) -> None:
    for rule in rules:
        done = out.code.fresh("done")
        out.enter_rule(rule.rule.origin)
        emit_rule(rule, done)
        out.code.label(done)
