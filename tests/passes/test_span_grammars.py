"""A recursion over spans is listed by start, and looks at a letter before it calls, where the rows allow."""

import pytest

import fcspan
from tests.fuzz.oracle import check_rows

GROUPS = r"""
Close(c) <- find(doc, /(?<c>\))/).
Item(s) <- Word(s).
Item(s) <- Group(s).
Begun(s) <- Open(s).
Begun(s) <- Begun(b), Item(i), follows(b, i, 0, 1), cover(s, b, i).
Group(s) <- Begun(b), Close(c), follows(b, c, 0, 0), cover(s, b, c).
"""
OPEN, WORD = r"Open(o) <- find(doc, /(?<o>\()/).", r"Word(w) <- find(doc, /(?<w>\w+)/)."
DOCS = ["(a (é b) ())", "((語)x", "[é]) (", "( )(ſ)(K)", ""]


@pytest.mark.parametrize("asked", ["Group", "Begun", "Item"])
@pytest.mark.parametrize(
    ("opening", "word"),
    [
        (OPEN, WORD),
        (OPEN + r" Open(o) <- find(doc, /(?<o>\(+|\[é)/).", WORD),  # several spans with one start
        (r"Open(o) <- find(doc, /(?<o>\()|\[/).", r"Word(w) <- find(doc, /(?<w>\w+)| /)."),  # nulls
        (r"Open(o) <- find(doc, /\((?<o>)/).", r"Word(w) <- find(doc, /(?<w>\w*)/)."),  # empty spans
        (OPEN, r"Word(w) <- find(doc, /(?<w>[sk])/i)."),
        (OPEN, r"Word(w) <- find(doc, /(?<w>a)|\((?<w>(?=é).)/)."),
        (OPEN, r"Word(w) <- find(doc, /(?<=(?<l>\w))(?<w>(?P=l)?.)/)."),
    ],
)
def test_the_rows_are_the_references(asked, opening, word):
    assert check_rows({"program": f"{GROUPS}{opening}\n{word}\nAns(s) <- {asked}(s).", "docs": DOCS}) > 0


def test_one_set_of_tables_serves_the_listing_and_the_calls():
    explained = fcspan.compile(f"{GROUPS}{OPEN}\n{WORD}\nAns(s) <- Group(s).").explain()
    assert "for each key, call Group(s: start given)" in explained
    assert "Begun(s: listed)" not in explained


def test_a_rule_may_give_null_for_the_span():
    program = f"{GROUPS}{OPEN}\n{WORD}\nGroup(null) <- find(doc, /x/).\nAns(s) <- Group(s)."
    assert check_rows({"program": program, "docs": DOCS}) > 0
