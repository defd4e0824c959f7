import itertools

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fcspan
from fcspan.authoring.scoring import score_table

WORDS = fcspan.compile(r"""
output Ans(s, kind).
Ans(s, "word") <- find(doc, /(?<s>[a-zé]+)/).
Ans(s, "number") <- find(doc, /(?<s>\d+)/).
""")
DOCS = {"a": "one 22 three", "b": "é 4"}
PLACES = st.tuples(st.integers(0, 6), st.integers(0, 6)).map(lambda it: tuple(sorted(it)))
ROWS = st.lists(st.tuples(st.integers(0, 1), PLACES, st.sampled_from(["word", "number"])), max_size=6)
SCHEMA = pa.schema({"doc_id": pa.int64(), "s_start": pa.int64(), "s_end": pa.int64(), "kind": pa.string()})


def table(rows):
    return pa.Table.from_pylist([dict(zip(SCHEMA.names, (d, *s, k), strict=True)) for d, s, k in rows], SCHEMA)


def as_set(rows):
    return {(it["doc_id"], (it["s_start"], it["s_end"]), it["kind"]) for it in rows.to_pylist()}


@settings(deadline=None, max_examples=60)
@given(st.lists(st.text("a1 ", max_size=6), min_size=2, max_size=2), ROWS, st.integers(0, 4))
def test_exact_scores_agree_with_plain_sets(docs, noise, kept):
    found = as_set(WORDS.run(docs).to_arrow())
    gold = [*sorted(found)[:kept], *noise]
    score, right = WORDS.score(docs, table(gold)), found & set(gold)
    assert (as_set(score.missed), as_set(score.extra)) == (set(gold) - found, found - set(gold))
    if found and gold:
        assert (score.precision, score.recall) == (len(right) / len(found), len(right) / len(set(gold)))
        assert score.f1 == pytest.approx(2 / (1 / score.precision + 1 / score.recall) if right else 0)
    for label, counts in score.labels.items():
        wanted = [sum(row[2] == label for row in rows) for rows in (right, found, set(gold))]
        assert [counts.right, counts.found, counts.expected] == wanted


@settings(deadline=None, max_examples=200)
@given(ROWS, ROWS)
def test_overlap_pairs_as_many_rows_as_any_pairing_can(found, gold):
    def meet(a, b):
        return a[::2] == b[::2] and (a[1] == b[1] or (a[1][0] < b[1][1] and b[1][0] < a[1][1]))

    few, many = sorted([set(found), set(gold)], key=len)
    most = max(sum(map(meet, few, order)) for order in itertools.permutations(many, len(few)))
    score = score_table(table(found), table(gold), "overlap")
    assert (score.right, score.extra.num_rows, score.missed.num_rows) == (
        most,
        len(set(found)) - most,
        len(set(gold)) - most,
    )


def test_overlap_undoes_a_pair_to_make_two():
    found, gold = [(0, (0, 9), "x"), (0, (2, 3), "x")], [(0, (2, 4), "x"), (0, (7, 8), "x")]
    assert score_table(table(found), table(gold), "overlap").f1 == 1


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame, pa.table, dict, lambda it: pa.table(it).to_pylist()])
def test_only_the_columns_of_the_gold_are_compared(kind):
    score = WORDS.score(DOCS, kind({"doc_id": ["a", "a", "b"], "s": ["one", "two", "4"]}))
    assert (score.right, score.found, score.expected) == (2, 5, 3)
    assert score.missed.to_pylist() == [{"doc_id": "a", "s": "two"}]
    assert score.extra["s_start"].to_pylist() == [4, 7, 0]


def test_a_result_is_its_own_gold_with_nulls_too():
    program = fcspan.compile(r"Ans(k, int(v), float(v) / 3) <- find(doc, /(?<k>[a-z])?=(?<v>\d)?/).")
    result = program.run(["a=1 =2 b="])
    for gold in (result, result.to_pandas(), result.to_arrow().to_pandas()):
        assert program.score(["a=1 =2 b="], gold).right == 3
    assert program.score(["no"], []).f1 == 1 and program.score(["a=1"], []).f1 == 0


