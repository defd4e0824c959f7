"""Plans `optional`, as a left outer join of the rows so far with the solutions of its atoms."""

from __future__ import annotations

from collections.abc import Callable

from ..analysis.model import OuterJoin, variables_of
from ..builtins.primitives import Operation
from ..builtins.records import UNCHANGED
from .frame import Frame
from .goals import Kind, Options, option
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
    for var in atom.binds:  # a caller may have given it, and then it is compared afterwards
        inner.values.pop(var, None)
    inner = solved(inner)
    values = [inner.peek(var) for var in wanted]
    copies = [inner.apply(_COPY, *value[:2]) for value in values]
    frame.absorb(inner, atom)
    frame.add(OrNull(tuple(needs(inner.steps)), tuple(word for copy in copies for word in copy), tuple(inner.steps)))
    frame.rows = max(frame.rows, inner.rows)
    for var, value, (lo, hi) in zip(wanted, values, copies, strict=True):
        frame.unify(var, value._replace(lo=lo, hi=hi, nullable=True, filled=False), var.type)
