"""The programs in docs/examples do what their comments say, and are in the fragments that docs/fragments.md lists."""

import json
import re
from pathlib import Path

import pytest

import fcspan

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize("path", sorted((DOCS / "examples").glob("*.fcd")), ids=lambda path: path.stem)
def test_example(path):
    program = fcspan.load(path)
    claims = re.findall(r"^# (accepts|rejects|rows for (.*?)): (.*)$", program.source, re.MULTILINE)
    assert claims
    for kind, document, listed in claims:
        texts = json.loads(f"[{listed}]")
        if document:
            assert program.run(json.loads(document)).to_arrow().column(1).to_pylist() == texts
        else:
            assert [program.accepts(text) for text in texts] == [kind == "accepts"] * len(texts)
    row = re.search(rf"^\| \[{path.name}\].*\| (.*) \|$", (DOCS / "fragments.md").read_text("utf-8"), re.MULTILINE)
    assert row[1] == program.fragments.name
