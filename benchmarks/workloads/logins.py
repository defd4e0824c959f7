"""Fields from log lines: one regex with captures."""

from __future__ import annotations

import re
from collections.abc import Iterator

import polars as pl

from ..case import Case, Row, python
from ..corpus import CYRILLIC, LATIN, Script, lines
from .tools import in_duckdb, in_pandas, in_polars

_SQL = """
SELECT doc_id, unnest(regexp_extract(hit, $pattern, $names))
FROM (SELECT doc_id, unnest(regexp_extract_all(text, $pattern)) AS hit FROM documents)
"""


def _case(name: str, pattern: str, script: Script = LATIN) -> Case:
    compiled = re.compile(pattern)
    names = list(compiled.groupindex)

    def query(frame: pl.LazyFrame) -> pl.LazyFrame:
        hits = frame.select("doc_id", hit=pl.col("text").str.extract_all(pattern)).explode("hit").drop_nulls()
        return hits.select("doc_id", pl.col("hit").str.extract_groups(pattern)).unnest("hit")

    def plain(documents: list[str]) -> Iterator[Row]:
        for number, text in enumerate(documents):
            for match in compiled.finditer(text):
                yield number, *(cell for name in names for cell in (match[name], *match.span(name)))

    contenders = [in_polars(query, *names)]
    if name == "logins":
        contenders.append(in_duckdb(_SQL, {"pattern": pattern, "names": names}, *names))
        contenders.append(in_pandas(lambda texts: texts.str.extractall(pattern), *names))
    return Case(name, lines("openssh.log", script), tuple(contenders), python("Python", plain), floor=1.5, goal=4)


CASES = (
    _case("logins", r"for (?:invalid user )?(?P<user>\w+) from (?P<ip>[0-9.]+) port (?P<port>\d+)"),
    _case(
        "logins-disconnects", r"\[(?P<pid>\d+)\]: Received disconnect from (?P<ip>[0-9.]+): \d+: (?P<reason>[^\[]+) \["
    ),
    _case("logins-addresses", r"(?P<network>\d+\.\d+\.\d+)\.(?P<host>\d+)"),
    _case("logins-cyrillic", r"фор (?:инвалид усер )?(?P<user>\w+) фром (?P<ip>[0-9.]+) порт (?P<port>\d+)", CYRILLIC),
)
