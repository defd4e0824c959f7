"""Every word of a book, selected by a relation on its letters."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator

import pandas as pd
import polars as pl

from ..case import Case, Contender, Row, python
from ..corpus import CYRILLIC, KANA, LATIN, Script, paragraphs
from .tools import in_duckdb, in_pandas, in_polars

# The peers leave out \b, which slows them and changes nothing round a greedy run of \w. DuckDB's \w is ASCII.
_WORD = r"\w{3,}"
_SQL = r"""
SELECT * FROM (SELECT doc_id, unnest(regexp_extract_all(text, '[\pL\pN_]{3,}')) AS w FROM documents)
WHERE w = reverse(w)
"""

_W = pl.col("w")
_HALF = _W.str.len_chars() // 2


def _case(name: str, word: str, test: pl.Expr, holds: Callable[[str], bool], script: Script, *more: Contender) -> Case:
    def query(frame: pl.LazyFrame) -> pl.LazyFrame:
        return frame.select("doc_id", w=pl.col("text").str.extract_all(word)).explode("w").filter(test)

    def plain(documents: list[str]) -> Iterator[Row]:
        for number, text in enumerate(documents):
            yield from ((number, match[0], *match.span()) for match in re.finditer(word, text) if holds(match[0]))

    contenders = (in_polars(query, "w"), *more)
    return Case(name, paragraphs("sherlock.txt", script), contenders, python("Python", plain), floor=4, goal=10)


def _palindromes(name: str, script: Script, *more: Contender) -> Case:
    return _case(name, _WORD, _W == _W.str.reverse(), lambda word: word == word[::-1], script, *more)


def _with_pandas(texts: pd.Series[str]) -> pd.DataFrame:
    words = texts.str.extractall(f"(?P<w>{_WORD})")
    return words[words["w"] == words["w"].str[::-1]]


CASES = (
    _palindromes("palindromes", LATIN, in_duckdb(_SQL, {}, "w"), in_pandas(_with_pandas, "w")),
    _case(
        "palindromes-squares",
        r"\w{4,}",
        _W.str.head(_HALF) == _W.str.slice(_HALF),
        lambda word: word == word[: len(word) // 2] * 2,
        LATIN,
    ),
    _palindromes("palindromes-cyrillic", CYRILLIC),
    _palindromes("palindromes-kana", KANA),
)
