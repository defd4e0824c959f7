"""Runs a program on the partitions of a distributed table."""

from __future__ import annotations

import functools
import pickle
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from fcspan import Program, Result

from .problems import UsageError
from .programs import warn_of_skipped

_unpacking = threading.Lock()


@dataclass(frozen=True)
class Task:
    """What is sent to the workers."""

    packed: bytes  # the program and its options, which a worker unpacks, and so compiles, only once
    schema: pa.Schema
    error_column: str | None
    nested: bool

    @staticmethod
    def plan(
        program: Program,
        columns: pa.Schema,
        relation: str,
        error_column: str | None,
        nested: bool,
        options: dict[str, Any],
        dumps: Callable[[Any], bytes],
    ) -> Task:
        """Tries the job on no documents, which shows its mistakes and its schema before anything is computed."""
        options = {"threads": 1, **options, "outputs": [relation]}  # the cluster spreads the work over the cores
        if (tables := options.pop("tables", None)) is not None:
            program = program.with_tables(tables)  # so a worker indexes them once, and not for each partition
        schema = program.run(columns.empty_table(), **options).to_arrow(nested=nested).schema
        if error_column is not None:
            if nested:
                raise UsageError("error_column can't go with nested=True, where a skipped document has a null list")
            if options.get("on_error") != "skip" or error_column in schema.names:
                raise UsageError('error_column goes with on_error="skip", and must not be the name of another column')
            schema = schema.append(pa.field(error_column, pa.large_string()))
        schema = pa.schema([field.with_nullable(True) for field in schema])
        return Task(dumps((program, options)), schema, error_column, nested)

    def run(self, documents: Any) -> Iterator[pa.Table]:
        with _unpacking:
            program, options = _unpack(self.packed)
        for result in program.stream(documents, **options):
            yield self._rows(result)

    def _rows(self, result: Result) -> pa.Table:
        tables = [result.to_arrow(nested=self.nested)]
        if self.error_column is None:
            warn_of_skipped(result.errors)
        else:
            tables.append(result.errors.rename_columns(["doc_id", self.error_column]))
        return pa.concat_tables(tables, promote_options="default")


@functools.lru_cache(maxsize=8)
def _unpack(packed: bytes) -> tuple[Program, dict[str, Any]]:
    program, options = pickle.loads(packed)
    return program, options


def choose_columns(
    names: Sequence[str],
    textual: Sequence[str],
    spelling: Callable[[str], str | None],
    annotations: Iterable[str],
    text: str | None,
    id: str,
    keep: str | Sequence[str],
) -> tuple[dict[str, Any], list[str]]:
    """The options `text`, `id` and `keep`, and the columns to read, settled here so that no others are.

    `spelling` gives the frame's own name for a column, or None if it has no such column.
    """
    keep = [keep] if isinstance(keep, str) else list(keep)
    annotations = [name for name in annotations if spelling(name) is not None]
    listed = ", ".join(map(str, names))
    if text is None:
        others = {spelling(name) for name in (id, *annotations)}
        candidates = ["text"] if spelling("text") else [name for name in textual if name not in others]
        if len(candidates) != 1:
            raise UsageError(f"say which column holds the text, with text=; the columns are {listed}")
        text = candidates[0]
    for name in (text, id, *keep):
        if spelling(name) is None:
            raise UsageError(f"there is no column {name!r}; the columns are {listed}")
    return {"text": text, "id": id, "keep": keep}, list(dict.fromkeys([id, text, *keep, *annotations]))
