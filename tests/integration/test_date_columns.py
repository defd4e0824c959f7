"""Dates and timestamps keep their types and values in PostgreSQL, Spark and Dask, as results and as tables."""

from datetime import datetime

import dask.dataframe as dd
import pandas as pd
import psycopg
import pyarrow as pa
import pyarrow.parquet as pq

import fcspan
from fcspan.connectors import dask, spark, sql

TIMES = [datetime.min, datetime(1582, 10, 10, 1), datetime(2021, 3, 14, 2, 30, 0, 1), datetime.max]
ROWS = [*((time.date(), time) for time in TIMES), (None, None)]
DOCUMENTS = pd.DataFrame({"doc_id": range(5), "text": [*map(str, TIMES), "never"]})
MAKE = "output Ans(d, t). Ans(date(doc), timestamp(doc))."
JOIN = "input T(d: date, t: timestamp). Ans(d, t) <- T(d, t), t = timestamp(doc), d = date(doc)."


def rows_of(table):
    assert [table.schema.field(name).type for name in "dt"] == [pa.date32(), pa.timestamp("us")]
    return [(row["d"], row["t"]) for row in table.sort_by("doc_id").to_pylist()]


def test_postgres(postgres):
    sql.write(fcspan.compile(MAKE).run(DOCUMENTS), postgres, "times", if_exists="replace")
    with psycopg.connect(postgres) as connection:
        assert connection.execute("SELECT d, t FROM times ORDER BY doc_id").fetchall() == ROWS
    table = sql.read(postgres, "SELECT d, t FROM times")
    assert rows_of(fcspan.compile(JOIN).run(DOCUMENTS, tables={"T": table}).to_arrow()) == ROWS[:-1]


def test_spark(spark_session):
    spark_session.conf.set("spark.sql.session.timeZone", "America/New_York")  # which has no 02:30 on 14 March 2021
    try:
        documents = spark_session.createDataFrame(DOCUMENTS.values.tolist(), "doc_id long, text string")
        found = spark.extract(documents, MAKE)
        assert found.dtypes[1:] == [("d", "date"), ("t", "timestamp_ntz")]
        assert rows_of(found.toArrow()) == ROWS
        assert rows_of(spark.extract(documents, JOIN, tables={"T": found.drop("doc_id")}).toArrow()) == ROWS[:-1]
    finally:
        spark_session.conf.set("spark.sql.session.timeZone", "UTC")


def test_dask(dask_client, tmp_path):
    documents = dd.from_pandas(DOCUMENTS, 5)
    found = dask.extract(documents, MAKE)
    assert found.compute().dtypes.to_dict() == found.dtypes.to_dict()
    found.to_parquet(tmp_path, write_index=False)
    assert rows_of(pq.read_table(tmp_path)) == ROWS
    joined = dask.extract(documents, JOIN, tables={"T": found[["d", "t"]]}).compute()
    assert rows_of(pa.Table.from_pandas(joined)) == ROWS[:-1]
