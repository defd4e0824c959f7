"""count, sum, min, max and avg over groups of rows. Sums are exact, so the order of the rows doesn't matter."""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import below, bits_to_float, float_to_bits
from ..native.language import Shorts, Words, inline, native, stack
from .layout import INT, SPAN, STRING, VALUE, Rows, copy_row, row_order, value_order
from .numbers import float_value, wide_quotient
from .rows import new_rows, push

COUNT, SUM, MIN, MAX, AVG = range(5)

_MOST_PARTIALS = 2100  # they don't overlap, and floats span 2098 bits
_SCALE = 2.0**64


@native
def fold(ctx: Context, rows: Rows, groups: int, specs: int, count: int, kinds: int) -> Rows:
    """A row for each group: its columns, and then its aggregates, with these `kinds`.

    `rows` is sorted and unique, and its first `groups` columns are the group. `specs` is the address of `count` pairs
    of int16: a function, and the column that it runs over.
    """
    result, first = new_rows(ctx, kinds, groups + count), rows.start
    while first < rows.top:
        after = first + rows.width
        while after < rows.top and row_order(ctx, rows.kinds, groups, first, after) == 0:
            spend(ctx, 1)
            after += rows.width
        row = push(ctx, result, result.width)
        row[0], row[1] = 0, 1  # the row of no columns
        copy_row(row.address, first, groups * VALUE)
        for i in range(count):
            function, column, cell = Shorts(specs)[2 * i], Shorts(specs)[2 * i + 1], 2 * (groups + i)
            start, stop = first + column * VALUE, after + column * VALUE
            row[cell], row[cell + 1] = _aggregate(ctx, function, rows.kinds[column], start, stop, rows.width)
        first = after
    return result


@inline
def _aggregate(ctx: Context, function: int, kind: int, start: int, stop: int, step: int) -> tuple[int, int]:
    """Over the values at start, start + step and so on, before stop."""
    present, at = 0, start
    while at < stop:
        present, at = present + (Words(at)[1] != 0), at + step
    spend(ctx, 1 + present)
    if function == COUNT:
        return present, 1
    if present == 0:
        return 0, 0
    if function == MIN or function == MAX:
        return _extreme(ctx, STRING if kind == SPAN else kind, 1 if function == MIN else -1, start, stop, step)
    if kind == INT:
        high, low = _sum_ints(start, stop, step)
        if function == AVG:
            return float_value(wide_quotient(high, low, present))
        return (low, 1) if high == -(low < 0) else (0, 0)
    divisor = present if function == AVG else 1
    bits, finite = float_value(_sum_floats(ctx, start, stop, step, 1.0) / divisor)
    if finite:
        return bits, 1
    return float_value(_sum_floats(ctx, start, stop, step, 1 / _SCALE) / divisor * _SCALE)  # it overflowed on the way


@inline
def _extreme(ctx: Context, kind: int, sign: int, at: int, stop: int, step: int) -> tuple[int, int]:
    best = Words(at)
    while at < stop:
        if best[1] == 0 or (Words(at)[1] and sign * value_order(ctx, kind, Words(at), best) < 0):
            best = Words(at)
        at += step
    return best[0], best[1]


@inline
def _sum_ints(at: int, stop: int, step: int) -> tuple[int, int]:
    """In 128 bits. Here and for floats, a null's first word adds nothing."""
    high = low = 0
    while at < stop:
        number = Words(at)[0]
        low += number
        high, at = high + below(low, number) - (number < 0), at + step
    return high, low


@native
def _sum_floats(ctx: Context, at: int, stop: int, step: int, scale: float) -> float:
    """The float nearest to the exact sum, by Shewchuk's method, as `math.fsum` gives it. Not finite on overflow."""
    partials, count = Words(stack(8 * _MOST_PARTIALS)), 0  # ascending, and their exact sum is the sum so far
    while at < stop:
        spend(ctx, count)
        total, kept = bits_to_float(Words(at)[0]) * scale, 0
        for i in range(count):
            total, error = _two_sum(total, bits_to_float(partials[i]))
            partials[kept] = float_to_bits(error)
            kept += error != 0.0
        if total - total != 0.0:
            return total
        partials[kept] = float_to_bits(total)
        count, at = kept + 1, at + step

    total = error = 0.0
    while count > 0 and error == 0.0:
        count -= 1
        total, error = _two_sum(total, bits_to_float(partials[count]))
    # An error of exactly half a unit was rounded to even, but what remains may break the tie.
    if count > 0 and (error < 0.0) == (partials[count - 1] < 0) and (total + 2 * error) - total == 2 * error:
        total += 2 * error
    return total


@inline
def _two_sum(a: float, b: float) -> tuple[float, float]:
    """The rounded sum, and what the rounding lost."""
    if abs(a) < abs(b):
        a, b = b, a
    total = a + b
    return total, b - (total - a)
