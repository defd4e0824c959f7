"""Turns the offsets of a table's spans into addresses in a batch's text, which may not be valid UTF-8."""

from __future__ import annotations

from ..native.intrinsics import memcmp, peek
from ..native.language import Bytes, Struct, Words, inline, native
from .text import first_non_ascii

OUTSIDE, SPLITS_LETTER, DISAGREES = 1, 2, 3
STRIDE = 16  # code points from one milestone to the next


class Placing(Struct):
    # By the table's row:
    starts: Words
    ends: Words
    present: Bytes
    expected: Words  # the text that each span must have, or null
    # By the batch's document, and one more:
    edges: Words  # where its text starts
    bounds: Words  # its first row in `target`
    count: int
    chosen: Words  # for each row in `target`, the table's; null if they are the same
    target: int
    width: int
    in_bytes: int
    milestones: Words  # room for the address of each STRIDE-th code point of any one document
    # The document to begin with, and after a fault, where that lies:
    document: int
    row: int
    side: int
    length: int  # of the document


@native
def place_spans(it: Placing) -> int:
    """Gives 0, or stops at a fault and gives its kind."""
    while it.document < it.count:
        lo, hi = it.edges[it.document], it.edges[it.document + 1]
        first, stop = it.bounds[it.document], it.bounds[it.document + 1]
        is_direct = first == stop or it.in_bytes or first_non_ascii(lo, hi) == hi
        it.length = hi - lo if is_direct else _set_milestones(it.milestones, lo, hi)
        for number in range(first, stop):
            row, span = it.chosen[number] if it.chosen else number, Words(it.target + number * it.width)
            it.row = number
            span[0] = span[1] = 0
            for side in range(2 * it.present[row]):
                it.side, offset = side, it.ends[row] if side else it.starts[row]
                if offset > it.length:
                    return OUTSIDE
                span[side] = lo + offset if is_direct else _address(it.milestones, offset, hi)
                if it.in_bytes and span[side] < hi and peek(span[side]) & 0xC0 == 0x80:
                    return SPLITS_LETTER
            if it.expected and it.present[row] and _differ(span, Words(it.expected.address + 16 * row)):
                return DISAGREES
        it.document += 1
    return 0


@inline
def _set_milestones(milestones: Words, lo: int, hi: int) -> int:
    """Gives the number of code points."""
    count = 0
    for at in range(lo, hi):
        if count % STRIDE == 0:  # the last to be written is the first byte of the next code point
            milestones[count // STRIDE] = at
        count += peek(at) & 0xC0 != 0x80
    if count % STRIDE == 0:
        milestones[count // STRIDE] = hi
    return count


@inline
def _address(milestones: Words, offset: int, hi: int) -> int:
    at, left = milestones[offset // STRIDE], offset % STRIDE
    while left:
        at += 1
        left -= at == hi or peek(at) & 0xC0 != 0x80
    return at


@inline
def _differ(span: Words, text: Words) -> bool:
    size = span[1] - span[0]
    return text[1] != 0 and (size != text[1] - text[0] or memcmp(span[0], text[0], size) != 0)
