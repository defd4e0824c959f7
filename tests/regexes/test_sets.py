"""Many regexes share one scan, and the work follows those that can match."""

import random

import pytest
import regex

import fcspan
from fcspan.regex.nfa.reduction import reduce_use
from fcspan.regex.prefilter.required import required_literals
from tests.respelling.steps import run_counted

from .harness import use_of

RNG = random.Random(0)
WORDS = ["".join(RNG.choices("bcdfghклм", k=RNG.randint(3, 12))) for _ in range(1000)]
FORMS = {
    "doc": "Ans({0}, x) <- find(doc, /{1}=(?<x>\\d+)/).",
    "line": "Ans({0}, x) <- Line(l), find(l, /{1}=(?<x>\\d+)/).",
    "in": "Ans({0}, l) <- Line(l), l in /.*{1}=\\d+.*/.",
    "relations": "Ans({0}, x) <- R{0}(x). R{0}(x) <- Line(l), find(l, /{1}=(?<x>\\d+)/).",
    "unlike": "Ans({0}, x) <- Line(l), find(l, /{1}=(?<x>\\d+)/), not x in /{0}a/.",
}


def program_of(form, count):
    rules = (FORMS[form].format(*pair) for pair in enumerate(WORDS[:count]))
    return fcspan.compile("output Ans(n, x). Line(l) <- find(doc, /(?<l>.+)/).\n" + "\n".join(rules))


@pytest.mark.parametrize("form", FORMS)
def test_rows(form):
    lines = [" ".join(f"{RNG.choice(WORDS[:90])}{RNG.choice('==:')}{n}" for n in range(4)) for _ in range(60)]
    table = program_of(form, 70).run(lines).to_arrow()
    pattern = "(?<x>.*{}=\\d+.*)" if form == "in" else "{}=(?<x>\\d+)"
    assert list(zip(*(table[name].to_pylist() for name in ("doc_id", "n", "x_start")), strict=True)) == [
        (number, n, match.start("x"))
        for number, line in enumerate(lines)
        for n, word in enumerate(WORDS[:70])
        for match in regex.finditer(pattern.format(word), line)
    ]
    assert table.num_rows > 60


@pytest.mark.parametrize("form", ["line", "in", "relations"])
def test_the_steps_for_lines_that_match_nothing_dont_follow_the_rules(form):
    text = "an ordinary line, with a=1 in it\n" * 2000
    few, many = (run_counted(program_of(form, count), text).steps for count in (10, 400))
    assert many <= 2 * few


def test_a_failure_names_the_rule_among_those_that_were_merged():
    with pytest.raises(fcspan.DocumentError, match="in the rule at line 9,"):
        program_of("doc", 30).run(f"{WORDS[7]}=1 " * 200_000, max_memory=1_000_000)


@pytest.mark.parametrize(
    ("source", "clauses"),
    [
        (r"(?:get|post) /\w+ failed", [{"get /", "post /"}, {" failed"}]),
        (r"(?i)\berror\b", [{"error"}]),
        (r"\d+ apples?|[a-z]+ pears", [{" apple", " apples", " pears"}]),
        (r"(?>abc|abd)+(?:xyz)*", [{"abc", "abd"}]),
        (r"abc|\d", []),
        (r"(?:abc)?(?=def)", []),
    ],
)
def test_required_literals(source, clauses):
    found = required_literals(reduce_use(use_of(source, "find")).term)
    assert [{literal.decode() for literal in clause} for clause in found] == clauses
