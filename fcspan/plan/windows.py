"""Matches a row of items against a known text: from its ends first, then by search, and last by trying every split."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from ..analysis.model import Builtin, Call, Const, Equation, Member, Term, Type, Var
from ..automata.matchers import Use, engine
from .calls import invoke, may_open
from .frame import Frame
from .goals import Between, Item, Mark, Option, Options, Tier, Value, Window
from .lengths import exact_length, greatest_length, letter_atom
from .steps import DOC_HI, DOC_LO, Expect, Letter, Occurrences, Operand, Positions, Regex, Search, block


def window_options(frame: Frame, window: Window) -> Options:
    if not window.items:
        yield Option(Tier.AT_ONCE, partial(_finish, frame, window))
        return
    yield from _certain_options(frame, window)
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


def _certain_options(frame: Frame, window: Window) -> Options:
    """The ways to go on that make no choice."""
    closed = not (window.open_lo or window.open_hi)
    for forward in (True, False):
        item = window.edge(forward)
        if _is_filler(frame, window, item):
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


def _is_filler(frame: Frame, window: Window, item: Item) -> bool:
    """Whether the item stands for any text at all."""
    if not frame.is_free_string(item) or frame.is_wanted(item):
        return False
    return window.text.factor or item not in frame.rule.ranging


def _definition(frame: Frame, var: Var) -> tuple[Equation, tuple[Term, ...]] | None:
    for equation in frame.each(Equation):
        for one, other in ((equation.left, equation.right), (equation.right, equation.left)):
            if one == (var,) and var not in other:
                return equation, other
    return None


def _ends(window: Window, forward: bool) -> tuple[Operand, Operand]:
    """Where a reader in this direction starts, and where it must stop."""
    return (window.text.lo, window.text.hi) if forward else (window.text.hi, window.text.lo)


def _without_edge(window: Window, forward: bool) -> tuple[Item, ...]:
    return window.items[1:] if forward else window.items[:-1]


def _pass(frame: Frame, window: Window, forward: bool, to: Operand) -> Value:
    """Move an end over its item, and give the text that it passed."""
    text = window.text
    before, after = text.piece(text.lo, to), text.piece(to, text.hi)
    frame.replace(window, replace(window, text=after if forward else before, items=_without_edge(window, forward)))
    return before if forward else after


def _within_reach(frame: Frame, window: Window, var: Item, forward: bool) -> Value:
    """As much of the text as a variable at this end can take."""
    if not isinstance(var, Var) or (length := greatest_length(frame, var)) is None:
        return window.text
    limit = frame.word("reach", *_ends(window, forward), frame.get(length).lo)
    text = window.text._replace(long=False)
    return text._replace(hi=limit) if forward else text._replace(lo=limit)


def _bind_edge(frame: Frame, window: Window, forward: bool, value: Value) -> None:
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
    frame.marks[mark] = _ends(window, forward)[0]
    for between in frame.each(Between):
        if {between.start, between.end} == {mark, window.edge(not forward)} and window.is_open(not forward):
            frame.replace(window, window := replace(window, text=_within_reach(frame, window, between.var, forward)))
    _pass(frame, window, forward, frame.marks[mark])


def _expect(frame: Frame, window: Window, term: Term, forward: bool) -> None:
    known, to = frame.get(term), _ends(window, forward)[0]
    if known.lo != known.hi:
        (to,) = frame.registers(1)
        frame.add(Expect((*_ends(window, forward), known.lo, known.hi), (to,), forward, known.filled))
    passed = _pass(frame, window, forward, to)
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
        Letter(_ends(window, forward), (to,), forward, atom.pattern.letters if isinstance(atom, Member) else None)
    )
    _bind_edge(frame, window, forward, _pass(frame, window, forward, to)._replace(long=False, filled=True))
    frame.note(window.subject, "from its ends")
    frame.note(atom, "read by the equation")


def _take_letters(frame: Frame, window: Window, length: Term, forward: bool) -> None:
    to = frame.word("skip" if forward else "skip back", window.text.lo, window.text.hi, frame.get(length).lo)
    frame.test("!=", to, 0)
    _bind_edge(frame, window, forward, _pass(frame, window, forward, to)._replace(long=False))
    frame.note(window.subject, "by length")


def _divide(frame: Frame, window: Window) -> None:
    """The one unknown takes an equal share, at each of its places, of what the known items leave."""
    text, rest = window.text, window.text.hi
    for item in window.items:
        if not isinstance(item, Mark) and frame.knows(item):
            rest = frame.word("shorten", rest, *frame.get(item)[:2])
    to = frame.word("share", text.lo, rest, text.hi, window.items.count(window.items[0]))
    frame.test("!=", to, 0)
    _bind_edge(frame, window, True, _pass(frame, window, True, to))
    frame.note(window.subject, "by length")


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
    to = invoke(frame, call, (var, _within_reach(frame, window, var, forward), forward))
    _bind_edge(frame, window, forward, _pass(frame, window, forward, to))


def _match(frame: Frame, window: Window, member: Member, use: Use, forward: bool) -> None:
    frame.replace(member)
    writes = frame.registers(2)
    frame.add(Regex(window.text[:2], writes, use))
    long = window.text.long and member.pattern.lengths[1] is None
    _bind_edge(frame, window, forward, _pass(frame, window, forward, writes[forward])._replace(long=long))
    frame.note(window.subject, "from its ends")
    frame.note(member, f"each {'end' if forward else 'start'}, by {engine(use)}", fanout=long)


def _look_up(frame: Frame, window: Window) -> None:
    """Whether a known text occurs at all is a question for the document's index."""
    frame.replace(window)
    frame.join([frame.get(item) for item in window.items if not isinstance(item, Mark)])
    frame.note(window.subject, "found beside its pieces or by an index")


