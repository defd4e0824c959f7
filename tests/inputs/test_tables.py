"""Input tables become the values that native code expects, or an error that names table, column and row."""

import ctypes
import struct
from datetime import date
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fcspan
from fcspan.analysis.model import Column, Relation, Type
from fcspan.errors import InputError
from fcspan.runtime.documents import open_documents
from fcspan.runtime.tables import open_tables


def declare(**columns):
    return {"T": Relation("T", "T", tuple(Column(name, Type(of)) for name, of in columns.items()), (), True)}


def value(of, first, second):
    if second == 0:
        assert first == 0
        return None
    if of in ("string", "span"):
        return ctypes.string_at(first, second - first).decode()
    return first if of == "int" else struct.unpack("d", struct.pack("q", first))[0]


def values(rows, columns):
    return [tuple(value(of, *row[2 * n : 2 * n + 2]) for n, of in enumerate(columns.values())) for row in rows.tolist()]


def shared(data, **columns):
    table = open_tables(declare(**columns), {"T": data}, offsets="chars", id_type=pa.int64())["T"]
    assert not table.per_document
    return values(table.shared().rows, columns)


def by_document(docs, data, offsets="chars", batch_size=2, **columns):
    documents = open_documents(docs, batch_size=batch_size)
    table = open_tables(declare(**columns), {"T": data}, offsets=offsets, id_type=documents.id_type)["T"]
    found = []
    for batch in documents:
        table.for_batch(batch)  # asking twice is no clash of ids
        cells = table.for_batch(batch)
        found += [values(cells.rows[lo:hi], columns) for lo, hi in zip(cells.bounds, cells.bounds[1:], strict=False)]
    return found


DATA = {"other": [1, 2, 3], "x": [1.5, None, -2.0], "s": ["é", "", None], "n": [None, 7, -1]}


@pytest.mark.parametrize(
    "form",
    [dict, pd.DataFrame, pa.table, pl.DataFrame]
    + [lambda data: pa.table(data).to_pylist(), lambda data: pa.table(data).to_reader(1)]
    + [lambda data: pd.DataFrame(data, dtype=object), lambda data: pd.DataFrame(data).astype("category")]
    + [lambda data: pd.DataFrame(data).convert_dtypes().set_index("s"), lambda data: dict(pd.DataFrame(data))],
)
def test_every_form_of_table(form):
    assert shared(form(DATA), s="string", n="int", x="float") == [("é", None, 1.5), ("", 7, None), (None, -1, -2.0)]


@pytest.mark.parametrize(
    "data", [[], {"s": [], "n": []}, pd.DataFrame({"s": [], "n": []}), pl.DataFrame({"s": [], "n": []})]
)
def test_empty_tables(data):
    assert shared(data, s="string", n="int") == []


@pytest.mark.parametrize("form", [dict, pa.table])
def test_numbers_are_exact_and_floats_are_finite(form):
    floats = shared(form({"x": [-0.0, float("nan"), float("inf")]}), x="float")
    assert repr(floats) == "[(0.0,), (None,), (None,)]"
    assert shared(form({"n": [2**63 - 1, None]}), n="int") == [(2**63 - 1,), (None,)]
    assert shared(form({"n": [Decimal(3)], "x": [Decimal("0.1")]}), n="int", x="float") == [(3, 0.1)]
    assert shared(form({"n": np.array([3], np.uint8), "x": [2]}), n="int", x="float") == [(3, 2.0)]
    assert shared(form({"s": [float("nan")]}), s="string") == [(None,)]


@pytest.mark.parametrize(
    ("data", "of", "message"),
    [
        ({"c": ["a", 3]}, "string", "table T, column 'c', row 1: 3 has type int"),
        (
            pa.table({"c": [None, 3]}),
            "string",
            "table T, column 'c', row 1: 3 has type int64, but the rules need string",
        ),
        (pd.DataFrame({"c": [1, "x"]}), "int", "column 'c', row 1: 'x' has type str, but the rules need int"),
        (pl.DataFrame({"c": ["1"]}), "float", "row 0: '1' has type"),
        (pd.DataFrame({"c": [1, 2.5]}), "int", "row 1: 2.5 is not an int"),
        (pd.DataFrame({"c": [True]}), "int", "row 0: True has type bool"),
        ({"c": [1, 2**63]}, "int", "row 1: 9223372036854775808 is not an int of 64 bits"),
        (pa.table({"c": pa.array([2**63], pa.uint64())}), "int", "row 0: 9223372036854775808 is not an int"),
        ({"c": ["a", "b", "\ud800", "c"]}, "string", "row 2: the text is not valid UTF-8"),
        (pa.table({"c": [b"a", b"\xff"]}), "string", "row 1: the text is not valid UTF-8"),
        ({"cc": ["a"]}, "string", "table T has no column 'c'; did you mean 'cc'"),
        ({"c": ["a"], "d": []}, "string", "different lengths"),
        ({"c": "abc"}, "string", "pass a list"),
        (["a"], "span", "table T can't be a list"),
        ("terms.csv", "string", "table T can't be a str"),
        ({"c_start": [0], "c_end": [1]}, "span", "table T has no column 'doc_id'"),
    ],
)
def test_faulty_columns(data, of, message):
    with pytest.raises(InputError, match=message):
        shared(data, c=of)


@pytest.mark.parametrize("kind", [list, tuple, set, np.array, pd.Series, pd.Index])
def test_plain_values_are_the_only_column(kind):
    assert sorted(shared(kind(["a", "é"]), c="string")) == [("a",), ("é",)]


