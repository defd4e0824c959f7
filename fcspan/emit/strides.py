"""Emits several turns of a loop as one test without branches."""

from __future__ import annotations

from ..native.intrinsics import peek
from ..plan.steps import Address
from ..plan.strides import Stride
from .texts import word_pairs
from .writer import Writer

PICKING_TURNS = 4
RUN = 16  # bytes of constants that are compared at once


def emit_stride(out: Writer, stride: Stride, fail: str, again: str) -> None:
    """Falls through where the arguments are too short. `fail` and `again` are statements."""
    code, moves = out.code, stride.moves
    turns = PICKING_TURNS if stride.picked else RUN // max(map(abs, moves.values()))
    if turns < 2:
        return
    room = []
    for column, floor in stride.floors.items():
        shrink = moves[f"in{column}a"] - moves[f"in{column}b"]
        room.append(f"in{column}b - in{column}a >= {(turns - 1) * shrink + max(shrink, floor + 1)}")
    with code.block(f"if {' and '.join(room)}"):
        pairs = _picked_pairs(out, stride, turns) if stride.picked else _run_pairs(stride, turns)
        code.line(f"if {' | '.join(f'{found} ^ {wanted}' for found, wanted in pairs)}: {fail}")
        for register, move in moves.items():
            code.line(f"{register} += {turns * move}")
        code.line(again)


def _run_pairs(stride: Stride, turns: int) -> list[tuple[str, str]]:
    pairs = []
    for register, move in stride.moves.items():
        peels = sorted(peel for peel in stride.peels if peel.start.register == register)
        if run := b"".join(peel.wanted for peel in peels if isinstance(peel.wanted, bytes)) * turns:
            pairs += word_pairs(f"{register} + {min(turns * move, 0)}", len(run), run)
    return pairs


def _picked_pairs(out: Writer, stride: Stride, turns: int) -> list[tuple[str, str]]:
    assert stride.picked
    pairs = []
    for turn in range(turns):
        register, offset = stride.picked
        out.code.line(f"picked{turn} = {peek}({register} + {offset + turn * stride.moves[register]})")
        for (register, offset), size, wanted in stride.peels:
            source = f"{out.operand(wanted)} + picked{turn} * {size}" if isinstance(wanted, Address) else wanted
            pairs += word_pairs(f"{register} + {offset + turn * stride.moves[register]}", size, source)
    return pairs
