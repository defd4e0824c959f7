"""Frames of other libraries work, or are refused: their column names and addresses are never taken for texts."""

import itertools
from decimal import Decimal

import polars as pl
import pyarrow.parquet as pq
import pytest
from polars.io.plugins import register_io_source

import fcspan
from fcspan import InputError
from fcspan.connectors import write

WORDS = fcspan.compile(r"Ans(w) <- find(doc, /(?<w>\w+)/).")


def words(docs, **options):
    return WORDS.run(docs, **options).to_arrow()["w"].to_pylist()


@pytest.fixture
def frame():
    return pl.DataFrame(
        {
            "^b.*$": ["a", "b c"],
            "wide": pl.Series([1, 2**100], dtype=pl.Int128),
            "widest": pl.Series([2**127 - 1, 0], dtype=pl.Int128),
            "things": pl.Series([object(), object()], dtype=pl.Object),
        }
    ).with_columns(inside=pl.concat_list(pl.struct("wide")))


@pytest.mark.parametrize("form", [pl.DataFrame.clone, pl.DataFrame.lazy])
def test_polars_converts_only_the_columns_that_are_used(frame, form):
    assert words(form(frame)) == ["a", "b", "c"]
    found = WORDS.run(form(frame), id="wide", keep="inside").to_arrow().to_pylist()[-1]
    assert (found["doc_id"], found["inside"]) == (Decimal(2**100), [{"wide": Decimal(2**100)}])
    for options, message in [({"keep": "widest"}, "38 digits"), ({"text": "things"}, "Python objects")]:
        with pytest.raises(InputError, match=message):
            words(form(frame), **options)


@pytest.mark.parametrize("form", [pl.DataFrame.clone, pl.DataFrame.lazy])
def test_polars_tables_and_results(frame, form, tmp_path):
    program = fcspan.compile("input T(wide: int). Ans(n) <- T(n).")
    assert program.run("", tables={"T": form(frame.head(1))}).to_arrow()["n"].to_pylist() == [1]
    write(form(frame.select("wide")), tmp_path / "out.parquet")
    assert pq.read_table(tmp_path / "out.parquet")["wide"].to_pylist() == [1, 2**100]


def test_polars_series_that_hold_no_text(frame):
    for name, message in [("wide", "cast it to strings"), ("things", "Python objects")]:
        with pytest.raises(InputError, match=message):
            words(frame[name])


def test_a_lazy_frame_is_streamed():
    made = []

    def source(columns, predicate, rows, batch_size):
        for number in range(500):
            made.append(number)
            yield pl.DataFrame({"text": pl.repeat("x", 100_000, eager=True)})

    (first,) = itertools.islice(WORDS.stream(register_io_source(source, schema={"text": pl.String}), threads=1), 1)
    assert first.to_arrow().num_rows and len(made) < 500


@pytest.mark.parametrize(
    "members", [{"columns": ["text", "n"]}, {"column_names": ("text", "n")}, {"keys": lambda self: ["text", "n"]}]
)
def test_an_unknown_frame_is_refused_but_not_a_corpus_that_knows_its_columns(members):
    with pytest.raises(InputError, match="Frame, which is a table"):
        words(type("Frame", (), members | {"__iter__": lambda self: iter(["text", "n"])})())
    assert words(type("Corpus", (), members | {"__iter__": lambda self: iter(["a", "b"])})()) == ["a", "b"]


@pytest.mark.parametrize(
    "members",
    [
        {"__dataframe__": lambda self: None, "__iter__": lambda self: iter(["text"])},
        {"columns": ["text"], "__getitem__": lambda self, name: {"text": ["a"]}[name]},
    ],
)
def test_frames_without_rows_of_text_are_refused(members):
    with pytest.raises(InputError, match="Frame, which is a table"):
        words(type("Frame", (), members)())
