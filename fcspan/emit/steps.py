"""Emits the steps of a rule as labels and jumps.

Each step is given the label to go to when it has no more solutions, and gives the label at which to look for its next.
For a step that succeeds at most once, the two are the same.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..analysis.model import Function
from ..native.language import CHECKED
from ..plan.steps import (
    Apply,
    Ask,
    Beat,
    Block,
    Candidates,
    ChosenRegex,
    Constants,
    Expect,
    Invoke,
    Letter,
    LookAhead,
    Mentions,
    Occurrences,
    OrNull,
    Parse,
    Pick,
    Pieces,
    Positions,
    Regex,
    Run,
    Scan,
    Search,
    Step,
    Substitute,
    Test,
    Tokens,
    Unbeaten,
)
from ..routines.checks import check_span
from .mentions import emit_mentions
from .ranks import emit_beat, emit_unbeaten
from .rows import ask_rows, each_row, load
from .sets import emit_candidates, emit_chosen_regex, emit_constants
from .substitutions import emit_substitute
from .texts import (
    emit_expect,
    emit_letter,
    emit_look_ahead,
    emit_occurrences,
    emit_parse,
    emit_pick,
    emit_pieces,
    emit_positions,
    emit_regex,
    emit_run,
    emit_search,
)
from .writer import Writer, called


@dataclass(frozen=True)
class Steps:
    """Calls, scans and token patterns lead to more rules, so their emitters are handed in."""

    out: Writer
    invoke: Callable[[Steps, Invoke, str], str]
    scan: Callable[[Steps, Scan, str], str]
    tokens: Callable[[Steps, Tokens, str], str]

    def emit(self, steps: Sequence[Step], fail: str) -> str:
        for step in steps:
            fail = self._step(step, fail) or fail
            if CHECKED and isinstance(step, Regex | ChosenRegex | Pieces | Search):
                for start, end in zip(step.writes[::2], step.writes[1::2], strict=True):
                    self.out.code.line(called(check_span, start, end, *self.out.operands(step.reads[:2])))
        return fail

    def _step(self, step: Step, fail: str) -> str | None:
        out = self.out
        match step:
            case Test():
                out.code.goto_if(f"not ({step.condition.code.format(*out.operands(step.reads))})", fail)
            case Apply():
                _apply(out, step)
            case Substitute():
                emit_substitute(out, step)
            case Expect():
                emit_expect(out, step, fail)
            case Pick():
                emit_pick(out, step, fail)
            case Letter():
                emit_letter(out, step, fail)
            case LookAhead():
                emit_look_ahead(out, step, fail)
            case Run():
                emit_run(out, step)
            case Parse():
                return emit_parse(out, step, fail)
            case Positions():
                return emit_positions(out, step, fail)
            case Search():
                return emit_search(out, step, fail)
            case Occurrences():
                return emit_occurrences(out, step, fail)
            case Mentions():
                return emit_mentions(out, step, fail)
            case Regex():
                return emit_regex(out, step, fail)
            case Candidates():
                return emit_candidates(out, step, fail)
            case Constants():
                emit_constants(out, step)
            case ChosenRegex():
                return emit_chosen_regex(out, step, fail)
            case Beat():
                emit_beat(out, step)
            case Unbeaten():
                emit_unbeaten(out, step, fail)
            case Pieces():
                return emit_pieces(out, step, fail)
            case Ask():
                return each_row(out, ask_rows(out, step.function, out.operands(step.reads)), step.writes, fail)
            case Invoke():
                return self.invoke(self, step, fail)
            case Scan():
                return self.scan(self, step, fail)
            case Tokens():
                return self.tokens(self, step, fail)
            case OrNull():
                return self._or_null(step, fail)
            case Block(negated=False):
                self.emit(step.body, fail)
            case Block():
                holds = out.code.fresh("holds")
                self.emit(step.body, holds)
                out.code.goto(fail)
                out.code.label(holds)
        return None

    def _or_null(self, step: OrNull, fail: str) -> str:
        code = self.out.code
        solved, ended, retry, found = map(code.fresh, ("solved", "ended", "retry", "found"))
        code.line(f"{solved} = 0")
        next_solution = self.emit(step.body, ended)
        code.line(f"{solved} = 1")
        code.goto(found)
        code.label(ended)
        code.goto_if(f"{solved} == 1", fail)
        code.line(f"{' = '.join(step.writes)} = 0")
        code.goto(found)
        code.label(retry)
        code.goto_if(f"{solved} == 0", fail)
        code.goto(next_solution)
        code.label(found)
        return retry


def _apply(out: Writer, step: Apply) -> None:
    if not step.nulls:
        _compute(out, step)
        return
    out.code.line(f"{' = '.join(step.writes)} = 0")
    with out.code.block(f"if {' and '.join(out.operands(step.nulls))}"):
        _compute(out, step)


def _compute(out: Writer, step: Apply) -> None:
    reads, targets = out.operands(step.reads), ", ".join(step.writes)
    if isinstance(step.function, Function):
        out.code.line(f"row = Words({ask_rows(out, step.function, reads)}.start)")
        load(out, "row", step.writes)
    else:
        texts = out.array(reads) if "{texts}" in step.function.code else ""
        out.code.line(f"{targets} = {step.function.code.format(*reads, texts=texts, count=len(reads) // 2)}")
