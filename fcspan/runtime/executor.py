"""One run of an engine over documents: batches in, parts of a result out."""

from __future__ import annotations

import dataclasses
import functools
import itertools
from collections.abc import Generator, Iterator, Mapping
from contextlib import closing

import pyarrow as pa

from ..errors import DocumentError
from ..native.language import CHECKED
from ..native.workspace import fenced
from ..result import Result, _Part
from .documents import Batch, Documents
from .engine import Engine, Shared
from .input_arrays import offsets_of
from .options import Options
from .output import Output, error_rows, error_schema, no_rows
from .tables import Table
from .threads import map_in_order
from .worker import Worker

TEXTS_KEPT = 32 << 20  # bytes of documents that a result holds on to, for its highlighted view


class Run:
    def __init__(self, engine: Engine, documents: Documents, tables: Mapping[str, Table], options: Options) -> None:
        self._engine, self._documents, self._options = engine, documents, options
        self._outputs = [
            Output(engine.checked.relations[name], documents.id_type, documents.kept, options.prefixes)
            for name in engine.outputs
        ]
        self._no_errors = no_rows(error_schema(documents.id_type))
        read = {name: tables[name] for name in engine.kernel.inputs}
        self._own_tables = {name: table for name, table in read.items() if table.per_document}
        self._shared_tables = {name: table.shared() for name, table in read.items() if not table.per_document}
        self._busy: set[Worker] = set()
        self._cancelled = False

    def collect(self) -> Result:
        parts, kept = [], 0
        with closing(self._parts()) as produced:
            for part, size in produced:
                parts.append(part if kept < TEXTS_KEPT else dataclasses.replace(part, texts=None))
                kept += size
        return self._result(parts)

    def stream(self) -> Iterator[Result]:
        with closing(self._parts()) as produced:
            for part, _ in produced:
                yield self._result([part])

    def _result(self, parts: list[_Part]) -> Result:
        return Result(parts, {output.name: output.spans for output in self._outputs}, self._options.offsets)

    def _parts(self) -> Generator[tuple[_Part, int]]:
        """The results of each batch, with the bytes of its text."""
        progress, documents_done, bytes_done = self._options.progress, 0, 0
        with closing(self._processed()) as parts:
            for part in parts:
                size = _text_size(part.texts)
                documents_done, bytes_done = documents_done + len(part.ids), bytes_done + size
                if progress:
                    progress(documents_done, bytes_done)
                yield part, size

    def _processed(self) -> Generator[_Part]:
        shared = self._engine.set_up(self._shared_tables, self._options.limits)
        batches = iter(self._documents)
        if self._options.threads > 1:
            first = list(itertools.islice(batches, 1))
            try:
                first += itertools.islice(batches, 1)
            except Exception:
                yield self._process(first[0], shared)
                raise
            several, batches = len(first) > 1, itertools.chain(first, batches)
            if several:
                work = functools.partial(self._process, shared=shared)
                yield from map_in_order(work, batches, self._options.threads, self._cancel)
        for batch in batches:
            yield self._process(batch, shared)

    def _cancel(self) -> None:
        self._cancelled = True
        for worker in list(self._busy):
            worker.ctx.cancelled = 1

    def _process(self, batch: Batch, shared: Shared) -> _Part:
        worker = self._engine.hire()
        try:
            worker.prepare(self._options.limits, shared.address, self._shared_tables)
            self._busy.add(worker)
            if self._cancelled:
                raise DocumentError("the run was stopped")
            return self._evaluate(worker, batch)
        finally:
            self._busy.discard(worker)
            if not self._cancelled:  # else `_cancel` might yet reach it, in the service of another run
                self._engine.dismiss(worker)

    def _evaluate(self, worker: Worker, batch: Batch) -> _Part:
        options, texts, errors = self._options, batch.texts, {}
        if not len(texts):
            delivered = [output.nothing for output in self._outputs]
        else:
            if CHECKED:
                batch = dataclasses.replace(batch, texts=_fenced(texts))
            tables = {name: table.for_batch(batch) for name, table in self._own_tables.items()}
            for index, failure in worker.evaluate(batch, tables, options.prefixes):
                errors[index] = f"failed{worker.running()}: {failure.explain(options.limits)}"
                if not options.skip or self._cancelled:
                    doc_id = batch.ids[index].as_py()
                    advice = 'To go on past such documents, use on_error="skip" (--on-error skip).'
                    raise DocumentError(f"document {doc_id!r} {errors[index]}\n{advice}", doc_id) from failure.__cause__
            delivered = worker.deliver(self._outputs, batch, options.offsets)
        named = list(zip(self._engine.outputs, delivered, strict=True))
        return _Part(
            ids=batch.ids,
            texts=texts,
            rows={name: rows for name, (rows, _) in named},
            documents={name: owners for name, (_, owners) in named},
            errors=error_rows(batch.ids, errors) if errors else self._no_errors,
        )


def _text_size(texts: pa.Array) -> int:
    offsets = offsets_of(texts)
    return int(offsets[-1] - offsets[0])


def _fenced(texts: pa.Array) -> pa.Array:
    """A copy whose text ends at a guard page."""
    (validity, offsets, data), start, size = texts.buffers(), int(offsets_of(texts)[0]), _text_size(texts)
    mapping, address = fenced(data.slice(start, size))
    copy = pa.foreign_buffer(address - start, start + size, mapping)
    return pa.Array.from_buffers(texts.type, len(texts), [validity, offsets, copy], offset=texts.offset)
