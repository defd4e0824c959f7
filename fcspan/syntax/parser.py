"""Text to statements. After a syntax error, parsing goes on at the next statement."""

from __future__ import annotations

import contextlib
import functools
import re
import sys
from pathlib import Path
from typing import Any

from lark import Lark, TextSlice, Token, UnexpectedInput

from ..native.cache import cache_folder
from .builder import SOURCE, Builder, Refusal
from .limits import MAX_ERRORS
from .source import Fault, Source
from .tree import Broken, Statement

_DEFINES = re.compile(r"(?:\s|#.*)*+(?:(input|output|let|include)\b\s*)?(\w+)?")
_STATEMENT = re.compile(r"(?:input|output|let|include)\s|\w+\([^\n]{0,400}?\)\s*(?:<-|:-)")
_LINE_START = re.compile(r"^[ \t]*(?=[^\s#])", re.MULTILINE)
_FULL_STOP = re.compile(r"\.[ \t]*(?:#[^\n]*)?\r?$|[)/\"]\.[ \t]+(?=[A-Z]\w*\(|(?:input|output|let|include) )", re.M)


def parse(source: Source) -> tuple[list[Statement], list[Fault]]:
    statements: list[Statement] = []
    faults: list[Fault] = []
    position, end = 0, len(source.text)
    previous = SOURCE.set(source)
    try:
        while position < end and len(faults) <= MAX_ERRORS:
            tokens: list[Token] = []
            try:
                statements += _parse_range(source.text, position, end, tokens)
                break
            except Refusal as refusal:
                tokens.pop()  # the one that made the parser reduce
                fault, failed_at = refusal.fault, _end_of(tokens, position)
            except UnexpectedInput as error:
                from .mistakes import explain

                fault, failed_at = explain(source, error, tokens, position)
            faults.append(fault)
            stops = [token for token in tokens if token == "."]
            start = _end_of(stops, position)
            with contextlib.suppress(Refusal):  # of a whole statement, and just reported
                statements += _parse_range(source.text, position, start, [])
            defines = _DEFINES.match(source.text, start)
            assert defines
            statements.append(Broken(defines[1], defines[2]))
            position = _next_statement(source.text, max(failed_at, defines.end(), position + 1))
    finally:
        SOURCE.reset(previous)
    return statements, faults


def _parse_range(text: str, start: int, end: int, tokens: list[Token]) -> list[Statement]:
    """The statements. `tokens` gets each token as it is read."""
    parser = _parser().parse_interactive(TextSlice(text, start, end))
    for token in parser.iter_parse():
        tokens.append(token)
    tokens.append(Token("$END", "", end, end_pos=end))
    statements: Any = parser.feed_token(tokens[-1])
    return list(statements)


def _end_of(tokens: list[Token], default: int) -> int:
    return (tokens[-1].end_pos or default) if tokens else default


def _next_statement(text: str, position: int) -> int:
    """Where to go on: after a full stop that ends a statement, or at a line that clearly starts one."""
    stop = _FULL_STOP.search(text, max(position - 1, 0))
    end = stop.end() if stop else len(text)
    for line in _LINE_START.finditer(text, text.rfind("\n", 0, position) + 1, end):
        if line.end() >= position and _STATEMENT.match(text, line.end()):
            return line.end()
    return max(end, position)


@functools.cache
def _parser() -> Lark:
    grammar = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
    build = functools.partial(Lark, grammar, parser="lalr", keep_all_tokens=True, transformer=Builder())
    # The tables take longer to build than a program takes to check. Lark sees for itself if they are stale.
    if folder := cache_folder():
        with contextlib.suppress(OSError):
            return build(cache=str(folder / f"grammar-{sys.implementation.cache_tag}"))
    return build()
