"""Programs as functions of Polars' expressions and DuckDB's SQL."""

import datetime
import subprocess
import sys

import duckdb
import polars as pl
import pyarrow as pa
import pytest

import fcspan
import fcspan.connectors.polars
from fcspan.connectors import DataWarning
from fcspan.connectors.duckdb import register

NUMBERS = fcspan.compile(r"Ans(n, value) <- find(doc, /(?<n>\d+)/), value = int(n).")
TEXTS = ["é 1 and 22", "none", None, "", "3" * 30]
LISTS = NUMBERS.run(TEXTS).to_arrow(nested=True)["Ans"].to_pylist()
TAGGED = "input Tags(n: span). input Stop(word: string). Ans(n) <- Tags(n), not Stop(text(n))."
TWO = 'A(x) <- mention(x, "a"). B(x) <- mention(x, "b"). output A. output B.'


def picky(text: str) -> bool:
    if "poison" in text:
        raise ValueError("poisoned")
    return True


PICKY = fcspan.compile("Ans(x) <- picky(doc), x = upper(doc).", functions={"picky": picky})
BODY = pl.col("body")


@pytest.fixture
def connection():
    with duckdb.connect() as connection:
        yield connection


@pytest.mark.parametrize("engine", ["in-memory", "streaming"])
def test_polars_gives_the_nested_lists(engine):
    frame = pl.concat([pl.LazyFrame({"body": TEXTS * 1000})] * 3)
    query = frame.select(found=BODY.fcspan.extract(NUMBERS), any=BODY.fcspan.accepts(NUMBERS))
    found = query.collect(engine=engine)
    assert found.schema == query.collect_schema()
    assert found.to_dict(as_series=False) == {"found": LISTS * 3000, "any": [True, False, None, False, True] * 3000}
    assert LISTS[1:4] == [[], None, []] and LISTS[0][1] == {"n": "22", "n_start": 8, "n_end": 10, "value": 22}


def test_polars_streams_from_file_to_file():
    pl.DataFrame({"body": TEXTS * 1000}).write_parquet("in.parquet", row_group_size=500)
    query = pl.scan_parquet("in.parquet").filter(BODY.fcspan.accepts(NUMBERS))
    query.select(BODY.fcspan.extract(NUMBERS)).sink_parquet("out.parquet")
    assert pl.read_parquet("out.parquet")["body"].to_list() == [LISTS[0], LISTS[4]] * 1000


@pytest.mark.parametrize("of", [pl.String, pl.Categorical, pl.Binary])
def test_polars_series_of_any_text_and_length(of):
    series = pl.Series("body", TEXTS).cast(of)
    assert series.fcspan.extract(NUMBERS).to_list() == LISTS
    nothing = series.clear().to_frame().select(BODY.fcspan.extract(NUMBERS))
    assert nothing.is_empty() and nothing["body"].dtype == series.fcspan.extract(NUMBERS).dtype


def test_polars_in_groups_and_lists():
    frame = pl.DataFrame({"key": [1, 2, 1], "body": ["1", "x", "2 3"]})
    counts = frame.group_by("key").agg(BODY.fcspan.extract(NUMBERS).list.len().sum())
    assert counts.sort("key").rows() == [(1, 3), (2, 0)]
    assert frame.select(BODY.implode().list.eval(pl.element().fcspan.accepts(NUMBERS))).rows() == [
        ([True, False, True],)
    ]


def test_polars_takes_annotations_in_a_struct():
    frame = pl.LazyFrame({"body": TEXTS}).with_columns(Tags=BODY.fcspan.extract(NUMBERS))
    found = frame.select(pl.struct("body", "Tags").fcspan.extract(TAGGED, tables={"Stop": ["1", "3" * 30]}))
    assert found.collect().to_series().to_list() == [[{"n": "22", "n_start": 8, "n_end": 10}], [], None, [], []]


def test_polars_chooses_a_relation():
    series = pl.Series(["a", "b"])
    assert series.fcspan.accepts(TWO).to_list() == [True, False]
    assert series.fcspan.extract(TWO, relation="B").list.len().to_list() == [0, 1]


