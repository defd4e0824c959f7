"""Cuts rules into tokens, for colouring and quoting. Unlike the parser, it takes any text, however broken."""

from __future__ import annotations

import re
from collections.abc import Iterator

# The playground's editor is handed these patterns too, so they keep to what JavaScript reads alike.
REGEX = r"/(?:\\[\s\S]|\[\^?\]?(?:\\[\s\S]|[^\]\\])*\]|[^/\\\[])+/[imsxa]*"
PATTERNS = {
    "space": r"\s+",
    "comment": r"#[^\r\n]*",
    "string": r'"(?:\\.|[^"\\\n])*"?',
    "number": r"[0-9]+(?:\.[0-9]+)?",
    "keyword": r"(?:not|in|input|output|let|include)(?![\w'])|(?:optional|first)(?=\s+[A-Za-z(])",
    "function": r"[a-z]\w*(?=\()",
    "builtin": r"doc(?![\w'])",
    "relation": r"[A-Z]\w*",
    "variable": r"[a-z_]\w*'*",
    "operator": r"<-|:-|[<>!]=|[-+*/%=<>!?|]",
    "punctuation": r"[\s\S]",
}
VALUES = ("number", "variable", "builtin", "string")  # after these a slash divides, except in a token pattern

_REGEX = re.compile(REGEX.replace(")*", ")*+").replace(")+", ")++"))  # possessive, to fail in linear time
_TOKEN = re.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in PATTERNS.items()))


def tokens(source: str) -> Iterator[tuple[str, str]]:
    """Each token's kind, which is "regex" or a key of `PATTERNS`, and its text. Together they spell the source."""
    at, brackets, after_value = 0, 0, False
    while at < len(source):
        match = _REGEX.match(source, at) if brackets or not after_value else None
        match = match or _TOKEN.match(source, at)
        assert match
        kind, text, at = match.lastgroup or "regex", match[0], match.end()
        if kind not in ("space", "comment"):
            after_value = kind in VALUES or text == ")"
            brackets = 0 if text == "." else max(brackets + (text == "[") - (text == "]"), 0)
        yield kind, text
