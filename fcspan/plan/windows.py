"""Matches a row of items against a known text: from its ends, by a search, or by trying every split."""

from __future__ import annotations

from dataclasses import replace

from ..analysis.model import Builtin, Call, Compute, Const, Equation, Term, Type, Var
from . import costs
from .frame import Frame
from .goals import Between, Item, Kind, Mark, Options, Window, option, preparation
from .hoisting import spelled_terms
from .lengths import greatest_length, letter_atom, size_of
from .peeling import ends_of, is_filler, pass_edge, peeling_options, within_reach
from .searches import note_occurrences
from .sizes import sized
from .steps import DOC_HI, DOC_LO, Occurrences, Positions, Search, block
from .suppliers import supplier_options

MOST_ANCHORS = 4  # known items that are tried as the one to search for
_SPLITS = "it tries every place in a long text, for each row before it; give the piece a regex, or bound its `len`"


def window_options(frame: Frame, window: Window) -> Options:
    for place, item in enumerate(window.items):
        if frame.is_free_string(item) and (found := _definition(frame, item)):
            if all(isinstance(piece, Const) for piece in found[1]):
                yield option(Kind.CERTAIN, _substitute, window, place, *found)
    yield from peeling_options(frame, window)
    if not window.items:
        return
    for place, item in enumerate(window.items):
        if frame.is_free_string(item) and (found := _definition(frame, item)):
            yield preparation(Kind.CHOICE, _substitute, window, place, *found)
            if not _may_be_supplied(frame, window, item):
                return
            break
    yield from supplier_options(frame, window)
    # A span's text doesn't say where it is, so a window with an unknown span waits for something to place it.
    unplaced = any(isinstance(it, Var) and it.type is Type.SPAN and not frame.knows(it) for it in window.items)
    kind, whole = Kind.LISTING if unplaced else Kind.CHOICE, window.text[:2] == (DOC_LO, DOC_HI)
    if whole and window.open_lo and window.open_hi and frame.repeated and frame.knows(*window.items):
        yield option(Kind.TEST, _look_up, window)
        if key := spelled_terms(frame, window):
            yield preparation(Kind.TEST, _look_up_among, window, key)
    elif known := [place for place, item in enumerate(window.items) if frame.knows(item)]:
        for place in _anchors(frame, window, known):
            yield option(kind, _search, window, place, whole and frame.repeated and not _in_order(frame, window))
            if not whole and window.text.hi == DOC_HI and frame.rows.degree and isinstance(window.items[place], Var):
                yield option(kind, _search, window, place, True)
    elif len(window.items) > 1 or not unplaced:
        yield option(kind, _split, window)


def _may_be_supplied(frame: Frame, window: Window, var: Var) -> bool:
    """Whether something other than its equation could say where the variable stops."""
    if any(window.edge(forward) == var and not window.is_open(forward) for forward in (True, False)):
        return frame.uses(var) > 2
    return any(var in call.args for call in frame.each(Call))


def between_options(frame: Frame, goal: Between) -> Options:
    if goal.start in frame.marks and goal.end in frame.marks:
        yield option(Kind.CERTAIN, _take_between, goal)


def _take_between(frame: Frame, goal: Between) -> None:
    frame.replace(goal)
    (lo, near), (hi, far) = frame.marks[goal.start], frame.marks[goal.end]
    length = min(goal.text.length, costs.PHRASE) if near == far else goal.text.length
    if bound := greatest_length(frame, goal.var):
        length = size_of(bound, length)
    frame.unify(goal.var, goal.text.piece(lo, hi)._replace(length=length, near=near), goal.var.type)


def _definition(frame: Frame, var: Var) -> tuple[Equation, tuple[Term, ...]] | None:
    for equation in frame.each(Equation):
        for one, other in ((equation.left, equation.right), (equation.right, equation.left)):
            if one == (var,) and var not in other:
                return equation, other
    return None


def _substitute(frame: Frame, window: Window, place: int, equation: Equation, pieces: tuple[Term, ...]) -> None:
    """Put a variable's equation in its place, so that its pieces are matched and it need not be built."""
    var = window.items[place]
    assert isinstance(var, Var)
    items: tuple[Item, ...] = pieces
    if frame.is_wanted(var, besides=2) or (var in frame.rule.ranging and not window.text.factor):
        start, end = Mark(), Mark()
        items = (start, *pieces, end)
        frame.replace(equation, Between(var, start, end, window.text))
    else:
        frame.replace(equation)
    items = window.items[:place] + items + window.items[place + 1 :]
    if isinstance(window.subject, Equation | Builtin):
        frame.note(equation, "matched in place", work=0)
    else:
        window, old = replace(window, subject=equation), window
        frame.replace(old, window)
    frame.replace(window, replace(window, items=items))


