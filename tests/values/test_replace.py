"""`replace`, against `str.replace` and `regex.sub`."""

import json

import pytest
import regex

import fcspan
from fcspan.regex.syntax.pattern import parse_pattern
from tests.reference.functions import FUNCTIONS
from tests.regexes.fuzz import random_regex

PIECES = [r"\1", r"\2", r"\g<0>", r"\g<1>", r"\g<n>", r"\n", r"\\", r"\-", r"\0", r"\101", r"\777", r"\x41", r"\u00e9"]
PIECES += [r"\U0001F600", "é", "1", "<", ">"] * 2 + ["\\", r"\g", r"\g<", r"\g<m>", r"\3", r"\q", r"\x4", r"\18"]


def words(rng, alphabet, most):
    return "".join(rng.choices(alphabet, k=rng.randint(0, most)))


def test_of_strings(agrees, rng, many):
    cases = [
        (words(rng, "aabé😀", rng.choice([8, 8, 900])), words(rng, "abé", 2), words(rng, "abж", 20)) for _ in many(2000)
    ]
    agrees("replace", "string string string", [*cases, ("ab" * 20000, "a", "xyz")], str.replace)


def test_of_random_regexes(rng, many):
    for _ in many(4):
        calls = {}
        while len(calls) < 8:
            source = f"({random_regex(rng, 'abé ')})|(?<n>{random_regex(rng, 'abé ')})"
            template = "".join(rng.choices(PIECES, k=rng.randint(0, 3)))
            if rules_take(source, template):
                calls[source, template] = f"replace(doc, /{source}/, {json.dumps(template)})"
        docs = [words(rng, "abé \n", 12) for _ in range(30)]
        table = fcspan.compile(f"Ans({', '.join(calls.values())}).").run(docs).to_arrow()
        for (source, template), column in zip(calls, table.columns[1:], strict=True):
            assert column.to_pylist() == [regex.sub(source, template, doc) for doc in docs], (source, template)


def rules_take(source, template):
    try:
        fcspan.compile(f"Ans(replace(doc, /{source}/, {json.dumps(template)})).")
    except fcspan.ProgramError:
        return False
    return True


def test_a_template_from_a_table(rows, rng, many):
    templates = [None, *("".join(rng.choices(PIECES, k=rng.randint(0, 3))) for _ in many(1500))]
    rules = "input T(n: int, t: string). Ans(n, replace(doc, /(a)(?<n>b)?/, t)) <- T(n, t)."
    pattern = parse_pattern("(a)(?<n>b)?", "", {})
    got = rows(rules, "xaby a", tables={"T": {"n": range(len(templates)), "t": templates}})
    wanted = [None if it is None else FUNCTIONS["replace"]("xaby a", pattern, it) for it in templates]
    assert [(templates[n], text) for n, text in got] == list(zip(templates, wanted, strict=True))


@pytest.mark.parametrize(
    ("source", "template"),
    [
        ("x*", "-"),
        (r"\b|a", "|"),
        (r"(\w)\1", r"<\1>"),
        (r"(?r)a(.)", r"[\1]"),
        (r"a\Kb", r"\N{EM DASH}"),
        (r"(?<=(a))b", r"\1\1"),
        (r"(?|(a)|(b))", r"\1."),
        (r"(?:(a)|(b))+", r"\2\1"),
        (r"(?:ab){e<=1}", "?"),
        ("none", "!"),
    ],
)
def test_corners_of_regexes(source, template):
    docs = ["", "abxd aab", "é aa ab" * 3000]
    program = fcspan.compile(f"Ans(replace(doc, /{source}/, {json.dumps(template)})).")
    assert program.run(docs).to_arrow().column(1).to_pylist() == [regex.sub(source, template, doc) for doc in docs]


@pytest.mark.parametrize("template", [r'"\\2\\g<unit>\\1"', r'lower("\\2\\g<unit>\\1")'])
def test_a_named_regex_inside_keeps_its_own_group_numbers(rows, template):
    rules = rf"let UNIT = /(k)?(?<unit>g)/. Ans(replace(doc, /(\d)(?&UNIT)(!)/, {template}))."
    assert rows(rules, "5kg! 6g!") == [("!g5 !g6",)]


def test_groups_bind_nothing_and_null_passes(rows):
    rules = 'let B = /(?<x>b)/. Ans(replace(x, B, "c"), replace(x, "b", "d")) <- find(doc, /-(?<x>\\w+)?/).'
    assert rows(rules, "-ab -") == [("ac", "ad"), (None, None)]


def test_short_results_take_no_more_memory_than_they_hold(rows):
    rules = r'Ans(count(w)) <- find(doc, /(?<w>\w+)/), replace(w, /a/, "b") = replace(w, "a", "b").'
    assert rows(rules, "banana " * 20000, max_memory=2_000_000) == [(20000,)]
