from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from ...analysis.model import Type
from ...facts.corners import edge_letters
from ...facts.formulas import first_letters, is_steady_pattern
from ...regex.letters import ALL_BYTES, letters_of
from ...regex.syntax.charset import CharSet
from ...regex.syntax.tree import mirrored
from ..model import Group, Plan, Procedure, RulePlan
from ..steps import (
    BACKWARD,
    FORWARD,
    FREE,
    Adorned,
    End,
    Expect,
    Invoke,
    Letter,
    LookAhead,
    Operand,
    Parse,
    Positions,
    RangeScan,
    Regex,
    Step,
    Test,
    all_steps,
    constant_of,
    input_ends,
    map_inner,
)

_ASCII = (1 << 0x80) - 1
_CONTINUATIONS = (1 << 0xC0) - 1 - _ASCII  # the bytes that any other letter can end in


class _Cursor(NamedTuple):
    """A place in a text that is being read, and where that text stops."""

    at: Operand
    limit: Operand | None


class _Exit(NamedTuple):
    """Where a rule's open column ends, and the bytes with which some caller can go on from there."""

    cursor: _Cursor
    follow: int


class _Start(NamedTuple):
    """What a step or a procedure reads first."""

    first: int = 0  # a bit for each byte
    nullable: bool = False  # it may read nothing


def look_ahead(plan: Plan) -> Plan:
    """Test the next byte against the FIRST and FOLLOW sets of a grammar, before a call or an answer enters a table.

    r1 = call Item at in0; r2 = expect "," at r1; give r2   becomes
    look for [0-9] at in0; r1 = call Item at in0; r2 = expect "," at r1; look for [;] at r2; give r2

    An automaton, or a loop over all places, likewise passes over the ends from which the rule can't go on.
    """
    return _in_direction(_in_direction(plan, forward=True), forward=False)


def _in_direction(plan: Plan, *, forward: bool) -> Plan:
    sets = _Sets(plan, forward)

    def procedure(group: Group, it: Procedure) -> Procedure:
        rules = (sets.guarded(rule, it.adorned, keeps_answers=group.strategy == "tables") for rule in it.rules)
        return replace(it, rules=tuple(rules))

    return plan.map_listings(sets.guarded).map_procedures(procedure)


