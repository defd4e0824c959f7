"""Importing this module gives DataFrames and Series the accessor `.fcspan`."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd
import pyarrow as pa

from fcspan import Program, Result

from .problems import UsageError, check_choice
from .programs import as_program, choose_relation, warn_of_skipped

Places = npt.NDArray[np.int64]


class _Accessor:
    def __init__(self, data: pd.DataFrame | pd.Series[Any]) -> None:
        self._data = data

    def extract(
        self,
        program: Program | str,
        *,
        how: str = "inner",
        relation: str | None = None,
        suffix: str = "_match",
        **options: Any,
    ) -> pd.DataFrame:
        """The rows and their index, repeated for each match, with the match's columns after them.

        `how="left"` keeps a row without a match, with nulls. A match's column gets `suffix` if its name is taken.
        The other options, such as `text` and `tables`, are those of `Program.run`.
        """
        check_choice("how", how, ("inner", "left"))
        if not suffix:
            raise UsageError("suffix can't be empty")
        program = as_program(program)
        name = choose_relation(program, relation, options)
        options.pop("keep", None)  # every column is kept
        result = self._run(program, name, options)
        matches, owners = result.to_pandas().drop(columns="doc_id"), _owners(result)
        if how == "left":
            unmatched = np.setdiff1d(np.arange(len(self._data)), owners)
            owners = np.concatenate([owners, unmatched])
            order = np.argsort(owners, kind="stable")
            integers = {column: "Int64" for column, of in matches.dtypes.items() if pd.api.types.is_integer_dtype(of)}
            matches, owners = matches.astype(integers).reindex(order), owners[order]
        data = self._data
        frame = data.to_frame("text" if data.name is None else data.name) if isinstance(data, pd.Series) else data
        rows = frame.take(owners)
        taken: set[Hashable] = {*rows.columns.get_level_values(0), *rows.index.names}
        for column, values in matches.items():
            label = str(column)
            while label in taken or (label != column and label in matches.columns):
                label += suffix
            taken.add(label)
            rows.insert(rows.shape[1], label, values.array)  # by position, as an index may repeat
        return rows

    def accepts(self, program: Program | str, *, relation: str | None = None, **options: Any) -> pd.Series[bool]:
        """For each row, whether the first output relation, or the one named, has a row for its text."""
        program = as_program(program)
        accepted = np.zeros(len(self._data), bool)
        name = choose_relation(program, relation or (None if "outputs" in options else program.outputs[0]), options)
        accepted[_owners(self._run(program, name, options))] = True
        label = self._data.name if isinstance(self._data, pd.Series) else None
        return pd.Series(accepted, self._data.index, dtype=bool, name=label)

    def _run(self, program: Program, name: str, options: dict[str, Any]) -> Result:
        data = self._data
        has_tables = options.get("tables") or any(table.per_document for table in program._tables.values())
        if data.index.dtype == object and not has_tables and not _suits_arrow(data.index):
            data = data.set_axis(data.index.map(repr))  # here ids only name documents in errors
        result = program.run(data, outputs=[name], **options)
        warn_of_skipped(result.errors)
        return result


def _suits_arrow(index: pd.Index[Any]) -> bool:
    try:
        for level in index.levels if isinstance(index, pd.MultiIndex) else [index]:
            pa.array(level, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        return False
    return True


def _owners(result: Result) -> Places:
    """For each row of the one relation, its document's position."""
    places, start = [], 0
    for part in result._parts:
        places.append(part.documents[result.names[0]].to_numpy() + (start - part.origin))
        start += len(part.ids)
    return np.concatenate(places)


pd.api.extensions.register_dataframe_accessor("fcspan")(_Accessor)
pd.api.extensions.register_series_accessor("fcspan")(_Accessor)
