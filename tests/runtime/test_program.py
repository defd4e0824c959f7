"""`compile`, `load`, `extract` and the members of `Program`."""

import itertools
import pickle
import random
import warnings

import pandas as pd
import pyarrow as pa
import pytest
import regex

import fcspan
from fcspan.runtime import executor

WORDS = r"Ans(w) <- find(doc, /(?<w>\w+)/)."
PALINDROME = 'Pal(x) <- x = "". Pal(x) <- char(x). Pal(x) <- x = c y c, char(c), Pal(y).'
TWO = r"""
output Word. output Number(n).
Word(w) <- find(doc, /(?<w>[a-z]+)/).
Number(int(d)) <- find(doc, /(?<d>\d+)/).
Long(w) <- Word(w), len(w) > 3.
"""


@pytest.fixture(scope="module")
def words():
    return fcspan.compile(WORDS)


def rows(result, name=None):
    table = result.to_arrow(name)
    table.validate(full=True)
    return [tuple(row.values()) for row in table.to_pylist()]


def test_extract_gives_a_dataframe():
    frame = fcspan.extract(WORDS, pd.Series(["a b", "c"], index=["x", "y"]))
    assert frame.to_dict("list") == {
        "doc_id": ["x", "x", "y"],
        "w": ["a", "b", "c"],
        "w_start": [0, 2, 0],
        "w_end": [1, 3, 1],
    }


def test_extract_needs_one_output():
    with pytest.raises(fcspan.InputError, match="outputs='Word'"):
        fcspan.extract(TWO, "a 1")
    assert fcspan.extract(fcspan.compile(TWO), "a 1", outputs="Number")["n"].tolist() == [1]


def test_a_pickle_holds_what_the_rules_include(tmp_path):
    (tmp_path / "main.fcd").write_text('include "words.fcd".\nAns(w) <- Word(w).')
    (tmp_path / "words.fcd").write_text(WORDS.replace("Ans", "Word"))
    program = fcspan.load(tmp_path / "main.fcd")
    saved = pickle.dumps(program)
    for file in tmp_path.iterdir():
        file.unlink()
    copy = pickle.loads(saved)
    assert copy.source == program.source
    assert rows(copy.run("hi")) == rows(copy.run("hi", outputs=["Word"])) == [(0, "hi", 0, 2)]


def test_errors_pickle():
    error = pickle.loads(pickle.dumps(fcspan.DocumentError("it failed", "a.txt")))
    assert (str(error), error.doc_id) == ("it failed", "a.txt")
    with pytest.raises(fcspan.ProgramError) as caught:
        fcspan.compile("\nAns(x) <- Missing(x).")
    assert pickle.loads(pickle.dumps(caught.value)).line == 2


def test_warnings_point_at_the_caller_and_come_once():
    with pytest.warns(fcspan.ProgramWarning) as caught:
        program = fcspan.compile('Ans(k) <- k = "ipv4".')
    assert caught[0].filename == __file__
    assert program.warnings == (str(caught[0].message),)
    with warnings.catch_warnings(action="error"):
        pickle.loads(pickle.dumps(program)).run("ipv4")


def test_the_schema_is_known_beforehand():
    program = fcspan.compile(r'Ans(w, "k", len(w), len(w) / 2) <- find(doc, /(?<w>\w+)/).')
    text, number = pa.large_string(), pa.int64()
    fields = {"w": text, "w_start": number, "w_end": number, "col2": text, "col3": number, "col4": pa.float64()}
    assert program.schemas == {"Ans": pa.schema(fields)}
    for docs in ([], ["..."], [None], ["word"]):
        assert program.run(docs).to_arrow().schema == pa.schema({"doc_id": number} | fields)


def test_other_outputs():
    program = fcspan.compile(TWO)
    assert program.outputs == ("Word", "Number")
    result = program.run("abcd 7 ef", outputs=["Number", "Long"])
    assert result.names == ("Number", "Long")
    assert (rows(result, "Number"), rows(result, "Long")) == ([(0, 7)], [(0, "abcd", 0, 4)])
    with pytest.raises(fcspan.Error, match="Long"):
        program.run("a", outputs=["Lung"])


def test_other_outputs_need_only_their_own_tables():
    program = fcspan.compile(f"input Known(w: string). output Hit. {WORDS} Hit(w) <- Ans(w), Known(w).")
    assert program.inputs == ("Known",)
    assert rows(program.run("a", outputs="Ans")) == [(0, "a", 0, 1)]
    with pytest.raises(fcspan.InputError, match="Known"):
        program.run("a")


