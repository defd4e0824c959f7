"""A regex of a program: parsed, checked by the `regex` package, and with its named regexes inlined."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import regex

from . import tree
from .charset import CharSet
from .inlining import check_length, inline, let_uses
from .parser import Mention, parse
from .plain import is_plain
from .tree import (
    PRIVATE,
    Anchor,
    Choice,
    Group,
    Letter,
    Look,
    Node,
    Opaque,
    OpaqueKind,
    PatternError,
    Reference,
    Repeat,
)

__all__ = [
    "MAX_STATES",
    "CharSet",
    "Pattern",
    "PatternError",
    "check_every",
    "let_references",
    "parse_pattern",
    "with_whole_match",
]

MAX_UNROLLED = 1_000_000  # the `regex` package writes out the rounds that a repeat must make
MAX_STATES = 250_000  # an automaton writes out the optional rounds too

_FLAGS = {"i": regex.IGNORECASE, "m": regex.MULTILINE, "s": regex.DOTALL, "x": regex.VERBOSE, "a": regex.ASCII}


@dataclass(frozen=True)
class Pattern:
    text: str
    flags: str
    source: str = field(repr=False)  # the text with each named regex inlined
    names: tuple[str, ...] = field(compare=False, repr=False)
    tree: Node = field(compare=False, repr=False)
    ascii_only: bool = field(compare=False, repr=False)  # the flag `a` holds for the whole of it

    def __str__(self) -> str:
        return f"/{self.text}/{self.flags}"

    @cached_property
    def compiled(self) -> regex.Pattern[str]:
        """Read its groups by name only."""
        return _compile(self.source, self.flags, placed=False)

    @cached_property
    def nodes(self) -> tuple[Node, ...]:
        """All but the single characters, which are most of a tree and seldom matter to a question about it."""
        return tuple(node for node in tree.walk(self.tree) if not isinstance(node, Letter) or len(node.source) > 1)

    @cached_property
    def memo(self) -> dict[object, Any]:
        """What later stages have worked out about it. Kept here, it is freed with the program."""
        return {}

    @cached_property
    def size(self) -> int:
        """The number of nodes with all rounds of counted repeats written out."""
        return tree.unrolled_size(self.tree, optional=True)

    @property
    def lengths(self) -> tuple[int, int | None]:
        """Bounds on the number of code points in a full match."""
        return tree.lengths(self.tree)

    @property
    def letters(self) -> CharSet | None:
        """The set, if the pattern is exactly one character from a set."""
        return tree.letters(self.tree) if tree.is_letter(self.tree) else None

    @property
    def context_free(self) -> bool:
        """Whether a match is a match whatever stands around it."""
        return not any(isinstance(node, Anchor | Look | Opaque) for node in self.nodes)


def let_references(text: str, flags: str) -> tuple[str, ...]:
    """The names in `(?&NAME)` that aren't groups of the pattern itself. It leaves all errors to `parse_pattern`."""
    try:
        check_length(len(text))
        return tuple(dict.fromkeys(str(use.group) for use in let_uses(parse(text, flags))))
    except PatternError:
        return ()


def parse_pattern(text: str, flags: str, lets: Mapping[str, Pattern]) -> Pattern:
    """The regex `/text/flags`. Raises `PatternError`."""
    if unknown := sorted(set(flags) - set(_FLAGS)):
        raise PatternError(f"no regex flag {unknown[0]}", None, "the flags are i, m, s, x and a")
    check_length(len(text))
    parsed = parse(text, flags)
    uses = let_uses(parsed)
    _check_size(text, parsed.tree)
    if is_plain(text, flags):
        return Pattern(text, flags, text, _visible(parsed.numbers), parsed.tree, "a" in flags)
    source, compiled = text, _compile(_without(uses, text), flags, placed=True)
    if uses:
        used = {str(use.group): _look_up(use, lets) for use in uses}
        inlined = inline(text, parsed, {name: (let.source, let.flags) for name, let in used.items()})
        source, parsed = inlined.source, parse(inlined.source, flags, inlined.place)
        _check_size(source, parsed.tree)
        compiled = _compile(source, flags, placed=False)
    pattern = Pattern(
        text, flags, source, _visible(compiled.groupindex), parsed.tree, bool(compiled.flags & regex.ASCII)
    )
    vars(pattern)["compiled"] = compiled
    return pattern


def _visible(groups: Iterable[str]) -> tuple[str, ...]:
    return tuple(name for name in groups if not name.startswith(PRIVATE))


def with_whole_match(pattern: Pattern, *, as_group: bool) -> Pattern:
    """The pattern with one more name, which gets the whole match.

    That name is "" unless it must be a group, as it must for the rewrites that cut a formula at its captures.
    """
    if not as_group:
        return replace(pattern, names=(*pattern.names, ""))
    name = "whole" + "_" * max(map(len, pattern.names), default=0)
    return parse_pattern(f"(?<{name}>(?&Part))", "", {"Part": pattern})


