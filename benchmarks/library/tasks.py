"""The library's programs for each task, and the labelled data."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from ..timing import data_file

RULES = {
    "sentences": 'include "std/sentences". output Sentence(s).',
    "tokens": 'include "std/tokens". output Token(s).',
    "number": 'include "std/numbers". output Amount(s, value).',
    "percent": 'include "std/numbers". output Percent(s, value).',
    "money": 'include "std/numbers". output Money(s, value, currency).',
    "quantity": 'include "std/numbers". output Quantity(s, value, unit).',
    "date": 'include "std/dates". output Date(s, value).',
    "negation": 'include "std/context". input Concept(s: span). Ans(s) <- Concept(s), Negated(s).',
    "pii": 'include "std/pii". output Pii(s, value).',
}


def records(folder: Path | None, name: str) -> list[dict[str, Any]]:
    with data_file(folder, name).open(encoding="utf-8") as lines:
        return [json.loads(line) for line in lines]


def with_concepts(texts: Sequence[str], concepts: Sequence[Sequence[Sequence[int]]]) -> pa.Table:
    """Documents with the annotation column that the negation rules read."""
    spans = [[{"s_start": start, "s_end": end} for start, end in own] for own in concepts]
    return pa.table({"text": texts, "Concept": spans})
