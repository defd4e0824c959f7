"""Gives a checked program the rules for the regexes in its tables."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from ..analysis.model import Checked, Relation, Rule
from ..analysis.regex_tables import rule_for_regex
from ..errors import InputError
from ..regex.syntax.pattern import PatternError
from .tables import Annotations, Table


def regexes_in(checked: Checked, tables: Mapping[str, Table | Annotations]) -> tuple[tuple[str, ...], ...]:
    """The distinct regexes for each of `checked.regex_relations`."""
    return tuple(tuple(_places(checked, key, tables)) for key in checked.regex_relations)


def with_regexes(checked: Checked, tables: Mapping[str, Table | Annotations]) -> Checked:
    relations = dict(checked.relations)
    for key in checked.regex_relations:
        if places := _places(checked, key, tables):
            rules = tuple(_rule(relations[key], text, place) for text, place in places.items())
            relations[key] = replace(relations[key], rules=rules)
    return replace(checked, relations=relations, regexes=regexes_in(checked, tables))


def _places(checked: Checked, key: str, tables: Mapping[str, Table | Annotations]) -> dict[str, tuple[str, str, int]]:
    """For each regex, the table, the column and the row in which it first stands."""
    places: dict[str, tuple[str, str, int]] = {}
    for name, place in sorted(checked.regex_relations[key]):
        if isinstance(table := tables.get(name), Annotations):
            raise InputError(
                f"the regexes of {name} are compiled before the run; pass them in tables=, not as a column"
            )
        for row, text in enumerate(table.regexes[place] if table else ()):
            if text is not None:
                places.setdefault(text, (name, checked.inputs[name].columns[place].name, row))
    return places


def _rule(relation: Relation, text: str, place: tuple[str, str, int]) -> Rule:
    try:
        return rule_for_regex(relation, text)
    except PatternError as error:
        where = "" if error.offset is None else f", at offset {error.offset} of {text!r:.200}"
        fix = error.fix or "regexes have the syntax of Python's `regex` package"
        raise InputError(
            f"table {place[0]}, column {place[1]!r}, row {place[2]}: {error.message}{where}; {fix}"
        ) from None
