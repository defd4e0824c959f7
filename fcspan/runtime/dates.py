"""Python's dates and datetimes as the ints that native code holds, and back."""

from __future__ import annotations

from datetime import date, datetime, timedelta

from ..routines.calendar import DAY, FIRST_DAY, LAST_DAY, SECOND

TIMES = range(FIRST_DAY * DAY, (LAST_DAY + 1) * DAY)
_EPOCH, _MICROSECOND = datetime(1970, 1, 1), timedelta(microseconds=1)


def date_of(days: int) -> date:
    return date.fromordinal(days - FIRST_DAY + 1)


def datetime_of(microseconds: int) -> datetime:
    return _EPOCH + timedelta(microseconds=microseconds)


def days_of(day: date) -> int:
    return day.toordinal() + FIRST_DAY - 1


def microseconds_of(time: datetime) -> int:
    """In UTC, if it has a time zone. It may then lie outside `TIMES`."""
    seconds = 60 * (60 * time.hour + time.minute) + time.second
    offset = time.utcoffset() or timedelta()
    return days_of(time) * DAY + seconds * SECOND + time.microsecond - offset // _MICROSECOND
