"""Lowers a pattern's tree to a `Term`, and simplifies it for the way in which the pattern is used.

Groups that the rule doesn't read are dropped, and the others become capture slots. Alternations are factored into a
trie, and anchors become tests of the neighbouring letters.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import groupby

from ...frozen import frozen
from ..letters import NEWLINE, NOT_NEWLINE, Letters, letters_of, merged, shared
from ..structures import ASCII_CASELESS, CASELESS, EXACT
from ..syntax import tree
from ..syntax.charset import ask, is_steady
from ..syntax.pattern import MAX_STATES
from ..use import Use, remembered
from .terms import (
    AFTER,
    AT_END,
    AT_START,
    BEFORE,
    BOTH,
    NEITHER,
    Alt,
    Atomic,
    CaptureSlot,
    LookAround,
    Loop,
    Reference,
    Seq,
    Term,
    Test,
    first_letters,
    has_captures,
    items_of,
    seq,
    walk,
)

MAX_LOOK_BEHINDS = 16  # each takes a bit of the DFA's symbol
MAX_TRIE_DEPTH = 12
MAX_COPIED = 32  # the parts of a repeat's body that may be written twice

_PLACES: dict[str, Term] = {
    "start": AT_START,
    "end": AT_END,
    "last line end": Alt((AT_END, LookAround(Seq((NEWLINE, AT_END)), behind=False, positive=True))),
    "line start": Test(NOT_NEWLINE, NEITHER | AFTER),
    "line end": Test(NOT_NEWLINE, NEITHER | BEFORE),
}
_WORD_CASES = {"boundary": AFTER | BEFORE, "no boundary": NEITHER | BOTH, "word start": AFTER, "word end": BEFORE}
_ALL_CASES = NEITHER | AFTER | BEFORE | BOTH


@frozen
class Reduced:
    term: Term
    columns: tuple[int, ...]  # the slots with the start and the end of each wanted group
    slots: int


@remembered
def is_native(use: Use) -> bool:
    """Whether native code can run it."""
    if use.kind == "every":
        return True
    wanted, long_looks, nodes = _wanted_groups(use), 0, use.pattern.nodes
    for node in nodes:
        if isinstance(node, tree.Letter) and "i" in node.flags and not is_steady(node.source):
            return False
        if isinstance(node, tree.Opaque) and node.kind not in ("atomic", "possessive"):
            return False
        if isinstance(node, tree.Look):
            long_looks += not tree.is_letter(node.body) and (node.behind or _has_look_behind(node.body))
            if (node.behind or not node.positive) and wanted.keys() & _group_numbers(node.body):
                return False
            if node.behind and any(isinstance(inner, tree.Opaque) for inner in tree.walk(node.body)):
                return False
        if isinstance(node, tree.Group) and node.number in wanted and node.number in _group_numbers(node.body):
            return False
    if any(isinstance(node, tree.Reference) for node in nodes):
        return use.kind in ("find", "full") and not long_looks and _looks_back(nodes) and use.pattern.size <= MAX_STATES
    return long_looks <= MAX_LOOK_BEHINDS and use.pattern.size <= MAX_STATES


def _looks_back(nodes: Sequence[tree.Node]) -> bool:
    """Whether each back-reference stands after the end of its group, and no such group is repeated.

    In a repeat the `regex` package doesn't try a place twice, though the group may hold another text by then.
    """
    recalled = {node.number for node in nodes if isinstance(node, tree.Reference)}
    for place, node in enumerate(nodes):
        if isinstance(node, tree.Repeat) and node.most != 1 and recalled & _group_numbers(node.body):
            return False
        if isinstance(node, tree.Group):
            early = (*nodes[:place], *tree.walk(node.body))
            if any(isinstance(it, tree.Reference) and it.number == node.number for it in early):
                return False
    return True


@remembered
def reduce_use(use: Use) -> Reduced:
    recalls = any(isinstance(node, tree.Reference) for node in use.pattern.nodes)
    ordered = use.kind == "find" and bool(use.wanted) or recalls  # without captures, any match will do
    reducer = _Reducer(_wanted_groups(use), ordered, use.pattern.ascii_only)
    body = reducer.term(use.pattern.tree)
    if use.kind in ("ends", "starts"):
        return Reduced(body, (0, 1) if use.kind == "ends" else (1, 0), 2)
    if "" in use.wanted:
        whole = 2 * use.wanted.index("")
        body = seq([CaptureSlot(whole), body, CaptureSlot(whole + 1)])
    items = list(items_of(body))
    if use.kind == "every":
        items = _trim(_trim(items)[::-1])[::-1]
    elif use.kind == "full":
        items = [AT_START, *items, AT_END]
    term, slots = _number_slots(_close_runs(items)) if use.wanted or recalls else (seq(_close_runs(items)), {})
    count = len(set(slots.values()))
    # A group that no match passes gets a slot that stays 0.
    columns = tuple(slots.get(2 * use.wanted.index(name) + end, count) for name in use.wanted for end in (0, 1))
    return Reduced(term, columns, max(count, max(columns, default=-1) + 1))


def _wanted_groups(use: Use) -> dict[int, int]:
    """For the number of each wanted group, its index among the wanted. Those of back-references come last."""
    groups = (node for node in use.pattern.nodes if isinstance(node, tree.Group))
    wanted = {group.number: use.wanted.index(group.name) for group in groups if group.name in use.wanted}
    wanted |= {int(name): index for index, name in enumerate(use.wanted) if name.isdigit()}
    recalled = {node.number for node in use.pattern.nodes if isinstance(node, tree.Reference)} - wanted.keys()
    return wanted | {number: index for index, number in enumerate(sorted(recalled), len(use.wanted))}


def _group_numbers(root: tree.Node) -> set[int]:
    return {node.number for node in tree.walk(root) if isinstance(node, tree.Group)}


def _has_look_behind(root: tree.Node) -> bool:
    return any(isinstance(node, tree.Look) and node.behind for node in tree.walk(root))


def _possessive_run(node: tree.Opaque) -> tree.Repeat | None:
    r"""The repeat in `\w++` or `(?>\w+)`."""
    if node.kind in ("possessive", "atomic") and isinstance(repeat := node.parts[0], tree.Repeat):
        return repeat if isinstance(repeat.body, tree.Letter) and not repeat.lazy else None
    return None


@frozen
class _Reducer:
    wanted: dict[int, int]
    # Whether priority decides the match, as in `find`; if not, all repeats are made lazy, so that rows come in
    # ascending order.
    ordered: bool
    ascii_only: bool

    def term(self, node: tree.Node) -> Term:
        match node:
            case tree.Letter():
                return _letters(node.source, node.flags, node.ascii_only)
            case tree.Concat():
                return seq(map(self.term, node.items))
            case tree.Choice():
                return _choice([self.term(option) for option in node.options], 0)
            case tree.Repeat():
                return self._repeat(node)
            case tree.Group() if node.number in self.wanted:
                slot = 2 * self.wanted[node.number]
                return seq([CaptureSlot(slot), self.term(node.body), CaptureSlot(slot + 1)])
            case tree.Group():
                return self.term(node.body)
            case tree.Anchor() if node.kind in _PLACES:
                return _PLACES[node.kind]
            case tree.Anchor():
                return Test(letters_of(ask(r"\w", "", node.ascii_only)), _WORD_CASES[node.kind])
            case tree.Look():
                return _look(self.term(node.body), node.behind, node.positive)
            case tree.Reference():
                mode = EXACT if not node.ignore_case else ASCII_CASELESS if self.ascii_only else CASELESS
                return Reference(2 * self.wanted[node.number], 2 * self.wanted[node.number] + 1, mode)
        if repeat := _possessive_run(node):
            return self._possessive(repeat)
        body = replace(self, ordered=True).term(node.parts[0])
        has_choice = any(isinstance(it, Alt) or isinstance(it, Loop) and it.least != it.most for it in walk(body))
        return Atomic(body) if has_choice else body

    def _repeat(self, node: tree.Repeat) -> Term:
        if node.most == 0:
            return Seq(())
        body = self.term(node.body)
        if node.least == node.most == 1 or body == Seq(()):
            return body
        return _with_runs(Loop(body, node.least, node.most, node.lazy or not self.ordered))

    def _possessive(self, node: tree.Repeat) -> Term:
        body = self.term(node.body)
        assert isinstance(body, Letters)
        if node.most is None:
            return Loop(body, node.least, None, whole=True)
        longest = self._repeat(replace(node, least=node.most))
        if node.least == node.most:
            return longest
        return Alt((longest, seq([self._repeat(replace(node, most=node.most - 1)), Test(body, NEITHER | BEFORE)])))


@lru_cache(maxsize=4096)
def _letters(source: str, flags: str, ascii_only: bool) -> Letters:
    return letters_of(ask(source, flags, ascii_only))


def _with_runs(loop: Loop) -> Term:
    r"""Write `(?:[^"\\]|\\.)*` as `[^"\\]*(?:\\.[^"\\]*)*`, in which the plain letters come as runs."""
    if loop.most is not None or loop.least > 1 or not isinstance(loop.body, Alt):
        return loop
    plain = next((option for option in loop.body.options if isinstance(option, Letters)), None)
    others = [option for option in loop.body.options if option != plain]
    firsts, may_be_empty = first_letters(Alt(tuple(others)))
    if plain is None or may_be_empty or loop.least and sum(1 for _ in walk(loop.body)) > MAX_COPIED:
        return loop
    if contested := tuple(
        first for first in firsts if shared(plain, first)
    ):  # letters that another option can start with must keep their priority
        kept = plain.chars & merged(contested).chars
        others.insert(loop.body.options.index(plain), letters_of(kept))
        if not (plain := letters_of(plain.chars - kept)).size:
            return loop
    run = Loop(plain, 0, None, loop.lazy)
    rest = Loop(seq([others[0] if len(others) == 1 else Alt(tuple(others)), run]), 0, None, loop.lazy)
    return seq([*[loop.body] * loop.least, run, rest])


def _look(body: Term, behind: bool, positive: bool) -> Term:
    if isinstance(body, Letters):
        body = Test(body, (BEFORE if behind else AFTER) | BOTH)
    if isinstance(body, Test):
        return body if positive else Test(body.letters, body.cases ^ _ALL_CASES)
    return LookAround(body, behind, positive)


def _choice(options: Sequence[Term], depth: int) -> Term:
    """The options, with single letters joined in one set and common beginnings written once."""
    flat = (inner for option in options for inner in (option.options if isinstance(option, Alt) else (option,)))
    factored: list[Term] = []
    for lettered, block in groupby(flat, lambda option: isinstance(next(iter(items_of(option)), None), Letters)):
        alike = list(block)
        factored += _factor(alike, depth) if lettered and depth < MAX_TRIE_DEPTH else alike
    joined: list[Term] = []
    for single, block in groupby(factored, lambda option: isinstance(option, Letters)):
        alike = list(block)
        joined += [merged(tuple(it for it in alike if isinstance(it, Letters)))] if single else alike
    return joined[0] if len(joined) == 1 else Alt(tuple(joined))


def _factor(options: list[Term], depth: int) -> Iterable[Term]:
    by_head: dict[Letters, list[tuple[Term, ...]]] = {}
    for items in map(items_of, options):
        assert isinstance(items[0], Letters)
        by_head.setdefault(items[0], []).append(items)
    # Options may change places only if no text starts both.
    if len(by_head) == len(options) or merged(tuple(by_head)).size != sum(head.size for head in by_head):
        return options
    return (_join(group, depth) for group in by_head.values())


def _join(group: list[tuple[Term, ...]], depth: int) -> Term:
    if len(group) == 1:
        return seq(group[0])
    common = 0
    for column in zip(*group, strict=False):
        if not isinstance(column[0], Letters) or any(item != column[0] for item in column):
            break
        common += 1
    return seq([*group[0][:common], _choice([seq(items[common:]) for items in group], depth + 1)])


def _close_runs(items: Iterable[Term]) -> list[Term]:
    r"""`\w+\b` and `\w+(?!\w)` take the whole run, and then need no test."""
    result: list[Term] = []
    last = -1  # the last item that isn't a capture slot
    for item in items:
        if isinstance(item, Test) and item.cases & (BEFORE | BOTH) == BEFORE and last >= 0:
            run = result[last]
            if isinstance(run, Loop) and run.body == item.letters and run.least and run.most is None:
                result[last] = replace(run, whole=True)
                continue
        last = last if isinstance(item, CaptureSlot) else len(result)
        result.append(item)
    return result


def _trim(items: Sequence[Term]) -> list[Term]:
    """Cut a leading repeat without captures to its fewest rounds.

    `every` may start anywhere, so a match with more rounds gives the same row as one that starts later.
    """
    for index, item in enumerate(items):
        if not isinstance(item, Loop) or has_captures(item):
            return list(items[index:])
        if item.least:
            return [replace(item, most=item.least), *items[index + 1 :]]
    return []


def _number_slots(items: Sequence[Term]) -> tuple[Term, dict[int, int]]:
    """Number the capture slots from left to right. Sure ones that stand together are at one place, so they merge."""
    counts: dict[int, int] = {}
    for capture in _capture_slots(Seq(tuple(items))):
        counts[capture.slot] = counts.get(capture.slot, 0) + 1
    slots: dict[int, int] = {}
    numbers = iter(range(len(counts)))

    def renumber(term: Term) -> Term:
        match term:
            case Letters():
                return term
            case CaptureSlot():
                if term.slot not in slots:
                    slots[term.slot] = next(numbers)
                return CaptureSlot(slots[term.slot])
            case Seq():
                return Seq(tuple(map(renumber, term.items)))
            case Alt():
                return Alt(tuple(map(renumber, term.options)))
            case Reference():
                known = term.start in slots  # a group that is repeated no times is gone
                return replace(term, start=slots[term.start], end=slots[term.end]) if known else Alt(())
            case Loop() | LookAround() | Atomic():
                return replace(term, body=renumber(term.body))
        return term

    result: list[Term] = []
    for item in items:
        if isinstance(item, Letters):
            result.append(item)
        elif not isinstance(item, CaptureSlot) or counts[item.slot] > 1:
            result.append(renumber(item))
        elif result and isinstance(previous := result[-1], CaptureSlot) and previous.sure:
            slots[item.slot] = previous.slot
        else:
            slots[item.slot] = next(numbers)
            result.append(CaptureSlot(slots[item.slot], sure=True))
    return seq(result), slots


def _capture_slots(term: Term) -> Iterator[CaptureSlot]:
    return (part for part in walk(term) if isinstance(part, CaptureSlot))
