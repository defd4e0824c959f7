"""Dates and timestamps as types: in rules, tables, Python functions, plans and results. Also the functions' errors."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta, timezone

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import fcspan
from tests.respelling.steps import run_counted

DAY, TIME = date(2021, 3, 4), datetime(2021, 3, 4, 17, 30, 0, 250000)
EAST = timezone(timedelta(hours=2))


def test_results_have_arrow_s_types():
    result = fcspan.compile("output Ans(d, t). Ans(date(doc), timestamp(doc)).").run([str(TIME), "", "0001-01-01"])
    assert result.to_arrow().schema.types[1:] == [pa.date32(), pa.timestamp("us")]
    result.to_arrow().validate(full=True)
    frame = result.to_pandas()
    assert frame.d.tolist() == [DAY, None, date.min]
    assert frame.t.dtype == "datetime64[us]" and frame.t[0] == TIME and frame.t[1] is pd.NaT


def test_they_sort_and_aggregate_in_time(rows):
    rules, text = "D(date(x)) <- split(x, doc, / /). ", "2021-03-04 1969-12-31 x 1970-01-01"
    assert rows(rules + "Ans(d) <- D(d).", text) == [(date(1969, 12, 31),), (date(1970, 1, 1),), (DAY,), (None,)]
    assert rows(rules + "Ans(min(d), max(d)) <- D(d).", text) == [(date(1969, 12, 31), DAY)]


@pytest.mark.filterwarnings("ignore::fcspan.ProgramWarning")
@pytest.mark.parametrize("order", [1, -1])
def test_types_flow_round_a_recursion_in_any_order(rows, order):
    rules = ["Ans(d, d - (e + 1)) <- Ans(e, _), d = e + 2, d < date(2021, 3, 7).", "Ans(date(doc), 0)."]
    assert rows(" ".join(rules[::order]), str(DAY)) == [(DAY, 0), (date(2021, 3, 6), 1)]


@pytest.mark.parametrize(
    "column",
    [
        [DAY, None],
        [datetime(2021, 3, 4), float("nan")],
        ["2021-03-04", " "],
        np.array(["2021-03-04", "NaT"], "datetime64[ns]"),
        pd.Series([DAY, None]),
        pd.to_datetime(pd.Series(["2021-03-04", None])),
        pd.Series(["2021-03-04", None], dtype="category"),
        pa.array([None, DAY, None])[1:],
        pa.array([DAY, None], pa.date64()),
        pa.chunked_array([[datetime(2021, 3, 4)], [None]], pa.timestamp("s")),
    ],
)
def test_a_table_of_dates(rows, column):
    assert rows("input T(d: date). Ans(d) <- T(d).", tables={"T": {"d": column}}) == [(DAY,), (None,)]


@pytest.mark.parametrize(
    "column",
    [
        [TIME],
        [TIME.replace(tzinfo=UTC).astimezone(EAST)],
        [pd.Timestamp(TIME) + pd.Timedelta(1, "ns")],
        ["2021-03-04T19:30:00.25+02:00"],
        pa.array([TIME], pa.timestamp("ms")),
        pa.array([TIME.replace(tzinfo=UTC)], pa.timestamp("ns", "+02:00")),
    ],
)
def test_a_table_of_timestamps(rows, column):
    assert rows("input T(t: timestamp). Ans(t) <- T(t).", tables={"T": {"t": column}}) == [(TIME,)]


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ([DAY, "4/3/2021"], r"row 1: '4/3/2021' is no date in ISO 8601.*date\(x, format\)"),
        ([DAY, TIME], r"row 1: 2021-03-04 17:30:00.250000 is no date; declare a timestamp"),
        ([DAY, 20210304], "row 1: 20210304 has type int, but the rules need date"),
        (pa.array([None, 5]), "row 1: 5 has type int64, but the rules need date"),
        (pa.array([0, 2**31 - 1], pa.date32()), "row 1: the year is outside"),
    ],
)
def test_a_faulty_table_names_its_row(rows, column, message):
    with pytest.raises(fcspan.InputError, match=f"table T, column 'd', {message}"):
        rows("input T(d: date). Ans(d) <- T(d).", tables={"T": {"d": column}})


def test_python_functions_take_and_give_them(rows):
    def weekday(day: date) -> str:
        return f"{day:%A}"

    def in_the_east(time: "datetime") -> "datetime | None":
        return time.replace(tzinfo=EAST)

    def days(time: datetime) -> Iterator[date]:
        yield from (time.date(), None)

    functions = {"weekday": weekday, "in_the_east": in_the_east, "days": days}
    rules = "Ans(weekday(d), in_the_east(t)) <- t = timestamp(doc), days(t, d)."
    earlier = TIME - timedelta(hours=2)
    assert rows(rules, str(TIME), functions) == [("Thursday", earlier), (None, earlier)]


def test_a_datetime_is_no_date(rows):
    def today(_: str) -> date:
        return TIME

    with pytest.raises(fcspan.DocumentError, match="where it must give a date"):
        rows("Ans(today(doc)).", functions={"today": today})


@pytest.mark.parametrize("name", ["date", "timestamp", "replace", "number", "abs", "round", "year", "month", "day"])
def test_no_name_is_reserved(rows, name):
    def own(text: str) -> str:
        return text + "!"

    rules = rf"input T({name}: string). Ans({name}({name})) <- find(doc, /(?<{name}>\w+)/), T({name})."
    assert rows(rules, "a b", {name: own}, tables={"T": ["a"]}) == [("a!",)]


@pytest.mark.parametrize(
    ("function", "tie"),
    [
        ("date", "x = y"),
        ("date", "x < y, y <= x + 2"),
        ("date", "abs(x - y) <= 1"),
        ("timestamp", "x < y, y - x <= 90000"),
        ("timestamp", "y > x - 90000.5, y + 3600 < x"),
        ("timestamp", "abs(y - x) < 90000"),
    ],
)
def test_a_join_on_near_times_is_linear(function, tie):
    rules = rf"T(s, {function}(s)) <- find(doc, /(?<s>\S+)/). Ans(a, b) <- T(a, x), T(b, y), {tie}."
    program = fcspan.compile(rules)
    texts = (" ".join(str(DAY + timedelta(days)) for days in range(count)) for count in (300, 1200))
    short, long = (run_counted(program, text) for text in texts)
    assert len(long.rows) >= 1199 and long.steps < 6 * short.steps


def test_an_index_loses_no_row_to_the_rounding_of_seconds(rows):
    times = [datetime.min, *(datetime.max - timedelta(microseconds=count) for count in range(200))]
    far = (times[100] - times[0]).total_seconds()
    rules = f"input T(t: timestamp). Ans(y) <- T(x), T(y), y - x >= {far:f}, y - x <= {far:f}."
    wanted = sorted((it,) for it in times if (it - times[0]).total_seconds() == far)
    assert rows(rules, tables={"T": times}) == wanted and len(wanted) > 20


@pytest.mark.parametrize(
    ("rules", "message", "fix"),
    [
        ("Ans(»date(1, 2, 3, 4)).", "date takes 1, 2 or 3 arguments, not 4", "date(y, m, d)"),
        ("Ans(»concat()).", "takes 1 argument or more", "concat(x, y, ...)"),
        ("Ans(date(»doc, 1, 1)).", "date takes an int here", "int(doc)"),
        ("Ans(year(»doc)).", "year takes a date or a timestamp", "date(doc)"),
        ("Ans(abs(»doc)).", "abs takes a number", "float(doc)"),
        ("Ans(round(1.5, »0.5)).", "round takes an int", "int(0.5)"),
        ("Ans(date(doc) + »1.5).", "`+` takes an int", "int(1.5)"),
        ("Ans(date(doc) + »date(doc)).", "`+` takes an int", "subtract another date"),
        ('Ans() <- date(doc) < »"2021-01-01".', "compared with the date", 'date("2021-01-01")'),
        ("Ans() <- date(doc) < »2021.", "compared with the date", "date(y, m, d)"),
        ("Ans() <- »date(doc) = timestamp(doc).", "compared with the timestamp", "timestamp(d)"),
        ("Ans(date(doc) - »timestamp(doc)).", "takes an int or a date", "date(t)"),
        ('Ans(replace(»/a/, "", doc)).', "takes no regex here", 'replace(x, /regex/, "new")'),
        ("Ans(sum(»date(doc))).", "sum takes a number", "year("),
        ("Ans(len(»12)).", "len takes a string", "text(12)"),
        ("Ans(date(doc)). Ans(»1).", "an int here, but a date", "one type"),
        ("D(date(doc)). Ans() <- D(»1).", "argument 1 of D is a date", "date(y, m, d)"),
        ("Ans(d) <- »d < date(doc).", "nothing supplies the date d", "d = date(x)"),
        ("input T(t: »datetime). Ans(t) <- T(t).", "no type datetime", "timestamp"),
        ("Ans(»str(1)).", "no function str", "text(v)"),
        ("Ans(int(doc, »1)).", "no base 1", "2 to 36"),
        ('Ans(number(doc, »" ")).', "decimal mark", "before the fraction"),
        ('Ans(date(doc, »"yyyy-MM-dd")).', "no directive", "%Y-%m-%d"),
        ('Ans(date(doc, »"%-d")).', "unknown directive %-", "drop the -"),
        ('Ans(timestamp(doc, »"%Y-%M-%d %T")).', "%M twice", "%m is the month"),
        ('Ans(date(doc, »"%Y-W%V")).', "ISO week", "%G-W%V-%u"),
        (r'Ans(replace(doc, /a/, »"\\1")).', "invalid group reference", r"\\g<name>"),
        (r'Ans(replace(doc, /a/, »"\\g<x>")).', "unknown group", r"\\g<name>"),
        (r'Ans(replace(doc, /a/, »"\\ud800")).', "surrogate", "the character itself"),
        ('Ans(replace(doc, /(»/, "")).', "missing )", "close the group"),
    ],
)
def test_errors_are_located_and_have_a_fix(rules, message, fix):
    with pytest.raises(fcspan.ProgramError) as raised:
        fcspan.compile(rules.replace("»", ""))
    said, _, helped = str(raised.value).partition("= help:")
    assert message in said and fix in helped and "error:" not in helped
    assert raised.value.column == rules.index("»") + 1
