"""Which fragments hand-picked programs are in, and what the reasons say."""

import json
from pathlib import Path

import pytest

from fcspan.analysis.check import check
from fcspan.analysis.fragments import fragments_of
from fcspan.analysis.fragments.classify import DETAILS, FLAGS

CONFORMANCE = json.loads((Path(__file__).parents[1] / "conformance.json").read_text("utf-8"))["fragments"]


def fragments(rules):
    return fragments_of(check(rules if "Ans(" in rules else "Ans() <- R(doc).\n" + rules))


@pytest.mark.parametrize("case", CONFORMANCE, ids=lambda case: case["name"])
def test_conformance(case):
    found = fragments(case["program"])
    assert {flag: getattr(found, flag) for flag in case["expect"]} == case["expect"]
    assert set(found.reasons) == {flag for flag in FLAGS if getattr(found, flag) is not True}
    assert set(found.details) == {flag for flag in DETAILS if getattr(found, flag) is not True}
    assert all("line " in reason for reason in found.reasons.values())
    assert None not in [getattr(found, flag) for flag in FLAGS]


CASES = [
    # Local determinism.
    ("R(x) <- x = y z, R(y).", "deterministic", False, "y can be"),
    ('R(x) <- x = x, y "a" = "a" y, R(y).', "deterministic", False, 'y can be "" or "a"'),
    ('R(x) <- x = x, y "a" = "a" y, R(y).', "dolla_plus", False, "y is not uniquely defined"),
    ('R(x) <- x = x, y "a" = "b" y, R(y).', "deterministic", True, None),
    ('R(x) <- x = y "," z, y in /[^,]*/, R(z).', "deterministic", True, None),
    ('R(x) <- x = y "," z, y in /[^;]*/, R(z).', "deterministic", False, "z can be"),
    ("R(x) <- char(c), y = x c, R(y).", "dolla_plus", False, "c is not uniquely defined"),
    ("R(x) <- c in /a/, y = x c, R(y).", "dolla_plus", True, None),
    ("R(x) <- x = y c y, char(c), R(y).", "dolla_plus", True, None),
    ('Ans() <- doc = _ "a" _.', "deterministic", True, None),
    ('Ans() <- doc = _ "a" _.', "dolla_plus", False, "_ is not uniquely defined"),
    ("Ans() <- doc = y _, R(y). R(x) <- char(x).", "locally_deterministic", False, "y can be"),
    # Global determinism.
    ('R(x) <- x = "a" y, R(y).\nR(x) <- x = y "b", R(y).', "deterministic", False, 'both apply to R("ab").'),
    ('R(x) <- x = y "a", R(y).\nR(x) <- doc = x "b" _.', "deterministic", False, 'R("a") in the document "ab"'),
    ("R(x) <- x = c y, c in /[a-m]/, R(y). R(x) <- x = c y, c in /[n-z]/, R(y).", "dolla", True, None),
    ("R(x) <- x = c y, c in /[a-m]/, R(y). R(x) <- x = c y, c in /[m-z]/, R(y).", "dolla", False, 'R("m")'),
    ("R(x) <- x = y y, R(y). R(x) <- x = y y c, char(c), R(y).", "dolla_plus", True, None),
    ('R(x) <- x = "a" y, y = "b" z, R(z). R(x) <- x = "a" y, y = "c" z, R(z).', "dolla_plus", True, None),
    ("R(x) <- x in /a+/. R(x) <- x in /b+/.", "deterministic", True, None),
    ("R(x) <- x in /a+b/. R(x) <- x in /ab+/.", "deterministic", False, 'R("ab")'),
    ("R(x) <- x in /(aa)+/. R(x) <- x in /a(aa)*/.", "deterministic", None, "no proof or example"),
    ('R(x) <- doc = x, y = x "a", R(y). R(x) <- x = "a" y, R(y).', "deterministic", True, None),
    ('R("a"). R("b").', "dolla_plus", True, None),
    ('R(x) <- x = "". R(x) <- x = "".', "dolla", False, 'line 2 (`R(x) <- x = "".`) both apply to R("")'),
    # One letter lookahead.
    ('R(x) <- x = "ab" y, R(y).', "olla", False, '`x = "ab" y`'),
    ('R(x) <- x = "a" y.', "olla", False, '`x = "a" y`'),
    ('R(x) <- "a" y = x, R(y).', "olla", True, None),
    ('R(x) <- x = "a" y, S(y). S(x) <- x = y "b", R(y).', "dolla", True, None),
    ('R(x) <- x = "a" y, x = z "a", S(y, z). S(x, y) <- x = y.', "olla", False, "both ends of x"),
    ('R(x) <- x = "a" y, R(y).\nR(z) <- z = y "b", R(y).', "olla", False, "opposite ends of argument 1 of R"),
    ('R(x) <- doc = x "a" z, R(z).', "olla", False, "does more than"),
    ('R(x) <- doc = _ "a" x, y = "a" x, R(y).', "dolla", True, None),
    ("R(x) <- char(x).", "olla", False, "all of x is one letter"),
    ('Ans() <- R("ab"). R(x) <- x = "".', "olla", False, 'the argument "ab"'),
    # Guards.
    ('Ans() <- R(doc, ""). R(x, y) <- x = y.', "dolla", True, None),
    ('Ans() <- R(doc, ""). R(x, y) <- x = y, x = "". R(x, y) <- x = "a" z, R(z, y).', "dolla", True, None),
    ('Ans() <- R(doc, ""). R(x, y) <- x = y. R(x, y) <- x = "a" z, R(z, y).', "guarded", False, "compares two"),
    ('Ans() <- R(""). R(x) <- doc = x. R(x) <- doc = x "a" _, y = x "a", R(y).', "dolla", True, None),
    # Constraints.
    ("R(x) <- x in /a+/. R(x) <- x in /b+/.", "dolla_plus", False, "R has other rules"),
    ("R(x) <- x in /(a|b)*a/.", "dolla_plus", True, None),
    (r"R(x) <- x in /(.*)\1/.", "dolla_plus", None, "regular or deterministic"),
    # Strictly decreasing.
    ('R(x) <- x = "a" y, S(y). S(x) <- R(x).', "strictly_decreasing", True, None),
    ('R(x) <- x = "a" y, S(y). S(x) <- x = x, R(doc).', "strictly_decreasing", False, "line 2"),
    ("R(x) <- S(x). S(x) <- R(x).", "strictly_decreasing", False, "has no equation"),
    ("R(x) <- x = y y, R(y).", "strictly_decreasing", False, 'R("") calls R("")'),
    ("R(x) <- x = y y, y = c _, char(c), R(y).", "strictly_decreasing", True, None),
    ('R(x) <- x = "a" _, x = y "b", R(y).', "strictly_decreasing", True, None),
    ('Ans() <- R(doc, doc). R(x, y) <- x = "a" z, w = y "a", R(w, z).', "strictly_decreasing", False, "line 1"),
    ('Ans() <- R(doc, doc). R(x, y) <- x = "a" z, y = w "a", R(w, z).', "strictly_decreasing", True, None),
    ('R(x) <- x = "a" y, x = "", R(x).', "strictly_decreasing", True, None),
    # Beyond FC-Datalog.
    ("Ans(w) <- find(doc, /(?<w>a+)/).", "linear", True, None),
    ("Ans(w) <- find(doc, /(?<w>a+)/).", "dolla", None, "uses `find`"),
    ('R(x) <- x = y z, R(y), R(z), not x = "a".', "linear", False, "2 atoms"),
    ('R(x) <- x = y z, R(y), R(z), not x = "a".', "deterministic", None, "uses `not`"),
    ("R(x) <- len(x) > 2.", "olla", None, "uses `len`"),
    ("input T(x: string). R(x) <- T(x).", "olla", None, "the table T"),
]


