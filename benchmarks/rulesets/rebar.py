"""rebar's curated benchmarks, each as one `find`."""

from __future__ import annotations

import functools
import json
import os
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from ..corpus import read
from . import native, rows
from .case import SIZE, Case, Corpus, Peer, Trial
from .patterns import compiled, fields, find_rule, name_groups

_WHOLE = "found"

# The lexer has 88 groups and a match for every 2.4 bytes, so its table would take 5 GB at the full size.
_SIZES = {"lexer-veryl/single": 300_000}


@dataclass(frozen=True)
class Benchmark:
    """A line of benchmarks.jsonl."""

    name: str
    regex: str
    ignore_case: bool
    unicode: bool
    captures: bool
    lines: bool
    haystack: str

    @property
    def pattern(self) -> str:
        return name_groups(self.regex) if self.captures else f"(?<{_WHOLE}>{self.regex})"

    @property
    def flags(self) -> str:
        return "i" * self.ignore_case + "a" * (not self.unicode)

    @property
    def rules(self) -> str:
        return find_rule(self.pattern, self.flags)


def benchmarks(folder: Path | None) -> list[Benchmark]:
    return [Benchmark(**json.loads(line)) for line in read(folder, "rebar/benchmarks.jsonl").splitlines()]


def case(it: Benchmark, haystack: str) -> Case:
    sample = haystack.splitlines() if it.lines else [haystack]
    corpus = Corpus.of_size(sample, _SIZES.get(it.name, SIZE), joined=not it.lines)
    names = fields(it.pattern)
    peers = [native.pcre2(it.pattern if it.captures else it.regex, it.flags, names, whole=not it.captures)]
    if it.lines or not it.captures:  # Polars gives the groups of only the first match in a document
        peers.append(Peer("Polars", functools.partial(_polars, it)))
    if not it.lines and not it.captures:  # Hyperscan has no groups
        peers.append(native.hyperscan_spans(it.regex, it.flags, _WHOLE))
    return Case(it.rules, corpus, lambda texts: rows.found(compiled(it.pattern, it.flags), names, texts), peers)


def _polars(it: Benchmark, corpus: Corpus) -> Trial:
    os.environ["POLARS_MAX_THREADS"] = "1"
    import polars as pl

    pattern = "(?i)" * it.ignore_case + (it.pattern if it.captures else it.regex)
    if not it.unicode:
        try:
            pl.Series([""]).str.contains(f"(?-u){pattern}")
            pattern = f"(?-u){pattern}"
        except pl.exceptions.ComputeError:
            pass  # It refuses the ASCII mode for a pattern that could match a part of a letter, as [^;] can.

    def table(result: pl.Series) -> pa.Table:
        frame = result.struct.unnest() if it.captures else result.to_frame(_WHOLE)
        frame = frame.with_row_index("doc_id").cast({"doc_id": pl.Int64})
        frame = frame if it.captures else frame.explode(_WHOLE)
        return frame.filter(pl.any_horizontal(pl.exclude("doc_id").is_not_null())).to_arrow()

    texts = pl.Series(corpus.documents).str
    return Trial(functools.partial(texts.extract_groups if it.captures else texts.extract_all, pattern), table)
