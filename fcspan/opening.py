"""Checks the arguments of a run, and finds each input relation's rows: in a table, a column, or the program."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .analysis.model import Checked, Relation
from .compilations import Compilations, reachable
from .runtime.bound_tables import BoundTables
from .runtime.documents import open_documents
from .runtime.opened import Opened
from .runtime.options import check_options, check_outputs
from .runtime.tables import Annotations, open_tables


def open_run(
    compiled: Compilations,
    bound: BoundTables,
    *,
    docs: Any,
    text: Any,
    id: Any,
    keep: Any,
    tables: Any,
    outputs: Any,
    batch_size: Any,
    **others: Any,
) -> Opened:
    """The keywords are those of `Program.run`. A table given here takes the place of a bound one."""
    options = check_options(**others)
    outputs = None if outputs is None else check_outputs(outputs)
    checked = compiled.checked_for(outputs)
    given = set(tables if isinstance(tables, Mapping) else ())
    if unused := given & (declared_inputs(checked).keys() - checked.inputs.keys()):
        tables = {name: table for name, table in tables.items() if name not in unused}
    wanted = {name: it for name, it in needed_inputs(compiled, bound, outputs).items() if name not in given}
    declared = {name: it for name, it in checked.inputs.items() if name in given or name in wanted}
    documents = open_documents(
        docs, text=text, id=id, keep=keep, wanted=wanted, batch_size=batch_size, threads=options.threads
    )
    annotated = {
        name: Annotations(declared.pop(name), of, "chars" if name in documents.in_code_points else options.offsets)
        for name, of in documents.annotations.items()
    }
    opened = open_tables(declared, tables, offsets=options.offsets, id_type=documents.id_type)
    for name in bound.keys() & checked.inputs.keys() - given:
        opened[name] = bound[name].for_run(options.offsets, documents.id_type)
    per_document = [*annotated, *(name for name, table in opened.items() if table.per_document)]
    checked = compiled.with_regexes(checked, opened | annotated)
    return Opened(checked, frozenset(per_document), documents, opened | annotated, options)


def needed_inputs(compiled: Compilations, bound: BoundTables, outputs: tuple[str, ...] | None) -> dict[str, Relation]:
    """The input relations that a run must supply, if it asks for these outputs or for the program's own."""
    checked = compiled.checked_for(outputs)
    needed = reachable(checked) if outputs and checked.inputs else checked.inputs
    return {name: it for name, it in checked.inputs.items() if name in needed and name not in bound}


def declared_inputs(checked: Checked) -> dict[str, Relation]:
    """All input relations, even those of the library that no rule uses.

    `output` may rename an input's columns, but these have the columns of `input`, as its table does.
    """
    return {name: checked.inputs.get(name, it) for name, it in checked.relations.items() if it.is_input}
