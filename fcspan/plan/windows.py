"""Matches a row of items against a known text: from its ends first, then by search, and last by trying every split."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from ..analysis.model import Builtin, Call, Const, Equation, Member, Not, Term, Type, Var
from ..automata.matchers import Use, engine
from .calls import invoke, may_open
from .frame import Frame
from .goals import Between, Item, Mark, Option, Options, Tier, Window
from .lengths import greatest_length, letter_atom
from .peeling import bind_edge, ends_of, is_filler, pass_edge, peeling_options, within_reach
from .steps import DOC_HI, DOC_LO, Occurrences, Positions, Regex, Search, block


def window_options(frame: Frame, window: Window) -> Options:
    yield from peeling_options(frame, window)
    if not window.items:
        return
    for place, item in enumerate(window.items):
        if frame.is_free_string(item) and (found := _definition(frame, item)):
            yield Option(Tier.SUBSTITUTE, partial(_substitute, frame, window, place, *found))
    for forward in (True, False):
        if not window.is_open(forward) and frame.is_free_string(var := window.edge(forward)):
            yield from _edge_options(frame, window, var, forward)
    unplaced = any(isinstance(it, Var) and it.type is Type.SPAN and not frame.knows(it) for it in window.items)
    whole = window.text[:2] == (DOC_LO, DOC_HI)
    if whole and window.open_lo and window.open_hi and frame.repeated and frame.knows(*window.items):
        yield Option(Tier.BUILD, partial(_look_up, frame, window))
    elif known := [place for place, item in enumerate(window.items) if frame.knows(item)]:
        tier = Tier.BLIND_SPLIT if unplaced else Tier.DOCUMENT if whole else Tier.SEARCH
        yield Option(tier, partial(_search, frame, window, known))
    elif len(window.items) > 1 or not unplaced:
        tier = Tier.PLACES if window.open_lo and window.open_hi and whole else Tier.SPLIT
        yield Option(max(tier, Tier.BLIND_SPLIT) if unplaced else tier, partial(_split, frame, window))


def between_options(frame: Frame, goal: Between) -> Options:
    def take() -> None:
        frame.replace(goal)
        frame.unify(goal.var, goal.text.piece(frame.marks[goal.start], frame.marks[goal.end]), goal.var.type)

    if goal.start in frame.marks and goal.end in frame.marks:
        yield Option(Tier.AT_ONCE, take)


def _edge_options(frame: Frame, window: Window, var: Var, forward: bool) -> Options:
    """The ways in which another atom can say where a variable at a fixed end stops."""
    for goal in frame.pending:
        if isinstance(goal, Call) and may_open(frame, goal, var):
            grammar = frame.catalog.profiles[goal.relation].grammar
            tier = Tier.NEAR_RECURSIVE if goal.relation in frame.group else Tier.NEAR
            if grammar and grammar.forward != forward and not window.is_open(not forward):
                tier = Tier.AGAINST_THE_GRAIN
            yield Option(tier, partial(_call, frame, window, goal, var, forward))
        elif isinstance(goal, Member) and goal.term == var and goal.pattern.context_free:
            use = Use(goal.pattern, "ends" if forward else "starts", ("",))
            if engine(use):
                yield Option(Tier.NEAR, partial(_match, frame, window, goal, use, forward))


def _definition(frame: Frame, var: Var) -> tuple[Equation, tuple[Term, ...]] | None:
    for equation in frame.each(Equation):
        for one, other in ((equation.left, equation.right), (equation.right, equation.left)):
            if one == (var,) and var not in other:
                return equation, other
    return None


def _substitute(frame: Frame, window: Window, place: int, equation: Equation, pieces: tuple[Term, ...]) -> None:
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
        frame.note(equation, "matched in place")
    else:
        window, old = replace(window, subject=equation), window
        frame.replace(old, window)
    frame.replace(window, replace(window, items=items))


def _call(frame: Frame, window: Window, call: Call, var: Var, forward: bool) -> None:
    frame.note(window.subject, "from its ends")
    to = invoke(frame, call, (var, within_reach(frame, window, var, forward), forward))
    bind_edge(frame, window, forward, pass_edge(frame, window, forward, to))


def _match(frame: Frame, window: Window, member: Member, use: Use, forward: bool) -> None:
    frame.replace(member)
    writes = frame.registers(2)
    frame.add(Regex(window.text[:2], writes, use))
    long = window.text.long and member.pattern.lengths[1] is None
    bind_edge(
        frame, window, forward, pass_edge(frame, window, forward, writes[1 if forward else 0])._replace(long=long)
    )
    frame.note(window.subject, "from its ends")
    frame.note(member, f"each {'end' if forward else 'start'}, by {engine(use)}", fanout=long)


def _look_up(frame: Frame, window: Window) -> None:
    """Whether a known text occurs at all is a question for the document's index."""
    frame.replace(window)
    frame.join([frame.get(item) for item in window.items if not isinstance(item, Mark)])
    frame.note(window.subject, "found beside its pieces or by an index")


