"""Any number of generated regex rules, over lines that match none of them."""

from __future__ import annotations

import random
from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow as pa
import regex

from . import rows
from .case import SIZE, Case, Corpus
from .patterns import compiled, literal

# Each shape of pattern, with a text that it matches. Two words fill the gaps.
_SHAPES = (
    (r"{} {} (?<x>\d+)", "{} {} 42"),
    (r"\b{}_{}=(?<x>\w+)", "{}_{}=yes"),
    (r"(?<x>\w+) {}: {}", "disk {}: {}"),
    (r"{}-{} (?:from|to) (?<x>[\d.]+)", "{}-{} to 10.0.0.7"),
)


@dataclass(frozen=True)
class Form:
    """What the regexes are applied to, and how."""

    source: str  # the variable
    test: bool = False  # whether it is `in`, and not `find`
    relation: str = ""  # the relation that gives the variable
    definition: str = ""
    joined: bool = False  # whether the lines make one document


_MESSAGE = r"Message(m) <- find(doc, /\]: (?<m>.*)/)."
_LINE = r"Line(l) <- find(doc, /(?<l>[^\n]+)/)."
FORMS = {
    "doc": Form("doc"),
    "capture": Form("m", False, "Message", _MESSAGE),
    "line": Form("l", False, "Line", _LINE, joined=True),
    "line-in": Form("l", True, "Line", _LINE, joined=True),
}


def draw(text: str, count: int) -> list[tuple[str, str]]:
    """Patterns made of the text's words, each with a line that it matches. A longer list starts with a shorter one."""
    words, rng, drawn = sorted(set(regex.findall(r"\b[a-z]{4,}\b", text))), random.Random(0), []
    for number in range(count):
        pair, (pattern, example) = rng.sample(words, 2), _SHAPES[number % len(_SHAPES)]
        drawn.append((pattern.format(*pair), f"Dec 10 07:00:00 host app[1]: {example.format(*pair)}"))
    return drawn


def case(form: Form, patterns: Sequence[str], lines: Sequence[str], size: int = SIZE) -> Case:
    if form.test:
        patterns = [f".*{pattern.replace('(?<x>', '(?:')}.*" for pattern in patterns]
    source = f"{form.relation}({form.source}), " if form.relation else ""
    rules = ["output Ans(rule, x).", form.definition]
    for number, pattern in enumerate(patterns):
        if form.test:
            rules.append(f"Ans({number}, {form.source}) <- {source}{form.source} in {literal(pattern)}.")
        else:
            rules.append(f"Ans({number}, x) <- {source}find({form.source}, {literal(pattern)}).")

    def reference(documents: Sequence[str]) -> pa.Table:
        return rows.of_rules([compiled(f"(?m)^(?<x>{it})$" if form.test else it) for it in patterns], ["x"], documents)

    sample = ["".join(f"{line}\n" for line in lines)] if form.joined else lines
    return Case("\n".join(rules) + "\n", Corpus.of_size(sample, size, joined=form.joined), reference)
