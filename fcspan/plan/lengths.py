"""What is known so far about a variable's length, and how a number compares with known ones."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ..analysis.model import Builtin, Compare, Compute, Const, Member, Term, Type, Var
from ..facts.lengths import ANY_LENGTH
from ..facts.order import FLIPPED
from .frame import Frame
from .goals import Item
from .sizes import Size, sized

FAR = 10_000  # letters; a greater bound is taken to be no bound


def letter_atom(frame: Frame, var: Item) -> Builtin | Member | None:
    """An atom that makes the variable one code point."""
    for goal in frame.pending:
        if isinstance(goal, Builtin) and goal.name == "char" and goal.args[0] == var:
            return goal
        if isinstance(goal, Member) and goal.term == var and goal.pattern.letters is not None:
            return goal
    return None


def exact_length(frame: Frame, var: Term) -> Term | None:
    """A known term that is the variable's length."""
    least, most = frame.facts.lengths.get(var, ANY_LENGTH)
    if least == most:
        return Const(int(least), Type.INT)
    return next((length for length in results_of(frame, "len", var) if frame.knows(length)), None)


def greatest_length(frame: Frame, var: Term) -> Term | None:
    """A known term that the variable's length doesn't exceed."""
    if (most := frame.facts.lengths.get(var, ANY_LENGTH).most) != math.inf:
        return Const(int(min(max(most, 0), 2**60)), Type.INT)
    for length in results_of(frame, "len", var):
        for operator, bound, _ in comparisons(frame, length):
            if operator in ("<", "<=", "="):
                return bound
    return None


def size_of(bound: Term, otherwise: Size) -> Size:
    """The estimate for a length or a distance with this bound."""
    if isinstance(bound, Const):
        return min(sized(abs(float(bound.number)) + 1), otherwise) if abs(float(bound.number)) <= FAR else otherwise
    return min(sized(100), otherwise)


def results_of(frame: Frame, function: str, var: Term) -> Iterator[Var]:
    return (it.target for it in frame.each(Compute) if it.function == function and it.args == (var,))


def comparisons(frame: Frame, number: Var) -> Iterator[tuple[str, Term, Compare | None]]:
    """Each known number that it compares with, with the operator as if it stood on the left, and the atom."""
    if frame.knows(number):
        yield "=", number, None
        return
    for compare in frame.each(Compare):
        if compare.left == number and frame.knows(compare.right):
            yield compare.operator, compare.right, compare
        elif compare.right == number and frame.knows(compare.left):
            yield FLIPPED[compare.operator], compare.left, compare
