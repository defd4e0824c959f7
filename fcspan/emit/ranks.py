"""Emits the steps that remember which numbered rule last gave a row, and for which key."""

from __future__ import annotations

from ..plan.steps import Beat, Unbeaten
from .writer import Writer


def emit_unbeaten(out: Writer, step: Unbeaten, fail: str) -> None:
    out.code.goto_if(_is_beaten(out, step, "<"), fail)


def emit_beat(out: Writer, step: Beat) -> None:
    words = out.operands(step.reads)
    has_key = words[2::2]  # each value's second word is 0 for null, and a row with a null key has no rivals
    is_new = f"not ({_is_beaten(out, step, '<=')})"
    with out.code.block(f"if {' and '.join([*has_key, is_new])}"):
        for slot, word in zip(_slots(out, step), ["1", *words], strict=True):
            out.code.line(f"{slot} = {word}")


def _is_beaten(out: Writer, step: Unbeaten | Beat, sign: str) -> str:
    (is_set, least, *slots), (rank, *key) = _slots(out, step), out.operands(step.reads)
    same = (f"{slot} == {word}" for slot, word in zip(slots, key, strict=True))
    return " and ".join([is_set, f"{least} {sign} {rank}", *same])


def _slots(out: Writer, step: Unbeaten | Beat) -> list[str]:
    return [out.slot(("beaten", step.relation, word)) for word in range(1 + len(step.reads))]