def test_polars_names_a_failed_document_by_its_text():
    frame = pl.DataFrame({"body": ["a", "poison" + "x" * 99]})
    with pytest.raises(fcspan.DocumentError, match=r"the document 'poisonx{34}\.\.\.' failed.*poisoned"):
        frame.select(BODY.fcspan.extract(PICKY))
    with pytest.warns(DataWarning, match=r"skipped 1 document \('poison"):
        assert frame.select(BODY.fcspan.extract(PICKY, on_error="skip")).rows() == [([{"x": "A"}],), (None,)]


@pytest.mark.parametrize(
    ("program", "options", "message"),
    [
        (TWO, {}, "relation='A'"),
        (NUMBERS, {"keep": "x"}, "keep= has no use"),
        (NUMBERS, {"offsets": "words"}, "offsets must be"),
        (TAGGED, {"tables": {"Stop": [{"doc_id": 0, "word": "a"}]}}, "table Stop has rows for single documents"),
    ],
)
def test_mistakes_show_before_any_query_runs(connection, program, options, message):
    for define in (BODY.fcspan.extract, lambda *it, **options: register(connection, "f", *it, **options)):
        with pytest.raises(fcspan.InputError, match=message):
            define(program, **options)


def test_duckdb_gives_the_nested_lists(connection):
    register(connection, "numbers", NUMBERS)
    connection.from_arrow(pa.table({"id": range(150_000), "body": TEXTS * 30_000})).create("notes")
    found = connection.sql("SELECT numbers(body) FROM notes WHERE id < 5 OR id >= 149995 ORDER BY id").fetchall()
    assert [it for (it,) in found] == LISTS * 2
    rows = "SELECT id, unnest(numbers(body), recursive := true) FROM notes"
    assert connection.sql(f"SELECT count(*), sum(value) FROM ({rows})").fetchall() == [(90_000, 23 * 30_000)]
    assert connection.sql("SELECT numbers(NULL), numbers('7'::BLOB)[1].value").fetchall() == [(None, 7)]


def test_duckdb_takes_annotations_as_arguments(connection):
    register(connection, "numbers", NUMBERS)
    register(connection, "tagged", TAGGED, tables={"Stop": ["1"]})
    found = connection.sql("SELECT tagged(t, numbers(t)), tagged(t, NULL), tagged(t, []) FROM (VALUES ('1 2')) v(t)")
    assert found.fetchall() == [([{"n": "2", "n_start": 2, "n_end": 3}], [], [])]
    for call, message in [("tagged('1')", "No function matches"), ("tagged('1', [{n_start: 0, stop: 1}])", "no field")]:
        with pytest.raises(duckdb.Error, match=message):
            connection.sql(f"SELECT {call}").fetchall()


def test_duckdb_tests_dates_and_reserved_names(connection):
    register(connection, "has_a", 'Ans() <- mention(m, "a").')
    register(connection, "dated", 'Ans(order, end) <- order = date(doc, "%Y-%m-%d"), end = 0.5.')
    found = connection.sql("SELECT has_a('a'), has_a('b'), has_a(NULL), dated('2024-03-02')").fetchall()
    assert found == [(True, False, None, [{"order": datetime.date(2024, 3, 2), "end": 0.5}])]
    with pytest.raises(fcspan.InputError, match="can't define the function has_a"):
        register(connection, "has_a", NUMBERS)


def test_duckdb_names_a_failed_document_by_its_text(connection):
    register(connection, "strict", PICKY)
    register(connection, "lenient", PICKY, on_error="skip")
    with pytest.raises(duckdb.Error, match="the document 'poison' failed.*poisoned"):
        connection.sql("SELECT strict('poison')").fetchall()
    with pytest.warns(DataWarning, match="skipped 1 document"):
        found = connection.sql("SELECT lenient(t) FROM (VALUES ('a'), ('poison')) v(t)").fetchall()
    assert found == [([{"x": "A"}],), (None,)]


def test_a_process_ends_cleanly_with_functions_defined_and_a_lazy_frame_half_read():
    script = """
import duckdb, polars as pl, fcspan, fcspan.connectors.duckdb
program = fcspan.compile("Ans(x) <- x = upper(doc).")
fcspan.connectors.duckdb.register(duckdb, "shout", program)
stream = program.stream(pl.concat([pl.LazyFrame({"text": ["a"] * 100_000})] * 50), threads=1)
print(next(stream).names, duckdb.sql("SELECT shout('a')").fetchall())"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout, done.stderr) == (0, "('Ans',) [([{'x': 'A'}],)]\n", "")
