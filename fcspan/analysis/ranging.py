"""Finds, in one body, which strings range over the factors and which may come from outside the document.

A *hard* supplier lists its own values. A ranging column is none, as it lets its argument be any factor that fits.
A column that ranges in some rules and has values of its own in others is a *soft* supplier: the last resort.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ..graphs import components
from . import model
from .flat import is_result
from .model import Atom, Call, Column, Const, Equation, Type, Var
from .supply import Supply, closure, supplies


class Callee(NamedTuple):
    """What is known so far of a relation, or of a copy that is specialised for bound arguments."""

    key: str
    columns: tuple[Column, ...]
    nullable: frozenset[int]  # the string columns that may hold null


@dataclass(slots=True)
class Range:
    """The names of a body's variables, classified by where their values come from."""

    known: set[str]
    hard: set[str]  # those with values of their own, so that an equation can cut its pieces from them
    outside: set[str] = field(default_factory=set)
    ranging: set[str] = field(default_factory=set)
    loose: set[str] = field(default_factory=set)  # supplied only softly, so they range in some of the rows
    nullable: set[str] = field(default_factory=set)
    enclosed: set[str] = field(default_factory=set)  # factors only because they are pieces of a ranging variable
    soft: dict[str, list[Supply]] = field(default_factory=dict)  # the soft suppliers in use


def find_range(
    body: tuple[Atom, ...], variables: Mapping[str, Var], given: Range, callee: Callable[[Call], Callee]
) -> Range:
    """`given` describes the variables that are known before the body; `variables` are the body's other ones."""
    found = Range(set(given.known), set(given.hard), ranging=set(given.ranging))
    offers: list[Supply] = []
    soft: list[Supply] = []
    for offer in supplies(body, lambda call: callee(call).columns):
        if not (isinstance(offer.atom, Call) and (called := callee(offer.atom)).columns[offer.place].ranging):
            offers.append(offer)
        elif called.columns[offer.place].outside or offer.place in called.nullable:
            soft.append(offer)
    _supply_all(found, variables, offers, soft)
    usable = [offer for offer in offers if offer.variable in found.hard and _is_ready(offer, found)]
    usable += [offer for chosen in found.soft.values() for offer in chosen]
    strings = {name for name, variable in variables.items() if variable.type is Type.STRING}
    found.outside = (strings & found.hard - given.known) | given.outside
    _find_factors(found, usable, callee)
    pieces = [offer for offer in offers if isinstance(offer.atom, Equation)]
    inner = closure(found.ranging, pieces)
    found.enclosed = found.outside & inner
    found.outside -= inner
    _find_factors(found, usable, callee)
    for name in found.loose & inner:  # as they are factors, their soft suppliers are tests like any other
        found.soft.pop(name, None)
        found.ranging.add(name)
    suppliers: dict[str, list[Supply]] = {}
    for offer in usable:
        suppliers.setdefault(offer.variable, []).append(offer)
    found.nullable = {name for name, (one, *more) in suppliers.items() if not more and _gives_null(one, callee)}
    found.nullable -= found.ranging
    return found


def _is_ready(offer: Supply, found: Range) -> bool:
    return (found.hard if isinstance(offer.atom, Equation) else found.known).issuperset(offer.needs)


def _supply_all(found: Range, variables: Mapping[str, Var], offers: list[Supply], soft: list[Supply]) -> None:
    """Make every variable known: by a hard supplier if it can be, else by a soft one, else by letting it range."""
    while True:
        offers = [offer for offer in offers if offer.variable not in found.known]
        if ready := [offer for offer in offers if _is_ready(offer, found)]:
            firm = {o.variable for o in ready if not (isinstance(o.atom, Equation) and o.needs[0] in found.loose)}
            found.loose.update(offer.variable for offer in ready if offer.variable not in firm)
            found.hard.update(offer.variable for offer in ready)
            found.known |= found.hard
            continue
        unknown = [name for name in variables if name not in found.known]
        offers = [o for o in offers if not (isinstance(o.atom, Equation) and o.needs[0] in found.ranging)]
        soft = [offer for offer in soft if offer.variable not in found.known]
        if not (stuck := _stuck(unknown, variables, offers, soft, found)):
            return
        for offer in soft:
            if offer.variable in stuck and _is_ready(offer, found):
                found.soft.setdefault(offer.variable, []).append(offer)
        if softly := stuck & found.soft.keys():
            found.loose |= softly
            found.hard |= softly
        else:
            found.ranging |= stuck
        found.known |= softly or stuck


def _stuck(
    unknown: list[str], variables: Mapping[str, Var], offers: list[Supply], soft: list[Supply], found: Range
) -> set[str]:
    """The strings to make known next when no hard supplier is ready.

    They are those that depend on no other unknown variable, or failing that, those that depend only on each other.
    """
    strings = {name for name in unknown if variables[name].type is Type.STRING and not is_result(name)}
    if not strings:
        return strings
    pieces = [offer for offer in offers if isinstance(offer.atom, Equation)]
    made = {offer.variable for offer in offers if not isinstance(offer.atom, Equation)}
    awaited = closure(made, pieces)
    if free := strings - closure(awaited | {offer.variable for offer in soft}, pieces):
        return free
    softly = {offer.variable for offer in soft if _is_ready(offer, found)} & strings
    if softly - awaited:
        return softly - awaited
    waits: dict[str, set[str]] = {name: set() for name in unknown}
    for offer in offers + soft:
        waits[offer.variable].update(name for name in offer.needs if name in waits)
    read = {name for offer in offers + soft if not isinstance(offer.atom, Equation) for name in offer.needs}
    stuck: set[str] = set()
    for group in map(set, components(unknown, waits.__getitem__)):
        if all(waits[name] <= group for name in group):
            group &= strings
            stuck |= (group & softly) or (group & read - made) or (group & read) or group
    return stuck or strings


def _find_factors(found: Range, offers: list[Supply], callee: Callable[[Call], Callee]) -> None:
    """Take from `outside` each variable that some supplier keeps within the document."""
    while inside := {o.variable for o in offers if o.variable in found.outside and _gives_factors(o, found, callee)}:
        found.outside -= inside


def _gives_factors(offer: Supply, found: Range, callee: Callable[[Call], Callee]) -> bool:
    match offer.atom:
        case Call():
            return not callee(offer.atom).columns[offer.place].outside
        case Equation():
            return offer.needs[0] not in found.outside
        case model.Match(source=source) | model.Compute(function="text" | "trim", args=(source,)):
            return not is_outside(source, found)
    return isinstance(offer.atom, model.Builtin)


def is_outside(term: model.Term, found: Range) -> bool:
    return term.type is Type.STRING and bool(term.value if isinstance(term, Const) else term.name in found.outside)


def _gives_null(offer: Supply, callee: Callable[[Call], Callee]) -> bool:
    if isinstance(offer.atom, Call):
        return offer.place in callee(offer.atom).nullable
    return isinstance(offer.atom, model.Match | model.TokenMatch | model.Compute | model.PythonAtom | model.OuterJoin)
