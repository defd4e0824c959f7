"""Pairs of nearby spans, selected by a relation on both."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ..case import Case, Row, python
from ..corpus import CYRILLIC, LATIN, MB, Script, lines


def _case(name: str, partners: str, stem: int, least_gap: int, most_gap: int, script: Script = LATIN) -> Case:
    bases = "acgt".translate(script)
    pairing, runs = str.maketrans(bases, partners.translate(script)), re.compile(f"[{bases}]+")

    def search(documents: list[str]) -> Iterator[Row]:
        """Each stem's partner is a slice of the whole run's reverse complement."""
        near, far = stem + least_gap, 2 * stem + most_gap
        for number, text in enumerate(documents):
            for match in runs.finditer(text):
                run, base = match[0], match.start()
                backwards, size, find = run.translate(pairing)[::-1], len(run), run.find
                for at in range(size - stem - near + 1):
                    partner = backwards[size - at - stem : size - at]
                    found = find(partner, at + near, at + far)
                    while found >= 0:
                        left, right = base + at, base + found
                        yield number, run[at : at + stem], left, left + stem, partner, right, right + stem
                        found = find(partner, found + 1, at + far)

    peer = python("Python", search)
    return Case(name, lines("chloroplast.txt", script), (peer,), peer, floor=4, goal=20, size=2 * MB)


CASES = (
    _case("hairpins", "tgca", 8, 3, 8),
    _case("hairpins-mirrors", "acgt", 7, 0, 12),
    _case("hairpins-cyrillic", "tgca", 8, 3, 8, CYRILLIC),
)
