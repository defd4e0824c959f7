"""`date` and `timestamp` of text in ISO 8601: a calendar date or a week date, then perhaps a time and an offset.

Each of the three may be in the extended format, with `-` or `:`, or in the basic one. A reader gives where it stopped,
or 0 if the text is something else.
"""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import below, peek
from ..native.language import Words, inline, native
from .calendar import DAY, SECOND, date_value, day_of, make_date, timestamp_value, week_date
from .numerals import read_sign
from .strings import trim

_HYPHEN, _COLON, _POINT, _COMMA, _SPACE, _ZERO, _WEEK, _TIME, _UTC = b"-:., 0Wtz"
_SMALL = 0x20  # the bit that makes a letter small


@native
def parse_date(ctx: Context, lo: int, hi: int) -> tuple[int, int]:
    """The day as it is written, whatever the offset."""
    local, _, valid = _parse(ctx, lo, hi)
    return date_value(day_of(local)) if valid else (0, 0)


@native
def parse_timestamp(ctx: Context, lo: int, hi: int) -> tuple[int, int]:
    local, offset, valid = _parse(ctx, lo, hi)
    return timestamp_value(local - offset) if valid else (0, 0)


@native
def parse_timestamps(ctx: Context, values: Words, count: int) -> int:
    """Turn a table's strings into timestamps, and blank ones into nulls. Gives the first row that fails, or -1."""
    for row in range(count):
        lo, hi = trim(ctx, values[2 * row], values[2 * row + 1])
        time, valid = parse_timestamp(ctx, lo, hi)
        if lo < hi and not valid:
            return row
        values[2 * row], values[2 * row + 1] = time, valid
    return -1


@native
def _parse(ctx: Context, lo: int, hi: int) -> tuple[int, int, bool]:
    """The local time, its offset from UTC, and whether the text is valid."""
    lo, hi = trim(ctx, lo, hi)
    spend(ctx, 4)
    days, at = _date(lo, hi)
    if at == 0 or at == hi:
        return days * DAY, 0, at != 0
    if peek(at) | _SMALL != _TIME and peek(at) != _SPACE:
        return 0, 0, False
    time, at = _clock(ctx, at + 1, hi)
    if at == 0 or time > DAY:  # 24:00 is the end of the day
        return 0, 0, False
    if at == hi or (at + 1 == hi and peek(at) | _SMALL == _UTC):
        return days * DAY + time, 0, True
    at += peek(at) == _SPACE
    digits, negative = read_sign(at, hi)
    offset, end = _clock(ctx, digits, hi)
    return days * DAY + time, -offset if negative else offset, at < digits and end == hi and offset < DAY


@inline
def _date(at: int, hi: int) -> tuple[int, int]:
    year, gap = _digits(at, hi, 4), int(_has(at + 4, hi, _HYPHEN))
    at += 4 + gap
    if _has(at, hi, _WEEK):
        week, weekday, at = _digits(at + 1, hi, 2), 1, at + 3
        if _has(at, hi, _HYPHEN) == (gap == 1) and _digits(at + gap, hi, 1) >= 0:
            weekday, at = _digits(at + gap, hi, 1), at + gap + 1
        days, valid = week_date(year, week, weekday)
        return days, at * valid
    days, valid = make_date(year, _digits(at, hi, 2), _digits(at + 2 + gap, hi, 2))
    return days, at + 4 + gap if valid and _has(at + 2, hi, _HYPHEN) == (gap == 1) else 0


@native
def _clock(ctx: Context, at: int, hi: int) -> tuple[int, int]:
    """Hours, then perhaps minutes, seconds and a fraction, in microseconds. Digits beyond those are dropped."""
    time, gap, unit = _digits(at, hi, 2) * 3600 * SECOND, int(_has(at + 2, hi, _COLON)), 60 * SECOND
    if time < 0:
        return 0, 0
    at += 2
    while unit >= SECOND:
        part = _digits(at + gap, hi, 2)
        if _has(at, hi, _COLON) != (gap == 1) or not below(part, 60):
            return time, at
        time, at, unit = time + part * unit, at + gap + 2, unit // 60
    if (_has(at, hi, _POINT) or _has(at, hi, _COMMA)) and _digits(at + 1, hi, 1) >= 0:
        at, unit = at + 1, SECOND // 10
        while _digits(at, hi, 1) >= 0:
            spend(ctx, 1)
            time, at, unit = time + (peek(at) - _ZERO) * unit, at + 1, unit // 10
    return time, at


@inline
def _has(at: int, hi: int, byte: int) -> bool:
    return at < hi and peek(at) == byte


@inline
def _digits(at: int, hi: int, count: int) -> int:
    """The value of so many ASCII digits, or -1."""
    if at + count > hi:
        return -1
    total = 0
    for place in range(at, at + count):
        if not below(peek(place) - _ZERO, 10):
            return -1
        total = 10 * total + peek(place) - _ZERO
    return total
