import sqlite3
from contextlib import closing

import pyarrow as pa
import pytest

import fcspan
from fcspan.connectors import DataWarning, sql

URL = "sqlite:///a?#.db"
WORDS = r"Ans(order) <- find(doc, /(?<order>\S+)/)."


def query(text):
    with closing(sqlite3.connect("a?#.db")) as connection, connection:
        return connection.execute(text).fetchall()


def test_a_table_can_be_read_and_written_in_one_stream():
    texts = [f"w{n} 007 " + "x" * 300 for n in range(20_000)]
    sql.write(pa.table({"id": range(len(texts)), "body": texts}), URL, "notes")
    program, name = fcspan.compile(WORDS), 'a"; DROP TABLE notes; --.b'
    documents = sql.read(URL, "SELECT * FROM notes WHERE id >= ?", [0])
    assert sql.write(program.stream(documents, id="id"), URL, name) == 60_000
    assert sql.read(URL, 'SELECT * FROM "a""; DROP TABLE notes; --.b"').read_all().equals(program.run(texts).to_arrow())


def test_if_exists():
    table = pa.table({"x": ["a"]})
    sql.write(table, URL, "t")
    with pytest.raises(fcspan.InputError, match="if_exists"):
        sql.write(table, URL, "T")
    sql.write(table, URL, "t", if_exists="append")
    assert query("SELECT * FROM t") == [("a",), ("a",)]
    sql.write(pa.table({"y": [1.5]}), URL, "t", if_exists="replace")
    assert query("SELECT y FROM t") == [(1.5,)]


@pytest.mark.parametrize(
    ("table", "if_exists"), [("new", "fail"), ("t", "append"), ("t", "replace"), ("t", "truncate")]
)
def test_a_failure_changes_nothing(table, if_exists):
    def results():
        yield result
        raise RuntimeError

    result = fcspan.compile(WORDS).run(["a"])
    sql.write(result, URL, "t")
    with pytest.raises(RuntimeError):
        sql.write(results(), URL, table, if_exists=if_exists)
    assert query("SELECT name FROM sqlite_master") == [("t",)] and query("SELECT * FROM t") == [(0, "a", 0, 1)]


def test_types_come_from_values():
    query("CREATE TABLE t AS SELECT NULL a, 1 b, 1 c UNION ALL SELECT NULL, 'x', 2.5")
    assert sql.read(URL, "SELECT * FROM t").read_all().to_pydict() == {"a": [None] * 2, "b": ["1", "x"], "c": [1, 2.5]}
    assert sql.read(URL, "SELECT a FROM t WHERE 0").read_all().to_pydict() == {"a": []}


@pytest.mark.parametrize(
    ("url", "text", "message"),
    [
        (URL, "SELECT * FROM none", "no such table"),
        (URL, "DROP TABLE t", "readonly"),
        ("sqlite:///none.db", "SELECT 1", "there is no database"),
        ("oracle://", "SELECT 1", "must be sqlite:///"),
    ],
)
def test_mistakes(url, text, message):
    query("CREATE TABLE t (x)")
    with pytest.raises(fcspan.InputError, match=message):
        sql.read(url, text)


def test_the_widest_relation_fits_and_a_wider_result_is_refused():
    names = [f"c{number}" for number in range(512)]
    program = fcspan.compile(f"Ans({', '.join(names)}) <- find(doc, /{''.join(f'(?<{it}>.)' for it in names)}/).")
    assert sql.write(program.run("a" * 511 + "z"), URL, "t") == 1
    assert query("SELECT c511, c511_end FROM t") == [("z", 512)]
    with closing(sqlite3.connect(":memory:")) as connection:
        most = connection.getlimit(sqlite3.SQLITE_LIMIT_COLUMN)
    with pytest.raises(fcspan.InputError, match=f"{most + 1:,} columns, and a table of SQLite holds {most:,}"):
        sql.write(pa.table({f"c{number}": [1] for number in range(most + 1)}), URL, "wider")


def fill(columns, values, count):
    query(f"CREATE TABLE t ({columns})")
    numbers = f"WITH RECURSIVE s(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM s WHERE n < {count})"
    query(f"{numbers} INSERT INTO t SELECT {values} FROM s")


@pytest.mark.parametrize(
    ("usual", "last", "of", "ends"),
    [
        ("NULL", "7", pa.int64(), [None, 7]),
        ("NULL", "0.5", pa.float64(), [None, 0.5]),
        ("1", "1.5", pa.float64(), [1, 1.5]),
        ("1", "'007'", pa.large_string(), ["1", "007"]),
        ("1", "9007199254740993", pa.int64(), [1, 9007199254740993]),
        ("0.5", "9007199254740993", pa.large_string(), ["0.5", "9007199254740993"]),
        ("'a'", "x'ff'", pa.large_binary(), [b"a", b"\xff"]),
    ],
)
@pytest.mark.parametrize("count", [2, 25_000])
def test_the_last_row_has_its_say_in_the_type(usual, last, of, ends, count):
    fill("v", f"CASE n WHEN {count} THEN {last} ELSE {usual} END", count)
    text = "WITH u AS (SELECT v, ';' AS v FROM t WHERE :all) SELECT * FROM u; -- both ;"
    column = sql.read(URL, text, {"all": 1}).read_all().column(0)
    assert (column.type, len(column), [column[0].as_py(), column[-1].as_py()]) == (of, count, ends)


