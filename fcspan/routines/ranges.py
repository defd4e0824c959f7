"""Ordered indexes over a column of spans or numbers, which answer range, predecessor, existence and rank queries.

Rows are grouped by their key columns, if there are any. Within a group they are sorted by one end of their span, the
major one. A number counts as a span whose ends are both that number. If the minor ends then ascend too, the answer to a
query is one stretch of entries. Otherwise some spans nest, and a tree of the minor ends skips those that don't fit.
Another column of numbers can take the place of the minor end, for a query that bounds two columns.
"""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import leading_zeros, select
from ..native.language import Struct, Words, inline, native, sizeof
from ..native.memory import allocate, release
from .joins import HashIndex, build_hash_index, first_match, row_in
from .layout import FLOAT, GREATEST, LEAST, SPAN, VALUE, Rows, count_rows, float_rank
from .radix import PAIR, sort_pairs


class RangeIndex(Struct):
    count: int
    pairs: Words  # for each entry, its major end and its row
    minors: Words
    leaves: int  # of the tree: a power of two, or 0 where there is no need of one
    tree: Words  # node n has the least and the greatest minor end of nodes 2n and 2n + 1
    keys: HashIndex  # null without key columns
    groups: Words  # by the number of a key's first row: where its entries start and stop, and its last query's place
    minor: int  # that other column, or -1
    present: Words  # for each entry, how many before it have a value in the counted column; null if all do


@native
def build_range_index(
    ctx: Context, rows: Rows, column: int, major: int, minor: int, counted: int, keys: int, key_count: int
) -> RangeIndex:
    """`major` is 0 for the start and 1 for the end. The keys are as for `build_hash_index`.

    Nulls are left out. The rows must not change afterwards. Only hints do, so threads can share the index.
    """
    index, room = RangeIndex(allocate(ctx, sizeof(RangeIndex))), count_rows(rows)
    index.count, index.leaves, index.keys, index.present = 0, 0, HashIndex(0), Words(0)
    index.minor, index.pairs = minor, Words(allocate(ctx, room * (PAIR + 8)))
    index.minors = Words(index.pairs.address + room * PAIR)
    spend(ctx, room)
    if key_count == 0:
        for number in range(room):
            index.count += _set_entry(index, index.count, rows, rows.start + number * rows.width, column, major)
        nested = _sort_group(ctx, index, rows, 0, index.count, column, major)
    else:
        index.keys, index.groups = build_hash_index(ctx, rows, keys, key_count), Words(allocate(ctx, 24 * room))
        nested = _fill_groups(ctx, index, rows, column, major)
    if nested:
        _plant_tree(ctx, index)
    if counted != column:
        _count_present(ctx, index, counted)
    return index


