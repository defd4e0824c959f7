"""A program as a function from texts to lists of rows, for query engines that call it batch by batch."""

from __future__ import annotations

from typing import Any

import pyarrow as pa

from fcspan import DocumentError, InputError, Program
from fcspan.runtime.documents import open_documents

from .problems import UsageError
from .programs import as_program, choose_relation, open_inputs, warn_of_skipped

_EXCERPT = 40


class ColumnFunction:
    """The engine chooses the batches, so a document has no number that would mean anything to the user."""

    def __init__(self, program: Program | str, relation: str | None, options: dict[str, Any]) -> None:
        if option := next((name for name in ("id", "keep") if name in options), None):
            raise UsageError(f"{option}= has no use here, since each list stays in the row of its text")
        self._program = with_shared_tables(as_program(program), options.pop("tables", None))
        self._relation = choose_relation(self._program, relation, options)
        self._options: dict[str, Any] = options | {"outputs": [self._relation]}
        self.inputs = open_inputs(self._program, self._relation)
        text = options.get("text", "text")
        trial = pa.table(dict.fromkeys([text, *self.inputs], pa.nulls(0)))
        self.type: pa.DataType = self(trial).type  # which also shows a wrong option at once

    def __call__(self, documents: pa.Table) -> pa.ChunkedArray:
        """For each row of a text and its annotation columns, a list of structs."""
        if "doc_id" in documents.column_names:  # errors go by position
            documents = documents.drop_columns("doc_id")
        try:
            result = self._program.run(documents, **self._options)
        except DocumentError as error:
            rest = str(error).removeprefix(f"document {error.doc_id!r} ")
            text = self._excerpt(documents, error.doc_id)
            raise DocumentError(f"the document {text!r} {rest}", None) from error.__cause__
        except InputError as error:
            if " of document " in str(error):
                error.add_note("Documents are numbered from 0 in each batch.")
            raise
        if (errors := result.errors).num_rows:
            texts = [self._excerpt(documents, place) for place in errors["doc_id"].to_pylist()]
            warn_of_skipped(errors.set_column(0, "doc_id", [texts]))
        return result.to_arrow(nested=True).column(1)

    def _excerpt(self, documents: pa.Table, place: int) -> str:
        (batch,) = open_documents(documents.slice(place, 1), text=self._options.get("text"), wanted=self.inputs)
        text: str = batch.texts[0].as_buffer().to_pybytes()[: 4 * _EXCERPT + 1].decode(errors="replace")
        return text[:_EXCERPT] + "..." * (len(text) > _EXCERPT)


def with_shared_tables(program: Program, tables: Any) -> Program:
    """The tables are indexed once, and not for each batch. They can't name documents, which have no ids here."""
    program = program if tables is None else program.with_tables(tables)
    if name := next((name for name, table in program._tables.items() if table.per_document), None):
        raise UsageError(
            f"table {name} has rows for single documents, which have no ids here; "
            f"join it to the texts as an annotation column {name}, with a list of structs for each"
        )
    return program
