"""Colours for `.fcd` files in whatever uses Pygments, which finds this through an entry point."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from pygments.lexer import Lexer
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Whitespace

from .tokens import tokens

_TYPES = {
    "space": Whitespace,
    "comment": Comment.Single,
    "string": String.Double,
    "regex": String.Regex,
    "number": Number,
    "keyword": Keyword,
    "function": Name.Function,
    "builtin": Name.Builtin,
    "relation": Name.Class,
    "variable": Name.Variable,
    "operator": Operator,
    "punctuation": Punctuation,
}


class RuleLexer(Lexer):
    name = "fcspan"
    aliases = ("fcd", "fcspan")
    filenames = ("*.fcd",)
    mimetypes = ("text/x-fcd",)

    def get_tokens_unprocessed(self, text: str) -> Iterator[tuple[int, Any, str]]:
        at = 0
        for kind, token in tokens(text):
            yield at, _TYPES[kind], token
            at += len(token)
