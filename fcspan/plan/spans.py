"""Plans the built-in atoms that place spans and relate them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from ..analysis.model import Builtin, Member, Term, Type, Var
from ..automata.matchers import Use, engine
from .frame import DOCUMENT, Frame, words_of
from .goals import Between, Mark, Option, Options, Tier, Value, Window
from .ranges import is_narrow, ties_of, tightest
from .steps import DOC_HI, DOC_LO, Expect, Mentions, Occurrences, Operand, Regex, Search


def span_options(frame: Frame, atom: Builtin) -> Options:
    first, *rest = atom.args

    def option(tier: Tier, action: Callable[[Frame, Builtin], None]) -> Option:
        return Option(tier, partial(action, frame, atom))

    match atom.name:
        case "span" if frame.knows(first):
            yield option(Tier.AT_ONCE, _take_apart)
        case "span" | "mention" if _is_sought_nearby(frame, atom):
            yield option(Tier.NEAR, _search_nearby)
        case "span":
            prefix, factor = map(frame.knows, rest)
            yield option(Tier.TEST if prefix else Tier.DOCUMENT if factor else Tier.PLACES, _place)
        case "same" if frame.knows(first) or frame.knows(*rest):
            yield option(Tier.AT_ONCE, _same)
        case "at" if frame.knows(first):
            yield option(Tier.TEST, _offsets)
        case "at" | "cover" | "between" | "left" | "right" if frame.knows(*rest):
            yield option(Tier.AT_ONCE, _construct)
        case "between" if not frame.knows(first) and any(map(frame.knows, rest)):
            yield from _gap_options(frame, atom, forward=frame.knows(rest[0]))
        case "mention" | "mention_i" if frame.knows(*rest) and not frame.knows(first):
            yield option(Tier.DOCUMENT, _find_mentions)
        case "mention" if frame.is_free_string(rest[0]):
            yield option(Tier.AT_ONCE if frame.knows(first) else Tier.PLACES, _name_mention)
        case _ if frame.knows(*atom.args):
            yield option(Tier.AT_ONCE if len(rest) == 1 and "mention" not in atom.name else Tier.TEST, _test)


def _span(lo: Operand, hi: Operand, *, long: bool) -> Value:
    return Value(lo, hi, factor=True, long=long)


def _take_apart(frame: Frame, atom: Builtin) -> None:
    span, prefix, factor = atom.args
    value = frame.get(span)
    frame.replace(atom)
    frame.unify(prefix, _span(DOC_LO, value.lo, long=True), Type.STRING)
    frame.unify(factor, value, Type.STRING)
    frame.note(atom, "from the span")


def _place(frame: Frame, atom: Builtin) -> None:
    span, prefix, factor = atom.args
    assert isinstance(span, Var)
    start, end = Mark(), Mark()
    text = DOCUMENT._replace(long=frame.peek(factor).long if frame.knows(factor) else True)
    window = Window(DOCUMENT, (prefix, start, factor, end), atom, open_hi=True)
    frame.replace(atom, Between(span, start, end, text), window)


def _is_sought_nearby(frame: Frame, atom: Builtin) -> bool:
    placed = atom.name == "span" and frame.knows(atom.args[1])
    return not placed and frame.knows(atom.args[-1]) and is_narrow(ties_of(frame, atom.args[0]))


def _search_nearby(frame: Frame, atom: Builtin) -> None:
    """Place the span by a search between the bounds that other atoms set. The atom stays, as a test."""
    span, term = atom.args[0], frame.get(atom.args[-1])[:2]
    lo_min, lo_max, hi_min, hi_max = tightest(frame, ties_of(frame, span))
    lo = frame.word("max", lo_min, frame.word("shorten", hi_min, *term))
    hi = frame.word("min", hi_max, frame.word("lengthen", lo_max, *term))
    frame.test("<=", lo, hi)
    frame.add(Search((lo, hi, *term), writes := frame.registers(2)))
    frame.unify(span, _span(*writes, long=False), Type.SPAN)
    frame.note(atom, "by search nearby")


def _same(frame: Frame, atom: Builtin) -> None:
    known, other = atom.args if frame.knows(atom.args[0]) else reversed(atom.args)
    frame.replace(atom)
    frame.unify(other, frame.get(known), Type.SPAN)
    frame.note(atom, "test")


def _offsets(frame: Frame, atom: Builtin) -> None:
    frame.replace(atom)
    for term, end in zip(atom.args[1:], frame.get(atom.args[0])[:2], strict=True):
        frame.unify(term, Value(frame.word("offset", end), 1), Type.INT)
    frame.note(atom, "from the span")


def _construct(frame: Frame, atom: Builtin) -> None:
    frame.replace(atom)
    a, b = map(frame.get, atom.args[1:])
    lo: Operand
    hi: Operand
    match atom.name:
        case "at":
            lo, hi = frame.word("address", a.lo), frame.word("address", b.lo)
            frame.test("!=", lo, 0)
        case "cover":
            lo, hi = frame.word("min", a.lo, b.lo), frame.word("max", a.hi, b.hi)
        case "between":
            lo, hi = a.hi, b.lo
        case "left":
            frame.test("<=", 0, b.lo)
            lo, hi = frame.word("move back", a.lo, b.lo), a.lo
        case _:
            frame.test("<=", 0, b.lo)
            lo, hi = a.hi, frame.word("move", a.hi, b.lo)
    frame.test("<=", lo, hi)
    frame.unify(atom.args[0], _span(lo, hi, long=a.long or b.long), Type.SPAN)
    frame.note(atom, "computed")


def _find_mentions(frame: Frame, atom: Builtin) -> None:
    frame.replace(atom)
    term, writes = frame.get(atom.args[1]), frame.registers(2)
    indexed = atom.name == "mention" and frame.repeated
    if indexed:
        frame.test("!=", term.lo, term.hi)
        frame.add(Occurrences(term[:2], writes))
        frame.test("mention", *writes, *writes)
    else:
        frame.add(Mentions(term[:2], writes, fold=atom.name == "mention_i"))
    frame.unify(atom.args[0], _span(*writes, long=term.long), Type.SPAN)
    frame.note(atom, "by search", fanout=not indexed)


def _gap_options(frame: Frame, atom: Builtin, forward: bool) -> Options:
    """What is said about the text of a gap can place it beside a known span, and so the span on its other side."""

    def take(goal: Member | Window) -> None:
        known = frame.get(atom.args[1 if forward else 2])
        ends = (known.hi, DOC_HI) if forward else (known.lo, DOC_LO)
        frame.replace(goal)
        if isinstance(goal, Member):
            lo, hi = frame.registers(2)
            frame.add(Regex(ends if forward else ends[::-1], (lo, hi), use(goal)))
            frame.unify(atom.args[0], _span(lo, hi, long=False), Type.SPAN)
            frame.note(goal, f"each {'end' if forward else 'start'}, by {engine(use(goal))}")
        else:
            (to,) = frame.registers(1)
            frame.add(Expect((*ends, *goal.text[:2]), (to,), forward, goal.text.filled))
            frame.unify(atom.args[0], _span(*(ends[0], to)[:: 1 if forward else -1], long=False), Type.SPAN)
            frame.note(goal.subject, "from its ends")

    def use(member: Member) -> Use:
        return Use(member.pattern, "ends" if forward else "starts", ("",))

    for goal in frame.pending:
        if isinstance(goal, Member) and goal.term == atom.args[0] and goal.pattern.context_free and engine(use(goal)):
            yield Option(Tier.SEARCH, partial(take, goal))
        elif isinstance(goal, Window) and goal.items == atom.args[:1] and not (goal.open_lo or goal.open_hi):
            yield Option(Tier.TEST, partial(take, goal))


def _name_mention(frame: Frame, atom: Builtin) -> None:
    """The term is the span's text, so `span` can find both, and the mention is then only a test."""
    span, term = atom.args
    prefix: Term = Var(f"_#{frame.registers(1)[0]}", Type.STRING)
    (_take_apart if frame.knows(span) else _place)(frame, Builtin("span", (span, prefix, term)))
    frame.replace(atom, Builtin("whole_words", atom.args))


def _test(frame: Frame, atom: Builtin) -> None:
    frame.replace(atom)
    frame.test("mention" if atom.name == "whole_words" else atom.name, *words_of(map(frame.get, atom.args)))
    frame.note(atom, "test")
