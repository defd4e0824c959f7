"""A plan: the procedures that evaluate relations on demand, and the relations that are stored."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, NamedTuple

from ..analysis.model import Atom, Const, Relation, Rule, Type, Var
from ..frozen import frozen
from ..regex.use import Use
from .costs import Estimate
from .sizes import Size
from .steps import BOUND, Address, Adorned, End, Invoke, Operand, Step

if TYPE_CHECKING:
    from ..analysis.fragments import Shape


class Note(NamedTuple):
    """What a rule does next, in words, and what that costs."""

    subject: Atom | Var | None
    method: str
    cost: Size  # for all the rows that get this far, with its callees and what it has them set up
    callee: Adorned | str | None = None  # a procedure or a stored relation
    fix: str = ""  # what the author can do if this is where the work becomes superlinear
    use: Use | None = None  # of a regex, whose engine's name goes after `method`


@frozen
class RulePlan:
    """`results` are the words of the columns that aren't bound, as `Invoke` writes them.

    An aggregate's are values: its free groups, then what it folds, then what tells its assignments apart.
    """

    rule: Rule
    steps: tuple[Step, ...]
    results: tuple[Operand, ...]
    types: tuple[Type, ...]  # of the results
    notes: tuple[Note, ...]
    estimate: Estimate
    unbounded: tuple[Var, ...] = ()  # the variables for which it tries every factor
    folds: tuple[str, ...] = ()  # the aggregate that folds each of those results
    streams: bool = False  # each assignment is folded in as it comes
    sink: int = 0  # the place of its relation among the outputs, if it gives one
    merged: tuple[RulePlan, ...] = ()  # the other rules whose work it does
    case: tuple[End, int] | None = None  # it needs this byte at this end of an argument, so a switch can choose it


class Place(NamedTuple):
    end: End
    offset: int


class Peel(NamedTuple):
    """The text from `start` must be a constant, a table's element that the picked byte selects, or a letter's copy."""

    start: Place
    size: int
    wanted: bytes | Address | Place


class Unrolled(NamedTuple):
    """Several iterations of a loop as one test. `peels`, `picked`, `letters` and `moves` describe one of them."""

    peels: tuple[Peel, ...]
    picked: Place | None
    letters: tuple[Place, ...]  # where it reads any letter; it is unrolled for letters of `width` bytes
    width: int
    moves: dict[End, int]
    floors: dict[int, int]  # no base rule applies while each of these columns has more bytes than this
    located: tuple[int, ...]  # the columns that must occur in the document; it is unrolled for those that lie in it
    iterations: int = 1
    vector_table: bytes = b""  # if given, a vector routine goes on from there

    @property
    def ends(self) -> list[End]:
        """The end at which each letter and each peel stands."""
        return [place.end for place in (*self.letters, *(peel.start for peel in self.peels))]


# rules      the rules run at each call
# aggregate  likewise, and their rows are folded
# loop       each call leads to at most one more, so they run as a loop in constant space
# search     each rule ends in at most one more call, so a search for a base rule notes where it has been
# tables     each call and its answers are kept, and a worklist feeds them to the rules that wait
Strategy = Literal["rules", "aggregate", "loop", "search", "tables"]


@frozen
class Procedure:
    adorned: Adorned
    rules: tuple[RulePlan, ...]
    unrolled: tuple[Unrolled, ...] = ()
    lead: int = 0  # in a table of calls, the word of the arguments that changes by little from one to the next


@frozen
class Group:
    """Procedures that call each other, or one that doesn't call itself."""

    procedures: tuple[Procedure, ...]
    strategy: Strategy
    recursive: bool
    shape: Shape | None = None
    inline: bool = False  # its code goes into its one caller's

    def jumps(self, rule: RulePlan) -> bool:
        """Whether the rule ends in a call that doesn't come back. Such rules run after the others."""
        calls = {step.adorned for step in rule.steps[-1:] if isinstance(step, Invoke)}
        return self.strategy in ("loop", "search") and any(it.adorned in calls for it in self.procedures)


@frozen
class Facts:
    rows: tuple[tuple[Const, ...], ...]


@frozen
class Input:
    pass


@frozen
class Policy:
    """What a selection prepares from a relation, such as the spans that an overlap policy keeps."""

    name: str
    relation: str


@frozen
class Dictionary:
    """Each occurrence of a term from one column of a relation, followed by the term's row."""

    relation: str
    column: int
    flags: str | None  # those of `mention`, or None for any occurrence of the very text
    edits: int | None = None  # how many each term allows
    edits_column: int | None = None  # or where its row says that


@frozen
class Derived:
    """The rows of rules that run with every column free."""

    rules: tuple[RulePlan, ...]


Source = Facts | Input | Policy | Dictionary | Derived


@frozen
class Stored:
    """A relation whose rows are listed on first need: once for each document, or if `shared` once for all."""

    source: Source
    shared: bool


class Recursion(NamedTuple):
    names: tuple[str, ...]
    strategy: Strategy | Literal["automaton"]
    shape: Shape | None


@frozen
class Plan:
    relations: Mapping[str, Relation]  # with those that the planner made up
    outputs: Mapping[str, tuple[RulePlan, ...]]
    groups: tuple[Group, ...]  # each after those that it calls
    stored: Mapping[str, Stored]  # likewise
    recursions: tuple[Recursion, ...]

    def answers(self, adorned: Adorned) -> list[tuple[str, Type]]:
        """The mode and type of each column that a call gets back."""
        columns = self.relations[adorned.relation].columns
        return [(mode, column.type) for mode, column in zip(adorned.modes, columns, strict=True) if mode != BOUND]

    def listings(self) -> Iterator[RulePlan]:
        """The rules that run with no arguments: those of the outputs and of the stored relations."""
        for rules in self.outputs.values():
            yield from rules
        for stored in self.stored.values():
            if isinstance(stored.source, Derived):
                yield from stored.source.rules

    def rules(self) -> Iterator[RulePlan]:
        yield from self.listings()
        yield from (rule for group in self.groups for procedure in group.procedures for rule in procedure.rules)

    def map_listings(self, change: Callable[[RulePlan], RulePlan]) -> Plan:
        outputs = {name: tuple(map(change, rules)) for name, rules in self.outputs.items()}
        stored = dict(self.stored)
        for key, it in self.stored.items():
            if isinstance(it.source, Derived):
                stored[key] = Stored(Derived(tuple(map(change, it.source.rules))), it.shared)
        return replace(self, outputs=outputs, stored=stored)

    def map_rules(self, change: Callable[[RulePlan], RulePlan]) -> Plan:
        return self.map_listings(change).map_procedures(lambda _, it: replace(it, rules=tuple(map(change, it.rules))))

    def map_procedures(self, change: Callable[[Group, Procedure], Procedure]) -> Plan:
        groups = (
            replace(group, procedures=tuple(change(group, it) for it in group.procedures)) for group in self.groups
        )
        return replace(self, groups=tuple(groups))
