"""The checked program: flat, typed and safe. Every later stage reads this and never the syntax tree.

Expressions are gone: each became a `Compute` atom with a variable of its own. So are `let`, `include` and `_`.
Numbers that meet have one type, as an int beside a float went through `Compute(..., "float", ...)`.
A span may stand wherever a string is wanted, and then gives its text.

A null makes every atom fail but `Compute`, `missing`, `Not` and `OuterJoin`, except that the one atom that supplies a
variable may give it null.

Token patterns, `first` and regexes from a table bring relations of their own, whose names hold a `#`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import field
from typing import Any, Literal, NamedTuple

from ..builtins.types import Type as Type
from ..frozen import frozen
from ..regex.syntax.pattern import Pattern
from ..syntax.source import Spot
from ..tokens.automaton import Automaton


@frozen
class Var:
    """A variable of one rule. The names that the compiler makes up hold a `#`, as in `_#2` or `lower#3`."""

    name: str
    type: Type


@frozen
class Const:
    value: str | int | float | None  # None, for null, stands only in a head
    type: Type

    @property
    def number(self) -> int | float:
        assert isinstance(self.value, int | float)
        return self.value


Term = Var | Const
DOC = Var("doc", Type.SPAN)


@frozen
class Function:
    """A user's Python function, typed by its annotations."""

    name: str
    call: Callable[..., Any] = field(compare=False)  # it need not be hashable
    kind: Literal["test", "function", "atom"]
    inputs: tuple[Type, ...]  # never SPAN: a span arrives as its text
    outputs: tuple[Type, ...]  # none for a test, one for a function


@frozen
class Origin:
    """Where a rule was written."""

    file: str | None
    line: int
    column: int
    text: str  # the rule as written, on one line

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" if self.file else f"line {self.line}"


class Written(NamedTuple):
    """Where an atom was written. A rewrite may move the atom into another rule, or put several in its place."""

    rule: Origin
    spot: Spot


@frozen
class _Atom:
    # None for what the author didn't write, such as the step that turns an int into a float.
    written: Written | None = field(default=None, kw_only=True, compare=False, repr=False)


@frozen
class Call(_Atom):
    """`R(x, y)`, where `relation` is a key of `Checked.relations`. A span column holds a span variable."""

    relation: str
    args: tuple[Term, ...]


@frozen
class Equation(_Atom):
    """`x = "a" y`: both sides spell one string. Each side has at least one term, and all are text."""

    left: tuple[Term, ...]
    right: tuple[Term, ...]


@frozen
class Compare(_Atom):
    """`a < b`, on two texts, or two other values of one type. `=` never stands between texts."""

    operator: Literal["=", "!=", "<", "<=", ">", ">="]
    left: Term
    right: Term


@frozen
class Compute(_Atom):
    """`target = function(args)`. If something else supplies the target too, the two join.

    A built-in `function` is a key of `builtins.functions.CORE_FUNCTIONS`. `-x` is `0 - x`.
    Only `coalesce` gives a span.
    """

    target: Var
    function: str | Function
    args: tuple[Term, ...]
    pattern: Pattern | None = None  # the regex of `replace`, which isn't among `args`


@frozen
class Member(_Atom):
    """`x in /re/`."""

    term: Term
    pattern: Pattern


@frozen
class Match(_Atom):
    """`find(src, /re/)` or `every(src, /re/)`, with a variable for each of `pattern.names`, in that order.

    A capture has the type of the source, but for a span variable that a string source captures: that compares text.
    """

    kind: Literal["find", "every"]
    source: Term
    pattern: Pattern
    captures: tuple[Var, ...]


@frozen
class TokenMatch(_Atom):
    """`find` or `every` with a token pattern. `after` gives the matches that start where the source ends.

    `results` has the whole match, and then a variable for each of the automaton's slots.
    """

    kind: Literal["find", "every", "after"]
    source: Var
    automaton: Automaton
    results: tuple[Term, ...]
    types: tuple[Type, ...]  # of the values that it gives them
    dictionaries: frozenset[str]  # those of the automaton's relations that hold the mentions of strings


@frozen
class Split(_Atom):
    """`split(s, a, /re/)`."""

    piece: Var
    source: Var
    pattern: Pattern


@frozen
class Builtin(_Atom):
    """Any other built-in atom. `name` is a key of `builtins.atoms.CORE_ATOMS`."""

    name: str
    args: tuple[Term, ...]


@frozen
class Select(_Atom):
    """An overlap policy, `nth`, `previous`, `next` or `rewrite`: what needs all of a relation's spans at once.

    `name` is a key of `builtins.selections.SELECTIONS`. The relation's first column is a span, and it requires none.
    """

    name: str
    relation: str
    outputs: tuple[Term, ...]
    inputs: tuple[Term, ...] = ()


@frozen
class PythonAtom(_Atom):
    """A Python test, which has no outputs, or a Python atom. If it yields spans, its first input is a span."""

    function: Function
    inputs: tuple[Term, ...]
    outputs: tuple[Term, ...]


@frozen
class Not(_Atom):
    """No values of `local` satisfy `body`: the negated atoms, and the `Compute` atoms of their expressions."""

    body: tuple[Atom, ...]
    local: frozenset[Var]


@frozen
class OuterJoin(_Atom):
    """`optional`: each solution of `body` gives values to `binds`. If there is none, they are null."""

    body: tuple[Atom, ...]
    local: frozenset[Var]
    binds: tuple[Var, ...] = ()


