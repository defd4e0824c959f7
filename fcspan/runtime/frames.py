"""Columns of pandas objects, read without importing pandas, and the frames that only look like them."""

from __future__ import annotations

import contextlib
import itertools
import reprlib
import sys
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from ..analysis.model import Relation, Type
from ..errors import InputError
from .input_arrays import from_values, holds_strings, is_null

_CLUSTERS = {
    "dask": "run the rules on its partitions with fcspan.connectors.dask.extract, or compute() it first",
    "pyspark": "run the rules on a Spark DataFrame with fcspan.connectors.spark.extract, or use toPandas() first",
}


def is_pandas(value: object, *classes: str) -> bool:
    pandas = sys.modules.get("pandas")
    return any(isinstance(value, getattr(pandas, name, ())) for name in classes)


def unless_frame(docs: Any) -> Any:
    """Refuse a frame that doesn't speak Arrow: iterating over it would give the names of its columns as documents."""
    of = type(docs)
    if isinstance(docs, str | bytes | list | tuple | Mapping) or (hasattr(of, "ndim") and docs.ndim == 1):
        return docs
    library = of.__module__.partition(".")[0]
    refusal = f"docs can't be a {library} {of.__name__}"
    if library in _CLUSTERS and (hasattr(of, "columns") or hasattr(of, "__getattr__")):
        raise InputError(f"{refusal}; {_CLUSTERS[library]}")
    labels = next((getattr(docs, it) for it in ("columns", "column_names", "keys") if hasattr(docs, it)), None)
    labels = labels() if callable(labels) else labels
    if not hasattr(of, "__dataframe__"):
        if not isinstance(labels, Iterable) or hasattr(docs, "collect") and not isinstance(docs, Iterable):
            return docs
        with contextlib.suppress(*([] if isinstance(docs, Iterable) else [KeyError, TypeError])):  # it has no row 0
            items = iter(docs)
            first = list(itertools.islice(items, 1))
            if not (first and isinstance(first[0], str) and first[0] in map(str, labels)):
                return itertools.chain(first, items)
    raise InputError(f"{refusal}, which is a table but doesn't speak Arrow; convert it, or pass its column of texts")


def labels_of(frame: Any) -> list[Any]:
    """The names of a frame's columns, then those of its index that they don't hide."""
    return [*frame.columns, *(name for name in frame.index.names if name is not None and name not in frame.columns)]


def column_of(frame: Any, label: Any) -> Any:
    return frame[label] if label in frame.columns else frame.index.get_level_values(label)


def index_of(frame: Any) -> pa.Array | pa.ChunkedArray | None:
    """The index as ids, or None where it is the row number. A MultiIndex gives a struct of its levels."""
    index = frame.index
    if is_pandas(index, "RangeIndex") and (index.start, index.step) == (0, 1):
        return None
    if index.nlevels == 1:
        return from_values(index, "the index")
    levels = [from_values(index.get_level_values(n), "the index") for n in range(index.nlevels)]
    names = [f"level_{n}" if name is None else str(name) for n, name in enumerate(index.names)]
    return pa.StructArray.from_arrays([pa.chunked_array(level).combine_chunks() for level in levels], names)


def arrow_or_objects(column: Any) -> Any:
    """A column as Arrow where its type vouches for its values, else as a numpy array of Python objects."""
    if column.dtype != object and getattr(column.dtype, "storage", None) != "python":
        try:
            return from_values(column, "")
        except InputError:
            pass  # categories of several types, say: the objects will tell which row is at fault
    return column.to_numpy(dtype=object)


def looks_like_text(column: Any) -> bool:
    values = arrow_or_objects(column)
    if isinstance(values, pa.Array | pa.ChunkedArray):
        return holds_strings(values.type)
    return isinstance(next((value for value in values if not is_null(value)), ""), str)


def lists_of(column: Any, relation: Relation) -> pa.Array | pa.ChunkedArray:
    """An annotation column as Arrow. Fields that the relation doesn't have may hold anything."""
    where = f"the annotation column {relation.name!r}"
    with contextlib.suppress(InputError):
        return from_values(column, where)
    fields = {*item_fields(relation), *(it.name for it in relation.columns)}

    def narrowed(items: Any, row: int) -> list[Any] | None:
        if is_null(items):
            return None
        if not isinstance(items, list | tuple | np.ndarray):
            raise InputError(f"{where}, row {row}: {reprlib.repr(items)} is no list; give a list of dicts")
        return [{key: it[key] for key in it if key in fields} if isinstance(it, Mapping) else it for it in items]

    return from_values([narrowed(items, row) for row, items in enumerate(column)], where)


def item_fields(relation: Relation) -> list[str]:
    """Those that each item of the relation's annotation column must have."""
    sides = ("_start", "_end")
    return [it.name + side for it in relation.columns for side in (sides if it.type is Type.SPAN else [""])]
