"""The first of uap-core's regexes that matches a user agent, with its groups."""

from __future__ import annotations

import functools
import json
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import regex

from ..corpus import MB, read
from . import rows
from .case import Case, Corpus, Peer, Trial
from .patterns import call, compiled, fields, literal, name_groups

Patterns = Sequence[tuple[str, str]]  # each with its flags

# uap-core gives a meaning to five groups: the family, and four parts of the version.
GROUPS = ("g1", "g2", "g3", "g4", "g5")

_SIZE = 2 * MB  # This is the slowest job for each byte, on both sides.


def load(folder: Path | None) -> tuple[Patterns, list[str]]:
    data = json.loads(read(folder, "agents.json"))
    return [(it["regex"], "i" * it["ignore_case"]) for it in data["patterns"]], data["texts"]


def padded(patterns: Patterns) -> str:
    """One relation for all the regexes. A group that a regex lacks is added as one that never takes part."""
    lines = []
    for number, (pattern, flags) in enumerate(_named(patterns)):
        if lacking := GROUPS[len(fields(pattern)) :]:
            pattern = f"(?:{pattern})" + "".join(f"(?<{name}>(?!))?" for name in lacking)
        lines.append(f"{call('Hit', [number, *GROUPS])} <- find(doc, {literal(pattern, flags)}).")
    lines.append(f"First(min(rule)) <- {call('Hit', ['rule', *'_' * len(GROUPS)])}.")
    lines.append(f"{call('Ans', ['rule', *GROUPS])} <- First(rule), {call('Hit', ['rule', *GROUPS])}.")
    return "\n".join(lines) + "\n"


def by_width(patterns: Patterns) -> str:
    """The regexes unchanged, in one relation for each number of groups. The join back adds the nulls."""
    lines, widths = [f"output {call('Ans', ['rule', *GROUPS])}."], set()
    for number, (pattern, flags) in enumerate(_named(patterns)):
        names = fields(pattern)
        widths.add(len(names))
        lines.append(f"{call(f'Hit{len(names)}', [number, *names])} <- find(doc, {literal(pattern, flags)}).")
    lines += ["First(min(rule)) <- Matches(rule).", "Null(none) <- find(doc, /^(?<none>(?!))?/)."]
    for width in sorted(widths):
        nulls = ["none"] * (len(GROUPS) - width)
        body = ["First(rule)", call(f"Hit{width}", ["rule", *GROUPS[:width]])] + ["Null(none)"] * bool(nulls)
        lines.append(f"Matches(rule) <- {call(f'Hit{width}', ['rule', *'_' * width])}.")
        lines.append(f"{call('Ans', ['rule', *GROUPS[:width], *nulls])} <- {', '.join(body)}.")
    return "\n".join(lines) + "\n"


def first(patterns: Patterns) -> str:
    """The regexes unchanged, with `first` to choose among them and `null` for the groups that they lack."""
    lines = ["first Ans.", f"output {call('Ans', ['rule', *GROUPS])}."]
    for number, (pattern, flags) in enumerate(_named(patterns)):
        groups = [*fields(pattern), *["null"] * len(GROUPS)][: len(GROUPS)]
        lines.append(f"{call('Ans', [number, *groups])} <- find(doc, {literal(pattern, flags)}).")
    return "\n".join(lines) + "\n"


SPELLINGS = {"first": first, "padded": padded, "by-width": by_width}


def case(spelling: Callable[[Patterns], str], patterns: Patterns, texts: Sequence[str]) -> Case:
    peer = Peer("ua-parser-rs", functools.partial(_ua_parser, patterns))
    return Case(spelling(patterns), Corpus.of_size(texts, _SIZE), functools.partial(_reference, patterns), [peer])


def _named(patterns: Patterns) -> Patterns:
    return [(name_groups(pattern, len(GROUPS)), flags) for pattern, flags in patterns]


def _reference(patterns: Patterns, texts: Sequence[str]) -> pa.Table:
    regexes = [compiled(*it) for it in _named(patterns)]

    def matches() -> Iterator[tuple[int, int, regex.Match[str]]]:
        for document, text in enumerate(texts):
            rule = next((number for number, it in enumerate(regexes) if it.search(text)), None)
            if rule is not None:
                distinct = {tuple(map(it.span, it.groupdict())): it for it in regexes[rule].finditer(text)}
                yield from ((document, rule, match) for match in distinct.values())

    return rows.of_matches(matches(), GROUPS)


def _ua_parser(patterns: Patterns, corpus: Corpus) -> Trial:
    from ua_parser_rs import UserAgentExtractor

    def extractor(patterns: Patterns) -> Any:
        # A regex without groups must be given a family. Here that is "-", which stands for null.
        return UserAgentExtractor(
            ("(?i)" * ("i" in flags) + pattern, None if compiled(pattern).groups else "-", None, None, None, None)
            for pattern, flags in patterns
        ).extract

    def table(agents: list[Any]) -> pa.Table:
        listed = [
            (number, None if it.family == "-" else it.family, it.major, it.minor, it.patch, it.patch_minor)
            for number, it in enumerate(agents)
            if it
        ]
        schema = pa.schema([("doc_id", pa.int64()), *((name, pa.large_string()) for name in GROUPS)])
        return pa.table(list(zip(*listed, strict=True)), schema=schema)

    extract, trivial, letters = extractor(patterns), extractor([("a", "")]), ["a"] * len(corpus.documents)
    return Trial(lambda: list(map(extract, corpus.documents)), table, lambda: list(map(trivial, letters)), _narrow)


def _narrow(expected: pa.Table) -> pa.Table:
    """ua-parser-rs gives only the first match in a text, and null for an empty part of the version."""
    first = expected.take(np.unique(expected["doc_id"].to_numpy(), return_index=True)[1])
    versions = {name: pc.if_else(pc.equal(first[name], ""), None, first[name]) for name in GROUPS[1:]}
    return pa.table({"doc_id": first["doc_id"], GROUPS[0]: first[GROUPS[0]], **versions})
