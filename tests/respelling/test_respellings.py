"""Each respelling makes the change that it describes, and only where the meaning stays."""

import pytest

from .respellings import RESPELLINGS, capture_matches, mirror_recursion, shuffle_atoms, wrap_calls
from .subjects import SUBJECTS


@pytest.mark.parametrize("how", RESPELLINGS)
def test_many_programs_change(how):
    assert sum(RESPELLINGS[how](it.rules) != it.rules for it in SUBJECTS.values()) >= 30


def test_wrapping_reaches_negations_and_policies():
    assert wrap_calls('R(s, "R(s)") <- Q(s). Ans(s) <- longest(s, R), not Q(s).').splitlines() == [
        'R(s, "R(s)") <- ViaQ(s). Ans(s) <- longest(s, ViaR), not ViaQ(s).',
        "ViaQ(v1) <- Q(v1).",
        "ViaR(v1, v2) <- R(v1, v2).",
    ]


def test_shuffling_moves_whole_atoms():
    assert shuffle_atoms('R(x) <- x = "," y, y not in /,/, Q(x, y).', 0) == 'R(x) <- Q(x, y), y not in /,/, x = "," y.'


def test_capturing():
    assert capture_matches("R(x) <- find(doc, /a|(?<x>b)/i), every(x, B).") == (
        "R(x) <- find(doc, /(?<whole1>a|(?<x>b))/i), every(x, /(?<whole2>(?&B))/)."
    )


@pytest.mark.parametrize(
    "rules",
    ["R() <- not find(doc, /a/).", "R(count(x)) <- every(doc, /a*(?<x>b)/).", r"R() <- find(doc, /(a)\1/)."],
)
def test_no_capture_that_would_change_the_meaning(rules):
    assert capture_matches(rules) == rules


@pytest.mark.parametrize(
    ("base", "left", "right"),
    [
        ('R(x) <- x = "".', 'R(x) <- x = y "(" z ")", R(y), R(z).', 'R(x) <- x = "(" z ")" y, R(y), R(z).'),
        ("R(x) <- x in /a/.", 'R(x) <- x = r "," i, R(r), i in /a/.', 'R(x) <- x = i "," r, R(r), i in /a/.'),
        ("R(a, b) <- E(a, b).", "R(a, c) <- R(a, b), E(b, c).", "R(a, c) <- E(a, b), R(b, c)."),
    ],
)
def test_mirroring_goes_both_ways(base, left, right):
    assert mirror_recursion(f"{base} {left}") == f"{base} {right}"
    assert mirror_recursion(f"{base} {right}") == f"{base} {left}"


@pytest.mark.parametrize(
    "rules",
    [
        'R(x) <- x = "". R(x) <- x = "a" y "b", R(y).',
        'R(x) <- x = "". R(x) <- x = y "a", R(y). R(x) <- x = "b" y, R(y).',
        'R(x) <- x = "". R(x) <- x = y "a", R(y), len(y) < 3.',
        'R(x) <- x = "", Q(). R(x) <- x = y "a", R(y), Q(x).',
        'R(x) <- x = "b". R(x) <- x = y "a", R(y).',
        'R(x) <- A(x). R(x) <- x = r "," i, R(r), B(i).',
        'R(x) <- A(x). R(x) <- B(x). R(x) <- x = r "," i, R(r), A(i).',
        "R(a, b) <- E(a, b). R(a, c) <- R(a, b), F(b, c).",
        "R(a, b) <- E(b, a). R(a, c) <- R(a, b), E(b, c).",
    ],
)
def test_no_mirroring_that_would_change_the_meaning(rules):
    assert mirror_recursion(rules) == rules