@pytest.mark.parametrize("offsets", ["chars", "bytes"])
@pytest.mark.parametrize("kind", [list, pd.DataFrame])
def test_labelled_texts_judge_just_their_documents(kind, offsets):
    spans = [{"start": 0, "end": 1, "label": "number"}, {"start": 2, "end": 3, "label": "number"}]
    score = WORDS.score(DOCS, kind([{"text": "é 4", "spans": spans}]), offsets=offsets)
    assert str(score).splitlines() == [
        "label   precision  recall     F1  right  missed  extra",
        "number      1.000   0.500  0.667      1       1      0",
        "word        0.000   0.000  0.000      0       0      1",
        "all         0.500   0.500  0.500      1       1      1",
    ]


def test_a_relation_stands_for_the_label_of_its_name():
    program = fcspan.compile(r"output Word, N. Word(s) <- find(doc, /(?<s>[a-z]+)/). N(s) <- find(doc, /(?<s>\d)/).")
    gold = [{"text": "a 1", "spans": [{"start": 0, "end": 1, "label": "WORD"}, {"start": 2, "end": 3, "label": "N"}]}]
    assert program.score("a 1", gold, relation="Word").f1 == 1
    with pytest.raises(fcspan.InputError, match="Word, N"):
        program.score("a 1", gold)


def test_cells_take_the_types_of_the_result():
    program = fcspan.compile(r"Ans(k, float(v)) <- find(doc, /(?<k>\w)=(?<v>[\d.]+)?/).")
    gold = {"doc_id": ["0", 0, 0.0], "k": ["a", "b", "c"], "col2": [" 1.5 ", 2, "NA"]}
    assert program.score("a=1.5 b=2 c=", gold).f1 == 1


def test_labels_stay_text():
    score = WORDS.score(DOCS, {"doc_id": ["a"], "kind": ["<img src=x>\x1b"]})
    assert "<img" not in score._repr_html_() and "\x1b" not in str(score)


@pytest.mark.parametrize(
    ("gold", "options", "message"),
    [
        ({"doc_id": ["a"], "s": ["one"], "knd": ["word"]}, {}, "'knd'.*kind"),
        ({"doc_id": ["a"], "s_start": [0]}, {}, "only one of s_start and s_end"),
        ({"doc_id": ["a"], "s_start": ["x"], "s_end": [1]}, {}, "row 1 of the gold has .* in the column s_start"),
        ({"doc_id": ["a"], "s_start": [0.5], "s_end": [1]}, {}, "row 1 of the gold has .* in the column s_start"),
        ({"doc_id": [0], "s": ["one"]}, {}, "no document has an id of the gold"),
        ({"doc_id": ["a"], "s": ["one"]}, {"match": "overlap"}, "needs the places"),
        ({"doc_id": ["a"]}, {"match": "fuzzy"}, "match must be"),
        ([{"text": "other", "spans": []}], {}, "record 1 .* no document has"),
        ([{"text": "é 4", "spans": [{"start": 2, "end": 9}]}], {}, "from 0 to 3"),
        ("gold.csv", {}, "can't be a str"),
    ],
)
def test_bad_gold_is_refused(gold, options, message):
    with pytest.raises(fcspan.InputError, match=message):
        WORDS.score(DOCS, gold, **options)


def test_ids_under_another_name_are_not_taken_for_notes():
    swapped = {"document": ["b", "a"], "start": [0, 0], "end": [3, 1], "label": ["word", "word"]}
    with pytest.raises(fcspan.InputError, match="'document', but no doc_id"):
        WORDS.score(DOCS, swapped)
    assert WORDS.score(DOCS["a"], swapped).right == 1
    with pytest.raises(fcspan.InputError, match="'id', but no doc_id"):
        fcspan.compile("Ans() <- find(doc, /1/).").score("a", {"id": [1]})
