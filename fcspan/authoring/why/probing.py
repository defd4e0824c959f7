"""Asks the engine for the assignments that satisfy some of a rule's atoms, on one document.

    the atoms `x = c y c, Pal(y)`, given x, wanted y   become   Probe#(n, y) <- Seeds#(n, x), x = c y c, Pal(y).

Each probe is compiled once. Its seeds go in as a table, so it serves any values, and many at a time. Its rows are read
where the kernel left them, which copies no text of the document and lets it stop after a few.
"""

from __future__ import annotations

import ctypes
import struct
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ...analysis.model import DOC, Atom, Builtin, Call, Checked, Column, Relation, Rule, Type, Var
from ...errors import DocumentError, InputError
from ...graphs import components
from ...native.context import ACCEPTED, address_of_data
from ...rewrite.editing import callees, copying_rule
from ...routines.batch import NO_RULE
from ...routines.sinks import Sink
from ...runtime import dates
from ...runtime.documents import Batch
from ...runtime.engine import HASTY, Engine, Shared
from ...runtime.opened import Opened
from ...runtime.options import Limits
from ...runtime.tables import Cells, Table
from ...runtime.worker import Worker
from .clauses import with_body
from .expansions import with_hidden_variables
from .values import Assignment, Document, Place, Row, Text, Value

_PROBE, _SEEDS, _SEED = "Probe#", "Seeds#", Var("seed#", Type.INT)
CANDIDATES = 200_000  # assignments among which the nearest is chosen
_REGIONS, REGION = "Regions#", Var("region#", Type.SPAN)
_WORD, _REAL = struct.Struct("q"), struct.Struct("d")


class Extra(NamedTuple):
    """What a probe has beyond the program: relations that it adds or replaces, and rows for its own tables."""

    relations: tuple[Relation, ...] = ()
    rows: Mapping[str, Sequence[Row]] = {}


class Answers(NamedTuple):
    assignments: list[list[Assignment]]  # for each seed; they include it
    total: int
    complete: bool  # or it stopped at the limit


def table(key: str, types: Iterable[Type]) -> Relation:
    columns = tuple(Column(f"c{place}", of, outside=of is Type.STRING) for place, of in enumerate(types))
    return Relation(key, key, columns, (), is_input=True)


def near(spans: Sequence[Var], regions: Sequence[Place]) -> tuple[list[Atom], Extra]:
    """Atoms which say that the spans overlap one of the regions, and the table that they read."""
    if not spans:
        return [], Extra()
    atoms: list[Atom] = [Call(_REGIONS, (REGION,)), *(Builtin("overlaps", (span, REGION)) for span in spans)]
    return atoms, Extra((table(_REGIONS, [Type.SPAN]),), {_REGIONS: [(it,) for it in regions]})


