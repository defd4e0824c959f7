"""Finds the loops that can take several turns at once: those whose one recursive rule only peels off fixed sizes.

While an argument is too long for any base rule, the turns can't end the loop in success, so one test serves for all.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from .merging import merge_similar
from .model import Procedure
from .pairings import most_letters
from .steps import Address, Apply, End, Expect, Invoke, Letter, Operand, Pick, Step, Test, constant_of, input_ends

WIDEST_LETTER = 4


class Place(NamedTuple):
    end: End
    offset: int


class Peel(NamedTuple):
    """The text from `start` must be a constant, a table's element that the picked byte selects, or a letter's copy."""

    start: Place
    size: int
    wanted: bytes | Address | Place


class Stride(NamedTuple):
    """One turn of the loop."""

    peels: tuple[Peel, ...]
    picked: Place | None
    letters: tuple[Place, ...]  # where it reads any letter; the stride is for letters of `width` bytes
    width: int
    moves: dict[End, int]
    floors: dict[int, int]  # no base rule applies while each of these columns has more bytes than this
    located: tuple[int, ...]  # the columns that must occur in the document; the stride is for those that lie in it


def strides_of(procedure: Procedure) -> list[Stride]:
    narrow = _stride(procedure, 1)
    return list(filter(None, [narrow, _stride(procedure, 2) if narrow and narrow.letters else None]))


def _stride(procedure: Procedure, width: int) -> Stride | None:
    calls = [any(isinstance(step, Invoke) for step in rule.steps) for rule in procedure.rules]
    recursive = merge_similar([rule for rule, it in zip(procedure.rules, calls, strict=True) if it])
    if len(recursive) != 1:
        return None
    *steps, call = recursive[0].steps
    if not isinstance(call, Invoke) or call.entry != procedure.entry:
        return None
    stride = _trace(steps, call.reads, input_ends(procedure.entry.modes), width)
    if stride is None:
        return None
    columns = [end.column for end, move in stride.moves.items() if move]
    floors = dict.fromkeys(columns, 0)
    for base in (plan.rule for plan, it in zip(procedure.rules, calls, strict=True) if not it):
        bounds = [(size, column) for column in columns if (size := most_letters(base, base.head[column])) is not None]
        if not bounds:
            return None
        size, column = min(bounds)
        floors[column] = max(floors[column], WIDEST_LETTER * size)
    return stride._replace(floors=floors)


def _trace(steps: Sequence[Step], arguments: Sequence[Operand], inputs: Sequence[End], width: int) -> Stride | None:
    places: dict[Operand, Place] = {str(end): Place(end, 0) for end in inputs}
    moves = dict.fromkeys(inputs, 0)
    sources: dict[tuple[Operand, ...], Address | Place] = {}  # what an Expect may compare with, by its two ends
    peels: list[Peel] = []
    letters: list[Place] = []
    located: list[int] = []
    picked = None
    for step in steps:
        ends = [places[word].end for word in step.reads if word in places and not places[word].offset]
        if isinstance(step, Apply) and step.function == "locate" and len(ends) == 2 and ends[1] == ends[0].other:
            places.update(zip(step.writes, (Place(end, 0) for end in ends), strict=True))
            located.append(ends[0].column)
            continue
        if isinstance(step, Test) and step.name == "as null as" and len(ends) == 2 and ends[0] == ends[1]:
            continue
        if isinstance(step, Apply) and isinstance(table := step.reads[0], Address) and step.function == "element":
            sources[step.writes * 2] = table
            continue
        if not isinstance(step, Pick | Expect | Letter) or not places.keys() >= set(step.reads[:2]):
            return None
        end, offset = places[step.reads[0]]
        if offset != moves[end] or end.first != step.forward or places[step.reads[1]].end != end.other:
            return None
        if isinstance(step, Pick):
            picked = Place(end, offset + step.offset if step.forward else offset - step.offset - 1)
            continue
        size = len(constant_of(step)) or getattr(step, "size", None) or width
        moves[end] += size if step.forward else -size
        places[step.writes[0]] = Place(end, moves[end])
        start = Place(end, min(offset, moves[end]))
        if isinstance(step, Letter) and step.chars is None:
            letters.append(start)
            sources[(step.reads[0], *step.writes)[:: 1 if step.forward else -1]] = start
        elif wanted := constant_of(step) or sources.get(step.reads[2:]):
            peels.append(Peel(start, size, wanted))
        else:
            return None
    if peels and [places.get(word) for word in arguments] == list(moves.items()):
        return Stride(tuple(peels), picked, tuple(letters), width, moves, {}, tuple(located))
    return None
