"""A machine as the tables that `running` reads."""

from __future__ import annotations

from array import array
from bisect import bisect_right
from struct import pack

from .construction import Machine, Move, Push
from .running import ASCII_COLUMNS


def encode(machine: Machine) -> bytes:
    """The bytes of a `running.MachineTables`."""
    first_wide = bisect_right(machine.bounds, ASCII_COLUMNS)
    wide_classes = list(dict.fromkeys(machine.classes[first_wide - 1 :]))
    columns = [machine.class_of(chr(code)) for code in range(ASCII_COLUMNS)] + wide_classes
    order = sorted(range(len(machine.moves)), key=lambda state: state in machine.accepting)
    rows = {state: (1 + place) * len(columns) for place, state in enumerate(order)}
    pushes: dict[Push, int] = {}

    def cell(move: Move) -> int:
        return ~(2 * pushes.setdefault(move, len(pushes))) if isinstance(move, Push) else rows[move]

    moves = array("i", [0] * len(columns))
    for state in order:
        cells = {number: cell(move) for number, move in machine.moves[state].items()}
        moves.extend([cells.get(number, 0) for number in columns])
    first_accepting = min((rows[state] for state in machine.accepting), default=len(moves))
    calls = array("i", [rows[state] for push in pushes for state in push])
    bounds = array("i", machine.bounds[first_wide:] if len(wide_classes) > 1 else ())
    wide = array("i", [ASCII_COLUMNS + wide_classes.index(it) for it in machine.classes[first_wide - 1 :]])
    header = pack("5q", rows[0], first_accepting, len(moves), len(calls), len(bounds))
    return header + b"".join(part.tobytes() for part in (moves, calls, bounds, wide))
