import json
import random
from collections.abc import Iterator

import pytest

import fcspan
from fcspan import Span
from tests.fuzz.families import FAMILIES, random_case

from .derivations import check_why

PALINDROME = 'Pal(x) <- x = "". Pal(x) <- char(x). Pal(x) <- x = c y c, char(c), Pal(y).'


def steps(explanation, **options):
    return explanation.to_dict(**options)["steps"]


@pytest.mark.parametrize("family", FAMILIES)
def test_derivations_of_random_programs_check_against_the_reference(family):
    assert any(check_why(random_case(rng, family), rng) for rng in map(random.Random, range(9)))


def test_a_derivation_has_the_rule_its_values_and_the_rows_it_used():
    program = fcspan.compile(r"""input Drugs(name: string).
Hit(s) <- Drugs(t), mention(s, t, "i").
Ans(s, int(n)) <- Hit(s), find(doc, /(?<n>\d+)/), before(s, n).""")
    explanation = program.why("é Aspirin 5", "spi", tables={"Drugs": ["aspirin"]})
    assert explanation.found and str(explanation).splitlines() == [
        '1 row about "spi" at 3–6.',
        "",
        'Ans("Aspirin" at 2–9, 5)',
        r"│ line 3  Ans(s, int(n)) <- Hit(s), find(doc, /(?<n>\d+)/), before(s, n).",
        '│ with s = "Aspirin" at 2–9, n = "5" at 10–11',
        '└─ Hit("Aspirin" at 2–9)',
        '   │ line 2  Hit(s) <- Drugs(t), mention(s, t, "i").',
        '   │ with s = "Aspirin" at 2–9, t = "aspirin"',
        '   └─ Drugs("aspirin"), a row of the table',
    ]
    data = json.loads(json.dumps(explanation.to_dict()))
    root = data["steps"][data["roots"][0]]
    assert root["row"] == [{"text": "Aspirin", "start": 2, "end": 9}, 5] and root["rule"]["line"] == 3
    assert [data["steps"][it]["relation"] for it in root["below"]] == ["Hit"]


def test_patterns_selections_and_optional_atoms_show_the_rows_they_used():
    program = fcspan.compile(r"""first Ans(s, _). W(w, len(w)) <- find(doc, /[a-z]+/, w). N(n) <- find(doc, /\d+/, n).
        Ans(s, n) <- find(doc, ["the" W(3)+ /mg/?], s), optional (next(n, N, s), follows(s, n, 1, 1)).
        Ans(s, null) <- nth(s, N, 2).""")
    explanation = program.why("the big cat 1 22 the dog")
    trees = [it.split("\n") for it in str(explanation).split("\n\n")[1:]]
    lines = [[it.lstrip("│├└─✓ ") for it in tree if "─" in it] for tree in trees]
    assert lines[0] == [
        'find(doc, ["the" W(3)+ /mg/?], s) matches "the big cat" at 0–11',
        'W("big" at 4–7, 3)',
        'W("cat" at 8–11, 3)',
        "optional (next(n, N, s), follows(s, n, 1, 1))",
        'next(n, N, s) gives "1" at 12–13',
        'N("1" at 12–13)',
    ]
    assert lines[1] == ['nth(s, N, 2) keeps "22" at 14–16', 'N("22" at 14–16)'] and "line 3" in trees[1][1]
    assert lines[2][-1].endswith("has no match, which leaves n null") and "#" not in json.dumps(explanation.to_dict())


def test_a_token_grammar_is_explained_by_its_own_rule():
    program = fcspan.compile(r'E(s) <- every(doc, [/\d/ | "(" E "+" E ")"], s). Ans(s) <- outermost(s, E).')
    rows = [it["row"][0]["text"] for it in steps(program.why("((1+2) + 3)")) if it["relation"] == "E"]
    assert rows == ["((1+2) + 3)", "(1+2)", "3", "1", "2"]


def test_what_is_asked_about():
    program = fcspan.compile(r'Word(w) <- find(doc, /(?<w>\w+)/). Ans(w, "long") <- Word(w), len(w) > 2.')
    found = {it: program.why("one at two", it).found for it in [None, "o", "long", "at", Span(3, 7), Span(2, 4), "x"]}
    assert [it for it in found if found[it]] == [None, "o", "long", Span(2, 4)]
    assert program.why("one at two", "at", relation="Word").found
    assert len(program.why("one at two").to_dict()["roots"]) == 2 and not program.why("").found


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["abc", Span(2, 9)], "from 0 to 3"), (["abc", 3], "about must be"), ([["a", "b"]], "one document")],
)
def test_bad_questions_are_refused(arguments, message):
    with pytest.raises(fcspan.InputError, match=message):
        fcspan.compile("Ans(s) <- find(doc, /(?<s>a)/).").why(*arguments)


