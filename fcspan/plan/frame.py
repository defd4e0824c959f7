"""The state of one rule's planning: what is known, what is pending, and the steps so far."""

from __future__ import annotations

import itertools
import struct
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeGuard, TypeVar

from ..analysis.model import DOC, Atom, Const, Function, Rule, Term, Type, Var
from .catalog import Catalog
from .goals import Goal, Item, Mark, Tier, Value, Window, variables_in
from .model import Note
from .steps import DOC_HI, DOC_LO, Address, Apply, Entry, Generator, Operand, Step, Test

G = TypeVar("G")
DOCUMENT = Value(DOC_LO, DOC_HI, factor=True, long=True)


class Frame:
    def __init__(self, catalog: Catalog, entry: Entry, rule: Rule) -> None:
        self.catalog, self.entry, self.rule = catalog, entry, rule
        self.group = catalog.profiles[entry.relation].group
        self.values: dict[Term, Value] = {DOC: DOCUMENT}
        self.marks: dict[Mark, Operand] = {}
        self.read_at: dict[Term, Value] = {}  # where a known text was last matched: a good place to build on it
        self.pending: list[Goal] = []
        self.kept: set[Var] = set()  # the variables that the results read
        self.steps: list[Step] = []
        self.notes: list[Note] = []
        self.unbounded: list[Var] = []
        self.degree = 0  # of how often the next step runs
        self.repeated = False  # whether it may run more than once for a document
        self._registers = itertools.count()
        self._uses: Counter[Var] | None = None

    def branch(self, goals: Iterable[Goal]) -> Frame:
        """A frame for goals that leave no trace in this one."""
        inner = Frame(self.catalog, self.entry, self.rule)
        inner.values, inner.pending = dict(self.values), list(goals)
        inner.degree, inner.repeated, inner.unbounded = self.degree, self.repeated, self.unbounded
        inner._registers = self._registers
        return inner

    @property
    def python_tier(self) -> Tier:
        """Python waits for a first pass over the document, but not for a second, which would multiply the rows."""
        return Tier.PYTHON if self.repeated else Tier.PYTHON_ON_DOCUMENT

    # Goals

    def replace(self, old: Goal | None, *new: Goal) -> None:
        """Put new goals in the place of an old one, or at the end if that isn't pending."""
        place = next((place for place, goal in enumerate(self.pending) if goal is old), len(self.pending))
        self.pending[place : place + 1] = new
        self._uses = None

    def each(self, kind: type[G]) -> Iterator[G]:
        return (goal for goal in self.pending if isinstance(goal, kind))

    def uses(self, var: Var) -> int:
        """How often the pending goals name the variable."""
        if self._uses is None:
            self._uses = Counter(var for goal in self.pending for var in variables_in(goal))
        return self._uses[var]

    def is_wanted(self, var: Var, besides: int = 1) -> bool:
        """Whether the variable matters beyond that many of its pending uses."""
        return var in self.values or var in self.kept or self.uses(var) > besides

    # Values

    def knows(self, *terms: Item) -> bool:
        return all(isinstance(term, Const) or term in self.values for term in terms)

    def is_free_string(self, item: Item) -> TypeGuard[Var]:
        return isinstance(item, Var) and item.type is Type.STRING and item not in self.values

    def peek(self, term: Term) -> Value:
        """A known term's value, which may be null."""
        return constant_value(term) if isinstance(term, Const) else self.values[term]

    def get(self, term: Term) -> Value:
        """A known term's value. The rule fails here if it is null."""
        value = self.peek(term)
        if value.nullable:
            value = self.values[term] = self.present(value)
        return value

    def present(self, value: Value) -> Value:
        if value.nullable:
            self.test("!=", value.hi, 0)
        return value._replace(nullable=False)

    def unify(self, term: Term, value: Value, of: Type) -> None:
        """Make the term stand for a value of that type: bind it, or test it."""
        if self.knows(term):
            known, value = self.get(term), self.present(value)
            if term.type is Type.STRING or of is Type.STRING:
                self.test("text =", known.lo, known.hi, value.lo, value.hi)
            else:
                self.test("=", known.lo, value.lo)
                if of is Type.SPAN:
                    self.test("=", known.hi, value.hi)
        elif term.type is Type.SPAN and of is not Type.SPAN:
            self.replace(None, Window(self.present(value), (term,), None))
        else:
            if term in self.rule.ranging and not value.factor:
                value = self.locate(value)
            self.values[term] = value._replace(factor=value.factor or term not in self.rule.outside)

    def locate(self, value: Value) -> Value:
        """The same text in the document. The rule fails here if it has none."""
        lo, hi = self.apply("locate", value.lo, value.hi, nulls=(value.hi,) if value.nullable else ())
        self.test("as null as", hi, value.hi)
        return value._replace(lo=lo, hi=hi, factor=True, computed=False)

    def join(self, values: Sequence[Value]) -> Value:
        """The texts side by side in the document. The rule fails here if it has no such place."""
        first, *rest = values
        for value in rest:
            first = Value(*self.apply("extend", first.lo, first.hi, value.lo, value.hi), factor=True)
            self.test("!=", first.hi, 0)
        return first._replace(long=any(value.long for value in values)) if rest else self.locate(first)

    # Steps

    def registers(self, count: int) -> tuple[str, ...]:
        return tuple(f"r{next(self._registers)}" for _ in range(count))

    def add(self, step: Step) -> None:
        self.steps.append(step)
        self.repeated |= isinstance(step, Generator) and bool(step.writes)

    def test(self, name: str, *operands: Operand) -> None:
        self.add(Test(operands, (), name))

    def apply(self, function: str | Function, *reads: Operand, nulls: tuple[Operand, ...] = ()) -> tuple[str, str]:
        """An operation that gives two words."""
        first, second = self.registers(2)
        self.add(Apply(reads, (first, second), function, nulls))
        return first, second

    def word(self, function: str, *reads: Operand) -> str:
        """An operation that gives one word."""
        writes = self.registers(1)
        self.add(Apply(reads, writes, function))
        return writes[0]

    def note(
        self,
        subject: Atom | Var | None,
        method: str,
        *,
        work: int = 0,
        fanout: int = 0,
        callee: Entry | str | None = None,
        long: bool = False,
    ) -> None:
        self.notes.append(Note(subject, method, self.degree, max(work, fanout), callee, long))
        self.degree += fanout


def constant_value(constant: Const) -> Value:
    if isinstance(constant.value, str):
        text = constant.value.encode()
        return Value(Address(text, 0), Address(text, len(text)), factor=not text, filled=bool(text))
    if constant.type is Type.FLOAT:
        return Value(struct.unpack("q", struct.pack("d", constant.value + 0.0))[0], 1)
    return Value(int(constant.value), 1)


def words_of(values: Iterable[Value]) -> tuple[Operand, ...]:
    return tuple(word for value in values for word in (value.lo, value.hi))
