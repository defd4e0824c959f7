"""All matches of a regex formula, overlapping ones too, in long documents."""

from __future__ import annotations

import re
from collections.abc import Iterator

import pyrematch

from ..case import Case, Contender, Job, Row, Tables, python
from ..corpus import CYRILLIC, LATIN, Script, whole_in_ascii
from .tools import in_pandas


def _case(name: str, edge: str, phrase: str, script: Script = LATIN) -> Case:
    overlapping = f"{edge}(?=(?P<x>{phrase}){edge})"  # enough, since each start has at most one end

    def with_rematch(documents: list[str], tables: Tables) -> Job:
        query = pyrematch.reql(f"{edge}!x{{{phrase}}}{edge}")
        return lambda: [
            (number, *match.span("x")) for number, text in enumerate(documents) for match in query.finditer(text)
        ]

    def plain(documents: list[str]) -> Iterator[Row]:
        for number, text in enumerate(documents):
            yield from ((number, match["x"], *match.span("x")) for match in re.finditer(overlapping, text))

    contenders = [Contender("REmatch", with_rematch, ("doc_id", "x_start", "x_end"), offsets="bytes")]
    if name == "phrases":
        contenders.append(in_pandas(lambda texts: texts.str.extractall(overlapping, re.ASCII), "x"))
    documents = whole_in_ascii("sherlock.txt", script)
    return Case(name, documents, tuple(contenders), python("Python", plain), floor=3, goal=10)


CASES = (
    _case("phrases", r"\W", r"re\w+\W\w+"),
    _case("phrases-suffix", r"\W", r"\w+ing\W\w+"),
    _case("phrases-cyrillic", "[^а-яА-Я]", "ре[а-яА-Я]+[^а-яА-Я][а-яА-Я]+", CYRILLIC),
)
