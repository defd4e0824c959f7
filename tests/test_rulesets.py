"""The rule builders of benchmarks/rulesets, on small patterns of their own."""

from dataclasses import replace

import pyarrow as pa
import pytest

from benchmarks.rulesets import agents, grok, idle, patterns, rebar, rows, templates
from benchmarks.rulesets.measuring import measure

GROK = r"""
# A comment, and an empty line.

INT [0-9]+
WORD [a-z]+|-
PAIR %{WORD:Key}=%{INT:in:int}
ENTRY %{WORD} %{PAIR}(?: /(?<tail>%{INT:exit-code}))?
BROKEN (%{INT}
DANGLING %{ABSENT}
"""


def checked_rows(case):
    """Two copies of the sample, which `measure` holds against the `regex` package."""
    return measure(replace(case, corpus=replace(case.corpus, copies=2)), with_peers=False).rows


def test_grok_references_become_groups_that_rules_can_name():
    definitions = patterns.read_grok(GROK)
    assert patterns.expand_grok("PAIR", definitions) == "(?<field_Key>[a-z]+|-)=(?<field_in>[0-9]+)"
    assert patterns.fields(patterns.expand_grok("ENTRY", definitions)) == ["field_Key", "field_in", "tail", "exit_code"]
    assert [name for name, _ in grok.accepted(definitions)] == ["INT", "WORD", "PAIR", "ENTRY"]


def test_grok_case():
    assert checked_rows(grok.case("ENTRY", patterns.read_grok(GROK), ["set a=1 /7", "nothing", "- b=22"])) == 4


def test_brackets_and_slashes_in_classes_and_escapes_are_left_alone():
    assert patterns.name_groups(r"(a)\([(](?:b)(?<=b)((c))", 2) == r"(?<g1>a)\([(](?:b)(?<=b)(?<g2>(?:c))"
    assert patterns.literal(r"a/[]/]\/\\/", "i") == r"/a\/[]/]\/\\\//i"


@pytest.mark.parametrize(
    ("regex", "unicode", "captures", "lines", "count"),
    [(r"\w+", True, False, False, 3), (r"\w+", False, False, False, 2), (r"^(A)|(\d)$", False, True, True, 2)],
)
def test_rebar_case(regex, unicode, captures, lines, count):
    benchmark = rebar.Benchmark("small", regex, True, unicode, captures, lines, "")
    assert checked_rows(rebar.case(benchmark, "ab/да\n7\n")) == 2 * count


@pytest.mark.parametrize("spelling", agents.SPELLINGS.values())
def test_the_first_agent_wins(spelling):
    regexes = [(r"(Kite)/(\d+)(?:\.(\d+)|)", ""), ("bot|spider", "i"), (r"(\w)(\w)(\w)(\w)(\w)(\w)", "")]
    case = agents.case(spelling, regexes, ["Spider Kite/3", "BOT bot", "abcdef", "?"])
    assert checked_rows(case) == 6
    assert case.reference(case.corpus.sample).select(["rule", "g2", "g3"]).to_pydict() == {
        "rule": [0, 1, 2],
        "g2": ["3", None, "b"],
        "g3": [None, None, "c"],
    }


@pytest.mark.parametrize("spelling", templates.SPELLINGS.values())
def test_a_template_matches_all_of_a_message(spelling):
    case = templates.case(spelling, ["open <*> (ok)", "open /tmp/<*>", "a.c"], ["open /tmp/x (ok)", "abc", "a.c!"])
    assert checked_rows(case) == 4


@pytest.mark.parametrize("form", idle.FORMS.values(), ids=idle.FORMS)
def test_each_generated_rule_matches_its_example(form):
    drawn, examples = zip(*idle.draw("amber birch cedar delta ember flint grove", 4), strict=True)
    assert checked_rows(idle.case(form, drawn, ["app[2]: all quiet", *examples])) == 8


def test_rows_may_differ_only_in_their_order():
    expected = pa.table({"doc_id": [0, 1], "x": ["a", None]})
    rows.check("it", expected.take([1, 0]), expected)
    for wrong in expected[:1], expected.select(["x"]), pa.table({"doc_id": [0, 1], "x": ["a", ""]}):
        with pytest.raises(rows.WrongRows):
            rows.check("it", wrong, expected)
