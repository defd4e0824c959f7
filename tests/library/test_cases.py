"""The library's definition as cases, and what holds for its files together. The cases' rows are model-labelled."""

import datetime
import json
from pathlib import Path

import pytest

import fcspan
from fcspan.analysis.loading import library_files

CASES = json.loads(Path(__file__).with_name("cases.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
def test_case(case):
    table = fcspan.compile(case["program"]).run(case["text"]).to_arrow()
    table = table.select([name for name in table.column_names[1:] if not name.endswith(("_start", "_end"))])
    rows = [[str(it) if isinstance(it, datetime.date) else it for it in row.values()] for row in table.to_pylist()]
    assert rows == case["rows"]


def test_all_files_go_together():
    rules = "".join(f'include "{name}". ' for name in library_files()) + "output Token."
    assert fcspan.compile(rules).run("a b").to_arrow().num_rows == 2


def test_a_copy_of_a_file_runs():
    copy = Path(fcspan.__file__).with_name("std").joinpath("text.fcd").read_text(encoding="utf-8")
    assert fcspan.compile(f"{copy} output Word.").run("a b").to_arrow().num_rows == 2