def test_a_table_may_change_between_runs():
    program = fcspan.compile(r"input Known(t: string). Ans(t) <- find(doc, /(?<w>\w+)/), Known(t), w = t.")
    docs = ["a b", "b a"]
    assert rows(program.run(docs, tables={"Known": pa.table({"t": ["a"]})})) == [(0, "a"), (1, "a")]
    assert rows(program.run(docs, tables={"Known": pa.table({"t": ["a", "b"], "doc_id": [1, 0]})})) == [
        (0, "b"),
        (1, "a"),
    ]
    assert rows(program.run(docs, tables={"Known": pa.table({"t": ["b"]})})) == [(0, "b"), (1, "b")]
    assert program.accepts("a b", tables={"Known": pa.table({"t": ["b"]})})
    assert not program.accepts("a b", tables={"Known": pa.table({"t": ["c"]})})
    with pytest.raises(fcspan.InputError, match="Known"):
        program.accepts("a")


def test_prefixes_and_byte_offsets(words):
    assert rows(words.run("é日 x", prefixes=True)) == [(0, "é日", 0, 2, ""), (0, "x", 3, 4, "é日 ")]
    assert rows(words.run("é日 x", offsets="bytes")) == [(0, "é日", 0, 5), (0, "x", 6, 7)]


def test_a_null_span_is_null_in_all_its_columns():
    program = fcspan.compile(r"Ans(w, n, int(n)) <- find(doc, /(?<w>é)(?<n>\d)?/).")
    text = "é é1 " * 9
    expected = [
        (0, "é", m.start(), m.start() + 1, text[: m.start()])
        + (("1", m.start(1), m.end(1), text[: m.start(1)], 1) if m[1] else (None,) * 5)
        for m in regex.finditer(r"é(\d)?", text)
    ]
    assert rows(program.run(text, prefixes=True)) == expected


@pytest.mark.parametrize(("threads", "batch_size"), [(1, None), (1, 1), (2, 3), (5, 64)])
def test_threads_and_batches_change_nothing(threads, batch_size):
    chance = random.Random(1)
    pieces = ["a", "Bc", " ", " ", "é", "日本", "𝔲", "x" * 40]
    docs = ["".join(chance.choices(pieces[: chance.choice([4, 8])], k=chance.randrange(60))) for _ in range(300)]
    docs[7] = None
    program = fcspan.compile(r"Ans(w, upper(w)) <- find(doc, /(?<w>\w+)/).")
    expected = [
        (number, m[0], *m.span(), m[0].upper())
        for number, doc in enumerate(docs)
        for m in regex.finditer(r"\w+", doc or "")
    ]
    assert rows(program.run(pa.array(["sliced", *docs])[1:], threads=threads, batch_size=batch_size)) == expected


def test_ids_and_kept_columns(words):
    table = pa.table({"key": ["k", "k", None], "body": ["a b", "", "c"], "tags": [[1], [2], None]})
    result = words.run(table, text="body", id="key", keep=["tags"])
    assert rows(result) == [("k", [1], "a", 0, 1), ("k", [1], "b", 2, 3), (None, None, "c", 0, 1)]
    numbered = pa.table({"doc_id": [5, 6, 7], "text": ["a", "b", "c"]}).slice(1)
    assert rows(words.run(numbered)) == [(6, "b", 0, 1), (7, "c", 0, 1)]


def test_a_kept_column_may_not_hide_another(words):
    with pytest.raises(fcspan.InputError, match="two columns named w_end"):
        words.run(pa.table({"text": ["a"], "w_end": [1]}), keep="w_end")


def test_a_relation_without_columns_lists_documents():
    program = fcspan.compile(f"Ans() <- Pal(doc). {PALINDROME}")
    assert rows(program.run(["abba", "ab", "", None])) == [(0,), (2,)]
    assert [program.accepts(text) for text in ["abba", "ab", "", "é"]] == [True, False, True, True]


