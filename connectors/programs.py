"""What the dataframe connectors share: each gives one table, and has no other place for skipped documents."""

from collections.abc import Iterable
from typing import Any

import pyarrow as pa

import fcspan
from fcspan.analysis.model import Relation
from fcspan.wording import counted

from .problems import UsageError, warn


def as_program(program: fcspan.Program | str) -> fcspan.Program:
    if isinstance(program, str):
        return fcspan.compile(program)
    if not isinstance(program, fcspan.Program):
        raise UsageError(f"give a Program, or rules as a str, not {type(program).__name__}")
    return program


def choose_relation(program: fcspan.Program, relation: str | None, options: dict[str, Any]) -> str:
    """The relation named, else the only output. `outputs` is taken out of the options."""
    outputs = options.pop("outputs", None) or program.outputs
    names = [relation] if relation else [outputs] if isinstance(outputs, str) else list(outputs)
    if len(names) != 1:
        raise UsageError(f"the outputs are {', '.join(names)}; choose one, as in relation={names[0]!r}")
    return names[0]


def open_inputs(program: fcspan.Program, relation: str, tables: Iterable[str] | None = None) -> dict[str, Relation]:
    """The input relations that a relation depends on and no table gives, so that annotation columns must."""
    return {name: it for name, it in program._needs((relation,)).items() if name not in (tables or ())}


def warn_of_skipped(errors: pa.Table) -> None:
    if errors.num_rows:
        ids = ", ".join(map(repr, errors.column("doc_id")[:20].to_pylist())) + ", ..." * (errors.num_rows > 20)
        warn(f"skipped {counted(errors.num_rows, 'document')} ({ids}); the first {errors.column('error')[0].as_py()}")
