"""Plans `optional`, as a left outer join of the rows so far with the solutions of its atoms."""

from __future__ import annotations

from collections.abc import Callable

from ..analysis.model import Aggregate, Compute, OuterJoin, variables_of
from ..builtins.primitives import Operation
from ..builtins.records import UNCHANGED
from .frame import BodyFacts, Frame
from .goals import Goal, Kind, Options, option, variables_in
from .steps import OrNull, needs

_COPY = Operation("copy", UNCHANGED)


def outer_join_options(frame: Frame, atom: OuterJoin, solved: Callable[[Frame], Frame]) -> Options:
    if frame.knows(*(var for var in variables_of(atom) if var not in atom.binds)):
        yield option(Kind.CHOICE, _join, atom, solved)


def _join(frame: Frame, atom: OuterJoin, solved: Callable[[Frame], Frame]) -> None:
    frame.replace(atom)
    if not (wanted := [var for var in atom.binds if frame.is_wanted(var, 0)]):
        return
    inner = frame.branch(atom.body)
    inner.kept = frozenset(wanted)
    readers = [goal for goal in frame.pending if not set(atom.binds).isdisjoint(variables_in(goal))]
    if _only_aggregated(frame, atom, readers):  # then an ordered index may count its solutions, or stop at the first
        ends = tuple(it for it in readers if isinstance(it, Compute))
        inner.feeds_head, inner.facts = True, BodyFacts((*atom.body, *ends), frame.catalog.lengths)
    for var in atom.binds:  # a caller may have given it, and then it is compared afterwards
        inner.values.pop(var, None)
    inner = solved(inner)
    counts = []
    if inner.weight and inner.feeds_head:
        counts.append(inner.weight.register)
        wanted = [var for var in wanted if var not in inner.weight.variables]
        frame.weight, frame.kept = inner.weight, frame.kept - inner.weight.variables
    values = [inner.peek(var) for var in wanted]
    copies = [inner.apply(_COPY, *value[:2]) for value in values]
    frame.absorb(inner, atom)
    steps = tuple(inner.finished_steps())
    frame.add(OrNull(tuple(needs(steps)), (*counts, *(word for copy in copies for word in copy)), steps))
    frame.rows = max(frame.rows, inner.rows)
    for var, value, (lo, hi) in zip(wanted, values, copies, strict=True):
        frame.unify(var, value._replace(lo=lo, hi=hi, nullable=True, filled=False), var.type)


def _only_aggregated(frame: Frame, atom: OuterJoin, readers: list[Goal]) -> bool:
    """Whether the values that it binds go nowhere but into aggregates, a span perhaps by way of one of its ends."""
    rule, bound = frame.rule, set(atom.binds)
    if frame.negated or frame.committed is not None or frame.weight or not rule.counted or bound & frame.values.keys():
        return False
    counts = any(isinstance(term, Aggregate) and term.function == "count" for term in rule.head)
    for goal in readers:
        if counts or not isinstance(goal, Compute) or goal.function not in ("start", "end"):
            return False
        if frame.uses(goal.target) != 1 or frame.knows(goal.target):
            return False
        bound.add(goal.target)
    return bound.isdisjoint(rule.head)