@pytest.mark.parametrize("id", ["id", "rowid", "id + 0"])
def test_an_empty_first_load_leaves_room_for_later_ones(id):
    query("CREATE TABLE notes (id INTEGER PRIMARY KEY, body VARCHAR(9), weight DOUBLE)")
    program, text = fcspan.compile(WORDS), f"SELECT {id} AS doc_id, lower(body) AS b, weight FROM notes WHERE id > ?"
    for _ in range(2):
        sql.write(program.stream(sql.read(URL, text, [0]), keep="weight"), URL, "found", if_exists="append")
        query("INSERT INTO notes (body, weight) VALUES ('a', 1.5)")
    assert query('SELECT doc_id, weight, "order" FROM found') == [(1, 1.5, "a")]


def test_columns_without_values_have_their_declared_types():
    fill("a BIGINT, b DOUBLE, c VARCHAR(3), d", "NULL, NULL, NULL, NULL", 25_000)
    for text in ("SELECT * FROM t", "SELECT * FROM t WHERE 0"):
        assert sql.read(URL, text).read_all().schema.types == [pa.int64(), pa.float64(), pa.large_string(), pa.null()]


def test_truncate_keeps_what_replace_warns_of():
    sql.write(pa.table({"x": [0]}), URL, "new", if_exists="truncate")
    fill("x INTEGER PRIMARY KEY, y DEFAULT 'kept'", "n, n", 3)
    query("CREATE INDEX by_y ON t (y)")
    assert sql.write(sql.read(URL, "SELECT x + 10 AS x FROM t WHERE x > 2"), URL, "t", if_exists="truncate") == 1
    assert query("SELECT * FROM t INDEXED BY by_y") == [(13, "kept")]
    for table, message in [({"z": [1]}, "no column named z"), ({"x": [1, 1]}, "UNIQUE")]:
        with pytest.raises(fcspan.InputError, match=message):
            sql.write(pa.table(table), URL, "t", if_exists="truncate")
    assert query("SELECT * FROM t") == [(13, "kept")]
    with pytest.warns(DataWarning, match="drops index by_y, the primary key; .*truncate"):
        sql.write(pa.table({"z": [1]}), URL, "t", if_exists="replace")


@pytest.mark.parametrize("if_exists", ["append", "truncate", "replace"])
def test_an_open_connection_is_left_as_it_was(if_exists):
    fill("doc_id INTEGER, text TEXT", "n, 'a b'", 25_000)
    query('CREATE TABLE found (doc_id, "order", order_start, order_end)')
    program = fcspan.compile(WORDS)
    with closing(sqlite3.connect("a?#.db")) as connection:
        connection.row_factory = lambda cursor, row: {"row": row}
        sql.write(program.stream(sql.read(connection, "SELECT * FROM t")), connection, "found", if_exists=if_exists)
        assert not connection.in_transaction and query("SELECT count(*) FROM found") == [(50_000,)]
        connection.execute("DELETE FROM t")
        sql.write(program.run("c"), connection, "found", if_exists=if_exists)
        with pytest.raises(fcspan.InputError, match="too large"):
            sql.write(pa.table({"doc_id": pa.array([2**63], pa.uint64())}), connection, "found", if_exists=if_exists)
        assert connection.execute("SELECT count(*) FROM found WHERE \"order\" = 'c'").fetchone() == {"row": (1,)}
        connection.rollback()
    assert query("SELECT count(*) FROM t UNION ALL SELECT count(*) FROM found") == [(25_000,), (50_000,)]


def test_other_connections_are_refused():
    with closing(sqlite3.connect(":memory:")) as connection, pytest.raises(fcspan.InputError, match="sqlite3.Cursor"):
        sql.read(connection.cursor(), "SELECT 1")


def test_the_command_line_writes_a_table(cli, save):
    def run(text, *flags):
        save("a.txt", text)
        return cli("run", "-e", WORDS, ".", "--split", "line", "--encoding", "utf-8", "-o", URL, *flags)

    assert run("a b").status == 0
    query('CREATE INDEX by_word ON Ans ("order")')
    assert (done := run("c")).status == 2 and "--if-exists" in done.err
    assert run(b"c\n\xff", "--if-exists", "truncate").status == 1
    assert query('SELECT "order" FROM Ans') == [("a",), ("b",)]
    done = run(b"c\n\xff", "--if-exists", "truncate", "--on-error", "skip")
    assert done.status == 0 and "a.txt:2'" in done.err and "skipped 1 of 2 documents" in done.err
    assert query('SELECT "order" FROM Ans INDEXED BY by_word') == [("c",)]
    assert "drops index by_word" in run("d", "--if-exists", "replace").err
    assert run("e", "--output-table", "other").status == 0 and query('SELECT "order" FROM other') == [("e",)]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-o", URL], "choose one of Ans, Other with --relation"),
        (["-o", URL, "--overwrite"], "--overwrite is for files"),
        (["-o", "out.csv", "--if-exists", "append"], "go with a database"),
        (["-o", "sqlite://a.db", "--relation", "Ans"], "must be sqlite:///"),
    ],
)
def test_mistakes_on_the_command_line(cli, save, flags, message):
    done = cli("run", "-e", f"{WORDS} Other(doc). output Ans. output Other.", save("a.txt", "a"), *flags)
    assert done.status == 2 and message in done.err
