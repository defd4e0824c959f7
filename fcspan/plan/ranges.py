"""Where an unknown span can start and end, given the span atoms that tie it to known ones."""

from __future__ import annotations

from functools import partial, reduce

from ..analysis.model import Builtin, Term
from .frame import Frame
from .steps import DOC_HI, DOC_LO, Operand

_RELATING = ("before", "contains", "overlaps", "follows", "follows_words")

Bounds = tuple[Operand, Operand, Operand, Operand]  # the least and greatest start, then the least and greatest end


def neighbours(frame: Frame, span: Term) -> list[Builtin]:
    """The pending atoms in which the span is all that is unknown."""
    atoms = (atom for atom in frame.each(Builtin) if atom.name in _RELATING)
    return [atom for atom in atoms if [arg for arg in atom.args if not frame.knows(arg)] == [span]]


def bounds_on(frame: Frame, span: Term) -> tuple[Bounds, bool]:
    """Bounds that hold for every span that the atoms allow, and whether they keep it near a known one."""
    atoms = neighbours(frame, span)
    each = [_bounds(frame, atom, atom.args[0] == span) for atom in atoms]

    def tightest(place: int) -> Operand:
        loosest = DOC_HI if place % 2 else DOC_LO
        limits = [bounds[place] for bounds in each if bounds[place] != loosest] or [loosest]
        return reduce(partial(frame.word, "min" if place % 2 else "max"), limits)

    narrow = len(atoms) > 1 or atoms[0].name != "before"
    return (tightest(0), tightest(1), tightest(2), tightest(3)), narrow


def _bounds(frame: Frame, atom: Builtin, first: bool) -> Bounds:
    lo, hi = frame.get(atom.args[first])[:2]
    numbers = [frame.get(arg).lo for arg in atom.args[2:]]
    least: Operand
    most: Operand
    match atom.name:
        case "contains":
            return (DOC_LO, lo, hi, DOC_HI) if first else (lo, hi, DOC_LO, hi)
        case "overlaps":
            return DOC_LO, hi, lo, DOC_HI
        case "follows" if first:
            most, least = (frame.word("move back", lo, number) for number in numbers)
        case "follows":
            least, most = (frame.word("move", hi, number) for number in numbers)
        case "follows_words" if first:
            least, most = frame.word("words back", lo, numbers[1]), lo
        case "follows_words":
            least, most = hi, frame.word("words", hi, numbers[1])
        case _:
            least, most = (DOC_LO, lo) if first else (hi, DOC_HI)
    return (DOC_LO, most, least, most) if first else (least, most, DOC_LO, DOC_HI)
