"""The steps that a rule becomes. They run like nested loops: one that fails sends the run back to the last generator.

They read and write registers of one word. A value takes two: (lo, hi) for a text, (n, 1) for a number, (0, 0) for null.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import field, replace
from typing import NamedTuple

from ..analysis.model import Function, Match, Origin, Type
from ..builtins.primitives import Operation
from ..frozen import frozen
from ..pushdown.construction import Machine
from ..regex.letters import ALL_BYTES
from ..regex.sets import RegexSet
from ..regex.syntax.charset import CharSet
from ..regex.use import Use
from ..tokens.tables import Request


class Address(NamedTuple):
    """A place in a constant's bytes."""

    text: bytes
    offset: int


Operand = str | int | Address  # a str is a register
DOC_LO, DOC_HI = "ctx.lo", "ctx.hi"

# How a column is passed. An open one gets a text, and gives the other end of each prefix or suffix that it holds.
BOUND, FREE, FORWARD, BACKWARD = "bf><"


class Adorned(NamedTuple):
    """An adorned predicate: a relation and the way it is called, as a mode for each column."""

    relation: str
    modes: str


@frozen
class Step:
    reads: tuple[Operand, ...]
    writes: tuple[str, ...]


@frozen
class Test(Step):
    """Fails unless the condition holds."""

    condition: Operation


@frozen
class Apply(Step):
    """Writes the result of a built-in operation or a Python function, or null if one of `nulls` is 0."""

    function: Operation | Function
    nulls: tuple[Operand, ...] = ()


@frozen
class Substitute(Step):
    """Reads a text and a template, and writes the text with each match replaced, or null if either is null."""

    use: Use  # the whole match is the first group that it wants
    names: tuple[str, ...]  # of the wanted groups; empty for one that has none
    pieces: tuple[bytes | int, ...] | None  # of a constant template: texts, and places among the wanted groups


@frozen
class Expect(Step):
    """Reads (at, limit, lo, hi), and steps from `at` towards `limit` over the text lo..hi, if it stands there."""

    forward: bool
    filled: bool  # the text isn't empty
    size: int | None = None  # if given, it stands in for hi - lo


@frozen
class Pick(Step):
    """Reads (at, limit), and writes the byte that comes after `offset` others on the way from the one to the other."""

    forward: bool
    offset: int


@frozen
class Letter(Step):
    """Reads (at, limit), and steps over one code point: any, or one of `chars`."""

    forward: bool
    chars: CharSet | None


@frozen
class LookAhead(Step):
    """Reads (at, limit), and fails unless they are equal or the next byte on the way is one of `wanted`."""

    wanted: int  # a bit for each byte
    forward: bool


@frozen
class Run(Step):
    """Reads a place in the document, and writes where the letters of `chars` stop that start there.

    It remembers the last run, so all the places within one cost as much as the first.
    """

    chars: CharSet


@frozen
class Generator(Step):
    """A step that may succeed many times."""


@frozen
class Positions(Generator):
    """Reads (at, limit), and writes each place between code points from the one to the other."""

    forward: bool
    wanted: int = ALL_BYTES  # before the limit, it passes over the places whose next byte has no bit here


@frozen
class Parse(Generator):
    """Reads (at, limit), and writes each place on the way from the one to the other at which the machine accepts."""

    machine: Machine
    wanted: int = ALL_BYTES  # as for `Positions`


@frozen
class Search(Generator):
    """Reads (lo, hi, needle lo, needle hi), and writes both ends of each occurrence."""


@frozen
class Occurrences(Generator):
    """Reads a text, and writes both ends of each occurrence in the document, in any order. It may go by an index."""


@frozen
class Mentions(Generator):
    """Reads a term and perhaps a number of edits, and writes both ends of each mention in the document."""

    flags: str


@frozen
class Regex(Generator):
    """Reads a text, and writes the wanted groups of each match."""

    use: Use
    atom: Match | None = field(default=None, compare=False)


@frozen
class Candidates(Generator):
    """Reads a text, and writes the number of each regex from `first` to `stop` whose literals it has."""

    regexes: RegexSet
    first: int
    stop: int


@frozen
class ChosenRegex(Generator):
    """Reads a text and such a number, and writes the wanted groups of each of that regex's matches."""

    regexes: RegexSet
    first: int
    stop: int


@frozen
class Constants(Step):
    """Reads such a number, and writes its word of each column. Each row stands for a written rule."""

    first: int
    columns: tuple[tuple[Operand, ...], ...]
    origins: tuple[Origin, ...]


@frozen
class Beat(Step):
    """Reads a rule's number and the words of a key, and notes that the relation has such a row."""

    relation: str


