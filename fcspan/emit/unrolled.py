"""Emits several iterations of a loop as one test without branches, and hands long runs of them to a vector routine."""

from __future__ import annotations

from ..native.intrinsics import peek
from ..plan.model import Place, Unrolled
from ..plan.steps import Address, End
from ..routines.peeling import LANES, count_turns
from .texts import word_pairs
from .writer import Writer, called


def emit_unrolled(out: Writer, loop: Unrolled, fail: str, again: str) -> None:
    """Falls through where the arguments are too short. `fail` and `again` are statements."""
    code, moves, count = out.code, loop.moves, loop.iterations
    constant = not (loop.picked or loop.letters)
    conditions = []
    for column, floor in loop.floors.items():
        lo, hi = End(column, first=True), End(column, first=False)
        shrink = moves[lo] - moves[hi]
        conditions.append(f"{hi} - {lo} >= {(count - 1) * shrink + max(shrink, floor + 1)}")
    for column in loop.located:
        conditions.append(f"ctx.lo <= {End(column, first=True)} and {End(column, first=False)} <= ctx.hi")
    if firsts := [f"{peek}({_at(loop, place, number)})" for number in range(count) for place in loop.letters]:
        narrow, wide = f"{' | '.join(firsts)} < 0x80", " | ".join(f"{byte} ^ 0xC0" for byte in firsts) + " < 0x20"
        conditions.append(narrow if loop.width == 1 else wide)
    with code.block(f"if {' and '.join(conditions)}"):
        pairs = _constant_pairs(loop) if constant else _iteration_pairs(out, loop)
        # LLVM would turn an `or` of differences back into branches. A sum of narrow words can't wrap round to 0.
        join = " | " if constant or any(peel.size >= 8 for peel in loop.peels) else " + "
        code.line(f"if {join.join(f'({found} ^ {wanted})' for found, wanted in pairs)}: {fail}")
        for end, move in moves.items():
            code.line(f"{end} += {count * move}")
        if loop.vector_table:
            _emit_long_run(out, loop)
        code.line(again)


def _emit_long_run(out: Writer, loop: Unrolled) -> None:
    limits = []
    for column, floor in loop.floors.items():
        lo, hi = End(column, first=True), End(column, first=False)
        limits.append(f"({hi} - {lo} - {floor + 1}) // {loop.moves[lo] - loop.moves[hi]}")
    out.code.line(f"most = min({limits[0]}, {limits[-1]})")
    with out.code.block(f"if most >= {LANES}"):
        out.code.line(f"run = {called(count_turns, f'Peeling({out.constant(loop.vector_table)})', *loop.ends, 'most')}")
        for end in loop.ends:
            out.code.line(f"{end} += run * {loop.moves[end]}")


def _at(loop: Unrolled, place: Place, iteration: int) -> str:
    return f"{place.end} + {place.offset + iteration * loop.moves[place.end]}"


def _constant_pairs(loop: Unrolled) -> list[tuple[str, str]]:
    pairs = []
    for end, move in loop.moves.items():
        peels = sorted(peel for peel in loop.peels if peel.start.end == end)
        if run := b"".join(peel.wanted for peel in peels if isinstance(peel.wanted, bytes)) * loop.iterations:
            pairs += word_pairs(f"{end} + {min(loop.iterations * move, 0)}", len(run), run)
    return pairs


def _iteration_pairs(out: Writer, loop: Unrolled) -> list[tuple[str, str]]:
    pairs = []
    for number in range(loop.iterations):
        if loop.picked:
            out.code.line(f"picked{number} = {peek}({_at(loop, loop.picked, number)})")
        for start, size, wanted in loop.peels:
            source: str | bytes
            if isinstance(wanted, Address):
                source = f"{out.operand(wanted)} + picked{number} * {size}"
            else:
                source = _at(loop, wanted, number) if isinstance(wanted, Place) else wanted
            pairs += word_pairs(_at(loop, start, number), size, source)
    return pairs
