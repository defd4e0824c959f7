"""Logstash's grok patterns, with all their fields."""

from __future__ import annotations

import datetime
import random
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import regex

from ..corpus import read
from . import native, rows
from .case import Case, Corpus
from .patterns import compiled, expand_grok, fields, find_rule, read_grok

_FOLDERS = ("api/v2/orders", "blog", "docs/reference", "images", "search", "static/js", "users")
_FILES = ("", "index.html", "logo.png", "app.min.js", "feed.xml", "list")


def load(folder: Path | None) -> dict[str, str]:
    return read_grok(read(folder, "grok.txt"))


def case(name: str, definitions: Mapping[str, str], lines: Sequence[str]) -> Case:
    pattern = expand_grok(name, definitions)
    names = fields(pattern)
    peer = native.pcre2(pattern, "a", names)  # The lines are ASCII, so it needn't pay for Unicode.
    corpus = Corpus.of_size(lines)
    return Case(find_rule(pattern), corpus, lambda texts: rows.found(compiled(pattern), names, texts), [peer])


def accepted(definitions: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    """The name and the expansion of each pattern that the `regex` package accepts."""
    for name in definitions:
        try:
            pattern = expand_grok(name, definitions)
            compiled(pattern)
        except (KeyError, regex.error):
            continue
        yield name, pattern


def apache_lines(agents: Sequence[str], count: int = 2000) -> list[str]:
    """Lines in Apache's combined format, from a fixed seed. Most clients are IPv4 addresses."""
    rng, time, lines = random.Random(0), datetime.datetime(2025, 3, 14), []
    agents = [agent for agent in agents if '"' not in agent and "\\" not in agent]

    def path() -> str:
        query = f"?page={rng.randrange(90)}&sort=date" if rng.random() < 0.3 else ""
        return f"/{rng.choice(_FOLDERS)}/{rng.choice(_FILES)}{query}"

    for _ in range(count):
        time += datetime.timedelta(seconds=rng.randrange(600))
        clients = [
            ".".join(str(rng.randrange(1, 255)) for _ in range(4)),
            f"2001:db8:{rng.randrange(1 << 16):x}::{rng.randrange(1 << 16):x}",
            f"host-{rng.randrange(1000)}.example.net",
        ]
        (client,) = rng.choices(clients, [18, 1, 1])
        (user,) = rng.choices(["-", "maria", "deploy"], [18, 1, 1])
        (verb,) = rng.choices(["GET", "POST", "HEAD"], [16, 3, 1])
        (status,) = rng.choices([200, 304, 404, 500], [15, 2, 2, 1])
        size = "-" if status == 304 else rng.randrange(100, 90_000)
        referrer = rng.choice(["-", f"https://www.example.org{path()}"])
        request = f'[{time:%d/%b/%Y:%H:%M:%S} +0000] "{verb} {path()} HTTP/1.1"'
        lines.append(f'{client} - {user} {request} {status} {size} "{referrer}" "{rng.choice(agents)}"')
    return lines
