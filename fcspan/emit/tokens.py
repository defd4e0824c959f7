"""Emits the matching of a token pattern: a call of its scanner, and the function that tests its regexes."""

from __future__ import annotations

from functools import partial

from ..plan.steps import Regex, Tokens
from ..regex.syntax.pattern import Pattern
from ..regex.use import Use
from ..tokens.running import new_scanner, scan_tokens
from ..tokens.tables import Tables
from .procedures import make_rows
from .rows import each_row
from .steps import Steps
from .stores import stored_rows
from .writer import called


def emit_tokens(steps: Steps, step: Tokens, fail: str) -> str:
    out, code, tables = steps.out, steps.out.code, Tables(step.request)
    code.own(tables)
    scanner, regexes = code.document_slot(), tuple(tables.regexes)
    tester = out.declare(("tester", regexes), "tester", partial(_write_tester, steps, regexes)) if regexes else 0
    with code.block(f"if not {scanner}"):
        for key in step.request.automaton.required_relations():  # most short documents end here
            code.line(f"stored = {stored_rows(steps, key)}")
            code.goto_if("stored.top == stored.start", fail)
        relations = out.array([f"{stored_rows(steps, key)}.address" for key in tables.relations])
        made = called(new_scanner, f"TokenPlan({tables.plan.address})", relations, tester, make_rows(out, step.types))
        code.line(f"{scanner} = {made}.address")
    out.name_rule()
    return each_row(out, called(scan_tokens, f"TokenScanner({scanner})", *out.operands(step.reads)), step.writes, fail)


def _write_tester(steps: Steps, regexes: tuple[Pattern, ...], name: str) -> None:
    code = steps.out.code
    with code.function(name, "address: int"):
        code.line("scanner = TokenScanner(address)")
        code.line("token_lo, token_hi = scanner.token_lo, scanner.token_hi")
        with code.block("match scanner.regex"):
            for number, pattern in enumerate(regexes):
                with code.block(f"case {number}"):
                    steps.emit([Regex(("token_lo", "token_hi"), (), Use(pattern, "full"))], "unmatched")
                    code.line("scanner.matches = 1")
        code.label("unmatched")
        code.line("return")
