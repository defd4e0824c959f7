"""Every engine against the `regex` package, and `every` against brute force."""

import itertools
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fcspan.native.code import Code
from fcspan.regex.matchers import Matchers
from fcspan.regex.nfa.reduction import is_native
from fcspan.regex.syntax.charset import EVERYTHING, CharSet, ask

from .fuzz import check, fuzz_once
from .harness import Sites, expected, use_of

TEXTS = [
    "",
    "a",
    "1,22,,333",
    "Failed password for invalid user zoë from 10.0.0.7 port 22\nfor root from ::1 port ٢٢\n",
    "Анна и Otto видели λόγος, 語語語 and a 😀; Mr. Smith's re-reading ended.",
    r"\emph{a{b}} \x{ж}} " + "abab" * 20 + " aab" + "é" * 70,
]

FINDS = [
    r"for (?:invalid user )?(?<user>\w+) from (?<ip>[0-9.:]+) port (?<port>\d+)",
    r"\b(?<w>\w{3,})\b",
    r"\b(?<w>[a-z]{2,4})\b",
    r"(?<w>\S+)",
    r"(?<x>\d*,?)+",
    r"(?<x>a|)*?b|",
    r"(?:(?<x>a)|(?<y>b))+",
    r"(?<x>a)|(?<x>b)",
    r"|\w",
    r"\w*?",
    r"(?m)^(?<line>.*?)$",
    r".$",
    r"\{(?<x>.*?)\}",
    r"(?<x>.*)\}",
    r"(?<x>.{2,30}?)é",
    r"(?i)анна|OTTO|ΛΌΓΟΣ",
    r"(?i)\p{L}+|[\p{Lu}\d]",
    r"\{(?:[^{}]|(?<x>\{.\}))*\}|(?:[0-9]|\.\d)+? ",
    r"(?<=Mr\. )(?<name>\p{Lu}\p{Ll}+)",
    r"(?<=for|user|^)\s\w",
    r"(?<!\d|\d\.)\d",
    r"(?<=(?:Mrs?\.?|\d{1,3}) )\w",
    r"(?<!\b\w+ )\b\w+",
    r"(?=(?<x>\w\w+))",
    r"\w++(?<!a)|(?>\d{1,2})",
    r"(?>a|ab)c|(?>\d+?,)+\d|(?:\w+ )++port",
    r"(?>(?<x>\w+)(?>, |-|,)?)+?\.",
    r"(?i)\b(?<x>\w)\w*\g<x>\b",
    r"(?<q>[{,])(?<x>(?:(?!\g<q>).)*)\g<q>",
    r"(?<w>\p{L}{2,3})",
    r"^.{0,200}?(?<x>[\w ]{0,20}(?:ort|ab))\b|(?<y>.*)o(?<z>.*)s.*\d",
    r"\d{1,2}\.\d\.x|\d?\.7|\d{2}\.0|(?:\d\.)+\d|\.",
    r"\w+ing\b(?! \d)",
    r"(?<host>(?:\w+\.)+\d)",
    r"(?<address>(?:\d+\.){2,3}\d+)",
    r"(?:(?<word>\w+) )+?port",
    r"\b(?:a|an|and|ended|end|for|from|port|pass|password|root|user|видели)\b",
]

EVERIES = [
    r"(?a)\W(?<x>re\w*\W\w+)\W",
    r"(?<l>[ab]{3})[abé]{1,4}(?<r>[abé]{2})",
    r"(?<l>.)(?<m>.{1,2}).(?<r>.{2})",
    r"\\(?<name>[a-z]+)\{(?<arg>.*)\}",
    r"(?<a>\d).*(?<b>\d)(?<c>.)(?<d>.?)",
    r"\b(?<w>\w+)\b",
    r"\w+\b(?<x>.)",
    r"(?<x>(?:a|ab|b)*)",
    r"(?<x>a)?(?<y>b)?",
    r"\d+(?<x>,)\d*",
    r"(?:(?<x>a)|(?<y>\d))(?!a)",
]


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 2**32))
def test_random_regexes(seed):
    fuzz_once(random.Random(seed))


@pytest.mark.parametrize("source", FINDS)
def test_find(source):
    check([use_of(source, "find"), use_of(source, "full")], TEXTS)


@pytest.mark.parametrize("source", EVERIES)
def test_every(source):
    use = use_of(source, "every", wanted=use_of(source, "every").pattern.names)
    sites, wanted = Sites(use), [expected(use, text) for text in TEXTS]
    assert [sorted(set(rows)) for rows in sites.batch(TEXTS)] == wanted
    sites = Sites(use, engine="dfa")
    assert [sorted(rows) for rows in sites.batch(TEXTS)] == wanted, "the automaton gives each row once"


@pytest.mark.parametrize("source", [r"\w+", r"[^,]{2,3}", r"(?:ab)*", r"\d*(?:,\d*)+|é+", r".*"])
def test_prefixes_and_suffixes(source):
    check([use_of(source, "ends"), use_of(source, "starts")], [*TEXTS, "ab" * 300])


def test_rounds_that_match_nothing():
    bodies = ["(?<x>a?)", "(?<x>|a)", "(?<x>a*?)b?", "(?:(?<x>a*)|b)*", r"(?<x>\b|a)"]
    sources = [f"(?:{body}){repeat}" for body in bodies for repeat in ["*", "+", "*?$", "{2,}", "{1,3}", "{0,2}?b"]]
    texts = ["".join(letters) for size in range(5) for letters in itertools.product("ab", repeat=size)]
    check([use_of(source, "find") for source in sources], texts)


def test_a_literal_is_not_found_across_documents():
    texts = ["xx nee", "dle xx", "", "needle", "y" * 5000, "a needle", "needle" * 3, "n"] * 3
    check([use_of("needle", "find"), use_of(r"\w* ?needle", "find"), use_of("^.*dle", "find")], texts)


def test_a_document_can_be_searched_twice():
    sites = Sites(use_of("needle", "find"))
    assert sites.count("needle" + " " * 200) == 1
    assert sites.status() == 0 and sites.output[0] == 1


@pytest.mark.parametrize(
    "source",
    [
        r"(?<=a+)(b)\1",
        r"(?:\1|(a))+",
        "(a)?(?(1)b)",
        "(?:ab){e<=1}",
        r"a\Kb",
        "(?<=(?<x>a))b",
        "(?<=a*+)",
        r"(?i)\p{Lu}",
        r"(a+)+\1",
    ],
)
def test_what_is_left_to_the_regex_package(source):
    assert is_native(use_of(source, "find")) is False


@pytest.mark.parametrize(
    "chars", [CharSet(), EVERYTHING, CharSet.of("a"), ~CharSet.of("a"), ~CharSet.of("{}"), ask(r"\w", "", False)]
)
def test_letter_test(chars):
    code = Code()
    with code.function("test", "unused: int"):
        code.line(f"ctx.rule = {Matchers(code).letter_test(chars, 'ctx.lo')}")
    compiled = code.compile("test", level=0)
    workspace = compiled.workspace()
    for letter in "\0a{ _é×ж語。😀𝒜\U0010ffff":
        workspace.load(letter.encode())
        workspace.run(compiled.addresses["test"], 0)
        assert workspace.ctx.rule == (letter in chars), letter
