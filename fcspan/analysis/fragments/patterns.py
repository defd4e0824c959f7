"""What `x in /re/` says about x in terms of word equations, and strings that may satisfy it."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

from ...regex.syntax import tree
from ...regex.syntax.charset import EVERYTHING, CharSet
from ...regex.syntax.pattern import Pattern
from ...regex.syntax.tree import Choice, Concat, Group, Letter, Node, Opaque, Reference, Repeat
from .words import System, Word

_SPELLED_LETTERS = 8
_SAMPLES = 12
_MAX_SAMPLE = 2_000
_MATCH_SECONDS = 0.2


def outline(pattern: Pattern, system: System) -> Word:
    """A word of fresh variables that can spell every match, and exactly the matches of a one-letter pattern."""
    nodes = list(tree.walk(pattern.tree))
    if any(isinstance(node, Opaque) or isinstance(node, Reference) and node.ignore_case for node in nodes):
        return (system.fresh(),)
    alphabet = tree.letters(pattern.tree)
    least, most = pattern.lengths
    letters = [system.fresh(single=True, alphabet=alphabet) for _ in range(min(least, _SPELLED_LETTERS))]
    if letters:
        system.restrict(letters[0], _outer_letters(pattern.tree, 1))
    if len(letters) > 1:
        system.restrict(letters[-1], _outer_letters(pattern.tree, -1))
    if most != len(letters):
        letters.insert(1, system.fresh(alphabet=alphabet))
    return tuple(letters)


def _outer_letters(node: Node, direction: int) -> CharSet:
    """Those that a match can start with, or for the direction -1 end with."""
    if isinstance(node, Letter):
        return node.chars
    if isinstance(node, Reference):
        return EVERYTHING
    letters = CharSet()
    for child in tree.children(node)[::direction]:
        letters |= _outer_letters(child, direction)
        if isinstance(node, Concat) and tree.lengths(child)[0]:
            break
    return letters


def matches(pattern: Pattern, text: str) -> bool:
    """Whether the text is known to match."""
    try:
        return pattern.compiled.fullmatch(text, timeout=_MATCH_SECONDS) is not None
    except TimeoutError:
        return False


@lru_cache(maxsize=256)
def samples(pattern: Pattern) -> tuple[str, ...]:
    """A few matches, the shortest first."""
    from random import Random

    drawn = {_draw(pattern.tree, Random(seed).randrange, {}) for seed in range(_SAMPLES)}
    return tuple(sorted((text for text in drawn if matches(pattern, text)), key=lambda text: (len(text), text)))


def _draw(node: Node, below: Callable[[int], int], groups: dict[int, str]) -> str:
    match node:
        case Letter() if node.chars:
            first = node.chars.sample()
            others = node.chars - CharSet.of(first)
            return others.sample() if others and below(2) else first
        case Concat():
            return "".join(_draw(item, below, groups) for item in node.items)[:_MAX_SAMPLE]
        case Choice():
            return _draw(node.options[below(len(node.options))], below, groups)
        case Repeat():
            rounds = node.least + below(3)
            rounds = min(rounds, _MAX_SAMPLE if node.most is None else node.most, _MAX_SAMPLE)
            return (_draw(node.body, below, groups) * rounds)[:_MAX_SAMPLE]
        case Group():
            groups[node.number] = _draw(node.body, below, groups)
            return groups[node.number]
        case Reference():
            return groups.get(node.number, "")
    return ""
