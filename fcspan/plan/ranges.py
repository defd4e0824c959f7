"""Where an unknown span can start and end, given the atoms that tie it to known spans and offsets."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial, reduce
from typing import NamedTuple

from ..analysis.model import Builtin, Compute, Const, Term, Type, Var
from .frame import Frame
from .lengths import FLIPPED, comparisons, greatest_length, results_of
from .steps import DOC_HI, DOC_LO, Operand

FAR = 10_000  # a greater distance doesn't keep two spans near each other

Bounds = tuple[Operand, Operand, Operand, Operand]  # the least and greatest start, then the least and greatest end
_ZERO = Const(0, Type.INT)


class Tie(NamedTuple):
    bounds: Callable[[], Bounds]  # adds the steps that work them out
    from_below: bool
    from_above: bool


class Sum(NamedTuple):
    base: Term
    sign: int
    distance: Term


def ties_of(frame: Frame, span: Term) -> list[Tie]:
    if frame.knows(span):
        return []
    ties = [tie for atom in frame.each(Builtin) if atom.args.count(span) == 1 for tie in _ties(frame, atom, span)]
    for end in ("start", "end"):
        for offset in results_of(frame, end, span):
            for operator, place in _offset_comparisons(frame, offset):
                below, above = operator in (">", ">=", "="), operator in ("<", "<=", "=")
                if below or above:
                    ties.append(Tie(partial(_at_offset, frame, end, below, above, place), below, above))
    return ties


def is_narrow(ties: list[Tie]) -> bool:
    """Whether the ties keep the span near a known place."""
    return any(tie.from_below for tie in ties) and any(tie.from_above for tie in ties)


def tightest(frame: Frame, ties: list[Tie]) -> Bounds:
    """Bounds that hold for every span that the ties allow. The atoms themselves are still tested."""
    each = [tie.bounds() for tie in ties]

    def bound(place: int) -> Operand:
        loosest = DOC_HI if place % 2 else DOC_LO
        limits = [bounds[place] for bounds in each if bounds[place] != loosest] or [loosest]
        return reduce(partial(frame.word, "min" if place % 2 else "max"), limits)

    return bound(0), bound(1), bound(2), bound(3)


def _ties(frame: Frame, atom: Builtin, span: Term) -> Iterator[Tie]:
    place, unknown = atom.args.index(span), [arg for arg in atom.args if not frame.knows(arg)]
    if atom.name == "at":
        for end, offset in zip(("start", "end"), atom.args[1:], strict=True):
            if frame.knows(offset):
                yield Tie(partial(_at_offset, frame, end, True, True, Sum(offset, 1, _ZERO)), True, True)
    elif atom.name in ("between", "cover") and place and frame.knows(atom.args[0]):
        yield Tie(partial(_beside, frame, atom, first=place == 1), True, True)
    elif atom.name == "between" and not place and any(map(frame.knows, atom.args[1:])):
        yield Tie(partial(_gap, frame, *atom.args[1:]), True, True)
    elif atom.name in ("between", "cover") and place and frame.knows(atom.args[3 - place]):
        length = greatest_length(frame, atom.args[0])
        if atom.name == "between":
            implied = (
                Builtin("follows", (*atom.args[1:], _ZERO, length)) if length else Builtin("before", atom.args[1:])
            )
            yield from _ties(frame, implied, span)
        elif length:
            yield Tie(partial(_around, frame, atom.args[3 - place], length), True, True)
    elif atom.name in ("before", "contains", "overlaps", "follows", "follows_words") and unknown == [span]:
        most = atom.args[-1]
        near = atom.name != "before" and not (isinstance(most, Const) and int(most.value) > FAR)
        yield Tie(partial(_related, frame, atom, first=place == 0), near or place == 1, near or place == 0)


def _offset_comparisons(frame: Frame, offset: Var) -> Iterator[tuple[str, Sum]]:
    """How an offset compares with known numbers, directly or after one addition or subtraction."""
    yield from ((operator, Sum(bound, 1, _ZERO)) for operator, bound in comparisons(frame, offset))
    for compute in frame.each(Compute):
        if compute.function in ("+", "-") and offset in compute.args:
            first = compute.args[0] == offset
            if frame.knows(other := compute.args[1 if first else 0]):
                for operator, bound in comparisons(frame, compute.target):
                    if compute.function == "-" and not first:
                        yield FLIPPED[operator], Sum(other, -1, bound)
                    else:
                        yield operator, Sum(bound, 1 if compute.function == "-" else -1, other)


def _ending(least: Operand, most: Operand) -> Bounds:
    return DOC_LO, most, least, most


def _starting(least: Operand, most: Operand) -> Bounds:
    return least, most, DOC_LO, DOC_HI


def _at_offset(frame: Frame, end: str, below: bool, above: bool, place: Sum) -> Bounds:
    at = frame.word("place", frame.get(place.base).lo, place.sign, frame.get(place.distance).lo)
    return (_starting if end == "start" else _ending)(at if below else DOC_LO, at if above else DOC_HI)


def _beside(frame: Frame, atom: Builtin, *, first: bool) -> Bounds:
    lo, hi = frame.get(atom.args[0])[:2]
    if atom.name == "cover":
        return lo, hi, DOC_LO, hi
    return _ending(lo, lo) if first else _starting(hi, hi)


def _gap(frame: Frame, before: Term, after: Term) -> Bounds:
    if frame.knows(before):
        return _starting(frame.get(before).hi, frame.get(before).hi)
    return _ending(frame.get(after).lo, frame.get(after).lo)


def _around(frame: Frame, span: Term, length: Term) -> Bounds:
    (lo, hi), letters = frame.get(span)[:2], frame.get(length).lo
    return _starting(frame.word("move back", hi, letters), frame.word("move", lo, letters))


def _related(frame: Frame, atom: Builtin, *, first: bool) -> Bounds:
    lo, hi = frame.get(atom.args[1 if first else 0])[:2]
    numbers = [frame.get(arg).lo for arg in atom.args[2:]]
    match atom.name:
        case "contains":
            return (DOC_LO, lo, hi, DOC_HI) if first else (lo, hi, DOC_LO, hi)
        case "overlaps":
            return DOC_LO, hi, lo, DOC_HI
        case "follows" if first:
            return _ending(*(frame.word("move back", lo, number) for number in reversed(numbers)))
        case "follows":
            return _starting(*(frame.word("move", hi, number) for number in numbers))
        case "follows_words" if first:
            return _ending(frame.word("words back", lo, numbers[1]), lo)
        case "follows_words":
            return _starting(hi, frame.word("words", hi, numbers[1]))
    return _ending(DOC_LO, lo) if first else _starting(hi, DOC_HI)
