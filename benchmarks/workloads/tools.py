"""Documents loaded into each dataframe tool, on one thread, with the columns `doc_id` and `text`."""

from __future__ import annotations

from collections.abc import Callable

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa

from ..case import Contender, Job, Tables


def in_polars(query: Callable[[pl.LazyFrame], pl.LazyFrame], *columns: str) -> Contender:
    def prepare(documents: list[str], tables: Tables) -> Job:
        assert pl.thread_pool_size() == 1
        frame = pl.DataFrame({"text": documents}).with_row_index("doc_id")
        return lambda: query(frame.lazy()).collect()

    return Contender("Polars", prepare, ("doc_id", *columns))


def in_pandas(query: Callable[[pd.Series[str]], pd.DataFrame], *columns: str) -> Contender:
    """The query's result is indexed as `extractall` does it."""

    def prepare(documents: list[str], tables: Tables) -> Job:
        texts = pd.Series(documents)
        return lambda: query(texts).droplevel("match").reset_index()

    return Contender("pandas", prepare, ("doc_id", *columns))


def in_duckdb(query: str, parameters: dict[str, object], *columns: str) -> Contender:
    def prepare(documents: list[str], tables: Tables) -> Job:
        connection = duckdb.connect(config={"threads": 1})
        connection.execute("SET enable_progress_bar = false")
        connection.from_arrow(pa.table({"doc_id": range(len(documents)), "text": documents})).create("documents")
        return lambda: connection.sql(query, params=parameters).to_arrow_table()

    return Contender("DuckDB", prepare, ("doc_id", *columns))
