import datetime
import os

import pytest

import fcspan
from fcspan.connectors import spark


@pytest.fixture(scope="module")
def documents(spark_session, job):
    rows = job.documents.astype(object).where(job.documents.notna(), None).values.tolist()
    return spark_session.createDataFrame(rows, "`note id` string, `body.text` string, ward long")


def rows_of(frame):
    return sorted(frame.toArrow().to_pylist(), key=lambda row: (row["doc_id"], row["drug_start"]))


@pytest.mark.parametrize("partitions", [1, 7])
def test_the_rows_are_those_of_a_local_run(documents, job, partitions):
    found = spark.extract(documents.repartition(partitions), job.program, on_error="skip", **job.options)
    assert rows_of(found) == job.rows


def test_it_is_lazy_and_failures_name_the_document(documents, job):
    found = spark.extract(documents, job.program, **job.options)
    assert found.columns == list(job.rows[0])
    with pytest.raises(Exception, match="document '200'"):
        found.collect()


def test_skipped_documents_can_be_listed(spark_session, documents, job):
    options = job.options | {"tables": {"Drugs": spark_session.createDataFrame(job.options["tables"]["Drugs"])}}
    found = spark.extract(documents, job.program, on_error="skip", error_column="error", **options).collect()
    assert [(row.doc_id, "poisoned" in row.error) for row in found if row.error] == [("200", True)]
    assert len(found) == len(job.rows) + 1


def test_each_worker_compiles_once(documents, stamped):
    found = spark.extract(documents.repartition(12), stamped, text="body.text", id="note id").collect()
    stamps = {row.stamp for row in found}
    processes = {int(stamp.split()[0]) for stamp in stamps}
    assert len(stamps) == len(processes) < 12 and os.getpid() not in processes


def test_types_are_kept_and_partitions_may_be_empty(spark_session):
    row = (7, "a 1", datetime.datetime(2024, 1, 2, 3), ["x"])
    frame = spark_session.createDataFrame([row], "doc_id int, text string, at timestamp, tags array<string>")
    found = spark.extract(frame.repartition(3), r"Ans(n) <- find(doc, /(?<n>\d)/).", keep=["at", "tags"])
    assert found.dtypes[:3] == [("doc_id", "int"), ("at", "timestamp"), ("tags", "array<string>")]
    assert [tuple(it) for it in found.collect()] == [(7, *row[2:], "1", 2, 3)]


def test_an_id_is_required(documents, job):
    with pytest.raises(fcspan.InputError, match="id="):
        spark.extract(documents, job.program, text="body.text", relation="Number")
