"""A checked rule as its author sees it: one clause for each atom that they wrote, in an order in which to try them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...analysis.display import show_atom
from ...analysis.model import (
    DOC,
    Atom,
    Builtin,
    Call,
    Compute,
    Equation,
    Not,
    OuterJoin,
    Relation,
    Rule,
    Select,
    TokenMatch,
    Type,
    Var,
    all_atoms,
    variables_of,
)
from ...analysis.supply import Supply, closure, names, supplies
from ...syntax.source import Spot
from ...view.tokens import tokens

Relations = Mapping[str, Relation]


class Clause(NamedTuple):
    """`len(w) > 3` is two atoms of the checked program, and a token pattern may be many."""

    text: str
    atoms: tuple[Atom, ...]

    @property
    def variables(self) -> list[Var]:
        return variables_in(self.atoms)

    @property
    def expressions(self) -> list[Compute]:
        return [atom for atom in self.atoms if isinstance(atom, Compute) and is_hidden(atom.target.name)]

    @property
    def conditions(self) -> list[Atom]:
        """The atoms that can fail."""
        return [atom for atom in self.atoms if not (isinstance(atom, Compute) and is_hidden(atom.target.name))]

    @property
    def is_first(self) -> bool:
        """Whether it stands for a `first` declaration."""
        return any(isinstance(atom, Call) and is_ranked(atom.relation) for atom in all_atoms(self.atoms))

    def filled(self, literals: Mapping[str, str]) -> str:
        """Its text, with these in place of the variables."""
        return "".join(literals.get(text, text) if kind == "variable" else text for kind, text in tokens(self.text))


def is_hidden(name: str) -> bool:
    """Whether the compiler made up this variable or relation."""
    return "#" in name


def is_ranked(key: str) -> bool:
    """Whether it holds the rows of all the rules of a relation that is declared `first`, with their numbers."""
    return "#ranked" in key


def needed_variables(atoms: Iterable[Atom]) -> list[Var]:
    """Those whose values a step shows, or needs to find what lies below it."""
    return [
        var
        for atom in atoms
        for var in variables_in([atom])
        if not is_hidden(var.name) or isinstance(atom, Call | Select | TokenMatch | OuterJoin)
    ]


def variables_in(atoms: Iterable[Atom]) -> list[Var]:
    return [var for var in dict.fromkeys(var for atom in atoms for var in variables_of(atom)) if var != DOC]


def on_one_line(text: str) -> str:
    return "".join(
        " " if kind == "space" else " ".join(it.split()) if "\n" in it else it
        for kind, it in tokens(text)
        if kind != "comment"
    )


def clauses_of(rule: Rule, relations: Relations) -> list[Clause]:
    spots = [atom.written.spot for atom in rule.body if atom.written]
    groups: dict[Spot | int, list[Atom]] = {}
    for place, atom in enumerate(rule.body):
        written = atom.written or next((it.written for it in rule.body if it.written and _are_tied(it, atom)), None)
        around = [it for it in spots if written and _contains(it, written.spot)]
        groups.setdefault(max(around, key=lambda it: it.end - it.start) if around else place, []).append(atom)
    clauses = []
    for spot, atoms in groups.items():
        text = on_one_line(spot.text) if isinstance(spot, Spot) else show_atom(relations, atoms[0])
        for atom in atoms:  # in `n = len(x)`, only the call has a spot
            if (target := _result_of(atom)) and not is_hidden(target.name) and atom.written:
                text = f"{target.name} = {text}" if atom.written.spot == spot else text
        clauses.append(Clause(text, tuple(atoms)))
    return clauses


def _result_of(atom: Atom) -> Var | None:
    match atom:
        case Compute(target=Var() as target) | Select(name="rewrite", outputs=(Var() as target,)):
            return target
    return None


def _are_tied(one: Atom, other: Atom) -> bool:
    return any(is_hidden(var.name) and var in variables_of(other) for var in variables_of(one))


def _contains(outer: Spot, inner: Spot) -> bool:
    return outer.source is inner.source and outer.start <= inner.start and inner.end <= outer.end


def in_order(
    clauses: Sequence[Clause], given: Iterable[Var], anchors: Iterable[Var], relations: Relations
) -> Iterator[Clause]:
    """Each clause once it can be evaluated: first what leads to the anchors, then tests, then the nearest joins."""
    pending, known = list(clauses), {DOC.name, *names(given)}
    offers = {clause: _listing_supplies(clause.atoms, relations) for clause in pending}
    leading = set(names(anchors))
    while needed := {n for its in offers.values() for it in its if it.variable in leading for n in it.needs} - leading:
        leading |= needed

    def rank(clause: Clause) -> tuple[bool, ...]:
        own = set(names(clause.variables))
        new, seeks = own - known, not known.issuperset(names(anchors))
        return (
            clause.is_first,
            bool(new),
            new.isdisjoint(names(anchors)),
            not seeks or new.isdisjoint(leading),
            new == own,
        )

    def can_range(clause: Clause) -> bool:
        strings = (var.name for var in clause.variables if var.type is Type.STRING)
        return closure({*known, *strings}, _supplies(clause.atoms, relations)).issuperset(names(clause.variables))

    def must_wait(clause: Clause) -> tuple[bool, bool]:
        """A negation supplies nothing, and a call can't supply what it requires of its caller."""
        calls = (atom for atom in clause.atoms if isinstance(atom, Call))
        pairs = (pair for it in calls for pair in zip(it.args, relations[it.relation].columns, strict=True))
        required = names(arg for arg, column in pairs if column.required)
        return isinstance(clause.atoms[-1], Not), not known.issuperset(required)

    while pending:
        ready = [it for it in pending if closure(known, offers[it]).issuperset(names(it.variables))]
        ready = ready or sorted(filter(can_range, pending), key=must_wait)[:1]
        if not ready:  # each needs what another supplies
            yield Clause(", ".join(it.text for it in pending), tuple(atom for it in pending for atom in it.atoms))
            return
        pending.remove(chosen := min(ready, key=rank))
        known.update(names(chosen.variables))
        # `char(c)` belongs with the equation that cuts c off. Alone, that would hold for a c of any length.
        for letter in [it for it in pending if _is_char(it) and known.issuperset(names(it.variables))]:
            if isinstance(chosen.atoms[0], Equation):
                pending.remove(letter)
                chosen = Clause(f"{chosen.text}, {letter.text}", chosen.atoms + letter.atoms)
        yield chosen


