"""Annotation columns supply input relations document by document, and nested results have the same form."""

import json

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fcspan
from fcspan import InputError

TAGGED = fcspan.compile("input Ent(s: span, label: string).\nAns(s, label) <- Ent(s, label).")
NUMBERS = fcspan.compile(r"Ans(n) <- find(doc, /(?<n>\d+)/).")


def ent(start, end, label="X", **others):
    return {"s_start": start, "s_end": end, "label": label, **others}


RECORDS = [
    {"doc_id": "a", "text": "Zoë in Köln", "Ent": [ent(7, 11, "LOC"), ent(0, 3, "PER")]},
    {"doc_id": "b", "text": "none", "Ent": []},
    {"doc_id": "c", "text": None, "Ent": [ent(0, 9)]},
    {"doc_id": "d", "text": "null", "Ent": None},
    {"doc_id": "a", "text": "😀 Oslo", "Ent": [None, ent(2, 6, None)]},
]
ROWS = [("a", "Zoë", 0, 3, "PER"), ("a", "Köln", 7, 11, "LOC"), ("a", "Oslo", 2, 6, None)]
TABLE = pa.Table.from_pylist(RECORDS)
ITEM = TABLE["Ent"].type.value_type


def rows(result):
    return [tuple(row.values()) for row in result.to_arrow().to_pylist()]


def with_lists(of):
    return TABLE.set_column(2, "Ent", pa.array([record["Ent"] for record in RECORDS], of))


