import sqlite3
from contextlib import closing

import pyarrow as pa
import pytest

import fcspan
from fcspan.connectors import sql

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


@pytest.mark.parametrize(("table", "if_exists"), [("new", "fail"), ("t", "append"), ("t", "replace")])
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
