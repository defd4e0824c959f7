"""Moves work out of a rule's loops into stored relations, where it is done once and can be indexed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ..analysis.model import (
    DOC,
    Atom,
    Builtin,
    Call,
    Compare,
    Compute,
    Const,
    Equation,
    Match,
    Member,
    PythonAtom,
    Select,
    Split,
    Term,
    TokenMatch,
    Type,
    Var,
    variables_of,
)
from ..builtins.atoms import MENTIONS
from ..builtins.selections import SELECTIONS
from ..facts.formulas import is_one_piece
from .frame import Frame
from .goals import Goal, Mark, Window
from .model import Dictionary, Input
from .searches import flags_of
from .slices import slice_to


class _Search(NamedTuple):
    """What an atom that looks for a term wants. The last two are as in `Dictionary`."""

    span: Term
    term: Term
    flags: str | None = None
    edits: Term | None = None


def store_policies(frame: Frame) -> None:
    for atom in list(frame.each(Select)):
        if not atom.inputs:
            frame.replace(atom, Call(frame.catalog.selection(atom), atom.outputs, written=atom.written))


def hoist_passes(frame: Frame) -> None:
    """Store each pass over the document that would otherwise run again and again."""
    for goal in list(frame.pending):
        if atom := _as_pass(frame, goal):
            hoist_with(frame, atom, [])


def fuse_dictionaries(frame: Frame) -> None:
    """Look for all the terms of a table in one pass, and not for each in turn."""
    for goal in list(frame.pending):
        if not (search := _as_search(frame, goal)):
            continue
        span, term, flags, edits = search
        is_exact = not flags and edits is None  # only then can the document's index find a term
        supply = _supply(frame, term)
        if supply and isinstance(edits, Var):
            supply = _with_edits(frame, *supply, edits)
        if supply:
            call = hoist_with(frame, *supply) if supply[1] else supply[0]
            frame.replace(call)
        elif not is_exact and not isinstance(edits, Var) and (texts := _texts_of(frame, term)):
            call = Call(texts, (term,))
        else:
            continue
        source = Dictionary(call.relation, call.args.index(term), flags)
        if isinstance(edits, Const):
            source = replace(source, edits=int(edits.number))
        elif edits:
            source = replace(source, edits_column=call.args.index(edits))
        key = frame.catalog.dictionary(source)
        frame.replace(goal, Call(key, (span, *call.args), written=getattr(goal, "written", None)))


def spelled_terms(frame: Frame, window: Window) -> str | None:
    """A dictionary of all that a window of known items can spell, if one light relation gives its variables."""
    terms = tuple(item for item in window.items if not isinstance(item, Mark))
    variables = {term for term in terms if isinstance(term, Var)}
    # Without a constant the terms are short, and the dictionary would list each one's many occurrences.
    if not 0 < len(variables) < len(set(terms)) or any(frame.peek(var).long for var in variables):
        return None
    for call in frame.rule.body:
        if isinstance(call, Call) and variables <= set(call.args) and frame.catalog.profiles[call.relation].light:
            columns = frame.catalog.relations[call.relation].columns
            row = tuple(Var(f"_#{place}", column.type) for place, column in enumerate(columns))
            pieces = tuple(row[call.args.index(it)] if isinstance(it, Var) else it for it in terms)
            text = Var("term#", Type.STRING)
            atoms = replace(call, args=row), Compute(text, "concat", pieces)
            table = frame.catalog.hoist(atoms, (text,), frame.rule.origin).relation
            return frame.catalog.dictionary(Dictionary(table, 0, flags=None))
    return None


def hoist_with(frame: Frame, atom: Atom, others: Sequence[Atom]) -> Call:
    call = stored_call(frame, atom, others)
    for other in others:
        frame.replace(other)
    frame.replace(atom, call)
    return call


def stored_call(frame: Frame, atom: Atom, others: Sequence[Atom] = ()) -> Call:
    """A call that could stand for these pending atoms."""
    counts = Counter(var for it in (atom, *others) for var in variables_of(it) if var != DOC)
    variables = [var for var, count in counts.items() if frame.is_wanted(var, count) or var in frame.rule.ranging]
    return frame.catalog.hoist((atom, *others), variables, frame.rule.origin)


def _as_pass(frame: Frame, goal: Goal) -> Atom | None:
    match goal:
        case Match() if goal.kind == "every" and is_one_piece(goal.pattern):  # it may yet be matched in place
            return None
        case Match(source=source) | Split(source=source) if source == DOC:
            return goal
        case TokenMatch() if goal.source == DOC and goal.kind != "after":
            return goal if all(term.type is of for term, of in zip(goal.results, goal.types, strict=True)) else None
        case Select() if goal.inputs == (DOC,) and goal.outputs[0].type is SELECTIONS[goal.name].outputs[0]:
            return goal
        case Member() if goal.term == DOC:
            return goal
        case Call() if DOC in goal.args and _all_fixed(goal.args) and goal.relation not in frame.group:
            return goal
        case Call() if _reaches_from_constant(frame, goal):
            return goal
        case PythonAtom() if goal.outputs and DOC in goal.inputs and _all_fixed(goal.inputs):
            typed = all(arg.type is of for arg, of in zip(goal.outputs, goal.function.outputs, strict=True))
            return goal if typed else None
        case Builtin(name="span", args=(span, prefix, term)):
            return goal if not frame.knows(span) and _is_unused(frame, prefix) and _all_fixed([term]) else None
        case Builtin(args=(span, *rest)) if goal.name in MENTIONS.values():
            return goal if not frame.knows(span) and _all_fixed(rest) else None
    return None


def _reaches_from_constant(frame: Frame, call: Call) -> bool:
    """Whether it asks a closure about one variable, as `Reach("main", f)` does."""
    catalog, profile = frame.catalog, frame.catalog.profiles[call.relation]
    if len(call.args) < 2 or len(variables_of(call)) != 1 or call.relation in frame.group:
        return False
    columns = zip(call.args, catalog.relations[call.relation].columns, strict=True)
    is_typed = all(arg.type is column.type for arg, column in columns)
    return catalog.is_closure(call.relation) and is_typed and profile.closed and not profile.endless


def _all_fixed(terms: Sequence[Term]) -> bool:
    return all(term == DOC or not isinstance(term, Var) for term in terms)


def _is_unused(frame: Frame, term: Term) -> bool:
    return frame.is_free_string(term) and not frame.is_wanted(term)


def _as_search(frame: Frame, goal: Goal) -> _Search | None:
    match goal:
        case Builtin(name="mention_flags" | "mention_edits", args=(span, term, _, *edits)):
            return _Search(span, term, flags_of(goal), *edits)
        case Builtin(name="mention", args=(span, term)) if not frame.knows(span):
            return _Search(span, term, "")
        case Builtin(name="span", args=(span, prefix, term)) if not frame.knows(span) and _is_unused(frame, prefix):
            return _Search(span, term)
        case (
            Equation(left=(whole,), right=(before, term, after)) | Equation(right=(whole,), left=(before, term, after))
        ):
            if whole == DOC and _is_unused(frame, before) and _is_unused(frame, after):
                name = f"at#{term.name if isinstance(term, Var) else ''}#{len(frame.pending)}"
                return _Search(Var(name, Type.SPAN), term)
    return None


def _supply(frame: Frame, term: Term) -> tuple[Call, list[Atom]] | None:
    """A call of a relation that is worth storing and gives the term, perhaps by way of other atoms."""
    if frame.knows(term):
        return None
    for call in frame.each(Call):
        profile = frame.catalog.profiles[call.relation]
        if not (profile.light or profile.closed and profile.shared) or call.relation in frame.group:
            continue
        if term in call.args:
            column = frame.catalog.relations[call.relation].columns[call.args.index(term)]
            # Each of a document's spans would meet every other of the same text, before any test could drop it.
            if column.type is Type.STRING or isinstance(profile.source, Input):
                return call, []
        if term.type is Type.STRING and (atoms := slice_to(frame, call, lambda var: var == term)):
            return call, atoms
    return None


def _with_edits(frame: Frame, call: Call, atoms: list[Atom], edits: Var) -> tuple[Call, list[Atom]] | None:
    """A supply of terms that gives each one's number of edits too: from its own row, or from another table."""
    if any(edits in variables_of(atom) for atom in (call, *atoms)):
        return call, atoms
    if more := slice_to(frame, call, lambda var: var == edits):
        return call, list(dict.fromkeys(atoms + more))
    for other in frame.each(Call):
        profile = frame.catalog.profiles[other.relation]
        if edits in other.args and profile.closed and profile.shared and other.relation not in frame.group:
            return call, [*atoms, other]
    for goal in frame.each(Compare):
        if goal.operator == "=" and edits in (goal.left, goal.right) and len(variables_of(goal)) == 1:
            return call, [*atoms, goal]
    return None


def _texts_of(frame: Frame, span: Term) -> str | None:
    """A relation of the distinct texts that a light relation or a `find` may give the span."""
    if frame.knows(span) or span.type is not Type.SPAN:
        return None
    for goal in frame.pending:
        light = isinstance(goal, Call) and frame.catalog.profiles[goal.relation].light
        atom: Atom
        if light and isinstance(goal, Call) and span in goal.args:
            columns = frame.catalog.relations[goal.relation].columns
            atom = Call(goal.relation, tuple(Var(f"_#{place}", it.type) for place, it in enumerate(columns)))
            source = atom.args[goal.args.index(span)]
        elif isinstance(goal, Match) and goal.kind == "find" and goal.source == DOC and span in goal.captures:
            atom, source = goal, span
        else:
            continue
        text = Var("term#", Type.STRING)
        return frame.catalog.hoist((atom, Compute(text, "text", (source,))), (text,), frame.rule.origin).relation
    return None
