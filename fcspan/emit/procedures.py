"""Emits the procedures that run their rules afresh at each call."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ..analysis.model import Aggregate, Type
from ..builtins.functions import AGGREGATES
from ..native.context import spend
from ..plan.model import RulePlan
from ..plan.steps import BOUND, FREE, Adorned, Apply, Expect, Letter, LookAhead, Pick, Step, Test, input_registers
from ..routines import aggregates
from ..routines.rows import clear_rows, new_rows, push
from ..routines.running import accumulate
from ..routines.sorting import sort_unique
from .dispatch import emit_rules
from .rows import each_row
from .steps import Steps
from .writer import Writer, called, parameters

RULES_PER_FUNCTION = 16  # compile time grows faster than the size of a function


def emit_body(steps: Steps, rule: RulePlan, done: str, count: int | None = None) -> str:
    """The rule's steps, or its first ones."""
    if any(map(_may_stop, rule.steps[:count])):
        steps.out.name_rule()
    return steps.emit(rule.steps[:count], done)


def emit_test(steps: Steps, adorned: Adorned, name: str) -> None:
    """A function that tells whether the arguments are a row."""
    out, code = steps.out, steps.out.code

    def emit_rule(rule: RulePlan, done: str) -> None:
        emit_body(steps, rule, done)
        code.line("return True")

    first, *rest = _chunks(out.rules_of(adorned))
    with code.function(name, parameters(adorned), "bool", inline=out.groups[adorned].inline):
        emit_rules(steps, first, emit_rule)
        for rules in rest:
            with code.function(more := code.fresh("more"), parameters(adorned), "bool"):
                emit_rules(steps, rules, emit_rule)
                code.line("return False")
            code.line(f"if {called(more, *input_registers(adorned.modes))}: return True")
        code.line("return False")


def emit_listing(steps: Steps, adorned: Adorned, name: str) -> None:
    """A function that gives the rows for its arguments, in the `Rows` of the caller's last call if there was one."""
    out, code, outputs = steps.out, steps.out.code, steps.out.plan.answers(adorned)
    types = [of if mode == FREE else Type.INT for mode, of in outputs]

    def row(rule: RulePlan) -> list[str]:
        words = iter(out.operands(rule.results))
        return [word for mode, _ in outputs for word in (next(words), next(words) if mode == FREE else "1")]

    with code.function(name, f"rows: Rows, {parameters(adorned)}", "Rows"):
        code.line(f"if not rows: rows = {make_rows(out, types)}")
        code.line(f"{clear_rows}(rows)")
        collect(steps, out.rules_of(adorned), input_registers(adorned.modes), row)
        code.line(f"if rows.top - rows.start > {16 * len(types)}: {called(sort_unique, 'rows')}")
        code.line("return rows")


def emit_aggregate(steps: Steps, adorned: Adorned, name: str) -> None:
    """Like `emit_listing`, for the one rule of a relation with aggregates."""
    out, code, (rule,) = steps.out, steps.out.code, steps.out.rules_of(adorned)
    head = [term for term, mode in zip(rule.rule.head, adorned.modes, strict=True) if mode != BOUND]
    types = [of for _, of in out.plan.answers(adorned)]
    order = sorted(range(len(head)), key=lambda place: isinstance(head[place], Aggregate))  # as `fold` has them
    functions = [AGGREGATES[name].fold for name in rule.folds]
    groups = len(head) - len(functions)
    specs = out.pairs((function, groups + place) for place, function in enumerate(functions))

    with code.function(name, f"result: Rows, {parameters(adorned)}", "Rows"):
        if rule.streams:
            functions = [aggregates.SUM if it == aggregates.COUNT else it for it in functions]
            kinds = (
                Type.INT if it == aggregates.SUM else of for it, of in zip(functions, rule.types[groups:], strict=False)
            )
            code.line(f"rows = {make_rows(out, [*rule.types[:groups], *kinds])}")
            _accumulate(steps, rule, groups, len(head), specs)
            specs = out.pairs((function, groups + place) for place, function in enumerate(functions))
        else:
            code.line(f"rows = {make_rows(out, rule.types)}")
            collect(steps, [rule], input_registers(adorned.modes))
        code.line(called(sort_unique, "rows"))
        code.line(f"if not result: result = {make_rows(out, types)}")
        code.line(f"{clear_rows}(result)")
        folded = called(aggregates.fold, "rows", groups, specs, len(functions), out.kinds(types[it] for it in order))
        retry = each_row(
            out, folded, [f"value{place}{end}" for place in order for end in "ab"], done := code.fresh("done")
        )
        out.append(called(push, "result", "{}"), [f"value{place}{end}" for place in range(len(head)) for end in "ab"])
        code.goto(retry)
        code.label(done)
        code.line("return result")


def _accumulate(steps: Steps, rule: RulePlan, groups: int, columns: int, specs: int) -> None:
    """Run the rule, and keep a row for each group in the variable `rows`."""
    out, code = steps.out, steps.out.code
    code.line(f"table = Groups({out.array(['0', '0'])}.address)")
    out.enter_rule(rule.rule.origin)
    retry = emit_body(steps, rule, done := code.fresh("done"))
    code.line(called(accumulate, "table", "rows", groups, specs, out.array(out.operands(rule.results[: 2 * columns]))))
    code.goto(retry)
    code.label(done)


def make_rows(out: Writer, types: Sequence[Type]) -> str:
    return called(new_rows, out.kinds(types), len(types))


def collect(
    steps: Steps, rules: Sequence[RulePlan], inputs: Sequence[str], row: Callable[[RulePlan], list[str]] | None = None
) -> None:
    """Run the rules, and add their results to the variable `rows`."""
    out, code = steps.out, steps.out.code

    def emit_rule(rule: RulePlan, done: str) -> None:
        retry = emit_body(steps, rule, done)
        out.append(called(push, "rows", "{}"), row(rule) if row else out.operands(rule.results))
        code.goto(retry)

    first, *rest = _chunks(rules)
    emit_rules(steps, first, emit_rule)
    for chunk in rest:
        with code.function(more := code.fresh("more"), ", ".join(["rows: Rows", *(f"{it}: int" for it in inputs)])):
            code.line(called(spend, len(chunk)))
            emit_rules(steps, chunk, emit_rule)
        code.line(called(more, "rows", *inputs))


def _may_stop(step: Step) -> bool:
    """Whether the step is slow enough for a limit to be hit in it."""
    is_element = isinstance(step, Apply) and step.function.name == "element"
    return not (isinstance(step, Test | Expect | Letter | Pick | LookAhead) or is_element)


def _chunks(rules: Sequence[RulePlan]) -> list[Sequence[RulePlan]]:
    return [rules[start : start + RULES_PER_FUNCTION] for start in range(0, max(len(rules), 1), RULES_PER_FUNCTION)]
