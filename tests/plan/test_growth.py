"""`explain` gives the growth of the plan that runs, and names the atom that makes it superlinear."""

import pytest

from benchmarks.natural.documents import GeneratedCorpus
from benchmarks.natural.measuring import compile_quietly, degree
from benchmarks.natural.suites import CASES
from fcspan.report import check_json, check_text
from tests.respelling.steps import run_counted

WORDS = "W(w) <- find(doc, /(?<w>\\w+)/).\n"


@pytest.mark.parametrize(
    ("rule", "atom", "fix"),
    [
        ("Ans(a, b) <- W(a), W(b).", "W(b)", "tie them by `follows`"),
        ("Ans(a, b) <- W(a), W(b), before(a, b).", "W(b)", "bound the distance"),
        ("Ans(x) <- every(doc, /a(?<x>.*)b/s).", "every(doc, /a(?<x>.*)b/s)", "use `find`"),
        ("Ans(x) <- every(doc, /a(?<x>.*)b|;/s).", "every(doc, /a(?<x>.*)b|;/s)", "use `find`"),
        ("Ans(a, n) <- W(a), right(r, a, 9999999), n = len(upper(r)).", "upper(r)", "give it a shorter one"),
    ],
)
def test_a_superlinear_rule_is_blamed_on_its_atom(rule, atom, fix):
    program = compile_quietly(WORDS + rule)
    (warning,) = check_json(program)["costs"][-1]["warnings"]
    assert warning.startswith(f"`{atom}` makes the work O(n²): ") and fix in warning
    assert f"warning: line 2: {warning}" in program.explain() and warning in check_text(program)
    short, long = (run_counted(program, "ab " * count).steps for count in (100, 400))
    assert long > 8 * short


def test_a_caller_isnt_blamed_for_its_callee():
    program = compile_quietly(WORDS + "Pair(a, b) <- W(a), W(b), len(a) > 2.\nAns(count(a)) <- Pair(a, _).")
    assert [(cost["growth"], len(cost["warnings"])) for cost in check_json(program)["costs"]] == [
        ("O(n)", 0),
        ("O(n²)", 1),
        ("O(n²)", 0),
    ]


@pytest.mark.parametrize("name", CASES)
def test_the_estimate_agrees_with_the_counted_steps(name):
    case, corpus = CASES[name], GeneratedCorpus()
    program = compile_quietly(case.rules)
    short, long = (
        run_counted(program, case.document(corpus, size), case.tables(corpus)).steps for size in (1500, 9000)
    )
    estimate = max(degree(cost["growth"]) for cost in check_json(program)["costs"])
    assert estimate >= 2 if long > 24 * short else estimate <= 2


def test_the_papers_classes_have_a_heading_of_their_own():
    planned, classes = check_text(compile_quietly('Ans() <- doc = x x "a".')).split("The paper's fragments")
    assert "O(" in planned and "SPACE" not in planned and "SPACE" in classes
