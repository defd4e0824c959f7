"""Takes items off the ends of a window, where that needs no choice."""

from __future__ import annotations

from dataclasses import replace

from ..analysis.model import Builtin, Member, Term, Type, Var
from . import costs
from .frame import Frame
from .goals import Between, Item, Kind, Mark, Options, Value, Window, option
from .lengths import exact_length, greatest_length, letter_atom, size_of
from .sizes import ONE, Size
from .steps import Expect, Letter, Operand


def peeling_options(frame: Frame, window: Window) -> Options:
    if not window.items:
        yield option(Kind.CERTAIN, _finish, window)
        return
    closed = not (window.open_lo or window.open_hi)
    for forward in (True, False):
        item = window.edge(forward)
        if is_filler(frame, window, item):
            yield option(Kind.CERTAIN, _open, window, forward)
        elif window.is_open(forward):
            continue
        elif isinstance(item, Mark):
            yield option(Kind.CERTAIN, _set_mark, window, item, forward)
        elif frame.knows(item):
            yield option(Kind.CERTAIN, _expect, window, item, forward)
        elif item.type is Type.STRING:
            if closed and len(window.items) == 1:
                yield option(Kind.CERTAIN, _take_rest, window, item)
            elif atom := letter_atom(frame, item):
                yield option(Kind.CERTAIN, _take_letter, window, atom, forward)
            elif (length := exact_length(frame, item)) is not None:
                yield option(Kind.CERTAIN, _take_letters, window, length, forward)
    unknown = {item for item in window.items if not (isinstance(item, Mark) or frame.knows(item))}
    if closed and len(unknown) == 1 and frame.is_free_string(window.items[0]):
        yield option(Kind.CERTAIN, _divide, window)


def is_filler(frame: Frame, window: Window, item: Item) -> bool:
    """Whether the item stands for any text at all."""
    if not frame.is_free_string(item) or frame.is_wanted(item):
        return False
    return window.text.factor or item not in frame.rule.ranging


def ends_of(window: Window, forward: bool) -> tuple[Operand, Operand]:
    """Where a reader in this direction starts, and where it must stop."""
    return (window.text.lo, window.text.hi) if forward else (window.text.hi, window.text.lo)


def _without_edge(window: Window, forward: bool) -> tuple[Item, ...]:
    return window.items[1:] if forward else window.items[:-1]


def pass_edge(
    frame: Frame, window: Window, forward: bool, to: Operand, length: Size, *, anchors: bool = False
) -> Value:
    """Move an end over its item, and give the text that it passed. `anchors` says that the item is a constant."""
    text = window.text
    before, after = text.piece(text.lo, to), text.piece(to, text.hi)
    rest = (after if forward else before)._replace(near=to if length.degree else text.near)
    items, everywhere = _without_edge(window, forward), window.everywhere and not anchors
    frame.replace(window, replace(window, text=rest, items=items, everywhere=everywhere))
    return (before if forward else after)._replace(length=min(length, text.length))


def take_edge(frame: Frame, window: Window, forward: bool, to: Operand, length: Size, *, filled: bool = False) -> None:
    """Give the variable at an end the text up to a place."""
    var = window.edge(forward)
    assert isinstance(var, Var)
    frame.unify(var, pass_edge(frame, window, forward, to, length)._replace(filled=filled), Type.STRING)


def within_reach(frame: Frame, window: Window, var: Item, forward: bool) -> Value:
    """As much of the text as a variable at this end can take."""
    if not isinstance(var, Var) or (length := greatest_length(frame, var)) is None:
        return window.text
    limit = frame.word("reach", *ends_of(window, forward), frame.get(length).lo)
    text = window.text._replace(length=size_of(length, window.text.length))
    return text._replace(hi=limit) if forward else text._replace(lo=limit)


def _finish(frame: Frame, window: Window) -> None:
    frame.replace(window)
    if not (window.open_lo or window.open_hi):
        frame.test("=", window.text.lo, window.text.hi)


def _open(frame: Frame, window: Window, forward: bool) -> None:
    ends = (True, window.open_hi) if forward else (window.open_lo, True)
    frame.replace(window, Window(window.text, _without_edge(window, forward), window.subject, *ends))


def _set_mark(frame: Frame, window: Window, mark: Mark, forward: bool) -> None:
    at = ends_of(window, forward)[0]
    frame.marks[mark] = at, window.text.near if forward or window.open_lo or not window.text.long else at
    for between in frame.each(Between):
        if {between.start, between.end} == {mark, window.edge(not forward)} and window.is_open(not forward):
            frame.replace(window, window := replace(window, text=within_reach(frame, window, between.var, forward)))
    pass_edge(frame, window, forward, at, ONE)


def _expect(frame: Frame, window: Window, term: Term, forward: bool) -> None:
    known, to = frame.get(term), ends_of(window, forward)[0]
    if known.lo != known.hi:
        (to,) = frame.registers(1)
        frame.add(Expect((*ends_of(window, forward), known.lo, known.hi), (to,), forward, known.filled))
    passed = pass_edge(frame, window, forward, to, known.length, anchors=known.filled)
    if passed.factor:
        frame.read_at[term] = passed
    frame.note(window.subject, "from its ends", rows=costs.PASSES)  # unequal texts soon differ, however long


def _take_rest(frame: Frame, window: Window, var: Term) -> None:
    frame.replace(window)
    frame.unify(var, window.text, Type.STRING)
    frame.note(window.subject, "from its ends")


def _take_letter(frame: Frame, window: Window, atom: Builtin | Member, forward: bool) -> None:
    frame.replace(atom)
    (to,), chars = frame.registers(1), atom.pattern.letters if isinstance(atom, Member) else None
    frame.add(Letter(ends_of(window, forward), (to,), forward, chars))
    take_edge(frame, window, forward, to, ONE, filled=True)
    frame.note(window.subject, "from its ends", rows=costs.PASSES if chars else 1)
    frame.note(atom, "read by the equation", work=0)


def _take_letters(frame: Frame, window: Window, length: Term, forward: bool) -> None:
    to = frame.word("skip" if forward else "skip back", window.text.lo, window.text.hi, frame.get(length).lo)
    frame.test("!=", to, 0)
    take_edge(frame, window, forward, to, size_of(length, window.text.length))
    frame.note(window.subject, "by length")


def _divide(frame: Frame, window: Window) -> None:
    """The one unknown takes an equal share, at each of its places, of what the known items leave."""
    text, rest = window.text, window.text.hi
    for item in window.items:
        if not isinstance(item, Mark) and frame.knows(item):
            rest = frame.word("shorten", rest, *frame.get(item)[:2])
    to = frame.word("share", text.lo, rest, text.hi, window.items.count(window.items[0]))
    frame.test("!=", to, 0)
    take_edge(frame, window, True, to, text.length)
    frame.note(window.subject, "by length")
