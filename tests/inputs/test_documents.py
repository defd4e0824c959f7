"""Every form of `docs` gives the same texts and ids, in bounded batches; odd input has a defined result."""

import itertools
import subprocess
import sys
from datetime import date
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pytest

from fcspan.errors import InputError
from fcspan.runtime.documents import id_array, open_documents

TEXTS = ["one", None, "", "naïve 上海 😀", "a\0b", "one", "a text of more than twelve bytes"]
ARRAY = pa.array(TEXTS)
FORMS = {
    "list": lambda: TEXTS,
    "generator": lambda: iter(TEXTS),
    "numpy": lambda: np.array(TEXTS, object),
    "bytes": lambda: [text if text is None else text.encode() for text in TEXTS],
    "dict": lambda: dict(enumerate(TEXTS)),
    **{f"pandas {of}": lambda of=of: pd.Series(TEXTS, dtype=of) for of in (None, object, "string[python]", "category")},
    **{
        str(of): lambda of=of: pa.array(["cut", *TEXTS, "cut"], of)[1:-1]
        for of in (pa.string(), pa.large_string(), pa.string_view(), pa.binary(), pa.large_binary(), pa.binary_view())
    },
    "dictionary": lambda: pa.array(["cut", *TEXTS]).dictionary_encode()[1:],
    "null in a dictionary": lambda: ARRAY.dictionary_encode(null_encoding="encode"),
    "run ends": lambda: pc.run_end_encode(pa.array(["one", *TEXTS]))[1:],
    "extension": lambda: pa.ExtensionArray.from_storage(pa.json_(), ARRAY),
    "chunked": lambda: pa.chunked_array([ARRAY[:2], ARRAY[:0], ARRAY[2:]]),
    "chunked dictionaries": lambda: pa.chunked_array([ARRAY[:2].dictionary_encode(), ARRAY[2:].dictionary_encode()]),
    "table": lambda: pa.table({"n": range(7), "body": ARRAY}),
    "record batch": lambda: pa.record_batch({"other": ARRAY[::-1], "text": ARRAY}),
    "reader": lambda: pa.table({"body": ARRAY}).to_reader(2),
    "frame": lambda: pd.DataFrame({"n": range(7), "day": [date.min] * 7, 0: TEXTS}),
    "polars series": lambda: pl.Series(TEXTS),
    "polars frame": lambda: pl.DataFrame({"body": TEXTS}),
    "polars categorical": lambda: pl.Series(TEXTS, dtype=pl.Categorical),
}


def read(docs, **options):
    """The rows of (id, text, *kept), once the batches have been held to their contract."""
    documents, rows = open_documents(docs, **options), []
    for batch in documents:
        assert batch.texts.type in (pa.string(), pa.large_string()) and batch.texts.buffers()[2].address
        assert batch.first_row == len(rows) and id_array(batch.ids).type == documents.id_type
        assert [column.type for column in batch.kept] == [field.type for field in documents.kept]
        columns = [id_array(batch.ids), batch.texts, *batch.kept]
        rows += zip(*(column.take(np.arange(len(column))).to_pylist() for column in columns), strict=True)
    return rows


@pytest.mark.parametrize("batch_size", [None, 1, 3])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_documents(form, batch_size):
    assert read(FORMS[form](), batch_size=batch_size) == list(enumerate(TEXTS))
    sizes = [len(batch.texts) for batch in open_documents(FORMS[form](), batch_size=3)]
    assert sizes == [3, 3, 1]


@pytest.mark.parametrize(
    "docs",
    [[], {}, iter(()), pd.Series([]), pd.DataFrame({"text": []}), pa.chunked_array([], pa.string()), pl.Series([])]
    + [pa.RecordBatchReader.from_batches(pa.schema({"doc_id": pa.date32(), "text": pa.string()}), [])],
)
def test_an_empty_corpus_is_one_empty_batch(docs):
    assert [len(batch.texts) for batch in open_documents(docs)] == [0]


@pytest.mark.parametrize("docs", [[None, float("nan")], [pd.NA, pd.NaT], pd.Series([np.nan] * 2), pa.nulls(2)])
def test_nulls_of_any_type_are_null_documents(docs):
    assert read(docs) == [(0, None), (1, None)]


def test_ids_keep_their_type():
    assert read("one") == read(b"one") == [(0, "one")]
    assert read({"a": "x", "b": "y"}) == [("a", "x"), ("b", "y")]
    assert read({date.max: "x"}) == [(date.max, "x")]
    assert read(pd.Series(["x", "y"], index=[7, 7])) == [(7, "x"), (7, "y")]
    assert read(pd.Series(["x", "y", "z"])[1:]) == [(1, "y"), (2, "z")]
    assert read(pl.DataFrame({"doc_id": ["a"], "body": ["x"]})) == [("a", "x")]
    frame = pd.DataFrame({"a": ["k"], "b": np.array([2], np.uint8), "body": ["x"]})
    assert open_documents(frame, id="b", text="body").id_type == pa.uint8()
    assert read(frame, id="a") == [("k", "x")]
    assert read(frame.set_index(["a", "b"]), keep="b") == [({"a": "k", "b": 2}, "x", 2)]


def test_kept_columns_follow_their_documents_across_chunks():
    table = pa.table({"text": pa.chunked_array([["a"], ["b", "c"]]), "n": pa.chunked_array([[1, 2], [3]])})
    assert read(table, keep=["n", "text"], batch_size=2) == [(0, "a", 1, "a"), (1, "b", 2, "b"), (2, "c", 3, "c")]
    frame = pl.DataFrame(
        {"text": ["a"], "tags": [["x"]], "s": [{"k": "v"}], "c": pl.Series(["u"], dtype=pl.Categorical)}
    )
    assert read(frame, keep=["tags", "s", "c"]) == [(0, "a", ["x"], {"k": "v"}, "u")]


