"""From a pattern's text to its tree.

The `regex` package decides what is valid, but see `plain`. This parser runs first, to enforce the limits and to find
the uses of named regexes, so it must get through any text. Its tree means something only if `regex` accepts it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from string import ascii_letters, hexdigits, octdigits
from typing import Literal, TypedDict

import regex

from ...frozen import frozen
from .scanner import DIGITS, Scanner
from .tree import (
    PRIVATE,
    Anchor,
    AnchorKind,
    Choice,
    Concat,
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

MAX_DEPTH = 64

GLOBAL_FLAGS = frozenset("bepr1L")  # "1" stands for V1
_EXOTIC_FLAGS = GLOBAL_FLAGS | frozenset("fw")
_ENCODINGS = frozenset("auL")
_FLAG_LETTERS = "abefiLmprsuwxV01"
_COUNTS = {"?": (0, 1), "*": (0, None), "+": (1, None)}
_HEX_WIDTHS = {"x": 2, "u": 4, "U": 8}
_ANCHORS: dict[str, AnchorKind] = {
    "A": "start", "Z": "end", "z": "end", "b": "boundary", "B": "no boundary", "m": "word start", "M": "word end"
}  # fmt: skip
_LOOKS = {"=": (False, True), "!": (False, False), "<=": (True, True), "<!": (True, False)}
_COST = r"(?:[deis](?:<=?\d+)?|\d+<=?[deis]<=?\d+|\d*[dis](?:\+\d*[dis])*<=?\d+)"
_POSIX_CLASS = r"\[:\^?[A-Za-z0-9 &_.-]*(?:[:=][ &_./-]*[A-Za-z0-9&_./-][A-Za-z0-9 &_./-]*)?:\]"
_PROPERTY = r"\^?[A-Za-z0-9 &_.-]*(?:[:=] *[A-Za-z0-9&_./-][A-Za-z0-9 &_./-]*)?"


@frozen
class Mention:
    """A piece of text that names a group: the opening of one, `\\1`, `(?&name)` or the `(?(1)` of a conditional."""

    role: Literal["open", "close", "reference", "call", "condition"]
    group: int | str
    start: int
    end: int


@dataclass(slots=True)
class Parsed:
    tree: Node = Concat(())
    numbers: dict[str, int] = field(default_factory=dict)  # of the named groups
    mentions: list[Mention] = field(default_factory=list)
    flags_seen: set[str] = field(default_factory=set)
    last_flags: frozenset[str] = frozenset()

    @property
    def ascii_only(self) -> bool:
        return "a" in self.last_flags


def parse(text: str, flags: str, place: Callable[[int, int], tuple[int, int]] = lambda *span: span) -> Parsed:
    """`place` maps offsets in `text` to those that the nodes get."""
    parsed = _Parser(text, flags, place, Parsed(last_flags=frozenset(flags))).run()
    looks_ahead = parsed.ascii_only != ("a" in flags) or "1" in parsed.flags_seen
    if looks_ahead or any(mention.role == "reference" for mention in parsed.mentions):
        return _Parser(text, flags, place, parsed).run()
    return parsed


@cache
def _letter_flags(flags: frozenset[str]) -> str:
    return "".join(sorted(flags.intersection("aisux")))


class _Place(TypedDict):
    start: int
    end: int


class _Parser(Scanner):
    def __init__(self, text: str, flags: str, place: Callable[[int, int], tuple[int, int]], whole: Parsed) -> None:
        super().__init__(text, frozenset(flags))
        self.place = place
        self.whole = whole  # from an earlier pass: group names and global flags count even before they are written
        self.parsed = Parsed()
        self.depth = 0
        self.group_count = 0
        self.in_branch: set[int] = set()  # the group numbers that this branch of a `(?|...)` has used

    def run(self) -> Parsed:
        tree = self.choice()
        if self.parsed.flags_seen & _EXOTIC_FLAGS:
            tree = Opaque("flag", (tree,), **self.since(0))
        self.parsed.tree, self.parsed.last_flags = tree, self.flags
        return self.parsed

    def since(self, start: int) -> _Place:
        start, end = self.place(start, self.at)
        return {"start": start, "end": end}

    def choice(self, *, reset_numbers: bool = False) -> Node:
        start, first_count, outer = self.at, self.group_count, set(self.in_branch) if reset_numbers else set()
        options = [self.concat()]
        while self.take("|"):
            count, used = self.group_count, self.in_branch
            if reset_numbers:
                self.group_count, self.in_branch = first_count, set(outer)
            options.append(self.concat())
            if reset_numbers:
                self.group_count, self.in_branch = max(count, self.group_count), used | self.in_branch
        return options[0] if len(options) == 1 else Choice(tuple(options), **self.since(start))

    def concat(self) -> Node:
        first = start = self.at
        items: list[Node] = []
        repeatable = False
        while (character := self.peek()) not in ")|":
            self.skip_space()
            here = self.at
            if character.isalnum():  # most of a pattern, so it takes the short way
                self.at += 1
                items.append(self.letter(here))
                start, repeatable = here, True
            elif repeatable and character in "?*+{" and (repeated := self.suffix(items[-1], start)):
                items[-1], repeatable = repeated, False
            elif item := self.item():
                items.append(item)
                start, repeatable = here, True
        return items[0] if len(items) == 1 else Concat(tuple(items), **self.since(first))

    def suffix(self, body: Node, start: int) -> Node | None:
        """`body` with the quantifier or fuzzy constraint that comes next, if one does."""
        before = self.at
        character = self.next()
        if counts := _COUNTS.get(character) or character == "{" and self.counts():
            if self.take("+"):
                return Opaque("possessive", (Repeat(body, *counts, **self.since(start)),), **self.since(start))
            return Repeat(body, *counts, self.take("?"), **self.since(start))
        self.at = before
        if self.take("{") and self.fuzzy_constraint():
            return Opaque("fuzzy", (body,), **self.since(start))
        self.at = before
        return None

    def counts(self) -> tuple[int, int | None] | None:
        least = self.take_among(DIGITS)
        comma = self.take(",")
        most = self.take_among(DIGITS) if comma else least
        if (least or comma) and self.take("}"):
            return _number(least), _number(most) if most else None
        return None

    def fuzzy_constraint(self) -> bool:
        costs = self.take_among(DIGITS + "deis<=+,")
        if not costs or not regex.fullmatch(f"{_COST}(?:,{_COST})*", costs):
            return False
        if self.take(":") and self.peek() != "(":
            self.item()
        return self.take("}")

    def item(self) -> Node | None:
        """The next atom, or None after a comment or a change of flags."""
        start = self.at
        match self.next():
            case "(":
                return self.parenthesis(start)
            case "\\":
                return self.escape(start)
            case "^":
                return Anchor("line start" if "m" in self.flags else "start", **self.since(start))
            case "$":
                return Anchor("line end" if "m" in self.flags else "last line end", **self.since(start))
            case "[":
                self.skip_class()
        return self.letter(start)

    def letter(self, start: int) -> Letter:
        first, last = self.place(start, self.at)
        return Letter(
            self.text[start : self.at], _letter_flags(self.flags), self.whole.ascii_only, start=first, end=last
        )

    def skip_class(self) -> None:
        depth, opened = 1, True
        while depth and self.at < len(self.text):
            self.at += opened and self.text.startswith("^", self.at)
            first, opened = opened, False
            if self.text.startswith("[:", self.at) and (posix := regex.match(_POSIX_CLASS, self.text, pos=self.at)):
                self.at = posix.end()
            elif (character := self.next_raw()) == "\\":
                self.next_raw()
            elif character == "[" and "1" in self.whole.flags_seen:
                depth, opened = depth + 1, True
                self.check_depth(depth)
            elif character == "]" and not first:
                depth -= 1

    def escape(self, start: int) -> Node:
        character = self.next_raw()
        if character in _ANCHORS:
            ascii_only = "a" in self.flags or "u" not in self.flags and self.whole.ascii_only
            return Anchor(_ANCHORS[character], ascii_only, **self.since(start))
        if character in ("G", "K", "R", "X"):
            return Opaque("escape", **self.since(start))
        if group := self.referenced_group(character):
            return self.reference(group, start)
        if character in _HEX_WIDTHS:
            self.take_among(hexdigits, _HEX_WIDTHS[character])
        elif character == "0":
            self.take_among(octdigits, 2)
        elif character in ("p", "P", "N"):
            self.skip_name(character)
        return self.letter(start)

    def referenced_group(self, first: str) -> str | None:
        """The group that `\\1` or `\\g<name>` names. Three octal digits, or a `\\g` with no name, are a letter."""
        before = self.at
        if first and first in DIGITS[1:]:
            digits = first + self.take_among(DIGITS, 1)
            octal = len(digits) == 2 and set(digits) <= set(octdigits) and self.take_among(octdigits, 1)
            return None if octal else digits
        if first == "g" and self.take("<"):
            name = self.take_until(")>")
            if (name.isidentifier() or name.isdigit() and name.strip("0")) and self.take(">"):
                return name
        self.at = before
        return None

    def skip_name(self, escape: str) -> None:
        """Skip the rest of `\\p{Greek}`, `\\pL` or `\\N{DASH}`. A malformed one is just its letter."""
        before = self.at
        if escape != "N" and self.take_among("CLMNPSZ", 1):
            return
        allowed = ascii_letters + DIGITS + (" -" if escape == "N" else " &_-.^:=/")
        if not (self.take("{") and regex.fullmatch(_PROPERTY, self.take_among(allowed)) and self.take("}")):
            self.at = before

    def mention(self, role: Literal["reference", "call", "condition"], name: str, start: int) -> int | str:
        group = _number(name) if name.isdecimal() else name
        self.parsed.mentions.append(Mention(role, group, start, self.at))
        return group

    def reference(self, name: str, start: int) -> Node:
        group = self.mention("reference", name, start)
        number = self.whole.numbers.get(group, 0) if isinstance(group, str) else group
        return Reference(number, "i" in self.flags, **self.since(start))

    def parenthesis(self, start: int) -> Node | None:
        if self.text.startswith("?", self.at):
            self.at += 1
            return self.extension(start)
        if self.text.startswith("*", self.at):
            self.name(")")
            return Opaque("verb", **self.since(start))
        return self.group(None, start)

    def extension(self, start: int) -> Node | None:
        """What follows `(?`."""
        if self.text.startswith("#", self.at):
            while (character := self.next_raw()) not in ")":
                self.at += character == "\\" and self.at < len(self.text)
            return None
        for opening, (behind, positive) in _LOOKS.items():
            if self.take(opening):
                return Look(self.inside(), behind, positive, **self.since(start))
        if self.take("<") or self.take("P<"):
            return self.group(self.name(">"), start)
        if self.take("P="):
            return self.reference(self.name(")"), start)
        if self.take(">"):
            return self.opaque("atomic", start)
        if self.take("|"):
            return self.inside(reset_numbers=True)
        if self.take("("):
            return self.conditional(start)
        if called := self.called_group():
            self.mention("call", called, start)
            return Opaque("call", **self.since(start))
        return self.change_flags()

    def name(self, closing: str) -> str:
        name = self.take_until(")>")
        self.take(closing)
        return name

    def opaque(self, kind: OpaqueKind, start: int, *parts: Node) -> Node:
        return Opaque(kind, (*parts, self.inside()), **self.since(start))

    def conditional(self, start: int) -> Node:
        if self.take("?"):
            self.take_among("<=!", 2 if self.peek() == "<" else 1)
            return self.opaque("conditional", start, self.inside())
        self.mention("condition", self.name(")"), start)
        return self.opaque("conditional", start)

    def called_group(self) -> str | None:
        if self.take("&") or self.take("P>") or self.take("P&"):
            return self.name(")")
        if self.take("R)"):
            return "0"
        before = self.at
        sign, digits = self.take_among("+-", 1), self.take_among(DIGITS)
        if digits and self.take(")"):
            offset = _number(digits)
            return str({"": offset, "+": self.group_count + offset, "-": self.group_count - offset + 1}[sign])
        self.at = before
        return None

    def change_flags(self) -> Node | None:
        on = frozenset(self.take_among(_FLAG_LETTERS))
        off = frozenset(self.take_among(_FLAG_LETTERS) if self.take("-") else "")
        self.parsed.flags_seen |= on
        if self.take(")"):
            self.flags = (self.flags | on) - off
            return None
        self.take(":")
        outer = self.flags
        # As in `regex`, even a plain `(?:` goes back to the encoding of the whole pattern.
        self.flags = (outer - _ENCODINGS | on) - off
        body = self.inside()
        self.flags = outer
        return body

    def group(self, name: str | None, start: int) -> Node:
        number = self.group_number(name)
        self.parsed.mentions.append(Mention("open", number, start, self.at))
        body = self.inside()
        self.parsed.mentions.append(Mention("close", number, self.at - 1, self.at))
        # In `(?|(?<x>a)|(b))` both groups are x.
        name = name or next((known for known, its in self.parsed.numbers.items() if its == number), None)
        return Group(body, number, None if name and name.startswith(PRIVATE) else name, **self.since(start))

    def group_number(self, name: str | None) -> int:
        numbers = self.parsed.numbers
        number = numbers.get(name) if name else None
        if number is None:
            self.group_count += 1
            while self.group_count in self.in_branch or name and self.group_count in numbers.values():
                self.group_count += 1
            number = numbers.setdefault(name, self.group_count) if name else self.group_count
        self.in_branch.add(number)
        return number

    def inside(self, *, reset_numbers: bool = False) -> Node:
        """The regex up to and with the closing parenthesis. Flags set inside end there, but for a branch reset."""
        self.depth += 1
        self.check_depth(self.depth)
        outer = self.flags
        body = self.choice(reset_numbers=reset_numbers)
        self.take(")")
        self.flags = self.flags if reset_numbers else outer
        self.depth -= 1
        return body

    def check_depth(self, depth: int) -> None:
        if depth > MAX_DEPTH:
            message = f"the regex nests more than {MAX_DEPTH} levels deep"
            raise PatternError(message, self.place(self.at - 1, self.at)[0], "write the nesting as a recursive rule")


def _number(digits: str) -> int:
    """Python refuses to read thousands of digits, and twenty are already too many for any use."""
    return int(digits.lstrip("0")[:20] or 0)
