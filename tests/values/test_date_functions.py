"""Dates and timestamps, against Python on random inputs."""

from datetime import date, datetime, timedelta, timezone

import pytest
import regex

from fcspan.routines.strptime import COMPOSITES

FORMATS = [
    "%d/%b/%Y:%H:%M:%S %z",
    "%d %B %Y",
    "%A, %B %d, %Y %I:%M %p",
    "%Y%m%d%H%M%S",
    "%y%j",
    "%G-W%V-%u",
    "%b %e %T",
]
FORMATS += [
    "%Y %U %w",
    "%Y %W %a",
    "%c",
    "%x %X",
    "%FT%T.%f%z",
    "%Y年%m月%d日",
    "%d%% É %m %Z",
    "%z%H",
    "%I %H",
    "%H%I%p",
]


def random_time(rng):
    seconds = rng.choice([rng.randrange(315_537_897_600), 63_000_000_000 + rng.randrange(10**9)])
    return datetime.min + timedelta(seconds=seconds, microseconds=rng.choice([0, 500_000, rng.randrange(10**6)]))


def with_zone(rng, time):
    seconds = rng.choice([0, 3600 * rng.randint(-23, 23), 60 * rng.randint(-999, 999), rng.uniform(1, 80000)])
    return time.replace(tzinfo=timezone(timedelta(seconds=seconds)))


def test_the_calendar(agrees, rng, many):
    years = [0, 1, 4, 100, 400, 1900, 1970, 2000, 2023, 2024, 9999, 10000, -(2**63), 2**62]
    agrees("date", "int int int", [(y, m, d) for y in years for m in range(14) for d in (0, 1, 28, 29, 30, 31, 32)])
    times = [datetime.min, datetime.max, datetime(2000, 2, 29), *(random_time(rng) for _ in many(2000))]
    for function in ("text", "year", "month", "day", "date", "timestamp"):
        agrees(function, "timestamp", [(it,) for it in times])
        agrees(function, "date", [(it.date(),) for it in times])


def test_arithmetic(agrees, rng, many):
    times = [datetime.min, datetime.max, *(random_time(rng) for _ in many(1000))]
    days = [0, 1, -1, 365, 10**6, 2**63 - 1, -(2**63)]
    seconds = [0.0, 5e-7, 1.5e-6, -2.5e-6, 1e-6, 1e300, -1e300, 86400.0]
    for sign in "+-":
        agrees(sign, "date int", [(it.date(), count) for it in times for count in days])
        more = [(it, rng.uniform(-1, 1) * 10 ** rng.randint(-6, 12)) for it in times]
        agrees(sign, "timestamp float", more + [(it, count) for it in times for count in seconds])
    agrees("-", "date date", [(it.date(), rng.choice(times).date()) for it in times])
    agrees("-", "timestamp timestamp", [(it, rng.choice(times)) for it in times])


@pytest.mark.parametrize("function", ["date", "timestamp"])
def test_iso_8601(agrees, damaged, rng, many, function):
    def text():
        time = random_time(rng)
        year, week, weekday = time.isocalendar()
        day = rng.choice([str(time.date())] * 4 + [f"{year:04}-W{week:02}-{weekday}", f"{year:04}-W{week:02}"])
        precision = rng.choice(["hours", "minutes", "seconds", "milliseconds", "auto"])
        clock = rng.choice([time, with_zone(rng, time)]).isoformat(timespec=precision)[11:]
        clock = regex.sub(r"\+00:00$", "Z", clock)
        if rng.random() < 0.3:
            day, clock = day.replace("-", ""), clock.replace(":", "")
        return day + rng.choice(["", f"T{clock}", f" {clock}"])

    def python(text):
        read = datetime.fromisoformat(text)
        return read.date() if function == "date" else read.replace(tzinfo=None) - (read.utcoffset() or timedelta())

    agrees(function, "string", [(text(),) for _ in many(2000)], python)
    corners = ["2021-03-04T24:00", "2021-03-04T24:01", "9999-12-31T23:00-02", "0001-01-01T00:00+01", "2021-W53", ""]
    texts = corners + [damaged(text(), "0123456789-:+.,TWZ \u2212") for _ in many(6000)]
    assert agrees(function, "string", [(it,) for it in texts]) > 0.5


@pytest.mark.parametrize("function", ["date", "timestamp"])
def test_formats(agrees, damaged, rng, many, function):
    def case():
        letters = rng.sample("YymdHIMSfjbBaApwuUWz", rng.randint(1, 6))
        format = rng.choice(
            [rng.choice(FORMATS), "".join(f"%{it}{rng.choice(['', '', ' ', '-', 't'])}" for it in letters)]
        )
        portable = format
        for letter, meaning in COMPOSITES.items():
            portable = portable.replace(f"%{letter}", meaning)
        text = with_zone(rng, random_time(rng)).strftime(
            portable.replace("%Z", "gmt").encode("unicode-escape").decode()
        )
        text = text.encode().decode("unicode-escape")
        text = rng.choice([text, text, text.upper(), text.lower(), text.replace("0", "", 1), text.replace(" ", " \n")])
        return damaged(text, "0123456789 :Z٣"), format

    bad = [("1", "%"), ("1 1", "%d %d"), ("1", "%Q"), ("1", "%é"), ("2021", "%G"), ("", ""), ("366 2021", "%j %Y")]
    assert agrees(function, "string string", bad + [case() for _ in many(1500)]) > 0.4


@pytest.mark.parametrize(
    ("call", "value"),
    [
        ('date("2021-03-04T23:30-05:00")', date(2021, 3, 4)),
        ('date(timestamp("2021-03-04T23:30-05:00"))', date(2021, 3, 5)),
        ('timestamp("2021-03-04 10:00:00 +0200")', datetime(2021, 3, 4, 8)),
        ('timestamp("2021-03-04+02:00")', None),
        ('timestamp("2016-12-31T23:59:60Z")', None),
        ('date("2021 366", "%Y %j")', None),
        ('date("2021-W53-1", "%G-W%V-%u")', None),
        ('date("２０２１年３月４日", "%Y年%m月%d日")', date(2021, 3, 4)),
        ('timestamp("Oct  9 08:00:01", "%b %d %H:%M:%S")', datetime(1900, 10, 9, 8, 0, 1)),
        ('timestamp("10:00 CET", "%H:%M %Z")', None),
        ("7 + date(2021, 2, 25)", date(2021, 3, 4)),
        ("90 + timestamp(date(2021, 3, 4))", datetime(2021, 3, 4, 0, 1, 30)),
    ],
)
def test_corners(rows, call, value):
    assert rows(f"Ans({call}).") == [(value,)]
