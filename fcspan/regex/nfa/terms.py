"""The small language that regexes are reduced to before they become automata."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from ...frozen import frozen
from ..letters import ANY, Letters

# The cases of a `Test`, by whether the characters before and after the place are in its set. Beyond the text none is.
NEITHER, AFTER, BEFORE, BOTH = 1, 2, 4, 8


@frozen
class Seq:
    items: tuple[Term, ...]


@frozen
class Alt:
    """The options in the order of their priority. With none, it never matches."""

    options: tuple[Term, ...]


@frozen
class Loop:
    body: Term
    least: int
    most: int | None
    lazy: bool = False
    whole: bool = False  # it takes all of a run of letters, and gives none back


@frozen
class CaptureSlot:
    """Records the current place in one slot of the match's row. A capture has a slot for each of its ends."""

    slot: int
    sure: bool = False  # every match passes it exactly once


@frozen
class Test:
    """A zero-width test of whether the letters on either side are in a set. `cases` has the combinations that pass.

    Anchors, word boundaries and look-around of one character all reduce to this.
    """

    letters: Letters
    cases: int


@frozen
class LookAround:
    """A look-around that isn't a `Test`, because it looks at more than one character."""

    body: Term
    behind: bool
    positive: bool


@frozen
class Atomic:
    """Only the first way in which its body matches."""

    body: Term


@frozen
class Reference:
    """The text between two capture slots again. For all but the backtracker, its `body` stands for it."""

    start: int
    end: int
    mode: int  # EXACT, ASCII_CASELESS or CASELESS
    filled: bool | None = None  # if given, it fails unless the text has letters, or unless it has none
    body: Term = Loop(ANY, 0, None)


Term = Letters | Seq | Alt | Loop | CaptureSlot | Test | LookAround | Atomic | Reference

AT_START = Test(ANY, NEITHER | AFTER)
AT_END = Test(ANY, NEITHER | BEFORE)


def items_of(term: Term) -> tuple[Term, ...]:
    return term.items if isinstance(term, Seq) else (term,)


def seq(terms: Iterable[Term]) -> Term:
    items: list[Term] = []
    for term in terms:
        if isinstance(term, Seq):
            items += term.items
        else:
            items.append(term)
    return items[0] if len(items) == 1 else Seq(tuple(items))


def parts(term: Term) -> tuple[Term, ...]:
    match term:
        case Seq():
            return term.items
        case Alt():
            return term.options
        case Loop() | LookAround() | Atomic() | Reference():
            return (term.body,)
    return ()


def walk(term: Term) -> Iterator[Term]:
    pending = [term]
    while pending:
        yield (term := pending.pop())
        if not isinstance(term, Letters):
            pending += parts(term)


def has_captures(term: Term) -> bool:
    return any(isinstance(part, CaptureSlot) for part in walk(term))


def has_references(term: Term) -> bool:
    return any(isinstance(part, Reference) for part in walk(term))


def extent(term: Term, *, in_bytes: bool = False) -> tuple[int, int | None]:
    """Bounds on the length of a match."""
    match term:
        case Letters():
            return (len(term.forms[0]), len(term.forms[-1])) if in_bytes and term.forms else (1, 1)
        case Loop():
            least, most = extent(term.body, in_bytes=in_bytes)
            return least * term.least, most and term.most and most * term.most
        case Atomic() | Reference():
            return extent(term.body, in_bytes=in_bytes)
        case Seq() | Alt():
            bounds = [extent(part, in_bytes=in_bytes) for part in parts(term)]
            lows, highs = [low for low, _ in bounds], [high for _, high in bounds if high is not None]
            if isinstance(term, Seq):
                return sum(lows), sum(highs) if len(highs) == len(bounds) else None
            return min(lows, default=0), max(highs, default=0) if len(highs) == len(bounds) else None
    return 0, 0


def first_letters(term: Term) -> tuple[set[Letters], bool]:
    """The sets that a match's first character comes from, and whether a match may be empty."""
    found: set[Letters] = set()
    if isinstance(term, Letters):
        return {term}, False
    if isinstance(term, CaptureSlot | Test | LookAround):
        return found, True
    empties = []
    for part in parts(term):
        letters, empty = first_letters(part)
        found |= letters
        empties.append(empty)
        if isinstance(term, Seq) and not empty:
            return found, False
    return found, isinstance(term, Seq) or any(empties) or isinstance(term, Loop) and term.least == 0


def without_whole(loop: Loop) -> Term:
    """A possessive run as an ordinary one, followed by a test that the next letter isn't in its set."""
    assert isinstance(loop.body, Letters)
    return Seq((replace(loop, whole=False), Test(loop.body, NEITHER | BEFORE)))


def flipped(cases: int) -> int:
    """A test's cases with before and after exchanged, for reading from right to left."""
    return cases & (NEITHER | BOTH) | (cases & AFTER) << 1 | (cases & BEFORE) >> 1


def mirrored(term: Term) -> Term:
    """The term that matches the same text when that is read from right to left."""
    match term:
        case Seq():
            return seq(map(mirrored, reversed(term.items)))
        case Alt():
            return Alt(tuple(map(mirrored, term.options)))
        case Loop():
            return mirrored(without_whole(term)) if term.whole else replace(term, body=mirrored(term.body))
        case Test():
            return Test(term.letters, flipped(term.cases))
        case LookAround():
            return LookAround(mirrored(term.body), not term.behind, term.positive)
    return term
