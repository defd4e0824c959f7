"""`date` and `timestamp` of text in a format, as `datetime.strptime` reads it in the C locale.

Like the regex that Python makes of a format, it gives each directive as much text as it can take, and backtracks. No
directive may stand twice, which bounds both the depth of the recursion and the number of ways to try.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..native.context import Context, Lazy, fetch, spend
from ..native.intrinsics import below, peek
from ..native.language import Struct, Words, inline, native, sizeof, stack
from .calendar import DAY, SECOND, date_value, first_of_month, make_date, timestamp_value, week_date, weekday_of
from .letters import CASED_END
from .numerals import digit_at, read_sign
from .strings import is_space, lower_cases
from .text import decode, letter_before, short_word, width

# The fields that directives set. One that none has set is _UNSET.
_YEAR, _MONTH, _DAY, _HOUR, _MINUTE, _SECOND, _FRACTION, _OFFSET, _CLOCK_HOUR, _AFTERNOON = range(10)
_WEEKDAY, _DAY_OF_YEAR, _WEEK, _WEEK_START, _ISO_YEAR, _ISO_WEEK, _ZONE, _FIELDS = range(10, 18)
_UNSET = -(1 << 62)

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
_NUMBERS = {  # the field, the fewest and the most digits, and the least and the greatest value
    "Y": (_YEAR, 4, 4, 0, 9999),
    "y": (_YEAR, 2, 2, 0, 99),
    "m": (_MONTH, 1, 2, 1, 12),
    "d": (_DAY, 1, 2, 1, 31),
    "H": (_HOUR, 1, 2, 0, 23),
    "I": (_CLOCK_HOUR, 1, 2, 1, 12),
    "M": (_MINUTE, 1, 2, 0, 59),
    "S": (_SECOND, 1, 2, 0, 61),
    "f": (_FRACTION, 1, 6, 0, 999_999),
    "j": (_DAY_OF_YEAR, 1, 3, 1, 366),
    "w": (_WEEKDAY, 1, 1, 0, 6),
    "u": (_WEEKDAY, 1, 1, 1, 7),
    "U": (_WEEK, 1, 2, 0, 53),
    "W": (_WEEK, 1, 2, 0, 53),
    "G": (_ISO_YEAR, 4, 4, 0, 9999),
    "V": (_ISO_WEEK, 1, 2, 0, 53),
    "z": (_OFFSET, 0, 0, 0, 0),
}
_NAMES = {  # the field, and the names of its values from 1 on
    "B": (_MONTH, _MONTHS),
    "b": (_MONTH, " ".join(name[:3] for name in _MONTHS.split())),
    "A": (_WEEKDAY, _WEEKDAYS),
    "a": (_WEEKDAY, " ".join(name[:3] for name in _WEEKDAYS.split())),
    "p": (_AFTERNOON, "am pm"),
    "Z": (_ZONE, "utc gmt"),
}
DIRECTIVES = _NUMBERS.keys() | _NAMES.keys()
COMPOSITES = {"c": "%a %b %d %H:%M:%S %Y", "x": "%m/%d/%y", "X": "%H:%M:%S"}
COMPOSITES |= {"F": "%Y-%m-%d", "D": "%m/%d/%y", "T": "%H:%M:%S", "R": "%H:%M", "e": "%d", "h": "%b"}  # from C

_UNKNOWN, _NUMBER, _NAME, _COMPOSITE = range(4)
_PERCENT, _SPACE, _COLON, _POINT, _UTC, _SHORT_YEAR, _FROM_SUNDAY, _FROM_MONDAY = b"% :.ZyUW"
_ENTRY_WORDS = 20


class Directive(Struct):
    """The bytes of its names or of its format come after it, and end in a 0."""

    kind: int
    field: int
    fewest: int
    most: int
    least: int
    greatest: int


@Lazy
def directives() -> NDArray[np.int64]:
    """A `Directive` for each ASCII character."""
    table = np.zeros((128, _ENTRY_WORDS), np.int64)
    entries: list[tuple[str, tuple[int, ...], str]]
    entries = [(letter, (_NUMBER, *numbers), "") for letter, numbers in _NUMBERS.items()]
    entries += [(letter, (_NAME, field), f"{names} ") for letter, (field, names) in _NAMES.items()]
    entries += [(letter, (_COMPOSITE,), text) for letter, text in COMPOSITES.items()]
    for letter, words, text in entries:
        table[ord(letter), : len(words)] = words
        table[ord(letter)].view(np.uint8)[sizeof(Directive) :][: len(text)] = list(text.encode())
    return table


class Reading(Struct):
    fields: Words
    hi: int  # the end of the text
    format_end: int


@native
def parse_date(ctx: Context, lo: int, hi: int, format_lo: int, format_hi: int) -> tuple[int, int]:
    """The day as it is written, whatever the offset."""
    return _parse(ctx, Words(stack(8 * _FIELDS)), lo, hi, format_lo, format_hi)


@native
def parse_timestamp(ctx: Context, lo: int, hi: int, format_lo: int, format_hi: int) -> tuple[int, int]:
    fields = Words(stack(8 * _FIELDS))
    days, valid = _parse(ctx, fields, lo, hi, format_lo, format_hi)
    hour = _field(fields, _HOUR, 0)
    if fields[_CLOCK_HOUR] != _UNSET:
        hour = fields[_CLOCK_HOUR] % 12 + 12 * (fields[_AFTERNOON] == 2)
    seconds = 60 * (60 * hour + _field(fields, _MINUTE, 0)) + _field(fields, _SECOND, 0)
    time = days * DAY + seconds * SECOND + _field(fields, _FRACTION, 0) - _field(fields, _OFFSET, 0)
    return timestamp_value(time) if valid else (0, 0)


@native
def _parse(ctx: Context, fields: Words, lo: int, hi: int, format_lo: int, format_hi: int) -> tuple[int, int]:
    """Set the fields, and give the date."""
    for index in range(_FIELDS):
        fields[index] = _UNSET
    reading = Reading(stack(sizeof(Reading)))
    reading.fields, reading.hi, reading.format_end = fields, hi, format_hi
    if _match(ctx, reading, lo, format_lo, 0, 0) != hi:
        return 0, 0
    if fields[_SECOND] >= 60 or abs(_field(fields, _OFFSET, 0)) >= DAY:
        return 0, 0
    return _date(fields)


@inline
def _date(fields: Words) -> tuple[int, int]:
    year, weekday, week = _field(fields, _YEAR, 1900), fields[_WEEKDAY], fields[_WEEK]
    if fields[_ISO_YEAR] != _UNSET or fields[_ISO_WEEK] != _UNSET:
        is_alone = fields[_YEAR] == _UNSET and fields[_DAY_OF_YEAR] == _UNSET and week == _UNSET
        return week_date(fields[_ISO_YEAR], fields[_ISO_WEEK], weekday if weekday else 7) if is_alone else (0, 0)
    if year == 0:
        return 0, 0
    new_year = first_of_month(year, 1)
    if fields[_DAY_OF_YEAR] != _UNSET:
        days = new_year + fields[_DAY_OF_YEAR] - 1
        return (days, 1) if days < first_of_month(year, 13) else (0, 0)
    if week != _UNSET and weekday != _UNSET:  # week 1 starts on the year's first Sunday or Monday
        shift = fields[_WEEK_START]
        lead, place = (weekday_of(new_year) + shift) % 7, (weekday + 6 + shift) % 7
        return date_value(new_year + place + ((7 - lead) % 7 + 7 * (week - 1) if week else -lead))
    return make_date(year, _field(fields, _MONTH, 1), _field(fields, _DAY, 1))


@inline
def _field(fields: Words, field: int, default: int) -> int:
    return default if fields[field] == _UNSET else fields[field]


@native
def _match(ctx: Context, reading: Reading, at: int, step: int, resume: int, seen: int) -> int:
    """Where the text stops that fits the format from `step` on, or 0.

    Inside a composite such as %c, `resume` is where the format goes on. `seen` has a bit for each directive so far.
    """
    hi = reading.hi
    while resume or step < reading.format_end:
        spend(ctx, 2)
        letter = peek(step + 1) if peek(step) == _PERCENT and (resume or step + 1 < reading.format_end) else 0
        if resume and peek(step) == 0:
            step, resume = resume, 0
        elif peek(step) == _PERCENT and letter != _PERCENT:
            directive = Directive(fetch(ctx, directives) + 8 * _ENTRY_WORDS * (letter if letter < 128 else 0))
            if directive.kind == _UNKNOWN or seen >> (letter & 63) & 1:
                return 0
            if directive.kind != _COMPOSITE:
                return _try(ctx, reading, directive, letter, at, step + 2, resume, seen | 1 << (letter & 63))
            step, resume = directive.address + sizeof(Directive), step + 2
        elif at == hi:
            return 0
        elif is_space(ctx, step):
            if not is_space(ctx, at):
                return 0
            at, step = _past_spaces(ctx, at, hi), step + 1 if resume else _past_spaces(ctx, step, reading.format_end)
        elif _same_letter(ctx, at, step):
            at, step = at + width(peek(at)), step + width(peek(step)) + (letter == _PERCENT)
        else:
            return 0
    return at


@inline
def _try(
    ctx: Context, reading: Reading, directive: Directive, letter: int, at: int, step: int, resume: int, seen: int
) -> int:
    """Like `_match`, with each reading of a directive in turn, the longest first."""
    fields, limit = reading.fields, reading.hi
    while True:
        if directive.kind == _NAME:
            value, end = _name(directive, at, limit)
        elif directive.field == _OFFSET:
            value, end = _offset(ctx, at, limit)
        else:
            value, end = _number(ctx, directive, at, limit)
        if end == 0:
            return 0
        fields[directive.field] = value + (2000 if value < 69 else 1900) if letter == _SHORT_YEAR else value
        if directive.field == _HOUR:  # of %H and %I, the later one counts
            fields[_CLOCK_HOUR] = _UNSET
        elif letter == _FROM_SUNDAY or letter == _FROM_MONDAY:
            fields[_WEEK_START] = int(letter == _FROM_SUNDAY)
        stop = _match(ctx, reading, end, step, resume, seen)
        if stop:
            return stop
        limit = letter_before(end)


@inline
def _name(directive: Directive, at: int, hi: int) -> tuple[int, int]:
    """The value and the end of the name at `at`, or an end of 0."""
    name, value = directive.address + sizeof(Directive), 1
    while peek(name):
        end = at
        while end < hi and peek(name) != _SPACE and peek(end) | 0x20 == peek(name):
            name, end = name + 1, end + 1
        if peek(name) == _SPACE:
            return value, end
        while peek(name) != _SPACE:
            name += 1
        name, value = name + 1, value + 1
    return 0, 0


@inline
def _number(ctx: Context, directive: Directive, at: int, hi: int) -> tuple[int, int]:
    """Likewise, of the longest number in the directive's range."""
    most, total, count, value, end = directive.most, 0, 0, 0, 0
    if directive.field == _DAY and at < hi and peek(at) == _SPACE:  # as syslog pads it
        at, most = at + 1, 1
    while count < most and at < hi and digit_at(ctx, at) >= 0:
        total, count, at = 10 * total + digit_at(ctx, at), count + 1, at + width(peek(at))
        if count >= directive.fewest and directive.least <= total <= directive.greatest:
            value, end = total, at
    for _ in range(count, most if directive.field == _FRACTION else 0):
        value *= 10
    return value, end


