"""Takes items off the ends of a window, where that needs no choice."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from ..analysis.model import Builtin, Member, Term, Type, Var
from .frame import Frame
from .goals import Between, Item, Mark, Option, Options, Tier, Value, Window
from .lengths import exact_length, greatest_length, letter_atom
from .steps import Expect, Letter, Operand


def peeling_options(frame: Frame, window: Window) -> Options:
    if not window.items:
        yield Option(Tier.AT_ONCE, partial(_finish, frame, window))
        return
    closed = not (window.open_lo or window.open_hi)
    for forward in (True, False):
        item = window.edge(forward)
        if is_filler(frame, window, item):
            yield Option(Tier.AT_ONCE, partial(_open, frame, window, forward))
        elif window.is_open(forward):
            continue
        elif isinstance(item, Mark):
            yield Option(Tier.AT_ONCE, partial(_set_mark, frame, window, item, forward))
        elif frame.knows(item):
            yield Option(Tier.AT_ONCE, partial(_expect, frame, window, item, forward))
        elif item.type is Type.STRING:
            if closed and len(window.items) == 1:
                yield Option(Tier.AT_ONCE, partial(_take_rest, frame, window, item))
            elif atom := letter_atom(frame, item):
                yield Option(Tier.AT_ONCE, partial(_take_letter, frame, window, atom, forward))
            elif (length := exact_length(frame, item)) is not None:
                yield Option(Tier.AT_ONCE, partial(_take_letters, frame, window, length, forward))
    unknown = {item for item in window.items if not (isinstance(item, Mark) or frame.knows(item))}
    if closed and len(unknown) == 1 and frame.is_free_string(window.items[0]):
        yield Option(Tier.AT_ONCE, partial(_divide, frame, window))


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


def pass_edge(frame: Frame, window: Window, forward: bool, to: Operand) -> Value:
    """Move an end over its item, and give the text that it passed."""
    text = window.text
    before, after = text.piece(text.lo, to), text.piece(to, text.hi)
    frame.replace(window, replace(window, text=after if forward else before, items=_without_edge(window, forward)))
    return before if forward else after


def within_reach(frame: Frame, window: Window, var: Item, forward: bool) -> Value:
    """As much of the text as a variable at this end can take."""
    if not isinstance(var, Var) or (length := greatest_length(frame, var)) is None:
        return window.text
    limit = frame.word("reach", *ends_of(window, forward), frame.get(length).lo)
    text = window.text._replace(long=False)
    return text._replace(hi=limit) if forward else text._replace(lo=limit)


def bind_edge(frame: Frame, window: Window, forward: bool, value: Value) -> None:
    var = window.edge(forward)
    assert isinstance(var, Var)
    frame.unify(var, value, Type.STRING)


def _finish(frame: Frame, window: Window) -> None:
    frame.replace(window)
    if not (window.open_lo or window.open_hi or window.text.lo == window.text.hi):
        frame.test("=", window.text.lo, window.text.hi)


def _open(frame: Frame, window: Window, forward: bool) -> None:
    ends = (True, window.open_hi) if forward else (window.open_lo, True)
    frame.replace(window, Window(window.text, _without_edge(window, forward), window.subject, *ends))


def _set_mark(frame: Frame, window: Window, mark: Mark, forward: bool) -> None:
    frame.marks[mark] = ends_of(window, forward)[0]
    for between in frame.each(Between):
        if {between.start, between.end} == {mark, window.edge(not forward)} and window.is_open(not forward):
            frame.replace(window, window := replace(window, text=within_reach(frame, window, between.var, forward)))
    pass_edge(frame, window, forward, frame.marks[mark])


def _expect(frame: Frame, window: Window, term: Term, forward: bool) -> None:
    known, to = frame.get(term), ends_of(window, forward)[0]
    if known.lo != known.hi:
        (to,) = frame.registers(1)
        frame.add(Expect((*ends_of(window, forward), known.lo, known.hi), (to,), forward, known.filled))
    passed = pass_edge(frame, window, forward, to)
    if passed.factor:
        frame.read_at[term] = passed
    frame.note(window.subject, "from its ends", work=known.long)


def _take_rest(frame: Frame, window: Window, var: Term) -> None:
    frame.replace(window)
    frame.unify(var, window.text, Type.STRING)
    frame.note(window.subject, "from its ends")


def _take_letter(frame: Frame, window: Window, atom: Builtin | Member, forward: bool) -> None:
    frame.replace(atom)
    (to,) = frame.registers(1)
    frame.add(
        Letter(ends_of(window, forward), (to,), forward, atom.pattern.letters if isinstance(atom, Member) else None)
    )
    bind_edge(frame, window, forward, pass_edge(frame, window, forward, to)._replace(long=False, filled=True))
    frame.note(window.subject, "from its ends")
    frame.note(atom, "read by the equation")


def _take_letters(frame: Frame, window: Window, length: Term, forward: bool) -> None:
    to = frame.word("skip" if forward else "skip back", window.text.lo, window.text.hi, frame.get(length).lo)
    frame.test("!=", to, 0)
    bind_edge(frame, window, forward, pass_edge(frame, window, forward, to)._replace(long=False))
    frame.note(window.subject, "by length")


def _divide(frame: Frame, window: Window) -> None:
    """The one unknown takes an equal share, at each of its places, of what the known items leave."""
    text, rest = window.text, window.text.hi
    for item in window.items:
        if not isinstance(item, Mark) and frame.knows(item):
            rest = frame.word("shorten", rest, *frame.get(item)[:2])
    to = frame.word("share", text.lo, rest, text.hi, window.items.count(window.items[0]))
    frame.test("!=", to, 0)
    bind_edge(frame, window, True, pass_edge(frame, window, True, to))
    frame.note(window.subject, "by length")
