"""Relations with hundreds of columns, in each way that a relation can be stored, called and delivered."""

import pyarrow as pa
import pytest

import fcspan
from fcspan.syntax.limits import MAX_COLUMNS

pytestmark = pytest.mark.parametrize("width", [138, MAX_COLUMNS])


def names(width, first=0, letter="c"):
    return ", ".join(f"{letter}{number}" for number in range(first, width))


def fields(width):
    return "/" + ",".join(rf"(?<c{number}>\w+)" for number in range(width)) + "/"


def lines(width, *stems):
    return [[f"{stem}{number}" for number in range(width)] for stem in stems]


def text_of(rows):
    return "\n".join(",".join(row) for row in rows)


def texts(table, width):
    return [[row[f"c{number}"] for number in range(width)] for row in table.to_pylist()]


@pytest.mark.parametrize("prefixes", [False, True])
def test_every_span_has_its_text_and_offsets(width, prefixes):
    text = text_of(expected := lines(width, "a", "é", "日本"))
    program = fcspan.compile(f"Ans({names(width)}) <- find(doc, {fields(width)}).")
    table = program.run(["", text], prefixes=prefixes).to_arrow()
    table.validate(full=True)
    assert texts(table, width) == expected
    for row in table.to_pylist():
        for name in names(width).split(", "):
            assert text[row[f"{name}_start"] : row[f"{name}_end"]] == row[name]
            assert not prefixes or row[f"{name}_prefix"] == text[: row[f"{name}_start"]]


def test_rows_that_differ_only_in_the_last_column(width):
    rules = rf"""R({names(width - 1)}) <- find(doc, {fields(width - 1)}).
        Ans({names(width)}) <- R({names(width - 1)}), find(doc, /!(?<x>\d+)/), c{width - 1} = int(x) % 20."""
    text = text_of(lines(width - 1, "a")) + "".join(f" !{number}" for number in range(500, 0, -1))
    assert fcspan.compile(rules).run(text).to_arrow()[f"c{width - 1}"].to_pylist() == list(range(20))


def test_a_join_and_a_negation_on_all_columns(width):
    all_of = names(width)
    rules = rf"""R({all_of}) <- find(doc, {fields(width)}).
        B({all_of}) <- R({all_of}), c{width - 1} = "b" _.
        B({all_of}) <- R({all_of}), c0 = "d" _.
        C({all_of}) <- B({all_of}), R({all_of}).
        Ans({all_of}) <- R({all_of}), not C({all_of})."""
    table = fcspan.compile(rules).run(text_of(lines(width, *"abcd"))).to_arrow()
    assert texts(table, width) == lines(width, *"ac")


def test_a_recursion(width):
    rules = f"""Ans({names(width)}) <- find(doc, {fields(width)}).
        Ans({names(width)}) <- Ans({names(width, 1)}, c0)."""
    (row,) = lines(width, "a")
    table = fcspan.compile(rules).run(",".join(row)).to_arrow()
    assert texts(table, width) == [row[turn:] + row[:turn] for turn in range(width)]


def test_an_aggregate(width):
    rules = f"Ans({names(width - 1)}, count(x)) <- find(doc, {fields(width - 1)}), find(doc, /(?<x>!)/)."
    table = fcspan.compile(rules).run(text_of(rows := lines(width - 1, "a", "b")) + "!!!").to_arrow()
    assert texts(table, width - 1) == rows and table.columns[-1].to_pylist() == [3, 3]


def test_an_input_table(width):
    rows = lines(width, *"abc")
    declared = ", ".join(f"c{number}: string" for number in range(width))
    rules = rf"input T({declared}). Ans({names(width)}) <- find(doc, /(?<w>\w+)/), T({names(width)}), w = c{width - 1}."
    table = pa.table(list(map(list, zip(*rows, strict=True))), names(width).split(", "))
    assert texts(fcspan.compile(rules).run(rows[1][-1], tables={"T": table}).to_arrow(), width) == [rows[1]]
