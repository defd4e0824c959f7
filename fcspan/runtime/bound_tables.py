"""The tables that stay with a program, and what its engines have built from them."""

from __future__ import annotations

from collections.abc import Mapping

from .engine import Engine, Shared
from .options import Limits
from .tables import BoundTable, Cells


class BoundTables(dict[str, BoundTable]):
    """By name. It doesn't change once it is made, so threads may share it."""

    def __init__(self, tables: Mapping[str, BoundTable]) -> None:
        super().__init__(tables)
        self.cells = {name: table.shared() for name, table in tables.items() if not table.per_document}
        self._built: dict[tuple[Engine, frozenset[str]], Shared] = {}

    def set_up(self, engine: Engine, tables: Mapping[str, Cells], limits: Limits) -> Shared:
        """Index a run's shared tables. What depends only on bound ones is built once, whatever else the run brings."""
        bound = {name: it for name, it in tables.items() if name in self.cells and it.rows is self.cells[name].rows}
        if not bound:
            return engine.set_up(tables, limits)
        key = engine, frozenset(bound)
        if key not in self._built:
            self._built.setdefault(key, engine.build_shared(bound, limits))
        return self._built[key] if len(bound) == len(tables) else engine.build_shared(tables, limits, self._built[key])
