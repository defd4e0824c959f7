"""When an aggregate or an overlap policy can be pushed into an ordered index."""

from __future__ import annotations

from ..analysis.model import Aggregate, Call, Compute, Term, Type, Var, variables_of
from ..builtins.atoms import END, START
from ..facts.order import Direction, Point
from .frame import Frame
from .model import Policy


def extreme_direction(frame: Frame, var: Var) -> Direction | None:
    """An order of the variable's values in which the rule needs only the first that leads to a solution."""
    rule = frame.rule
    if not frame.feeds_head or frame.committed is not None or frame.weight:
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


def counted_column(frame: Frame, call: Call) -> int | None:
    """The column that the rule counts, if it needs nothing else of the call's rows."""
    rule, source = frame.rule, frame.catalog.profiles[call.relation].source
    if not rule.counted or not frame.feeds_head or frame.committed is not None or frame.weight:
        return None
    if not (source is None or isinstance(source, Policy)):  # a table may have a row twice
        return None
    columns = zip(call.args, frame.catalog.relations[call.relation].columns, strict=True)
    free = [(arg, column) for arg, column in columns if not frame.knows(arg)]
    computes = (it for it in rule.body if isinstance(it, Compute))
    counted = {*rule.counted, *(it.target for it in computes if set(variables_of(it)) <= {it.target, *rule.counted})}
    if not all(arg in counted and arg.type is it.type and arg not in rule.ranging for arg, it in free):
        return None
    variables = {arg for arg, _ in free}
    if len(variables) < len(free) or not variables.isdisjoint(rule.head):
        return None
    match list({term for term in rule.head if isinstance(term, Aggregate)}):
        case [Aggregate(function="count", term=var)] if var in variables:
            return call.args.index(var)
    return None
