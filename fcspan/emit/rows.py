"""Emits loops over rows."""

from __future__ import annotations

from collections.abc import Sequence

from ..analysis.model import Function
from ..native.context import spend
from ..regex.use import Use
from ..routines.host import ask
from .writer import Writer, called


def each_row(out: Writer, rows: str, writes: Sequence[str], fail: str) -> str:
    """Load each row of a `Rows` into the registers. A word whose register is `_` is passed over."""
    code = out.code
    held, row, retry = code.fresh("rows"), code.fresh("row"), code.fresh("retry")
    code.line(f"{held} = {rows}")
    if not writes:
        code.goto_if(f"{held}.top == {held}.start", fail)
        return fail
    code.line(f"{row} = Words({held}.start - {8 * len(writes)})")
    code.label(retry)
    code.line(f"{row} = Words({row}.address + {8 * len(writes)})")
    code.goto_if(f"{row}.address == {held}.top", fail)
    code.line(called(spend, 1))
    load(out, row, writes)
    return retry


def load(out: Writer, array: str, registers: Sequence[str]) -> None:
    for place, register in enumerate(registers):
        if register != "_":
            out.code.line(f"{register} = {array}[{place}]")


def ask_rows(out: Writer, service: Function | Use, arguments: Sequence[str]) -> str:
    """An expression for the rows that Python gives."""
    return called(ask, out.services.setdefault(service, len(out.services)), out.array(arguments))
