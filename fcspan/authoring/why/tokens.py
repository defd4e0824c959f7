"""Follows a token pattern element by element, to tell which rows a match used, or how far a failed one got.

The engine says where each element matches. This only walks the pattern's automaton, breadth first.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ...analysis.display import show_term
from ...analysis.model import Atom, Builtin, Rule, TokenMatch, Type, Var, head_terms
from ...tokens.automaton import Element, build_automaton
from .clauses import on_one_line
from .probing import Prober
from .values import Assignment, Place, Row, Value

_LONGEST = 100  # elements that are followed
_WIDEST = 200  # ways of reading that are kept for each walk
_SOURCE, _WINDOW, _WHOLE, _ELEMENT = (Var(f"{it}#walk", Type.SPAN) for it in ("source", "window", "whole", "element"))


class Reading(NamedTuple):
    """The elements that were read so far, each with its span and its other columns."""

    walk: int
    state: int
    elements: tuple[tuple[Element, Row], ...]
    span: Place


# Whether a walk may read this element there.
Guard = Callable[[int, Element, Row], bool]


def readings(
    prober: Prober, rule: Rule, atom: TokenMatch, starts: Sequence[tuple[Place, Place]], guard: Guard
) -> Iterator[Reading]:
    """Each way to read some elements. A walk has a source, and a window in which its first element lies."""
    frontier = [Reading(walk, 0, (), source) for walk, (source, _) in enumerate(starts)]
    seen: set[tuple[int, int, Place]] = set()
    for _ in range(_LONGEST):
        moves: dict[Element, list[tuple[Reading, int]]] = {}
        for reading in frontier:
            for element, target in atom.automaton.states[reading.state].moves:
                moves.setdefault(element, []).append((reading, target))
        is_first, frontier, widths = not seen, [], [0] * len(starts)
        for element, own in moves.items():
            seeds: list[Assignment] = [{_SOURCE: it.span, _WINDOW: starts[it.walk][1]} for it, _ in own]
            atoms, results = _alone(atom, element, is_first)
            for (old, target), (found, _) in zip(own, prober.some(rule, atoms, seeds, results, _WIDEST), strict=True):
                for row in (tuple(values[var] for var in results) for values in found):
                    assert isinstance(place := row[0], Place)
                    span = Place(place.start if is_first else old.span.start, place.end)
                    is_new = (old.walk, target, span) not in seen and widths[old.walk] < _WIDEST
                    if is_new and guard(old.walk, element, row):
                        seen.add((old.walk, target, span))
                        widths[old.walk] += 1
                        frontier.append(Reading(old.walk, target, (*old.elements, (element, row)), span))
        if not frontier:
            return
        yield from frontier


def _alone(atom: TokenMatch, element: Element, is_first: bool) -> tuple[list[Atom], list[Var]]:
    """Atoms that match one element: the first in the source and the window, a later one after what was read."""
    types = (Type.SPAN, *(atom.types[slot + 1] for slot in element.columns))
    results = [_ELEMENT, *(Var(f"column{place}#walk", of) for place, of in enumerate(types[1:]))]
    # The element is captured, since a match of `after` begins with the white space before it.
    automaton = build_automaton(element._replace(captures=(0,), columns=tuple(range(1, len(types)))))
    outputs, types = (_WHOLE, *results), (Type.SPAN, *types)
    dictionaries = atom.dictionaries.intersection(automaton.relations())
    if not is_first or atom.kind == "after":
        return [TokenMatch("after", _SOURCE, automaton, outputs, types, dictionaries)], results
    match = TokenMatch("every", _SOURCE, automaton, outputs, types, dictionaries)
    return [match, Builtin("overlaps", (_ELEMENT, _WINDOW))], results


def used(prober: Prober, rule: Rule, atom: TokenMatch, matches: Sequence[Assignment]) -> list[Reading | None]:
    """For each match, elements that make it up, and that give its captures and columns their values."""
    document = prober.document
    rows = [[document.value_of(it, values) for it in atom.results] for values in matches]
    captured = {slot for element in atom.automaton.elements() for slot in element.captures}

    def guard(walk: int, element: Element, row: Row) -> bool:
        (whole, *slots), (place, *columns) = rows[walk], row
        assert isinstance(place, Place)
        is_captured = {slot for slot in captured if _contains(slots[slot], place)}
        given = (slots[slot] for slot in element.columns)
        are_alike = all(a == b or type(a) is not type(b) for a, b in zip(columns, given, strict=True))
        return _contains(whole, place) and is_captured == set(element.captures) and are_alike

    starts = []
    for values, (whole, *_) in zip(matches, rows, strict=True):
        assert isinstance(source := document.value_of(atom.source, values), Place) and isinstance(whole, Place)
        starts.append((source, document.letter_at(whole.start)))
    found: list[Reading | None] = [None] * len(matches)
    for reading in readings(prober, rule, atom, starts, guard):
        if atom.automaton.states[reading.state].accepts and reading.span == rows[reading.walk][0]:
            found[reading.walk] = found[reading.walk] or reading
    return found


def _contains(outer: Value, inner: Place) -> bool:
    return isinstance(outer, Place) and outer.start <= inner.start and inner.end <= outer.end


def show_element(prober: Prober, element: Element) -> str:
    if element.relation:
        relations = prober.checked.relations
        if words := relations.get(f"{element.relation}#words"):
            return " | ".join(show_term(head_terms(it)[0]) for it in words.rules)
        written = next(atom.written for atom in relations[element.relation].rules[0].body if atom.written)
        return on_one_line(written.spot.text)
    return str(element.regex) if element.regex else "!…" if element.excluded else "_"
