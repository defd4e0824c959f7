"""std/pii."""

import pytest

from benchmarks.library.marks import unmark
from benchmarks.library.personal_data import PERSONAL_DATA


@pytest.mark.parametrize("kind", PERSONAL_DATA)
def test_spellings_and_near_misses(library, kind):
    texts, expected = zip(*map(unmark, PERSONAL_DATA[kind]), strict=True)
    assert library("pii", "output Pii.", list(texts)) == [[(part, kind) for part in parts] for parts in expected]


@pytest.mark.parametrize("kind", PERSONAL_DATA)
def test_an_invisible_character_at_any_place_hides_nothing(library, kind):
    parts = [part for marked in PERSONAL_DATA[kind][:5] for part in unmark(marked)[1]]
    parts = [part for part in parts if not part.endswith(("%eth0", "ext. 12"))]  # a zone or an extension may be cut off
    hidden = [f"{part[:at]}\u200b{part[at:]}" for part in parts for at in range(1, len(part))]
    found = library("pii", "output Pii.", [f"{kind} {part} so" for part in hidden])
    assert [part for part, rows in zip(hidden, found, strict=True) if rows != [(part, kind)]] == []
