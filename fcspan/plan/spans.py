"""Plans the built-in atoms: as tests, or by making a span from others or from its ends."""

from __future__ import annotations

from dataclasses import replace

from ..analysis.model import Builtin, Call, Compute, Equation, Match, Member, Not, Term, Type, Var, variables_of
from ..builtins.atoms import CORE_ATOMS, END, START
from ..builtins.primitives import Operation
from ..rewrite.editing import substituted
from ..routines.layout import GREATEST, LEAST
from . import costs
from .frame import DOCUMENT, Frame, words_of
from .goals import Between, Goal, Kind, Mark, Options, Value, Window, option, preparation
from .lengths import greatest_length, size_of
from .ranges import bounds_of, predicates_of
from .searches import SEARCHES
from .sizes import DOCUMENT_LENGTH, Size
from .steps import DOC_HI, DOC_LO


def builtin_options(frame: Frame, atom: Builtin) -> Options:
    record, rest = CORE_ATOMS[atom.name], atom.args[1:]
    if record.test and frame.knows(*atom.args):
        yield option(Kind.CERTAIN, _test, atom)
    elif record.makes and frame.knows(*rest):
        yield option(Kind.CERTAIN, _make, atom)
    elif record.searches:
        yield from SEARCHES[atom.name](frame, atom)
    for span in variables_of(atom):
        if span.type is Type.SPAN and not frame.knows(span):
            if next(it for it in frame.each(Builtin) if span in it.args) is atom:  # one atom speaks for the span
                yield from _end_options(frame, atom, span)


def _test(frame: Frame, atom: Builtin) -> None:
    frame.replace(atom)
    record = CORE_ATOMS[atom.name]
    values = [frame.peek(arg) if record.takes_null else frame.get(arg) for arg in atom.args]
    if record.exact and record.equal and all(values[a][i] == values[b][j] for (a, i), (b, j) in record.equal):
        return
    frame.test(Operation(atom.name, record.test), *words_of(values))
    frame.note(atom, "test", rows=costs.PASSES)


def _make(frame: Frame, atom: Builtin) -> None:
    frame.replace(atom)
    span, values = atom.args[0], [frame.get(arg) for arg in atom.args[1:]]
    lo, hi = frame.apply(Operation(atom.name, CORE_ATOMS[atom.name].makes), *words_of(values))
    frame.test("is a span", lo, hi)
    if atom.args[1].type is Type.SPAN and atom.args[2].type is Type.INT:
        length = size_of(atom.args[2], DOCUMENT_LENGTH)
    else:
        length = _length_between(frame, span, *values) + (
            max(it.length for it in values) if atom.name == "cover" else 0
        )
    frame.note(atom, "computed", rows=costs.PASSES if frame.knows(span) else 1)
    frame.unify(span, Value(lo, hi, factor=True, length=length, near=values[0].near), Type.SPAN)


def _length_between(frame: Frame, span: Term, first: Value, last: Value) -> Size:
    length = costs.PHRASE if first.near == last.near else DOCUMENT_LENGTH
    return size_of(bound, length) if (bound := greatest_length(frame, span)) else length


def _end_options(frame: Frame, atom: Builtin, span: Var) -> Options:
    sides = [side for side in (START, END) if frame.known_end(span, side)]
    if len(sides) == 2:
        yield option(Kind.CERTAIN, _from_ends, atom, span)
    elif sides and any(_reads_text(frame, goal, span) for goal in frame.pending):
        yield preparation(Kind.CHOICE, open_span, span, sides[0])


def _from_ends(frame: Frame, atom: Builtin, span: Var) -> None:
    first, last = (point for side in (START, END) if (point := frame.known_end(span, side)))
    lo, hi, start = frame.address(first), frame.address(last), frame.peek(first.term)
    frame.test("<=", lo, hi)
    length = start.length if first.term == last.term else _length_between(frame, span, start, frame.peek(last.term))
    frame.unify(span, Value(lo, hi, factor=True, length=length, near=start.near), Type.SPAN)
    frame.note(atom, "computed")


def open_span(frame: Frame, span: Var, side: int) -> None:
    """Read the document from the span's known end, so that what is said about its text can give the other."""
    point, forward = frame.known_end(span, side), side == START
    assert point
    at, limit = frame.address(point), DOC_HI if forward else DOC_LO
    walls = [
        it._replace(limits=tuple(limit for limit in it.limits if (limit.side, limit.upper) == (1 - side, forward)))
        for it in predicates_of(frame, span)
        if it.settles
    ]
    if (wall := bounds_of(frame, walls)[1 - side][forward]) not in (LEAST, GREATEST):
        limit = frame.word("align", wall)
        frame.test("<=", *(at, limit)[:: 1 if forward else -1])
    text = DOCUMENT.piece(*(at, limit)[:: 1 if forward else -1])._replace(near=frame.peek(point.term).near)
    if widths := [limit.distance for it in walls for limit in it.limits if limit.anchor == text.near]:
        text = text._replace(length=min(widths) + 1)
    start, end = Mark(), Mark()
    items = (start, _as_text(frame, span), end)
    frame.replace(None, Between(span, start, end, text), Window(text, items, None, not forward, forward))


def _as_text(frame: Frame, span: Var) -> Var:
    """A string variable, which takes the span's place in the goals that only read its text."""
    text = Var(f"{span.name}#text", Type.STRING)
    if bound := frame.facts.lengths.get(span):
        frame.facts.lengths[text] = bound
    for goal in [goal for goal in frame.pending if _reads_text(frame, goal, span)]:
        if isinstance(goal, Window):
            frame.replace(goal, replace(goal, items=tuple(text if it == span else it for it in goal.items)))
        else:
            frame.replace(goal, substituted(goal, lambda var: text if var == span else var))
    return text


def _reads_text(frame: Frame, goal: Goal, span: Var) -> bool:
    match goal:
        case Window():
            return span in goal.items
        case Call():
            columns = zip(goal.args, frame.catalog.relations[goal.relation].columns, strict=True)
            return {column.type for arg, column in columns if arg == span} == {Type.STRING}
        case Not():
            about = [atom for atom in goal.body if span in variables_of(atom)]
            return bool(about) and all(_reads_text(frame, atom, span) for atom in about)
        case Equation() | Member() | Match(captures=()) | Compute(function="len"):
            return span in variables_of(goal)
    return False
