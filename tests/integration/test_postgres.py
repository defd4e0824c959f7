import datetime

import psycopg
import pyarrow as pa
import pytest

import fcspan
from fcspan.connectors import DataWarning, sql

WORDS = r"Ans(user) <- find(doc, /(?<user>\S+)/)."


@pytest.fixture
def query(postgres):
    with psycopg.connect(postgres, autocommit=True) as connection:
        connection.execute("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
        yield connection.execute


def test_the_rows_are_those_of_a_local_run(postgres, query, job):
    sql.write(pa.Table.from_pandas(job.documents), postgres, "notes")
    options = {name: it for name, it in job.options.items() if name != "relation"}
    documents = sql.read(postgres, "SELECT * FROM notes WHERE ward < %s ORDER BY 1", [3])
    results = job.program.stream(documents, on_error="skip", batch_size=16, **options)
    with pytest.warns(DataWarning, match="skipped 1 document"):
        assert sql.write(results, postgres, 'a"; DROP TABLE notes; --.%s', relation="Dose") == len(job.rows)
    assert sql.read(postgres, 'SELECT * FROM "a""; DROP TABLE notes; --.%s"').read_all().to_pylist() == job.rows


def test_reading_is_streamed(postgres):
    reader = sql.read(postgres, "SELECT 1 / (1000000 - generate_series(1, 1000000))")  # only the last row fails
    assert sum(reader.read_next_batch().num_rows for _ in range(3)) > 0


def test_a_table_can_replace_the_one_it_is_read_from(postgres, query):
    query("CREATE TABLE t AS SELECT n AS doc_id, 'a\\ b' || n AS text FROM generate_series(1, 50000) n")
    results = fcspan.compile(WORDS).stream(sql.read(postgres, "SELECT * FROM t"))
    assert sql.write(results, postgres, "t", if_exists="replace") == 100_000
    assert query('SELECT "user" FROM t WHERE doc_id = 7 ORDER BY 1').fetchall() == [("a\\",), ("b7",)]


@pytest.mark.parametrize(("table", "if_exists"), [("new", "fail"), ("t", "append"), ("t", "replace")])
def test_a_failure_changes_nothing(postgres, query, table, if_exists):
    program = fcspan.compile(WORDS)
    sql.write(program.run(["a"]), postgres, "t")
    with pytest.raises(fcspan.InputError, match="can't store the row.*NUL"):
        sql.write(program.stream(["b", "c\0"], batch_size=1), postgres, table, if_exists=if_exists)
    assert query("SELECT tablename FROM pg_tables WHERE schemaname = 'public'").fetchall() == [("t",)]
    assert query("SELECT * FROM t").fetchall() == [(0, "a", 0, 1)]


def test_types(postgres, query):
    text = """SELECT 1::int2 a, 1.10 b, date '2024-01-02' c, '{"x": 1}'::jsonb d, ARRAY[1] e, NULL::int8 f, true g"""
    table = sql.read(postgres.replace("postgresql:", "postgresql+psycopg:"), text).read_all()
    values = (1, "1.10", datetime.date(2024, 1, 2), '{"x": 1}', "{1}", None, True)
    assert tuple(table.to_pylist()[0].values()) == values
    sql.write(table, postgres, "t", schema="public")
    assert query("SELECT * FROM t").fetchall() == [values]


def test_mistakes(postgres, query):
    table = pa.table({"x": [1]})
    sql.write(table, postgres, "t")
    for call, message in [
        (lambda: sql.write(table, postgres, "t"), "if_exists"),
        (lambda: sql.write(table, postgres, "t" * 64), "63 bytes"),
        (lambda: sql.read(postgres, "SELECT * FROM none"), "does not exist"),
    ]:
        with pytest.raises(fcspan.InputError, match=message):
            call()


def test_more_columns_than_a_table_holds(postgres):
    with pytest.raises(fcspan.InputError, match="1,601 columns, and a table of PostgreSQL holds 1,600"):
        sql.write(pa.table({f"c{number}": [1] for number in range(1601)}), postgres, "wide")