def test_accepts_reads_the_first_output_and_stops_at_its_first_row():
    assert [fcspan.compile(TWO).accepts(text) for text in ["a", "1"]] == [True, False]
    everything = fcspan.compile("Ans(s) <- span(s, _, _).")
    assert everything.accepts("a" * 100_000, max_memory=1_000_000)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_stream_reads_only_a_little_ahead(words, threads):
    read = itertools.count()
    stream = words.stream((f"w{next(read)}" for _ in itertools.count()), batch_size=10, threads=threads)
    assert [rows(next(stream))[0][:2] for _ in range(3)] == [(0, "w0"), (10, "w10"), (20, "w20")]
    assert next(read) <= 120
    stream.close()


@pytest.mark.parametrize("threads", [1, 2])
def test_a_stream_cuts_a_batch_whose_rows_are_many(monkeypatch, threads):
    monkeypatch.setattr(executor, "STREAMED_ROWS", 2000)
    program = fcspan.compile("input Mark(m: span). Ans(s) <- Mark(m), span(s, _, _), contains(m, s).")
    texts = [b"\xff" if number == 25 else f"é{number}abc".encode() for number in range(40)]
    docs = pa.table({"text": texts, "tag": [f"t{number}" for number in range(40)]})
    marks = pa.table({"doc_id": range(20), "m_start": [0] * 20, "m_end": [4] * 20})
    options = {"text": "text", "keep": "tag", "tables": {"Mark": marks}, "on_error": "skip", "batch_size": 30}
    results = list(program.stream(docs, threads=threads, **options))
    assert len(results) > 5
    assert [row for result in results for row in rows(result)] == rows(program.run(docs, **options))
    assert [doc_id for result in results for doc_id in result.errors["doc_id"].to_pylist()] == [25]


def test_a_stream_of_nothing_has_one_result(words):
    assert [rows(result) for result in words.stream([])] == [[]]


def test_progress(words):
    calls = []
    words.run(["a", "é", None, "bb", "c"], batch_size=2, progress=lambda *done: calls.append(done))
    assert calls == [(2, 3), (4, 5), (5, 6)]


def test_a_long_run_lets_go_of_its_documents(words, monkeypatch):
    monkeypatch.setattr(executor, "TEXTS_KEPT", 8)
    parts = words.run(["abcd"] * 4, batch_size=1)._parts
    assert [part.texts is not None for part in parts] == [True, True, False, False]


@pytest.mark.parametrize(
    "option",
    [
        {"threads": 0},
        {"threads": 1.5},
        {"threads": 10**6},
        {"timeout": 0},
        {"timeout": float("nan")},
        {"timeout": "60"},
        {"max_memory": -1},
        {"max_memory": "2GB"},
        {"on_error": "ignore"},
        {"offsets": "utf16"},
        {"prefixes": "yes"},
        {"progress": True},
        {"outputs": []},
        {"outputs": 3},
        {"batch_size": 0},
        {"tables": ["a"]},
    ],
    ids=str,
)
def test_a_wrong_option_is_named_at_once(words, option):
    with pytest.raises(fcspan.InputError, match=next(iter(option))):
        words.stream("a", **option)


@pytest.mark.parametrize("limit", [None, float("inf"), 10**400, 1e9])
def test_limits_may_be_lifted(words, limit):
    assert len(rows(words.run("a " * 200_000, timeout=limit, max_memory=limit))) == 200_000


def test_wrong_arguments(words, tmp_path):
    for call, message in [
        (lambda: fcspan.compile(tmp_path), "fcspan.load takes a path"),
        (lambda: fcspan.compile(WORDS, functions=[len]), "must map names"),
        (lambda: fcspan.load(None), "path"),
        (lambda: fcspan.load(tmp_path / "absent.fcd"), "absent.fcd"),
        (lambda: words.accepts(["a"]), "use run"),
    ]:
        with pytest.raises(fcspan.Error, match=message):
            call()


def test_every_public_name_exists():
    assert all(hasattr(fcspan, name) and name in dir(fcspan) for name in fcspan.__all__)
    assert not hasattr(fcspan, "complie")


def test_int_columns_with_nulls_are_nullable_in_pandas():
    docs = pa.table({"text": [f"{2**62 + 1}!", "a"], "size": pa.array([None, 7], pa.uint8())})
    frame = fcspan.extract(r"Ans(int(w), v, 1 % 0) <- find(doc, /(?<w>\w+)(?<v>!)?/).", docs, keep=["size"])
    assert frame.drop(columns="v").dtypes.astype(str).tolist() == ["int64", "UInt8", "Int64", "Int64", "Int64", "Int64"]
    assert frame["col1"].tolist() == [2**62 + 1, pd.NA]
