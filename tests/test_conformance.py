"""The language's definition as cases. The engine and the reference evaluator must both give these rows."""

import json
from pathlib import Path

import pyarrow as pa
import pytest

import fcspan
from tests.reference import Rules, evaluate

CASES = json.loads(Path(__file__).with_name("conformance.json").read_text(encoding="utf-8"))


def cases(kind):
    return pytest.mark.parametrize("case", CASES[kind], ids=[case["name"] for case in CASES[kind]])


@cases("results")
def test_engine_gives_the_rows(case):
    tables = {name: pa.Table.from_pylist(rows) for name, rows in case.get("tables", {}).items()}
    table = fcspan.compile(case["program"]).run(case["docs"], tables=tables).to_arrow()
    assert table.column_names == case["columns"]
    assert [list(row.values()) for row in table.to_pylist()] == case["rows"]


@cases("results")
def test_reference_gives_the_rows(case):
    rules = Rules(case["program"])
    results = [evaluate(rules, doc, case.get("tables"), doc_id) for doc_id, doc in enumerate(case["docs"])]
    assert [[doc_id, *row] for doc_id, result in enumerate(results) for row in result["Ans"]] == case["rows"]


@cases("errors")
def test_program_is_refused(case):
    with pytest.raises(fcspan.ProgramError) as caught:
        fcspan.compile(case["program"])
    assert case["line"] in (None, caught.value.line)
    assert "^" in str(caught.value) and "help:" in str(caught.value)
