"""The right rows, from `regex.finditer`, and the comparison with them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
import numpy.typing as npt
import pyarrow as pa
import pyarrow.compute as pc
import regex

from .case import Corpus


class WrongRows(Exception):
    pass


def found(pattern: regex.Pattern[str], names: Sequence[str], documents: Sequence[str]) -> pa.Table:
    """The rows of one `find`."""
    return of_rules([pattern], names, documents).drop_columns("rule")


def of_rules(patterns: Sequence[regex.Pattern[str]], names: Sequence[str], documents: Sequence[str]) -> pa.Table:
    """The rows of one `find` for each pattern, with its number in the column `rule`."""
    matches = (
        (document, rule, match)
        for document, text in enumerate(documents)
        for rule, pattern in enumerate(patterns)
        for match in pattern.finditer(text)
    )
    return of_matches(matches, names)


def of_matches(matches: Iterable[tuple[int, int, regex.Match[str]]], names: Sequence[str]) -> pa.Table:
    """A row for each (document, rule, match). A group that a pattern lacks is null."""
    listed = list(matches)
    columns = {
        "doc_id": pa.array([document for document, _, _ in listed], pa.int64()),
        "rule": pa.array([rule for _, rule, _ in listed], pa.int64()),
    }
    groups = [match.groupdict() for _, _, match in listed]
    for name in names:
        texts = [it.get(name) for it in groups]
        columns[name] = pa.array(texts, pa.large_string())
        spans = np.full((len(listed), 2), -1)
        if places := [place for place, text in enumerate(texts) if text is not None]:
            spans[places] = [listed[place][2].span(name) for place in places]
        columns |= span_columns(name, spans)
    return pa.table(columns)


def span_columns(name: str, spans: npt.NDArray[np.int64]) -> dict[str, pa.Array]:
    """From rows of a start and an end, which are negative for null."""
    return {f"{name}_{edge}": pa.array(it, mask=it < 0) for edge, it in zip(("start", "end"), spans.T, strict=True)}


def repeated(rows: pa.Table, corpus: Corpus) -> pa.Table:
    """The rows of the whole corpus, from those of its sample. No match may reach from one copy into the next."""
    moved = [name for name in rows.column_names if name.endswith(("_start", "_end"))] if corpus.joined else ["doc_id"]
    step = len(corpus.sample[0]) if corpus.joined else len(corpus.sample)
    shifts = pa.array(np.repeat(np.arange(corpus.copies) * step, rows.num_rows))
    whole = pa.concat_tables([rows] * corpus.copies)
    return pa.table({name: pc.add(whole[name], shifts) if name in moved else whole[name] for name in rows.column_names})


def check(who: str, rows: pa.Table, expected: pa.Table) -> None:
    """Raises `WrongRows` unless the tables have the same rows, in any order."""
    if rows.column_names != expected.column_names:
        raise WrongRows(f"{who} gives the columns {rows.column_names}, not {expected.column_names}")
    if rows.num_rows != expected.num_rows:
        raise WrongRows(f"{who} gives {rows.num_rows:,} rows where {expected.num_rows:,} are right")
    if rows.equals(expected):
        return
    numbers = [field.name for field in rows.schema if pa.types.is_integer(field.type)]
    order = [(name, "ascending") for name in numbers + [name for name in rows.column_names if name not in numbers]]
    rows, expected = rows.sort_by(order), expected.sort_by(order)
    for name in rows.column_names:
        if not rows[name].equals(expected[name]):
            for given, right in zip(rows[name].to_pylist(), expected[name].to_pylist(), strict=True):
                if given != right:
                    raise WrongRows(f"{who} gives {name} = {given!r} where {right!r} is right")
