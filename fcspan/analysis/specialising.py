"""Specialises a rule's calls for bound arguments, much as the adornment step of the magic-sets rewrite does.

A string variable that nothing supplies ranges over the document's factors, so a relation that has one could never hold
for a string from outside the document. In `W(w), Pal(lower(w))` the argument may be such a string. The call therefore
goes to the copy `Pal@0`, whose rules take their first column as bound by the caller.

`read_rule` takes a typed rule and chooses the copy for each call. `finish` turns that choice into a checked rule.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ..graphs import components
from ..syntax.source import Spot
from .elaboration import Draft
from .model import Atom, Call, Compare, Compute, Const, Equation, Group, OuterJoin, Rule, Term, Type, Var, all_atoms
from .ranging import Callee, Range, find_range, is_outside
from .supply import closure, names, supplies

BoundColumns = frozenset[int]  # the columns that a copy takes as given
LookUp = Callable[[str, BoundColumns], Callee]
_MAX_CHOICES = 64


class TooManyChoices(Exception):
    """Too many variables of a rule could each take their strings from several relations."""


@dataclass(slots=True)
class Reading:
    """One way to read a rule. There are several if a variable may take outside strings from one call or another."""

    draft: Draft
    body: _Body
    groups: dict[int, _Body] = field(default_factory=dict)  # by the id of the `Not` or the `OuterJoin`

    def bodies(self) -> list[_Body]:
        return [self.body, *self.groups.values()]


class _Body(NamedTuple):
    atoms: tuple[Atom, ...]
    given: Range
    range: Range
    callees: dict[int, Callee]  # by the id of the call


def read_rule(draft: Draft, required: list[int], look_up: LookUp) -> list[Reading]:
    """The readings of a rule whose caller gives these places of the head."""
    rule = draft.rule
    handed = [term for place, term in enumerate(rule.head) if place in required and isinstance(term, Var)]
    known = {"doc", *names(handed)}
    given = Range(known, known, outside={term.name for term in handed if term.type is Type.STRING})
    if not rule.body:
        return [Reading(draft, _Body((), given, given, {}))]
    variables = _own(draft.variables.values(), rule.body)
    first = _read_body(rule.body, variables, given, look_up, {})
    bodies = [
        _read_body(rule.body, variables, given, look_up, bound)
        for bound in _choices(first)
        if _can_start(rule.body, given.known | first.range.ranging, look_up, bound) >= first.range.known
    ] or [first]
    readings = [Reading(draft, body) for body in bodies]
    for reading in readings:
        _read_groups(reading, reading.body, look_up)
    return readings


def _own(variables: Iterable[Var], body: tuple[Atom, ...]) -> dict[str, Var]:
    """Those of the variables that aren't local to a group in the body."""
    local = {variable for atom in all_atoms(body) if isinstance(atom, Group) for variable in atom.local}
    return {variable.name: variable for variable in variables if variable not in local}


def _read_groups(reading: Reading, body: _Body, look_up: LookUp) -> None:
    outer = body.range
    for group in (atom for atom in body.atoms if isinstance(atom, Group)):
        binds = group.binds if isinstance(group, OuterJoin) else ()
        known = (outer.known, outer.hard - outer.ranging, outer.outside, outer.ranging)
        before = Range(*(its.difference(names(binds)) for its in known))  # type: ignore[arg-type]
        variables = _own(sorted([*group.local, *binds], key=lambda var: var.name), group.body)
        reading.groups[id(group)] = inner = _read_body(group.body, variables, before, look_up, {})
        _read_groups(reading, inner, look_up)


def _choices(body: _Body) -> Iterator[dict[int, BoundColumns]]:
    """The ways to read a body in which several soft suppliers (see `ranging`) could give the same strings.

    In each, one of them supplies, and the calls that its strings reach take them as bound.
    """
    soft = {name: offers for name, offers in body.range.soft.items() if name in body.range.outside}
    if sum(map(len, soft.values())) < 2:
        return
    pieces = supplies((atom for atom in body.atoms if isinstance(atom, Equation)), lambda _: ())
    reach = {name: closure([name], pieces) for name in soft}
    linked = components(soft, lambda name: [other for other in soft if other in reach[name] or name in reach[other]])
    rivals = [offers for group in linked if len(offers := [offer for name in group for offer in soft[name]]) > 1]
    if math.prod(map(len, rivals)) > _MAX_CHOICES:
        raise TooManyChoices
    for choice in itertools.product(*rivals) if rivals else ():
        bound: dict[int, BoundColumns] = {}
        for chosen, offers in zip(choice, rivals, strict=True):
            for offer in offers:
                if offer.atom is not chosen.atom and offer.variable in reach[chosen.variable]:
                    bound[id(offer.atom)] = bound.get(id(offer.atom), BoundColumns()) | {offer.place}
        yield bound


def _can_start(
    atoms: tuple[Atom, ...], known: set[str], look_up: LookUp, bound: Mapping[int, BoundColumns]
) -> set[str]:
    return closure(
        known, supplies(atoms, lambda call: look_up(call.relation, bound.get(id(call), BoundColumns())).columns)
    )