def _without(uses: list[Mention], text: str) -> str:
    """The text with a stand-in of the same length for each use, so that errors keep their offsets."""
    characters = list(text)
    for use in uses:
        characters[use.start : use.end] = "(?:" + "x" * (use.end - use.start - 4) + ")"
    return "".join(characters)


def _look_up(use: Mention, lets: Mapping[str, Pattern]) -> Pattern:
    name = str(use.group)
    if name not in lets:
        from difflib import get_close_matches

        close = get_close_matches(name, lets, 1)
        fix = f"did you mean {close[0]}?" if close else f"declare it: `let {name[:1].upper()}{name[1:]} = /.../.`"
        raise PatternError(f"no named regex or group {name}", use.start, fix)
    return lets[name]


def _check_size(source: str, root: Node) -> None:
    if "{" in source and tree.unrolled_size(root, optional=False) > MAX_UNROLLED:
        message = f"the regex has more than {MAX_UNROLLED:,} parts once its repeats are written out"
        raise PatternError(message, None, "repeat with + or *, and test the length with `len`")


def _compile(source: str, flags: str, *, placed: bool) -> regex.Pattern[str]:
    try:
        # The version is left open so that `(?V1)` works, unless someone has changed the package's default.
        version = 0 if "V1" in source else regex.V0
        return regex.compile(source, version | sum(_FLAGS[flag] for flag in set(flags)), cache_pattern=False)
    except regex.error as error:
        message, offset = vars(error)["msg"], vars(error)["pos"]  # the package's stubs lack both
        raise PatternError(f"bad regex: {message}", offset if placed else None, _FIXES.get(message)) from None
    except Exception as error:  # on some malformed patterns the package fails in its own code
        raise PatternError(f"bad regex: {error}") from None


_FIXES = {
    "missing )": r"close the group, or write \( for the character",
    "unbalanced parenthesis": r"open the group, or write \) for the character",
    "unterminated character set": r"close the set with ], or write \[ for the character",
    "nothing to repeat": "put a backslash before it for the character itself",
    "multiple repeat": "put the first repeat in a group: (?:a+)*",
    "bad character range": "put the lower end first, or the hyphen last",
}

_NOT_REGULAR: dict[OpaqueKind, tuple[str, str]] = {
    "atomic": ("an atomic group", "write a plain group (?:...), or use `find`"),
    "possessive": ("a possessive repeat", r"drop the last +; to take a whole run, write \w+(?!\w)"),
    "conditional": ("a conditional", "write one alternative or one rule for each case"),
    "call": ("a recursive call", "capture the text and test it with a recursive rule, or name the part with `let`"),
    "fuzzy": ("fuzzy matching", r"use `find`, or write \{ for the character"),
    "verb": ("a backtracking verb", "drop it, or use `find`"),
    "escape": (r"\G, \K, \R or \X", r"capture the part that you want, write \r?\n for a line break, or use `find`"),
    "flag": ("the flags b, e, f, p, r, w, L and V1", "drop the flag, or use `find`"),
}


def check_every(pattern: Pattern, *, binds: bool = True) -> None:
    """Raise `PatternError` unless `every` takes the pattern. `binds` says whether its groups give values."""
    for refusal in _refusals(pattern.tree):
        raise refusal
    if binds:
        _bound_once(pattern.tree)
    if pattern.size > MAX_STATES:
        message = f"`every` takes at most {MAX_STATES:,} parts once the repeats are written out"
        raise PatternError(message, None, "repeat with + or *, and test the length with `len`")


def _refusals(root: Node) -> Iterator[PatternError]:
    for node in tree.walk(root):
        if isinstance(node, Opaque):
            what, fix = _NOT_REGULAR[node.kind]
            yield PatternError(f"`every` can't take {what}", node.start, fix)
        elif isinstance(node, Reference):
            fix = "capture both parts and compare them in the rule: `x = y`"
            yield PatternError("`every` can't take a back-reference", node.start, fix)
        elif isinstance(node, Look) and not tree.is_near(node.body):
            fix = "match that text outside the capture, as matches may overlap; or exclude it with `not` in the rule"
            yield PatternError("`every` can't take look-around of more than one character", node.start, fix)
        elif isinstance(node, Look) and _bound_once(node.body):
            fix = "capture the character itself, as matches may overlap"
            yield PatternError("`every` can't take a capture inside look-around", node.start, fix)


def _bound_once(node: Node) -> dict[str, Group]:
    """The named groups in the node. Raises if one match could bind a name twice."""
    bound: dict[str, Group] = {}
    if isinstance(node, Group) and node.name:
        bound[node.name] = node
    for child in tree.children(node):
        for name, group in _bound_once(child).items():
            if name in bound and not isinstance(node, Choice):
                raise _binds_twice(group, "give each group a name of its own")
            if isinstance(node, Repeat) and (node.most is None or node.most > 1):
                raise _binds_twice(group, f"put the repeat inside the group, (?<{name}>(?:...)+), or drop it")
            bound.setdefault(name, group)
    return bound


def _binds_twice(group: Group, fix: str) -> PatternError:
    return PatternError(f"in `every`, the capture {group.name} could bind twice in one match", group.start, fix)
