"""Emits the steps that read a text. Like every step, each goes to `fail` or falls through, and a generator gives the
label that goes on to its next solution."""

from __future__ import annotations

from ..native.context import spend
from ..native.intrinsics import peek, peek16, peek32, peek64
from ..plan.steps import (
    Expect,
    Letter,
    LookAhead,
    Occurrences,
    Parse,
    Pick,
    Pieces,
    Positions,
    Regex,
    Run,
    Search,
    constant_of,
)
from ..pushdown.running import next_end, next_start
from ..pushdown.tables import encode
from ..regex.letters import ALL_BYTES
from ..regex.nfa.reduction import is_native
from ..regex.syntax.tree import Reference
from ..regex.use import Use
from ..routines.comparing import same_bytes, same_letters
from ..routines.factors import first_cursor, next_occurrence
from ..routines.search import find_text
from ..routines.text import letter_before, width
from .rows import ask_rows, each_row
from .writer import Writer, called

_LOADS = ((8, peek64), (4, peek32), (2, peek16), (1, peek))
_LONGEST_INLINE = 16


def emit_expect(out: Writer, step: Expect, fail: str) -> None:
    (at, limit, lo, hi), to = out.operands(step.reads), step.writes[0]
    constant = constant_of(step)
    size, start = len(constant) if constant else step.size, at if step.forward else to
    if size and size <= _LONGEST_INLINE:
        same = " and ".join(f"{found} == {wanted}" for found, wanted in word_pairs(start, size, constant or lo))
    else:
        same = called(same_letters if step.filled else same_bytes, start, lo, f"{hi} - {lo}")
    out.code.line(f"{to} = {at} {'+' if step.forward else '-'} {size or f'({hi} - {lo})'}")
    out.code.goto_if(f"not ({to} {'<=' if step.forward else '>='} {limit} and {same})", fail)


def emit_pick(out: Writer, step: Pick, fail: str) -> None:
    at, limit = out.operands(step.reads)
    place = f"{at} + {step.offset}" if step.forward else f"{at} - {step.offset + 1}"
    out.code.goto_if(f"{place} {'>=' if step.forward else '<'} {limit}", fail)
    out.code.line(f"{step.writes[0]} = {peek}({place})")


def emit_letter(out: Writer, step: Letter, fail: str) -> None:
    (at, limit), to = out.operands(step.reads), step.writes[0]
    out.code.goto_if(f"{at} == {limit}", fail)
    out.code.line(f"{to} = {_next_place(at, step.forward)}")
    if step.chars is not None:
        out.code.goto_if(f"not ({out.matchers.letter_test(step.chars, at if step.forward else to)})", fail)


def emit_look_ahead(out: Writer, step: LookAhead, fail: str) -> None:
    at, limit = out.operands(step.reads)
    byte = f"{peek}({at})" if step.forward else f"{peek}({at} - 1)"
    out.code.goto_if(f"{at} != {limit} and not {_byte_set(out, step.wanted)}[{byte}]", fail)


def emit_run(out: Writer, step: Run) -> None:
    (at,), end, code = out.operands(step.reads), step.writes[0], out.code
    lo, hi = (out.slot((side, step.chars)) for side in ("run start", "run end"))
    with code.block(f"if not {lo} <= {at} <= {hi}"):
        code.line(f"{end} = {at}")
        with code.block(f"while {end} != ctx.hi and {end} != {lo} and {out.matchers.letter_test(step.chars, end)}"):
            code.line(f"{end} = {_next_place(end, True)}")
        code.line(called(spend, f"({end} - {at}) >> 2"))
        code.line(f"if {end} != {lo}: {hi} = {end}")  # else it has reached the last run, and goes on as that does
        code.line(f"{lo} = {at}")
    code.line(f"{end} = {hi}")


def emit_positions(out: Writer, step: Positions, fail: str) -> str:
    (start, limit), at, code = out.operands(step.reads), step.writes[0], out.code
    retry, found = code.fresh("retry"), code.fresh("found")
    code.line(f"{at} = {start}")
    code.goto(found)
    code.label(retry)
    code.goto_if(f"{at} == {limit}", fail)
    code.line(called(spend, 1))
    code.line(f"{at} = {_next_place(at, step.forward)}")
    code.label(found)
    if step.wanted != ALL_BYTES:
        code.line(f"passed = {at}")
        code.line(f"while {at} != {limit} and not {_byte_set(out, step.wanted)}[{peek}({at})]: {at} += 1")
        code.line(called(spend, f"({at} - passed) >> 2"))
    return retry


def emit_parse(out: Writer, step: Parse, fail: str) -> str:
    (start, limit), at, code = out.operands(step.reads), step.writes[0], out.code
    state, retry = code.fresh("state"), code.fresh("retry")
    tables = f"MachineTables({out.constant(encode(step.machine))})"
    memory, run = f"Words(address_of({out.slot(step.machine)}))", next_end if step.machine.forward else next_start
    code.line(f"{state}, {at} = 0, {start}")
    code.label(retry)
    code.line(f"{state}, {at} = {called(run, tables, memory, _byte_set(out, step.wanted), state, at, limit)}")
    code.goto_if(f"{state} == 0", fail)
    return retry


