import os

import dask.dataframe as dd
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from distributed import get_task_stream

import fcspan
from fcspan.connectors import dask

pytestmark = pytest.mark.usefixtures("dask_client")

NUMBERS = r"Ans(n) <- find(doc, /(?<n>\d+)/)."


def rows_of(frame):
    computed = frame.compute()
    assert computed.dtypes.to_dict() == frame.dtypes.to_dict()
    return pa.Table.from_pandas(computed, preserve_index=False).to_pylist()


@pytest.mark.parametrize("partitions", [1, 7])
def test_the_rows_are_those_of_a_local_run(job, partitions):
    found = dask.extract(dd.from_pandas(job.documents, partitions), job.program, on_error="skip", **job.options)
    assert rows_of(found) == job.rows


def test_it_is_lazy_and_failures_name_the_document(job):
    found = dask.extract(dd.from_pandas(job.documents, 3), job.program, **job.options)
    assert list(found.columns) == list(job.rows[0])
    with pytest.raises(fcspan.DocumentError) as caught:
        found.compute()
    assert caught.value.doc_id == "200"


def test_skipped_documents_can_be_listed(job):
    options = job.options | {"tables": {"Drugs": dd.from_pandas(job.options["tables"]["Drugs"], 2)}}
    frame = dd.from_pandas(job.documents, 3)
    *rows, skipped = rows_of(dask.extract(frame, job.program, on_error="skip", error_column="error", **options))
    assert rows == [row | {"error": None} for row in job.rows]
    assert skipped["doc_id"] == "200" and "poisoned" in skipped["error"]


def test_each_worker_compiles_once(job, stamped):
    stamps = set(dask.extract(dd.from_pandas(job.documents, 12), stamped, text="body.text").compute()["stamp"])
    processes = {int(stamp.split()[0]) for stamp in stamps}
    assert len(stamps) == len(processes) <= 2 and os.getpid() not in processes


@pytest.mark.parametrize("partitions", [1, 3])
def test_the_index_is_the_id_whatever_the_partitions(partitions):
    texts = dd.from_pandas(pd.Series(["1", "skip", "skip", "none", "2 3"]), partitions)
    found = rows_of(dask.extract(texts[texts != "skip"], NUMBERS))
    assert [(row["doc_id"], row["n"]) for row in found] == [(0, "1"), (4, "2"), (4, "3")]


def test_an_index_that_starts_again_is_refused(tmp_path):
    (tmp_path / "a.csv").write_text("text\n" + "1\n" * 100)
    with pytest.raises(fcspan.InputError, match="id="):
        dask.extract(dd.read_csv(tmp_path / "a.csv", blocksize=50, dtype=str), NUMBERS)


def test_a_dask_frame_is_no_list_of_documents(job):
    frame = dd.from_pandas(job.documents, 2)
    for options in ({}, {"text": "body.text"}):
        with pytest.raises(fcspan.InputError, match="dask DataFrame; .*dask.extract"):
            fcspan.extract(NUMBERS, frame, **options)
    with pytest.raises(fcspan.InputError, match="dask Delayed"):
        fcspan.extract(NUMBERS, frame.to_delayed()[0])
    with pytest.raises(fcspan.InputError, match="table Drugs can't be a dask DataFrame"):
        job.program.run("a", tables={"Drugs": frame})
    assert list(fcspan.extract(NUMBERS, dd.from_pandas(pd.Series(["1", "2"]), 2))["n"]) == ["1", "2"]


@pytest.mark.parametrize("backend", [{}, {"dtype_backend": "pyarrow"}])
def test_annotations_stay_on_the_workers(trips, backend, dask_client):
    frame = dd.read_parquet(trips.folder, **backend)
    with get_task_stream(dask_client) as computed:
        found = dask.extract(frame, trips.arrivals)
    assert not computed.data and frame.npartitions == 3
    assert rows_of(found) == trips.rows
    assert len(dask.extract(frame, trips.arrivals, keep="Places").compute()["Places"].iloc[0]) == 3


def test_one_nested_result_annotates_the_next_run(trips, tmp_path):
    tagged = dask.extract(
        dd.read_parquet(trips.folder, columns=["doc_id", "body"]), trips.places, keep="body", nested=True
    )
    assert rows_of(dask.extract(tagged, trips.arrivals)) == trips.rows
    tagged.to_parquet(tmp_path, write_index=False)
    assert pq.read_table(tmp_path).to_pylist() == pq.read_table(trips.folder).to_pylist()


def test_lists_that_dask_made_strings_of_are_refused(trips):
    frame = dd.from_pandas(pd.DataFrame(pq.read_table(trips.folder).to_pylist()), 2)
    with pytest.raises(fcspan.InputError, match="dataframe.convert-string"):
        dask.extract(frame, trips.arrivals).compute()
