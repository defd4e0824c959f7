"""Which of Loghub's templates match each message, with one rule for each template."""

from __future__ import annotations

import functools
import json
from collections.abc import Callable, Sequence
from pathlib import Path

import pyarrow as pa

from ..corpus import read
from . import native, rows
from .case import Case, Corpus
from .patterns import compiled, from_template, literal

SPELLINGS: dict[str, Callable[[str], str]] = {
    "in": lambda pattern: f"doc in {literal(pattern)}",
    "find": lambda pattern: f"find(doc, {literal(f'^{pattern}$')})",
}


def load(folder: Path | None) -> tuple[list[str], list[str]]:
    data = json.loads(read(folder, "templates.json"))
    return data["templates"], data["texts"]


def case(spelling: Callable[[str], str], templates: Sequence[str], texts: Sequence[str]) -> Case:
    patterns = [from_template(template) for template in templates]
    rules = "output Ans(rule).\n" + "".join(f"Ans({n}) <- {spelling(it)}.\n" for n, it in enumerate(patterns))
    reference = functools.partial(_reference, patterns)
    return Case(rules, Corpus.of_size(texts), reference, [native.hyperscan_lines(patterns)])


def _reference(patterns: Sequence[str], texts: Sequence[str]) -> pa.Table:
    return rows.of_rules([compiled(f"^{pattern}$") for pattern in patterns], [], texts)
