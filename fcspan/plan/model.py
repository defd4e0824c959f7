"""A plan: the procedures that evaluate relations on demand, and the relations that are stored."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

from ..analysis.model import Atom, Const, Relation, Rule, Type, Var
from .steps import Entry, Operand, Step

if TYPE_CHECKING:
    from ..analysis.fragments import Shape


class Note(NamedTuple):
    """What a rule does next, in words, and what that costs. Degrees are exponents of the document's length."""

    subject: Atom | Var | None
    method: str
    loops: int  # the degree of how often it runs
    work: int  # the degree of one run, not counting its callee
    callee: Entry | str | None = None  # a procedure or a stored relation
    long: bool = False  # whether the callee's arguments may grow with the document


@dataclass(frozen=True, slots=True)
class RulePlan:
    """`results` are the words of the columns that aren't bound, as `Invoke` writes them.

    An aggregate's are values: its free groups, then what it folds, then what tells its assignments apart.
    """

    rule: Rule
    steps: tuple[Step, ...]
    results: tuple[Operand, ...]
    types: tuple[Type, ...]  # of the results
    notes: tuple[Note, ...]
    degree: int  # of the number of rows
    long: frozenset[Type]  # the types of those results that may grow with the document
    unbounded: tuple[Var, ...]  # the variables for which it tries every factor


# rules      the rules run at each call
# aggregate  likewise, and their rows are folded
# loop       each call leads to at most one more, so they run as a loop in constant space
# search     each rule ends in at most one more call, so a search for a base rule notes where it has been
# tables     each call and its answers are kept, and a worklist feeds them to the rules that wait
Strategy = Literal["rules", "aggregate", "loop", "search", "tables"]


@dataclass(frozen=True, slots=True)
class Procedure:
    entry: Entry
    rules: tuple[RulePlan, ...]


@dataclass(frozen=True, slots=True)
class Group:
    """Procedures that call each other, or one that doesn't call itself."""

    procedures: tuple[Procedure, ...]
    strategy: Strategy
    recursive: bool
    shape: Shape | None = None


@dataclass(frozen=True, slots=True)
class Facts:
    rows: tuple[tuple[Const, ...], ...]


@dataclass(frozen=True, slots=True)
class Input:
    pass


@dataclass(frozen=True, slots=True)
class Policy:
    """The spans that an overlap policy keeps."""

    name: str
    relation: str


@dataclass(frozen=True, slots=True)
class Dictionary:
    """Each occurrence of a term from one column of a relation, followed by the term's row."""

    relation: str
    column: int
    fold: bool
    whole_words: bool


@dataclass(frozen=True, slots=True)
class Derived:
    """The rows of rules that run with every column free."""

    rules: tuple[RulePlan, ...]


Source = Facts | Input | Policy | Dictionary | Derived


@dataclass(frozen=True, slots=True)
class Stored:
    """A relation whose rows are listed on first need: once for each document, or if `shared` once for all."""

    source: Source
    shared: bool


class Recursion(NamedTuple):
    names: tuple[str, ...]
    strategy: str
    shape: Shape | None


@dataclass(frozen=True, slots=True)
class Plan:
    relations: Mapping[str, Relation]  # with those that the planner made up
    outputs: Mapping[str, tuple[RulePlan, ...]]
    groups: tuple[Group, ...]  # each after those that it calls
    stored: Mapping[str, Stored]  # likewise
    recursions: tuple[Recursion, ...]
