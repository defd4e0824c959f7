"""Later rules are skipped only where no reader of their relation could tell."""

import pytest

import fcspan
from fcspan.analysis.check import check
from fcspan.facts.ranks import rankings
from fcspan.rewrite import rewrite
from tests.fuzz.oracle import check_rows

WORDS = ["red", "tan", "ash", "sky", "sea", "fog", "ink", "oak", "elm"]
# The numbers are out of order, two are equal, and the key is null for a line that starts with "#".
NUMBERS = [3, 1, 4, 1, 5, -9, 2, 6, 8]
HITS = r"Line(l, k) <- find(doc, /(?<l>(?:#|(?<k>.)).*)/)." + "".join(
    f"\nHit(k, {number}, x) <- Line(l, k), find(l, /(?<x>{word})/)."
    for number, word in zip(NUMBERS, WORDS, strict=True)
)
DOCS = ["red tan sky tan\nelm oak\n#ash fog\n#red", "sea ink", "elm", ""]
LEAST = "Least(k, min(n)) <- Hit(k, n, _).\n"
UNION = 'Any(n, k) <- Hit(k, n, _). Any(0, k) <- Line(l, k), l = "elm". Least(k, min(n)) <- Any(n, k).\n'

SELECTIVE = [
    "Ans(min(n)) <- Hit(_, n, _).",
    LEAST + "Ans(k, n) <- Least(k, n).",
    LEAST + "Ans(k, x) <- Hit(k, n, x), Least(k, n).",
    UNION + "Ans(k, x) <- Hit(k, n, x), Least(k, n).",
    "Ans(k, x) <- Hit(k, n, x), not (Hit(k, m, _), m < n).",
    "Ans(k, x) <- Hit(k, n, x), not (n > m, Hit(_, m, _)).",
    "Ans(x) <- Hit(k, n, x), not (Hit(_, m, x), m < n).",
]
OTHERS = [
    "Ans(max(n)) <- Hit(_, n, _).",
    "Ans(min(n), count(x)) <- Hit(_, n, x).",
    "Ans(n, min(n)) <- Hit(_, n, _).",
    "Ans(min(n)) <- Hit(_, n, x), len(x) = 3, n > 1.",
    LEAST + "Ans(k, x) <- Hit(k, _, x), Least(k, _).",
    LEAST + "Ans(x) <- Hit(_, n, x), Least(_, n).",
    LEAST + "Ans(k, n) <- Least(k, n). output Ans, Hit.",
    LEAST + "Ans(x) <- Hit(k, n, x), Least(k, n). Ans(x) <- Hit(_, 6, x).",
    LEAST + "Whole(min(n)) <- Hit(_, n, _). Ans(n, m) <- Least(_, n), Whole(m).",
    UNION + "Ans(k, n) <- Least(k, n). Ans(k, n) <- Any(n, k).",
    "Ans(k, x) <- Hit(k, n, x), not (Hit(k, m, _), m > n).",
    "Ans(k, x) <- Hit(k, n, x), Line(_, j), not (Hit(j, m, _), m < n).",
    "Ans(k, x) <- Hit(k, n, x), not (Hit(k, m, y), m < n, start(y) > 4).",
]


@pytest.mark.parametrize("use", SELECTIVE + OTHERS)
def test_the_rows_are_the_references(use):
    checked = check(program := f"{HITS}\n{use}")
    assert ("Hit" in rankings(rewrite(checked.relations), checked.outputs)) == (use in SELECTIVE)
    assert check_rows({"program": program, "docs": DOCS}) > 0


def test_a_later_rule_does_not_run():
    asked = []

    def note(word: str) -> bool:
        asked.append(word)
        return True

    rules = r"first Ans. Ans(x) <- find(doc, /(?<x>\d+)/). Ans(x) <- find(doc, /(?<x>\w+)/), note(x)."
    result = fcspan.compile(rules, functions={"note": note}).run(["a 1", "b"], threads=1).to_arrow()
    assert (result["x"].to_pylist(), asked) == (["1", "b"], ["b"])