@frozen
class Unbeaten(Step):
    """Reads the same, and fails if a row with that key and a lower number was the last to be noted."""

    relation: str


@frozen
class Pieces(Generator):
    """Reads a text, and writes each piece between the matches."""

    use: Use


@frozen
class Ask(Generator):
    """Reads the inputs of a Python test or atom, and writes the outputs of each row that it gives."""

    function: Function


@frozen
class Invoke(Generator):
    """Reads two words for each column that isn't free. Writes two for each free one, and one for each open one.

    With `probe`, the one open end is read instead, after the rest, and must be among the answers.
    """

    adorned: Adorned
    recursive: bool  # the relation and the caller's depend on each other
    probe: bool = False
    forwarded: bool = False  # it is a tail call, whose answers go straight to whoever waits for the caller's
    forgets: bool = False  # nothing else is reading its answers, so their memory is used again after the last


@frozen
class Scan(Generator):
    """Writes each row of a stored relation. With `keys`, it reads a value for each, and goes by a hash index."""

    relation: str
    keys: tuple[tuple[int, Type], ...] = ()


@frozen
class RangeScan(Scan):
    """Goes through an ordered index on a column of spans or numbers.

    After the keys it reads the least and greatest value of the `side` that orders it, and then those of the other side.
    """

    column: int = 0
    side: int = 0
    descending: bool = False
    until: tuple[Step, ...] = ()  # it stops before the first row for which these succeed
    minor: int | None = None  # a column of numbers that the last two bounds are for, in place of the other side
    counted: int | None = None  # it writes only how many rows have a value in this column; it fails if no row fits


@frozen
class LookUp(Scan):
    """Reads a span, and writes what a selection's routine gives for it. That may be null."""

    routine: object = None


@frozen
class Tokens(Generator):
    """Reads a span, and writes the whole and the wanted slots of each match of a token pattern."""

    request: Request
    types: tuple[Type, ...]  # of what it writes


@frozen
class OrNull(Generator):
    """Succeeds each time that its steps do. If they never do, it succeeds once, with 0 in `writes`."""

    body: tuple[Step, ...]


@frozen
class Block(Step):
    """Succeeds once if its steps do, or with `negated` if they don't. Later steps read only its own `writes`."""

    body: tuple[Step, ...]
    negated: bool


def block(body: Iterable[Step], *, negated: bool) -> Block:
    body = tuple(body)
    return Block(tuple(needs(body)), (), body, negated)


def constant_of(step: Step) -> bytes:
    """The constant that the step expects, or nothing."""
    match step:
        case Expect(reads=(_, _, Address() as lo, Address() as hi)):
            return lo.text[lo.offset : hi.offset]
    return b""


def needs(steps: Iterable[Step], results: Iterable[Operand] = ()) -> list[str]:
    """The registers that must be set before the steps run."""
    written = {DOC_LO, DOC_HI}
    needed: list[Operand] = []
    for step in steps:
        needed += [operand for operand in reads_of(step) if operand not in written]
        written.update(step.writes)
    needed += [operand for operand in results if operand not in written]
    return [operand for operand in dict.fromkeys(needed) if isinstance(operand, str)]


def reads_of(step: Step) -> Sequence[Operand]:
    """With what the steps inside it read."""
    if isinstance(step, RangeScan):
        return [*step.reads, *(register for register in needs(step.until) if register not in step.writes)]
    return step.reads


def all_steps(steps: Iterable[Step]) -> Iterator[Step]:
    for step in steps:
        yield step
        if isinstance(step, Block | OrNull | RangeScan):
            yield from all_steps(step.until if isinstance(step, RangeScan) else step.body)


def map_inner(step: Step, change: Callable[[tuple[Step, ...]], Iterable[Step]]) -> Step:
    """The step, with a change to the steps inside it."""
    if isinstance(step, Block):
        return replace(block(change(step.body), negated=step.negated), writes=step.writes)
    if isinstance(step, OrNull):
        return replace(step, body=(body := tuple(change(step.body))), reads=tuple(needs(body)))
    return replace(step, until=tuple(change(step.until))) if isinstance(step, RangeScan) else step


class End(NamedTuple):
    """One word of a procedure's argument. As a str it is the register that holds it."""

    column: int
    first: bool

    def __str__(self) -> str:
        return f"in{self.column}{'a' if self.first else 'b'}"

    @property
    def other(self) -> End:
        return End(self.column, not self.first)


def input_ends(modes: str) -> list[End]:
    return [End(column, first) for column, mode in enumerate(modes) if mode != FREE for first in (True, False)]


def input_registers(modes: str) -> tuple[str, ...]:
    return tuple(map(str, input_ends(modes)))
