"""What a body says about the order of its spans' ends and its numbers.

between(g, a, b), start(b) = i     gives     end(a) = start(g) <= end(g) = start(b) = i
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..analysis.model import Atom, Builtin, Compare, Compute, Const, Not, Term, Type, Var, variables_of
from ..builtins.atoms import CORE_ATOMS, END, START

FLIPPED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "=", "!=": "!="}
SIDES = {"start": START, "end": END}


class Point(NamedTuple):
    """One end of a span, or a number."""

    term: Term
    side: int = START


class Order:
    def __init__(self, atoms: Iterable[Atom]) -> None:
        atoms = list(atoms)
        self._equal: dict[Point, tuple[Point, ...]] = {}
        self.inequalities: list[tuple[Point, Point]] = []  # the first is at most the second
        for atom in atoms:
            for low, operator, high in _comparisons(atom):
                if operator == "=":
                    self._unite(low, high)
                else:
                    self.inequalities.append((low, high))
        for atom in atoms:
            if isinstance(atom, Builtin) and atom.name == "cover":
                self._read_cover(*atom.args)

    def equal_to(self, point: Point) -> tuple[Point, ...]:
        """The points that always coincide with it, itself among them."""
        return self._equal.get(point, (point,))

    def precedes(self, first: Point, last: Point) -> bool:
        """Whether the first is never after the last."""
        reached, pending = set(self.equal_to(first)), list(self.equal_to(first))
        while pending:
            point = pending.pop()
            later = [high for low, high in self.inequalities if low == point]
            later += [Point(point.term, END)] if point.term.type is Type.SPAN else []
            found = {same for it in later for same in self.equal_to(it)} - reached
            reached |= found
            pending += found
        return last in reached

    def _unite(self, one: Point, other: Point) -> None:
        together = tuple(dict.fromkeys(self.equal_to(one) + self.equal_to(other)))
        self._equal.update(dict.fromkeys(together, together))

    def _read_cover(self, whole: Term, *parts: Term) -> None:
        for first, last in (parts, parts[::-1]):
            for side, part in ((START, first), (END, last)):
                if self.precedes(Point(first, side), Point(last, side)):
                    self._unite(Point(whole, side), Point(part, side))


def _comparisons(atom: Atom) -> Iterator[tuple[Point, str, Point]]:
    match atom:
        case Builtin(name="at", args=(span, start, end)):
            yield from ((Point(span, START), "=", Point(start)), (Point(span, END), "=", Point(end)))
        case Builtin(name="follows", args=(first, last, Const(value=int(least)), most)) if least >= 0:
            yield Point(first, END), "=" if most == Const(0, Type.INT) else "<=", Point(last, START)
        case Builtin():
            record, args = CORE_ATOMS[atom.name], atom.args
            yield from ((Point(args[a], i), "=", Point(args[b], j)) for (a, i), (b, j) in record.equal)
            yield from ((Point(args[a], i), "<=", Point(args[b], j)) for (a, i), (b, j), _ in record.ordered)
        case Compute(function="start" | "end" as name, args=(span,)):
            yield Point(span, SIDES[name]), "=", Point(atom.target)
        case Compare() if atom.operator != "!=" and not atom.left.type.is_text:
            low, high = (atom.right, atom.left) if ">" in atom.operator else (atom.left, atom.right)
            yield Point(low), "=" if atom.operator == "=" else "<=", Point(high)


def is_about_order(atom: Atom) -> bool:
    """Whether the atom says no more than what `Order` reads in it, strictness aside."""
    match atom:
        case Builtin():
            return CORE_ATOMS[atom.name].exact
        case Compute():
            return atom.function in ("start", "end")
        case Compare():
            return atom.operator != "!=" and not atom.left.type.is_text
    return False


def sides_read(atom: Atom, span: Var) -> set[int]:
    """The ends of a span that can make a difference to an atom."""
    match atom:
        case Builtin():
            places = [place for place, arg in enumerate(atom.args) if arg == span]
            return {side for it in places for side in (START, END) if (it, side) not in CORE_ATOMS[atom.name].ignores}
        case Compute(function="start" | "end" as name) if atom.args == (span,):
            return {SIDES[name]}
    return {START, END} if span in variables_of(atom) else set()


class Direction(NamedTuple):
    side: int
    descending: bool


def monotone_direction(negation: Not, var: Var) -> Direction | None:
    """An order of the variable's values in which the negation, once it has failed, fails for all the rest.

    `not (H(g), before(h, g), before(g, p))` fails for each p that starts later than one for which it does.
    """
    sides = {side for atom in negation.body for side in sides_read(atom, var)} if var.type is Type.SPAN else {START}
    if len(sides) != 1:
        return None
    order, side = Order(negation.body), sides.pop()
    moving = set(order.equal_to(Point(var, side)))
    terms = {point.term for point in moving}
    if len(terms) < len(moving) or not terms <= {var, *negation.local}:
        return None
    if not all(is_about_order(atom) for atom in negation.body if not terms.isdisjoint(variables_of(atom))):
        return None
    is_lower = {low in moving for low, high in order.inequalities if (low in moving) != (high in moving)}
    # A span that the negation makes up can't end before it starts.
    is_lower |= {point.side == START for point in moving if point.term != var and point.term.type is Type.SPAN}
    return Direction(side, descending=is_lower.pop()) if len(is_lower) == 1 else None
