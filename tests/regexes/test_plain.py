"""A regex that skips the `regex` package's check must be one that the package takes, with the same groups."""

import random

import regex

from fcspan.regex.syntax.pattern import parse_pattern
from fcspan.regex.syntax.plain import is_plain

from .fuzz import SYNTAX

PIECES = [*SYNTAX, *"()))ab|", *r"(?i: (?> [a-c] [c-a] [^]a] [\w-z] [\q] \. \] \q {3,1} {1,} *+ ?? ß İ \Z".split()]


def test_a_plain_regex_is_valid():
    rng, plain = random.Random(0), 0
    for _ in range(30_000):
        text, flags = "".join(rng.choices(PIECES, k=rng.randint(1, 6))), rng.choice(["", "i", "a", "ms"])
        if is_plain(text, flags):
            plain += 1
            pattern = parse_pattern(text, flags, {})
            assert pattern.names == tuple(pattern.compiled.groupindex), text
            assert pattern.ascii_only == bool(pattern.compiled.flags & regex.ASCII), text
    assert plain > 1000
