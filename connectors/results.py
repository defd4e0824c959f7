"""Results as the writers take them."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import pyarrow as pa

from fcspan.result import Result, _Part
from fcspan.runtime.polars_frames import is_polars, read_columns
from fcspan.runtime.sources import as_reader

from .problems import UsageError


def as_results(results: Any) -> Iterable[Result]:
    """A result, a stream of them, or a table, which may have been joined or filtered since it was one."""
    if isinstance(results, Result):
        return [results]
    if is_polars(results, "LazyFrame"):
        results = read_columns(results, results.collect_schema().names())
    if hasattr(results, "__arrow_c_stream__"):
        return _from_table(results)
    if not isinstance(results, Iterable) or isinstance(results, str):
        raise UsageError(f"give what Program.run or Program.stream gave, or a table, not {type(results).__name__}")
    return results


def open_results(results: Iterable[Result], relation: str | None) -> tuple[dict[str, pa.Schema], Iterator[Result]]:
    """The schemas of the relations to write, which the first result shows, and all the results."""
    stream = iter(results)
    first = next(stream, None)
    if not isinstance(first, Result):
        cause = "there are no results: a stream can be used only once" if first is None else "these are no results"
        raise UsageError(f"{cause}. Give what Program.run or Program.stream gave")
    schemas = {name: first.to_arrow(name).schema for name in ([relation] if relation else first.names)}
    return schemas, itertools.chain([first], _alike(stream, _columns(first, relation), relation))


def _alike(results: Iterator[Result], columns: dict[str, list[str]], relation: str | None) -> Iterator[Result]:
    """Writers go by the places of columns, so the results of other rules would end up under the wrong names."""
    for number, result in enumerate(results, 2):
        if not isinstance(result, Result):
            raise UsageError(f"item {number} of the results is no result, but has the type {type(result).__name__}")
        if (own := _columns(result, relation)) != columns:
            raise UsageError(
                f"result {number} has {_shown(own)}, but the first has {_shown(columns)}; "
                "write them apart, or choose a relation that they share with relation="
            )
        yield result


def _columns(result: Result, relation: str | None) -> dict[str, list[str]]:
    rows = result._parts[0].rows
    return {name: batch.schema.names for name, batch in rows.items() if not relation or name == relation}


def _shown(columns: dict[str, list[str]]) -> str:
    return ", ".join(f"{name}({', '.join(names)})" for name, names in columns.items()) or "no such relation"


def _from_table(table: Any) -> Iterator[Result]:
    if (reader := as_reader(table)) is None:
        raise UsageError(f"give a result or a table, not the single column that this {type(table).__name__} is")
    nothing = pa.nulls(0, pa.large_string())
    errors = pa.RecordBatch.from_arrays([nothing, nothing], names=["doc_id", "error"])
    empty = pa.RecordBatch.from_arrays([pa.nulls(0, field.type) for field in reader.schema], schema=reader.schema)
    for batch in itertools.chain([empty], reader):
        yield Result([_Part(nothing, None, {"Ans": batch}, {}, errors)], {"Ans": ()}, "chars")
