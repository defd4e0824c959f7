"""One thread's means to run a kernel: a context with its sinks and tables, used for batch after batch."""

from __future__ import annotations

import ctypes
import threading
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from ..analysis.model import Checked, Origin, Relation
from ..native.context import ACCEPTED, FINISHED, address_of_data
from ..native.language import CHECKED, Bytes, Struct, Words
from ..native.workspace import FOREVER, address_of_routine, entry_point, fenced
from ..routines.batch import NO_RULE, SEALING, Feed, Job, finish_batch, resume_batch, start_batch
from ..routines.columns import Delivery, write_columns
from ..routines.folding import LEAST_CHOICE, unfold_long_texts
from ..routines.layout import INT, SPAN, STRING, Rows
from ..routines.sinks import Sink, Store
from .failures import Failure
from .options import Limits
from .output import TARGET_WORDS, Buffer, Output, address_of_words, carried_sizes, kinds_of, repeated
from .records import Records

if TYPE_CHECKING:
    from ..emit.kernel import Kernel
    from .documents import Batch
    from .tables import Cells

_NO_TEXT = b"\0"  # an array of empty strings may have no data, but the address 0 means null


def let_signals_in() -> None:
    """Python runs its signal handlers when a function starts, and only on the main thread."""


class Worker:
    def __init__(self, kernel: Kernel, checked: Checked, outputs: Sequence[str], per_document: frozenset[str]) -> None:
        self._kernel, self._workspace = kernel, kernel.compiled.workspace()
        self._outputs = [checked.relations[name] for name in outputs]
        self._records = records = Records()
        self.ctx = ctx = self._workspace.ctx
        self._server = None
        if kernel.services:
            from .services import Server

            self._server = Server(ctx, kernel.services)
        self._tables = {name: records.rows(Rows, _kinds(checked.relations[name])) for name in kernel.inputs}
        self._kinds = [_kinds(relation) for relation in self._outputs]
        self._sinks = [_new_sink(records, kinds) for kinds in self._kinds]
        self._stopping = _new_sink(records, self._kinds[0])
        self._stopping.stops = 1
        self._all_sinks, self._first_row_only = records.addresses(self._sinks), records.addresses([self._stopping])
        ctx.sinks, ctx.tables = self._all_sinks, records.addresses(list(self._tables.values()))

        fed = [name for name in kernel.inputs if name in per_document]
        self._feeds = dict(zip(fed, records.structs(Feed, len(fed)), strict=True))
        for name, feed in self._feeds.items():
            feed.rows = self._tables[name]
        self._job = job = records.struct(Job)
        job.evaluate, job.sink_count = kernel.compiled.addresses["evaluate"], len(self._sinks)
        job.feeds, job.feed_count = self._feeds[fed[0]].address if fed else 0, len(fed)
        self._delivery = records.struct(Delivery)
        self._delivery.job = job
        self._targets = records.cells(TARGET_WORDS * (max(map(len, self._kinds)) + 2))
        self._delivery.targets = ctypes.addressof(self._targets)
        self._bounds = records.cells(2)

    def prepare(self, limits: Limits, shared: int, tables: Mapping[str, Cells]) -> None:
        """Take on a run's settings. `tables` are those that all documents share."""
        ctx = self.ctx
        ctx.timeout, ctx.max_memory, ctx.shared = limits.nanoseconds, limits.memory, Words(shared)
        ctx.cancelled = 0
        ctx.poll = id(let_signals_in) if threading.current_thread() is threading.main_thread() else 0
        for name, cells in tables.items():
            rows = self._tables[name]
            rows.start = address_of_data(cells.rows)
            rows.top = rows.end = rows.start + len(cells.rows) * rows.width

    def set_up(self) -> Failure | None:
        """Fill `ctx.shared`. What it then points at lies in this worker's arena."""
        self._workspace.load(b"")
        self.ctx.rule = NO_RULE
        return self._attempt(self._kernel.compiled.addresses["set_up"], 0)

    def accepts(self, text: bytes) -> bool | Failure:
        """Whether the first output has a row. The kernel must have no other output."""
        job = self._job
        _owner, job.data = fenced(text) if CHECKED else (text, address_of_data(text))
        self._bounds[1] = len(text)
        job.offsets, job.wide, job.count = ctypes.addressof(self._bounds), 1, 1
        job.validity, job.weights, job.is_ascii = Bytes(0), Words(0), 0
        self.ctx.sinks = self._first_row_only
        failure = self._attempt(address_of_routine(start_batch), job.address)
        return False if failure is None else failure.args[0] == ACCEPTED or failure

    def evaluate(
        self, batch: Batch, tables: Mapping[str, Cells], prefixes: bool, budget: int
    ) -> Iterator[tuple[int, Failure]]:
        """Run the kernel on each document, pausing at those that fail. `tables` hold the batch's own rows.

        It ends early once the rows take `budget` bytes; `evaluated` tells how far it came.
        """
        job, texts = self._job, batch.texts
        job.budget, job.is_ascii = budget, batch.is_ascii
        validity, offsets, data = texts.buffers()
        job.wide = wide = isinstance(texts, pa.LargeStringArray)
        job.data = data.address or address_of_data(_NO_TEXT)
        job.offsets, job.count = offsets.address + texts.offset * (8 if wide else 4), len(texts)
        job.validity, job.first_bit = Bytes(validity.address if texts.null_count else 0), texts.offset
        weights = carried_sizes(batch) if batch.kept else None
        job.weights = Words(0 if weights is None else address_of_data(weights))
        for name, feed in self._feeds.items():
            feed.base, feed.bounds = address_of_data(tables[name].rows), Words(address_of_data(tables[name].bounds))
        for sink in self._sinks:
            sink.prefixes = prefixes
        self.ctx.sinks = self._all_sinks
        step = start_batch
        while failure := self._attempt(address_of_routine(step), job.address):
            yield job.current, failure
            step = resume_batch

    @property
    def evaluated(self) -> int:
        return self._job.count

    @property
    def steps(self) -> int:
        """The fuel that it has spent so far. Tests compare this measure of work, which no other process disturbs."""
        return self.ctx.issued - self.ctx.fuel

    def deliver(self, outputs: Sequence[Output], batch: Batch, offsets: str) -> list[tuple[pa.RecordBatch, pa.Array]]:
        """The rows of the batch just evaluated, and for each its document, as `_Part.documents` has it."""
        out = self._delivery
        out.count_letters, out.ranks = offsets == "chars", Words(0)
        self.ctx.timeout = self.ctx.max_memory = FOREVER  # the documents have paid for this
        return [
            self._deliver(output, sink, kinds, batch) if sink.count else output.nothing
            for output, sink, kinds in zip(outputs, self._sinks, self._kinds, strict=True)
        ]

    def _deliver(self, output: Output, sink: Sink, kinds: bytes, batch: Batch) -> tuple[pa.RecordBatch, pa.Array]:
        first = stop = 0
        if len(kinds) >= LEAST_CHOICE and sink.store != sink:
            self._finish_rows(unfold_long_texts, sink)
            if sink.store != sink:
                first, stop = sink.choice_first, sink.choice_stop
                kinds = kinds[:first] + bytes([INT, SPAN]) + kinds[stop:]
        out, is_numbered = self._delivery, isinstance(batch.ids, range)
        ids = 0 if is_numbered else address_of_words(batch.ids)
        writes_ids, needs_owners = is_numbered or bool(ids), not is_numbered or bool(batch.kept)
        leading = writes_ids + needs_owners
        buffer = Buffer(sink.count, leading, kinds, stop - first, sink.text_size, bool(sink.prefixes))
        out.sink, out.stride, out.bitmap_size = sink, buffer.stride, buffer.bitmap_size
        out.memory, out.taken = (start := buffer.memory.address), leading * buffer.stride
        out.ids, out.first_id, out.row_ids = Words(ids), batch.first_row, Words(start if writes_ids else 0)
        out.owners = Words(start + (leading - 1) * buffer.stride if needs_owners else 0)
        self._finish_rows(write_columns, out)

        targets = self._targets[: TARGET_WORDS * len(kinds)]
        if stop:
            members = self._targets[len(targets) : len(targets) + TARGET_WORDS * (stop - first)]
            targets[TARGET_WORDS * first : TARGET_WORDS * (first + 2)] = members
        owners = buffer.words(leading - 1) if needs_owners else None
        row_ids = buffer.words(0) if writes_ids else repeated(batch.ids, owners)
        rows = output.wrap(buffer, targets, [row_ids, *[repeated(column, owners) for column in batch.kept]])
        return rows, row_ids if is_numbered else owners

    def _finish_rows(self, routine: Any, record: Struct) -> None:
        if self._attempt(address_of_routine(routine), record.address):
            raise MemoryError  # or the run was cancelled, and then nobody reads this

    def finish(self) -> None:
        entry_point(finish_batch)(self.ctx.address, self._job.address)
        if self._server:
            self._server.forget()

    def running(self) -> str:
        """Where the last failure came, as the words that follow "failed"."""
        rule = self.ctx.rule
        if rule == NO_RULE:
            return ""
        if rule > NO_RULE:
            return f" in the rule at {_shown(self._kernel.origins[rule])}"
        relation = self._outputs[SEALING - rule]
        source = f", from the rule at {_shown(relation.rules[0].origin)}" if len(relation.rules) == 1 else ""
        return f" on the rows of {relation.name}{source}"

    def _attempt(self, function: int, argument: int) -> Failure | None:
        try:
            status = self._workspace.run(function, argument)
        except Failure as failure:
            return failure
        return None if status == FINISHED else Failure(status)


def _new_sink(records: Records, kinds: bytes) -> Sink:
    sink, spans = records.rows(Sink, kinds), kinds.count(SPAN)
    sink.store, sink.has_strings = sink, STRING in kinds
    sink.only_texts = 0 < spans + kinds.count(STRING) == len(kinds)
    sink.row_cost = 16 + 16 * len(kinds) + 8 * spans
    sink.text_sizes = Words(ctypes.addressof(records.cells(len(kinds))))
    if spans >= LEAST_CHOICE:
        sink.narrow = records.struct(Store)
        sink.narrow.kinds = Bytes(ctypes.addressof(records.cells(len(kinds) // 8 + 1)))
        sink.narrow.text_sizes = Words(ctypes.addressof(records.cells(len(kinds))))
    return sink


def _kinds(relation: Relation) -> bytes:
    return kinds_of(column.type for column in relation.columns)


def _shown(origin: Origin) -> str:
    return f"{origin}, `{origin.text if len(origin.text) <= 120 else origin.text[:117] + '...'}`"