@pytest.mark.parametrize(("rules", "flag", "expected", "says"), CASES)
def test_case(rules, flag, expected, says):
    found = fragments(rules)
    assert getattr(found, flag) is expected, found
    if says:
        assert says in (found.reasons | found.details)[flag]


def test_a_hard_word_equation_is_never_guessed():
    # Deciding whether the two rules overlap is deciding the equation, which has no solution.
    found = fragments('R(x) <- S(x). R(x) <- S(x), y "ab" = "ba" y, y = z z. S(x) <- x = "".')
    assert found.deterministic is not False


def test_a_word_of_exponential_length_is_not_spelled_out():
    doublings = ", ".join(f"x{n} = x{n + 1} x{n + 1}" for n in range(60))
    found = fragments(f'R(x) <- x = "". R(x) <- x = "a" x0, {doublings}, R(x0).')
    assert (found.deterministic, found.dolla_plus, found.strictly_decreasing) == (True, True, True)


@pytest.mark.parametrize(
    ("rules", "name", "complexity"),
    [
        ('R(x) <- x = "a" y, R(y).', "strictly decreasing DOLLA", "linear in"),
        ('R(x) <- y = x "a", R(y).', "DOLLA", "LOGSPACE"),
        ("R(x) <- x = y y, R(y).", "DOLLA+", "LOGSPACE"),
        ('R(x) <- x = _ "a" _.', "deterministic linear", "LOGSPACE"),
        ("R(x) <- char(c), y = x c, R(y).", "OLLA", "NLOGSPACE"),
        ("R(x) <- x = y _, R(y).", "linear", "NLOGSPACE"),
        ("R(x) <- x = y z, R(y), R(z).", "not linear", "P in"),
    ],
)
def test_name_and_complexity(rules, name, complexity):
    found = fragments(rules)
    assert found.name == name
    assert complexity in found.complexity and ("NLOG" in complexity) == ("NLOG" in found.complexity)