def _search(frame: Frame, window: Window, known: list[int]) -> None:
    # Between two fillers the first occurrence is as good as any, as it leaves the most room.
    first_only = _in_order(frame, window)
    place = known[0] if first_only else _anchor(frame, window, known)
    term, text = window.items[place], window.text
    assert not isinstance(term, Mark)
    needle, (start, end) = frame.get(term)[:2], frame.registers(2)
    before = text.piece(text.lo, start)
    if place == 1 and not window.open_lo:
        first_only = _excludes(frame, window.items[0], term)
        if (near := within_reach(frame, window, window.items[0], forward=True)) != text:
            text = near._replace(hi=frame.word("min", text.hi, frame.word("lengthen", near.hi, *needle)))
        before = before._replace(long=text.long and not first_only)
    elif place == len(window.items) - 2 and not window.open_hi:
        if (near := within_reach(frame, window, window.items[-1], forward=False)) != text:
            text = near._replace(lo=frame.word("max", text.lo, frame.word("shorten", near.lo, *needle)))
    indexed = text[:2] == (DOC_LO, DOC_HI) and frame.repeated and not first_only
    step = Occurrences(needle, (start, end)) if indexed else Search((*text[:2], *needle), (start, end))
    frame.add(replace(block([step], negated=False), writes=step.writes) if first_only else step)
    frame.replace(
        window,
        Window(before, window.items[:place], window.subject, open_lo=window.open_lo),
        Window(
            window.text.piece(end, window.text.hi), window.items[place + 1 :], window.subject, open_hi=window.open_hi
        ),
    )
    scans = text.long and (isinstance(term, Const) or not indexed)
    frame.note(window.subject, "by search", work=scans, fanout=scans and not first_only)


def _anchor(frame: Frame, window: Window, known: list[int]) -> int:
    """Which known item to search for: the nearest to a fixed end, or else the longest, which is likely the rarest."""
    if not (window.open_lo and window.open_hi):
        return known[-1] if window.open_lo else known[0]
    match window.items[known[0] + 1 :]:
        case [Var() as gap, Const() as closing, *_] if _excludes(frame, gap, closing):
            return known[0]
    return max(known, key=lambda place: len(str(getattr(window.items[place], "value", "."))))


def _excludes(frame: Frame, var: Item, term: Term) -> bool:
    """Whether `not var = _ term _` is pending, so that var can only stop at the first occurrence of the term."""
    text = str(term.value) if isinstance(term, Const) else ""
    if not text or any(text.endswith(text[:size]) for size in range(1, len(text))):  # a second could overlap the first
        return False
    for atom in frame.each(Not):
        match atom.body:
            case [Equation(left=(whole,), right=(before, middle, after))] if (whole, middle) == (var, term):
                if before != after and {before, after} <= atom.local:
                    return True
    return False


def _in_order(frame: Frame, window: Window) -> bool:
    """Whether the first item is known, and only has to come somewhere before the rest."""
    first, *rest = window.items
    return window.open_lo and frame.knows(first) and (is_filler(frame, window, rest[0]) if rest else window.open_hi)


def _split(frame: Frame, window: Window) -> None:
    text, (at,) = window.text, frame.registers(1)
    if window.open_lo and window.open_hi:
        forward = _suits_forward(frame, window)
        if text.long:
            frame.unbounded += _listed(frame, window)
        frame.add(Positions(ends_of(window, forward), (at,), forward))
        rest = text.piece(at, text.hi) if forward else text.piece(text.lo, at)
        frame.replace(window, Window(rest, window.items, window.subject, open_lo=not forward, open_hi=forward))
    else:
        forward = not window.open_lo
        text = within_reach(frame, window, edge := window.edge(forward), forward)
        frame.add(Positions(ends_of(replace(window, text=text), forward), (at,), forward))
        passed = pass_edge(frame, window, forward, at)._replace(long=text.long)
        frame.replace(None, Window(passed, (edge,), window.subject))
        if text.long and frame.degree and isinstance(edge, Var) and window.is_open(not forward):
            frame.unbounded.append(edge)
    frame.note(window.subject, "at every place", fanout=text.long)


def _listed(frame: Frame, window: Window) -> list[Var]:
    """The variable that a window with two open ends stands for, unless its length is limited."""
    spanning = [it.var for it in frame.each(Between) if it.start in window.items and it.end in window.items]
    variables = [var for var in [*spanning, *window.items] if frame.is_free_string(var)]
    bounded = [letter_atom(frame, var) or greatest_length(frame, var) for var in variables]
    return [] if not variables or bounded[0] or all(bounded[len(spanning) :]) else variables[:1]


def _suits_forward(frame: Frame, window: Window) -> bool:
    last = window.items[-1] if not isinstance(window.items[-1], Mark) else window.items[len(window.items) - 2]
    grammars = [frame.catalog.profiles[call.relation].grammar for call in frame.each(Call) if last in call.args]
    return all(grammar.forward for grammar in grammars if grammar)
