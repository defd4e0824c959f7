"""A partial plan of one rule: what is known, what is pending, the steps so far, and their estimated cost."""

from __future__ import annotations

import copy
import struct
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, TypeGuard, TypeVar

from ..analysis.model import DOC, Atom, Const, Function, Rule, Term, Type, Var
from ..builtins.primitives import PRIMITIVES, Operation
from ..facts.lengths import Interval, Lengths
from ..facts.order import Order, Point
from ..regex.use import Use
from . import costs
from .catalog import Catalog
from .goals import Goal, Item, Mark, Value, Window, variables_in
from .model import Note
from .sizes import DOCUMENT_LENGTH, NOMINAL_ARGUMENT, NOMINAL_DOCUMENT, ONE, ZERO, Size, sized, total
from .steps import DOC_HI, DOC_LO, FREE, Address, Adorned, Apply, Generator, Operand, Step, Test, block

G = TypeVar("G")
DOCUMENT = Value(DOC_LO, DOC_HI, factor=True, length=DOCUMENT_LENGTH, near=DOC)


class BodyFacts:
    """What holds in each solution of a body, so in whatever order its atoms run."""

    def __init__(self, atoms: Sequence[Atom], lengths: Lengths) -> None:
        self._atoms, self._lengths = atoms, lengths

    @cached_property
    def order(self) -> Order:
        return Order(self._atoms)

    @cached_property
    def lengths(self) -> dict[Term, Interval]:
        return self._lengths.of_body(self._atoms)


class Weight(NamedTuple):
    """An index has counted the assignments of these variables, which therefore get no values."""

    register: str
    variables: frozenset[Var]


