"""Numbers, dates and timestamps as text, as Python's `str` writes them."""

from __future__ import annotations

from ..native.context import Context
from ..native.intrinsics import copy
from ..native.language import Bytes, inline, native, stack
from .calendar import DAY, SECOND, day_of, split_date
from .interning import intern
from .shortest import shortest_decimal

_MINUS, _PLUS, _POINT, _COLON, _SPACE, _E, _ZERO = b"-+.: e0"
_ROOM = 32


@native
def int_text(ctx: Context, number: int) -> tuple[int, int]:
    start = stack(_ROOM)
    at = _put(start, _MINUS) if number < 0 else start
    return intern(ctx, start, write_digits(at, number, count_digits(number)))


@native
def float_text(ctx: Context, bits: int) -> tuple[int, int]:
    """The fewest digits that read back as this float, with an exponent below 0.0001 and from 1e16 on."""
    start = stack(_ROOM)
    at = _put(start, _MINUS) if bits < 0 else start
    number, scale = shortest_decimal(ctx, bits << 1 >> 1)
    count = count_digits(number)
    whole = count + scale  # how many digits come before the point
    if not -4 < whole <= 16:
        at = _with_point(at, number, count, 1) if count > 1 else write_digits(at, number, 1)
        at = _put(_put(at, _E), _MINUS if whole < 1 else _PLUS)
        at = write_digits(at, whole - 1, max(count_digits(whole - 1), 2))
    elif scale >= 0:
        at = _put(_put(write_digits(write_digits(at, number, count), 0, scale), _POINT), _ZERO)
    else:
        at = _with_point(at, number, max(whole, 1) - scale, max(whole, 1))
    return intern(ctx, start, at)


@native
def date_text(ctx: Context, days: int) -> tuple[int, int]:
    start = stack(_ROOM)
    return intern(ctx, start, _write_date(start, days))


@native
def timestamp_text(ctx: Context, time: int) -> tuple[int, int]:
    start, days = stack(_ROOM), day_of(time)
    seconds, fraction = (time - days * DAY) // SECOND, (time - days * DAY) % SECOND
    at = write_digits(_put(_write_date(start, days), _SPACE), seconds // 3600, 2)
    at = write_digits(_put(at, _COLON), seconds // 60 % 60, 2)
    at = write_digits(_put(at, _COLON), seconds % 60, 2)
    return intern(ctx, start, write_digits(_put(at, _POINT), fraction, 6) if fraction else at)


@inline
def count_digits(number: int) -> int:
    count = 1
    while number >= 10 or number <= -10:
        number, count = number // 10, count + 1
    return count


@inline
def write_digits(at: int, number: int, count: int) -> int:
    """Write the last digits of a number, whatever its sign, with leading zeros. Gives where they end."""
    for place in range(count - 1, -1, -1):
        Bytes(at)[place], number = _ZERO + abs(number % 10), number // 10
    return at + count


@inline
def _with_point(at: int, number: int, count: int, whole: int) -> int:
    end = write_digits(at + 1, number, count)
    copy(at, at + 1, whole)
    Bytes(at)[whole] = _POINT
    return end


@inline
def _write_date(at: int, days: int) -> int:
    year, month, day = split_date(days)
    at = write_digits(_put(write_digits(at, year, 4), _MINUS), month, 2)
    return write_digits(_put(at, _MINUS), day, 2)


@inline
def _put(at: int, byte: int) -> int:
    Bytes(at)[0] = byte
    return at + 1
