"""Where a run spends its time, rule by rule.

The rules are planned as for a run, but without the passes that merge several into one. Counting steps go between the
plan's own, and the kernel reads the clock whenever another rule takes over.
"""

from __future__ import annotations

import ctypes
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import pyarrow as pa

from ..analysis.model import Checked, Function, Origin, is_fact
from ..builtins.primitives import Operation
from ..emit.kernel import build_kernel
from ..emit.writer import Writer
from ..native.language import Words
from ..native.machine import LOCK
from ..native.workspace import entry_point
from ..plan.model import Derived, Group, Plan, Procedure, RulePlan, Stored
from ..plan.steps import Generator, Invoke, Step, Test, input_registers, map_inner
from ..rewrite.editing import copying_rule
from ..routines import metering
from ..routines.metering import ACCOUNT, NANOSECONDS, ROWS_IN, ROWS_OUT, SWITCHES, Meter
from ..runtime.documents import Batch, Documents
from ..runtime.engine import Engine, Shared
from ..runtime.executor import Run
from ..runtime.opened import Opened
from ..runtime.records import Records
from ..view.grid import Grid
from ..view.letters import shortened

_MERGING_PASSES = frozenset({"inline_relations", "linearise_recursion", "merge_rules", "scan_once", "unroll_loops"})
_IDLE = 0  # the account of the time outside any rule
_CALIBRATION = 2000
_SHOWN = 30


@dataclass(frozen=True)
class RuleProfile:
    """`rows_in` counts the rule's calls and what its atoms yielded, and `rows_out` its rows, duplicates included."""

    file: str | None
    line: int
    rule: str
    share: float
    seconds: float
    rows_in: int
    rows_out: int


@dataclass(frozen=True, repr=False)
class Profile:
    """Each rule's share of the time and its rows, the costliest first."""

    rules: tuple[RuleProfile, ...]

    def to_arrow(self) -> pa.Table:
        """A row for each rule."""
        text, number, count = pa.string(), pa.float64(), pa.int64()
        types = (text, count, text, number, number, count, count)
        schema = pa.schema(zip(RuleProfile.__annotations__, types, strict=True))
        return pa.Table.from_pylist([vars(rule) for rule in self.rules], schema)

    def __iter__(self) -> Iterator[RuleProfile]:
        return iter(self.rules)

    def __repr__(self) -> str:
        return self._grid().text()

    def _repr_html_(self) -> str:
        return self._grid().html()

    def _grid(self) -> Grid:
        lines = [
            [*_figures(it.share, it.seconds, it.rows_in, it.rows_out), _place(it), shortened(it.rule, 70)]
            for it in self.rules[:_SHOWN]
        ]
        if rest := self.rules[_SHOWN:]:
            share, seconds = sum(it.share for it in rest), sum(it.seconds for it in rest)
            figures = _figures(share, seconds, sum(it.rows_in for it in rest), sum(it.rows_out for it in rest))
            lines.append([*figures, "", f"{len(rest):,} more"])
        return Grid(["share", "ms", "rows in", "rows out", "at", "rule"], lines, ">>>><<")


def _figures(share: float, seconds: float, rows_in: int, rows_out: int) -> list[str]:
    return [f"{share:.1%}", f"{1000 * seconds:,.3f}", f"{rows_in:,}", f"{rows_out:,}"]


def _place(rule: RuleProfile) -> str:
    return str(Origin(rule.file, rule.line, 1, ""))


def profile(opened: Opened, without: frozenset[str]) -> Profile:
    checked, per_document, documents, tables, options = opened
    engine = _MeteredEngine(checked, checked.outputs, per_document, without)
    batches = iter(documents)
    first = next(batches)
    # A first run loads code and builds tables, which is no rule's fault. Python functions are spared a second call.
    if not any(isinstance(service, Function) for service in engine.kernel.services):
        deque(Run(engine, _Replayed(documents, [first]), tables, replace(options, progress=None)).stream(), 0)
        engine.forget()
    deque(Run(engine, _Replayed(documents, chain([first], batches)), tables, options).stream(), 0)
    return engine.profile()


class _Replayed(Documents):
    """Batches that were taken from other documents."""

    def __init__(self, documents: Documents, batches: Iterable[Batch]) -> None:
        vars(self).update(vars(documents))
        self._taken = batches

    def __iter__(self) -> Iterator[Batch]:
        return iter(self._taken)


