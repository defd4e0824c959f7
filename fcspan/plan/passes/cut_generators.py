from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

from ..model import Plan
from ..steps import Candidates, Generator, Invoke, Operand, Step, block, map_inner, reads_of


def cut_generators(plan: Plan) -> Plan:
    """Stop a generator at its first success where no later step reads what it writes, like Prolog's cut.

    r1 = each Name; test r1 = in0; r2 = each Date; give r2   becomes
    once (r1 = each Name; test r1 = in0); r2 = each Date; give r2
    """
    return plan.map_rules(lambda rule: replace(rule, steps=tuple(_cut(rule.steps, rule.results))))


def _cut(steps: Sequence[Step], results: Iterable[Operand]) -> list[Step]:
    last_read = {operand: place for place, step in enumerate(steps) for operand in reads_of(step)}
    last_read |= dict.fromkeys(results, len(steps))
    done: list[Step] = []
    open_blocks: list[tuple[int, int]] = []  # where each starts in `done`, and the step that ends it
    shared = next((place for place, it in enumerate(steps) if isinstance(it, Candidates)), -1)  # with other rules
    for place, step in enumerate(steps):
        if isinstance(step, Generator) and place > shared and (end := _end_of_use(steps, place, last_read)) is not None:
            open_blocks.append((len(done), end))
        done.append(map_inner(step, partial(_cut, results=[it for it in step.writes if it in last_read])))
        while open_blocks and open_blocks[-1][1] == place:
            start = open_blocks.pop()[0]
            done[start:] = [block(done[start:], negated=False)]
    return done


def _end_of_use(steps: Sequence[Step], start: int, last_read: dict[Operand, int]) -> int | None:
    end = start
    for place, step in enumerate(steps[start:], start):
        if isinstance(step, Invoke) and step.recursive:
            return None  # the rule may be suspended here, and can't go back to stop a generator
        end = max([end, *(last_read.get(register, end) for register in step.writes)])
        if place == end:
            return end
    return None
