"""A plan as machine code: `evaluate` runs it on one document, and `set_up` builds what all documents share."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..analysis.model import Function, Origin
from ..native.code import Compiled
from ..native.intrinsics import fill
from ..plan.model import Plan, RulePlan
from ..regex.use import Use
from ..routines.output import add_row
from .calls import emit_invoke
from .dispatch import emit_rules
from .procedures import RULES_PER_FUNCTION
from .steps import Steps
from .stores import emit_scan
from .tokens import emit_tokens
from .writer import Writer, called


@dataclass(frozen=True)
class Kernel:
    compiled: Compiled
    inputs: tuple[str, ...]  # the tables, as `ctx.tables` has them
    services: tuple[Function | Use, ...]  # what it asks Python for, by number
    origins: tuple[Origin, ...]  # by `ctx.rule`
    shared_slots: tuple[str, ...]  # the relation that each is built from


def build_kernel(plan: Plan, writer: Writer | None = None, *, hasty: bool = False) -> Kernel:
    """A hasty kernel gets the least of LLVM's work, for when compiling takes longer than the run will."""
    out = writer or Writer(plan)
    code = out.code
    parts = _write_outputs(Steps(out, emit_invoke, emit_scan, emit_tokens))
    out.write_declared()
    with code.function("evaluate", "unused: int"):
        code.line(f"{fill}(ctx.address - {8 * code.document_slots}, 0, {8 * code.document_slots})")
        for part in parts:
            code.line(called(part))
    with code.function("set_up", "unused: int"):
        for function in out.shared:
            code.line(called(function))
        code.line("return")
    compiled = code.compile("evaluate", "set_up", level=0 if hasty else 1)
    return Kernel(compiled, tuple(out.inputs), tuple(out.services), tuple(out.origins), tuple(out.shared.values()))


def _write_outputs(steps: Steps) -> list[str]:
    out, code = steps.out, steps.out.code
    rules = [replace(rule, sink=sink) for sink, its in enumerate(out.plan.outputs.values()) for rule in its]

    def emit_rule(rule: RulePlan, done: str) -> None:
        out.name_rule()
        retry = steps.emit(rule.steps, done)
        out.append(called(add_row, f"Sink(ctx.sinks[{rule.sink}])", "{}"), out.operands(rule.results))
        code.goto(retry)

    parts = []
    for start in range(0, len(rules), RULES_PER_FUNCTION):
        parts.append(code.fresh("outputs"))
        with code.function(parts[-1], inline=len(rules) <= RULES_PER_FUNCTION):
            emit_rules(steps, rules[start : start + RULES_PER_FUNCTION], emit_rule)
    return parts
