"""Families of patterns that match too densely for the backtracker, and have engines of their own."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from itertools import product
from math import prod

from .engines.shapes import MOST_SETS, MOST_SHAPES, VECTOR_SLOTS, WINDOW, Shapes
from .engines.structures import UNBOUNDED
from .engines.tokens import Tokens
from .image import Image, assign
from .letters import Letters, is_subset, shared
from .terms import BEFORE, BOTH, Loop, Mark, Term, Test, first_letters, items_of, seq

LONGEST_SHAPE = WINDOW - 8
MOST_LITERALS = 2  # with more in a shape, matches are rare enough


def as_tokens(image: Image, term: Term, gate: Letters | None, *, every: bool) -> Tokens | None:
    """If the matches are whole runs of one set, each with a mark at both ends. `gate` stands before the term."""
    items = items_of(term)
    core = [item for item in items if not isinstance(item, Test)]
    tests = [item for item in items[2:] if isinstance(item, Test)]
    match core:
        case [Mark(0, True), Loop(Letters() as letters, least) as run, Mark(1, True)] if least and items[1] is run:
            test = tests[0] if tests else None
        case _:
            return None
    starts_whole = gate is not None and is_subset(letters, gate)
    ends_whole = run.whole or test is not None and is_subset(letters, test.letters) and not test.cases & BOTH
    if len(tests) > 1 or gate and not starts_whole or test and not (ends_whole and test.cases & BEFORE):
        return None
    if every or run.most is not None:
        if not (starts_whole and ends_whole):
            return None
    elif run.lazy and not ends_whole:
        return None
    tokens = image.new(Tokens, letters=image.letter_set(letters), least=least, most=run.most or UNBOUNDED)
    if gate and gate != letters:
        tokens.gate = image.letter_set(gate)
    if test and test.letters != letters:
        assign(tokens, test=image.letter_set(test.letters), cases=test.cases)
    return tokens


def as_shapes(image: Image, term: Term, slots: int) -> Shapes | None:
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


def split_at_gap(term: Term) -> tuple[Term, Letters, Term] | None:
    """The head, the letters of the last run of any length, and the tail, if the run may end in many places."""
    items = items_of(term)
    for index in reversed(range(1, len(items) - 1)):
        match items[index : index + 2]:
            case (Loop(Letters() as letters, least, None, whole=False), Mark(sure=True)):
                tail = seq(items[index + 1 :])
                firsts, may_be_empty = first_letters(tail)
                if may_be_empty or any(shared(letters, first) for first in firsts):
                    return seq([*items[:index], *[Loop(letters, least, least)] * (least > 0)]), letters, tail
    return None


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
