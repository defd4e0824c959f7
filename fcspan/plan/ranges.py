"""Range predicates: the bounds that atoms set on an unknown span or number, given what is known."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial, reduce
from typing import NamedTuple

from ..analysis.model import Atom, Builtin, Compute, Const, Member, Term, Type, Var
from ..builtins.atoms import CORE_ATOMS, END, START
from ..facts.formulas import long_run, reach_of
from ..facts.order import FLIPPED, SIDES, Point
from ..regex.syntax.charset import EVERYTHING, CharSet
from ..routines.calendar import SLACK
from ..routines.layout import GREATEST, LEAST
from . import costs
from .frame import Frame
from .lengths import comparisons, greatest_length, results_of, size_of
from .sizes import DOCUMENT_LENGTH, ZERO, Size
from .steps import Operand, Run

_ZERO = Const(0, Type.INT)


class Limit(NamedTuple):
    """A bound on one side of a span, which the side may reach. A number has only a START."""

    side: int
    upper: bool
    value: Callable[[Frame], Operand]  # adds the steps that work it out
    anchor: Hashable  # the `near` of the value that it is measured from
    distance: Size = ZERO


class RangePredicate(NamedTuple):
    limits: tuple[Limit, ...]
    settles: tuple[Atom, ...] = ()  # the atoms that say no more than the limits do, and so need no test


class Neighbourhood(NamedTuple):
    anchor: Hashable
    width: Size


class _Sum(NamedTuple):
    base: Term
    sign: int = 1
    distance: Term = _ZERO


def predicates_of(frame: Frame, var: Var) -> list[RangePredicate]:
    if var.type is not Type.SPAN:
        return [it for it in _compared(frame, var, START, partial(_number, of=var.type)) if it.limits]
    found = [it for atom in frame.each(Builtin) if atom.args.count(var) == 1 for it in _of_atom(frame, atom, var)]
    for name, side in SIDES.items():
        found += _coinciding(frame, var, side)
        offsets = [it.args[1 + side] for it in frame.each(Builtin) if it.name == "at" and it.args[0] == var]
        for offset in (*results_of(frame, name, var), *(it for it in offsets if not frame.knows(it))):
            assert isinstance(offset, Var)
            found += _compared(frame, offset, side, _place)
    return [it for it in found if it.limits]


def on_side(predicates: Sequence[RangePredicate], side: int) -> list[RangePredicate]:
    return [RangePredicate(tuple(limit for limit in it.limits if limit.side == side)) for it in predicates]


def neighbourhood(predicates: Sequence[RangePredicate]) -> Neighbourhood | None:
    """The narrowest range that is measured from one place on both sides, if the predicates give one."""
    limits = [limit for it in predicates for limit in it.limits if limit.anchor is not None]
    pairs = ((low, high) for low in limits for high in limits if high.upper > low.upper and low.anchor == high.anchor)
    found = (Neighbourhood(low.anchor, low.distance + high.distance + 1) for low, high in pairs)
    return min(found, key=lambda it: it.width, default=None)


def bounds_of(frame: Frame, predicates: Sequence[RangePredicate]) -> tuple[tuple[Operand, Operand], ...]:
    """The least and the greatest START, and the same for END."""

    def tightest(side: int, upper: bool) -> Operand:
        limits = (limit for it in predicates for limit in it.limits if (limit.side, limit.upper) == (side, upper))
        values = list(dict.fromkeys(limit.value(frame) for limit in limits)) or [GREATEST if upper else LEAST]
        return reduce(partial(frame.word, "min" if upper else "max"), values)

    return tuple((tightest(side, False), tightest(side, True)) for side in (START, END))


def _at(frame: Frame, side: int, upper: bool, point: Point, shift: int = 0) -> Limit:
    """A bound at an end of a known span. Seen from inside that span, the range has its length."""

    def value(frame: Frame) -> Operand:
        return frame.word("plus", frame.address(point), shift) if shift else frame.address(point)

    known = frame.peek(point.term)
    return Limit(side, upper, value, known.near, known.length if upper == (point.side == END) else ZERO)


def _moved(frame: Frame, side: int, upper: bool, point: Point, primitive: str, count: Term) -> Limit:
    """A bound some letters or words away from an end of a known span."""

    def value(frame: Frame) -> Operand:
        return frame.word(primitive, frame.address(point), frame.get(count).lo)

    return Limit(side, upper, value, frame.peek(point.term).near, size_of(count, DOCUMENT_LENGTH))


def _of_atom(frame: Frame, atom: Builtin, span: Var) -> Iterator[RangePredicate]:
    record, args, place = CORE_ATOMS[atom.name], atom.args, atom.args.index(span)
    limits = []
    for low, high, strict in record.ordered:
        for (own, side), (other, other_side), upper in ((low, high, True), (high, low, False)):
            if own == place and frame.knows(args[other]):
                limits.append(_at(frame, side, upper, Point(args[other], other_side), strict * (-1 if upper else 1)))
    others_known = frame.knows(*args[:place], *args[place + 1 :])
    if atom.name in ("follows", "follows_words") and others_known:
        side, point, back = (END, Point(args[1], START), " back") if place == 0 else (START, Point(args[0], END), "")
        limits.append(
            _moved(frame, side, not back, point, ("move" if atom.name == "follows" else "words") + back, args[3])
        )
        if atom.name == "follows":
            limits.append(_moved(frame, side, bool(back), point, "move" + back, args[2])._replace(distance=ZERO))
    elif atom.name == "at":
        for side, offset in enumerate(args[1:]):
            limits += _limits(frame, side, "=", _Sum(offset), _place) if frame.knows(offset) else ()
    elif (
        atom.name == "cover" and place and frame.knows(args[3 - place]) and (length := greatest_length(frame, args[0]))
    ):
        limits.append(_moved(frame, START, False, Point(args[3 - place], END), "move back", length))
        limits.append(_moved(frame, END, True, Point(args[3 - place], START), "move", length))
    yield RangePredicate(tuple(limits), (atom,) * (record.exact and others_known and not record.equal))


def _coinciding(frame: Frame, span: Var, side: int) -> Iterator[RangePredicate]:
    """From a known end that this one coincides with, or else from the far end of a gap that it closes."""
    if point := frame.known_end(span, side):
        yield RangePredicate(tuple(_at(frame, side, upper, point)._replace(distance=ZERO) for upper in (False, True)))
        return
    for gap, gap_side in frame.facts.order.equal_to(Point(span, side)):
        if gap.type is Type.SPAN and (far := frame.known_end(gap, 1 - gap_side)):
            later = gap_side == END
            limits = [_at(frame, side, not later, far)._replace(distance=ZERO)]
            if length := greatest_length(frame, gap):
                limits.append(_moved(frame, side, later, far, "move" if later else "move back", length))
            for member in frame.each(Member):
                if member.term == gap and later and (chars := long_run(member.pattern)) and chars != EVERYTHING:
                    distance = costs.stretch(reach_of(member.pattern.tree), DOCUMENT_LENGTH)
                    limits.append(Limit(side, True, partial(_run_end, far, chars), limits[0].anchor, distance))
            yield RangePredicate(tuple(limits))


def _run_end(start: Point, chars: CharSet, frame: Frame) -> Operand:
    frame.add(Run((frame.address(start),), end := frame.registers(1), chars))
    return end[0]


_Bound = Callable[[Frame, _Sum, int], Operand]  # works out a sum's place in the index's order, plus a little


def _compared(frame: Frame, number: Var, side: int, bound: _Bound) -> Iterator[RangePredicate]:
    """From comparisons with known numbers: direct, or after one addition or subtraction, or `abs` of that."""
    for operator, other, atom in comparisons(frame, number):
        yield RangePredicate(_limits(frame, side, operator, _Sum(other), bound), (atom,) if atom else ())
    for compute in frame.each(Compute):
        if compute.function in ("+", "-") and number in compute.args and number.type is not Type.FLOAT:
            first = compute.args[0] == number
            if frame.knows(operand := compute.args[1 if first else 0]):
                for operator, total in _solved(frame, compute, operand, first=first):
                    # A sum that overflows stops at the last int, which a strict bound would then shut out.
                    yield RangePredicate(_limits(frame, side, operator[0] + "=" * (operator[0] in "<>"), total, bound))


def _solved(frame: Frame, compute: Compute, operand: Term, *, first: bool) -> Iterator[tuple[str, _Sum]]:
    """What the unknown argument of a sum or a difference compares with, given what the result or its size does."""
    for operator, other, _ in comparisons(frame, compute.target):
        if compute.function == "+":
            yield operator, _Sum(other, -1, operand)
        elif not first:
            yield FLIPPED[operator], _Sum(operand, -1, other)
        else:  # a timestamp must be the base, as its distance is in other units
            yield operator, _Sum(other, 1, operand) if other.type is Type.TIMESTAMP else _Sum(operand, 1, other)
    if compute.function == "-":
        for size in results_of(frame, "abs", compute.target):
            for operator, other, _ in comparisons(frame, size):
                if operator in ("<", "<=", "="):
                    yield from ((">", _Sum(operand, -1, other)), ("<", _Sum(operand, 1, other)))


def _limits(frame: Frame, side: int, operator: str, total: _Sum, bound: _Bound) -> tuple[Limit, ...]:
    values = [frame.peek(term) for term in (total.base, total.distance)]
    anchor = next((it.near for it in values if it.near is not None), None)
    distance = costs.WORD if total.distance == _ZERO else size_of(total.distance, DOCUMENT_LENGTH)
    if {total.base.type, total.distance.type} & {Type.DATE, Type.TIMESTAMP}:  # a long time need not be a long text
        distance = min(distance, costs.PHRASE)

    def limit(upper: bool) -> Limit:
        shift = {"<": -1, ">": 1}.get(operator, 0)
        if total.distance.type is Type.FLOAT:  # seconds, which are rounded
            shift = SLACK if upper else -SLACK
        return Limit(
            side, upper, lambda frame: bound(frame, total, shift), anchor, ZERO if operator == "=" else distance
        )

    return tuple(map(limit, {"=": (False, True), "<": (True,), ">": (False,), "!": ()}[operator[0]]))


def _place(frame: Frame, total: _Sum, shift: int) -> Operand:
    at = frame.word("place", frame.get(total.base).lo, total.sign, frame.get(total.distance).lo)
    return frame.word("plus", at, shift) if shift else at


def _number(frame: Frame, total: _Sum, shift: int, *, of: Type) -> Operand:
    number = frame.get(total.base).lo
    if of is Type.FLOAT:
        number = frame.word("float rank", number)
    elif total.distance.type is Type.FLOAT:
        number = frame.word("saturated", number, total.sign, frame.word("microseconds", frame.get(total.distance).lo))
    elif total.distance != _ZERO:
        number = frame.word("saturated", number, total.sign, frame.get(total.distance).lo)
    if shift:
        frame.test("!=", number, GREATEST if shift > 0 else LEAST)
    return frame.word("plus", number, shift) if shift else number