@pytest.mark.parametrize(
    ("tables", "message"),
    [(None, r"table T\(c: int\) is missing"), ({"Tt": []}, "no input Tt; did you mean 'T'"), ([], "must map names")],
)
def test_faulty_names(tables, message):
    with pytest.raises(InputError, match=message):
        open_tables(declare(c="int"), tables, offsets="chars", id_type=pa.int64())


@pytest.mark.parametrize("ids", [[5, -1, 9, 4], list("wxyz"), [date(2020, 1, n) for n in (4, 3, 2, 1)]])
def test_rows_go_to_their_documents(ids):
    docs = dict(zip(ids[:3], ["a", "b", "c"], strict=True))
    data = pl.DataFrame({"doc_id": [ids[2], ids[0], ids[3], ids[2]], "n": [1, 2, 3, 4]})
    assert by_document(docs, data, n="int") == [[(2,)], [], [(1,), (4,)]]


def test_ids_match_across_widths_and_encodings():
    for ids in (pa.array([1], pa.uint64()), pa.array([1], pa.int8()), pa.array([1]).dictionary_encode()):
        assert by_document(["a", "b"], pa.table({"doc_id": ids, "n": [3]}), n="int") == [[], [(3,)]]
    docs = pd.Series(["a", "b"], index=pd.interval_range(0, 2))
    assert by_document(docs, pd.DataFrame({"doc_id": docs.index[1:], "n": 3}), n="int") == [[], [(3,)]]
    docs = pa.table({"doc_id": pa.array([1], pa.decimal128(38)), "text": ["a"]})
    assert by_document(docs, {"doc_id": [Decimal(1)], "n": [3]}, n="int") == [[(3,)]]
    docs = pd.Series(["a", "b"], index=pd.MultiIndex.from_tuples([("k", 1), ("k", 2)], names=["a", "b"]))
    assert by_document(docs, [{"doc_id": {"a": "k", "b": 2}, "n": 3}], n="int") == [[], [(3,)]]


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.lists(st.text("aé上😀", max_size=70), min_size=1, max_size=5), st.sampled_from(["chars", "bytes"]), st.data())
def test_spans_are_python_slices(docs, offsets, data):
    rows, expected = [], [[] for _ in docs]
    for doc in data.draw(st.lists(st.integers(0, len(docs) - 1), max_size=8)):
        start, end = sorted(data.draw(st.tuples(*[st.integers(0, len(docs[doc]))] * 2)))
        expected[doc].append((docs[doc][start:end],))
        if offsets == "bytes":
            start, end = len(docs[doc][:start].encode()), len(docs[doc][:end].encode())
        rows.append({"doc_id": doc, "e_start": start, "e_end": end, "e": expected[doc][-1][0]})
    assert by_document(pa.array(["é", *docs])[1:], rows, offsets, e="span") == expected


def test_null_spans_null_documents_and_invalid_documents():
    data = {"doc_id": [0, 1, 2], "e_start": [None, 0, 0], "e_end": [None, 5, 9]}
    assert by_document(["a", None, b"\xff"], data, e="span") == [[(None,)], [], [(None,)]]


@pytest.mark.parametrize(
    ("row", "offsets", "message"),
    [
        ({"e_end": 4}, "chars", "column 'e_end', row 1: 4 is outside its document, which has 3 code points"),
        ({"e_start": 2**63 - 1, "e_end": 2**63 - 1}, "chars", "column 'e_start', row 1: .* is outside"),
        ({"e_start": -1}, "chars", "column 'e_start', row 1: -1 is outside"),
        ({"e_start": 2}, "chars", "column 'e_end', row 1: 1 is before the start"),
        ({"e_end": None}, "chars", "column 'e_end', row 1: it is null, but the start is not"),
        ({"e_end": 1}, "bytes", "column 'e_end', row 1: byte 1 is inside a character"),
        ({"e": "e"}, "chars", "column 'e', row 1: 'e' disagrees with its offsets, where the document has 'é'"),
        ({"e": "e", "e_start": None, "e_end": None}, "chars", "column 'e', row 1: it has text but no offsets"),
        ({"doc_id": None}, "chars", "column 'doc_id', row 1: a null names no document"),
    ],
)
def test_faulty_spans(row, offsets, message):
    rows = [{"doc_id": 0, "e_start": 0, "e_end": 1}, {"doc_id": 1, "e_start": 0, "e_end": 1} | row]
    with pytest.raises(InputError, match="table T, " + message):
        by_document(["abc", "été"], rows, offsets, e="span")


def test_ids_of_another_type_are_refused():
    with pytest.raises(InputError, match="column 'doc_id', row 0: '0' has type .*string, but the documents' ids have"):
        by_document(["a"], {"doc_id": ["0"], "n": [1]}, n="int")


@pytest.mark.parametrize("batch_size", [1, 3])
def test_an_id_of_two_documents_is_refused(batch_size):
    docs = pd.Series(["a", "b", "c"], index=[7, 8, 7])
    with pytest.raises(InputError, match="column 'doc_id', row 1: documents 0 and 2 share the id 7"):
        by_document(docs, {"doc_id": [8, 7], "n": [1, 2]}, batch_size=batch_size, n="int")
    assert by_document(docs, {"doc_id": [8], "n": [1]}, batch_size=batch_size, n="int") == [[], [(1,)], []]


def test_a_table_is_read_by_its_input_names_whatever_output_calls_them():
    program = fcspan.compile("input T(a: string, b: string). output T(b, a).")
    result = program.run([""], tables={"T": {"a": ["first"], "b": ["second"]}})
    assert result.to_arrow().to_pylist() == [{"doc_id": 0, "b": "first", "a": "second"}]