class Prober:
    def __init__(self, opened: Opened, without: frozenset[str]) -> None:
        self.checked = replace(opened.checked, relations=with_hidden_variables(opened.checked.relations))
        self._opened, self._without = opened, without | HASTY
        self._batch, self.document = _only_document(opened)
        self._base = address_of_data(self.document.data)
        self._probes: dict[object, _Probe] = {}
        self._cells: dict[str, Cells] = {}

    @property
    def compiled(self) -> int:
        """The number of probes so far, which is most of what an explanation costs."""
        return len(self._probes)

    def ask(
        self,
        rule: Rule,
        atoms: Sequence[Atom],
        seeds: Sequence[Assignment],
        wanted: Iterable[Var],
        limit: int | None,
        extra: Extra | None = None,
        nearest: Var | Place | None = None,
    ) -> Answers:
        """The assignments that extend the seeds and satisfy the atoms, or the first `limit` of them.

        The seeds must have the same variables, and nulls in the same ones. With `nearest`, only the one assignment is
        given whose spans lie closest to that span. A limit of the run, or a Python function, may raise `DocumentError`.
        """
        extra = extra or Extra()
        given = tuple(var for var, value in seeds[0].items() if value is not None)
        nulls = (Builtin("missing", (var,)) for var, value in seeds[0].items() if value is None)
        columns = tuple(var for var in dict.fromkeys(wanted) if var not in seeds[0] and var != DOC)
        probe = self._probe(rule, (*atoms, *nulls), given, columns, extra.relations)
        rows = {_SEEDS: [(number, *(seed[var] for var in given)) for number, seed in enumerate(seeds)], **extra.rows}
        tables = {
            name: self._encoded(rows[name], probe.engine.checked.relations[name]) if name in rows else self._table(name)
            for name in probe.engine.kernel.inputs
        }
        worker = probe.worker(tables, self._opened.options.limits)
        try:
            words, complete = worker.sample(self.document, limit, self._opened.options.limits)
            count = len(words)
            if nearest is not None and count:
                words = words[[self._nearest(words, columns, nearest)]]
            found: list[list[Assignment]] = [[] for _ in seeds]
            types = [var.type for var in columns]
            decoded = ((it[0], tuple(map(self._decoded, types, it[2::2], it[3::2]))) for it in words.tolist())
            for number, row in dict.fromkeys(decoded):
                found[number].append(seeds[number] | dict(zip(columns, row, strict=True)))
        finally:
            worker.finish()
        return Answers(found, count, complete)

    def some(
        self,
        rule: Rule,
        atoms: Sequence[Atom],
        seeds: Sequence[Assignment],
        wanted: Sequence[Var],
        most: int,
        extra: Extra | None = None,
    ) -> list[tuple[list[Assignment], bool]]:
        """For each seed: up to `most` assignments, at least one if it has any, and whether they are all."""
        by_nulls: dict[tuple[bool, ...], list[int]] = {}
        for place, seed in enumerate(seeds):
            by_nulls.setdefault(tuple(it is None for it in seed.values()), []).append(place)
        found: list[tuple[list[Assignment], bool]] = [([], True)] * len(seeds)
        for pending in by_nulls.values():
            while pending:
                limit = most + min(most, 4) * len(pending)
                answers = self.ask(rule, atoms, [seeds[it] for it in pending], wanted, limit, extra)
                for place, own in zip(pending, answers.assignments, strict=True):
                    found[place] = own[:most], answers.complete and len(own) <= most
                pending = [] if answers.complete else [it for it in pending if not found[it][0]]
        return found

    def rows_of(self, key: str, given: Mapping[int, Value], limit: int | None) -> list[Row]:
        """The rows of a relation that have these values in these columns."""
        relation = self.checked.relations[key]
        rule = copying_rule(relation)
        head = [term for term in rule.head if isinstance(term, Var)]
        seed = {head[place]: value for place, value in given.items()}
        found = self.ask(rule, rule.body, [seed], head, limit).assignments[0]
        return [tuple(values[var] for var in head) for values in found]

    def _probe(
        self, rule: Rule, atoms: tuple[Atom, ...], given: tuple[Var, ...], wanted: tuple[Var, ...], extra: Any
    ) -> _Probe:
        identity = rule, atoms, given, wanted, extra
        if identity not in self._probes:
            relations = {**self.checked.relations, **{it.key: it for it in extra}}
            relations[_SEEDS] = table(_SEEDS, (var.type for var in (_SEED, *given)))
            asked = with_body(rule, (Call(_SEEDS, (_SEED, *given)), *atoms), relations)
            asked = replace(asked, head=(_SEED, *wanted), counted=())
            columns = tuple(
                Column(f"c{place}", var.type, ranging=var in asked.ranging, outside=var in asked.outside)
                for place, var in enumerate((_SEED, *wanted))
            )
            relations[_PROBE] = Relation(_PROBE, _PROBE, columns, (asked,))
            groups = components([_PROBE], lambda key: callees(relations[key]))
            needed = {key: relations[key] for group in groups for key in group}
            own = {key for key, it in needed.items() if it.is_input and key not in self._opened.tables}
            per_document = self._opened.per_document | own
            self._probes[identity] = _Probe(Engine(Checked(needed, (_PROBE,)), (_PROBE,), per_document, self._without))
        return self._probes[identity]

    def _table(self, name: str) -> Cells:
        if name not in self._cells:
            it = self._opened.tables[name]
            is_shared = isinstance(it, Table) and not it.per_document
            self._cells[name] = it.shared() if isinstance(it, Table) and is_shared else it.for_batch(self._batch)
        return self._cells[name]

    def _nearest(self, words: Any, columns: Sequence[Var], to: Var | Place) -> int:
        def ends(var: Var) -> Any:
            return words[:, 2 * columns.index(var) + 2 :][:, :2]

        target = ends(to) if isinstance(to, Var) else np.array(to) + self._base
        distance = np.zeros(len(words), np.int64)
        for var in columns:
            if var.type is Type.SPAN:
                distance += np.abs(ends(var) - target).sum(axis=1) * (ends(var)[:, 1] != 0)
        return int(distance.argmin())

    def _encoded(self, rows: Sequence[Row], relation: Relation) -> Cells:
        words = np.array([[word for value in row for word in self._words(value)] for row in rows], np.int64)
        return Cells(words.reshape(len(rows), 2 * len(relation.columns)), np.array([0, len(rows)]), [rows])

    def _words(self, value: Value) -> tuple[int, int]:
        match value:
            case Place():
                return self._base + value.start, self._base + value.end
            case Text():
                return (base := address_of_data(value.source)) + value.start, base + value.end
            case float():
                return _WORD.unpack(_REAL.pack(value))[0], 1
            case date():
                return dates.microseconds_of(value) if isinstance(value, datetime) else dates.days_of(value), 1
        return (0, 0) if value is None else (value, 1)

    def _decoded(self, of: Type, first: int, second: int) -> Value:
        if not second:
            return None
        if of is Type.SPAN:
            return Place(first - self._base, second - self._base)
        if of is Type.INT:
            return first
        if of is Type.FLOAT:
            return float(_REAL.unpack(_WORD.pack(first))[0])
        if of in (Type.DATE, Type.TIMESTAMP):
            return dates.date_of(first) if of is Type.DATE else dates.datetime_of(first)
        if self._base <= first and second <= self._base + len(self.document.data):
            return Text(self.document.data, first - self._base, second - self._base)
        return Text(ctypes.string_at(first, second - first))


