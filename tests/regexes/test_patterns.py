"""Parsing, named regexes, limits and character sets."""

import pytest
import regex
from hypothesis import given, settings
from hypothesis import strategies as st

from fcspan.regex.syntax.charset import END, EVERYTHING, CharSet, ask
from fcspan.regex.syntax.pattern import PatternError, check_every, let_references, parse_pattern


def parse(text, flags="", **lets):
    return parse_pattern(text, flags, {name: parse_pattern(*let, {}) for name, let in lets.items()})


@pytest.mark.parametrize(
    ("text", "flags", "lengths"),
    [
        ("", "", (0, 0)),
        (r"a{2,3}|\b", "", (0, 3)),
        ("a{,", "", (3, 3)),
        (r"[]a][^]][[:alpha:]]\x41\101\pL\N{DIGIT ONE}", "", (7, 7)),
        ("a b # c\n d +", "x", (3, None)),
        ("(?#(()a(?=bc)", "", (1, 1)),
    ],
)
def test_lengths(text, flags, lengths):
    assert parse(text, flags).lengths == lengths


def test_what_can_be_read_off():
    assert parse("(?<b>x)(y)(?P<a>z)").names == ("b", "a")
    assert parse("a|[bc]").letters == CharSet.of("abc")
    assert parse("ab").letters is None
    assert [parse(text).context_free for text in ("a+", r"a\b", "(?=a)")] == [True, False, False]


@pytest.mark.parametrize(
    ("text", "words", "offset"),
    [
        ("ab(c", "missing )", 4),
        ("a**", "multiple repeat", 2),
        ("x(?&OCTETT)", "no named regex or group OCTETT", 1),
        ("(" * 65 + ")" * 65, "nests more than 64", 64),
        ("(?:a{1000}){1001}", "more than 1,000,000 parts", None),
        ("a" * 200_001, "longer than 200,000", None),
    ],
    ids=range(6),
)
def test_errors_have_a_place_and_a_fix(text, words, offset):
    with pytest.raises(PatternError) as caught:
        parse(text, OCTET=(r"\d", ""))
    assert words in caught.value.message
    assert caught.value.offset == offset
    assert caught.value.fix


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("(?<x>a)+", "bind twice"),
        ("(?<x>a)(?<x>b)", "bind twice"),
        (r"(a)\1", "back-reference"),
        ("(?=ab)", "more than one character"),
        ("(?=(?<x>a))", "capture inside look-around"),
        ("a++", "possessive"),
        ("a{0,300000}", "at most 250,000"),
    ],
)
def test_what_every_refuses(text, words):
    with pytest.raises(PatternError, match=words):
        check_every(parse(text))


def test_a_named_regex_keeps_its_flags_and_its_group_numbers():
    pattern = parse(r"(x)(?&PAIR)\1(?&WORD)", PAIR=(r"(?<p>(a|b)\2)", "i"), WORD=(r"\w", "a"))
    assert pattern.names == ("p",)
    assert pattern.compiled.fullmatch("xAaxz")["p"] == "Aa"
    assert not any(map(pattern.compiled.fullmatch, ["Xaaxz", "xabxz", "xaaxé"]))
    assert let_references("(?<own>a)(?&own)(?&A)(?&B)(?&A)", "") == ("A", "B")


@pytest.mark.parametrize(("source", "flags"), [(r"\w", ""), (r"[^\d\s]", "a"), (r"\p{Co}", ""), ("k", "i"), (".", "")])
def test_a_class_has_what_the_regex_package_says(source, flags):
    everything = "".join(EVERYTHING)
    assert "".join(ask(source, flags, False)) == "".join(regex.findall(f"(?{flags}:{source})+", everything))


_RUNS = st.lists(st.tuples(*[st.sampled_from([0, 1, 97, 98, 0x80, 0xD7FF, 0xD800, 0xDC00, 0xE000, 0xE001, END])] * 2))


@settings(max_examples=100, deadline=None, derandomize=True, database=None)
@given(_RUNS, _RUNS)
def test_set_operations(first, second):
    a, b = CharSet.from_runs(first), CharSet.from_runs(second)
    assert "\ud800" not in a | ~b
    for letter in "\0\1ab\x7f\x80\ud7ff\ue000\ue001\U0010ffff":
        in_a, in_b = (any(lo <= ord(letter) < hi for lo, hi in runs) for runs in (first, second))
        assert [letter in each for each in (a | b, a & b, a - b)] == [in_a or in_b, in_a and in_b, in_a and not in_b]
    assert parse(str(a)).letters == a
