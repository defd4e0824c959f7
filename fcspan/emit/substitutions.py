"""Emits `replace` with a regex: a loop over the matches, which fills a buffer."""

from __future__ import annotations

from ..plan.steps import Address, Substitute
from ..routines.buffers import BUFFER_SIZE, append_text, finish_buffer, open_buffer
from ..routines.templates import expand_template, is_template
from .texts import each_match
from .writer import Writer, called


def emit_substitute(out: Writer, step: Substitute) -> None:
    (lo, hi, *template), code = out.operands(step.reads), out.code
    buffer, copied, ended, done = map(code.fresh, ("buffer", "copied", "ended", "done"))
    groups = tuple(code.fresh("group") for _ in range(2 * len(step.names)))
    shape = (*template, len(step.names), out.constant("".join(f"{name}>" for name in step.names).encode()))
    result = ", ".join(step.writes)
    code.line(f"{result} = 0, 0")
    code.goto_if(f"{hi} == 0 or {template[1]} == 0", done)
    if step.pieces is None:
        code.goto_if(f"not {called(is_template, *shape)}", done)
    code.line(f"{buffer}, {copied} = {open_buffer}(stack({BUFFER_SIZE})), 0")  # 0 until there is a match
    next_match = each_match(out, step.use, [lo, hi], groups, ended)
    code.line(called(append_text, buffer, f"max({copied}, {lo})", groups[0]))
    code.line(f"{copied} = {groups[1]}")
    if step.pieces is None:
        code.line(called(expand_template, buffer, out.array(groups), *shape))
    for piece in step.pieces or ():
        if isinstance(piece, bytes):
            code.line(called(append_text, buffer, *out.operands([Address(piece, 0), Address(piece, len(piece))])))
        else:
            code.line(called(append_text, buffer, *groups[2 * piece : 2 * piece + 2]))
    code.goto(next_match)
    code.label(ended)
    code.line(f"{result} = {lo}, {hi}")
    code.goto_if(f"{copied} == 0", done)
    code.line(called(append_text, buffer, copied, hi))
    code.line(f"{result} = {called(finish_buffer, buffer)}")
    code.label(done)