class _Sets:
    """FIRST and FOLLOW for each procedure that reads a text in one direction, as least fixed points."""

    def __init__(self, plan: Plan, forward: bool) -> None:
        self.forward, self.mode = forward, FORWARD if forward else BACKWARD
        self.relations = plan.relations
        self.tabled = {it.adorned for group in plan.groups if group.strategy == "tables" for it in group.procedures}
        self.starts: dict[Adorned, _Start] = {}
        self.follows: dict[Adorned, int] = {}
        for group in plan.groups:
            self._find_starts([it for it in group.procedures if self.mode in it.adorned.modes])
        if self.starts:
            self.follows = dict.fromkeys(self.starts, 0)
            for rule in plan.listings():
                self._add_follows(rule.steps, None)
            for group in reversed(plan.groups):
                rules = [(rule, it.adorned) for it in group.procedures for rule in it.rules]
                while sum(self._add_follows(rule.steps, self._exit(rule, adorned)) for rule, adorned in rules):
                    pass

    def guarded(self, rule: RulePlan, adorned: Adorned | None = None, *, keeps_answers: bool = False) -> RulePlan:
        exit_ = self._exit(rule, adorned)
        steps = list(self._guarded(rule.steps, exit_))
        forwards = any(isinstance(it, Invoke) and it.forwarded for it in steps[-1:])
        if exit_ and exit_.cursor.limit and keeps_answers and exit_.follow != ALL_BYTES and not forwards:
            steps.append(LookAhead((exit_.cursor.at, exit_.cursor.limit), (), exit_.follow, self.forward))
        return replace(rule, steps=tuple(steps))

    def _guarded(self, steps: Sequence[Step], exit_: _Exit | None) -> Iterator[Step]:
        for place, step in enumerate(steps):
            if isinstance(step, Invoke) and step.adorned in self.tabled and self.mode in step.adorned.modes:
                at, limit, _ = _open_column(step)
                if (wanted := self._needed(steps[place:], _Cursor(at, limit), exit_)) != ALL_BYTES:
                    yield LookAhead((at, limit), (), wanted, self.forward)
            elif isinstance(step, Positions | Parse) and self._skips(step):
                wanted = self._needed(steps[place + 1 :], _Cursor(step.writes[0], step.reads[1]), exit_)
                step = replace(step, wanted=step.wanted & wanted)
            yield map_inner(step, partial(self._guarded, exit_=None))

    def _skips(self, step: Positions | Parse) -> bool:
        return step.machine.forward == self.forward if isinstance(step, Parse) else step.forward and self.forward

    def _find_starts(self, procedures: Sequence[Procedure]) -> None:
        self.starts |= {it.adorned: _Start() for it in procedures}
        changed = True
        while changed:
            changed = False
            for it in procedures:
                first, nullable = old = self.starts[it.adorned]
                for rule in it.rules:
                    start = End(it.adorned.modes.index(self.mode), first=self.forward)
                    found, reached = self._read(rule.steps, _Cursor(str(start), None))
                    first |= found if reached in (None, _open_result(rule, it.adorned)) else ALL_BYTES
                    nullable |= reached is not None
                self.starts[it.adorned] = _Start(first, nullable)
                changed |= self.starts[it.adorned] != old

    def _add_follows(self, steps: Sequence[Step], exit_: _Exit | None) -> bool:
        """Whether some set grew."""
        grew = False
        for place, outer in enumerate(steps):
            for step in all_steps([outer]):
                if isinstance(step, Invoke) and step.adorned in self.follows:
                    _, limit, end = _open_column(step)
                    if step.probe:
                        wanted = 0 if end == limit else ALL_BYTES
                    else:
                        wanted = (
                            self._needed(steps[place + 1 :], _Cursor(end, limit), exit_) if step is outer else ALL_BYTES
                        )
                    grew |= bool(wanted & ~self.follows[step.adorned])
                    self.follows[step.adorned] |= wanted
        return grew

    def _exit(self, rule: RulePlan, adorned: Adorned | None) -> _Exit | None:
        if adorned is None or adorned not in self.follows:
            return None
        limit = End(adorned.modes.index(self.mode), first=not self.forward)
        return _Exit(_Cursor(_open_result(rule, adorned), str(limit)), self.follows[adorned])

    def _needed(self, steps: Sequence[Step], cursor: _Cursor, exit_: _Exit | None) -> int:
        """The steps fail unless the cursor is at its limit or at one of these bytes."""
        found, at = self._read(steps, cursor)
        if at is None:
            return found
        return found | exit_.follow if exit_ and exit_.cursor == (at, cursor.limit) else ALL_BYTES

    def _read(self, steps: Sequence[Step], cursor: _Cursor) -> tuple[int, Operand | None]:
        """The bytes that the steps may read first. If they may read nothing, also the register that they reach."""
        found, at = 0, cursor.at
        for step in steps:
            if isinstance(step, Test) and step.condition.name == "=" and set(step.reads) == {at, cursor.limit}:
                return found, None
            if read := self._start_of(step, at):
                (first, nullable), at = read
                found |= first
                if not nullable:
                    return found, None
        return found, at

    def _start_of(self, step: Step, at: Operand) -> tuple[_Start, Operand] | None:
        """If the step reads on from this place: what it reads first, and where it stops."""
        if isinstance(step, Invoke):
            if step.adorned not in self.starts or step.probe or _open_column(step)[0] != at:
                return None
            return self.starts[step.adorned], _open_column(step)[2]
        if isinstance(step, Regex):
            return self._start_of_regex(step, at)
        if isinstance(step, RangeScan):
            return self._start_of_scan(step, at)
        if step.reads[:1] != (at,):
            return None
        match step:
            case Expect() if step.forward == self.forward and (constant := constant_of(step)):
                start = _Start(1 << constant[0 if self.forward else -1])
            case Letter() if step.forward == self.forward:
                start = _Start(ALL_BYTES if step.chars is None else self._bytes(step.chars))
            case Parse() if step.machine.forward == self.forward:
                start = _Start(self._bytes(step.machine.first_letters), 0 in step.machine.accepting)
            case _:
                return None
        return start, step.writes[0]

    def _start_of_regex(self, step: Regex, at: Operand) -> tuple[_Start, Operand] | None:
        kind, pattern = "ends" if self.forward else "starts", step.use.pattern
        if step.use.kind != kind or step.reads[not self.forward] != at or not is_steady_pattern(pattern):
            return None
        first = first_letters(pattern.tree if self.forward else mirrored(pattern.tree))
        return _Start(self._bytes(first), not pattern.lengths[0]), step.writes[self.forward]

    def _start_of_scan(self, step: RangeScan, at: Operand) -> tuple[_Start, Operand] | None:
        bounds = step.reads[-4:-2] if step.side != self.forward else step.reads[-2:]
        is_span = self.relations[step.relation].columns[step.column].type is Type.SPAN
        if not is_span or bounds != (at, at) or step.counted is not None or step.minor is not None:
            return None
        first = edge_letters(self.relations, step.relation, step.column, forward=self.forward)
        return None if first is None else (_Start(self._bytes(first)), at)

    def _bytes(self, chars: CharSet) -> int:
        """Those that a reader meets first in these letters."""
        first = letters_of(chars).first_bytes
        return first if self.forward or first <= _ASCII else first & _ASCII | _CONTINUATIONS


def _open_column(call: Invoke) -> tuple[Operand, Operand, Operand]:
    """Where it starts, its limit, and where it ends."""
    modes, forward = call.adorned.modes, FORWARD in call.adorned.modes
    place = input_ends(modes).index(End(modes.index(FORWARD if forward else BACKWARD), first=True))
    at, limit = call.reads[place : place + 2][:: 1 if forward else -1]
    return at, limit, call.reads[-1] if call.probe else call.writes[_open_word(modes)]


def _open_result(rule: RulePlan, adorned: Adorned) -> Operand:
    return rule.results[_open_word(adorned.modes)]


def _open_word(modes: str) -> int:
    return 2 * modes.replace(BACKWARD, FORWARD).partition(FORWARD)[0].count(FREE)
