"""A plan made ready to run: its kernel, built on first need, and the workers that wait between batches."""

from __future__ import annotations

import ctypes
import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from ..analysis.model import Checked, relations_used
from ..emit.kernel import Kernel, build_kernel
from ..errors import DocumentError, InputError
from ..graphs import components
from ..native.language import Words
from ..native.machine import LOCK
from ..plan.planner import plan_program
from .failures import Failure
from .options import DEFAULT_LIMITS, MAX_MEMORY, Limits
from .output import Output, error_schema, no_rows
from .worker import Worker

if TYPE_CHECKING:
    from .documents import Documents
    from .tables import Cells

HASTY = frozenset(["llvm"])  # among the passes to leave out, this asks for a hasty kernel
_PLAIN_IDS = {of.id for of in (pa.int64(), pa.string(), pa.large_string())}  # types without parameters
_LEFT_OUT = 1  # in a shared slot, it is no address, but makes the set-up pass over it


@dataclass(frozen=True)
class Shared:
    """What the kernel's set-up built for all threads."""

    address: int
    owned: tuple[Any, ...] = ()


class Engine:
    def __init__(
        self, checked: Checked, outputs: tuple[str, ...], per_document: frozenset[str], without: frozenset[str]
    ) -> None:
        self.checked, self.outputs, self.per_document = checked, outputs, per_document
        self.plan = plan_program(checked, outputs, per_document, without)
        self._kernel: Kernel | None = None
        self._hasty = HASTY <= without
        self._shared: Shared | None = None
        self._idle: list[Worker] = []
        self._shapes: dict[tuple[int, bool], tuple[list[Output], pa.RecordBatch]] = {}

    @property
    def kernel(self) -> Kernel:
        if self._kernel is None:
            with LOCK:  # unlike a lock of our own, it is never left locked in a child of fork
                self._kernel = self._kernel or build_kernel(self.plan, hasty=self._hasty)
        return self._kernel

    def shapes(self, documents: Documents, prefixes: bool) -> tuple[list[Output], pa.RecordBatch]:
        """A run's outputs, and its empty list of errors. The usual ones are made once."""
        id_type, kept, metadata = documents.id_type, documents.kept, documents.id_metadata
        is_usual, key = not kept and not metadata and id_type.id in _PLAIN_IDS, (id_type.id, prefixes)
        if is_usual and key in self._shapes:
            return self._shapes[key]
        ids = pa.field("doc_id", id_type, metadata=metadata)
        outputs = [Output(self.checked.relations[name], ids, kept, prefixes) for name in self.outputs]
        shapes = outputs, no_rows(error_schema(id_type))
        return self._shapes.setdefault(key, shapes) if is_usual else shapes

    def hire(self) -> Worker:
        try:
            return self._idle.pop()
        except IndexError:
            return Worker(self.kernel, self.checked, self.outputs, self.per_document)

    def dismiss(self, worker: Worker) -> None:
        worker.finish()
        self._idle.append(worker)

    def set_up(self, tables: Mapping[str, Cells], limits: Limits) -> Shared:
        """Index the tables that all documents share. Without any, the result serves every run."""
        shared = self._shared or self.build_shared(tables, limits)
        if not tables:
            self._shared = shared
        return shared

    def accepts(self, text: str, limits: Limits, shared: Shared, tables: Mapping[str, Cells]) -> bool:
        """For an engine with one output, whose kernel reads only shared tables."""
        worker = self.hire()
        try:
            worker.prepare(limits, shared.address, tables)
            outcome = worker.accepts(str.encode(text, errors="surrogatepass"))
            if isinstance(outcome, Failure):
                message = f"the document failed{worker.running()}: {outcome.explain(limits)}"
                raise DocumentError(message, 0) from outcome.__cause__
            return outcome
        finally:
            self.dismiss(worker)

    def build_shared(self, tables: Mapping[str, Cells], limits: Limits, base: Shared | None = None) -> Shared:
        """Build all that these tables allow and that `base` lacks."""
        if not self.kernel.shared_slots:
            return Shared(0)
        # Tight limits are meant for documents, so here the options can only raise the defaults.
        limits = Limits(max(limits.nanoseconds, DEFAULT_LIMITS.nanoseconds), max(limits.memory, MAX_MEMORY))
        slots = (ctypes.c_int64 * len(self._slot_inputs))()
        for slot, inputs in enumerate(self._slot_inputs):
            if not inputs <= tables.keys():
                slots[slot] = _LEFT_OUT
            elif base and Words(base.address)[slot] != _LEFT_OUT:
                slots[slot] = Words(base.address)[slot]
        worker = Worker(self.kernel, self.checked, self.outputs, self.per_document)
        worker.prepare(limits, ctypes.addressof(slots), tables)
        if failure := worker.set_up():
            message = f"the work that all documents share failed{worker.running()}: {failure.explain(limits)}"
            raise InputError(message) from failure.__cause__
        return Shared(ctypes.addressof(slots), (slots, worker, tables, base))

    @functools.cached_property
    def _slot_inputs(self) -> list[set[str]]:
        """For each shared slot, the tables that it depends on."""
        relations = self.plan.relations

        def used(key: str) -> list[str]:
            return [name for rule in relations[key].rules for name in relations_used(rule)]

        inputs: dict[str, set[str]] = {}
        for group in components(self.kernel.shared_slots, used):
            found = {name for key in group for callee in used(key) for name in inputs.get(callee, ())}
            inputs |= dict.fromkeys(group, found | set(self.kernel.inputs).intersection(group))
        return [inputs[key] for key in self.kernel.shared_slots]
