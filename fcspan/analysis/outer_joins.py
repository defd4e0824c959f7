"""Decides which variables each `optional` binds: those that nothing outside it supplies.

Where several could bind a variable, the one that is tied to what is known already comes first, and the others read it.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

from .diagnostics import Report
from .elaboration import Draft
from .flat import is_result
from .model import Atom, Call, Column, Group, OuterJoin, Type, all_atoms, variables_of
from .supply import Supply, closure, supplies


def bind_outer_joins(draft: Draft, columns: Callable[[str], Sequence[Column]], report: Report) -> Draft:
    if not any(isinstance(atom, OuterJoin) for atom in all_atoms(draft.rule.body)):
        return draft
    return replace(draft, rule=replace(draft.rule, body=_Binder(draft, columns, report).body(draft.rule.body, {"doc"})))


class _Binder:
    def __init__(self, draft: Draft, columns: Callable[[str], Sequence[Column]], report: Report) -> None:
        self.draft, self.columns, self.report = draft, columns, report

    def body(self, atoms: tuple[Atom, ...], given: set[str]) -> tuple[Atom, ...]:
        pending = {place: atom for place, atom in enumerate(atoms) if isinstance(atom, OuterJoin)}
        plain = [atom for atom in atoms if not isinstance(atom, OuterJoin)]
        offers, done = [it for it in self.offers(plain) if not self.only_tests(it)], dict[int, Atom]()
        offered = {offer.variable for offer in (*offers, *self.offers(list(pending.values())))}
        strings = (var.name for atom in plain for var in variables_of(atom) if var.type is Type.STRING)
        known = closure(given | (set(strings) - offered), offers)  # a string that nothing supplies ranges
        while pending:
            awaited = {offer.variable for offer in offers} - known
            ranks = {place: self.rank(join, known, awaited) for place, join in pending.items()}
            chosen = {place: pending.pop(place) for place, rank in ranks.items() if rank == min(ranks.values())}
            claims = Counter[str]()
            for place, join in chosen.items():
                binds = tuple(dict.fromkeys(var for var in variables_of(join) if var.name not in known))
                done[place] = self.replaced(join, replace(join, binds=binds), known)
                claims.update(var.name for var in binds)
            for name in [name for name, count in claims.items() if count > 1 and not is_result(name)]:
                fix = "give each a variable of its own and choose with coalesce(x, y), or put them in one `optional`"
                self.report.error(self.draft.spot_of(name), f"more than one `optional` could bind {name}", fix)
            known = closure(known | claims.keys(), offers)
        known |= {var.name for atom in atoms for var in variables_of(atom)}
        return tuple(
            done.get(place) or (self.replaced(atom, atom, known) if isinstance(atom, Group) else atom)
            for place, atom in enumerate(atoms)
        )

    def offers(self, atoms: Sequence[Atom]) -> list[Supply]:
        """With those of the optional atoms, as if they were plain."""
        inner = (self.offers(atom.body) for atom in atoms if isinstance(atom, OuterJoin))
        return [*supplies(atoms, lambda call: self.columns(call.relation)), *(it for each in inner for it in each)]

    def only_tests(self, offer: Supply) -> bool:
        """A column that ranges over the factors, as that of `Palindrome(v)` does, is meant for the optional value."""
        return isinstance(offer.atom, Call) and self.columns(offer.atom.relation)[offer.place].ranging

    def rank(self, join: OuterJoin, known: set[str], awaited: set[str]) -> tuple[bool, ...]:
        """The least goes next."""
        names = {var.name for var in variables_of(join)}
        unsupplied = names - closure(known, self.offers(join.body))
        is_stuck = any(self.draft.variables[name].type is not Type.STRING for name in unsupplied)
        return is_stuck, bool(names & awaited), bool(unsupplied), names.isdisjoint(known - {"doc"})

    def replaced(self, old: Group, new: Group, known: set[str]) -> Group:
        new = replace(new, body=self.body(new.body, known))
        self.draft.spots[id(new)] = self.draft.spots.pop(id(old))
        return new
