"""Runs on one short text, as a service makes them.

For a sentence, cutting batches and filling structs from Python would take many times as long as the rules do. So one
native call does it all, and its bytes become Arrow arrays when the result is first read.
"""

from __future__ import annotations

import ctypes
import functools
import threading
from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from ..native.context import RAISED
from ..native.language import CHECKED, sizeof
from ..native.workspace import address_of_routine, fenced
from ..result import Result, _Part
from ..routines.short_runs import ROOM, UNWRITTEN, ShortRun, Written, run_short
from .documents import Batch, open_documents
from .engine import Engine, Shared
from .executor import document_error
from .failures import Failure
from .input_arrays import from_texts
from .messages import MessageReader
from .options import DEFAULT_LIMITS, Limits
from .output import TARGET_WORDS
from .tables import Cells
from .worker import Worker, let_signals_in

LONGEST_TEXT = 1 << 14  # code points

_WRITTEN_WORDS = sizeof(Written) // 8
_ONE_ID = range(1)
_WORD = ctypes.c_int64


class ShortRuns:
    """For an engine that reads only shared tables, and options that are the defaults but for the limits."""

    def __init__(self, engine: Engine, shared: Shared, tables: Mapping[str, Cells]) -> None:
        self._engine, self._shared, self._tables = engine, shared, tables
        self._outputs, self.no_errors = engine.shapes(open_documents(""), False)
        self._spans = {output.name: output.spans for output in self._outputs}
        types = [[column.type for column in engine.checked.relations[name].columns] for name in engine.outputs]
        self._readers = [MessageReader(output.schema, its) for output, its in zip(self._outputs, types, strict=True)]
        self._header_words = [_WRITTEN_WORDS + TARGET_WORDS * len(its) for its in types]
        self._idle: list[_ShortWorker] = []

    def run(self, text: str, limits: Limits) -> Result:
        try:
            worker = self._idle.pop()
        except IndexError:
            worker = _ShortWorker(self._engine, self._shared, self._tables, 8 * sum(self._header_words))
        data, written = text.encode("utf-8", "surrogatepass"), None
        try:
            written = worker.run(data, limits)
            part = _WrittenPart(self, text, written) if written else self._delivered(worker, text)
            return Result([part], self._spans, "chars")
        except Failure as failure:
            raise document_error(0, failure, worker, limits) from failure.__cause__
        finally:
            if not written:
                worker.finish()
            self._idle.append(worker)

    def unpack(self, written: bytes) -> dict[str, pa.RecordBatch]:
        words, start, rows = memoryview(written).cast("q"), 0, {}
        for output, reader, size in zip(self._outputs, self._readers, self._header_words, strict=True):
            count, ids_at, *targets = words[start : start + size].tolist()
            rows[output.name] = reader.read(written, count, ids_at, targets) if count else output.nothing[0]
            start += size
        return rows

    def _delivered(self, worker: Worker, text: str) -> _Part:
        batch = Batch(from_texts([text], "docs"), 0, _ONE_ID, [])
        delivered = zip(*worker.deliver(self._outputs, batch, "chars"), strict=True)
        rows, documents = (dict(zip(self._spans, it, strict=True)) for it in delivered)
        return _Part(_ONE_ID, batch.texts, rows, documents, self.no_errors)


class _ShortWorker(Worker):
    def __init__(self, engine: Engine, shared: Shared, tables: Mapping[str, Cells], header_size: int) -> None:
        super().__init__(engine.kernel, engine.checked, engine.outputs, engine.per_document)
        self.prepare(DEFAULT_LIMITS, shared.address, tables)
        run, room = self._records.struct(ShortRun), self._records.cells(ROOM // 8)
        run.job, run.memory = self._job, ctypes.addressof(room)
        run.header_size = header_size
        self._room = memoryview(room).cast("B")
        prototype = ctypes.CFUNCTYPE(_WORD, _WORD, _WORD, ctypes.c_char_p, *[_WORD] * 4)
        self._run = functools.partial(prototype(address_of_routine(run_short)), self.ctx.address, run.address)

    def run(self, text: bytes, limits: Limits) -> bytes | None:
        """The packed rows, or None if they weren't packed; the caller must then call `deliver` and `finish`."""
        data: Any = text
        if CHECKED:
            self._fence, address = fenced(text)
            data = ctypes.c_char_p(address)
        poll = id(let_signals_in) if threading.get_ident() == threading.main_thread().ident else 0
        size = self._run(data, len(text), limits.nanoseconds, limits.memory, poll)
        if size < 0:
            if size == -RAISED:
                self._workspace.raise_again()
            raise Failure(-size)
        if size == UNWRITTEN:
            return None
        if self._server:
            self._server.forget()
        return self._room[:size].tobytes()


class _WrittenPart(_Part):
    """Its Arrow arrays are made on first need."""

    def __init__(self, runs: ShortRuns, text: str, written: bytes) -> None:
        vars(self).update(ids=_ONE_ID, errors=runs.no_errors, _runs=runs, _text=text, _written=written)

    def __getattr__(self, name: str) -> Any:
        own = vars(self)
        if name == "rows":
            own[name] = own["_runs"].unpack(own["_written"])
        elif name == "documents":
            own[name] = {relation: rows.column(0) for relation, rows in self.rows.items()}
        elif name == "texts":
            own[name] = from_texts([own["_text"]], "docs")
        else:
            raise AttributeError(name)
        return own[name]

    def __reduce__(self) -> tuple[Any, ...]:
        return _Part, (self.ids, self.texts, self.rows, self.documents, self.errors)