def _look_up(frame: Frame, window: Window) -> None:
    """Whether a known text occurs at all is a question for the document's index."""
    frame.replace(window)
    frame.join([frame.get(item) for item in window.items if not isinstance(item, Mark)])
    note_occurrences(frame, window.subject, "found beside its pieces or by an index", costs.PASSES)


def _look_up_among(frame: Frame, window: Window, found: str) -> None:
    (number,) = frame.registers(1)
    terms, text = tuple(it for it in window.items if not isinstance(it, Mark)), Var(f"spelled#{number}", Type.STRING)
    written = None if isinstance(window.subject, Var | None) else window.subject.written
    occurs = Call(found, (Var(f"at#{number}", Type.SPAN), text), written=written)
    frame.replace(window, Compute(text, "concat", terms, written=written), occurs)


def _anchors(frame: Frame, window: Window, known: list[int]) -> list[int]:
    """The known items that are worth searching for: the nearest to a fixed end, or any if neither end is fixed."""
    if _in_order(frame, window):
        return known[:1]
    if not (window.open_lo and window.open_hi):
        return known[-1:] if window.open_lo else known[:1]
    return known[:MOST_ANCHORS]


def _in_order(frame: Frame, window: Window) -> bool:
    """Whether the first item is known, and only has to come somewhere before the rest."""
    first, *rest = window.items
    return window.open_lo and frame.knows(first) and (is_filler(frame, window, rest[0]) if rest else window.open_hi)


def _search(frame: Frame, window: Window, place: int, indexed: bool) -> None:
    # Between two fillers the first occurrence is as good as any, as it leaves the most room.
    first_only, term, text = _in_order(frame, window) and not indexed, window.items[place], window.text
    assert not isinstance(term, Mark)
    needle, (start, end) = frame.get(term), frame.registers(2)
    if place == 1 and not window.open_lo:
        if (near := within_reach(frame, window, window.items[0], forward=True)) != text:
            text = near._replace(hi=frame.word("min", text.hi, frame.word("lengthen", near.hi, *needle[:2])))
    elif place == len(window.items) - 2 and not window.open_hi:
        if (near := within_reach(frame, window, window.items[-1], forward=False)) != text:
            text = near._replace(lo=frame.word("max", text.lo, frame.word("shorten", near.lo, *needle[:2])))
    indexed &= text == window.text
    step = Occurrences(needle[:2], (start, end)) if indexed else Search((*text[:2], *needle[:2]), (start, end))
    frame.add(replace(block([step], negated=False), writes=step.writes) if first_only else step)
    if indexed and text.lo != DOC_LO:
        frame.test("<=", text.lo, start)
    found = start if text.long else text.near
    before = window.text.piece(window.text.lo, start)._replace(near=found if window.open_lo else text.near)
    after = window.text.piece(end, window.text.hi)._replace(near=found)
    frame.replace(
        window,
        Window(
            before._replace(length=text.length) if place == 1 else before,
            window.items[:place],
            window.subject,
            window.open_lo,
        ),
        Window(after, window.items[place + 1 :], window.subject, open_hi=window.open_hi),
    )
    if indexed and not isinstance(term, Const):
        note_occurrences(frame, window.subject)
    else:
        rows = (
            sized(costs.PASSES)
            if first_only
            else text.length * max(0.1 / needle.length.value**2, costs.RAREST) + costs.PASSES
        )
        frame.note(
            window.subject, "by search", work=text.length * costs.SCAN_LETTER + costs.MATCH, rows=rows, fix=_SPLITS
        )


def _split(frame: Frame, window: Window) -> None:
    text, (at,) = window.text, frame.registers(1)
    if window.open_lo and window.open_hi:
        if text.long:
            frame.unbounded += _listed(frame, window)
        frame.add(Positions(ends_of(window, True), (at,), True))
        rest = text.piece(at, text.hi)._replace(near=at if text.long else text.near)
        frame.replace(window, Window(rest, window.items, window.subject, open_hi=True, everywhere=True))
    else:
        forward = not window.open_lo
        text = within_reach(frame, window, edge := window.edge(forward), forward)
        frame.add(Positions(ends_of(replace(window, text=text), forward), (at,), forward))
        frame.replace(None, Window(pass_edge(frame, window, forward, at, text.length), (edge,), window.subject))
        if text.long and frame.rows.degree and isinstance(edge, Var) and window.is_open(not forward):
            frame.unbounded += (edge,)
    frame.note(window.subject, "at every place", rows=text.length + 1, fix=_SPLITS)


def _listed(frame: Frame, window: Window) -> tuple[Var, ...]:
    """The variable that a window with two open ends stands for, unless its length is limited."""
    spanning = [it.var for it in frame.each(Between) if it.start in window.items and it.end in window.items]
    variables = [var for var in [*spanning, *window.items] if frame.is_free_string(var)]
    bounded = [letter_atom(frame, var) or greatest_length(frame, var) for var in variables]
    return () if not variables or bounded[0] or all(bounded[len(spanning) :]) else (variables[0],)
