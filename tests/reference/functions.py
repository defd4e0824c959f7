"""The built-in functions and operators, by Python's own wherever it has one. They get no null and may give None."""

import calendar
import operator
import re
from datetime import UTC, date, datetime, time, timedelta
from functools import wraps

import regex

from fcspan.regex.syntax.pattern import Pattern

from .mentions import distance, fold
from .values import plain


def _or_null(function):
    """Spans give their text, and what Python refuses is null."""

    @wraps(function)
    def call(*args):
        try:
            return function(*map(plain, args))
        except (ValueError, OverflowError, ZeroDivisionError, IndexError, regex.error, re.error):
            return None

    return call


def _signed(text):
    return text.strip().replace("\u2212", "-")


def _int(value, base=None):
    if not isinstance(value, str):
        return int(value)
    if base is not None:
        return int(_signed(value), base)
    return int(_signed(value)) if regex.fullmatch(r"[+-]?\d+", _signed(value)) else None


def _float(value):
    if not isinstance(value, str):
        return float(value)
    return float(_signed(value)) if regex.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", _signed(value)) else None


def _number(text, mark="."):
    if mark not in (".", ","):
        return None
    kinds = ["[,]" if mark == "." else "[.]", r"\p{Zs}", "['\u2019]"]
    grouped = "|".join(rf"\d{{1,3}}(?:{it}\d{{3}})+|\d\d?(?:{it}\d\d)+{it}\d{{3}}" for it in kinds)
    found = regex.fullmatch(rf"([+-]?)(?:(\d*)|({grouped}))(?:[{mark}](\d*))?", _signed(text))
    if not found or (found[3] and int(found[3][0]) == 0):
        return None
    return float(found[1] + "".join(filter(str.isdecimal, found[2] or found[3] or "")) + "." + (found[4] or ""))


def _round(value, digits=None):
    return round(value, digits if digits is None or isinstance(value, float) else max(digits, -30))


def _replace(text, old, new):
    if not isinstance(old, Pattern):
        return text.replace(old, new)
    names = {number: f"?<{name}>" for name, number in old.compiled.groupindex.items()}
    same_groups = "".join(f"({names.get(number + 1, '')})" for number in range(old.compiled.groups))
    regex.sub(same_groups, new, "")  # a bad template gives null even where nothing matches
    return old.compiled.sub(new, text)


_CLOCK = r"\d\d(?:(?<colon>:?)[0-5]\d(?:(?P=colon)[0-5]\d(?:[.,]\d+)?)?)?"
_ISO = regex.compile(
    rf"(?a)(?<day>\d{{4}}(?<gap>-?)(?:\d\d(?P=gap)\d\d|W\d\d(?:(?P=gap)\d)?))"
    rf"(?:[Tt ](?<time>{_CLOCK})(?:[Zz]| ?(?<sign>[-+\u2212])(?<offset>{_CLOCK}))?)?"
)


def _since_midnight(clock):
    hours = timedelta(hours=int(clock[:2]))
    return hours + (datetime.combine(date.min, time.fromisoformat("00" + clock[2:])) - datetime.min)


def _iso(text):
    """The local time, and its offset."""
    if not (found := _ISO.fullmatch(text.strip())):
        raise ValueError
    clock, offset = _since_midnight(found["time"] or "00"), _since_midnight(found["offset"] or "00")
    if clock > timedelta(1) or offset >= timedelta(1):
        raise ValueError
    day = datetime.combine(date.fromisoformat(found["day"]), time())
    return day, clock, offset if found["sign"] == "+" else -offset


_FROM_C = {"F": "%Y-%m-%d", "D": "%m/%d/%y", "T": "%H:%M:%S", "R": "%H:%M", "e": "%d", "h": "%b"}


def _strptime(text, format):
    """Python goes on into the next year where a year lacks a day or a week, and reads few digits beyond ASCII."""
    format = regex.sub("%(.)", lambda found: _FROM_C.get(found[1], found[0]), format)
    text = regex.sub(r"\d", lambda digit: str(int(digit[0])), text).replace("\u2212", "-")
    used = regex.findall("%(.)", format)
    if "d" in used and set(used).isdisjoint("YyGcx"):  # Python 3.15 no longer assumes the year
        read = datetime.strptime(f"1900|{text}", f"%Y|{format}")
    else:
        read = datetime.strptime(text, format)
    if "j" in used and (read.month, read.day) == (1, 1) and not calendar.isleap(read.year - 1) and "366" in text:
        raise ValueError
    if "V" in used and read.isocalendar().week not in map(int, regex.findall(r"\d\d?", text, overlapped=True)):
        raise ValueError
    return read


def _date(value, *more):
    if isinstance(value, int):
        return date(value, *more)
    if more:
        return _strptime(value, *more).date()
    if isinstance(value, str):
        day, clock, _ = _iso(value)
        return (day + clock).date()
    return date(value.year, value.month, value.day)


def _timestamp(value, format=None):
    if format is not None:
        read = _strptime(value, format)
        return read.astimezone(UTC).replace(tzinfo=None) if read.tzinfo else read
    if isinstance(value, str):
        day, clock, offset = _iso(value)
        return day + (clock - offset)
    return value if isinstance(value, datetime) else datetime.combine(value, time())


def _add(a, b):
    if isinstance(b, date):
        a, b = b, a
    if isinstance(a, date):
        return a + (timedelta(seconds=b) if isinstance(a, datetime) else timedelta(days=b))
    return a + b


def _subtract(a, b):
    if isinstance(b, date):
        return (a - b).total_seconds() if isinstance(a, datetime) else (a - b).days
    return _add(a, -b) if isinstance(a, date) else a - b


_ON_VALUES = {
    "len": len,
    "text": str,
    "lower": str.lower,
    "upper": str.upper,
    "trim": str.strip,
    "fold": lambda x, flags: fold(x, flags) if set(flags) <= set("iaup") else None,
    "distance": distance,
    "concat": lambda *parts: "".join(map(str, parts)),
    "replace": _replace,
    "int": _int,
    "float": _float,
    "number": _number,
    "abs": abs,
    "round": _round,
    "date": _date,
    "timestamp": _timestamp,
    **{part: operator.attrgetter(part) for part in ("year", "month", "day")},
    "+": _add,
    "-": _subtract,
    "*": operator.mul,
    "/": operator.truediv,
    "%": operator.mod,
}
FUNCTIONS = {name: _or_null(function) for name, function in _ON_VALUES.items()}
FUNCTIONS |= {"start": lambda s: s.start, "end": lambda s: s.end}
