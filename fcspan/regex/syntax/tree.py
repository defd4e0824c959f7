"""The regex tree, and what can be read off it. `start` and `end` are offsets into the pattern's text."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import field
from functools import reduce
from operator import or_
from typing import Literal

from ...frozen import frozen
from .charset import CharSet, ask

PRIVATE = "Inlined_"  # starts the group names that inlining makes up; no variable can start so


class PatternError(Exception):
    """A regex can't be used. `offset` is a place in its text, if one is to blame."""

    def __init__(self, message: str, offset: int | None = None, fix: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.offset = offset
        self.fix = fix


@frozen
class _Placed:
    """Whatever came from a `let` has the place of its `(?&NAME)`."""

    start: int = field(default=0, kw_only=True, compare=False)
    end: int = field(default=0, kw_only=True, compare=False)


@frozen
class Letter(_Placed):
    r"""One character from a set: `a`, `.`, `\d`, `[^x]`."""

    source: str
    flags: str = ""  # those of `aisux` that hold here
    ascii_only: bool = False  # the pattern as a whole has the flag `a`

    @property
    def chars(self) -> CharSet:
        return ask(self.source, self.flags, self.ascii_only)


@frozen
class Concat(_Placed):
    """Items in a row. With none, the empty string."""

    items: tuple[Node, ...]


@frozen
class Choice(_Placed):
    options: tuple[Node, ...]


@frozen
class Repeat(_Placed):
    body: Node
    least: int
    most: int | None
    lazy: bool = False


@frozen
class Group(_Placed):
    """A capturing group. Groups of one name share a number."""

    body: Node
    number: int
    name: str | None = None


@frozen
class Reference(_Placed):
    """A back-reference to the group of that number."""

    number: int
    ignore_case: bool = False


AnchorKind = Literal[
    "start", "end", "last line end", "line start", "line end", "boundary", "no boundary", "word start", "word end"
]


@frozen
class Anchor(_Placed):
    """A test of the place. "last line end" is a plain `$`: the end, or just before a final newline."""

    kind: AnchorKind
    ascii_only: bool = False  # only ASCII characters make words


@frozen
class Look(_Placed):
    body: Node
    behind: bool
    positive: bool


OpaqueKind = Literal["atomic", "possessive", "conditional", "call", "fuzzy", "verb", "escape", "flag"]


@frozen
class Opaque(_Placed):
    """A construct whose meaning is left to the `regex` package, with the regexes inside it."""

    kind: OpaqueKind
    parts: tuple[Node, ...] = ()


Node = Letter | Concat | Choice | Repeat | Group | Reference | Anchor | Look | Opaque


def children(node: Node) -> tuple[Node, ...]:
    match node:
        case Concat():
            return node.items
        case Choice():
            return node.options
        case Repeat() | Group() | Look():
            return (node.body,)
        case Opaque():
            return node.parts
    return ()


def walk(node: Node) -> Iterator[Node]:
    """The node and all below it, from left to right."""
    pending = [node]
    while pending:
        yield (node := pending.pop())
        if not isinstance(node, Letter):
            pending += reversed(children(node))


def lengths(node: Node) -> tuple[int, int | None]:
    """Bounds on the number of code points that the node takes."""
    match node:
        case Letter():
            return 1, 1
        case Anchor() | Look():
            return 0, 0
        case Group():
            return lengths(node.body)
        case Repeat():
            least, most = lengths(node.body)
            if most == 0 or node.most == 0:
                return 0, 0
            return least * node.least, None if most is None or node.most is None else most * node.most
        case Concat() | Choice():
            bounds = [lengths(child) for child in children(node)]
            lows, highs = [low for low, _ in bounds], [high for _, high in bounds if high is not None]
            least, most = (sum(lows), sum(highs)) if isinstance(node, Concat) else (min(lows), max(highs, default=0))
            return least, most if len(highs) == len(bounds) else None
    return 0, None


def is_letter(node: Node) -> bool:
    """Whether the node is exactly one character from a set, groups aside."""
    return isinstance(node, Letter) or isinstance(node, Group | Choice) and all(map(is_letter, children(node)))


def letters(node: Node) -> CharSet:
    """Every character that some letter in the node matches."""
    sets = {inner.chars for inner in walk(node) if isinstance(inner, Letter)}
    return reduce(or_, sets) if sets else CharSet()


def mirrored(node: Node) -> Node:
    """A regex for the matches read backwards, without its groups. The node must be free of context."""
    match node:
        case Concat():
            return Concat(tuple(map(mirrored, reversed(node.items))))
        case Choice():
            return Choice(tuple(map(mirrored, node.options)))
        case Repeat():
            return Repeat(mirrored(node.body), node.least, node.most)
        case Group():
            return mirrored(node.body)
    return node


def is_near(node: Node) -> bool:
    """Whether a look-around with this body depends on no more than the characters on either side."""
    match node:
        case Letter() | Anchor():
            return True
        case Choice() | Group() | Look():
            return all(map(is_near, children(node)))
        case Concat():
            return all(lengths(item) == (0, 0) and is_near(item) for item in node.items)
    return False


def unrolled_size(node: Node, *, optional: bool) -> int:
    """The number of nodes once counted repeats are written out, with or without their `optional` rounds."""
    if isinstance(node, Letter):
        return 1
    size = sum(unrolled_size(child, optional=optional) for child in children(node))
    if isinstance(node, Repeat):
        return 1 + size * max(1, node.least, optional and node.most or 0)
    return 1 + size
