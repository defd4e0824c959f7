"""Spans selected by a context-free grammar."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ..case import Case, Row, python
from ..corpus import CYRILLIC, LATIN, MB, Script, paragraphs


def _case(name: str, tokens: str, closer: str, script: Script = LATIN) -> Case:
    """`tokens` matches each bracket, and takes the name before an opening one as its group."""
    scanner = re.compile(tokens)

    def scan(documents: list[str]) -> Iterator[Row]:
        for number, text in enumerate(documents):
            stack = []
            for token in scanner.finditer(text):
                if token[0] != closer:
                    stack.append(token)
                elif stack and (opener := stack.pop())[1]:
                    start, end = opener.end(), token.start()
                    yield number, opener[1], *opener.span(1), text[start:end], start, end

    peer = python("Python", scan)
    return Case(name, paragraphs("reals.tex", script), (peer,), peer, floor=0.5, goal=3, size=2 * MB)


CASES = (
    _case("macros", r"\\([a-zA-Z]+)\{|\{|\}", "}"),
    _case("macros-right", r"\\([a-zA-Z]+)\{|\{|\}", "}"),
    _case("macros-calls", r"([a-zA-Z]++)?\(|\)", ")"),
    _case("macros-cyrillic", r"\\([а-яА-Я]+)\{|\{|\}", "}", CYRILLIC),
)
