"""Edit distance with swaps (optimal string alignment), by the diagonal method of Ukkonen and of Berghel and Roach.

Diagonal d holds the pairs of prefixes of two texts x and y in which y's is d letters longer. A *front* has, for each
diagonal, the longest such pair that is within some number of edits. The front for one edit more follows from it, so
texts of n letters that are e edits apart take at most about n * e steps, and most often n + e * e.
"""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import leading_zeros, peek
from ..native.language import Struct, inline, native, sizeof, stack
from ..routines.interning import scratch
from ..routines.offsets import count_code_points
from ..routines.text import common_prefix, letter_before, short_word, width

_FIRST_SLACK = 12


class Pair(Struct):
    """The ends of a prefix of x and of one of y. Both are 0 on a diagonal that hasn't been reached."""

    x: int
    y: int


class Front(Struct):
    x_lo: int
    x_hi: int
    y_lo: int
    y_hi: int
    pairs: int  # a ring of them, by diagonal
    ring_mask: int
    first: int  # the diagonals that are kept
    last: int


@inline
def pair_at(front: Front, diagonal: int) -> Pair:
    return Pair(front.pairs + (diagonal & front.ring_mask) * sizeof(Pair))


@inline
def start_front(ctx: Context, front: Front, size: int, x_lo: int, x_hi: int, y_lo: int, y_hi: int) -> None:
    """The front for no edits, with room for that many diagonals at a time."""
    front.x_lo, front.x_hi, front.y_lo, front.y_hi = x_lo, x_hi, y_lo, y_hi
    front.ring_mask, front.first, front.last = -1 >> leading_zeros(size + 1), 0, 0
    front.pairs = scratch(ctx, (front.ring_mask + 1) * sizeof(Pair))
    _slide(front, pair_at(front, 0), x_lo, y_lo)


@native
def advance(ctx: Context, front: Front, first: int, last: int) -> None:
    """Allow one more edit, and keep these diagonals. They reach at most one beyond the old ones on each side."""
    lower_x, lower_y = _old(front, first - 1)
    own_x, own_y = _old(front, first)
    for diagonal in range(first, last + 1):
        upper_x, upper_y = _old(front, diagonal + 1)
        x, y = own_x, own_y
        if x and x < front.x_hi and y < front.y_hi:  # a substitution, or a swap
            x, y = x + width(peek(x)), y + width(peek(y))
            if x < front.x_hi and y < front.y_hi and _letter(x) == _letter(own_y) and _letter(y) == _letter(own_x):
                x, y = x + width(peek(x)), y + width(peek(y))
        # An insertion, and a deletion. Where one text has ended, the other gives a letter back to change diagonals.
        if lower_x > x and lower_y < front.y_hi:
            x, y = lower_x, lower_y + width(peek(lower_y))
        elif lower_x > max(x, front.x_lo):
            x, y = letter_before(lower_x), lower_y
        if upper_y > y and upper_x < front.x_hi:
            x, y = upper_x + width(peek(upper_x)), upper_y
        elif upper_y > max(y, front.y_lo):
            x, y = upper_x, letter_before(upper_y)
        pair = pair_at(front, diagonal)
        if x:
            _slide(front, pair, x, y)
            spend(ctx, 4 + ((pair.x - x) >> 5))
        else:
            pair.x = pair.y = 0
        lower_x, lower_y, own_x, own_y = own_x, own_y, upper_x, upper_y
    front.first, front.last = first, last


@inline
def _old(front: Front, diagonal: int) -> tuple[int, int]:
    if front.first <= diagonal <= front.last:
        return pair_at(front, diagonal).x, pair_at(front, diagonal).y
    return 0, 0


@inline
def _letter(at: int) -> int:
    return peek(at) if peek(at) < 0x80 else short_word(at, width(peek(at)))


@inline
def _slide(front: Front, pair: Pair, x: int, y: int) -> None:
    """Go on along the diagonal while the letters agree."""
    most, size = min(front.x_hi - x, front.y_hi - y), 0
    while size < most and peek(x + size) == peek(y + size):
        size += 1
        if size == 8:
            size += common_prefix(x + 8, y + 8, most - 8)
            break
    while size < most and peek(x + size) & 0xC0 == 0x80:
        size -= 1
    pair.x, pair.y = x + size, y + size


@native
def bounded_distance(ctx: Context, x_lo: int, x_hi: int, y_lo: int, y_hi: int, bound: int) -> int:
    """The distance, or some number above the bound if it is."""
    x_size, y_size = count_code_points(ctx, x_lo, x_hi), count_code_points(ctx, y_lo, y_hi)
    goal, bound = y_size - x_size, min(bound, max(x_size, y_size))
    if abs(goal) > bound or not min(x_size, y_size):
        return abs(goal)
    front = Front(stack(sizeof(Front)))
    start_front(ctx, front, bound - abs(goal) + 1, x_lo, x_hi, y_lo, y_hi)
    for edits in range(bound):
        if front.first <= goal <= front.last and pair_at(front, goal).x == x_hi:
            return edits
        left = bound - edits - 1  # a diagonal further than this from the goal can't get there in time
        advance(ctx, front, max(-edits - 1, goal - left), min(edits + 1, goal + left))
    return bound + (pair_at(front, goal).x != x_hi)


@native
def distance(ctx: Context, x_lo: int, x_hi: int, y_lo: int, y_hi: int) -> int:
    """A front needs room for as many diagonals as the bound leaves slack, so the slack starts small."""
    least, slack = abs(count_code_points(ctx, x_lo, x_hi) - count_code_points(ctx, y_lo, y_hi)), _FIRST_SLACK
    while True:
        found = bounded_distance(ctx, x_lo, x_hi, y_lo, y_hi, least + slack)
        if found <= least + slack:
            return found
        slack *= 4
