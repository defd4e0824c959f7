"""What the pending atoms say about a variable's length."""

from __future__ import annotations

from collections.abc import Iterator

from ..analysis.model import Builtin, Compare, Compute, Const, Member, Term, Type, Var
from .frame import Frame
from .goals import Item

FLIPPED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "=", "!=": "!="}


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
    for member in frame.each(Member):
        if member.term == var and len(set(lengths := member.pattern.lengths)) == 1:
            return Const(lengths[0], Type.INT)
    return next((length for length in results_of(frame, "len", var) if frame.knows(length)), None)


def greatest_length(frame: Frame, var: Term) -> Term | None:
    """A known term that the variable's length doesn't exceed."""
    for length in results_of(frame, "len", var):
        for operator, bound in comparisons(frame, length):
            if operator in ("<", "<=", "="):
                return bound
    longest = (member.pattern.lengths[1] for member in frame.each(Member) if member.term == var)
    return next((Const(length, Type.INT) for length in longest if length is not None), None)


def results_of(frame: Frame, function: str, var: Term) -> Iterator[Var]:
    return (it.target for it in frame.each(Compute) if it.function == function and it.args == (var,))


def comparisons(frame: Frame, number: Var) -> Iterator[tuple[str, Term]]:
    """How the number compares with known ones."""
    if frame.knows(number):
        yield "=", number
    for compare in frame.each(Compare):
        if compare.left == number and frame.knows(compare.right):
            yield compare.operator, compare.right
        elif compare.right == number and frame.knows(compare.left):
            yield FLIPPED[compare.operator], compare.left