FORMS = {
    "table": lambda: TABLE,
    "slice": lambda: pa.concat_tables([TABLE, TABLE]).combine_chunks()[5:],
    "reader": lambda: TABLE.to_reader(max_chunksize=2),
    "large lists": lambda: with_lists(pa.large_list(ITEM)),
    "list views": lambda: with_lists(pa.list_view(ITEM)),
    "coded labels": lambda: with_lists(
        pa.list_(pa.struct({"s_start": pa.uint8(), "s_end": pa.int32(), "label": pa.dictionary(pa.int8(), pa.utf8())}))
    ),
    "pandas of dicts": lambda: pd.DataFrame(RECORDS),
    "pandas from arrow": lambda: TABLE.to_pandas(),
    "pandas on arrow": lambda: TABLE.to_pandas(types_mapper=pd.ArrowDtype),
    "json": lambda: TABLE.set_column(2, "Ent", [[json.dumps(record["Ent"]) for record in RECORDS]]),
    "lazy polars": lambda: pl.LazyFrame(TABLE),
    "polars": lambda: pl.DataFrame(TABLE),
    "duckdb": lambda: duckdb.from_arrow(TABLE),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("batch_size", [None, 1, 3])
def test_a_column_supplies_its_relation(form, batch_size):
    assert rows(TAGGED.run(FORMS[form](), batch_size=batch_size)) == ROWS


def test_a_stream_and_extract_take_them_too():
    assert [row for part in TAGGED.stream(TABLE, batch_size=2) for row in rows(part)] == ROWS
    assert list(fcspan.extract(TAGGED, TABLE)["s"]) == ["Zoë", "Köln", "Oslo"]


def test_a_stream_that_cuts_a_batch_short_cuts_its_annotations(monkeypatch):
    monkeypatch.setattr("fcspan.runtime.executor.STREAMED_ROWS", 1)
    parts = list(TAGGED.stream(TABLE))
    assert len(parts) > 1 and [row for part in parts for row in rows(part)] == ROWS
    nested = pa.concat_tables(part.to_arrow(nested=True) for part in parts)
    assert nested == TAGGED.run(TABLE).to_arrow(nested=True)


def test_a_table_wins_over_the_column():
    given = [{"doc_id": "b", **ent(0, 1)}]
    assert rows(TAGGED.run(TABLE[:2], tables={"Ent": given})) == [("b", "n", 0, 1, "X")]


def test_a_relation_without_spans_holds_in_its_own_document_only():
    program = fcspan.compile(
        "input Terms(term: string).\ninput Stop(term: string).\nAns(m) <- Terms(t), not Stop(t), mention(m, t)."
    )
    for terms in ([["a", "c"], ["b"]], [[{"term": "a"}, {"term": "c"}], [{"term": "b"}]]):
        docs = pa.table({"text": ["a b c", "a b c"], "Terms": terms})
        assert rows(program.run(docs, tables={"Stop": ["c"]})) == [(0, "a", 0, 1), (1, "b", 2, 3)]


@pytest.mark.parametrize("lists", [[None, None], [[], []], [np.nan, np.nan], [[], np.nan]])
def test_a_column_without_items_needs_no_type(lists):
    assert rows(TAGGED.run(pd.DataFrame({"body": ["a", "b"], "Ent": lists}))) == []


def test_other_fields_may_hold_anything():
    frame = pd.DataFrame({"text": ["ab"], "Ent": [(ent(0, 1, more=object()), ent(1, 2, more=1))]})
    assert [row[1] for row in rows(TAGGED.run(frame))] == ["a", "b"]


def test_offsets_in_bytes():
    docs = pa.table({"text": ["é a"], "Ent": [[ent(3, 4)]]})
    assert rows(TAGGED.run(docs, offsets="bytes")) == [(0, "a", 3, 4, "X")]


@pytest.mark.parametrize(
    ("items", "message"),
    [
        ([None, ent(0, 9)], "column 'Ent', field 's_end', item 1 of document 'y': 9 is outside its document"),
        ([ent(2, 1)], "field 's_end', item 0 of document 'y': 1 is before the start"),
        ([ent(0, 1, s="b")], "field 's', item 0 of document 'y': 'b' disagrees with its offsets"),
        ([ent(0, 1, 5)], "field 'label', item 0 of document 'y': 5 has type int64"),
        ([{"start": 0, "s_end": 1}], "has no field 's_start'; did you mean 'start'"),
        (["a"], r"must hold a list of structs \(s_start, s_end, label\)"),
        (ent(0, 1), "'Ent'.* list"),
        ("[1", "document 'y': '.1' is no JSON list"),
        ("{}", "is no JSON list"),
        (str([ent(0, 1)]), "dataframe.convert-string"),
        ("[1]", "item 0 of document 'y': 1 is no JSON object"),
        ('[{"start": 0, "s_end": 1}]', "field 's_start', item 0 of document 'y': it is missing; did you mean 'start'"),
        (json.dumps([ent(0, 1), ent(0, 9)]), "item 1 of document 'y': 9 is outside"),
        (json.dumps([ent(0, 1, 5)]), "field 'label', item 0 of document 'y': 5 has type int"),
    ],
)
def test_faults_name_the_document(items, message):
    with pytest.raises(InputError, match=message):
        TAGGED.run(pd.DataFrame({"text": ["ab", "ab"], "Ent": [None, items]}, index=["x", "y"]), on_error="skip")


def test_a_missing_column_is_named_beside_the_table():
    with pytest.raises(InputError, match="table Ent.* is missing.* a column Ent"):
        TAGGED.run(TABLE.drop_columns("Ent"))


def test_nested_has_a_row_for_each_document():
    docs = pa.table({"text": [b"1 22", b"x", None, b"3\xff", b"4"], "year": range(5)})
    result = NUMBERS.run(docs, text="text", keep="year", on_error="skip", batch_size=2)
    found = [[("1", 0, 1), ("22", 2, 4)], [], None, None, [("4", 0, 1)]]
    lists = [items and [dict(zip(["n", "n_start", "n_end"], it, strict=True)) for it in items] for items in found]
    expected = {"doc_id": [*range(5)], "year": [*range(5)], "Ans": lists}
    result.to_arrow(nested=True).validate(full=True)
    assert result.to_arrow(nested=True).to_pydict() == expected
    assert result.to_pandas(nested=True).to_dict("list") == expected


def test_nested_has_a_list_for_each_relation():
    program = fcspan.compile('A(x) <- find(doc, /(?<x>a)/).\nB() <- mention(m, "b").\noutput A.\noutput B.')
    result = program.run({"p": "b", "q": "a"}, prefixes=True)
    assert result.to_arrow(nested=True).to_pylist() == [
        {"doc_id": "p", "A": [], "B": [{}]},
        {"doc_id": "q", "A": [{"x": "a", "x_start": 0, "x_end": 1, "x_prefix": ""}], "B": []},
    ]
    assert list(result.to_pandas("B", nested=True)) == ["doc_id", "B"]
    assert program.run([]).to_arrow(nested=True).shape == (0, 3)
    with pytest.raises(InputError, match="two columns named A"):
        program.run(pa.table({"text": ["a"], "A": [1]}), keep="A").to_arrow(nested=True)


def test_nested_ints_beside_nulls_stay_exact_in_pandas():
    program = fcspan.compile(r"Ans(i) <- find(doc, /(?<n>\d+)|x/), i = int(n).")
    items = program.run("x 9007199254740993").to_pandas(nested=True)["Ans"][0]
    assert {item["i"] for item in items} == {None, 9007199254740993}


def test_nested_rows_of_a_lexer_survive_parquet(tmp_path):
    letters = "abcdefghijklmnopq"
    pattern = "|".join(f"(?<{it}>{it})" for it in letters)
    result = fcspan.compile(f"Ans({', '.join(letters)}) <- find(doc, /{pattern}/).").run(["ab", "", "q"])
    pq.write_table(result.to_arrow(nested=True), tmp_path / "out.parquet")
    items = [item for row in pq.read_table(tmp_path / "out.parquet")["Ans"].to_pylist() for item in row]
    assert items == result.to_arrow().drop_columns("doc_id").to_pylist()


@settings(max_examples=40, deadline=None)
@given(st.lists(st.none() | st.text("1é😀 ", max_size=8), max_size=9), st.integers(1, 4))
def test_a_nested_result_annotates_the_next_run_as_its_table_does(texts, batch_size):
    first = NUMBERS.run(pa.table({"text": pa.array(texts, pa.string())}), keep="text", batch_size=3)
    second = fcspan.compile("input Ans(n: span).\nOut(n, k) <- Ans(n), k = len(n).")
    expected = rows(second.run(texts, tables={"Ans": first}))
    for nested in (first.to_arrow(nested=True), first.to_pandas(nested=True)):
        assert rows(second.run(nested, batch_size=batch_size)) == expected


def test_only_the_librarys_inputs_that_are_used_must_be_supplied():
    program = fcspan.compile('include "std/spacy". Ans(s) <- Entity(s, "X").')
    assert program.inputs == ("Entity",)
    docs = pa.table({"text": ["ab"], "Entity": [[ent(0, 1)]]})
    assert rows(program.run(docs)) == rows(program.run(docs, tables={"Sent": []})) == [(0, "a", 0, 1)]
    assert rows(program.run(docs.append_column("Sent", [[[ent(0, 2)]]]), outputs="Sent")) == [(0, "ab", 0, 2)]


def test_json_may_leave_out_nulls_and_hold_plain_values():
    docs = pa.table({"body": ["ab"] * 4, "Ent": ['[{"s_start": 0, "s_end": 1, "s": "a"}]', "", "null", None]})
    assert rows(TAGGED.run(docs)) == [(0, "a", 0, 1, None)]
    program = fcspan.compile("input Terms(term: string). Ans(m) <- Terms(t), mention(m, t).")
    docs = pa.table({"text": ["a b", "a b"], "Terms": ['["b"]', '[{"term": "a"}]']})
    assert rows(program.run(docs)) == [(0, "b", 2, 3), (1, "a", 0, 1)]
