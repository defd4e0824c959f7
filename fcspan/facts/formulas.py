"""How far a regex can reach, and the gaps in a regex formula."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from ..regex.syntax.charset import CharSet, is_steady
from ..regex.syntax.pattern import Pattern
from ..regex.syntax.tree import (
    Anchor,
    Choice,
    Concat,
    Group,
    Letter,
    Look,
    Node,
    Repeat,
    children,
    is_letter,
    lengths,
    letters,
    walk,
)

# Samples of what a long text is full of. A line's end isn't among them, since a document may be one line.
WORDS, ANY_TEXT = " e", " e.,;:!?'\"()[]{}<>/\\|#$&*=-_1A"


class Reach(IntEnum):
    """How far a match can go in ordinary text."""

    WORD = 0
    PHRASE = 1  # over words, until some delimiter comes
    ENDLESS = 2


def reach_of(node: Node) -> Reach:
    return _reach_among(walk(node))


def reach_of_pattern(pattern: Pattern) -> Reach:
    return _reach_among(pattern.nodes)


def _reach_among(nodes: Iterable[Node]) -> Reach:
    sets = {letters(it) for it in nodes if isinstance(it, Repeat) and it.most is None}
    return Reach(max((_has(it, WORDS) + _has(it, ANY_TEXT) for it in sets), default=0))


def takes_words(node: Node) -> bool:
    return _has(first_letters(node), WORDS)


def _has(chars: CharSet, samples: str) -> bool:
    return all(sample in chars for sample in samples)


def run_of(node: Node) -> CharSet | None:
    """The set, if the node is any number of its letters from some least number on, as `.*` and `[a-z]{3,}` are."""
    if isinstance(node, Repeat) and node.most is None and is_letter(node.body):
        return None if any(isinstance(it, Group) and it.name for it in walk(node)) else letters(node)
    return None


def long_run(pattern: Pattern) -> CharSet | None:
    """The set, if the whole regex is a run of letters that can pass words."""
    chars = run_of(pattern.tree)
    return chars if chars and reach_of(pattern.tree) and is_steady_pattern(pattern) else None


def is_steady_pattern(pattern: Pattern) -> bool:
    """Whether its letters mean the same sets in a part of it, and in any automaton."""
    return all(is_steady(node.source) for node in pattern.nodes if isinstance(node, Letter) and "i" in node.flags)


class Bracket(NamedTuple):
    """Where a capture opens or closes."""

    group: Group
    opens: bool


Item = Node | Bracket


def items_of(pattern: Pattern) -> list[Item]:
    """The parts that every match passes in turn."""

    def flattened(node: Node) -> Iterator[Item]:
        if isinstance(node, Concat):
            yield from (inner for item in node.items for inner in flattened(item))
        elif isinstance(node, Group) and node.name in pattern.names:
            yield from (Bracket(node, True), *flattened(node.body), Bracket(node, False))
        elif isinstance(node, Group):
            yield from flattened(node.body)
        else:
            yield node

    return list(flattened(pattern.tree))


@lru_cache(maxsize=256)
def gaps_of(pattern: Pattern, least_reach: Reach = Reach.PHRASE) -> tuple[int, ...]:
    """The places among its items of the runs that can stop in many places, such as the `.*` of `\\(.*\\)`."""
    items = items_of(pattern)
    return tuple(
        place
        for place, item in enumerate(items)
        if not isinstance(item, Bracket) and (chars := run_of(item)) and reach_of(item) >= least_reach
        if _may_stop_inside(chars, [it for it in items[place + 1 :] if not isinstance(it, Bracket)])
    )


def _may_stop_inside(chars: CharSet, rest: Sequence[Node]) -> bool:
    for node in rest:
        if isinstance(node, Look) or isinstance(node, Anchor) and (node.kind.endswith("end") or " " not in chars):
            return False
        if chars & first_letters(node):
            return True
        if lengths(node)[0]:
            return False
    return True


def first_letters(node: Node) -> CharSet:
    match node:
        case Letter():
            return node.chars
        case Group() | Repeat():
            return first_letters(node.body)
        case Choice() | Concat():
            found = CharSet()
            for part in node.options if isinstance(node, Choice) else node.items:
                found |= first_letters(part)
                if isinstance(node, Concat) and lengths(part)[0]:
                    break
            return found
    return CharSet()


def is_one_piece(pattern: Pattern) -> bool:
    """Whether its one capture is the whole match, which is a match whatever stands around it."""
    root = pattern.tree
    return (
        isinstance(root, Group)
        and pattern.names == (root.name,)
        and pattern.context_free
        and is_steady_pattern(pattern)
    )


def literal_of(node: Node) -> str | None:
    """The one text that it matches, if it is only single letters in a row."""
    if isinstance(node, Letter):
        return next(iter(node.chars)) if len(node.chars) == 1 else None
    parts = [literal_of(it) for it in children(node)] if isinstance(node, Concat | Group) else [None]
    return None if None in parts else "".join(filter(None, parts))
