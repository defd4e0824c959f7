"""Starts on a word equation once a side is known, and lists factors where nothing else can go on."""

from __future__ import annotations

from functools import partial

from ..analysis.model import Builtin, Call, Const, Equation, Term, Type, Var
from .frame import DOCUMENT, Frame, words_of
from .goals import Option, Options, Tier, Value, Window, variables_in
from .lengths import letter_atom


def equation_options(frame: Frame, equation: Equation) -> Options:
    sides = [(equation.left, equation.right), (equation.right, equation.left)]
    for known, other in sorted(sides, key=lambda pair: isinstance(pair[0][0], Const)):
        if not frame.knows(*known):
            continue
        if len(known) == 1:
            # A constant isn't a place in the document, so it is better matched there than looked for.
            late = isinstance(known[0], Const) and not frame.knows(*other)
            yield Option(Tier.BUILD if late else Tier.AT_ONCE, partial(_match, frame, equation, known[0], other))
        elif len(other) == 1 and frame.is_free_string(other[0]) and other[0] not in frame.rule.outside:
            yield Option(Tier.BUILD, partial(_extend, frame, equation, known, other[0]))
        else:
            yield Option(Tier.BUILD, partial(_concatenate, frame, equation, known, other))


def listing_options(frame: Frame) -> Options:
    """The ways to give a value to a string that must be a factor, by looking through the whole document."""
    calls = [(call, frame.catalog.relations[call.relation].columns) for call in frame.each(Call)]
    # A relation of several strings is built up from its base rules, as placing each of them would multiply the work.
    simple = all(sum(column.ranging for column in columns) <= 1 for _, columns in calls)
    defined = [side[0] for it in frame.each(Equation) for side in (it.left, it.right) if len(side) == 1]
    pieces = {term for it in frame.each(Equation) for side in (it.left, it.right) if len(side) > 1 for term in side}
    for var in sorted(defined, key=lambda term: term in pieces):
        if _may_list(frame, var) and isinstance(var, Var):
            yield Option(Tier.PLACES if simple else Tier.FACTORS, partial(_list_factors, frame, var))
    # A variable that doesn't range has a supplier, which may give it null.
    named = [var for goal in frame.pending for var in variables_in(goal)] + sorted(frame.kept, key=lambda it: it.name)
    for var in sorted(named, key=lambda it: letter_atom(frame, it) is None):
        if frame.is_free_string(var) and var in frame.rule.ranging:
            yield Option(Tier.FACTORS, partial(_list_factors, frame, var))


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
    frame.note(equation, "built, and found beside its pieces or by an index")


def _concatenate(frame: Frame, equation: Equation, terms: tuple[Term, ...], items: tuple[Term, ...]) -> None:
    values = [frame.get(term) for term in terms]
    long = any(value.long for value in values)
    ends = frame.apply("spell" if frame.knows(*items) else "concat", *words_of(values))
    frame.replace(equation, Window(Value(*ends, long=long, computed=True), items, equation))
    frame.note(equation, "one side spelled out", work=long)