@native
def find_range(
    ctx: Context, index: RangeIndex, key: Words, hint: int, least: int, most: int, minor_least: int, minor_most: int
) -> tuple[int, int]:
    """Where the entries start and stop that may lie within these bounds. Without a tree they all do.

    The search spreads out from `hint`, so a run of queries that move through the text takes constant time for each.
    """
    spend(ctx, 4)
    first, stop, group = 0, index.count, Words(0)
    if index.keys:
        row = first_match(ctx, index.keys, key)
        if row == 0:
            return 0, 0
        group = Words(index.groups.address + 24 * ((row - index.keys.start) // index.keys.width))
        first, stop, hint = group[0], group[1], group[2]
    if index.leaves:
        minor_least, minor_most = LEAST, GREATEST
    if least != LEAST or minor_least != LEAST:
        first = _gallop(index, first, stop, hint, least, minor_least, False)
        hint = first
    if most != GREATEST or minor_most != GREATEST:
        stop = _gallop(index, first, stop, hint, most, minor_most, True)
    if group:
        group[2] = stop - 1 if least == LEAST and minor_least == LEAST else first
    return first, stop


@inline
def next_in_range(ctx: Context, index: RangeIndex, place: int, stop: int, step: int, least: int, most: int) -> int:
    """The first entry on the way from `place` to `stop` whose minor end fits, or `stop`. `step` is 1 or -1."""
    spend(ctx, 1)
    return _next_by_tree(ctx, index, place, stop, step, least, most) if index.leaves else place


@native
def count_range(ctx: Context, index: RangeIndex, first: int, stop: int, least: int, most: int) -> tuple[int, int]:
    """How many of these entries have a minor end that fits, and how many of those a value in the counted column."""
    if index.leaves == 0:
        return stop - first, _present(index, first, stop)
    total, present, node, height = 0, 0, index.leaves + first, 0
    while first < stop:
        spend(ctx, 1)
        low, high = _minors_under(index, node)
        if height and low <= most and high >= least and (low < least or high > most or first + (1 << height) > stop):
            node, height = 2 * node, height - 1
            continue
        if least <= low and high <= most:
            total, present = total + (1 << height), present + _present(index, first, first + (1 << height))
        node, first = node + 1, first + (1 << height)
        if node & 1 == 0:
            node, height = node >> 1, height + 1
    return total, present


@inline
def _present(index: RangeIndex, first: int, stop: int) -> int:
    return index.present[stop] - index.present[first] if index.present else stop - first


@native
def _count_present(ctx: Context, index: RangeIndex, column: int) -> None:
    index.present = Words(allocate(ctx, 8 * (index.count + 1)))
    index.present[0] = 0
    for i in range(index.count):
        index.present[i + 1] = index.present[i] + (Words(index.pairs[2 * i + 1] + column * VALUE)[1] != 0)


@native
def _next_by_tree(ctx: Context, index: RangeIndex, place: int, stop: int, step: int, least: int, most: int) -> int:
    """Walk sideways from a leaf: over the subtrees that can't fit, and into those that may."""
    node, height, near_child = index.leaves + place, 0, int(step < 0)
    while (stop - place) * step > 0:
        spend(ctx, 1)
        low, high = _minors_under(index, node)
        if low <= most and high >= least:
            if height == 0:
                return place
            node, height = 2 * node + near_child, height - 1
            continue
        node, place = node + step, place + step * (1 << height)
        if node & 1 == near_child:
            node, height = node >> 1, height + 1
    return stop


@inline
def _minors_under(index: RangeIndex, node: int) -> tuple[int, int]:
    if node < index.leaves:
        return index.tree[2 * node], index.tree[2 * node + 1]
    if node - index.leaves >= index.count:
        return GREATEST, LEAST
    return index.minors[node - index.leaves], index.minors[node - index.leaves]


@inline
def _gallop(index: RangeIndex, low: int, high: int, hint: int, major: int, minor: int, upper: bool) -> int:
    """The first entry from `low` to `high` that has reached both lower bounds, or that has passed an upper one."""
    step = 1
    if low <= hint < high:
        if _is_beyond(index, hint, major, minor, upper):
            high = hint
            while high - step >= low and _is_beyond(index, high - step, major, minor, upper):
                high, step = high - step, 2 * step
            low = max(low, high - step + 1)
        else:
            low = hint + 1
            while low + step <= high and not _is_beyond(index, low + step - 1, major, minor, upper):
                low, step = low + step, 2 * step
            high = min(high, low + step - 1)
    while low < high:
        middle = (low + high) >> 1
        beyond = _is_beyond(index, middle, major, minor, upper)
        low, high = select(beyond, low, middle + 1), select(beyond, middle, high)
    return low


@inline
def _is_beyond(index: RangeIndex, place: int, major: int, minor: int, upper: bool) -> bool:
    if upper:
        return (index.pairs[2 * place] > major) | (index.minors[place] > minor)
    return (index.pairs[2 * place] >= major) & (index.minors[place] >= minor)


@native
def _fill_groups(ctx: Context, index: RangeIndex, rows: Rows, column: int, major: int) -> bool:
    """A counting sort by key. It takes the rows in turn, as following each key's links would miss the cache."""
    count, width, links = count_rows(rows), rows.width, index.keys.links
    places = Words(allocate(ctx, 8 * count))  # the entries from each row to its key's last; later ~ its own place
    for number in range(count - 1, -1, -1):
        later = places[(links[number] - rows.start) // width] if links[number] else 0
        places[number] = later + (Words(rows.start + number * width + column * VALUE)[1] != 0)
    for slot in range(index.keys.last_slot + 1):
        if index.keys.slots[slot]:
            number = (row_in(index.keys, index.keys.slots[slot]) - rows.start) // width
            group = Words(index.groups.address + 24 * number)
            group[0], group[1], group[2] = index.count, index.count + places[number], index.count
            places[number], index.count = ~group[0], group[1]
    for number in range(count):
        if places[number] < 0:
            filled = _set_entry(index, ~places[number], rows, rows.start + number * width, column, major)
            if links[number]:
                places[(links[number] - rows.start) // width] = places[number] - filled
    release(ctx, places.address, 8 * count)
    nested = False
    for slot in range(index.keys.last_slot + 1):
        if index.keys.slots[slot]:
            group = Words(
                index.groups.address + 24 * ((row_in(index.keys, index.keys.slots[slot]) - rows.start) // width)
            )
            nested |= _sort_group(ctx, index, rows, group[0], group[1], column, major)
    return nested


@inline
def _set_entry(index: RangeIndex, place: int, rows: Rows, row: int, column: int, major: int) -> int:
    """Gives 1, or 0 for a null, which gets no entry."""
    value, kind = Words(row + column * VALUE), rows.kinds[column]
    if value[1] == 0:
        return 0
    index.pairs[2 * place], index.pairs[2 * place + 1] = float_rank(value[0]) if kind == FLOAT else value[major], row
    index.minors[place] = value[1 - major] if kind == SPAN else index.pairs[2 * place]
    if index.minor >= 0:  # a null counts as 0 here, so the caller must still test the row
        number = Words(row + index.minor * VALUE)[0]
        index.minors[place] = float_rank(number) if rows.kinds[index.minor] == FLOAT else number
    return 1


@native
def _sort_group(ctx: Context, index: RangeIndex, rows: Rows, first: int, stop: int, column: int, major: int) -> bool:
    """Tells whether the minor ends are then out of order."""
    pairs, ascending, nested = index.pairs, True, False
    for i in range(first + 1, stop):
        ascending &= pairs[2 * i - 2] <= pairs[2 * i]
    if not ascending:
        spare = allocate(ctx, (stop - first) * PAIR)
        sort_pairs(ctx, Words(pairs.address + first * PAIR), stop - first, Words(spare))
        release(ctx, spare, (stop - first) * PAIR)
        for i in range(first, stop):
            _set_entry(index, i, rows, pairs[2 * i + 1], column, major)
    for i in range(first + 1, stop):
        nested |= index.minors[i] < index.minors[i - 1]
    return nested


@native
def _plant_tree(ctx: Context, index: RangeIndex) -> None:
    index.leaves = 1 << (64 - leading_zeros(index.count - 1))
    index.tree = Words(allocate(ctx, 16 * index.leaves))
    for node in range(index.leaves - 1, 0, -1):
        left_low, left_high = _minors_under(index, 2 * node)
        right_low, right_high = _minors_under(index, 2 * node + 1)
        index.tree[2 * node], index.tree[2 * node + 1] = min(left_low, right_low), max(left_high, right_high)
