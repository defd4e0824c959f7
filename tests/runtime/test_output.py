"""From a kernel's rows to Arrow: order, offsets and nulls across tiles, and rows that are folded or unfolded."""

import random
import re

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import fcspan
from fcspan.connectors import write

KINDS = 40
LETTERS = [chr(0x3B1 + number) if number % 3 else chr(ord("a") + number // 3) for number in range(KINDS)]
TOKENS = "|".join(f"(?<c{number}>{letter}+)" for number, letter in enumerate(LETTERS))
COLUMNS = [f"c{number}" for number in range(KINDS)]
# "!" fills no column of the choice, "<>" two of them, and "#" one before it and one behind it.
PATTERN = f"(?<head>#)?(?:{TOKENS}|!|(?<left><)(?<right>>))(?<tail>#)?"


def compiled(names, more=""):
    return fcspan.compile(f"Ans({', '.join(names)}{more}) <- find(doc, /(?<all>{PATTERN})/).")


def expected_rows(names, docs, first_id=0):
    pattern, rows = re.compile(f"(?<all>{PATTERN})".replace("(?<", "(?P<")), []
    for number, text in enumerate(docs, first_id):
        found = {tuple(match.span(name) for name in names) for match in pattern.finditer(text or "")}
        for spans in sorted(found, key=lambda spans: [(start < 0, start, end) for start, end in spans]):
            row = {"doc_id": number}
            for name, (start, end) in zip(names, spans, strict=True):
                values = (text[start:end], start, end) if start >= 0 else (None,) * 3
                row |= zip((name, f"{name}_start", f"{name}_end"), values, strict=True)
            rows.append(row)
    return rows


def tokens(rng, count, extra="!", longest=3):
    return " ".join(rng.choice([*LETTERS, *extra]) * rng.randint(1, longest) for _ in range(count))


def is_shared(table):
    first, second = (table[name].chunk(0).buffers()[1].address for name in ("c1", "c2"))
    return first == second


HEADS = {
    "only the choice": [*COLUMNS, "left", "right"],
    "behind a whole match": ["all", *COLUMNS, "left", "right"],
    "between others": ["head", *COLUMNS, "left", "right", "tail"],
    "narrow": ["c3", "all", "head"],
    "one column": ["all"],
}


@pytest.mark.parametrize("head", HEADS)
def test_rows_are_those_of_re(head):
    rng, program = random.Random(head), compiled(names := HEADS[head])
    batches = [
        [tokens(rng, 1500)],
        [tokens(rng, rng.choice([0, 1, 2, 9, 70])) for _ in range(60)] + [None, "!", "!!"],
        [tokens(rng, 300), tokens(rng, 300) + "<>" + tokens(rng, 200), tokens(rng, 5)],
        [tokens(rng, 3), "<>", tokens(rng, 3)],
        ["<>" + tokens(rng, 200)],
        ["#a#" + tokens(rng, 500, "!###")],
        [tokens(rng, 200), tokens(rng, 200, "!###")],
        [tokens(rng, 200, longest=150)],
        [tokens(rng, 100).encode("ascii", "ignore").decode()] * 3,
    ]
    for docs in batches:
        table = program.run(docs, threads=1).to_arrow()
        table.validate(full=True)
        assert table.to_pylist() == expected_rows(names, docs)


def test_only_a_choice_of_short_texts_shares_its_buffers():
    rng, program = random.Random(1), compiled(HEADS["only the choice"])
    assert is_shared(program.run(tokens(rng, 200)).to_arrow())
    assert not is_shared(program.run(tokens(rng, 200, longest=150)).to_arrow())
    assert not is_shared(program.run(tokens(rng, 200) + "<>").to_arrow())
    assert not is_shared(program.run(tokens(rng, 200), prefixes=True).to_arrow())


@pytest.mark.parametrize("end", ["", "<>"], ids=["folded", "unfolded"])
def test_strings_and_numbers_beside_a_choice(end):
    rng, names = random.Random(2), HEADS["only the choice"]
    docs = [tokens(rng, 100, ""), tokens(rng, 100, "") + end]
    rows = compiled(names, ', concat(all, "?"), len(all)').run(docs).to_arrow().to_pylist()
    for row, expected in zip(rows, expected_rows(names, docs), strict=True):
        whole = "".join(row[name] or "" for name in names)
        assert list(row.values()) == [*expected.values(), whole + "?", len(whole)]


@pytest.mark.parametrize("end", ["", "<>"], ids=["folded", "unfolded"])
def test_a_failed_document_leaves_no_folded_rows(end):
    rng, program = random.Random(3), compiled(names := HEADS["only the choice"])
    small, large = tokens(rng, 80), tokens(rng, 3000) + end
    result = program.run([large, small, large, small], max_memory=1_000_000, on_error="skip", threads=1)
    assert result.errors["doc_id"].to_pylist() == [0, 2]
    assert result.to_arrow().to_pylist() == expected_rows(names, ["", small, "", small])


def test_folded_rows_cost_what_they_take_unfolded():
    program, count = compiled(COLUMNS), 1000
    cost = count * (16 + 24 * KINDS + 1)
    assert program.run("a " * count, max_memory=cost + 100_000).to_arrow().num_rows == count
    with pytest.raises(fcspan.DocumentError, match="max_memory"):
        program.run("a " * count, max_memory=cost - 1)


def test_other_readers_see_nothing_under_the_nulls(tmp_path):
    docs = [tokens(random.Random(4), 150)]
    result, expected = compiled(COLUMNS).run(docs), expected_rows(COLUMNS, docs)
    table = result.to_arrow()
    plain = pa.Table.from_pylist(expected, table.schema)
    assert is_shared(table) and table.equals(plain)
    assert pl.from_arrow(table).to_dicts() == expected
    assert duckdb.from_arrow(table).fetchall() == [tuple(row.values()) for row in expected]
    pd.testing.assert_frame_equal(table.to_pandas(), plain.to_pandas())
    for suffix in ("csv", "jsonl", "parquet", "arrow"):
        write(table, tmp_path / f"shared.{suffix}")
        write(plain, tmp_path / f"plain.{suffix}")
        assert (tmp_path / f"shared.{suffix}").stat().st_size == (tmp_path / f"plain.{suffix}").stat().st_size


@pytest.mark.parametrize("late", ["", "R(x) <- find(doc, /(?<x>w7+)\\b/).", "R(x) <- find(doc, /(?<x>w\\d+)$/)."])
def test_many_rows_in_order_and_then_some_that_are_not(late):
    text = " ".join(f"w{number}" + "é" * (number % 50 == 1) for number in range(150_000))
    program = fcspan.compile(rf"output R. R(x) <- find(doc, /(?<x>\w+)/). {late}")
    table = program.run(["a", text, "b c", text], batch_size=4).to_arrow()
    matches = [match for it in ("a", text, "b c", text) for match in re.finditer(r"\w+", it)]
    assert table["x"].to_pylist() == [match[0] for match in matches]
    assert table["x_start"].to_pylist() == [match.start() for match in matches]


@pytest.mark.parametrize("ids", [None, [7, 7, 5, 1, 2], list("vwxyz")])
@pytest.mark.parametrize("keep", [(), "k"])
def test_each_row_has_its_documents_id_and_kept_columns(ids, keep):
    counts = [1, 0, 1024, 2500, 3]
    docs = pa.table({"text": ["a " * it for it in counts], "k": counts} | ({"doc_id": ids} if ids else {}))
    table = fcspan.compile("Ans(x) <- find(doc, /(?<x>a)/).").run(docs, keep=keep, batch_size=3).to_arrow()
    owners = [number for number, count in enumerate(counts) for _ in range(count)]
    assert table["doc_id"].to_pylist() == [ids[it] if ids else it for it in owners]
    assert table["x_start"].to_pylist() == [2 * it for count in counts for it in range(count)]
    assert not keep or table["k"].to_pylist() == [counts[it] for it in owners]


def test_the_view_finds_numbered_documents_in_later_batches():
    program, docs = fcspan.compile(r"Ans(x) <- find(doc, /(?<x>\d)/)."), ["a 1", "b", "c 2 3", "d", "e 4"]
    assert program.run(docs, batch_size=2)._repr_html_() == program.run(dict(enumerate(docs)))._repr_html_()


@pytest.mark.parametrize("spread", [3, 400, 3000, 30_000])
@pytest.mark.parametrize("last", [[], [0]])
def test_rows_that_come_nearly_in_order(spread, last):
    rng = random.Random(spread)
    numbers = [[at + rng.randrange(spread) for at in range(count)] + last for count in (5, 20_000, 700, 9000)]
    program = fcspan.compile(r"Ans(int(n), text(n)) <- find(doc, /(?<n>\d+)/).")
    table = program.run([" ".join(map(str, it)) for it in numbers], threads=1).to_arrow()
    table.validate(full=True)
    expected = [(doc, number, str(number)) for doc, it in enumerate(numbers) for number in sorted(set(it))]
    assert list(zip(*table.to_pydict().values(), strict=True)) == expected
