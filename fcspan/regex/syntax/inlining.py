"""Writing named regexes into the text of a pattern that uses them.

Each keeps its own flags and group numbers. For that, every group gets a name, and numbers give way to names.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from ...frozen import frozen
from .parser import GLOBAL_FLAGS, Mention, Parsed, parse
from .tree import PRIVATE, Anchor, Letter, PatternError, walk

MAX_LENGTH = 200_000

_FORMS = {"reference": "(?P={})", "call": "(?&{})", "condition": "(?({})"}


@dataclass(frozen=True, slots=True, order=True)
class _Edit:
    start: int
    end: int
    text: str


@frozen
class Inlined:
    source: str
    edits: tuple[_Edit, ...]
    starts: tuple[int, ...]  # where the text of each edit starts in `source`

    def place(self, start: int, end: int) -> tuple[int, int]:
        """The offsets in the text as written, for those in `source`."""
        return self._origin(start)[0], self._origin(end - 1)[1]

    def _origin(self, offset: int) -> tuple[int, int]:
        index = bisect_right(self.starts, offset) - 1
        if index < 0:
            return offset, offset + 1
        edit = self.edits[index]
        past = offset - self.starts[index] - len(edit.text)
        return (edit.start, edit.end) if past < 0 else (edit.end + past, edit.end + past + 1)


def let_uses(parsed: Parsed) -> list[Mention]:
    """The calls of a name that no group of the pattern has."""
    calls = (mention for mention in parsed.mentions if mention.role == "call")
    return [call for call in calls if isinstance(call.group, str) and call.group not in parsed.numbers]


def check_length(length: int) -> None:
    if length > MAX_LENGTH:
        message = f"the regex is longer than {MAX_LENGTH:,} characters, named regexes included"
        raise PatternError(message, None, "split it into several rules, or put its words in a table and use `mention`")


def inline(text: str, parsed: Parsed, lets: Mapping[str, tuple[str, str]]) -> Inlined:
    """`lets` gives the source and the flags of each name."""
    edits = list(_name_groups(parsed, f"{PRIVATE}0_", whole="0"))
    length = len(text)
    for index, use in enumerate(let_uses(parsed), 1):
        source, flags = lets[str(use.group)]
        edits.append(_Edit(use.start, use.end, _embed(source, flags, f"{PRIVATE}{index}_", parsed.ascii_only, use)))
        check_length(length := length + len(edits[-1].text))
    return _apply(text, edits)


def _embed(source: str, flags: str, prefix: str, ascii_only: bool, use: Mention) -> str:
    parsed = parse(source, flags)
    if parsed.flags_seen & GLOBAL_FLAGS:
        message = f"{use.group} sets a flag that holds for a whole regex, so it can't stand inside another"
        raise PatternError(message, use.start, "move that flag to the regex that uses it")
    edits = list(_name_groups(parsed, prefix, whole=prefix))
    if parsed.ascii_only != ascii_only:
        edits += _pin_encoding(source, parsed, ascii_only)
    body = _apply(source, edits).source + "\n" * ("x" in parsed.last_flags)
    if any(mention.group == 0 for mention in parsed.mentions):
        body = f"(?<{prefix}>{body})"
    on, off = ("".join(flag for flag in "imsx" if (flag in flags) == wanted) for wanted in (True, False))
    return f"(?{on}-{off}fw:{body})"


def _name_groups(parsed: Parsed, prefix: str, whole: str) -> Iterator[_Edit]:
    """Edits that give every group a name, and make every mention of a group use that name.

    A named group that is called also gets a private name. The same `let` may be inlined twice, and a call by the shared
    name would then be ambiguous.
    """
    names = {number: name for name, number in parsed.numbers.items() if not name.startswith(PRIVATE)}
    numbered = [(m, parsed.numbers.get(m.group) if isinstance(m.group, str) else m.group) for m in parsed.mentions]
    twins = {number for mention, number in numbered if mention.role == "call" and number in names}
    for mention, number in numbered:
        if number is None:
            continue
        private = f"{prefix}{number}"
        name = names.get(number, private)
        if mention.role == "open":
            text = f"(?<{name}>" + f"(?<{private}>" * (number in twins)
        elif mention.role == "close":
            text = "))" if number in twins else ")"
        elif number == 0:
            text = "(?R)" if whole == "0" else f"(?&{whole})"
        else:
            text = _FORMS[mention.role].format(private if mention.role == "call" else name)
        yield _Edit(mention.start, mention.end, text)


def _pin_encoding(source: str, parsed: Parsed, ascii_only: bool) -> Iterator[_Edit]:
    """Edits that keep each letter and anchor ASCII-only or Unicode, as it was before inlining.

    One `(?a:...)` around the whole would not do, as it doesn't reach case folding or the inner groups.
    """
    for node in walk(parsed.tree):
        if isinstance(node, Anchor):
            yield _Edit(node.start, node.end, f"(?{'a' if node.ascii_only else 'u'}:{source[node.start : node.end]})")
        elif isinstance(node, Letter):
            encoding = "a" if parsed.ascii_only else "u"
            moved = replace(node, flags=encoding + node.flags.replace("a", "").replace("u", ""), ascii_only=ascii_only)
            pinned = f"(?{encoding}:{node.source})" if moved.chars == node.chars else f"(?-i:{node.chars})"
            yield _Edit(node.start, node.end, pinned)


def _apply(text: str, edits: list[_Edit]) -> Inlined:
    pieces, starts, done, length = [], [], 0, 0
    for edit in sorted(edits):
        pieces += [text[done : edit.start], edit.text]
        starts.append(length + edit.start - done)
        done, length = edit.end, starts[-1] + len(edit.text)
    return Inlined("".join(pieces) + text[done:], tuple(sorted(edits)), tuple(starts))
