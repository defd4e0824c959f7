"""Tables that stay with a program, and runs on one short text."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import fcspan
import fcspan.connectors.pandas
from fcspan.runtime.worker import Worker

RULES = 'input Terms(term: string, n: int). Ans(s, n) <- Terms(t, n), mention(s, t, "iu").'
TERMS = {"term": ["heart failure", "café", None], "n": [1, 2, 3]}
TEXT = "Heart\nfailure at the CAFÉ"
ROWS = [("Heart\nfailure", 1), ("CAFÉ", 2)]


def rows(result):
    return [(row["s"], row["n"]) for row in result.to_arrow().to_pylist()]


@pytest.fixture(scope="module")
def plain():
    return fcspan.compile(RULES)


@pytest.fixture
def set_ups(monkeypatch):
    """The steps that each set-up took."""
    steps, set_up = [], Worker.set_up

    def counted(worker):
        failure = set_up(worker)
        steps.append(worker.steps)
        return failure

    monkeypatch.setattr(Worker, "set_up", counted)
    return steps


@pytest.mark.parametrize(
    "form",
    [dict, pd.DataFrame, pa.table, lambda it: pa.table(it).to_reader(), lambda it: pa.table(it).to_pylist()],
    ids=["dict", "pandas", "Arrow", "a stream", "records"],
)
def test_every_form_of_table_stays_and_pickles(plain, form):
    program = plain.with_tables({"Terms": form(TERMS)})
    for it in program, program, pickle.loads(pickle.dumps(program)):
        assert rows(it.run(TEXT)) == ROWS and it.inputs == ()
    assert plain.inputs == ("Terms",)


def test_every_way_to_run_uses_one_index(plain, set_ups):
    program = plain.with_tables({"Terms": TERMS})
    assert len(set_ups) == 1
    assert rows(program.run([TEXT, "none", TEXT], batch_size=1, threads=2)) == 2 * ROWS
    assert [rows(part) for part in program.stream([TEXT], offsets="bytes")] == [ROWS]
    assert program.accepts(TEXT) and not program.accepts("heart")
    assert list(fcspan.extract(program, TEXT)["n"]) == list(pd.Series([TEXT]).fcspan.extract(program)["n"]) == [1, 2]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda n: rows(program.run(f"{TEXT} " * n)), range(50))) == [ROWS * n for n in range(50)]
    assert len(set_ups) == 1


def test_programs_with_other_tables_stay_apart(plain):
    first, other = plain.with_tables({"Terms": TERMS}), {"Terms": {"term": ["at"], "n": [9]}}
    assert first.accepts("café")
    second = first.with_tables(other)
    assert rows(second.run(TEXT)) == rows(first.run(TEXT, tables=other)) == [("at", 9)]
    assert not second.accepts("café") and rows(first.run([TEXT, ""])) == ROWS
    with pytest.raises(fcspan.InputError, match="Terms.* is missing"):
        plain.run(TEXT)


def test_later_changes_to_the_table_have_no_effect(plain):
    terms, numbers = ["café"], np.array([2])
    program = plain.with_tables({"Terms": {"term": terms, "n": pa.array(numbers)}})
    terms[0], numbers[0] = "at", 5
    assert rows(program.run(TEXT)) == rows(pickle.loads(pickle.dumps(program)).run(TEXT)) == ROWS[1:]


def test_some_tables_stay_while_others_come_with_each_run(set_ups):
    source = (
        RULES.replace('"iu")', '"iu"), not Off(n), not Both(t)')
        + "input Off(n: int). Both(t) <- Terms(t, n), Off(n + 9)."
    )
    many = {"term": TERMS["term"] + [f"term {n}" for n in range(5000)], "n": range(1, 5004)}
    program = fcspan.compile(source).with_tables({"Terms": many})
    assert program.inputs == ("Off",)
    for off, expected in ([1], ROWS[1:]), ([11], ROWS[:1]), ([], ROWS):
        assert rows(program.run(TEXT, tables={"Off": off})) == expected
    bound, *each_run = set_ups
    assert len(each_run) == 3 and max(each_run) < bound / 5, "the dictionary is built once"
    assert rows(program.with_tables({"Off": [2]}).run(TEXT)) == ROWS[:1]


def test_rows_of_single_documents():
    plain = fcspan.compile("input Tag(s: span, n: int). Ans(s, n) <- Tag(s, n).")
    program = plain.with_tables({"Tag": {"doc_id": ["a", "b"], "s_start": [0, 2], "s_end": [2, 3], "n": [1, 2]}})
    for it in program, pickle.loads(pickle.dumps(program)):
        assert rows(it.run({"b": "éxy", "a": "éxy"})) == [("y", 2), ("éx", 1)]
        assert rows(it.run({"a": "éxy"}, offsets="bytes")) == [("é", 1)]
    with pytest.raises(fcspan.InputError, match="ids have type int64"):
        program.run("éxy")
    found = program.run({"a": "éxy"}, offsets="bytes")
    assert rows(plain.with_tables({"Tag": found}).run({"a": "éxy"})) == [("é", 1)]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (pd.DataFrame(TERMS), "must map names to tables"),
        ({"Term": TERMS}, "no input Term; .*Terms"),
        ({"Terms": {"terms": ["a"], "n": [1]}}, "no column 'term'; .*terms"),
        ({"Terms": {"term": ["a", "b"], "n": [1, "x"]}}, "column 'n', row 1"),
        ({"Terms": TERMS | {"doc_id": [1, None, 2]}}, "a null names no document"),
    ],
)
def test_a_faulty_table_is_refused_at_once(plain, tables, message):
    with pytest.raises(fcspan.InputError, match=message):
        plain.with_tables(tables)


_CHOICE = "|".join(f"(?<g{n}>{letter})" for n, letter in enumerate("abcdefghijklmnopqré"))


@pytest.mark.parametrize(
    "source",
    [
        r'output A. output B. output C. A(w, n, 0.5) <- find(doc, /(?<w>\pL)(?<n>\d)?/). B() <- doc = _ "é" _.'
        r"C(upper(d), date(2020, 1, int(d))) <- find(doc, /(?<d>\d)/).",
        f"Ans({', '.join(f'g{n}' for n in range(19))}) <- find(doc, /{_CHOICE}/).",
    ],
    ids=["several outputs", "a choice of columns"],
)
def test_a_short_run_gives_what_a_batch_does(source):
    """The longer texts have more rows than fit in the room for them."""
    program = fcspan.compile(source)
    for text in ["", "a1 b", "é0 𐐀7", *("é1 b " * n for n in (30, 100, 150, 200, 3000)), "a1 b"]:
        short, batch = program.run(text), program.run(pa.array([text]))
        for result in short, pickle.loads(pickle.dumps(program.run([text]))):
            assert result.to_arrow(nested=True).equals(batch.to_arrow(nested=True))
            for name in batch:
                result[name].validate(full=True)
                assert result[name].equals(batch[name])
        assert short._repr_html_() == batch._repr_html_() and short.errors.equals(batch.errors)


def test_a_short_run_fails_as_a_batch_does_and_goes_on():
    def check(text: str) -> bool:
        return int(text) > 0

    program = fcspan.compile(r"Ans(w) <- find(doc, /(?<w>\S+)/), check(w).", functions={"check": check})
    for text, options in ("1 x", {}), ("\ud800", {}), ("1 " * 5000, {"max_memory": 1000}):
        errors = []
        for docs in text, iter([text]):
            with pytest.raises(fcspan.DocumentError) as caught:
                program.run(docs, **options)
            errors.append((str(caught.value), caught.value.doc_id, type(caught.value.__cause__)))
        assert errors[0] == errors[1]
        assert program.run("0 2")["Ans"]["w"].to_pylist() == ["2"]


def test_a_table_has_the_columns_of_input_though_output_renames_them():
    program = fcspan.compile("input T(a: string, b: string). output T(b, c).")
    bound = program.with_tables({"T": {"a": ["x"], "b": ["y"]}})
    for it in (bound, pickle.loads(pickle.dumps(bound))):
        assert it.run("").to_arrow().to_pylist() == [{"doc_id": 0, "b": "x", "c": "y"}]