def _search(frame: Frame, window: Window, known: list[int]) -> None:
    if window.open_lo and window.open_hi and not _in_order(frame, window):
        place = max(known, key=lambda it: len(str(getattr(window.items[it], "value", "."))))
    else:
        place = known[-1] if window.open_lo and not window.open_hi else known[0]
    term, text = window.items[place], window.text
    assert not isinstance(term, Mark)
    start, end = frame.registers(2)
    before = Window(text.piece(text.lo, start), window.items[:place], window.subject, open_lo=window.open_lo)
    after = Window(text.piece(end, text.hi), window.items[place + 1 :], window.subject, open_hi=window.open_hi)
    # Between two fillers the first occurrence is as good as any, as it leaves the most room.
    first_only = _in_order(frame, window)
    needle = frame.get(term)[:2]
    indexed = text[:2] == (DOC_LO, DOC_HI) and frame.repeated and not first_only
    step = Occurrences(needle, (start, end)) if indexed else Search((*text[:2], *needle), (start, end))
    frame.add(replace(block([step], negated=False), writes=step.writes) if first_only else step)
    frame.replace(window, before, after)
    scans = text.long and (isinstance(term, Const) or not indexed)
    frame.note(window.subject, "by search", work=scans, fanout=scans and not first_only)


def _in_order(frame: Frame, window: Window) -> bool:
    """Whether the first item is known, and only has to come somewhere before the rest."""
    first, *rest = window.items
    return window.open_lo and frame.knows(first) and (_is_filler(frame, window, rest[0]) if rest else window.open_hi)


def _split(frame: Frame, window: Window) -> None:
    text, (at,) = window.text, frame.registers(1)
    if window.open_lo and window.open_hi:
        forward = _suits_forward(frame, window)
        if text.long:
            frame.unbounded += _listed(frame, window)
        frame.add(Positions(_ends(window, forward), (at,), forward))
        rest = text.piece(at, text.hi) if forward else text.piece(text.lo, at)
        frame.replace(window, Window(rest, window.items, window.subject, open_lo=not forward, open_hi=forward))
    else:
        forward = not window.open_lo
        text = _within_reach(frame, window, edge := window.edge(forward), forward)
        frame.add(Positions(_ends(replace(window, text=text), forward), (at,), forward))
        passed = _pass(frame, window, forward, at)._replace(long=text.long)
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