def _is_char(clause: Clause) -> bool:
    return all(isinstance(atom, Builtin) and atom.name == "char" for atom in clause.atoms)


def _supplies(atoms: Iterable[Atom], relations: Relations) -> list[Supply]:
    return supplies(atoms, lambda call: relations[call.relation].columns)


def _listing_supplies(atoms: Iterable[Atom], relations: Relations) -> list[Supply]:
    """Without those that would try every factor or every span."""
    found = []
    for offer in _supplies(atoms, relations):
        match offer.atom:
            case Call(relation=key) if relations[key].columns[offer.place].ranging:
                continue
            case Call(relation=key, args=(regex, *_)) if is_hidden(key) and relations[key].columns[0].is_regex:
                offer = offer._replace(needs=(*offer.needs, *names([regex])))
            case Builtin(name="span", args=(span, _, text)):
                offer = offer._replace(needs=names([span if offer.place else text]))
        found.append(offer)
    return found


def with_body(rule: Rule, body: tuple[Atom, ...], relations: Relations) -> Rule:
    """The rule with other atoms, and with its strings sorted anew into those from outside and those that range.

    A string that was a factor because some atom said so may have lost that atom.
    """
    strings = {var for var in variables_in(all_atoms(body)) if var.type is Type.STRING}
    outside, ranging = set(rule.outside & strings), set(rule.ranging & strings)
    if not set(rule.body) <= set(body):
        others = (var.name for var in variables_in(body) if var.type is not Type.STRING)
        supplied = closure({DOC.name, *others}, _listing_supplies(body, relations))
        calls = [atom for atom in all_atoms(body) if isinstance(atom, Call)]
        pairs = (pair for it in calls for pair in zip(it.args, relations[it.relation].columns, strict=True))
        must_occur = {arg for arg, column in pairs if column.ranging and not column.outside}
        for var in strings.intersection(variables_in(body)) - outside - ranging:
            (outside if var.name in supplied and var not in must_occur else ranging).add(var)
    return replace(rule, body=body, outside=frozenset(outside), ranging=frozenset(ranging))
