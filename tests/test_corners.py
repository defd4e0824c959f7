"""The engine against the reference evaluator where the language is subtle: nulls, ranges, places and number types."""

from pathlib import Path

import pytest

from tests.fuzz.oracle import check_rows, is_accepted

PROGRAMS = Path(__file__).with_name("corners.txt").read_text(encoding="utf-8").splitlines()[1:]
DOCS = ["", "a", "ab", "aA b", "abba", "aab a", "Aé😀A"]
RELATIONS = """
Pal(x) <- x = "". Pal(x) <- char(x). Pal(x) <- x = c y c, char(c), Pal(y).

# Columns that range in one rule, and hold outside strings in others.
M("zz"). M("aa"). M(x) <- x = y y.
N("zz"). N("q"). N(x) <- x = "a" _.

# A span, and a string, that may be null.
O(p) <- find(doc, /a(?<p>b)?/).
Os(text(p)) <- O(p).
"""


@pytest.mark.parametrize("program", PROGRAMS)
def test_corner(program):
    assert is_accepted(program + RELATIONS)
    check_rows({"program": program + RELATIONS, "docs": DOCS})
