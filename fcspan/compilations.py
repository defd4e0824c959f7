"""The checks and engines of one text of rules. There is one for each way in which it is run, made on first need."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from .analysis.check import check
from .analysis.model import Checked, Type, relations_used
from .graphs import components
from .runtime.engine import Engine
from .runtime.regex_tables import regexes_in, with_regexes
from .runtime.tables import Annotations, Table

MOST_REGEX_SETS = 4  # from tables, that keep their compiled code


class Compilations:
    def __init__(
        self,
        source: str,
        path: str | None,
        functions: Mapping[str, Callable[..., Any]],
        included: Mapping[str, str] | None,
        without: frozenset[str],
    ) -> None:
        self.checked, self.without = check(source, path=path, functions=functions, included=included), without
        self._check = functools.partial(check, source, path=path, functions=functions, included=self.checked.included)
        self._checks = {self.checked.outputs: self.checked}
        self._filled: dict[tuple[object, object], Checked] = {}
        self.engines: dict[tuple[tuple[str, ...], frozenset[str], object], Engine] = {}

    def checked_for(self, outputs: tuple[str, ...] | None) -> Checked:
        """Being an output asks more of a relation, so other outputs need a check of their own."""
        if outputs is None:
            return self.checked
        if outputs not in self._checks:
            self._checks[outputs] = self._check(outputs=outputs)
        return self._checks[outputs]

    def with_regexes(self, checked: Checked, tables: Mapping[str, Table | Annotations]) -> Checked:
        """With the rules for the tables' regexes."""
        if not checked.regex_relations:
            return checked
        key = checked.outputs, regexes_in(checked, tables)
        self._filled[key] = filled = self._filled.pop(key, None) or with_regexes(checked, tables)
        for old in list(self._filled)[:-MOST_REGEX_SETS]:
            self._filled.pop(old, None)
            for engine in [it for it in list(self.engines) if it[2] == old[1]]:
                self.engines.pop(engine, None)
        return filled

    def engine(self, checked: Checked, outputs: tuple[str, ...], per_document: Iterable[str] = ()) -> Engine:
        placed = [name for name, it in checked.inputs.items() if any(c.type is Type.SPAN for c in it.columns)]
        key = outputs, frozenset([*placed, *per_document]), checked.regexes
        return self.engines.get(key) or self.engines.setdefault(key, Engine(checked, *key[:2], self.without))


def reachable(checked: Checked) -> set[str]:
    """The relations that the outputs depend on."""

    def used(key: str) -> list[str]:
        return [name for rule in checked.relations[key].rules for name in relations_used(rule)]

    return {key for group in components(checked.outputs, used) for key in group}
