"""Emits a call of a procedure, in the way that its strategy needs."""

from __future__ import annotations

from functools import partial

from ..plan.steps import FREE, Invoke
from .loops import Linear
from .procedures import emit_aggregate, emit_listing, emit_test
from .rows import each_row
from .steps import Steps
from .tables import Tabled
from .writer import called


def emit_invoke(steps: Steps, step: Invoke, fail: str) -> str:
    out, adorned = steps.out, step.adorned
    group, reads = out.groups[adorned], out.operands(step.reads)
    if group.strategy == "tables":
        return Tabled(steps, group).call(step, fail)
    if out.plan.answers(adorned):
        return _each_answer(steps, step, fail)
    if group.strategy == "rules":
        out.code.line(f"holds = {called(out.declare(adorned, 'test', partial(emit_test, steps, adorned)), *reads)}")
    else:
        out.code.line(f"holds = {Linear(steps, group).test(adorned, reads)}")
    out.name_rule()
    out.code.goto_if("not holds", fail)
    return fail


def _each_answer(steps: Steps, step: Invoke, fail: str) -> str:
    out, adorned, reads = steps.out, step.adorned, steps.out.operands(step.reads)
    arguments = reads[:-1] if step.probe else reads
    write = emit_aggregate if out.groups[adorned].strategy == "aggregate" else emit_listing
    function, slot = out.declare(adorned, "list", partial(write, steps, adorned)), out.code.document_slot()
    out.code.line(f"{slot} = {called(function, f'Rows({slot})', *arguments)}.address")
    out.name_rule()
    words = iter(["end"] if step.probe else step.writes)
    writes = [
        word for mode, _ in out.plan.answers(adorned) for word in (next(words), next(words) if mode == FREE else "_")
    ]
    retry = each_row(out, f"Rows({slot})", writes, fail)
    if step.probe:
        out.code.goto_if(f"end != {reads[-1]}", retry)
    return fail if step.probe else retry
