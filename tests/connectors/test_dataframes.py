import subprocess
import sys

import duckdb
import pandas as pd
import polars as pl
import pytest

import fcspan
import fcspan.connectors.pandas
from fcspan.connectors import DataWarning, dask, spark, sql

NUMBERS = r"Ans(n) <- find(doc, /(?<n>\d+)/)."
TEXTS = ["1 and 22", "none", None, "3"]


@pytest.fixture(scope="module")
def program():
    return fcspan.compile(NUMBERS)


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(4),
        pd.Index(["b", "a", "b", "b"], name="key"),
        pd.Index([1, "a", (2, 3), None], dtype=object),
        pd.MultiIndex.from_tuples([("x", 1), ("x", 1), ("y", 1), ("x", 1)], names=["a", "b"]),
        pd.date_range("2024-01-01", periods=4, tz="UTC"),
    ],
)
def test_rows_and_index_repeat_for_each_match(program, index):
    df = pd.DataFrame({"body": TEXTS, "kind": pd.Categorical(list("uvuv"))}, index)
    inner = df.fcspan.extract(program, text="body", batch_size=2)
    pd.testing.assert_frame_equal(inner[["body", "kind"]], df.take([0, 0, 3]))
    assert inner.iloc[:, 2:].to_dict("list") == {"n": ["1", "22", "3"], "n_start": [0, 6, 0], "n_end": [1, 8, 1]}
    left = df.fcspan.extract(program, text="body", how="left")
    pd.testing.assert_frame_equal(left[["body", "kind"]], df.take([0, 0, 1, 2, 3]))
    assert left["n_start"].tolist() == [0, 6, pd.NA, pd.NA, 0]
    assert left["n"].isna().tolist() == [False, False, True, True, False]
    pd.testing.assert_frame_equal(df[df["body"].fcspan.accepts(program)], df.take([0, 3]))


def test_clashing_names_get_a_suffix(program):
    df = pd.DataFrame({"text": ["5"], "n": ["mine"], "n_match": [0], "doc_id": ["d"]})
    found = df.fcspan.extract(program).iloc[0].to_dict()
    assert found == df.iloc[0].to_dict() | {"n_match_match": "5", "n_start": 0, "n_end": 1}


def test_series_and_empty_frames(program):
    assert list(pd.Series(["5"]).fcspan.extract(NUMBERS).columns) == ["text", "n", "n_start", "n_end"]
    for how, count in [("inner", 0), ("left", 1)]:
        assert pd.DataFrame({"text": ["x"]}).fcspan.extract(program, how=how).shape == (count, 4)
        assert pd.DataFrame({"text": ["x"]})[:0].fcspan.extract(program, how=how).shape == (0, 4)


def test_relations_tables_and_skipped_documents(program):
    df = pd.DataFrame({"text": pd.Series(["a 1", "b 2"], ["x", "y"], object)})
    second = fcspan.compile("input N(n: span). L(s) <- N(n), left(s, n, 2). M(n) <- N(n). output L. output M.")
    tables = {"N": program.run(df).to_pandas()}
    assert df.fcspan.extract(second, tables=tables, relation="L")["s"].to_dict() == {"x": "a ", "y": "b "}
    with pytest.raises(fcspan.InputError, match="relation='L'"):
        df.fcspan.extract(second, tables=tables)
    df.loc["x", "text"] = "\ud800"
    with pytest.warns(DataWarning, match=r"skipped 1 document \('x'\)"):
        assert df.fcspan.extract(program, on_error="skip").index.tolist() == ["y"]


def test_polars_both_ways(program):
    docs = pl.DataFrame({"id": [5, 6, 7, 8], "body": TEXTS})
    found = pl.DataFrame(program.run(docs, id="id"))
    assert found.select("doc_id", "n").rows() == [(5, "1"), (5, "22"), (8, "3")]


def test_duckdb_both_ways(program):
    docs = duckdb.sql("SELECT range AS doc_id, 'n ' || range * 7 AS text FROM range(3)")
    result = program.run(docs)  # noqa: F841 (DuckDB finds it by its name)
    assert duckdb.sql("SELECT doc_id, n FROM result").fetchall() == [(0, "0"), (1, "7"), (2, "14")]


@pytest.mark.parametrize(
    ("module", "call", "command"),
    [
        ("pyspark.sql.pandas.types", lambda: spark.extract(None, NUMBERS), 'pip install "pyspark>=3.5"'),
        ("dask.dataframe", lambda: dask.extract(None, NUMBERS), 'pip install "dask[dataframe]"'),
        ("psycopg", lambda: sql.read("postgresql://", "SELECT 1"), 'pip install "psycopg[binary]"'),
    ],
)
def test_a_missing_extra_gives_its_install_command(monkeypatch, module, call, command):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError) as caught:
        call()
    assert command in str(caught.value) and isinstance(caught.value, fcspan.Error)


def test_importing_the_connectors_loads_nothing_heavy():
    script = "import sys, fcspan.connectors; print(*{'pandas', 'rich', 'fsspec', 'xlsxwriter'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b""