@native
def _offset(ctx: Context, at: int, hi: int) -> tuple[int, int]:
    """Likewise, of Z, or of a sign, hours, minutes, and perhaps seconds and a fraction."""
    if at < hi and peek(at) == _UTC:
        return 0, at + 1
    digits, negative = read_sign(at, hi)
    hours, end = _two_digits(ctx, digits, hi, 99)
    colon = end != 0 and end < hi and peek(end) == _COLON
    minutes, end = _two_digits(ctx, end + colon, hi, 59) if end and at < digits else (0, 0)
    if end == 0:
        return 0, 0
    offset, second_colon = (60 * hours + minutes) * 60 * SECOND, end < hi and peek(end) == _COLON
    seconds, at = _two_digits(ctx, end + second_colon, hi, 59)
    if at:
        # With only one of the two colons it still counts as read, as in Python, but is made too large to be valid.
        offset, end, unit = offset + seconds * SECOND + DAY * (colon != second_colon), at, SECOND // 10
        at = at + 1 if at < hi and peek(at) == _POINT else hi
        while unit and at < hi and digit_at(ctx, at) >= 0:
            offset, at, unit = offset + digit_at(ctx, at) * unit, at + width(peek(at)), unit // 10
            end = at
    return -offset if negative else offset, end


@native
def _two_digits(ctx: Context, at: int, hi: int, greatest: int) -> tuple[int, int]:
    total = 0
    for _ in range(2):
        if at >= hi or digit_at(ctx, at) < 0:
            return 0, 0
        total, at = 10 * total + digit_at(ctx, at), at + width(peek(at))
    return total, at if total <= greatest else 0


@inline
def _past_spaces(ctx: Context, at: int, hi: int) -> int:
    while at < hi and is_space(ctx, at):
        spend(ctx, 1)
        at += width(peek(at))
    return at


@inline
def _same_letter(ctx: Context, one: int, other: int) -> bool:
    """Whatever their case."""
    a, b = decode(one), decode(other)
    if a == b or (a | b) < 0x80:
        return a == b or (a ^ b == 0x20 and below((a | 0x20) - 0x61, 26))
    return _lowered(ctx, one) == _lowered(ctx, other)


@native
def _lowered(ctx: Context, at: int) -> int:
    """The UTF-8 of the small letter, as a number."""
    change = Words(fetch(ctx, lower_cases))[decode(at)] if decode(at) < CASED_END else 0
    return change << 8 >> 8 if change else short_word(at, width(peek(at)))
