import random

import pytest

import fcspan
from fcspan.authoring.profiling import _MeteredEngine
from fcspan.runtime.executor import Run
from tests.fuzz.families import FAMILIES, random_case
from tests.fuzz.functions import FUNCTIONS
from tests.fuzz.oracle import _as_arrow, is_accepted, reference_rows
from tests.reference import Rules


def by_line(profile):
    return {it.line: it for it in profile if not it.file}


def test_rows_in_and_out_are_counted_for_each_rule():
    program = fcspan.compile(r"""Word(w) <- find(doc, /(?<w>\w+)/).
        Ans(w, "long") <- Word(w), len(w) > 3.
        Ans(n, "digit") <- find(doc, /(?<n>\d)/).
        Unused(x) <- find(doc, /(?<x>a)/).""")
    profile = program.profile(["a bb ccccc 1", "dddd 22"] * 50, batch_size=7)
    counts = {line: (it.rows_in, it.rows_out) for line, it in by_line(profile).items()}
    assert counts == {1: (300, 300), 2: (300, 100), 3: (150, 150), 4: (0, 0)}
    assert sum(it.share for it in profile) == pytest.approx(1)
    assert [it.seconds for it in profile] == sorted(profile.to_arrow()["seconds"].to_pylist(), reverse=True)
    assert "Unused(x) <-" in str(profile).splitlines()[-1] and "Unused(x) &lt;-" in profile._repr_html_()


def test_what_the_compiler_makes_of_a_rule_counts_for_that_rule():
    program = fcspan.compile("""first Ans(s, _).
        Ans(s, 1) <- find(doc, ["a" "b"], s).
        Ans(s, 2) <- find(doc, /a ./, s).""")
    assert {line: it.rows_out for line, it in by_line(program.profile("a b a c")).items()} == {1: 2, 2: 1, 3: 2}


def test_a_callee_has_its_own_account_and_python_runs_once():
    calls = []

    def heavy(word: str) -> bool:
        calls.append(word)
        return sum(range(1000)) > 0

    rules = "Ans(w) <- find(doc, /(?<w>[a-z]+)/), Checked(w).\nChecked(x) <- heavy(x)."
    profile = fcspan.compile(rules, functions={"heavy": heavy}).profile("a b c d e f g h")
    assert by_line(profile)[2].seconds > 0 and by_line(profile)[2].rows_out == 8 and calls == list("abcdefgh")


@pytest.mark.parametrize("family", FAMILIES)
def test_the_meter_changes_no_row(family):
    for seed in range(9):
        case = random_case(random.Random(seed), family)
        if is_accepted(case["program"]) and (finished := reference_rows(Rules(case["program"], FUNCTIONS), case)):
            program = fcspan.Program(case["program"], functions=FUNCTIONS)
            docs = [doc if number in finished else None for number, doc in enumerate(case["docs"])]
            given = case.get("tables", {})
            tables = {n: _as_arrow(it, given.get(n, []), finished) for n, it in program._checked.inputs.items()}
            checked, per_document, *rest = program._open(docs, tables=tables, threads=1)
            metered = Run(_MeteredEngine(checked, checked.outputs, per_document, frozenset()), *rest).collect()
            plain = program.run(docs, tables=tables)
            assert [metered[name] for name in plain] == [plain[name] for name in plain]
            if any(plain[name].num_rows for name in plain):
                return
    pytest.fail("no case gave rows")
