r"""Respells a regex from Ruby's dialect (Onigmo), in which grok is written, so that it means the same in a rule.

    (?m)/\h+[[:alpha:]_[0-9]]\z   becomes   (?s:\/[0-9A-Fa-f]+[[:alpha:]_0-9]\Z)

The result is for the flags m and s: Ruby's ^ and $ always match at line ends, and Logstash lets the dot match them.
"""

from __future__ import annotations

from collections.abc import Callable

import regex

from ...regex.syntax.pattern import PatternError

_ESCAPE = r"\\(?:[pP]\{[^}/\[\]]*\}|[xu]\{[0-9A-Fa-f]{1,6}\}|.)"
_TOKEN = regex.compile(
    r"%\{(?<pattern>\w+)(?::(?<field>[^{}]+))?\}"
    r"|\(\?<(?![=!])(?<group>[^>]+)>|\(\?'(?<group>[^']+)'"
    r"|\\k<(?<repeated>[^>]+)>"
    r"|\(\?(?<flags>[imx]+|[imx]*-[imx]+)(?<scope>[:)])"
    r"|(?<comment>\(\?#[^)]*\))"
    r"|(?<opening>\((?:\?[:=!>]|\?<[=!])?)"
    r"|(?<repeat>[*+?][?+]?|\{\d+\}|\{(?:\d+,\d*|,\d+)\}\??)"
    rf"|{_ESCAPE}|.",
    regex.DOTALL,
)
_MEMBER = regex.compile(rf"\[:\^?\w+:\]|&&|{_ESCAPE}|.", regex.DOTALL)

# In Ruby these classes are ASCII, though \b and the POSIX classes aren't.
_CLASSES = {"d": "0-9", "w": "0-9A-Za-z_", "s": r"\t-\r ", "h": "0-9A-Fa-f"}
_RESPELT = {r"\z": r"\Z", r"\Z": r"(?=\n?\Z)", r"\R": r"(?>\r\n|[\n-\r\x85\u2028\u2029])"}

# Each gives the text that stands for a piece of grok's own syntax, from its parts and its place.
Reference = Callable[[str, str | None, int], str]
Field = Callable[[str, int], str]


def respell(source: str, reference: Reference, field: Field) -> str:
    """`reference` expands `%{NAME:field}`, and `field` gives a group's variable. Raises `PatternError`."""
    pieces: list[str] = []
    groups = [_Group(0, "", spaced=False)]
    place = last = 0  # `last` is the first piece of what a repeat would apply to
    while token := _TOKEN.match(source, place):
        text, place, inside = token[0], token.end(), groups[-1]
        if inside.spaced and text == "#":
            place = source.find("\n", place) + 1 or len(source)
        if token["comment"] or inside.spaced and (text.isspace() or text == "#"):
            continue
        if token["repeat"]:
            pieces.append(text)
            # Ruby's repeats stack. So x{2}? is optional rather than lazy, and x{1,2}+ isn't possessive.
            if (following := _TOKEN.match(source, place)) and following["repeat"]:
                pieces[last:] = ["(?:", *pieces[last:], ")"]
            continue
        last = len(pieces)
        if token["pattern"]:
            text = reference(token["pattern"], token["field"], token.start())
        elif token["repeated"]:
            name = token["repeated"]
            text = f"(?P={name if name.isdecimal() else field(name, token.start())})"
        elif token["flags"]:
            on, _, off = token["flags"].partition("-")
            spaced = "x" in on or inside.spaced and "x" not in off
            text = f"(?{token['flags'].replace('m', 's').replace('x', '').rstrip('-')}:"
            if token["scope"] == ")":  # These flags last to the end of the group, as if they opened one.
                inside.closing, inside.spaced = inside.closing + ")", spaced
            else:
                groups.append(_Group(last, ")", spaced))
        elif token["group"] or token["opening"]:
            text = f"(?<{field(token['group'], token.start())}>" if token["group"] else text
            groups.append(_Group(last, ")", inside.spaced))
        elif text == ")":
            if len(groups) == 1:
                raise PatternError("this ) closes no group", token.start(), r"write \) for the character")
            text, last = inside.closing, groups.pop().first
        elif text == "[":
            text, place = _class(source, place)
        else:
            text = _RESPELT.get(text) or _letter(text, "/{")
        pieces.append(text)
    if len(groups) > 1:
        raise PatternError("a group isn't closed", len(source) - 1, r"close it, or write \( for the character")
    return "".join(pieces) + groups[0].closing


class _Group:
    """An open group: its first piece, the brackets that will close it, and whether the flag x holds in it."""

    def __init__(self, first: int, closing: str, spaced: bool) -> None:
        self.first, self.closing, self.spaced = first, closing, spaced


def _class(source: str, start: int) -> tuple[str, int]:
    """The class whose `[` ends at `start`, and where it ends. Ruby's classes nest, and intersect with `&&`."""
    negated = source.startswith("^", start)
    place = start + negated
    operands: list[list[str]] = [[]]
    while (token := _MEMBER.match(source, place)) and (token[0] != "]" or place == start + negated):
        text, place = token[0], token.end()
        if text == "&&":
            operands.append([])
        elif text == "[":
            text, place = _class(source, place)
            operands[-1].append(text)
        else:
            operands[-1].append(f"[{text}]" if text.startswith("[:") else _letter(text, "[]^/"))
    if token is None:
        raise PatternError("a class isn't closed", start - 1, r"close it with ], or write \[ for the character")
    *others, text = map(_union, operands)
    if others:
        text = f"(?:{''.join(f'(?={other})' for other in others)}{text})"
    if negated:
        text = f"[^{text[1:]}" if _is_plain(text) else f"(?:(?!{text})(?s:.))"
    return text, token.end()


def _union(members: list[str]) -> str:
    """One class of the members that can share one, with the others as alternatives."""
    shared, apart = "", []
    for place, member in enumerate(members):
        if _is_plain(member):
            shared += member[1:-1]
        elif _is_set(member):
            apart.append(member)
        elif member == "-":
            in_range = 0 < place < len(members) - 1 and not any(map(_is_set, members[place - 1 : place + 2]))
            shared += "-" if in_range else r"\-"
        else:
            shared += member
    options = [f"[{shared}]"] * bool(shared) + apart or ["(?!)"]
    return options[0] if len(options) == 1 else f"(?:{'|'.join(options)})"


def _is_set(text: str) -> bool:
    return text.startswith(("[", "(?"))


def _is_plain(text: str) -> bool:
    return text.startswith("[") and not text.startswith("[^")


def _letter(text: str, special: str) -> str:
    """One character or escape, in a form that can stand on one line between slashes."""
    if text[0] == "\\" and len(text) > 1:
        if ranges := _CLASSES.get(text[1].lower()):
            return f"[{'^' * text[1].isupper()}{ranges}]"
        if text[1] in "xu" and len(text) > 2:
            return rf"\U{int(text[3:-1], 16):08x}"
        if text[1] in "emM":  # Ruby's escape character, and two letters that would be anchors here
            return r"\x1b" if text[1] == "e" else text[1]
    if not text.isprintable():
        return text[-1].encode("unicode_escape").decode()
    return "\\" + text if text in (*special, "\\") else text
