"""Emits several turns of a loop as one test without branches, and hands long runs of them to a vector routine."""

from __future__ import annotations

from ..native.intrinsics import peek
from ..plan.steps import Address, End
from ..plan.strides import Place, Stride
from ..routines.peeling import LANES, Option, count_turns, peeling_table
from .texts import word_pairs
from .writer import Writer, called

TURNS = 3  # enough for random text to nearly always fail, so that the processor guesses right
RUN = 16  # bytes of constants that are compared at once
MOST_OPTIONS = 16  # of a run by vector, which tries each


def emit_stride(out: Writer, stride: Stride, fail: str, again: str) -> None:
    """Falls through where the arguments are too short. `fail` and `again` are statements."""
    code, moves = out.code, stride.moves
    constant = not (stride.picked or stride.letters)
    turns = RUN // max(map(abs, moves.values())) if constant else TURNS
    if turns < 2:
        return
    conditions = []
    for column, floor in stride.floors.items():
        lo, hi = End(column, first=True), End(column, first=False)
        shrink = moves[lo] - moves[hi]
        conditions.append(f"{hi} - {lo} >= {(turns - 1) * shrink + max(shrink, floor + 1)}")
    for column in stride.located:
        conditions.append(f"ctx.lo <= {End(column, first=True)} and {End(column, first=False)} <= ctx.hi")
    if firsts := [f"{peek}({_at(stride, place, turn)})" for turn in range(turns) for place in stride.letters]:
        narrow, wide = f"{' | '.join(firsts)} < 0x80", " | ".join(f"{byte} ^ 0xC0" for byte in firsts) + " < 0x20"
        conditions.append(narrow if stride.width == 1 else wide)
    with code.block(f"if {' and '.join(conditions)}"):
        pairs = _run_pairs(stride, turns) if constant else _turn_pairs(out, stride, turns)
        # LLVM would turn an `or` of differences back into branches. A sum of narrow words can't wrap round to 0.
        join = " | " if constant or any(peel.size >= 8 for peel in stride.peels) else " + "
        code.line(f"if {join.join(f'({found} ^ {wanted})' for found, wanted in pairs)}: {fail}")
        for end, move in moves.items():
            code.line(f"{end} += {turns * move}")
        if not constant:
            _emit_long_run(out, stride)
        code.line(again)


def _emit_long_run(out: Writer, stride: Stride) -> None:
    """Where a turn takes as many bytes off each of two ends."""
    moves = {end: move for end, move in stride.moves.items() if move}
    sizes = {*map(abs, moves.values()), *(peel.size for peel in stride.peels)}
    if len(moves) != 2 or len(stride.peels) + len(stride.letters) != 2 or len(sizes) > 1 or (size := sizes.pop()) > 4:
        return
    ends = [place.end for place in (*stride.letters, *(peel.start for peel in stride.peels))]
    options = _options(stride, size)
    if not 0 < len(options) <= MOST_OPTIONS:
        return
    table = out.constant(peeling_table(size, [end.first for end in ends], options))
    limits = []
    for column, floor in stride.floors.items():
        shrink = size * sum(end.column == column for end in ends)
        limits.append(f"({End(column, first=False)} - {End(column, first=True)} - {floor + 1}) // {shrink}")
    out.code.line(f"most = min({limits[0]}, {limits[-1]})")
    with out.code.block(f"if most >= {LANES}"):
        out.code.line(f"run = {called(count_turns, f'Peeling({table})', *ends, 'most')}")
        for end, move in moves.items():
            out.code.line(f"{end} += run * {move}")


def _options(stride: Stride, size: int) -> list[Option]:
    wanted = [peel.wanted for peel in stride.peels]
    if wanted == list(stride.letters):
        return [Option(b"\x80", b"\0", None) if size == 1 else Option(b"\xe0\0", b"\xc0\0", None)]
    tables = [it * 256 if isinstance(it, bytes) else it.text for it in wanted if not isinstance(it, Place)]
    if len(tables) != 2:
        return []
    pairs = {(tables[0][at : at + size], tables[1][at : at + size]) for at in range(0, 256 * size, size)}
    return [Option(b"\xff" * size, first, second) for first, second in sorted(pairs)]


def _at(stride: Stride, place: Place, turn: int) -> str:
    return f"{place.end} + {place.offset + turn * stride.moves[place.end]}"


def _run_pairs(stride: Stride, turns: int) -> list[tuple[str, str]]:
    pairs = []
    for end, move in stride.moves.items():
        peels = sorted(peel for peel in stride.peels if peel.start.end == end)
        if run := b"".join(peel.wanted for peel in peels if isinstance(peel.wanted, bytes)) * turns:
            pairs += word_pairs(f"{end} + {min(turns * move, 0)}", len(run), run)
    return pairs


def _turn_pairs(out: Writer, stride: Stride, turns: int) -> list[tuple[str, str]]:
    pairs = []
    for turn in range(turns):
        if stride.picked:
            out.code.line(f"picked{turn} = {peek}({_at(stride, stride.picked, turn)})")
        for start, size, wanted in stride.peels:
            source: str | bytes
            if isinstance(wanted, Address):
                source = f"{out.operand(wanted)} + picked{turn} * {size}"
            else:
                source = _at(stride, wanted, turn) if isinstance(wanted, Place) else wanted
            pairs += word_pairs(_at(stride, start, turn), size, source)
    return pairs
