"""Builds the tables of the engine that tests each choice of a pattern's lengths, a shape, at many starts at once."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence
from itertools import product
from math import prod
from typing import NamedTuple

from ..image import Image, assign
from ..letters import Letters, letters_of, union
from ..nfa.terms import CaptureSlot, Loop, Term, items_of
from ..syntax.charset import CharSet
from ..use import Pairing
from .shapes import MOST_SETS, MOST_SHAPES, VECTOR_SLOTS, WINDOW, Shapes

LONGEST_SHAPE = WINDOW - 8
MOST_LITERALS = 2  # with more in a shape, matches are rare enough for the backtracker
MOST_CHOICES = 2048  # the most choices of lengths to try, before a pairing rules most of them out
MOST_LINKS = 5  # the most pairs tested in a shape; five leave one match in a thousand of random DNA


class _Shape(NamedTuple):
    offsets: tuple[int, ...]  # of its capture slots
    stretches: list[list[int]]
    links: Sequence[tuple[int, ...]] = ()


def as_shapes(image: Image, term: Term, slots: int, pairing: Pairing | None, columns: Sequence[int]) -> Shapes | None:
    """The tables, if the term is a short row of sets in which the captures tell the choices of lengths apart."""
    items = [Loop(item, 1, 1) if isinstance(item, Letters) else item for item in items_of(term)]
    runs = [(it.body, it.least, it.most) for it in items if isinstance(it, Loop) and isinstance(it.body, Letters)]
    choices = [range(least, most + 1) for _, least, most in runs if most]
    sets = list(dict.fromkeys(letters for letters, _, _ in runs))
    captures = sum(isinstance(item, CaptureSlot) and item.sure for item in items)
    if not slots or captures != slots or captures + len(choices) != len(items) or len(sets) > MOST_SETS:
        return None
    longest = sum(lengths[-1] for lengths in choices)
    if longest > LONGEST_SHAPE or prod(map(len, choices)) > (MOST_CHOICES if pairing else MOST_SHAPES):
        return None
    if sum(least for letters, least, _ in runs if letters.size == 1) > MOST_LITERALS or not any(it[1] for it in runs):
        return None
    shapes = sorted(_lay_out(items, sets, lengths) for lengths in product(*choices))
    if pairing:
        linked = ((shape, _links(pairing, [shape.offsets[slot] for slot in columns])) for shape in shapes)
        shapes = [shape._replace(links=links) for shape, links in linked if links is not None]
    if not 0 < len(shapes) <= MOST_SHAPES or len({shape.offsets for shape in shapes}) < len(shapes):
        return None
    tables = assign(_tables(image, sets, shapes), longest=longest)
    if pairing:
        firsts, seconds = pairing_classes(image, pairing)
        assign(tables, first_classes=firsts, second_classes=seconds, same=pairing.same)
    return tables


def _lay_out(items: Sequence[Term], sets: Sequence[Term], lengths: Sequence[int]) -> _Shape:
    offsets, stretches, at, chosen = [], list[list[int]](), 0, iter(lengths)
    for item in items:
        if not isinstance(item, Loop):
            offsets.append(at)
        elif length := next(chosen):
            if not stretches or stretches[-1][0] != sets.index(item.body):
                stretches.append([sets.index(item.body), at, 0])
            stretches[-1][2] += length
            at += length
    return _Shape(tuple(offsets), stretches)


def _links(pairing: Pairing, bounds: Sequence[int]) -> list[tuple[int, ...]] | None:
    """The pairs of offsets whose letters must pair up, or None if captures of these lengths never can.

    `bounds` has the offsets of the start and the end of each wanted group.
    """
    texts = [range(bounds[2 * group], bounds[2 * group + 1]) for group in pairing.texts]
    links: list[tuple[int, ...]] = []
    while not any(_is_within(texts, stop) for stop in pairing.stops):
        link = []
        for text, from_start in pairing.sides:
            if not texts[text]:
                return None
            link.append(texts[text][0 if from_start else -1])
            texts[text] = texts[text][1:] if from_start else texts[text][:-1]
        links.append(tuple(link))
    return links[:MOST_LINKS]


def _is_within(texts: Sequence[range], stop: Sequence[int | None]) -> bool:
    return all(most is None or len(text) <= most for text, most in zip(texts, stop, strict=True))


def pairing_classes(image: Image, pairing: Pairing) -> tuple[int, ...]:
    """For each side, the address of Nibbles that give two letters a bit in common if they may pair up."""
    return tuple(image.data(_classes(pair[side] for pair in pairing.pairs)) for side in (0, 1))


def _classes(sets: Iterable[CharSet]) -> bytes:
    """Nibble tables that map the last byte of a letter to a bit for each set that has the letter.

    They may set too many bits, since there are only eight. That is safe, as the rule tests each match again.
    """
    low, high = bytearray(16), bytearray(16)
    for number, chars in enumerate(sets):
        lasts = union(form[-1] for form in letters_of(chars).forms)
        for byte in range(lasts.bit_length()):
            bit = (lasts >> byte & 1) << number % 8
            low[byte & 15] |= bit
            high[byte >> 4] |= bit
    return bytes(low + low + high + high)


def _tables(image: Image, sets: Sequence[Letters], shapes: Sequence[_Shape]) -> Shapes:
    def words(numbers: Iterable[int]) -> tuple[int, int]:
        content = array("q", numbers).tobytes()
        return image.data(content), image.data(content) + len(content)

    tables = image.new(Shapes, set_count=len(sets), count=len(shapes))
    tables.stretches, tables.stretches_end = words(
        n for number, shape in enumerate(shapes) for stretch in shape.stretches for n in (number, *stretch)
    )
    tables.links, tables.links_end = words(
        n for number, shape in enumerate(shapes) for link in shape.links for n in (number, *link)
    )
    padded = [(*shape.offsets, *[0] * VECTOR_SLOTS)[:VECTOR_SLOTS] for shape in shapes]
    tables.byte_offsets, _ = words(size * offset for size in range(1, 5) for offsets in padded for offset in offsets)
    offsets = image.data(bytes(offset for shape in shapes for offset in shape.offsets))
    return assign(tables, offsets=offsets, sets=words(image.letter_set(letters).address for letters in sets)[0])
