"""Sets of characters, and asking the `regex` package what a class holds, so that the two can't disagree."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache

import regex

from ...frozen import frozen

END = 0x110000
_SURROGATES = (0xD800, 0xE000)


@frozen
class CharSet:
    """Code points that valid text can hold, so never a surrogate. Combine sets with `|`, `&`, `-` and `~`."""

    bounds: tuple[int, ...] = ()  # ascending: a run starts at each even index, and stops just before the next bound

    @staticmethod
    def of(characters: str) -> CharSet:
        return CharSet.from_runs((ord(c), ord(c) + 1) for c in characters)

    @staticmethod
    def from_runs(runs: Iterable[tuple[int, int]]) -> CharSet:
        """The union of half-open runs, in any order."""
        gap, after = _SURROGATES
        parts = list(runs)
        for index, (lo, hi) in enumerate(parts[:]):
            if lo < after and hi > gap:
                parts[index] = lo, gap
                parts.append((after, hi))
        bounds: list[int] = []
        for lo, hi in sorted(parts):
            if lo >= hi:
                continue
            if bounds and lo <= bounds[-1]:
                bounds[-1] = max(bounds[-1], hi)
            else:
                bounds += (lo, hi)
        return CharSet(tuple(bounds))

    def runs(self) -> Iterator[tuple[int, int]]:
        return zip(self.bounds[::2], self.bounds[1::2], strict=True)

    def __or__(self, other: CharSet) -> CharSet:
        return CharSet.from_runs([*self.runs(), *other.runs()])

    def __invert__(self) -> CharSet:
        return CharSet.from_runs(CharSet((0, *self.bounds, END)).runs())

    def __and__(self, other: CharSet) -> CharSet:
        return ~(~self | ~other)

    def __sub__(self, other: CharSet) -> CharSet:
        return ~(~self | other)

    def __contains__(self, character: str) -> bool:
        return bisect_right(self.bounds, ord(character)) % 2 == 1

    def __bool__(self) -> bool:
        return bool(self.bounds)

    def __len__(self) -> int:
        return sum(self.bounds[1::2]) - sum(self.bounds[::2])

    def __iter__(self) -> Iterator[str]:
        return (chr(code) for lo, hi in self.runs() for code in range(lo, hi))

    def sample(self) -> str:
        """A member of a set that has one, easy to read if possible."""
        return next((c for c in "abcxyzABC012" if c in self), None) or next(
            filter(str.isprintable, self), chr(self.bounds[0])
        )

    def __str__(self) -> str:
        """The set as a class, which means the same under any flag but `i`."""
        if not self or not ~self:
            return r"[\s\S]" if self else r"[^\s\S]"
        negated = self.bounds[-1] == END and self.bounds[0] == 0
        runs = (~self if negated else self).runs()
        return "[" + "^" * negated + "".join(_show_run(lo, hi - 1) for lo, hi in runs) + "]"


EVERYTHING = CharSet((0, *_SURROGATES, END))


def _show_run(first: int, last: int) -> str:
    return _show(first) + "-" * (last > first + 1) + _show(last) * (last > first)


def _show(code: int) -> str:
    character = chr(code)
    if character in "\\[]^-/&|~":
        return "\\" + character
    return character if character.isprintable() else character.encode("unicode_escape").decode()


# Outside planes 0 to 3 and the start of plane 14, only a plane's last two code points differ from its others.
_VARIED = ((0, 0x40000), (0xE0000, 0xE1001))
_PLANE_EDGES = tuple((plane + lo, plane + hi) for plane in range(0x40000, END, 0x10000) for lo, hi in
                     ((0, 1), (0xFFFE, 0x10000)) if plane + lo != 0xE0000)  # fmt: skip
_LONE_PROPERTY = r"(\\[pP](?:[CLMNPSZ]|\{[^}]*\}))|\[\^?(?:(?1)|\[:[^]]*:\])\]"
_NAMES_FAR_CODE = r"\\[UN]|[\U0003FFFF-\U0010FFFF]"
_NAMES_ONLY_ITSELF = r"(?:\\[^0-9A-Za-z]|\\[fnrtv]|(?!\[:)[^\\])*"


@lru_cache(maxsize=4096)
def ask(source: str, flags: str, ascii_only: bool) -> CharSet:
    """What one letter of a pattern matches. `flags` hold where it stands, and `ascii_only` for the whole pattern."""
    if len(source) == 1 and source != "." and "i" not in flags:
        return CharSet.of(source)
    matcher = regex.compile(f"(?{flags}:{source})+", regex.V0 | (regex.ASCII if ascii_only else 0), cache_pattern=False)
    if len(source) == 1 and source != ".":
        return CharSet.of(source + "".join(matcher.findall(_cased())))
    text, stops = _probe(_telling_runs(source, flags))
    found = ((ord(text[match.start()]), ord(text[match.end() - 1])) for match in matcher.finditer(text))
    return CharSet.from_runs((first, stops.get(last, last + 1)) for first, last in found)


@lru_cache(maxsize=256)
def is_steady(source: str) -> bool:
    r"""Whether a letter means one set under the flag `i`, wherever it stands.

    A lone property that some character's other case lacks, such as `\p{Lu}`, doesn't: the package has one meaning for
    it, and another once it has merged it with a neighbour. U+0345 is let pass, or `\p{L}` would be among them.
    """
    if not regex.fullmatch(_LONE_PROPERTY, source):
        return True
    text = "#" + "#".join(_cased().replace("\u0345", ""))
    plain, merged = (regex.findall(f"(?{flags}:#(?:{source}|@))", text, regex.V0) for flags in ("", "i"))
    return plain == merged


def _telling_runs(source: str, flags: str) -> tuple[tuple[int, int], ...]:
    """The code points to try. Each of the others behaves like the nearest of these below it."""
    if source.isascii() and "i" not in flags and regex.fullmatch(_NAMES_ONLY_ITSELF, source):
        return ((0, 0x81),)
    return ((0, END),) if regex.search(_NAMES_FAR_CODE, source) else tuple(sorted(_VARIED + _PLANE_EDGES))


@cache
def _probe(runs: tuple[tuple[int, int], ...]) -> tuple[str, dict[int, int]]:
    """The runs as one text, and for the last code point of each, where the next one starts."""
    import numpy as np

    codes = np.concatenate([np.arange(lo, hi, dtype="<u4") for lo, hi in runs])
    starts = [lo for lo, _ in runs[1:]] + [END]
    stops = {hi - 1: start for (_, hi), start in zip(runs, starts, strict=True)}
    gap, after = _SURROGATES
    return codes[(codes < gap) | (codes >= after)].tobytes().decode("utf-32-le"), stops


@cache
def _cased() -> str:
    """Every character that has another case."""
    return "".join(regex.findall(r"\p{Changes_When_Casemapped}+|\p{Cased}+", _probe(((0, 0x20000),))[0]))
