"""Indexes over a span column, for joins on where spans start and end.

Spans are kept in order of start. If none lies strictly inside another, that is also the order of their ends, and the
answer to a query is one stretch of them. Otherwise a tree of the ends skips those that don't fit, and a second order,
by end, serves the queries that mainly fix the end.
"""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import leading_zeros, select
from ..native.language import Struct, Words, inline, native, sizeof
from ..native.memory import allocate, release
from .layout import GREATEST, LEAST, VALUE, Rows, count_rows
from .radix import PAIR, sort_pairs


class SpanOrder(Struct):
    """Spans sorted by one of their ends, the major one."""

    count: int
    pairs: Words  # the major end and the row
    minors: Words
    leaves: int  # of the tree: a power of two, or 0 where the minor ends ascend too
    tree: Words  # node n has the least and the greatest minor end of nodes 2n and 2n + 1


class RangeIndex(SpanOrder):
    by_end: SpanOrder  # only where spans nest


@native
def build_range_index(ctx: Context, rows: Rows, column: int) -> RangeIndex:
    """Nulls are left out. The rows must not change afterwards, and the index doesn't."""
    index = RangeIndex(allocate(ctx, sizeof(RangeIndex)))
    _arrange(ctx, index, rows, column, 0)
    for i in range(1, index.count):
        if index.minors[i] < index.minors[i - 1]:
            index.by_end = SpanOrder(allocate(ctx, sizeof(SpanOrder)))
            _arrange(ctx, index.by_end, rows, column, 1)
            _plant_tree(ctx, index)
            _plant_tree(ctx, index.by_end)
            break
    return index


@native
def next_in_range(
    ctx: Context, index: RangeIndex, cursor: int, lo_min: int, lo_max: int, hi_min: int, hi_max: int
) -> tuple[int, int]:
    """A row whose span's ends are within these bounds, or 0; and the cursor for the next. The first cursor is 0."""
    spend(ctx, 4)
    if index.leaves == 0:
        place = cursor if cursor else _first_reaching(index, lo_min, hi_min)
        if place < index.count and index.pairs[2 * place] <= lo_max and index.minors[place] <= hi_max:
            return index.pairs[2 * place + 1], place + 1
        return 0, index.count
    lo_max = min(lo_max, hi_max)
    # The order by end is chosen only where both of its bounds bind, since one bound alone suits the tree exactly.
    if max(lo_min, index.tree[2]) < hi_min <= hi_max < index.tree[3] and lo_min <= lo_max:
        if hi_max - hi_min < max(lo_max, 0) - max(lo_min, index.pairs[0]):
            return _next_by_tree(ctx, index.by_end, cursor, hi_min, hi_max, lo_min, lo_max)
    return _next_by_tree(ctx, index, cursor, lo_min, lo_max, hi_min, hi_max)


@native
def _next_by_tree(
    ctx: Context, order: SpanOrder, cursor: int, major_min: int, major_max: int, minor_min: int, minor_max: int
) -> tuple[int, int]:
    """Walk to the right from a leaf: over the subtrees that can't fit, and into those that may."""
    place = cursor if cursor else _first_reaching(order, major_min, LEAST)
    node, height = order.leaves + place, 0
    while place < order.count and order.pairs[2 * place] <= major_max:
        spend(ctx, 1)
        if height == 0:
            if minor_min <= order.minors[place] <= minor_max:
                return order.pairs[2 * place + 1], place + 1
        elif order.tree[2 * node] <= minor_max and order.tree[2 * node + 1] >= minor_min:
            node, height = 2 * node, height - 1
            continue
        node, place = node + 1, place + (1 << height)
        if node & 1 == 0:
            node, height = node >> 1, height + 1
    return 0, order.count


@inline
def _first_reaching(order: SpanOrder, major_min: int, minor_min: int) -> int:
    """The place of the first span whose ends are at least these, given that all later ones' are too."""
    place, choices = 0, order.count + 1
    while choices > 1:
        half = choices >> 1
        last = place + half - 1
        place += select((order.pairs[2 * last] < major_min) | (order.minors[last] < minor_min), half, 0)
        choices -= half
    return place


@native
def _arrange(ctx: Context, order: SpanOrder, rows: Rows, column: int, major: int) -> None:
    """Sort the spans by their start (`major` is 0) or their end (1)."""
    room = count_rows(rows)
    pairs, count = Words(allocate(ctx, room * (PAIR + 8))), 0
    ascending = True
    for number in range(room):
        row = rows.start + number * rows.width
        span = Words(row + column * VALUE)
        if span[1]:
            pairs[2 * count], pairs[2 * count + 1] = span[major], row
            ascending &= count == 0 or pairs[2 * count - 2] <= span[major]
            count += 1
    spend(ctx, room)
    if not ascending:
        spare = allocate(ctx, count * PAIR)
        sort_pairs(ctx, pairs, count, Words(spare))
        release(ctx, spare, count * PAIR)
    order.count, order.pairs, order.minors, order.leaves = count, pairs, Words(pairs.address + room * PAIR), 0
    for i in range(count):
        order.minors[i] = Words(pairs[2 * i + 1] + column * VALUE)[1 - major]


@native
def _plant_tree(ctx: Context, order: SpanOrder) -> None:
    leaves = 1 << (64 - leading_zeros(order.count - 1))
    tree = Words(allocate(ctx, 16 * leaves))
    for node in range(leaves - 1, 0, -1):
        least, greatest = GREATEST, LEAST
        for child in range(2 * node, 2 * node + 2):
            if child < leaves:
                least, greatest = min(least, tree[2 * child]), max(greatest, tree[2 * child + 1])
            elif child - leaves < order.count:
                least, greatest = min(least, order.minors[child - leaves]), max(greatest, order.minors[child - leaves])
        tree[2 * node], tree[2 * node + 1] = least, greatest
    order.leaves, order.tree = leaves, tree
