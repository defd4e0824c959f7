"""One run of an engine over documents: batches in, parts of a result out."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Generator, Iterable, Iterator, Mapping
from contextlib import closing

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..errors import DocumentError, InputError
from ..native.language import CHECKED
from ..native.workspace import FOREVER, fenced
from ..result import Result, _Part
from .bound_tables import BoundTables
from .documents import Batch, Documents, id_array
from .engine import Engine, Shared
from .failures import Failure
from .input_arrays import offsets_of, presence_of
from .options import Limits, Options
from .output import error_rows
from .tables import Annotations, Table
from .threads import map_in_order
from .unreadable import cause_of
from .worker import Worker

TEXTS_KEPT = 32 << 20  # bytes of documents that a result holds on to, for its highlighted view
STREAMED_ROWS = 256 << 20  # bytes of rows after which a stream cuts a batch short
_ADVICE = 'To go on past such documents, use on_error="skip" (--on-error skip).'


class Run:
    def __init__(
        self,
        engine: Engine,
        documents: Documents,
        tables: Mapping[str, Table | Annotations],
        options: Options,
        bound: BoundTables | None = None,
    ) -> None:
        self._engine, self._documents, self._options = engine, documents, options
        self._set_up = functools.partial(bound.set_up, engine) if bound else engine.set_up
        self._outputs, self._no_errors = engine.shapes(documents, options.prefixes)
        read = {name: tables[name] for name in engine.kernel.inputs}
        self._shared_tables = {
            name: table.shared() for name, table in read.items() if isinstance(table, Table) and not table.per_document
        }
        self._own_tables = {name: table for name, table in read.items() if name not in self._shared_tables}
        self._busy: set[Worker] = set()
        self._cancelled = False

    def collect(self) -> Result:
        parts: list[_Part] = []
        kept = 0
        with closing(self._parts(streaming=False)) as produced:
            for part in produced:
                if parts and kept < TEXTS_KEPT:
                    kept += _text_size(parts[-1].texts)
                parts.append(part if kept < TEXTS_KEPT else dataclasses.replace(part, texts=None))
        return self._result(parts)

    def stream(self) -> Iterator[Result]:
        with closing(self._parts(streaming=True)) as produced:
            for part in produced:
                yield self._result([part])

    def _result(self, parts: list[_Part]) -> Result:
        return Result(parts, {output.name: output.spans for output in self._outputs}, self._options.offsets)

    def _parts(self, streaming: bool) -> Generator[_Part]:
        """The results of each batch."""
        shared = self._set_up(self._shared_tables, self._options.limits)
        process = functools.partial(self._process, shared=shared, budget=STREAMED_ROWS if streaming else FOREVER)
        progress, documents_done, bytes_done = self._options.progress, 0, 0
        batches, threads = iter(self._documents), self._options.threads
        with closing(map_in_order(process, batches, threads, self._cancel, caller_works=not streaming)) as outcomes:
            for part, rest in outcomes:
                while True:
                    if progress:
                        documents_done, bytes_done = documents_done + len(part.ids), bytes_done + _text_size(part.texts)
                        progress(documents_done, bytes_done)
                    yield part
                    if rest is None:
                        break
                    part, rest = process(rest)

    def _cancel(self) -> None:
        self._cancelled = True
        for worker in list(self._busy):
            worker.ctx.cancelled = 1

    def _process(self, batch: Batch, shared: Shared, budget: int) -> tuple[_Part, Batch | None]:
        """The batch's results, and the documents that are left if their rows outgrew the budget."""
        if not len(batch.texts):
            return self._part(batch, [output.nothing for output in self._outputs], {}), None
        worker = self._engine.hire()
        try:
            worker.prepare(self._options.limits, shared.address, self._shared_tables)
            self._busy.add(worker)
            if self._cancelled:
                raise DocumentError("the run was stopped")
            placed = dataclasses.replace(batch, texts=_fenced(batch.texts)) if CHECKED else batch
            tables = {name: table.for_batch(placed) for name, table in self._own_tables.items()}
            errors = {
                index: self._judge(failure, worker, id_array(batch.ids[index : index + 1])[0], batch.texts[index])
                for index, failure in worker.evaluate(placed, tables, self._options.prefixes, budget)
            }
            delivered, done = worker.deliver(self._outputs, placed, self._options.offsets), worker.evaluated
        finally:
            self._busy.discard(worker)
            if not self._cancelled:  # Once another run has the worker, a late `_cancel` would stop that run.
                self._engine.dismiss(worker)
        if done == len(batch.texts):
            return self._part(batch, delivered, errors), None
        return self._part(_cut(batch, 0, done), delivered, errors), _cut(batch, done, len(batch.texts))

    def _judge(self, failure: Failure, worker: Worker, doc_id: pa.Scalar, text: pa.Scalar) -> str:
        """What to list for a failed document, unless it ends the run."""
        unread = cause_of(text)
        if self._options.skip and not self._cancelled:
            return f"failed to be read: {unread}" if unread else _failed(failure, worker, self._options.limits)
        if unread:
            raise InputError(f"{unread}\n{_ADVICE}")
        raise document_error(doc_id.as_py(), failure, worker, self._options.limits) from failure.__cause__

    def _part(self, batch: Batch, delivered: list[tuple[pa.RecordBatch, pa.Array]], errors: dict[int, str]) -> _Part:
        named = list(zip(self._engine.outputs, delivered, strict=True))
        return _Part(
            ids=batch.ids,
            texts=batch.texts,
            rows={name: rows for name, (rows, _) in named},
            documents={name: owners for name, (_, owners) in named},
            errors=error_rows(id_array(batch.ids), errors) if errors else self._no_errors,
            kept=batch.kept,
            present=_present(batch.texts, errors) if errors or batch.texts.null_count else None,
        )


def document_error(doc_id: object, failure: Failure, worker: Worker, limits: Limits) -> DocumentError:
    return DocumentError(f"document {doc_id!r} {_failed(failure, worker, limits)}\n{_ADVICE}", doc_id)


def _failed(failure: Failure, worker: Worker, limits: Limits) -> str:
    return f"failed{worker.running()}: {failure.explain(limits)}"


def _cut(batch: Batch, start: int, stop: int) -> Batch:
    kept = [column[start:stop] for column in batch.kept]
    annotations = {name: column[start:stop] for name, column in batch.annotations.items()}
    return Batch(
        batch.texts[start:stop], batch.first_row + start, batch.ids[start:stop], kept, batch.is_ascii, annotations
    )


def _present(texts: pa.Array, failed: Iterable[int]) -> NDArray[np.bool_]:
    present = presence_of(texts)
    present[list(failed)] = False
    return present


def _text_size(texts: pa.Array) -> int:
    offsets = offsets_of(texts)
    return int(offsets[-1] - offsets[0])


def _fenced(texts: pa.Array) -> pa.Array:
    """A copy whose text ends at a guard page."""
    (validity, offsets, data), start, size = texts.buffers(), int(offsets_of(texts)[0]), _text_size(texts)
    mapping, address = fenced(data.slice(start, size))
    copy = pa.foreign_buffer(address - start, start + size, mapping)
    return pa.Array.from_buffers(texts.type, len(texts), [validity, offsets, copy], offset=texts.offset)