class _MeteredEngine(Engine):
    """An engine for one run on one thread, since all its workers would share the meter."""

    def __init__(
        self, checked: Checked, outputs: tuple[str, ...], per_document: frozenset[str], without: frozenset[str]
    ) -> None:
        super().__init__(checked, outputs, per_document, without | _MERGING_PASSES)
        rules = [rule for relation in checked.relations.values() for rule in relation.rules if not is_fact(rule)]
        self._accounts = {origin: number for number, origin in enumerate({it.origin: None for it in rules}, _IDLE + 1)}
        self._records = Records()
        self._words = self._records.cells(ACCOUNT * (len(self._accounts) + 1))
        self._meter = self._records.struct(Meter)
        self._meter.accounts = Words(ctypes.addressof(self._words))
        plan = self._metered(self.plan)
        with LOCK:
            self._kernel = build_kernel(plan, _MeteredWriter(plan, self._tally))

    def set_up(self, *arguments: Any, **options: Any) -> Shared:
        shared = super().set_up(*arguments, **options)
        entry_point(metering.switch_account)(self._meter.address, _IDLE)
        return shared

    def forget(self) -> None:
        ctypes.memset(self._words, 0, ctypes.sizeof(self._words))

    def profile(self) -> Profile:
        cost, words = self._cost_of_switch(), self._words
        accounts = {origin: words[ACCOUNT * at : ACCOUNT * (at + 1)] for origin, at in self._accounts.items()}
        seconds = {origin: max(it[NANOSECONDS] - cost * it[SWITCHES], 0) / 1e9 for origin, it in accounts.items()}
        total = sum(seconds.values()) or 1.0
        rules = [
            RuleProfile(at.file, at.line, at.text, seconds[at] / total, seconds[at], it[ROWS_IN], it[ROWS_OUT])
            for at, it in accounts.items()
            if it[SWITCHES] or not (at.file or "").startswith("std/")
        ]
        return Profile(tuple(sorted(rules, key=lambda it: -it.seconds)))

    def _cost_of_switch(self) -> float:
        """In nanoseconds: the least of several trials, since any of them may be interrupted."""
        trials = []
        entry_point(metering.switch_account)(self._meter.address, _IDLE)
        for _ in range(5):
            before = self._words[NANOSECONDS]
            entry_point(metering.switch_often)(self._meter.address, _CALIBRATION)
            trials.append((self._words[NANOSECONDS] - before) / _CALIBRATION)
        return float(min(trials))

    def _tally(self, origin: Origin | None, word: int = ROWS_IN, rows: int = 0) -> str:
        account = _IDLE if origin is None else self._accounts.get(origin, _IDLE)
        return f"{metering.tally}(Meter({self._meter.address}), {account}, {word}, {rows})"

    def _metered(self, plan: Plan) -> Plan:
        def listed(key: str, rules: tuple[RulePlan, ...]) -> tuple[RulePlan, ...]:
            copying = copying_rule(plan.relations[key])
            return tuple(it if it.rule == copying else self._counted(plan, key, it, False, False) for it in rules)

        def called(group: Group, procedure: Procedure) -> Procedure:
            key, is_given = procedure.adorned.relation, bool(input_registers(procedure.adorned.modes))
            rules = (self._counted(plan, key, it, is_given, group.jumps(it)) for it in procedure.rules)
            return replace(procedure, rules=tuple(rules))

        outputs = {name: listed(name, rules) for name, rules in plan.outputs.items()}
        stored: Mapping[str, Stored] = {
            key: replace(it, source=Derived(listed(key, it.source.rules))) if isinstance(it.source, Derived) else it
            for key, it in plan.stored.items()
        }
        # The document's last rule stops the clock, and gives no row.
        stop = Test((), (), Operation("stop", f"not {self._tally(None)}"))
        for last in [name for name, rules in outputs.items() if rules][-1:]:
            outputs[last] += (replace(outputs[last][0], steps=(stop,), results=(0, 0), case=None),)
        return replace(plan, outputs=outputs, stored=stored).map_procedures(called)

    def _counted(self, plan: Plan, key: str, rule: RulePlan, is_given: bool, jumps: bool) -> RulePlan:
        def count(word: int, rows: bool) -> Step:
            return Test((), (), Operation("count", self._tally(rule.rule.origin, word, int(rows))))

        def counting(steps: tuple[Step, ...]) -> Iterator[Step]:
            for step in steps:
                yield map_inner(step, counting)
                if isinstance(step, Generator):
                    yield count(ROWS_IN, True)

        # A tail call never comes back, so there the row is counted as it is handed on.
        is_tail = jumps or any(isinstance(it, Invoke) and it.forwarded for it in rule.steps[-1:])
        body, tail = rule.steps[: len(rule.steps) - is_tail], rule.steps[len(rule.steps) - is_tail :]
        # A helper does a part of its rule's work. The rules of a relation that is declared `first` are no helpers.
        is_written = "#" not in plan.relations[key].name.replace("#ranked", "")
        steps = count(ROWS_IN, is_given and is_written), *counting(body), count(ROWS_OUT, is_written), *tail
        return replace(rule, steps=steps)


class _MeteredWriter(Writer):
    """Wherever a kernel notes which rule is running, as after a call, that rule's time starts to run too."""

    def __init__(self, plan: Plan, tally: Callable[[Origin], str]) -> None:
        super().__init__(plan)
        self._tally, self._switch = tally, ""

    def enter_rule(self, origin: Origin) -> None:
        super().enter_rule(origin)
        self._switch = self._tally(origin)

    def name_rule(self) -> None:
        super().name_rule()
        if self._switch:
            self.code.line(self._switch)
