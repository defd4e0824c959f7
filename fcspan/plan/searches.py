"""Plans the built-in atoms that search the document for their span."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from ..analysis.model import Atom, Builtin, Const, Term, Type, Var
from ..builtins.atoms import CORE_ATOMS, MENTIONS
from ..builtins.primitives import Operation
from . import costs
from .frame import DOCUMENT, Frame
from .goals import Between, Kind, Mark, Options, Value, Window, option, preparation
from .ranges import bounds_of, neighbourhood, predicates_of
from .sizes import DOCUMENT_LENGTH, ONE, Size
from .steps import DOC_LO, Mentions, Occurrences, Operand, Positions, Search

_EACH_TERM = "it searches the whole document for each row before it; take the terms from a relation of strings"


def _span_options(frame: Frame, atom: Builtin) -> Options:
    span, prefix, factor = atom.args
    if frame.knows(span):
        yield option(Kind.CERTAIN, _take_apart, atom)
        return
    yield preparation(Kind.CHOICE, _place, atom)
    if isinstance(span, Var) and not frame.knows(prefix) and neighbourhood(predicates_of(frame, span)):
        if frame.knows(factor):
            yield option(Kind.CHOICE, _search_nearby, atom)
        elif frame.is_free_string(prefix) and not frame.is_wanted(prefix):
            yield preparation(Kind.CHOICE, _place_nearby, atom)


def _mention_options(frame: Frame, atom: Builtin) -> Options:
    span, term, *rest = atom.args
    if frame.knows(term, *rest) and isinstance(span, Var):
        yield option(Kind.CHOICE, _find_mentions, atom)
        if atom.name == "mention" and neighbourhood(predicates_of(frame, span)):
            yield option(Kind.CHOICE, _search_nearby, atom)
    elif atom.name == "mention" and frame.is_free_string(term):
        yield preparation(Kind.CERTAIN if frame.knows(span) else Kind.LISTING, _name_mention, atom)


def flags_of(mention: Builtin) -> str:
    return next((str(it.value) for it in mention.args[2:3] if isinstance(it, Const)), "")


def _at_options(frame: Frame, atom: Builtin) -> Options:
    if frame.knows(atom.args[0]):
        yield option(Kind.CERTAIN, _offsets, atom)


def _space_options(frame: Frame, atom: Builtin) -> Options:
    if frame.knows(atom.args[1]):
        yield option(Kind.CHOICE, _cross_space, atom)


SEARCHES: dict[str, Callable[[Frame, Builtin], Options]] = {
    "span": _span_options,
    **dict.fromkeys(MENTIONS.values(), _mention_options),
    "at": _at_options,
    "across_space": _space_options,
}
# The regex atoms and the policies have classes of their own in the checked program.
if _unplanned := {it.name for it in CORE_ATOMS.values() if it.searches} - {
    *SEARCHES,
    "find",
    "every",
    "split",
}:
    raise TypeError(f"nothing plans the search of the built-in {', '.join(sorted(_unplanned))}")


def _cross_space(frame: Frame, atom: Builtin) -> None:
    frame.replace(atom)
    span = frame.get(atom.args[1])
    frame.add(Positions((span.hi, frame.word("skip space", span.hi)), at := frame.registers(1), True))
    frame.note(atom, "across white space", rows=costs.FEW)
    frame.unify(atom.args[0], Value(at[0], at[0], factor=True, length=ONE, near=span.near), Type.SPAN)


def _take_apart(frame: Frame, atom: Builtin) -> None:
    span, prefix, factor = atom.args
    value = frame.get(span)
    frame.replace(atom)
    frame.unify(prefix, DOCUMENT.piece(DOC_LO, value.lo), Type.STRING)
    frame.unify(factor, value, Type.STRING)
    frame.note(atom, "from the span")


def _place(frame: Frame, atom: Builtin) -> None:
    span, prefix, factor = atom.args
    assert isinstance(span, Var)
    start, end = Mark(), Mark()
    window = Window(DOCUMENT, (prefix, start, factor, end), atom, open_hi=True)
    frame.replace(atom, Between(span, start, end, DOCUMENT), window)


def _nearby(frame: Frame, span: Term) -> tuple[Value, Operand, Operand]:
    """The text in which other atoms let the span lie, its last possible start, and its first possible end."""
    assert isinstance(span, Var)
    predicates = predicates_of(frame, span)
    near, ((lo, last_start), (first_end, hi)) = neighbourhood(predicates), bounds_of(frame, predicates)
    assert near
    lo, hi, last_start, first_end = (frame.word("align", it) for it in (lo, hi, last_start, first_end))
    return Value(lo, hi, factor=True, length=near.width, near=near.anchor), last_start, first_end


def _place_nearby(frame: Frame, atom: Builtin) -> None:
    """Try only the starts that other atoms allow. Nothing reads the prefix."""
    span, _, factor = atom.args
    assert isinstance(span, Var)
    text, last_start, _ = _nearby(frame, span)
    last_start = frame.word("min", last_start, text.hi)
    frame.test("<=", text.lo, last_start)
    frame.add(Positions((text.lo, last_start), at := frame.registers(1), True))
    frame.note(atom, "at every place nearby", rows=text.length)
    start, end, rest = Mark(), Mark(), DOCUMENT.piece(at[0], text.hi)._replace(near=text.near)
    frame.replace(atom, Between(span, start, end, rest), Window(rest, (start, factor, end), atom, open_hi=True))


def _search_nearby(frame: Frame, atom: Builtin) -> None:
    """Place the span by a search between the bounds that other atoms set. The atom stays, as a test."""
    span, term = atom.args[0], frame.get(atom.args[-1])
    text, last_start, first_end = _nearby(frame, span)
    lo = frame.word("max", text.lo, frame.word("shorten", first_end, *term[:2]))
    hi = frame.word("min", text.hi, frame.word("lengthen", last_start, *term[:2]))
    frame.test("<=", lo := frame.word("align", lo), hi := frame.word("align", hi))
    frame.add(Search((lo, hi, *term[:2]), writes := frame.registers(2)))
    frame.unify(span, Value(writes[0], writes[1], factor=True, length=term.length, near=text.near), Type.SPAN)
    work, rows = text.length * costs.SCAN_LETTER + costs.MATCH, text.length * costs.TABLE_ROWS
    frame.note(atom, "by search nearby", work=work, rows=rows, fix=_EACH_TERM)


def _offsets(frame: Frame, atom: Builtin) -> None:
    frame.replace(atom)
    span = frame.get(atom.args[0])
    for term, end in zip(atom.args[1:], span[:2], strict=True):
        frame.unify(term, Value(frame.word("offset", end), 1, near=span.near), Type.INT)
    frame.note(atom, "from the span")


def _find_mentions(frame: Frame, atom: Builtin) -> None:
    frame.replace(atom)
    term, writes = frame.get(atom.args[1]), frame.registers(2)
    if atom.name == "mention" and frame.repeated:
        frame.test("!=", term.lo, term.hi)
        frame.add(Occurrences(term[:2], writes))
        frame.test(Operation(atom.name, CORE_ATOMS[atom.name].test), *writes, *writes)
        note_occurrences(frame, atom)
    else:
        edits = [frame.get(it).lo for it in atom.args[3:]]
        frame.add(Mentions((*term[:2], *edits), writes, flags_of(atom)))
        work, rows = DOCUMENT_LENGTH * costs.SCAN_LETTER, DOCUMENT_LENGTH * costs.RAREST
        frame.note(atom, "by search", work=work, rows=rows, fix=_EACH_TERM)
    frame.unify(atom.args[0], Value(writes[0], writes[1], factor=True, length=term.length, near=writes[0]), Type.SPAN)


def note_occurrences(
    frame: Frame, subject: Atom | Var | None, method: str = "by search", rows: float = costs.PARTNERS
) -> None:
    setup: dict[object, Size] = {"suffix array": DOCUMENT_LENGTH * costs.SUFFIX_ARRAY_LETTER}
    frame.note(subject, method, work=10 * costs.LOOKUP, rows=rows, setup=setup)


def _name_mention(frame: Frame, atom: Builtin) -> None:
    """The term is the span's text, so `span` can find both, and the mention is then only a test."""
    span, term = atom.args
    prefix: Term = Var(f"_#{frame.registers(1)[0]}", Type.STRING)
    (_take_apart if frame.knows(span) else _place)(frame, Builtin("span", (span, prefix, term), written=atom.written))
    frame.replace(atom, replace(atom, name="whole_words"))
