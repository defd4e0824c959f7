"""What a run gives: one table for each output relation."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .errors import InputError
from .wording import counted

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
    kept: Sequence[pa.Array] = ()
    present: NDArray[np.bool_] | None = None  # the documents that are neither null nor skipped; None for all

    @property
    def origin(self) -> int:
        """Where the ids are row numbers, `documents` is the column of ids itself."""
        return self.ids.start if isinstance(self.ids, range) else 0

    def nested(self, names: Sequence[str]) -> pa.RecordBatch:
        """A row for each document, with a list of its rows in each of these relations."""
        ids = _integers(np.arange(self.ids.start, self.ids.stop)) if isinstance(self.ids, range) else self.ids
        leading = list(self.rows[names[0]].schema)[: 1 + len(self.kept)]
        if taken := next((field.name for field in leading if field.name in names), None):
            raise InputError(f"nested=True would give two columns named {taken}; drop it from keep=, or rename it")
        lists = {name: self.lists(name) for name in names}
        schema = pa.schema([*leading, *((name, column.type) for name, column in lists.items())])
        return pa.RecordBatch.from_arrays([ids, *self.kept, *lists.values()], schema=schema)

    def lists(self, name: str) -> pa.Array:
        """For each document, its rows in a relation, which aren't copied.

        It is no `large_list`, since some releases of Polars corrupt the strings in one.
        """
        rows, owners, skipped = self.rows[name], self.documents[name], 1 + len(self.kept)
        if len(rows) >= 1 << 31:
            raise InputError(f"one batch has {len(rows):,} rows of {name}, too many for its lists; lower batch_size")
        of = pa.struct(list(rows.schema)[skipped:])
        items = pa.Array.from_buffers(of, len(rows), [None], children=rows.columns[skipped:])
        places = np.frombuffer(owners.buffers()[1] or b"", np.int64, len(owners), 8 * owners.offset)
        bounds = pa.py_buffer(places.searchsorted(np.arange(len(self.ids) + 1) + self.origin).astype(np.int32))
        validity = None if self.present is None else pa.py_buffer(np.packbits(self.present, bitorder="little"))
        return pa.Array.from_buffers(pa.list_(of), len(self.ids), [validity, bounds], children=[items])

    def id_at(self, place: int) -> Any:
        return self.ids[place] if isinstance(self.ids, range) else self.ids[place].as_py()


def _integers(numbers: NDArray[Any]) -> pa.Array:
    """From a buffer, since `pa.array` would import pandas."""
    return pa.Array.from_buffers(pa.int64(), len(numbers), [None, pa.py_buffer(numbers.astype(np.int64))])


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

    def to_arrow(self, name: str | None = None, *, nested: bool = False) -> pa.Table:
        """One output relation. The name is optional where there is only one.

        With `nested`, a row for each document instead: `doc_id`, the kept columns, and a list of structs for each
        relation, or for the one named. The list is null for a null or a skipped document.
        """
        if nested:
            names = self.names if name is None else [self._resolve(name)]
            return pa.Table.from_batches([part.nested(names) for part in self._parts])
        name = self._resolve(name)
        batches = [part.rows[name] for part in self._parts]
        return pa.Table.from_batches([batch for batch in batches if batch.num_rows] or batches[:1])

    def to_pandas(self, name: str | None = None, *, nested: bool = False) -> pd.DataFrame:
        """The same as a DataFrame. An int column with nulls becomes `Int64`, since a float would round it.

        With `nested`, a relation's column holds lists of dicts.
        """
        import pandas as pd

        table = self.to_arrow(name, nested=nested)
        lists = {it: table[it] for it in (self.names if name is None else [name])} if nested else {}
        table = table.drop_columns(list(lists))
        frame: pd.DataFrame = table.to_pandas()
        for column, values in zip(table.column_names, table.columns, strict=True):
            if values.null_count and pa.types.is_integer(values.type):
                nullable = pd.api.types.pandas_dtype(str(values.type).replace("u", "U").replace("int", "Int"))
                frame[column] = values.to_pandas(types_mapper={values.type: nullable}.get)
        for column, values in lists.items():  # Arrow's own conversion would turn ints beside a null into floats
            frame[column] = pd.Series(values.to_pylist(), frame.index, dtype=object)
        return frame

    def __getitem__(self, name: str) -> pa.Table:
        return self.to_arrow(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._spans)

    def __arrow_c_stream__(self, requested_schema: object = None) -> Any:
        return self.to_arrow().__arrow_c_stream__(requested_schema)

    def __repr__(self) -> str:
        sizes = {name: sum(part.rows[name].num_rows for part in self._parts) for name in self._spans}
        counts = [f"{name}: {counted(size, 'row')}" for name, size in sizes.items()]
        if skipped := sum(part.errors.num_rows for part in self._parts):
            counts.append(f"{counted(skipped, 'document')} skipped")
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
