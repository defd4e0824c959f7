from __future__ import annotations

from dataclasses import replace

from ..model import Group, Plan, Procedure, RulePlan
from ..steps import Invoke, input_registers, needs


def forward_tail_calls(plan: Plan) -> Plan:
    """Let a rule's last call give its answers straight to whoever waits for the rule's, as Leo does for Earley parsers.

    r1 = expect "a" at in0; r2 = call List at r1; give r2   becomes   r1 = expect "a" at in0; forward List at r1

    Otherwise a right recursion copies each answer into each of its callers, which is quadratic.
    """
    procedures = (it for group in plan.groups if group.strategy == "tables" for it in group.procedures)
    takers = {it.adorned for it in procedures if not _reads_own_answers(it)}

    def forwarded(group: Group, procedure: Procedure, rule: RulePlan) -> RulePlan:
        call = rule.steps[-1] if rule.results and rule.steps else None
        if not (isinstance(call, Invoke) and call.adorned in takers and call.writes == rule.results):
            return rule
        same_answers = plan.answers(call.adorned) == plan.answers(procedure.adorned)
        if not same_answers or all(call.adorned != it.adorned for it in group.procedures):
            return rule
        if _is_also_awaited(procedure, call):
            return rule
        return replace(rule, steps=(*rule.steps[:-1], replace(call, forwarded=True)))

    return plan.map_procedures(
        lambda group, it: replace(it, rules=tuple(forwarded(group, it, rule) for rule in it.rules))
    )


def _is_also_awaited(procedure: Procedure, call: Invoke) -> bool:
    """Whether another rule starts with the same call and goes on, as in `Sum <- Term | Term "+" Sum`.

    The call then keeps its answers anyway, and forwarding would run it a second time.
    """
    starts = (rule.steps[0] for rule in procedure.rules if len(rule.steps) > 1)
    is_on_arguments = set(needs([call])) <= set(input_registers(procedure.adorned.modes))
    return is_on_arguments and any(
        isinstance(it, Invoke) and (it.adorned, it.reads) == (call.adorned, call.reads) for it in starts
    )


def _reads_own_answers(procedure: Procedure) -> bool:
    """A left recursion does, so it has to keep them."""
    itself = procedure.adorned, input_registers(procedure.adorned.modes)
    steps = (step for rule in procedure.rules for step in rule.steps)
    return any(isinstance(step, Invoke) and (step.adorned, step.reads) == itself for step in steps)
