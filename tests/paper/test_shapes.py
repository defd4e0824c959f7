"""What the planner is told about a recursion."""

import pytest

from fcspan.analysis.check import check
from fcspan.analysis.fragments import Shape, recursion_shape


def shape(rules):
    return recursion_shape(check(rules + " output R.").relations, ["R"])


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ('R(x) <- x = "". R(x) <- char(x). R(x) <- x = c y c, char(c), R(y).', "strictly decreasing DOLLA+"),
        ('R(x, y) <- x = "", y = "". R(x, y) <- x = "a" u, y = v "t", R(u, v).', "strictly decreasing DOLLA"),
        ('R(x) <- x = _ "b". R(x) <- x = "a" y, R(y).', "linear"),
    ],
)
def test_loops(rules, expected):
    assert shape(rules) == Shape(True, True, True, expected)


def test_two_recursive_atoms():
    assert shape('R(x) <- x = "". R(x) <- x = y z, R(y), R(z).') == Shape(False, False, False, "not linear")


READ = "R(x) <- x = c y, char(c), {}, R(y). "


@pytest.mark.parametrize(
    ("first", "second", "deterministic"),
    [
        ('c = "a"', 'c != "a"', True),
        ('c = "a"', 'c != "b"', False),
        ('c = "a"', 'not c = "a"', True),
        (r"c in /\d/", r"c not in /\d/", True),
        (r"c in /\w/", r"c not in /\d/", False),
        ("y in /a+/", "y not in /a+/", True),
        ("T(c)", "not T(c)", True),
        ("T(c)", "not T(y)", False),
        ("T(c)", "U(c)", False),
        ('c < "m"', 'c >= "m"', True),
        ('c <= "m"', 'c >= "m"', False),
    ],
)
def test_tests_that_exclude_each_other(first, second, deterministic):
    rules = READ.format(first) + READ.format(second) + 'R(x) <- x = "". T(x) <- x = "a". U(x) <- x = "b".'
    assert shape(rules).deterministic is deterministic


def test_a_null_satisfies_both_an_atom_and_its_negation():
    rules = 'N(int("x")). R(x) <- x = "a" y, N(n), not N(n), R(y). R(x) <- x = "a" y, R(y). R(x) <- x = "".'
    assert not shape(rules).deterministic


def test_a_span_is_not_fixed_by_its_text():
    base = "R(s) <- find(doc, /(?<s>a)/). "
    assert not shape(base + 'R(s) <- every(doc, /(?<s>.+)/), s = "a" t, R(t).').deterministic
    assert shape(base + "R(s) <- every(doc, /(?<s>.+)/), right(t, s, 1), R(t).").deterministic


def test_a_computed_argument_has_one_value():
    found = shape('N(1). N(2). R(x, 0) <- x = "". R(x, n) <- N(n), x = "a" y, R(y, n - 1).')
    assert found.deterministic and found.decreasing


@pytest.mark.parametrize(
    ("rules", "decreasing"),
    [
        ('R(x, y) <- x = "a" u, R(u, y). R(x, y) <- y = "b" v, R(x, v).', True),
        ('R(x, y) <- x = "a" u, R(y, u).', True),
        ('R(x, y) <- x = "a" u, v = y "a", R(u, v).', True),
        ('R(x, y) <- x = "a" u, v = y "a", R(v, u).', False),
        ("R(x, y) <- x = y u, R(u, y).", False),
        ('R(x, y) <- x = "a" u, v = u "a", R(v, y).', False),
        ("R(x, y) <- R(y, x).", False),
    ],
)
def test_decreasing(rules, decreasing):
    assert shape(rules + ' R(x, y) <- x = "", y = "".').decreasing is decreasing