class _Probe:
    """An engine that keeps its worker, and its indexes of the tables, from one question to the next."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self._shared: Shared | None = None
        self._worker = _Sampler(engine.kernel, engine.checked, engine.outputs, frozenset())

    def worker(self, tables: Mapping[str, Cells], limits: Limits) -> _Sampler:
        if self._shared is None:
            shared = {name: it for name, it in tables.items() if name not in self.engine.per_document}
            self._shared = self.engine.set_up(shared, limits)
        self._worker.prepare(limits, self._shared.address, tables)
        return self._worker


class _Sampler(Worker):
    def sample(self, document: Document, limit: int | None, limits: Limits) -> tuple[Any, bool]:
        """The words of the kernel's rows, which are valid until `finish`, and whether they are all of them."""
        ctx, sink = self.ctx, self._sinks[0] if limit is None else self._stopping
        self._workspace.load(b"")
        ctx.lo = ctx.batch_lo = address_of_data(document.data)
        ctx.hi = ctx.batch_hi = ctx.lo + len(document.data)
        ctx.ascii, ctx.rule = len(document.text) == len(document.data), NO_RULE
        ctx.sinks = self._all_sinks if limit is None else self._first_row_only
        sink.narrow = Sink(0)  # the rows must stay as they are written
        if limit is not None:  # a sink that stops does so when it runs out of room
            room = np.empty(limit * sink.width // 8, np.int64)
            sink.start = sink.top = address_of_data(room)
            sink.end = sink.start + room.nbytes
        failure = self._attempt(self._kernel.compiled.addresses["evaluate"], 0)
        ctx.sinks = self._all_sinks
        if failure and failure.args[0] != ACCEPTED:
            message = f"the document failed{self.running()}: {failure.explain(limits)}"
            raise DocumentError(message, 0) from failure.__cause__
        words = np.frombuffer(ctypes.string_at(sink.start, sink.top - sink.start), np.int64)
        return words.reshape(-1, sink.width // 8), not failure


def _only_document(opened: Opened) -> tuple[Batch, Document]:
    batches = iter(opened.documents)
    batch = next(batches)
    if len(batch.texts) != 1 or batch.texts.null_count or next(batches, None) is not None:
        raise InputError("why explains one document; pass its text, or a dict or a table with just that one")
    try:
        document = Document(batch.texts[0].as_buffer().to_pybytes())
    except UnicodeDecodeError:
        raise InputError("the text isn't valid UTF-8; decode it with errors='replace' first") from None
    # The spans of tables must point into the same bytes as those of the probes.
    buffers = [None, pa.py_buffer(np.array([0, len(document.data)], np.int64)), pa.py_buffer(document.data)]
    return replace(batch, texts=pa.Array.from_buffers(pa.large_string(), 1, buffers)), document