def _read_body(
    atoms: tuple[Atom, ...], variables: Mapping[str, Var], given: Range, look_up: LookUp, bound: dict[int, BoundColumns]
) -> _Body:
    """Specialise calls until no outside string enters a ranging column. Each may bring more such strings."""
    calls = [atom for atom in atoms if isinstance(atom, Call)]
    while True:
        callees = {id(call): look_up(call.relation, bound.get(id(call), BoundColumns())) for call in calls}
        body = _Body(atoms, given, find_range(atoms, variables, given, _by_id(callees)), callees)
        wanted = {id(call): places for call in calls if (places := _exposed(call, body))}
        if wanted:  # but a call can't take as bound what it supplies itself
            trial = bound | {key: bound.get(key, BoundColumns()) | places for key, places in wanted.items()}
            known = _can_start(atoms, given.known | body.range.ranging, look_up, trial)
            for call in calls:
                if not known.issuperset(names(call.args[place] for place in wanted.get(id(call), ()))):
                    del wanted[id(call)]
        if not wanted:
            return body
        bound = bound | {key: bound.get(key, BoundColumns()) | places for key, places in wanted.items()}


def _by_id(callees: dict[int, Callee]) -> Callable[[Call], Callee]:
    return lambda call: callees[id(call)]


def _exposed(call: Call, body: _Body) -> BoundColumns:
    """The ranging columns of the call that get an outside string from elsewhere."""
    return BoundColumns(
        place
        for place, (arg, column) in enumerate(zip(call.args, body.callees[id(call)].columns, strict=True))
        if column.ranging and is_outside(arg, body.range)
        if isinstance(arg, Const) or not any(offer.atom is call for offer in body.range.soft.get(arg.name, ()))
    )


def builds_longer(reading: Reading) -> Spot | None:
    """An equation that makes a bound string, or a piece of it, part of something that must be a factor."""
    bound = reading.body.given.outside
    for body in reading.bodies():
        equations = [atom for atom in body.atoms if isinstance(atom, Equation)]
        bound = closure(bound, supplies(equations, lambda _: ()))
        bound &= body.range.outside | body.range.enclosed
        ranging = body.range.ranging - body.given.known
        for equation in equations:
            for one, other in ((equation.left, equation.right), (equation.right, equation.left)):
                if not bound.isdisjoint(names(one)) and not ranging.isdisjoint(names(other)):
                    return reading.draft.spots.get(id(equation), reading.draft.flat.spot)
    return None


def finish(reading: Reading) -> Rule:
    """The rule as the engine reads it."""
    rule, variables = reading.draft.rule, reading.draft.variables
    if not rule.body:
        return rule
    outside: set[str] = set()
    ranging: set[str] = set()
    for body in reading.bodies():
        outside |= body.range.outside - (body.given.known if body is not reading.body else set())
        ranging |= body.range.ranging
        for call in (atom for atom in body.atoms if isinstance(atom, Call)):
            columns = body.callees[id(call)].columns
            ranging.update(names(call.args[place] for place in _exposed(call, body) if not columns[place].outside))
    made = itertools.count(len(variables) + 2)
    return replace(
        rule,
        body=_finish_body(reading.body, reading, made),
        outside=frozenset(variables[name] for name in outside - ranging),
        ranging=frozenset(variables[name] for name in ranging),
    )


def _finish_body(body: _Body, reading: Reading, made: itertools.count[int]) -> tuple[Atom, ...]:
    copies = _copies(body)
    atoms: list[Atom] = []
    for atom in body.atoms:
        if isinstance(atom, Call):
            atoms.append(replace(atom, relation=body.callees[id(atom)].key))
        elif isinstance(atom, Group):
            inner = _finish_body(reading.groups[id(atom)], reading, made)
            results = {goal.target for goal in inner if isinstance(goal, Compute) and "#" in goal.target.name}
            atoms.append(replace(atom, body=inner, local=atom.local | results))
        elif isinstance(atom, Compare) and id(atom) in copies:
            target, source = copies[id(atom)]
            if isinstance(source, Const) and target.type is Type.FLOAT:
                source = Const(float(source.number), Type.FLOAT)
            function = "copy" if target.type is source.type else "float"
            atoms.append(Compute(target, function, (source,), written=atom.written))
        elif isinstance(atom, Compare) and not atom.left.type.is_text and atom.left.type is not atom.right.type:
            whole, other = (atom.left, atom.right) if atom.left.type is Type.INT else (atom.right, atom.left)
            if isinstance(whole, Const):
                atoms.append(replace(atom, left=other, right=Const(float(whole.number), Type.FLOAT)))
            else:
                widened = Var(f"float#{next(made)}", Type.FLOAT)
                atoms += [Compute(widened, "float", (whole,)), replace(atom, left=widened, right=other)]
        else:
            atoms.append(atom)
    return tuple(atoms)


def _copies(body: _Body) -> dict[int, tuple[Var, Term]]:
    """Each `=` that supplies a number which nothing else can, with that number and its source."""
    if not any(isinstance(atom, Compare) and atom.operator == "=" for atom in body.atoms):
        return {}
    offers = supplies(body.atoms, lambda call: body.callees[id(call)].columns)
    others = [offer for offer in offers if not isinstance(offer.atom, Compare)]
    promised = {offer.variable for offer in others}
    known = body.given.known | body.range.ranging
    copies: dict[int, tuple[Var, Term]] = {}
    while True:
        known = closure(known, others)
        ready = [offer for offer in offers if offer.variable not in known and known.issuperset(offer.needs)]
        if not ready:
            return copies
        offer = min(ready, key=lambda offer: offer.variable in promised)
        assert isinstance(offer.atom, Compare)
        left, right = offer.atom.left, offer.atom.right
        target, source = (left, right) if names([left]) == (offer.variable,) else (right, left)
        assert isinstance(target, Var)
        copies[id(offer.atom)] = (target, source)
        known.add(offer.variable)
