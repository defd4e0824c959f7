"""The Gregorian calendar from the year 1 to 9999, as in Python. Whatever falls outside it is null.

A date counts days from 1970-01-01, and a timestamp microseconds. The sums count years from March, which puts the leap
day last and makes the months' lengths repeat: 153 days for each five.
"""

from __future__ import annotations

from ..native.intrinsics import select
from ..native.language import inline, native
from .numbers import nearest_whole

SECOND = 1_000_000
DAY = 86_400 * SECOND
FIRST_DAY, LAST_DAY = -719_162, 2_932_896
SLACK = 256  # microseconds; four times the spacing of floats as large as the calendar is long
_ORIGIN = -719_468  # 1 March of the year 0
_ALL_SECONDS = float((LAST_DAY - FIRST_DAY + 1) * 86_400)


@inline
def date_value(days: int) -> tuple[int, int]:
    valid = (days >= FIRST_DAY) & (days <= LAST_DAY)
    return select(valid, days, 0), valid


@inline
def timestamp_value(time: int) -> tuple[int, int]:
    valid = (time >= FIRST_DAY * DAY) & (time < (LAST_DAY + 1) * DAY)
    return select(valid, time, 0), valid


@native
def first_of_month(year: int, month: int) -> int:
    """The month may be 13, for the next year's January."""
    year, month = year - (month < 3), (month + 9) % 12
    return _ORIGIN + 365 * year + year // 4 - year // 100 + year // 400 + (153 * month + 2) // 5


@native
def make_date(year: int, month: int, day: int) -> tuple[int, int]:
    if not (1 <= year <= 9999 and 1 <= month <= 12 and 1 <= day <= 31):
        return 0, 0
    days = first_of_month(year, month) + day - 1
    return (days, 1) if day <= 28 or days < first_of_month(year, month + 1) else (0, 0)


@native
def week_date(year: int, week: int, weekday: int) -> tuple[int, int]:
    """The date in an ISO week, in which Monday is 1. A week belongs to the year of its Thursday."""
    if not (1 <= year <= 9999 and week >= 1 and 1 <= weekday <= 7):
        return 0, 0
    fourth = first_of_month(year, 1) + 3
    monday = fourth - weekday_of(fourth) + 7 * (week - 1)
    return date_value(monday + weekday - 1) if monday + 3 < first_of_month(year, 13) else (0, 0)


@inline
def weekday_of(days: int) -> int:
    """Monday is 0."""
    return (days - FIRST_DAY) % 7


@native
def split_date(days: int) -> tuple[int, int, int]:
    """The year, the month and the day."""
    quarters = 4 * (days - _ORIGIN) + 3
    century, quarters = quarters // 146_097, quarters % 146_097 | 3
    year, day = 100 * century + quarters // 1461, quarters % 1461 // 4
    month = (5 * day + 2) // 153
    return year + (month >= 10), (month + 2) % 12 + 1, day - (153 * month + 2) // 5 + 1


@inline
def year_number(days: int) -> int:
    year, _, _ = split_date(days)
    return year


@inline
def month_number(days: int) -> int:
    _, month, _ = split_date(days)
    return month


@inline
def day_number(days: int) -> int:
    _, _, day = split_date(days)
    return day


@inline
def day_of(time: int) -> int:
    return (time - FIRST_DAY * DAY) // DAY + FIRST_DAY


@inline
def about_microseconds(seconds: float) -> int:
    """Within `SLACK` of what `add_seconds` adds, and of any difference of timestamps that gives these seconds."""
    if abs(seconds) > _ALL_SECONDS:
        seconds = _ALL_SECONDS if seconds > 0.0 else -_ALL_SECONDS
    return int(seconds * SECOND)


@inline
def add_days(days: int, more: int) -> tuple[int, int]:
    return date_value(days + more)  # a sum that wraps round is still far outside the calendar


@native
def add_seconds(time: int, seconds: float) -> tuple[int, int]:
    """To the nearest microsecond, as `timedelta` rounds."""
    if abs(seconds) > _ALL_SECONDS:
        return 0, 0
    whole = int(seconds)
    return timestamp_value(time + whole * SECOND + int(nearest_whole((seconds - whole) * SECOND)))