def emit_search(out: Writer, step: Search, fail: str) -> str:
    (lo, hi, needle_lo, needle_hi), (start, end), code = out.operands(step.reads), step.writes, out.code
    retry, look = code.fresh("retry"), code.fresh("look")
    code.line(f"{start} = {lo}")
    code.goto(look)
    code.label(retry)
    code.goto_if(f"{start} == {hi}", fail)
    code.line(f"{start} = {_next_place(start, True)}")
    code.label(look)
    code.line(called(spend, 1))
    code.line(f"{start} = {called(find_text, start, hi, needle_lo, needle_hi)}")
    code.goto_if(f"{start} == 0", fail)
    code.line(f"{end} = {start} + {needle_hi} - {needle_lo}")
    return retry


def emit_occurrences(out: Writer, step: Occurrences, fail: str) -> str:
    (lo, hi), (start, end), code = out.operands(step.reads), step.writes, out.code
    cursor, retry = code.fresh("cursor"), code.fresh("retry")
    code.line(f"{cursor} = {called(first_cursor, lo, hi)}")
    code.label(retry)
    code.line(f"{start}, {cursor} = {called(next_occurrence, cursor, lo, hi)}")
    code.goto_if(f"{start} == 0", fail)
    code.line(f"{end} = {start} + {hi} - {lo}")
    return retry


def emit_regex(out: Writer, step: Regex, fail: str) -> str:
    return each_match(out, step.use, out.operands(step.reads), step.writes, fail)


def emit_pieces(out: Writer, step: Pieces, fail: str) -> str:
    (lo, hi), (start, end), code = out.operands(step.reads), step.writes, out.code
    after, last, found, retry = map(code.fresh, ("after", "last", "found", "retry"))
    code.line(f"{start} = {lo}")
    next_match = each_match(out, step.use, [lo, hi], (end, after), last)
    code.line(f"{end} = max({end}, {start})")  # \K in a look-behind can put a match's start before the last one's end
    code.goto(found)
    code.label(last)
    code.line(f"{end}, {after} = {hi}, 0")
    code.goto(found)
    code.label(retry)
    code.goto_if(f"{after} == 0", fail)
    code.line(f"{start} = {after}")
    code.goto(next_match)
    code.label(found)
    return retry


def each_match(out: Writer, use: Use, text: list[str], writes: tuple[str, ...], fail: str) -> str:
    if not is_native(use):
        return each_row(out, ask_rows(out, use, text), writes, fail)
    code = out.code
    lo, hi = code.fresh("lo"), code.fresh("hi")
    code.line(f"{lo}, {hi} = {', '.join(text)}")
    spans, ended = list(zip(writes[::2], writes[1::2], strict=True)), code.fresh("ended")
    if not any(isinstance(node, Reference) for node in use.pattern.nodes):
        return out.matchers.emit(use, lo, hi, spans, fail)
    # Where backtracking runs out of budget, the `regex` package gives all the matches, and we pass over those we had.
    given, found, retry = map(code.fresh, ("given", "found", "retry"))
    code.line(f"{given} = 0")
    next_match = out.matchers.emit(use, lo, hi, spans, ended)
    code.line(f"{given} += 1")
    code.goto(found)
    code.label(ended)
    code.goto_if(f"not {out.matchers.given_up(use)}", fail)
    code.line(f"{out.matchers.given_up(use)} = 0")
    next_row = each_row(out, ask_rows(out, use, [lo, hi]), writes, fail)
    code.line(f"{given} -= 1")
    code.goto_if(f"{given} >= 0", next_row)
    code.goto(found)
    code.label(retry)
    code.goto_if(f"{given} < 0", next_row)
    code.goto(next_match)
    code.label(found)
    return retry


def _byte_set(out: Writer, members: int) -> str:
    return f"Bytes({out.constant(bytes(members >> byte & 1 for byte in range(256)))})"


def _next_place(at: str, forward: bool) -> str:
    return f"{at} + {width}({peek}({at}))" if forward else f"{letter_before}({at})"


def word_pairs(start: str, size: int, wanted: bytes | str) -> list[tuple[str, str]]:
    """Words that are equal if the bytes at `start` are a constant's, or those at an address. Two may overlap."""
    step, load = next(pair for pair in _LOADS if pair[0] <= size)

    def word(source: bytes | str, offset: int) -> str:
        if isinstance(source, bytes):
            return str(int.from_bytes(source[offset : offset + step], "little"))
        return f"{load}({source} + {offset})" if offset else f"{load}({source})"

    return [(word(start, at), word(wanted, at)) for at in [*range(0, size - step, step), size - step]]