class Frame:
    def __init__(self, catalog: Catalog, adorned: Adorned, rule: Rule) -> None:
        self.catalog, self.adorned, self.rule = catalog, adorned, rule
        self.group = catalog.profiles[adorned.relation].group
        self.facts = BodyFacts(rule.body, catalog.lengths)
        self.negated = False  # it plans the body of a group
        self.feeds_head = True  # only the rule's head reads what is left to solve
        self.values: dict[Term, Value] = {DOC: DOCUMENT}
        self.marks: dict[Mark, tuple[Operand, Hashable]] = {}  # each with what it is near
        self.read_at: dict[Term, Value] = {}  # where a known text was last matched: a good place to build on it
        self.pending: list[Goal] = list(rule.body)
        self.kept: frozenset[Var] = frozenset()  # the variables that the results read
        self.steps: list[Step] = []
        self.notes: list[Note] = []
        self.unbounded: tuple[Var, ...] = ()
        self.repeated = False  # whether the next step may run more than once for a document
        self.hoisted = False  # whether the passes over the document have been moved out of the loops
        self.committed: int | None = None  # from this step on, only the first solution is needed
        self.weight: Weight | None = None
        self.rows, self.cost = ONE, ZERO  # for one call: how often the next step runs, and the work so far
        self.result_rows: Size | None = None  # `rows`, once all the results were known
        self.setup: dict[object, Size] = {}
        self._registers = 0
        self._uses: Counter[Var] | None = None

    def copy(self) -> Frame:
        twin = copy.copy(self)
        twin.values, twin.marks, twin.read_at = dict(self.values), dict(self.marks), dict(self.read_at)
        twin.pending, twin.steps, twin.notes = list(self.pending), list(self.steps), list(self.notes)
        twin.setup = dict(self.setup)
        return twin

    def branch(self, atoms: Sequence[Atom]) -> Frame:
        """A frame for the body of a `not` or an `optional`, which runs once for each row of this one."""
        inner = self.copy()
        inner.facts, inner.negated, inner.hoisted = BodyFacts(atoms, self.catalog.lengths), True, False
        inner.pending, inner.kept, inner.steps, inner.notes, inner._uses = list(atoms), frozenset(), [], [], None
        inner.read_at, inner.committed, inner.cost, inner.feeds_head = {}, None, ZERO, False
        return inner

    def absorb(self, inner: Frame, subject: Atom) -> None:
        """Take on the cost of a finished branch. Its steps go into one of ours."""
        self.notes += [note._replace(subject=subject) for note in inner.notes]
        self.cost, self.setup, self.unbounded = self.cost + inner.cost, inner.setup, inner.unbounded
        self._registers = inner._registers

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

    def known_end(self, span: Term, side: int) -> Point | None:
        """An end of a known span with which this end of a span coincides."""
        points = self.facts.order.equal_to(Point(span, side))
        return next((it for it in points if it.term.type is Type.SPAN and it.term in self.values), None)

    def address(self, point: Point) -> Operand:
        value = self.get(point.term)
        return value.hi if point.side else value.lo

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
        return first._replace(length=total(value.length for value in values)) if rest else self.locate(first)

    # Steps

    def registers(self, count: int) -> tuple[str, ...]:
        self._registers += count
        return tuple(f"r{number}" for number in range(self._registers - count, self._registers))

    def add(self, step: Step) -> None:
        self.steps.append(step)
        self.repeated |= isinstance(step, Generator) and bool(step.writes)

    def test(self, condition: str | Operation, *operands: Operand) -> None:
        if condition not in ("=", "<=") or operands[0] != operands[1]:
            self.add(Test(operands, (), PRIMITIVES[condition] if isinstance(condition, str) else condition))

    def apply(
        self, function: str | Operation | Function, *reads: Operand, nulls: tuple[Operand, ...] = ()
    ) -> tuple[str, str]:
        """An operation that gives two words."""
        first, second = self.registers(2)
        self.add(Apply(reads, (first, second), PRIMITIVES[function] if isinstance(function, str) else function, nulls))
        return first, second

    def word(self, primitive: str, *reads: Operand) -> str:
        """An operation that gives one word."""
        writes = self.registers(1)
        self.add(Apply(reads, writes, PRIMITIVES[primitive]))
        return writes[0]

    # Costs

    def note(
        self,
        subject: Atom | Var | None,
        method: str,
        *,
        work: Size | float = costs.STEP,
        rows: Size | float = 1,
        setup: Mapping[object, Size] | None = None,
        callee: Adorned | str | None = None,
        fix: str = "",
        use: Use | None = None,
    ) -> None:
        """Record a method, its work and the rows that it gives for each row so far, and what it sets up once."""
        rows = sized(rows)
        cost = self.rows * (rows * costs.ROW + work if rows.value > 1 else work)
        whole = total(setup.values()) + cost if setup else cost
        self.notes.append(Note(subject, method, whole, callee, fix, use))
        if setup:
            # What is set up on first need costs nothing in a short document where no row gets this far.
            chance = min(max(self.rows.value / NOMINAL_DOCUMENT * 1000, 0.05), 0.9) if self.rows.degree else 1
            self.setup |= {key: it * chance for key, it in setup.items() if key not in self.setup}
        self.cost, self.rows = self.cost + cost, self.rows * rows

    def finished_steps(self) -> list[Step]:
        """With those that need only their first solution in a block."""
        if self.committed is None:
            return self.steps
        before, after = self.steps[: self.committed], self.steps[self.committed :]
        return [*before, replace(block(after, negated=False), writes=tuple(it for step in after for it in step.writes))]

    def score(self, work_per_row: float = 0) -> float:
        """What partial plans are compared by. A procedure with arguments is taken to be called often."""
        calls = NOMINAL_ARGUMENT if self.adorned.modes.replace(FREE, "") else 1
        return calls * (self.cost.value + work_per_row * self.rows.value) + sum(it.value for it in self.setup.values())


def constant_value(constant: Const) -> Value:
    if constant.value is None:
        return Value(0, 0, nullable=True)
    if isinstance(constant.value, str):
        text = constant.value.encode()
        ends = Address(text, 0), Address(text, len(text))
        return Value(*ends, factor=not text, filled=bool(text), length=sized(len(text) or 1))
    if constant.type is Type.FLOAT:
        return Value(struct.unpack("q", struct.pack("d", constant.value + 0.0))[0], 1)
    return Value(int(constant.value), 1)


def words_of(values: Iterable[Value]) -> tuple[Operand, ...]:
    return tuple(word for value in values for word in (value.lo, value.hi))
