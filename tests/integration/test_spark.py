import datetime
import os

import pytest

import fcspan
from fcspan.connectors import DataWarning, spark


@pytest.fixture(scope="module")
def documents(spark_session, job):
    rows = job.documents.astype(object).where(job.documents.notna(), None).values.tolist()
    return spark_session.createDataFrame(rows, "`note id` string, `body.text` string, ward long")


def rows_of(frame, order="drug_start"):
    return sorted((row.asDict() for row in frame.collect()), key=lambda row: (row["doc_id"], row[order]))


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


def test_a_local_run_reads_a_spark_frames_rows_or_refuses_it(spark_session):
    frame, rules = spark_session.sql("SELECT 'a' AS text"), "Ans(x) <- x = upper(doc)."
    if hasattr(frame, "__arrow_c_stream__"):  # in the later releases of Spark 4
        assert list(fcspan.extract(rules, frame)["x"]) == ["A"]
    else:
        with pytest.raises(fcspan.InputError, match="spark.extract"):
            fcspan.extract(rules, frame)


def test_annotations_stay_on_the_executors(spark_session, trips):
    frame = spark_session.read.parquet(str(trips.folder)).repartition(3)
    jobs = spark_session.sparkContext.statusTracker().getJobIdsForGroup
    before = len(jobs())
    found = spark.extract(frame, trips.arrivals)
    tagged = spark.extract(frame.drop("Places"), trips.places, keep="body", nested=True)
    chained = spark.extract(tagged, trips.arrivals)
    assert len(jobs()) == before
    assert rows_of(found, "city_start") == rows_of(chained, "city_start") == trips.rows
    assert len(jobs()) > before


def test_names_are_found_as_spark_finds_them(spark_session):
    schema = "DOC_ID int, Mail struct<Body: string>, `A.b` int, a struct<b: int>, "
    schema += "ENT array<struct<S_End: int, s_START: int>>"
    frame = spark_session.createDataFrame([(7, ("x y",), 1, (2,), [None, (1, 0), (3, 2)])], schema)
    rules = "input Ent(s: span). input Stop(word: string). Ans(s) <- Ent(s), not Stop(text(s))."
    tables = {"Stop": spark_session.createDataFrame([("x",)], "WORD string")}
    found = spark.extract(frame, rules, text="mail.body", keep=["a.B", "`a`.b"], tables=tables)
    assert [row.asDict() for row in found.collect()] == [
        {"doc_id": 7, "a.B": 1, "`a`.b": 2, "s": "y", "s_start": 2, "s_end": 3}
    ]


def test_names_that_differ_only_in_case(spark_session):
    frame = spark_session.createDataFrame([(1, "a", "b", 0)], "id int, body string, Body string, X int")
    rules = "Ans(x) <- x = upper(doc)."
    assert spark.extract(frame, rules, text="Body", id="ID").first().x == "B"
    with pytest.raises(fcspan.InputError, match="'BODY' could be 'body' or 'Body'"):
        spark.extract(frame, rules, text="BODY", id="id")
    with pytest.warns(DataWarning, match="columns X and x"):
        spark.extract(frame, rules, text="body", id="id", keep="X")
    spark_session.conf.set("spark.sql.caseSensitive", "true")
    try:
        with pytest.raises(fcspan.InputError, match="no column 'ID'"):
            spark.extract(frame, rules, text="body", id="ID")
    finally:
        spark_session.conf.unset("spark.sql.caseSensitive")
