"""When an aggregate or an overlap policy can be pushed into an ordered index."""

from __future__ import annotations

from ..analysis.model import Aggregate, Call, Compute, Term, Type, Var
from ..builtins.atoms import END, START
from ..facts.order import Direction, Point
from .frame import Frame
from .model import Policy


def extreme_direction(frame: Frame, var: Var) -> Direction | None:
    """An order of the variable's values in which the rule needs only the first that leads to a solution."""
    rule = frame.rule
    if frame.negated or frame.committed is not None or frame.weight:
        return None
    if rule.needs:
        (span,) = rule.head
        if isinstance(span, Var) and frame.known_end(span, START):
            return _towards(frame, var, Point(span, END), greatest=rule.needs == "longest")
        return None
    directions = set()
    for term in rule.head:
        if isinstance(term, Aggregate) and term.function in ("min", "max") and not term.term.type.is_text:
            directions.add(_towards(frame, var, Point(term.term), greatest=term.function == "max"))
        elif isinstance(term, Aggregate) or not _is_determined(frame, term):
            return None
    return directions.pop() if len(directions) == 1 else None


def _towards(frame: Frame, var: Var, point: Point, *, greatest: bool) -> Direction | None:
    """The order that meets the point's least or greatest value first."""
    if same := next((it for it in frame.facts.order.equal_to(point) if it.term == var), None):
        return Direction(same.side, descending=greatest)
    for compute in frame.each(Compute):
        if (
            compute.target == point.term
            and compute.function == "-"
            and _cannot_overflow_first(frame, compute, greatest)
        ):
            left, right = compute.args
            if _is_determined(frame, right):
                return _towards(frame, var, Point(left), greatest=greatest)
            if _is_determined(frame, left):
                return _towards(frame, var, Point(right), greatest=not greatest)
    return None


def _cannot_overflow_first(frame: Frame, difference: Compute, greatest: bool) -> bool:
    """An overflow gives null, which an aggregate passes over, so it must not come before a number."""
    order, (left, right) = frame.facts.order, map(Point, difference.args)
    offsets = all(any(it.term.type is Type.SPAN for it in order.equal_to(point)) for point in (left, right))
    return offsets or (order.precedes(left, right) if greatest else order.precedes(right, left))


def _is_determined(frame: Frame, term: Term, depth: int = 4) -> bool:
    """Whether it is known, or a function of what is."""
    computes = (it for it in frame.each(Compute) if it.target == term and depth)
    return frame.knows(term) or any(all(_is_determined(frame, arg, depth - 1) for arg in it.args) for it in computes)


def counts_rows(frame: Frame, call: Call, var: Var) -> bool:
    """Whether the rule needs only the number of the call's rows. `var` is the column that is never null in them."""
    rule, source = frame.rule, frame.catalog.profiles[call.relation].source
    if (
        frame.negated
        or frame.committed is not None
        or frame.weight
        or not (source is None or isinstance(source, Policy))
    ):
        return False  # a table may have a row twice
    columns = zip(call.args, frame.catalog.relations[call.relation].columns, strict=True)
    free = [(arg, column) for arg, column in columns if not frame.knows(arg)]
    if not all(arg in rule.counted and arg.type is it.type and arg not in rule.ranging for arg, it in free):
        return False
    variables = {arg for arg, _ in free}
    others = [term for term in rule.head if term != Aggregate("count", var)]
    counts = len(others) < len(rule.head) and not any(isinstance(it, Aggregate) or it in variables for it in others)
    return counts and len(variables) == len(free)
