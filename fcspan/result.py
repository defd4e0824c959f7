"""What a run gives: one table for each output relation."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from .errors import InputError

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class _Part:
    """The results of one batch of documents."""

    ids: pa.Array | range
    texts: pa.Array | None  # for the highlighted view; a long run keeps only its first batches' texts
    rows: Mapping[str, pa.RecordBatch]
    documents: Mapping[str, pa.Array]  # int64: for each row, `origin` plus its document's place in this batch
    errors: pa.RecordBatch

    @property
    def origin(self) -> int:
        """Where the ids are row numbers, `documents` is the column of ids itself."""
        return self.ids.start if isinstance(self.ids, range) else 0

    def id_at(self, place: int) -> Any:
        return self.ids[place] if isinstance(self.ids, range) else self.ids[place].as_py()


class Result:
    """The output relations of a run, and the documents that were skipped."""

    def __init__(self, parts: Sequence[_Part], spans: Mapping[str, tuple[str, ...]], offsets: str) -> None:
        self._parts = parts  # at least one, so the schemas are known
        self._spans = spans  # each relation's span columns
        self._offsets = offsets

    @property
    def names(self) -> tuple[str, ...]:
        """The output relations, in the program's order."""
        return tuple(self._spans)

    @property
    def errors(self) -> pa.Table:
        """The documents that `on_error="skip"` left out: `doc_id` and `error`."""
        return pa.Table.from_batches([part.errors for part in self._parts])

    def to_arrow(self, name: str | None = None) -> pa.Table:
        """One output relation. The name is optional where there is only one."""
        name = self._resolve(name)
        batches = [part.rows[name] for part in self._parts]
        return pa.Table.from_batches([batch for batch in batches if batch.num_rows] or batches[:1])

    def to_pandas(self, name: str | None = None) -> pd.DataFrame:
        """One output relation. An int column with nulls becomes `Int64`, since a float would round it."""
        import pandas as pd

        table = self.to_arrow(name)
        frame: pd.DataFrame = table.to_pandas()
        for column, values in zip(table.column_names, table.columns, strict=True):
            if values.null_count and pa.types.is_integer(values.type):
                nullable = pd.api.types.pandas_dtype(str(values.type).replace("u", "U").replace("int", "Int"))
                frame[column] = values.to_pandas(types_mapper={values.type: nullable}.get)
        return frame

    def __getitem__(self, name: str) -> pa.Table:
        return self.to_arrow(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._spans)

    def __arrow_c_stream__(self, requested_schema: object = None) -> Any:
        return self.to_arrow().__arrow_c_stream__(requested_schema)

    def __repr__(self) -> str:
        counts = [f"{name}: {sum(part.rows[name].num_rows for part in self._parts):,} rows" for name in self._spans]
        if skipped := sum(part.errors.num_rows for part in self._parts):
            counts.append(f"{skipped:,} documents skipped")
        return f"<fcspan.Result {', '.join(counts)}>"

    def _repr_html_(self) -> str:
        from .view.page import View

        view = View(self.names, most_documents=20, most_bytes=300_000)  # a notebook stores what it shows
        view.add(self._parts, self._spans, self._offsets)
        return view.fragment()

    def _resolve(self, name: str | None) -> str:
        if name is None and len(self._spans) == 1:
            return self.names[0]
        if name is None or name not in self._spans:
            cause = "this result has several relations" if name is None else f"this result has no relation {name}"
            raise InputError(f"{cause}; name one of {', '.join(self._spans)}, as in result[{self.names[0]!r}]")
        return name
