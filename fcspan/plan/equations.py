"""Starts on a word equation once a side is known, and lists factors where nothing else can go on."""

from __future__ import annotations

from ..analysis.model import Builtin, Call, Const, Equation, Term, Type, Var
from ..builtins.functions import CORE_FUNCTIONS
from . import costs
from .frame import DOCUMENT, Frame, words_of
from .goals import Kind, Options, Value, Window, option, preparation, variables_in
from .lengths import letter_atom
from .sizes import total


def equation_options(frame: Frame, equation: Equation) -> Options:
    sides = [(equation.left, equation.right), (equation.right, equation.left)]
    for known, other in sorted(sides, key=lambda pair: isinstance(pair[0][0], Const)):
        if not frame.knows(*known):
            continue
        if len(known) > 1 and len(other) == 1 and frame.is_free_string(other[0]) and other[0] not in frame.rule.outside:
            yield option(Kind.CHOICE, _extend, equation, known, other[0])
        elif len(known) > 1:
            yield preparation(Kind.TEST if frame.knows(*other) else Kind.CHOICE, _concatenate, equation, known, other)
        elif isinstance(known[0], Const) and any(_is_piece(frame, it, equation) for it in other):
            # A constant isn't a place in the document, so it may be better matched there than looked for.
            yield preparation(Kind.CHOICE, _match, equation, known[0], other)
        else:
            yield option(Kind.CERTAIN, _match, equation, known[0], other)


def _is_piece(frame: Frame, term: Term, besides: Equation) -> bool:
    """Whether it is an unknown string that something else could find within a text."""
    goals = (it for it in frame.pending if it is not besides and not isinstance(it, Call))
    return frame.is_free_string(term) and any(term in variables_in(goal) for goal in goals)


def listing_options(frame: Frame) -> Options:
    """The ways to give a value to a string that must be a factor, by looking through the whole document."""
    defined = [side[0] for it in frame.each(Equation) for side in (it.left, it.right) if len(side) == 1]
    named = [var for goal in frame.pending for var in variables_in(goal)] + sorted(frame.kept, key=lambda it: it.name)
    # A variable that doesn't range has a supplier, which may give it null. An equation rules that out.
    listable = [it for it in defined if _may_list(frame, it)] + [it for it in named if it in frame.rule.ranging]
    for var in dict.fromkeys(listable):
        if frame.is_free_string(var):
            yield preparation(Kind.LISTING, _list_factors, var)


def _may_list(frame: Frame, term: Term) -> bool:
    return frame.is_free_string(term) and term not in frame.rule.outside


def _list_factors(frame: Frame, var: Var) -> None:
    if letter_atom(frame, var) and not _is_defined(frame, var):
        # Stored, the document's letters come once each.
        atoms = (Builtin("span", (Var("_#s", Type.SPAN), Var("_#p", Type.STRING), var)), Builtin("char", (var,)))
        frame.replace(None, frame.catalog.hoist(atoms, (var,), frame.rule.origin))
    else:
        frame.replace(None, Window(DOCUMENT, (var,), var, open_lo=True, open_hi=True))


def _is_defined(frame: Frame, var: Var) -> bool:
    return any((var,) in (equation.left, equation.right) for equation in frame.each(Equation))


def _match(frame: Frame, equation: Equation, term: Term, items: tuple[Term, ...]) -> None:
    text = frame.get(term)
    frame.replace(equation, *([] if items == (term,) else [Window(text, items, equation)]))


def _extend(frame: Frame, equation: Equation, terms: tuple[Term, ...], var: Var) -> None:
    frame.replace(equation)
    known = [frame.get(term) for term in terms]
    # A long piece keeps its place, where the rest is likely to be beside it. A short one goes where it was last read.
    pieces = [value if value.long else frame.read_at.get(it, value) for it, value in zip(terms, known, strict=True)]
    frame.unify(var, frame.join(pieces), Type.STRING)
    frame.note(equation, "built, and found beside its pieces or by an index", work=4 * costs.LOOKUP, rows=costs.PASSES)


def _concatenate(frame: Frame, equation: Equation, terms: tuple[Term, ...], items: tuple[Term, ...]) -> None:
    values = [frame.get(term) for term in terms]
    length, lasting = total(value.length for value in values), CORE_FUNCTIONS["concat"].operation(Type.STRING)
    ends = frame.apply("spell" if frame.knows(*items) else lasting, *words_of(values))
    frame.replace(equation, Window(Value(*ends, computed=True, length=length), items, equation))
    fix = "it copies long texts, for each row before it; give one side a variable of its own"
    frame.note(equation, "one side spelled out", work=length * costs.SCAN_LETTER + costs.CALL, fix=fix)