@pytest.mark.parametrize(
    ("docs", "options", "message"),
    [
        (["a", 3], {}, "row 1: 3 has type int, not text"),
        (pd.Series(["a", 1.5]), {}, "row 1: 1.5 has type float"),
        ([{"text": "a"}], {}, "make a DataFrame"),
        ([pa.table({"text": ["a"]})], {}, "run each table on its own"),
        (pa.array([1]), {}, "has type int64; cast it"),
        (pl.DataFrame({"text": [1]}), {}, "has type int64; cast it"),
        (pa.table({"a": ["x"], "b": ["y"]}), {}, "several string columns.*'a', 'b'"),
        (pd.DataFrame({"n": [1]}), {}, "no string column"),
        (pa.table({"body": ["x"]}), {"text": "bdy"}, "no column 'bdy' for text=; did you mean 'body'"),
        (pa.table({"body": ["x"]}), {"keep": ["year"]}, "no column 'year' for keep=; the columns are 'body'"),
        (pd.DataFrame([["x", "y"]], columns=["text", "text"]), {}, "2 columns named 'text'"),
        (pa.table({"doc_id": [1], "text": ["x"]}), {"keep": ["doc_id"]}, "two columns named 'doc_id'"),
        (["a"], {"id": "n"}, "id= names a column, but docs is a list"),
        ({1: "a", "b": "c"}, {}, "the keys of docs can't be an Arrow column"),
        ({"\ud800": "a"}, {}, "the keys of docs can't be an Arrow column"),
        (["a"], {"batch_size": 0}, "batch_size counts documents"),
        (Path("a.txt"), {}, "connectors.read"),
        (SimpleNamespace(collect=list), {}, "collect it first"),
        (None, {}, "can't be a NoneType"),
    ],
)
def test_unusable_input_says_why(docs, options, message):
    with pytest.raises(InputError, match=message):
        read(docs, **options)


def test_corrupt_offsets_never_reach_native_code():
    buffers = [None, pa.py_buffer(np.array([0, 1 << 30, 2], np.int32)), pa.py_buffer(b"ab")]
    with pytest.raises(InputError, match="offsets decrease"):
        read(pa.Array.from_buffers(pa.string(), 2, buffers))


@pytest.mark.parametrize("form", [list, lambda texts: pd.Series(texts, dtype=object)])
def test_a_lone_surrogate_passes_as_invalid_bytes(form):
    (batch,) = open_documents(form(["a", "\ud800"]))
    assert batch.texts.view(pa.large_binary()).to_pylist() == [b"a", b"\xed\xa0\x80"]


@pytest.mark.parametrize("batch_size", [None, 2])
def test_a_generator_that_raises_gives_its_documents_first(batch_size):
    def broken():
        yield from "abc"
        raise KeyError("gone")

    seen = []
    with pytest.raises(KeyError, match="gone"):
        for batch in open_documents(broken(), batch_size=batch_size):
            seen += batch.texts.to_pylist()
    assert seen == ["a", "b", "c"]


@pytest.mark.parametrize("text", ["", None, "x" * 1000])
def test_an_endless_generator_is_read_lazily(text):
    batch = next(iter(open_documents(itertools.repeat(text))))
    assert batch.texts.nbytes < 3 << 20


@pytest.mark.parametrize("form", [list, iter])
def test_python_texts_convert_alike_without_pandas(form, monkeypatch):
    def converted(texts):
        batches = open_documents(form(texts))
        return [text for batch in batches for text in batch.texts.view(pa.large_binary()).to_pylist()]

    samples = [["a", ""], ["é", "\ud800"], [None, float("nan"), b"\xff", "é"], ["x" * 900_000, "y"] * 5, ["z"] * 70_000]
    with_pandas = list(map(converted, samples))
    monkeypatch.delitem(sys.modules, "pandas")
    assert list(map(converted, samples)) == with_pandas
    assert list(map(len, with_pandas)) == list(map(len, samples))


def test_a_batch_size_reads_no_further_than_it_must():
    docs = iter("abcde")
    next(iter(open_documents(docs, batch_size=2)))
    assert list(docs) == ["c", "d", "e"]


def test_arrow_text_is_shared_out_without_a_copy():
    array = pa.array(["x" * 100] * 10_000)
    batches = list(open_documents(array, threads=4))
    assert len(batches) >= 8 and sum(len(batch.texts) for batch in batches) == len(array)
    assert {batch.texts.buffers()[2].address for batch in batches} == {array.buffers()[2].address}
    assert len(list(open_documents(array, threads=1))) == 1


def test_an_encoded_corpus_of_over_2_gb_is_decoded_a_batch_at_a_time():
    array = pa.DictionaryArray.from_arrays(np.zeros(3000, np.int8), ["x" * (1 << 20)])
    assert all(batch.texts.nbytes < 4 << 20 for batch in itertools.islice(open_documents(array), 5))


def test_offsets_past_2_gb():
    data, ends = np.zeros((1 << 31) + 4, np.uint8), np.array([0, 1 << 31, (1 << 31) + 2, (1 << 31) + 4])
    data[-4:] = list(b"abcd")
    array = pa.Array.from_buffers(pa.large_string(), 3, [None, pa.py_buffer(ends), pa.py_buffer(data)])
    assert list(open_documents(array))[-1].texts.to_pylist() == ["ab", "cd"]


def test_plain_python_input_imports_no_pandas():
    script = """
import sys
from fcspan.runtime.documents import open_documents
for docs in ("a", ["é", None], {"k": "a"}, {1: "a"}, []):
    list(open_documents(docs))
assert "pandas" not in sys.modules and "pyarrow.compute" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
