"""The report of `fcspan check`."""

import json
from dataclasses import asdict

import fcspan
from fcspan.report import check_json, check_text

WORDS = """Ans(w) <- find(doc, /(?<w>\\w+)/), Pal(w).
Pal(x) <- x = "".
Pal(x) <- char(x).
Pal(x) <- x = c y c, char(c), Pal(y).
"""


def test_json_has_the_keys_of_fragments():
    program = fcspan.compile('Ans() <- R(doc).\nR(x) <- x = "a" y, R(y).\nR(x) <- x = _ "b".')
    report = json.loads(json.dumps(check_json(program)))
    assert report.items() >= asdict(program.fragments).items()
    assert (report["linear"], report["dolla"], report["errors"]) == (True, False, [])
    assert [cost["line"] for cost in report["costs"]] == [1, 2, 3]


def test_text_gives_each_reason_once_with_its_witness():
    text = check_text(fcspan.compile('Ans() <- R(doc).\nR(x) <- x = "a" y, R(y).\nR(x) <- x = y "b", R(y).'))
    assert text.count('both apply to R("ab")') == 1
    assert "program: linear" in text and "NLOGSPACE" in text


def test_an_extraction_program_gets_the_fragment_of_each_recursion():
    program = fcspan.compile(WORDS)
    report = check_json(program)
    (recursion,) = report["recursions"]
    assert report["dolla_plus"] is None and report["complexity"] is None
    assert (recursion["strategy"], recursion["dolla_plus"], recursion["olla"]) == ("loop", True, False)
    assert "recursion Pal(x: given): strictly decreasing DOLLA+" in check_text(program)


def test_made_up_recursions_are_left_out():
    assert check_json(fcspan.compile(r"Ans() <- doc in /(a+)b\1/."))["recursions"] == []


def test_warnings():
    program = fcspan.Program('Ans(x, k) <- x = x, k = "ipv4".\nAns(x, x) <- doc = x rest.')
    text, report = check_text(program), check_json(program)
    assert program.warnings and all(warning in text for warning in program.warnings)
    assert report["warnings"][0]["line"] == 1
    assert "x ranges over all factors" in text and "rest is used only once" in text


def test_only_the_relations_that_the_author_wrote_are_named():
    program = fcspan.compile(
        """Ans(s, k) <- Sum(s), Kind(s, k).
        Sum(s) <- find(doc, ["one" "two"], s), doc = spare _.
        Sum(s) <- every(doc, [Sum "plus" Sum], s).
        first Kind(s, _).
        Kind(s, "long") <- Sum(s), len(s) > 9.
        Kind(s, "short") <- Sum(s)."""
    )
    report = check_json(program)
    assert [cost["relation"] for cost in report["costs"]] == ["Ans", "Sum", "Sum", "Kind", "Kind", "Kind"]
    assert "spare is used only once" in report["costs"][1]["warnings"][-1]
    assert report["recursions"] and "#" not in check_text(program)
