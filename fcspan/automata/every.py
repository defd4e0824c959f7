"""Chooses among the quick engines for `every`, by the form of the term."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from itertools import product
from math import prod

from .bytecode import compile_bytecode
from .engines.backtracking import every_by_backtracking
from .engines.gaps import Gap, start_gaps
from .engines.shapes import MOST_SETS, MOST_SHAPES, VECTOR_SLOTS, WINDOW, Shapes, list_shapes
from .engines.structures import Matcher
from .image import Image, assign
from .letters import Letters, shared
from .terms import Alt, Loop, Mark, Peek, Term, Test, first_letters, has_marks, items_of, seq, walk

LONGEST_SHAPE = WINDOW - 8
MOST_LITERALS = 2  # with more in a shape, matches are rare enough for the backtracker


def choose_for_every(image: Image, matcher: Matcher, gate: Letters | None, term: Term) -> object:
    """Build an engine's tables, and give its routine. The gate stands before the term."""
    if not gate and (shapes := _as_shapes(image, term, matcher.slots)):
        assign(matcher, special=shapes, first_rows=matcher.most_rows)
        return list_shapes
    term = _settle_tail(term)
    matcher.distinct = _is_distinct(term)
    if matcher.distinct and (split := _split_at_gap(term)):
        term, letters, slot, tail = split
        entry, _ = compile_bytecode(image, matcher, seq([Loop(letters, 0, None, lazy=True), tail]))
        matcher.special = image.new(Gap, letters=image.letter_set(letters), tail=entry, slot=slot).address
    matcher.entry, _ = compile_bytecode(image, matcher, term)
    return start_gaps if matcher.special else every_by_backtracking


def _settle_tail(term: Term) -> Term:
    """After the last mark, one way to match is enough."""
    items = items_of(term)
    count = max((index + 1 for index, item in enumerate(items) if has_marks(item)), default=0)
    tail = seq(items[count:])
    if any(isinstance(part, Alt) or isinstance(part, Loop) and part.least != part.most for part in walk(tail)):
        return seq([*items[:count], Peek(tail, behind=False, positive=True)])
    return term


def _is_distinct(term: Term) -> bool:
    """Whether the row tells which way the backtracker went: there are no options, and marks part the runs."""
    free, marked = 0, False  # the runs of varying length since the last mark; whether there was one
    for item in items_of(term):
        if isinstance(item, Mark):
            free, marked = 0, True
        elif isinstance(item, Loop) and isinstance(item.body, Letters):
            free += item.least != item.most and not (item.whole and marked)
        elif not isinstance(item, Letters | Test | Peek):
            return False
        if free > 1 or free and not marked:
            return False
    return free == 0


def _split_at_gap(term: Term) -> tuple[Term, Letters, int, Term] | None:
    """The head, the last run that may end anywhere, the mark after that run, and the tail."""
    items = items_of(term)
    for index in reversed(range(1, len(items) - 1)):
        match items[index : index + 2]:
            case (Loop(Letters() as letters, least, None, whole=False), Mark(slot, True)):
                tail = seq(items[index + 1 :])
                firsts, may_be_empty = first_letters(tail)
                if may_be_empty or any(shared(letters, first) for first in firsts):
                    return seq([*items[:index], *[Loop(letters, least, least)] * (least > 0)]), letters, slot, tail
    return None


def _as_shapes(image: Image, term: Term, slots: int) -> Shapes | None:
    """If the term is a short row of sets, and the marks tell the choices of lengths apart."""
    items = [Loop(item, 1, 1) if isinstance(item, Letters) else item for item in items_of(term)]
    runs = [(it.body, it.least, it.most) for it in items if isinstance(it, Loop) and isinstance(it.body, Letters)]
    choices = [range(least, most + 1) for _, least, most in runs if most]
    sets = list(dict.fromkeys(letters for letters, _, _ in runs))
    marks = sum(isinstance(item, Mark) and item.sure for item in items)
    if not slots or marks != slots or marks + len(choices) != len(items) or len(sets) > MOST_SETS:
        return None
    longest = sum(lengths[-1] for lengths in choices)
    if longest > LONGEST_SHAPE or prod(map(len, choices)) > MOST_SHAPES or not any(least for _, least, _ in runs):
        return None
    if sum(least for letters, least, _ in runs if letters.size == 1) > MOST_LITERALS:
        return None
    laid_out = sorted(_lay_out(items, sets, lengths) for lengths in product(*choices))
    if len({offsets for offsets, _ in laid_out}) < len(laid_out):
        return None

    stretches = array("q", [n for shape, (_, its) in enumerate(laid_out) for it in its for n in (shape, *it)]).tobytes()
    padded = [(*offsets, *[0] * VECTOR_SLOTS)[:VECTOR_SLOTS] for offsets, _ in laid_out]
    byte_offsets = array("q", [size * offset for size in range(1, 5) for offsets in padded for offset in offsets])
    addresses = array("q", [image.letter_set(letters).address for letters in sets])
    shapes = image.new(Shapes, sets=image.data(addresses.tobytes()), set_count=len(sets), count=len(laid_out))
    assign(shapes, longest=longest, stretches=image.data(stretches), byte_offsets=image.data(byte_offsets.tobytes()))
    offsets = image.data(bytes(offset for offsets, _ in laid_out for offset in offsets))
    return assign(shapes, stretches_end=shapes.stretches + len(stretches), offsets=offsets)


def _lay_out(
    items: Sequence[Term], sets: Sequence[Term], lengths: Sequence[int]
) -> tuple[tuple[int, ...], list[list[int]]]:
    """One shape: the offsets of its marks, and its stretches."""
    offsets, stretches, at, chosen = [], list[list[int]](), 0, iter(lengths)
    for item in items:
        if not isinstance(item, Loop):
            offsets.append(at)
        elif length := next(chosen):
            if not stretches or stretches[-1][0] != sets.index(item.body):
                stretches.append([sets.index(item.body), at, 0])
            stretches[-1][2] += length
            at += length
    return tuple(offsets), stretches