def test_python_functions_are_explained_and_may_raise():
    def halves(text: str) -> Iterator[tuple[Span]]:
        yield from [(Span(0, len(text) // 2),), (Span(len(text) // 2, len(text)),)]

    def inverse(text: str) -> float:
        return 1 / int(text)

    rules = r"Ans(h, v) <- find(doc, /(?<w>\d+)/), halves(w, h), v = inverse(h), v < 0.3."
    program = fcspan.compile(rules, functions={"halves": halves, "inverse": inverse})
    assert 'h = "4" at 1–2, v = 0.25, w = "24" at 0–2' in str(program.why("24", "4"))
    assert "0.5 < 0.3 doesn't hold" in str(program.why("24", "2"))
    with pytest.raises(fcspan.DocumentError, match="ZeroDivisionError"):
        program.why("20")


@pytest.mark.parametrize(
    "rules",
    [
        "R(a) <- Start(a). R(b) <- R(a), Edge(a, b). Ans(n) <- R(n).",
        "R(a, b) <- Edge(a, b). R(a, c) <- R(a, b), R(b, c). Ans(n) <- Start(s), R(s, n).",
        'R(a, int("x")) <- Start(a). R(b, z) <- R(a, z), Edge(a, b). Ans(n) <- R(n, _).',
    ],
)
def test_no_row_of_a_cyclic_recursion_rests_on_itself(rules):
    edges = [(a, b) for a in range(5) for b in range(5) if abs(a - b) <= 1]
    facts = "Start(4). " + " ".join(f"Edge({a}, {b})." for a, b in edges)
    assert check_why({"program": f"{facts} {rules}", "docs": ["a"]}, random.Random(0)) >= 10


def test_a_grammar_with_a_cycle_of_unit_rules():
    rules = """Ans(x) <- x = doc, A(x). A(x) <- B(x). B(x) <- A(x). B(x) <- C(x).
        C(x) <- x = y z, A(y), A(z). C(x) <- x in /a?/."""
    assert check_why({"program": rules, "docs": ["aaa"]}, random.Random(0)) >= 7


@pytest.mark.parametrize(
    ("rules", "text"),
    [
        (f"Ans(s) <- find(doc, /(?<s>.+)/), Pal(s). {PALINDROME}", "aé" * 50_000 + "éa" * 50_000),
        ("N(0). N(n + 1) <- N(n), n < 100000. Ans(n) <- N(n), n = 100000.", "a"),
        (
            r"W(w) <- find(doc, /(?<w>\w+)/). R(w) <- W(w), start(w) = 0. R(b) <- R(a), W(b), follows(a, b, 1, 1)."
            "Ans(w) <- R(w), end(w) = len(doc).",
            " ".join(["abcdefghi"] * 100_000),
        ),
    ],
    ids=["palindrome", "counter", "chain"],
)
@pytest.mark.filterwarnings("ignore::fcspan.ProgramWarning")
def test_a_recursion_100_000_deep_is_folded_and_can_be_opened(rules, text):
    explanation = fcspan.compile(rules).why(text)
    assert len(str(explanation)) < 5000 and "…" in str(explanation) and len(explanation._repr_html_()) < 50_000
    for depth in (3, 15):
        own = [it for it in steps(explanation, depth=depth) if it["relation"] in ("Pal", "N", "R")]
        assert [it["folded"] for it in own] == [False] * depth + [True]


def test_a_large_document_with_many_rows():
    program = fcspan.compile(r"Ans(k, v) <- find(doc, /(?<k>[a-z]+)/), find(doc, /(?<v>\d+)/), follows(k, v, 1, 1).")
    text = "some more words and a key 12 " * 36_000 + "last  7"
    assert str(program.why(text)).startswith("36,000 rows. The first 20 are shown.")
    assert '2 characters lie between them: "  "' in str(program.why(text, "last"))


def test_markup_stays_text():
    markup = "<img src=x onerror=alert(1)>\x1b[2J"
    program = fcspan.compile('Ans(s, "<script>") <- find(doc, /(?<s><img.*)/), not s = "<u>".')
    for explanation in (program.why(markup), program.why(f"<i>{markup}", "<i>")):
        page = explanation._repr_html_()
        assert "&lt;img" in page and not any(it in page for it in ("<img", "<script", "<u>", "\x1b"))
        assert "\x1b" not in str(explanation)
