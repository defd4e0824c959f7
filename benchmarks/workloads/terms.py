"""Whole-word mentions of 10,000 two-word terms. Building the dictionary is timed, on both sides."""

from __future__ import annotations

import random
import re
from collections.abc import Callable, Iterator
from pathlib import Path

import pyarrow as pa
from ahocorasick_rs import AhoCorasick

from ..case import Case, Contender, Job, Row, Tables
from ..corpus import CYRILLIC, LATIN, Script, paragraphs, read

_TWO_WORDS = re.compile(r"\b(?=(\w+ \w+))")


def _case(name: str, script: Script = LATIN, fold: Callable[[str], str] = str) -> Case:
    def dictionary(folder: Path | None) -> Tables:
        pairs = sorted(set(_TWO_WORDS.findall(fold(read(folder, "sherlock.txt", script)))))
        return {"Terms": pa.table({"term": random.Random(0).sample(pairs, 10_000), "id": range(10_000)})}

    def with_aho_corasick(documents: list[str], tables: Tables) -> Job:
        terms = tables["Terms"]["term"].to_pylist()

        def search() -> Iterator[Row]:
            find = AhoCorasick(terms).find_matches_as_indexes
            for number, text in enumerate(documents):
                padded = f" {text} ".replace("_", "a")  # so that `isalnum` is \w, at the edges too
                for term, start, end in find(fold(text), overlapping=True):
                    if not (padded[end + 1].isalnum() or padded[start].isalnum()):
                        yield number, start, end, term

        return lambda: list(search())

    def plain(documents: list[str], tables: Tables) -> Job:
        ids = {row["term"]: row["id"] for row in tables["Terms"].to_pylist()}
        return lambda: [
            (number, match[1], *match.span(1), ids[term])
            for number, text in enumerate(documents)
            for match in _TWO_WORDS.finditer(text)
            if (term := fold(match[1])) in ids
        ]

    peer = Contender("ahocorasick-rs", with_aho_corasick, ("doc_id", "s_start", "s_end", "id"))
    documents = paragraphs("sherlock.txt", script)
    return Case(name, documents, (peer,), Contender("Python", plain), floor=2, goal=5, tables=dictionary)


CASES = (_case("terms"), _case("terms-caseless", fold=str.lower), _case("terms-cyrillic", CYRILLIC))
