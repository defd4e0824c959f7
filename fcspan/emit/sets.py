"""Emits the steps of rules whose regexes share one scan."""

from __future__ import annotations

from array import array

from ..native.context import spend
from ..plan.steps import Candidates, ChosenRegex, Constants
from ..regex.prefilter.scanning import next_candidate
from .rows import load
from .writer import Writer, called


def emit_candidates(out: Writer, step: Candidates, fail: str) -> str:
    code, (chosen,), retry = out.code, step.writes, out.code.fresh("retry")
    tables, cell = out.matchers.literal_set(step.regexes)
    code.line(f"{chosen} = {step.first - 1}")
    code.label(retry)
    code.line(
        f"{chosen} = {called(next_candidate, tables, cell, *out.operands(step.reads), f'{chosen} + 1', step.stop)}"
    )
    code.goto_if(f"{chosen} == {step.stop}", fail)
    code.line(called(spend, 1))
    return retry


def emit_constants(out: Writer, step: Constants) -> None:
    """The last word of each row is the number of its rule, for the error if the document fails."""
    rules = [out.origins.setdefault(origin, len(out.origins)) for origin in step.origins]
    columns = [*(map(int, out.operands(column)) for column in step.columns), rules]
    table = out.constant(array("q", [word for row in zip(*columns, strict=True) for word in row]).tobytes())
    out.code.line(f"row = Words({table} + {8 * len(columns)} * ({step.reads[0]} - {step.first}))")
    out.rule = out.code.fresh("rule")
    load(out, "row", [*step.writes, out.rule])
    out.name_rule()


def emit_chosen_regex(out: Writer, step: ChosenRegex, fail: str) -> str:
    (lo, hi, chosen), spans = out.operands(step.reads), list(zip(step.writes[::2], step.writes[1::2], strict=True))
    uses = step.regexes.uses[step.first : step.stop]
    return out.matchers.emit_chosen(uses, f"({chosen} - {step.first})", lo, hi, spans, fail)
