import datetime
import urllib.parse
import uuid
import warnings

import psycopg
import pyarrow as pa
import pytest

import fcspan
from fcspan.connectors import DataWarning, sql
from fcspan.connectors.cli import main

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


@pytest.mark.parametrize(
    ("table", "if_exists"), [("new", "fail"), ("t", "append"), ("t", "replace"), ("t", "truncate")]
)
def test_a_failure_changes_nothing(postgres, query, table, if_exists):
    program = fcspan.compile(WORDS)
    sql.write(program.run(["a"]), postgres, "t")
    with pytest.raises(fcspan.InputError, match="can't store the row.*NUL|0x00"):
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


def test_truncate_keeps_what_replace_warns_of(postgres, query):
    query("CREATE TABLE t (doc_id int PRIMARY KEY CHECK (doc_id > 0), text text, added text DEFAULT 'now')")
    query("INSERT INTO t SELECT n, 'a' FROM generate_series(1, 30000) n; CREATE INDEX by_text ON t (text)")
    query("GRANT SELECT ON t TO pg_monitor; GRANT UPDATE (text) ON t TO PUBLIC; CREATE VIEW v AS TABLE t")
    later = sql.read(postgres, "SELECT doc_id + 1 AS doc_id, text FROM t")
    assert sql.write(later, postgres, "t", if_exists="truncate") == 30_000
    assert query("SELECT min(doc_id), count(added) FROM v").fetchall() == [(2, 30_000)]
    assert query("SELECT has_table_privilege('pg_monitor', 't', 'SELECT'), 'by_text'::regclass").fetchone()[0]
    for table, if_exists, message in [
        ({"doc_id": [1, 1]}, "truncate", "duplicate key"),
        ({"other": [1]}, "truncate", '"other" does not exist'),
        ({"doc_id": [1]}, "replace", "used by view v; .*truncate"),
    ]:
        with pytest.raises(fcspan.InputError, match=message):
            sql.write(pa.table(table), postgres, "t", if_exists=if_exists)
    assert query("SELECT count(*) FROM t").fetchone() == (30_000,)
    query("DROP VIEW v")
    with pytest.warns(DataWarning, match="t_pkey.*index by_text, the grants to PUBLIC, the grants to pg_monitor; "):
        sql.write(pa.table({"x": ["a"]}), postgres, "t", if_exists="replace")
    with warnings.catch_warnings(action="error"):
        sql.write(pa.table({"x": [1]}), postgres, "t", if_exists="replace")


@pytest.mark.parametrize("style", ["German", "SQL, DMY", "Postgres, MDY"])
def test_dates_and_floats_do_not_depend_on_the_settings(postgres, query, style):
    settings = f"-c DateStyle={style.replace(' ', '')} -c TimeZone=Europe/Amsterdam -c extra_float_digits=0"
    url = f"{postgres}?options={urllib.parse.quote(settings)}"
    text = """SELECT date '2024-03-02' a, timestamp '2024-03-02 01:02:03.04' b, timestamptz '1800-03-02 00:00Z' c,
        0.1::float8 + 0.2 d, NULL::date e"""
    moment, early = datetime.datetime(2024, 3, 2, 1, 2, 3, 40_000), datetime.datetime(1800, 3, 2, tzinfo=datetime.UTC)
    expected = [{"a": moment.date(), "b": moment, "c": early, "d": 0.1 + 0.2, "e": None}]
    sql.write(sql.read(url, text), url, "t")
    with psycopg.connect(url) as connection:
        before = connection.execute("SHOW DateStyle").fetchone()
        assert sql.read(connection, "TABLE t").read_all().to_pylist() == expected
        assert connection.execute("SHOW DateStyle").fetchone() == before


@pytest.mark.parametrize("of", ["date", "timestamp", "timestamptz"])
def test_infinite_and_distant_moments(postgres, of):
    with pytest.warns(DataWarning, match="the column at holds -?infinity"):
        table = sql.read(postgres, f"SELECT unnest(ARRAY['-infinity', 'infinity']::{of}[]) AS at").read_all()
    assert [it.timetuple()[:3] for it in table["at"].to_pylist()] == [(1, 1, 1), (9999, 12, 31)]
    for value in ("0044-03-15 BC", "12000-01-01"):
        with pytest.raises(fcspan.InputError, match="the column at holds .* cast it to text"):
            sql.read(postgres, f"SELECT '{value}'::{of} AS at").read_all()


