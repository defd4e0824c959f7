"""Runs a program on the partitions of a distributed table."""

from __future__ import annotations

import functools
import pickle
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from fcspan import Program, Result

from .problems import UsageError
from .programs import as_program, choose_relation, warn_of_skipped

_unpacking = threading.Lock()


@dataclass(frozen=True)
class Task:
    """What is sent to the workers."""

    packed: bytes  # the program and its options, which a worker unpacks, and so compiles, only once
    schema: pa.Schema
    error_column: str | None

    @staticmethod
    def plan(
        program: Program | str,
        columns: pa.Schema,
        relation: str | None,
        error_column: str | None,
        options: dict[str, Any],
        dumps: Callable[[Any], bytes],
    ) -> Task:
        """Tries the job on no documents, which shows its mistakes and its schema before anything is computed."""
        program = as_program(program)
        options = {"threads": 1, **options}  # the cluster spreads the work over the cores
        options["outputs"] = [choose_relation(program, relation, options)]
        schema = program.run(columns.empty_table(), **options).to_arrow().schema
        if error_column is not None:
            if options.get("on_error") != "skip" or error_column in schema.names:
                raise UsageError('error_column goes with on_error="skip", and must not be the name of another column')
            schema = schema.append(pa.field(error_column, pa.large_string()))
        schema = pa.schema([field.with_nullable(True) for field in schema])
        return Task(dumps((program, options)), schema, error_column)

    def run(self, documents: Any) -> Iterator[pa.Table]:
        with _unpacking:
            program, options = _unpack(self.packed)
        for result in program.stream(documents, **options):
            yield self._rows(result)

    def _rows(self, result: Result) -> pa.Table:
        tables = [result.to_arrow()]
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
    names: Sequence[str], textual: Sequence[str], text: str | None, id: str, keep: str | Sequence[str]
) -> dict[str, Any]:
    """The options `text`, `id` and `keep`, settled here so that only those columns are read."""
    keep = [keep] if isinstance(keep, str) else list(keep)
    if text is None:
        candidates = ["text"] if "text" in names else [name for name in textual if name != id]
        if len(candidates) != 1:
            raise UsageError(f"say which column holds the text, with text=; the columns are {', '.join(names)}")
        text = candidates[0]
    for name in (text, id, *keep):
        if name not in names:
            raise UsageError(f"there is no column {name!r}; the columns are {', '.join(names)}")
    return {"text": text, "id": id, "keep": keep}


def columns_read(chosen: dict[str, Any]) -> list[str]:
    return list(dict.fromkeys([chosen["id"], chosen["text"], *chosen["keep"]]))
