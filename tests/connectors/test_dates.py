"""Dates and timestamps go out through each writer, and come back as a table through each reader."""

import json
import sqlite3
from contextlib import closing
from datetime import datetime

import duckdb
import openpyxl
import pandas as pd
import polars as pl
import pytest

import fcspan
from fcspan.connectors import sql

TIMES = [datetime.min, datetime(1900, 2, 28, 1), datetime(1969, 12, 31, 23, 59, 59, 250000), datetime(2021, 3, 4)]
TIMES += [datetime(2021, 3, 4, 17, 30, 0, 1), datetime(9999, 12, 31, 23, 59, 59, 999000), datetime.max]
ROWS = [(time.date(), time) for time in TIMES] + [(None, None)]
TEXT = ";".join([*map(str, TIMES), "never"])
MAKE = "output Ans(d, t). Ans(date(x), timestamp(x)) <- split(x, doc, /;/)."
COPY = "input T(d: date, t: timestamp). Ans(d, t) <- T(d, t)."
CSV = "d,t\n" + "".join(f"{day},{time.isoformat()}\n" for day, time in ROWS[:-1]) + ",\n"


@pytest.fixture
def run(cli, save):
    save("in.txt", TEXT)

    def run(rules, *words):
        done = cli("run", save("rules.fcd", rules), "in.txt", *words)
        assert done.status == 0, done.err
        return done.out

    return run


def without_ids(csv):
    return "".join(line.partition(",")[2] for line in csv.splitlines(keepends=True))


def copied(table):
    rows = fcspan.compile(COPY).run("", tables={"T": table}).to_arrow()
    return list(zip(rows["d"].to_pylist(), rows["t"].to_pylist(), strict=True))


@pytest.mark.parametrize("suffix", ["csv", "tsv", "jsonl", "parquet", "arrow", "xlsx"])
def test_a_file_is_read_back_as_a_table(run, suffix):
    run(MAKE, "-o", f"times.{suffix}")
    assert without_ids(run(COPY, "--table", f"T=times.{suffix}")) == CSV


def test_text_formats_have_iso_8601(run):
    assert without_ids(run(MAKE)) == CSV
    assert [json.loads(line)["t"] for line in run(MAKE, "--format", "jsonl").splitlines()][2:4] == [
        "1969-12-31T23:59:59.250000",
        "2021-03-04T00:00:00",
    ]
    assert run(MAKE, "--format", "text").split("\n")[3] == "2021-03-04T00:00:00"
    assert "2021-03-04  2021-03-04T17:30:00.000001" in run(MAKE, "--format", "table")
    assert "17:30:00.000001" in run(MAKE, "--format", "html")


def test_a_workbook_has_real_dates_where_excel_can_hold_them(run):
    run(MAKE, "-o", "times.xlsx")
    cells = [row[1:] for row in openpyxl.load_workbook("times.xlsx").active.iter_rows(min_row=2, values_only=True)]
    assert cells[1] == ("1900-02-28", "1900-02-28T01:00:00")
    assert cells[2] == (datetime(1969, 12, 31), TIMES[2])
    assert cells[4] == (datetime(2021, 3, 4), "2021-03-04T17:30:00.000001")


def test_a_table_as_people_type_it(cli, run, save):
    save("t.csv", "d,t\n 2021-03-04 ,2021-03-04 19:30+02:00\nNaT,n/a\n")
    assert without_ids(run(COPY, "--table", "T=t.csv")) == "d,t\n2021-03-04,2021-03-04T17:30:00\n,\n"
    done = cli("run", "rules.fcd", "in.txt", "--table", "T=" + save("us.csv", "d,t\n3/4/2021,\n"))
    assert done.status and "'3/4/2021' is no date in ISO 8601" in done.err and "date(x, format)" in done.err


def test_a_folder_resumes(run):
    run(MAKE, "-o", "out/")
    run(MAKE, "-o", "out/", "--resume")
    assert copied(pd.read_parquet("out/Ans").drop(columns="doc_id")) == ROWS


def test_sqlite():
    with closing(sqlite3.connect(":memory:")) as connection:
        sql.write(fcspan.compile(MAKE).run(TEXT), connection, "times")
        assert connection.execute("SELECT count(*) FROM times WHERE t LIKE d || 'T%'").fetchone() == (7,)
        assert copied(sql.read(connection, "SELECT d, t FROM times")) == ROWS


def test_dataframes():
    result = fcspan.compile(MAKE).run(TEXT)
    arrow = result.to_arrow().drop_columns("doc_id")
    frames = [result.to_pandas().drop(columns="doc_id"), pl.from_arrow(arrow), duckdb.from_arrow(arrow)]
    assert [copied(frame) for frame in frames] == [ROWS] * 3
    nested = result.to_pandas(nested=True)
    assert [tuple(item.values()) for item in nested["Ans"][0]] == ROWS
    annotated = fcspan.compile(COPY).run(nested.rename(columns={"Ans": "T"}).assign(text=""))
    assert annotated.to_arrow().equals(result.to_arrow())
