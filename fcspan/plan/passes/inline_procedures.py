from __future__ import annotations

from collections import Counter
from dataclasses import replace

from ..model import Group, Plan
from ..steps import Invoke, all_steps

SMALL = 40  # steps


def inline_procedures(plan: Plan) -> Plan:
    """Put a procedure's code in its caller's, if it is small, is called from one place, and calls nothing else.

    Pal(x: given): loop   becomes   Pal(x: given): loop, inline
    """
    steps = all_steps(step for rule in plan.rules() for step in rule.steps)
    calls = Counter(step.adorned for step in steps if isinstance(step, Invoke) and not step.recursive)

    def is_worthwhile(group: Group) -> bool:
        own = list(all_steps(step for it in group.procedures for rule in it.rules for step in rule.steps))
        if group.strategy not in ("rules", "loop") or any(isinstance(it, Invoke) and not it.recursive for it in own):
            return False
        return len(own) <= SMALL and sum(calls[it.adorned] for it in group.procedures) == 1

    return replace(plan, groups=tuple(replace(group, inline=is_worthwhile(group)) for group in plan.groups))