Group = Not | OuterJoin
Atom = Call | Equation | Compare | Compute | Member | Match | TokenMatch | Split | Builtin | Select | PythonAtom | Group


@frozen
class Aggregate:
    """`sum(x)` in a head. `count` gives an int, `avg` a float, and `min` and `max` of a span give a string."""

    function: Literal["count", "sum", "min", "max", "avg"]
    term: Term


@frozen
class Rule:
    """A rule or a fact. Each head term has exactly the type of its column, but for an `Aggregate`.

    Its string variables, those in groups too, are of three kinds:

    - `outside` ones may hold text that isn't in the document, so only their suppliers can list them;
    - `ranging` ones must be factors, and no atom sees to that, so the engine does;
    - the others are factors because some atom of the body says so.
    """

    head: tuple[Term | Aggregate, ...]
    body: tuple[Atom, ...]
    origin: Origin
    outside: frozenset[Var] = frozenset()
    ranging: frozenset[Var] = frozenset()
    counted: tuple[Var, ...] = ()  # with an aggregate: the variables whose distinct assignments it runs over
    # Of the spans that start together in its first column, only this one is needed. It may still give the others.
    needs: Literal["shortest", "longest"] | None = None


@frozen
class Column:
    name: str
    type: Type
    required: bool = False  # only a caller can give it: a span without a place, or a string that is judged directly
    ranging: bool = False  # some rule lets it range over the factors; never with `required`
    outside: bool = False  # it may hold text that isn't in the document
    is_regex: bool = False  # its strings are the regexes of a table


@frozen
class Relation:
    """A relation as written, or a copy of one that judges some columns on strings from outside the document.

    In such a copy those columns are `required` and `outside`, and their head variables count as supplied.
    """

    key: str  # the name, or for a copy the name and its judged columns, as in `Pal@0`
    name: str
    columns: tuple[Column, ...]
    rules: tuple[Rule, ...]
    is_input: bool = False  # then it has no rules


@frozen
class Diagnostic:
    """An error or a warning. `rendered` shows the line, a caret and the fix."""

    message: str
    file: str | None
    line: int | None
    column: int | None
    rendered: str


@frozen
class Checked:
    """A program that has passed every check."""

    relations: Mapping[str, Relation]  # by key; every relation written is here, used or not
    outputs: tuple[str, ...]
    warnings: tuple[Diagnostic, ...] = ()
    included: Mapping[str, str] = field(default_factory=dict)  # the text of each included file, by its resolved name
    inputs: Mapping[str, Relation] = field(default_factory=dict)  # with the column names of `input`, not of `output`
    # The relations that have a rule for each regex in some columns of input tables, with those tables and columns.
    regex_relations: Mapping[str, frozenset[tuple[str, int]]] = field(default_factory=dict)
    regexes: tuple[tuple[str, ...], ...] = ()  # once their rules are filled in, the regexes of each


def terms_of(atom: Atom) -> tuple[Term, ...]:
    """The terms that an atom shares with the rest of its rule."""
    match atom:
        case Call() | Builtin():
            return atom.args
        case Equation():
            return atom.left + atom.right
        case Compare():
            return (atom.left, atom.right)
        case Compute():
            return (atom.target, *atom.args)
        case Member():
            return (atom.term,)
        case Match():
            return (atom.source, *atom.captures)
        case TokenMatch():
            return (atom.source, *atom.results)
        case Split():
            return (atom.piece, atom.source)
        case Select() | PythonAtom():
            return atom.inputs + atom.outputs
        case Not() | OuterJoin():
            return tuple(term for inner in atom.body for term in terms_of(inner) if term not in atom.local)


def variables_of(atom: Atom) -> list[Var]:
    return [term for term in terms_of(atom) if isinstance(term, Var)]


def head_terms(rule: Rule) -> list[Term]:
    """With each aggregate replaced by the term that it runs over."""
    return [term.term if isinstance(term, Aggregate) else term for term in rule.head]


def definitions(atoms: Iterable[Atom]) -> Iterator[tuple[Term, tuple[Term, ...]]]:
    """Each term that is a whole side of an equation, with the other side."""
    for atom in atoms:
        if isinstance(atom, Equation):
            for one, other in ((atom.left, atom.right), (atom.right, atom.left)):
                if len(one) == 1:
                    yield one[0], other


def all_atoms(body: tuple[Atom, ...]) -> Iterator[Atom]:
    """The atoms of a body, and those in its groups."""
    for atom in body:
        yield atom
        if isinstance(atom, Group):
            yield from all_atoms(atom.body)


def relations_used(rule: Rule) -> list[str]:
    used = []
    for atom in all_atoms(rule.body):
        if isinstance(atom, Call | Select):
            used.append(atom.relation)
        elif isinstance(atom, TokenMatch):
            used += atom.automaton.relations()
    return used


def has_aggregates(relation: Relation) -> bool:
    return any(isinstance(term, Aggregate) for rule in relation.rules[:1] for term in rule.head)


def is_closed(relation: Relation) -> bool:
    """Whether its rules supply every column, so that its rows can be listed without trying every factor."""
    return not any(column.ranging or column.required for column in relation.columns)


def is_fact(rule: Rule) -> bool:
    return not rule.body and all(isinstance(term, Const) for term in rule.head)


def calls_python(atom: Atom) -> bool:
    return isinstance(atom, PythonAtom) or isinstance(atom, Compute) and isinstance(atom.function, Function)


def takes_apart(column: Column) -> bool:
    """Whether the column's rules don't list its strings, but test those that they are given."""
    return column.type is Type.STRING and (column.ranging or column.required)
