"""Everyday tasks, as a program, a text and its rows without `doc_id` and offsets. The rows are model-labelled."""

import json
from datetime import date
from pathlib import Path

import pytest

import fcspan
from tests.reference import Rules, evaluate

CASES = json.loads(Path(__file__).with_name("everyday.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
def test_engine_and_reference_give_the_rows(case):
    table = fcspan.compile(case["program"]).run(case["text"]).to_arrow().drop_columns("doc_id")
    [expected] = evaluate(Rules(case["program"]), case["text"]).values()
    assert [list(row.values()) for row in table.to_pylist()] == expected
    values = table.select([name for name in table.column_names if not name.endswith(("_start", "_end"))]).to_pylist()
    assert [[str(it) if isinstance(it, date) else it for it in row.values()] for row in values] == case["rows"]
