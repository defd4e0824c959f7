"""The regexes of a program, named or not, each parsed once."""

from __future__ import annotations

import functools
import re
from dataclasses import replace

from ..graphs import components
from ..regex.syntax.pattern import Pattern, PatternError, check_every, let_references, parse_pattern
from ..syntax import tree
from ..syntax.source import Spot
from .diagnostics import Report
from .loading import library_fix

# The library's regexes are long, and each edit in the playground checks them again.
_library_references = functools.cache(let_references)


@functools.lru_cache(maxsize=1024)
def _library_pattern(text: str, flags: str, lets: tuple[tuple[str, Pattern], ...]) -> Pattern:
    return parse_pattern(text, flags, dict(lets))


class Regexes:
    """A regex with an error gives None, and so do those that use it, without a second report."""

    def __init__(self, statements: list[tree.Statement], report: Report) -> None:
        self._report = report
        self._lets: dict[str, tree.Let] = {}
        self._named: dict[str, Pattern] = {}
        self._parsed: dict[tuple[str, str], Pattern] = {}
        broken = [statement for statement in statements if isinstance(statement, tree.Broken)]
        self._failed = {statement.name for statement in broken if statement.keyword == "let"}
        self._incomplete = any(statement.keyword == "include" for statement in broken)
        for let in statements:
            if isinstance(let, tree.Let) and (first := self._lets.setdefault(let.name.text, let)) is not let:
                first, let = (let, first) if let.name.spot.source.packaged else (first, let)
                message = f"the regex {let.name.text} is defined at {first.name.spot.where} too"
                report.error(let.name.spot, message, "give one of them another name")
        self._define([name for name, let in self._lets.items() if not let.name.spot.source.packaged])

    def __contains__(self, name: str) -> bool:
        return name in self._lets

    def tokens(self, node: object) -> tree.Tokens | None:
        """The token pattern that the node is, or names."""
        passed = set()
        while isinstance(node, tree.Name) and node.text in self._lets and node.text not in passed:
            passed.add(node.text)
            node = self._lets[node.text].pattern
        return node if isinstance(node, tree.Tokens) else None

    def pattern(self, node: tree.Regex | tree.Name | tree.Tokens, *, every: bool = False) -> Pattern | None:
        if isinstance(node, tree.Tokens) or self.tokens(node):
            fix = "write `find(x, [...], s)`; for a list of texts, write the regex /one|two/ or facts"
            self._report.error(node.spot, "a token pattern stands only in `find` and `every`", fix)
            return None
        self._define(self._references(node))
        pattern = self._parse(node)
        if pattern and every:
            try:
                check_every(pattern)
            except PatternError as error:
                self._refuse(node, error)
                return None
        return pattern

    def _references(self, node: tree.Regex | tree.Name | tree.Tokens) -> list[str]:
        if isinstance(node, tree.Tokens):
            return []
        if isinstance(node, tree.Name):
            return [node.text]
        references = _library_references if node.spot.source.packaged else let_references
        return list(references(node.text, node.flags)) if "(?&" in node.text or "(?P" in node.text else []

    def _define(self, names: list[str]) -> None:
        """Parse these named regexes, each after those that it uses."""

        def pending(names: list[str]) -> list[str]:
            unread = (
                name for name in names if name in self._lets and not (name in self._named or name in self._failed)
            )
            return [name for name in unread if not self.tokens(self._lets[name].pattern)]

        uses: dict[str, list[str]] = {}
        for group in components(
            pending(names), lambda name: uses.setdefault(name, pending(self._references(self._lets[name].pattern)))
        ):
            let = self._lets[group[0]]
            if len(group) > 1 or group[0] in uses[group[0]]:
                message = f"the regex {group[0]} uses itself" + (f", through {group[1]}" if group[1:] else "")
                self._report.error(let.name.spot, message, "for nesting, write a recursive relation")
            elif not isinstance(let.pattern, tree.Tokens) and (pattern := self._parse(let.pattern)):
                self._named[group[0]] = pattern
                continue
            self._failed.update(group)

    def _parse(self, node: tree.Regex | tree.Name) -> Pattern | None:
        if self._failed or self._incomplete:
            missing = [name for name in self._references(node) if name not in self._named]
            if any(self._incomplete or name in self._failed for name in missing):
                return None
        if isinstance(node, tree.Name):
            if node.text not in self._named:
                self._report_unknown(node.spot, node.text)
            return self._named.get(node.text)
        if control := re.search("[\1-\b]", node.text):  # what Python makes of \1 and \b in a plain string
            at = node.spot.start + 1 + control.start()
            fix = f'in Python, write the rules as a raw string, r"..."; if it is meant, write \\x{ord(control[0]):02x}'
            self._report.warn(Spot(node.spot.source, at, at + 1), "the regex holds a control character", fix)
        key = (node.text, node.flags)
        if key not in self._parsed:
            try:
                if node.spot.source.packaged:  # a copy, so that what later stages note of it is the program's own
                    lets = tuple((it, replace(self._named[it])) for it in self._references(node) if it in self._named)
                    self._parsed[key] = replace(_library_pattern(*key, lets))
                else:
                    self._parsed[key] = parse_pattern(node.text, node.flags, self._named)
            except PatternError as error:
                self._refuse(node, error)
                return None
        return self._parsed[key]

    def _report_unknown(self, spot: Spot, name: str) -> None:
        fix = library_fix(f"let {name}") or f"declare it: `let {name[:1].upper()}{name[1:]} = /.../.`"
        self._report.unknown(spot, "named regex", name, self._lets, fix)

    def _refuse(self, node: tree.Regex | tree.Name, error: PatternError) -> None:
        spot = node.spot
        if isinstance(node, tree.Regex):
            if unknown := [name for name in self._references(node) if name not in self._lets]:
                start = spot.start + max(spot.text.find(unknown[0] + ")"), 0)
                self._report_unknown(Spot(spot.source, start, start + len(unknown[0])), unknown[0])
                return
            for name in self._references(node):
                if self.tokens(self._lets[name].pattern):
                    fix = "a regex can be an element of a token pattern, but not the other way round"
                    self._report.error(spot, f"{name} is a token pattern, so it can't stand in a regex", fix)
                    return
            if error.offset is not None:
                start = spot.start + 1 + min(error.offset, len(node.text))
                spot = Spot(spot.source, start, start + 1)
        self._report.error(spot, error.message, error.fix or "regexes have the syntax of Python's `regex` package")
