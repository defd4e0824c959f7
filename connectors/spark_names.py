"""Finds columns as Spark does: in any letter case unless the session says otherwise, and inside structs."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from pyspark.sql import functions, types

from fcspan.analysis.model import Relation
from fcspan.runtime.frames import item_fields

from .problems import UsageError

_PART = r"`(?:[^`]|``)*`|[^.`]+"


class Names:
    """The columns of one DataFrame. They are selected by their places, since a name may be there twice."""

    def __init__(self, df: Any) -> None:
        self._schema = df.schema
        self._placed = df.toDF(*(f"c{at}" for at in range(len(df.columns))))
        self.fold = str if df.sparkSession.conf.get("spark.sql.caseSensitive").lower() == "true" else str.lower

    def spelling(self, name: str) -> str | None:
        """How the DataFrame itself spells a column or a path, if it has it."""
        path = self._path(name)
        return path and ".".join(field.name for field in path) or None

    def select(self, names: Sequence[str], annotations: dict[str, Relation]) -> Any:
        """These columns, named c0, c1 and so on: mapInArrow would take a dot in a name for a struct's field."""
        columns = (self._column(name, annotations.get(name)) for name in names)
        return self._placed.select(*(column.alias(f"c{at}") for at, column in enumerate(columns)))

    def _column(self, name: str, relation: Relation | None) -> Any:
        path = self._path(name)
        column = functions.col(f"c{self._schema.names.index(path[0].name)}")
        for field in path[1:]:
            column = column.getField(field.name)
        items = getattr(path[-1].dataType, "elementType", None)
        if relation is None or not isinstance(items, types.StructType):
            return column
        found = {it: self._field(items, it) for it in [*item_fields(relation), *(it.name for it in relation.columns)]}
        if not found or not all(found[it] for it in item_fields(relation)):
            return column  # the run says what is missing

        def narrowed(item: Any) -> Any:
            """Only the relation's fields go to Python, and as the rules spell them."""
            fields = [item.getField(field.name).alias(wanted) for wanted, field in found.items() if field]
            return functions.when(item.isNotNull(), functions.struct(*fields))

        return functions.transform(column, narrowed)

    def _path(self, name: str) -> list[Any]:
        """The column, and the fields within it. A name that really has a dot wins."""
        if field := self._field(self._schema, name):
            return [field]
        if not re.fullmatch(rf"(?:{_PART})(?:\.(?:{_PART}))*", name):
            return []
        path, struct = [], self._schema
        for part in re.findall(_PART, name):
            part = part[1:-1].replace("``", "`") if part.startswith("`") else part
            if not isinstance(struct, types.StructType) or not (field := self._field(struct, part)):
                return []
            path.append(field)
            struct = field.dataType
        return path

    def _field(self, struct: Any, name: str) -> Any:
        alike = [field for field in struct.fields if self.fold(field.name) == self.fold(name)]
        found = [field for field in alike if field.name == name] or alike
        if len(found) > 1:
            raise UsageError(f"{name!r} could be {' or '.join(repr(it.name) for it in found)}; rename all but one")
        return found[0] if found else None