@pytest.mark.parametrize(
    ("of", "value"),
    [
        ("uuid", str(uuid.UUID(int=7))),
        ("numeric", "1" * 50 + ".10"),
        ("numeric(12)", "42"),
        ("char(5)", "ab"),
        ("inet", "10.0.0.1"),
        ('"a kind"', "one"),
    ],
)
def test_ids_and_kept_columns_join_back_to_their_source(postgres, query, of, value):
    query(f"CREATE TYPE \"a kind\" AS ENUM ('one'); CREATE TABLE notes (id {of}, owner {of}, body text)")
    program = fcspan.compile(WORDS)
    for form in (lambda it: it, lambda it: it.read_all()):  # the first load is empty
        results = program.stream(form(sql.read(postgres, "TABLE notes")), text="body", id="id", keep="owner")
        sql.write(results, postgres, "found", if_exists="append")
        query("INSERT INTO notes SELECT %s, %s, 'a' WHERE NOT EXISTS (TABLE notes)", [value, value])
    result = program.run(sql.read(postgres, "TABLE notes").read_all(), text="body", id="id", keep="owner")
    sql.write(result.to_arrow(nested=True), postgres, "nested")
    for table in ("found", "nested"):
        joined = f"SELECT body FROM notes n JOIN {table} f ON (f.doc_id, f.owner) = (n.id, n.owner)"
        assert query(joined).fetchall() == [("a",)]


def test_arrows_uuids_are_written_as_such_and_unknown_types_as_text(postgres, query):
    unknown = pa.field("b", pa.large_string(), metadata={"fcspan.postgresql_type": "int); DROP TABLE t; --"})
    ids = pa.array([uuid.UUID(int=7).bytes], pa.uuid())
    sql.write(pa.table([ids, ["x"]], pa.schema([("a", pa.uuid()), unknown])), postgres, "t")
    assert query("TABLE t").fetchall() == [(uuid.UUID(int=7), "x")]


@pytest.mark.parametrize("autocommit", [False, True])
@pytest.mark.parametrize("if_exists", ["append", "truncate", "replace"])
def test_one_open_connection_reads_and_writes(postgres, query, autocommit, if_exists):
    query("CREATE TABLE t AS SELECT n AS doc_id, 'a b' AS text FROM generate_series(1, 9000) n")
    program = fcspan.compile(r"Ans(text) <- find(doc, /(?<w>\S+)/), text = upper(w).")
    with psycopg.connect(postgres, autocommit=autocommit, row_factory=psycopg.rows.dict_row) as connection:
        results = program.stream(sql.read(connection, "SELECT * FROM t WHERE doc_id > %s", [0]), batch_size=500)
        assert sql.write(results, connection, "t", if_exists=if_exists) == 18_000
        assert connection.info.transaction_status.name == "IDLE"
        assert query("SELECT count(*) FROM t WHERE text IN ('A', 'B')").fetchone() == (18_000,)
        assert not connection.execute("SELECT name FROM pg_cursors WHERE name <> ''").fetchall()


def test_an_open_transaction_stays_the_callers(postgres, query):
    with psycopg.connect(postgres) as connection:
        connection.execute("CREATE TABLE t AS SELECT 1 AS x")
        with pytest.raises(fcspan.InputError, match="does not exist"):
            sql.read(connection, "TABLE none")
        sql.write(sql.read(connection, "TABLE t"), connection, "t", if_exists="append")
        assert connection.execute("TABLE t").fetchall() == [(1,), (1,)]
        connection.rollback()
    assert query("SELECT to_regclass('t')").fetchone() == (None,)
    with pytest.raises(fcspan.InputError, match="closed"):
        sql.read(connection, "SELECT 1")


def test_jsonb_is_an_annotation_column(postgres):
    program = fcspan.compile("input Ent(s: span). Ans(s) <- Ent(s).")
    documents = sql.read(postgres, """SELECT 'é b' AS body, '[{"s_start": 2, "s_end": 3}]'::jsonb AS "Ent" """)
    assert program.run(documents).to_arrow()["s"].to_pylist() == ["b"]


def test_the_command_line_writes_a_table(postgres, query, tmp_path):
    query('CREATE TABLE t (doc_id text, "user" text PRIMARY KEY, user_start int, user_end int)')
    for text in ("a b", "b c"):
        (tmp_path / "a.txt").write_text(text)
        assert (
            main(["run", "-e", WORDS, str(tmp_path), "-o", postgres, "--output-table=t", "--if-exists=truncate"]) == 0
        )
    assert query("SELECT \"user\", 't_pkey'::regclass FROM t").fetchall() == [("b", "t_pkey"), ("c", "t_pkey")]
